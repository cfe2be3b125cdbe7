"""Turn each kernel into machine code once, and not again for every part of it.

Numba makes machine code for each helper, for the body of a ``prange`` and for two wrappers round that, and it
optimises the body again within each wrapper. Yet all are only ever linked into the kernel. Leaving that out
saves a third of the wait. It takes Numba's private classes, so a Numba newer than those tested goes without.
"""

from __future__ import annotations

import gc
from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_NEWEST_TESTED = 0, 68
_MANY_HELPERS = 4
#: The names of the functions that only kernels call.
HELPER_NAMES: set[str] = set()
_PRANGE_PARTS = "__numba_parfor_gufunc", "<numba.np.ufunc.wrappers.", "parallelgufuncwrapper"


class _Part(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        # An inner helper is still optimised, or the loops that call it may not vectorise.
        helpers = {library for library in self._linking_libraries if isinstance(library, _Part)}
        if self.name in HELPER_NAMES and len(helpers) < _MANY_HELPERS:
            super()._optimize_final_module()

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0  # Numba's value for a function without machine code


def _library(codegen: Any, name: str) -> JITCodeLibrary:
    is_part = name in HELPER_NAMES or name.startswith(_PRANGE_PARTS)
    return (_Part if is_part else JITCodeLibrary)(codegen, name)


class _KernelCompiler(Compiler):
    """Numba's lock is held while it runs, so it changes nobody else's code."""

    def compile_extra(self, function: Any) -> Any:
        codegen = self.state.targetctx.codegen()
        set_environment = codegen.set_env

        def set_environment_if_loaded(name: str, environment: Any) -> None:
            if codegen._engine.get_global_value_address(name):
                set_environment(name, environment)

        codegen._library_class, codegen.set_env = _library, set_environment_if_loaded
        is_collecting = gc.isenabled()
        gc.disable()  # the compiler makes millions of objects, and searching them for cycles is slow
        try:
            return super().compile_extra(function)
        finally:
            if is_collecting:
                gc.enable()
            del codegen._library_class, codegen.set_env


PIPELINE = _KernelCompiler if numba.version_info.short <= _NEWEST_TESTED else Compiler
