"""Sorting long arrays in place."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor

from fasttri._util.arrays import Array
from fasttri.kernels.runtime.threads import default_threads

_CHUNK = 1 << 16  # values whose temporaries stay in cache
_WORTH_HALVING = 200_000


def sort_on_threads(values: Array, threads: int = 0) -> None:
    """``values.sort()``, by default on all threads. NumPy lets go of Python's lock while it sorts a half."""
    if len(values) < _WORTH_HALVING or (threads := threads or default_threads()) == 1:
        values.sort()
        return
    half = len(values) // 2
    values.partition(half)
    with ThreadPoolExecutor(1) as pool:
        upper = pool.submit(sort_on_threads, values[half:], threads // 2)
        sort_on_threads(values[:half], threads - threads // 2)
        upper.result()


def sorted_distinct(values: Array) -> Array:
    """Sort in place and move the distinct values to the front, which is returned."""
    sort_on_threads(values)
    kept = min(1, len(values))
    for start in range(1, len(values), _CHUNK):
        part = values[start : start + _CHUNK]
        fresh = part[part != values[start - 1 : start - 1 + len(part)]]
        values[kept : kept + len(fresh)] = fresh
        kept += len(fresh)
    return values[:kept]
