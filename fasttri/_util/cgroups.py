"""The limits that Linux control groups put on this process, as in a container or a batch job.

The files are described in the kernel's ``admin-guide/cgroup-v2``, ``admin-guide/cgroup-v1/memory`` and
``scheduler/sched-bwc``. A group's limit binds every group below it.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

ROOT = Path("/sys/fs/cgroup")
PROC = Path("/proc")


def read(path: Path) -> str:
    """A system file's text, or "" where there is none."""
    try:
        return path.read_text(errors="surrogateescape")
    except OSError:
        return ""


def memory_rooms() -> Iterator[int]:
    """The bytes left under each memory limit."""
    for folder in _folders("memory"):
        # Past memory.high nothing is killed, but the process all but stops.
        if limits := _numbers(folder / "memory.max") + _numbers(folder / "memory.high"):
            stat = _statistics(folder)
            reclaimable = _clean_cache(stat, "", "file_") + stat.get("slab_reclaimable", 0)
            yield min(limits) - max(sum(_numbers(folder / "memory.current")) - reclaimable, 0)
        elif limits := _numbers(folder / "memory.limit_in_bytes"):
            stat = _statistics(folder)
            limit = min(limits[0], stat.get("hierarchical_memory_limit", limits[0]))  # of unseen ancestors
            reclaimable = _clean_cache(stat, "total_", "total_")
            yield limit - max(sum(_numbers(folder / "memory.usage_in_bytes")) - reclaimable, 0)


def cpu_quota() -> int | None:
    """The tightest quota of processor time, in cores rounded up, or None."""
    cores = []
    for folder in _folders("cpu"):
        version_1 = _numbers(folder / "cpu.cfs_quota_us") + _numbers(folder / "cpu.cfs_period_us")
        match _numbers(folder / "cpu.max") or version_1:
            case [quota, period] if quota and period:
                cores.append(-(-quota // period))
    return min(cores, default=None)


def _folders(controller: str) -> set[Path]:
    """This process's group and its ancestors. A container may see its own group at the root."""
    folders = {ROOT, ROOT / controller}
    for controllers, group in re.findall(r"^\d+:([^:]*):/(.*)$", read(PROC / "self/cgroup"), re.MULTILINE):
        if not controllers or controller in controllers.split(","):  # version 2 names none
            roots = {ROOT / controller, ROOT / controllers} if controllers else {ROOT}
            folders.update(root / part for root in roots for part in (Path(group), *Path(group).parents))
    return folders


def _numbers(path: Path) -> list[int]:
    """The numbers in a file, leaving out "max" and -1, which mean no limit."""
    return [int(word) for word in read(path).split() if word.isdecimal()]


def _statistics(folder: Path) -> dict[str, int]:
    lines = re.findall(r"^(\w+) (\d+)$", read(folder / "memory.stat"), re.MULTILINE)
    return {name: int(size) for name, size in lines}


def _clean_cache(stat: dict[str, int], list_prefix: str, state_prefix: str) -> int:
    """Cached files that the kernel can drop at once. Its total of cache includes tmpfs, which stays."""
    cached = sum(stat.get(list_prefix + name, 0) for name in ("active_file", "inactive_file"))
    unwritten = sum(stat.get(state_prefix + name, 0) for name in ("dirty", "writeback"))
    return max(cached - unwritten, 0)
