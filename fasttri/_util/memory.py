"""How much memory there is, and how much the user allows."""

from __future__ import annotations

import contextlib
import math
import numbers
import os
import re
from collections.abc import Callable, Iterator
from contextvars import ContextVar

from fasttri._util import cgroups
from fasttri._util.spelling import bare

DEFAULT_SHARE = 0.4

_OVERRIDE = "FASTTRI_AVAILABLE_MEMORY"
_SIZE = re.compile(r"\s*(\d+\.?\d*(?:e\d+)?|\.\d+)\s*(?:([kmgt])(i?))?b?\s*", re.IGNORECASE)
_own_part: ContextVar[Callable[[int], int]] = ContextVar("own_part", default=int)


def available_bytes() -> int:
    """The memory that this process can still take, under the limits on it and on its container."""
    room = parse_limit(os.environ.get(_OVERRIDE) or None, f"the environment variable {_OVERRIDE}")
    if room is None:
        room = min([_machine_bytes(), *cgroups.memory_rooms(), *_process_bytes()])
    return max(0, _own_part.get()(room))


@contextlib.contextmanager
def rationed(own_part: Callable[[int], int]) -> Iterator[None]:
    """Let this thread count on only ``own_part(room)`` of the room that the system has."""
    token = _own_part.set(own_part)
    try:
        yield
    finally:
        _own_part.reset(token)


def parse_limit(memory_limit: float | str | None, name: str = "memory_limit") -> int | None:
    """A ``memory_limit`` argument in bytes; None stays None."""
    if memory_limit is None:
        return None
    allowed = f"{bare(name)} must be a number of bytes, at least 0, or text such as '8GB' or '512MiB'"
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


def _machine_bytes() -> int:
    # On Linux psutil gives this same figure, and importing it takes longer than a small solve.
    if match := re.search(r"MemAvailable:\s*(\d+) kB", cgroups.read(cgroups.PROC / "meminfo")):
        return int(match[1]) * 1024
    import psutil

    return psutil.virtual_memory().available


def _process_bytes() -> list[int]:
    """The room under ``ulimit -v`` and ``ulimit -d``, which batch systems set."""
    limits = cgroups.read(cgroups.PROC / "self/limits")
    rooms = []
    for limit_name, usage_name in (("address space", "VmSize"), ("data size", "VmData")):
        if limit := re.search(rf"Max {limit_name}\s+(\d+)", limits):
            usage = re.search(rf"{usage_name}:\s*(\d+) kB", cgroups.read(cgroups.PROC / "self/status"))
            rooms.append(int(limit[1]) - (int(usage[1]) * 1024 if usage else 0))
    return rooms
