"""Lower bounds that come in seconds at any size, long before column generation has one."""
