"""Numba's cache of machine code, made safe for processes that share it and for disks that are full.

It extends Numba's private classes. Any failure in it costs a compilation, never the call.
"""

from __future__ import annotations

import contextlib
import hashlib
from typing import Any

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile


class KernelCache(FunctionCache):
    """Raises ``RuntimeError`` when no cache folder is writable."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _FilesNamedByKey(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, *args: Any, **kwargs: Any) -> Any:
        with contextlib.suppress(Exception):
            return super().load_overload(*args, **kwargs)
        return None

    def save_overload(self, *args: Any, **kwargs: Any) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(*args, **kwargs)


class _FilesNamedByKey(IndexDataCacheFile):
    """Numba numbers a kernel's builds 1, 2, ..., so two processes that compile different signatures at once
    can both take 1, and one's index then names the other's code. Here a race costs only a recompilation.
    """

    def save(self, key: Any, data: Any) -> None:
        digest = hashlib.sha256(repr((numba.__version__, key)).encode()).digest()
        name = self._data_name(int.from_bytes(digest[:8]))
        self._save_data(name, data)
        self._save_index({**self._load_index(), key: name})
