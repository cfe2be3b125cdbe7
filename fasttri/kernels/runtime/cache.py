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

    #: Why a kernel could not be saved, if that has happened.
    failure: str | None = None

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._cache_file = _FilesNamedByKey(self.cache_path, self._impl.filename_base, None)

    def load_overload(self, *args: Any, **kwargs: Any) -> Any:
        with contextlib.suppress(Exception):
            return super().load_overload(*args, **kwargs)
        return None

    def save_overload(self, *args: Any, **kwargs: Any) -> None:
        try:
            super().save_overload(*args, **kwargs)
        except Exception as error:
            KernelCache.failure = str(error)


class _FilesNamedByKey(IndexDataCacheFile):
    """A file for each build, and no index, which processes that compile at once would overwrite.

    A kernel's name holds a checksum of its sources. So their times, which container images round, are unused.
    """

    def save(self, key: Any, data: Any) -> None:
        self._save_data(self._name(key), (key, data))

    def load(self, key: Any) -> Any:
        saved_key, data = self._load_data(self._name(key))
        return data if saved_key == key else None

    def _name(self, key: Any) -> str:
        digest = hashlib.sha256(repr((numba.__version__, key)).encode()).digest()
        return self._data_name(int.from_bytes(digest[:8]))
