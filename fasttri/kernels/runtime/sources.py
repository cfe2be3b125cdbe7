"""What a kernel's machine code depends on, so that the cache never serves a stale build."""

from __future__ import annotations

import functools
import importlib.util
import re
import zlib

_IMPORT = re.compile(r"^from (fasttri\.kernels\.[\w.]+) import", re.MULTILINE)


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
    """From the module's loader, which also reads a zip file. Code typed at a prompt has none."""
    spec = importlib.util.find_spec(module) if module != "__main__" else None
    get_source = getattr(spec and spec.loader, "get_source", None)
    return (get_source and get_source(module)) or ""
