"""Numba's cache of machine code, made safe against stale builds, racing writers, damage and full disks.

It extends Numba's private classes. Any failure in it costs a compilation, never the call.
"""

from __future__ import annotations

import contextlib
import hashlib
import pickle
import zlib
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile


class KernelCache(FunctionCache):
    """Raises ``RuntimeError`` when no cache folder is writable."""

    #: Why a kernel could not be saved, if that has happened.
    failure: str | None = None

    def __init__(self, function: Any, build: str) -> None:
        """``build`` names all that the machine code depends on and Numba's own key leaves out."""
        super().__init__(function)
        self._cache_file = _FilesNamedByKey(self.cache_path, self._impl.filename_base, None)
        self._cache_file.build = build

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

    The sources' times, which container images round, are unused.
    """

    build: str

    def save(self, key: Any, data: Any) -> None:
        content = self._dump((key, data))
        with self._open_for_write(self._path(key)) as file:
            file.write(_checksum(content) + content)

    def load(self, key: Any) -> Any:
        stored = Path(self._path(key)).read_bytes()
        if stored[:4] != _checksum(stored[4:]):  # LLVM would crash on damaged code
            return None
        saved_key, data = pickle.loads(stored[4:])
        return data if saved_key == key else None

    def _path(self, key: Any) -> str:
        digest = hashlib.sha256(repr((numba.__version__, self.build, key)).encode()).digest()
        return self._data_path(self._data_name(int.from_bytes(digest[:8])))


def _checksum(content: bytes) -> bytes:
    return zlib.crc32(content).to_bytes(4)
