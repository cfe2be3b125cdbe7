"""What a kernel's machine code depends on, so that the cache never serves a stale build."""

from __future__ import annotations

import functools
import re
import sys
import zlib
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(r"^from (fasttri\._kernels\.[\w.]+) import", re.MULTILINE)


@functools.cache
def sources_digest(module: str) -> str:
    """A checksum of all that a kernel in this module may inline: the runtime, and the kernels it imports.

    Ask for it on import, as an upgrade may replace the files before a kernel is first called.
    """
    paths = _files_under("_runtime").copy()
    modules = [module]
    for name in modules:
        if name.startswith("fasttri._kernels."):
            paths.append(_PACKAGE.parent.joinpath(*name.split(".")).with_suffix(".py"))
            modules += [other for other in _IMPORT.findall(_source(paths[-1])) if other not in modules]
        elif not name.startswith("fasttri."):  # a kernel from outside the package may use any of ours
            own = Path(getattr(sys.modules.get(name), "__file__", None) or "")
            paths += _files_under("_kernels") + [own] * own.is_file()
    return f"{zlib.crc32(''.join(map(_source, paths)).encode()):08x}"


@functools.cache
def _files_under(folder: str) -> list[Path]:
    return sorted((_PACKAGE / folder).rglob("*.py"))


@functools.cache
def _source(path: Path) -> str:
    return path.read_text(encoding="utf-8")
