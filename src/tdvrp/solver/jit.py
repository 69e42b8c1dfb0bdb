"""Decorators that compile kernels with numba.

They lean on private parts of it, which is why pyproject.toml bounds its version.
"""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import codegen, compiler
from numba.cpython.unsafe import numbers
from numpy.typing import NDArray

from tdvrp.solver.kernel_cache import KernelCache

Array = NDArray[Any]
F = TypeVar("F", bound=Callable[..., Any])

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


class _InnerCompiler(compiler.Compiler):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _LinkedOnly(self.state.targetctx.codegen(), "inner")


class _Whole(codegen.JITCodeLibrary):
    """A kernel with all that it calls. Once those are private, LLVM drops the arguments that
    they do not use, and a call no longer copies hundreds of words."""

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage.name == "linkonce_odr" and function.name.startswith("_ZN5tdvrp"):
                function.linkage = "internal"
        super()._optimize_final_module()


class _OuterCompiler(compiler.Compiler):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _Whole(self.state.targetctx.codegen(), "kernel")
        self.state.library.enable_object_caching()


def _compile(function: F, inner: bool = False, **options: Any) -> F:
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return function
    options["pipeline_class"] = _InnerCompiler if inner else _OuterCompiler
    options["no_cpython_wrapper"] = inner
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
    """A kernel that only other kernels call."""
    return _compile(function, inner=True)


def inline_kernel(function: F) -> F:
    """An inner kernel that is too small or too hot to be worth a call."""
    return _compile(function, inner=True, forceinline=True)


@inline_kernel
def scramble(code: int, number: int) -> int:
    """Fold a number into a hash. Signed overflow is undefined in a kernel, and this has none."""
    mixed = (np.uint64(code) + np.uint64(number) + np.uint64(1)) * np.uint64(6364136223846793005)
    return as_int((mixed ^ mixed >> np.uint64(29)) * np.uint64(2862933555777941757))
