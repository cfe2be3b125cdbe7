"""How a Python function becomes a kernel, and what its cached machine code depends on.

Kernels cannot allocate, which keeps reference counting out of their loops and every
``MemoryError`` in Python. Nothing is compiled, and no cache is opened, before the first call.
"""

from __future__ import annotations

import contextlib
import functools
import re
import sys
import zlib
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar, cast

from numba import config, njit
from numba.extending import register_jitable

from fasttri.kernels.runtime import compile_notice  # noqa: F401 (it starts to listen)
from fasttri.kernels.runtime.linking import HELPER_NAMES, PIPELINE

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Function = TypeVar("Function", bound=Callable[..., Any])

_HELPER_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
#: What every kernel gives to ``njit``.
OPTIONS = {"nogil": True, "pipeline_class": PIPELINE, **_HELPER_OPTIONS}
_IMPORT = re.compile(r"^from (fasttri\.kernels\.[\w.]+) import", re.MULTILINE)


class CompilerDisabledError(RuntimeError):
    """The kernels use instructions that have no meaning in plain Python."""


def helper(function: Function) -> Function:
    """Mark a function that only kernels call. It is inlined into them."""
    HELPER_NAMES.add(function.__qualname__)
    return cast(Function, register_jitable(forceinline=True, **_HELPER_OPTIONS)(function))


def kernel(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Mark a kernel that Python calls, and that runs on one thread."""
    sources_digest(function.__module__)
    compiled = functools.cache(lambda: cached(njit(**OPTIONS)(function)))

    @functools.wraps(function)
    def call(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        return compiled()(*args, **kwargs)

    return call


def cached(dispatcher: Any) -> Any:
    """Have a Numba function keep its machine code for later processes, if that is possible."""
    if config.DISABLE_JIT:
        raise CompilerDisabledError(
            "fasttri needs Numba's compiler, which NUMBA_DISABLE_JIT turns off; unset it"
        )
    function = dispatcher.py_func
    build = sources_digest(function.__module__), "parallel" in dispatcher.targetoptions, config.BOUNDSCHECK
    # No folder may be writable, or a new Numba may have changed the private classes that the cache extends.
    with contextlib.suppress(Exception):
        from fasttri.kernels.runtime.cache import KernelCache

        dispatcher._cache = KernelCache(function, repr(build))
    return dispatcher


def can_cache() -> bool:
    """Whether compiled kernels are kept for later processes."""
    return bool(cached(njit(**OPTIONS)(can_cache)).stats.cache_path)


@functools.cache
def sources_digest(module: str) -> str:
    """A checksum of all that a kernel in this module may inline: its own file, and the kernels it imports.

    Ask for it on import, as an upgrade may replace the files before a kernel is first called.
    """
    modules = [module]
    for name in modules:
        modules += [other for other in dict.fromkeys(_IMPORT.findall(_source(name))) if other not in modules]
    return f"{zlib.crc32(''.join(map(_source, modules)).encode()):08x}"


@functools.cache
def _source(module: str) -> str:
    """From the module's loader, which also reads a zip file. Code that was typed at a prompt has none."""
    with contextlib.suppress(KeyError, AttributeError, ImportError):
        return sys.modules[module].__loader__.get_source(module) or ""  # type: ignore[union-attr]
    return ""
