"""Decorators that compile kernels with numba, cached under a key of the solver's sources."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from numba.cpython.unsafe import numbers
from numpy.typing import NDArray

Array = NDArray[Any]
F = TypeVar("F", bound=Callable[..., Any])

# For use inside kernels. `int` would leave a narrow integer narrow, and each width of argument
# compiles a callee again.
as_int = cast(Callable[[Any], int], np.int64)
trailing_zeros = cast(Callable[[int], int], numbers.trailing_zeros)


@cache
def cache_directory() -> Path:
    """Numba misses edits to callees in other files, so each state of the kernels has a folder."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.rglob("*.py")):
        source = path.read_bytes()
        if b"kernel" in source:
            digest.update(source)
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("tdvrp")
    directory = Path(root) / f"kernels-{digest.hexdigest()[:16]}"
    try:
        directory.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=directory).close()
    except OSError:
        return Path(tempfile.mkdtemp(prefix="tdvrp-kernels-"))
    return directory


def _compile(function: F, **options: bool) -> F:
    config: Any = numba.config
    previous, config.CACHE_DIR = config.CACHE_DIR, str(cache_directory())
    try:
        njit: Any = numba.njit
        compiler = njit(cache=True, error_model="numpy", no_cfunc_wrapper=True, **options)
        dispatcher = compiler(function)
    finally:
        config.CACHE_DIR = previous
    # Numba compiles a callee anew for each constant that it is passed, which no kernel needs.
    template = dispatcher.get_call_template
    unliteral: Any = numba.types.unliteral
    dispatcher.get_call_template = lambda args, kws: template(tuple(map(unliteral, args)), kws)
    return cast(F, dispatcher)


def allocating_kernel(function: F) -> F:
    """A kernel that may create arrays."""
    return _compile(function)


def kernel(function: F) -> F:
    """A kernel that creates no arrays, and so need not count references to those passed in."""
    return _compile(function, _nrt=False)


def inner_kernel(function: F) -> F:
    """A kernel that only other kernels call."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True)


def inline_kernel(function: F) -> F:
    """An inner kernel that is too small or too hot to be worth a call."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True, forceinline=True)
