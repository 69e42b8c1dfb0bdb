"""Finding routes of negative reduced cost: numba kernels and the classes that own their arrays."""
