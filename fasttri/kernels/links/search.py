"""Searching a sorted row, and keeping the best few of many items.

A heap is two arrays, ``levels`` and ``items``, with its worst entry first. A higher level is better,
and within a level a smaller item is.
"""

from __future__ import annotations

from fasttri._util.arrays import Array
from fasttri.kernels.runtime.jit import helper
from fasttri.kernels.runtime.llvm import bits_of, known_index

DROPPED_BITS = 20  # of a score's 52, which leaves about ten digits


@helper
def level_of(score: float) -> int:
    """An integer in the order of nonnegative scores, which is equal for scores that tie."""
    return (bits_of(score) + (1 << DROPPED_BITS - 1)) >> DROPPED_BITS


@helper
def first_at_least(values: Array, first: int, end: int, wanted: int) -> int:
    """The first place in a sorted range whose value is at least ``wanted``, or else ``end``."""
    while first < end:
        middle = known_index((first + end) >> 1)
        below = values[middle] < wanted
        first, end = (middle + 1 if below else first), (end if below else middle)
    return first


@helper
def holds(values: Array, first: int, end: int, wanted: int) -> bool:
    """Whether a sorted range holds this value."""
    place = first_at_least(values, first, end, wanted)
    return place < end and values[place] == wanted


@helper
def _is_worse(level: int, item: int, other_level: int, other_item: int) -> bool:
    return (level < other_level) | ((level == other_level) & (item > other_item))


@helper
def admits(levels: Array, items: Array, size: int, room: int, level: int, item: int) -> bool:
    """Whether a heap of ``size`` entries, with ``room`` in all, would keep this one."""
    return size < room or (room > 0 and _is_worse(levels[0], items[0], level, item))


@helper
def replace_worst(levels: Array, items: Array, size: int, level: int, item: int) -> None:
    """Put an entry in the place of a heap's worst."""
    hole = 0
    while 2 * hole + 1 < size:
        child = known_index(2 * hole + 1)
        if child + 1 < size:
            child += _is_worse(levels[child + 1], items[child + 1], levels[child], items[child])
        if not _is_worse(levels[child], items[child], level, item):
            break
        levels[hole] = levels[child]
        items[hole] = items[child]
        hole = child
    levels[hole], items[hole] = level, item


@helper
def insert(levels: Array, items: Array, size: int, room: int, level: int, item: int) -> int:
    """Add an entry that the heap ``admits``, and return the heap's new size."""
    if size == room:
        replace_worst(levels, items, size, level, item)
        return size
    hole = size
    while hole > 0:
        parent = known_index((hole - 1) >> 1)
        if not _is_worse(level, item, levels[parent], items[parent]):
            break
        levels[hole] = levels[parent]
        items[hole] = items[parent]
        hole = parent
    levels[hole], items[hole] = level, item
    return size + 1
