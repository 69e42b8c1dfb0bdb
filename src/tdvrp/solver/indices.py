"""A pass of the compiler by which no index in a kernel counts from an array's end.

Numba tests the sign of every index, as Python does, unless its type is unsigned. So this pass
makes them all unsigned. A negative one is then out of range, which the tests' kernels report.
"""

from typing import Any

from numba.core import compiler_machinery, types, typing


@compiler_machinery.register_pass(mutates_CFG=False, analysis_only=False)
class UnsignedIndices(compiler_machinery.FunctionPass):
    _name = "tdvrp_unsigned_indices"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for node, call in list(state.calltypes.items()):
            reads_or_writes = getattr(node, "op", type(node).__name__) in ("getitem", "SetItem")
            if reads_or_writes and isinstance(call.args[0], types.Array):
                array, index, *value = call.args
                del state.calltypes[node]
                state.calltypes[node] = typing.signature(
                    call.return_type, array, _unsigned(index), *value
                )
        return True


def _unsigned(index: Any) -> Any:
    if isinstance(index, (types.Tuple, types.UniTuple)):
        return types.Tuple([_unsigned(part) for part in index.types])
    return types.uintp if isinstance(index, types.Integer) else index
