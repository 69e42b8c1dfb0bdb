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


def _compile(function: F, inner: bool = False, **options: Any) -> F:
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return function
    if inner:
        options |= {"no_cpython_wrapper": True, "pipeline_class": _InnerCompiler}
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
