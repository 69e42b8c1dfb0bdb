"""Decorators that compile kernels with numba.

They lean on private parts of it, which is why pyproject.toml bounds its version.
"""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import codegen, compiler, typed_passes, types
from numba.cpython.unsafe import numbers
from numba.extending import intrinsic
from numpy.typing import NDArray

from tdvrp.solver.indices import UnsignedIndices
from tdvrp.solver.kernel_cache import KernelCache

Array = NDArray[Any]
F = TypeVar("F", bound=Callable[..., Any])
LANES = 32

# For use inside kernels. `int` would leave a narrow integer narrow, and each width of argument
# compiles a callee again.
as_int = cast(Callable[[Any], int], np.int64)
trailing_zeros = cast(Callable[[int], int], numbers.trailing_zeros)


class _LinkedOnly(codegen.JITCodeLibrary):
    """Code that runs only as part of its callers, and is optimised and translated there."""

    @property
    def codegen(self) -> Any:
        # Numba stores a pointer to Python objects in the machine code, and here there is none.
        return SimpleNamespace(set_env=lambda name, environment: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


class _Compiler(compiler.Compiler):
    def define_pipelines(self) -> list[Any]:
        (passes,) = super().define_pipelines()
        passes.add_pass_after(UnsignedIndices, typed_passes.NoPythonSupportedFeatureValidation)
        passes.finalize()
        return [passes]


class _InnerCompiler(_Compiler):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _LinkedOnly(self.state.targetctx.codegen(), "inner")


class _Whole(codegen.JITCodeLibrary):
    """A kernel with all that it calls. Those are made private, so that LLVM keeps no copy of one
    that it has inlined."""

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage.name == "linkonce_odr" and function.name.startswith("_ZN5tdvrp"):
                function.linkage = "internal"
        super()._optimize_final_module()


class _OuterCompiler(_Compiler):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _Whole(self.state.targetctx.codegen(), "kernel")
        self.state.library.enable_object_caching()


def _compile(function: F, inner: bool = False, **options: Any) -> F:
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return function
    options["pipeline_class"] = _InnerCompiler if inner else _OuterCompiler
    options["no_cpython_wrapper"], options["nogil"] = inner, not inner
    njit: Any = numba.njit
    dispatcher = njit(error_model="numpy", no_cfunc_wrapper=True, _nrt=False, **options)(function)
    if not inner:
        dispatcher._cache = KernelCache(dispatcher)
    # Numba compiles a callee anew for each constant that it is passed, which no kernel needs.
    template = dispatcher.get_call_template
    unliteral: Any = numba.types.unliteral
    dispatcher.get_call_template = lambda args, kws: template(tuple(map(unliteral, args)), kws)
    return cast(F, dispatcher)


def kernel(function: F) -> F:
    """A kernel may not create arrays: it then counts no references, and compiles sooner."""
    return _compile(function)


def inner_kernel(function: F) -> F:
    """A kernel that only other kernels call. Unless told, it would inherit `forceinline`."""
    return _compile(function, inner=True, forceinline=False)


def inline_kernel(function: F) -> F:
    """An inner kernel that is too small or too hot to be worth a call."""
    return _compile(function, inner=True, forceinline=True)


@inline_kernel
def scramble(code: int, number: int) -> int:
    """Fold a number into a hash. Signed overflow is undefined in a kernel, and this has none."""
    mixed = (np.uint64(code) + np.uint64(number) + np.uint64(1)) * np.uint64(6364136223846793005)
    return as_int((mixed ^ mixed >> np.uint64(29)) * np.uint64(2862933555777941757))


def _as_intrinsic(typed: Callable[..., Any]) -> Callable[[F], F]:
    """The function itself serves where kernels are interpreted."""
    interpreted = numba.config.DISABLE_JIT  # type: ignore[attr-defined]

    def decorate(function: F) -> F:
        return function if interpreted else cast(F, intrinsic(typed))

    return decorate


def _across_lanes(test: Callable[[Any, Any, Any], Any]) -> Callable[[F], F]:
    """Compile a test of so many entries of an array as one vector instruction, which LLVM fits
    to the processor. What it makes of a loop is several times slower."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, _, kind = signature.args
        data = context.make_array(array)(context, builder, arguments[0]).data
        vector = ir.VectorType(data.type.pointee, LANES)
        start = builder.bitcast(builder.gep(data, [arguments[1]]), vector.as_pointer())
        value = context.cast(builder, arguments[2], kind, array.dtype)
        first = builder.insert_element(vector(None), value, ir.IntType(32)(0))
        every = builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))
        passed = test(builder, builder.load(start, align=4), every)
        return builder.zext(builder.bitcast(passed, ir.IntType(LANES)), ir.IntType(64))

    def typed(context: Any, array: Any, start: Any, value: Any) -> Any:
        return types.int64(array, types.int64, value), generate

    return _as_intrinsic(typed)


@_across_lanes(lambda builder, entries, limit: builder.fcmp_ordered("<=", entries, limit))
def lanes_at_most(array: Array, start: int, limit: float) -> int:
    """A bit for each entry from `start`, if it is at most the limit as the array would round it."""
    passed = array.ravel()[start : start + LANES] <= array.dtype.type(limit)
    return int(passed @ (1 << np.arange(LANES)))


@_across_lanes(
    lambda builder, entries, bits: builder.icmp_unsigned(
        "==", builder.and_(entries, bits), entries.type(None)
    )
)
def lanes_without(array: Array, start: int, bits: int) -> int:
    """The same for the entries that have none of these bits."""
    passed = array[start : start + LANES] & np.int64(bits).astype(array.dtype) == 0
    return int(passed @ (1 << np.arange(LANES)))


def _load_anew(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.load_atomic(data, "acquire", 8)


@_as_intrinsic(lambda context, array: (types.int64(array), _load_anew))
def shared_entry(array: Array) -> int:
    """The first of some 64-bit integers, which another thread may change at any time."""
    return int(array[0])


def _store_for_others(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    builder.store_atomic(arguments[1], data, "release", 8)
    return context.get_dummy_value()


@_as_intrinsic(lambda context, array, value: (types.void(array, types.int64), _store_for_others))
def set_shared_entry(array: Array, value: int) -> None:
    """A thread that reads this value with `shared_entry` also sees all that was written before."""
    array[0] = value
