"""Compiled kernels on disk, in place of numba's own cache.

Numba's misses edits to callees and constants in other files, is lost when a file's date changes,
and fails on a damaged or full disk. Here a kernel's file is named by all that went into it.
"""

import hashlib
import logging
import os
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from types import CodeType, ModuleType, UnionType
from typing import Any, get_args

import numba
import platformdirs
from numba.core import caching, compiler, serialize
from numba.core.runtime import rtsys

from tdvrp.io.files import write_atomically
from tdvrp.model.errors import InputError

log = logging.getLogger(__name__)

CHECKSUM_BYTES = 32


class NotCached(Exception):
    """A kernel would have to be compiled, inside `only_loading`."""


def directory() -> Path:
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("tdvrp")
    return Path(root) / "kernels"


class KernelCache(caching.NullCache):
    may_compile = True

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # A file is also of no use if a type of its arguments has since moved to another module.
        with suppress(OSError, AttributeError, ImportError):
            data = self._path(sig).read_bytes()
            checksum, payload = data[:CHECKSUM_BYTES], data[CHECKSUM_BYTES:]
            if hashlib.sha256(payload).digest() == checksum:
                # All of numba's start-up that loading needs. The rest takes half a second.
                rtsys.initialize(target_context)
                return compiler.CompileResult._rebuild(target_context, *pickle.loads(payload))
        if not KernelCache.may_compile:
            raise NotCached
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        payload = serialize.dumps(cres._reduce())
        try:
            write_atomically(self._path(sig), hashlib.sha256(payload).digest() + payload)
        except (InputError, OSError):
            _warn_once(directory())

    def _path(self, sig: Any) -> Path:
        config: Any = numba.config
        machine = self._dispatcher.targetctx.codegen().magic_tuple()
        tools = numba.__version__, sys.version_info[:2], config.BOUNDSCHECK, str(config.OPT)
        key = repr((fingerprint(self._dispatcher), str(sig), machine, tools, _decorators()))
        name = self._dispatcher.__name__.strip("_")
        return directory() / f"{name}-{hashlib.sha256(key.encode()).hexdigest()[:20]}"


@contextmanager
def only_loading() -> Iterator[None]:
    KernelCache.may_compile = False
    try:
        yield
    finally:
        KernelCache.may_compile = True


@contextmanager
def compiling_alone() -> Iterator[None]:
    """Wait for any other process that is filling the cache, where the system has locks."""
    with ExitStack() as stack:
        with suppress(ImportError, OSError):
            import fcntl

            directory().mkdir(parents=True, exist_ok=True)
            fcntl.lockf(stack.enter_context((directory() / "lock").open("a")), fcntl.LOCK_EX)
        yield


@cache
def fingerprint(dispatcher: Any) -> str:
    """A digest of a kernel's code, and of every constant, tuple and kernel that it names."""
    function: Callable[..., Any] = dispatcher.py_func
    parts = [sorted(dispatcher.targetoptions.items()), *_code(function.__code__, function)]
    parts += [_fields(annotation) for annotation in function.__annotations__.values()]
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def _code(code: CodeType, function: Callable[..., Any]) -> Iterator[object]:
    yield code.co_code, code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _code(constant, function)
        elif constant is not function.__doc__:
            yield constant
    scopes = [function.__globals__]
    named = [scopes[0].get(name) for name in code.co_names]
    scopes += [vars(m) for m in named if isinstance(m, ModuleType) and "tdvrp" in m.__name__]
    for value in (scope[name] for scope in scopes for name in code.co_names if name in scope):
        if hasattr(value, "py_func"):
            # It may call a namesake in another module, but never itself.
            yield value.py_func is function or fingerprint(value)
        elif isinstance(value, ModuleType) or callable(value):
            yield value.__name__, _fields(value)
        else:
            yield value


def _fields(kind: object) -> list[object]:
    """Kernels reach the fields of a named tuple by position, so their order is compiled in."""
    names = getattr(kind, "_fields", ())
    inner = [(name, _fields(kind.__annotations__[name])) for name in names]
    return [*inner, *map(_fields, get_args(kind) if isinstance(kind, UnionType) else ())]


@cache
def _decorators() -> str:
    sources = (
        Path(__file__).with_name(name).read_bytes()
        for name in ("jit.py", "structs.py", "indices.py")
    )
    return hashlib.sha256(b"".join(sources)).hexdigest()


@cache
def _warn_once(folder: Path) -> None:
    log.warning(
        "%s cannot be written, so the kernels will be compiled again next time; "
        "set NUMBA_CACHE_DIR to a writable folder",
        folder,
    )
