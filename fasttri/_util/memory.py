"""How much memory there is, and how much the user allows."""

from __future__ import annotations

import math
import numbers
import os
import re
from pathlib import Path

DEFAULT_SHARE = 0.4

_CGROUP_ROOT = Path("/sys/fs/cgroup")
_PROC = Path("/proc")
_SIZE = re.compile(r"\s*(\d+\.?\d*(?:e\d+)?|\.\d+)\s*(?:([kmgt])(i?))?b?\s*", re.IGNORECASE)
_ASSUMED_BYTES = 8 * 10**9


def available_bytes() -> int:
    """The memory that this process can still take, under the limits on it and on its container."""
    return max(0, min([_machine_bytes(), *_container_bytes(), *_process_bytes()]))


def parse_limit(memory_limit: float | str | None) -> int | None:
    """A ``memory_limit`` argument in bytes; None stays None."""
    if memory_limit is None:
        return None
    allowed = "memory_limit must be a number of bytes, at least 0, or text such as '8GB' or '512MiB'"
    if isinstance(memory_limit, str):
        match = _SIZE.fullmatch(memory_limit)
        if match is None:
            raise ValueError(f"{allowed}, not {memory_limit!r}")
        number, prefix, binary = match.groups()
        exponent = "kmgt".index(prefix.lower()) + 1 if prefix else 0
        memory_limit = float(number) * (1024 if binary else 1000) ** exponent
    if isinstance(memory_limit, bool) or not isinstance(memory_limit, numbers.Real):
        raise TypeError(f"{allowed}, not {type(memory_limit).__name__}")
    if math.isnan(memory_limit) or memory_limit < 0:
        raise ValueError(f"{allowed}, not {memory_limit!r}")
    return int(min(float(memory_limit), 2.0**62))


def format_bytes(size: float) -> str:
    """A size for a message, such as ``1.5 GB``."""
    for unit in ("bytes", "kB", "MB", "GB"):
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:,.1f} TB"


def require_room(size: int, what: str, alternative: str) -> None:
    """Refuse, before allocating, a result that cannot fit."""
    if size > 2**24 and size > (available := available_bytes()):
        raise MemoryError(
            f"{what} needs {format_bytes(size)}, and {format_bytes(available)} is available. {alternative}"
        )


def _read(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""


def _machine_bytes() -> int:
    if match := re.search(r"MemAvailable:\s*(\d+) kB", _read(_PROC / "meminfo")):
        return int(match[1]) * 1024
    try:
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // 2
    except (AttributeError, ValueError, OSError):
        return _ASSUMED_BYTES


def _process_bytes() -> list[int]:
    """The room under ``ulimit -v`` and ``ulimit -d``, which batch systems set."""
    limits, rooms = _read(_PROC / "self/limits"), []
    for limit_name, usage_name in (("address space", "VmSize"), ("data size", "VmData")):
        if limit := re.search(rf"Max {limit_name}\s+(\d+)", limits):
            usage = re.search(rf"{usage_name}:\s*(\d+) kB", _read(_PROC / "self/status"))
            rooms.append(int(limit[1]) - (int(usage[1]) * 1024 if usage else 0))
    return rooms


def _container_bytes() -> list[int]:
    """The room under each limit on this process's control group and its ancestors."""
    folders = {_CGROUP_ROOT, _CGROUP_ROOT / "memory"}
    for controllers, group in re.findall(r"^\d+:([^:]*):/(.*)$", _read(_PROC / "self/cgroup"), re.MULTILINE):
        if not controllers or "memory" in controllers.split(","):  # version 2 names none
            root = _CGROUP_ROOT / "memory" if controllers else _CGROUP_ROOT
            folders.update(root / part for part in (Path(group), *Path(group).parents))
    rooms = []
    for folder in folders:
        for limit_file, usage_file in (
            ("memory.max", "memory.current"),
            ("memory.limit_in_bytes", "memory.usage_in_bytes"),
        ):
            limit = _read(folder / limit_file).strip()
            if limit.isdigit():
                # Usage counts cached files, which the kernel gives back on demand.
                cached = re.findall(r"inactive_file (\d+)", _read(folder / "memory.stat"))
                usage = int(_read(folder / usage_file) or 0) - int(cached[-1] if cached else 0)
                rooms.append(int(limit) - usage)
    return rooms
