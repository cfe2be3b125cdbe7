"""From sorted keys to the rows of a CSR matrix.

A key packs two numbers below 2**31 into an int64, ``row << 32 | column``, so that one sort orders by both.
"""

from __future__ import annotations

import numpy as np

from fasttri._util.arrays import Array
from fasttri.kernels.runtime.jit import kernel
from fasttri.kernels.runtime.llvm import known_index, prefetch

SUM, MAX, MIN, MEAN = range(4)
_AHEAD = 16


@kernel
def count_ends(keys: Array, degree: Array) -> None:
    """Add each of the (m,) ``keys`` to the (n,) ``degree`` of both its ends."""
    for at in range(len(keys)):
        prefetch(degree, np.uint32(keys[min(at + 2 * _AHEAD, len(keys) - 1)]))
        degree[np.uint32(keys[at] >> 32)] += 1
        degree[np.uint32(keys[at])] += 1


@kernel
def fill_rows(keys: Array, cursor: Array, indices: Array, values: tuple[Array, Array, Array] | None) -> None:
    """Enter each edge in the rows of both its ends. ``cursor`` (n,) holds each row's next place.

    The keys ascend and have the lower end first, so the rows ascend too. ``values`` are each edge's weight
    from its lower end and from its higher, and the array that takes them.
    """
    for at in range(len(keys)):
        # The higher ends come in no order, and each would wait for memory twice.
        prefetch(cursor, np.uint32(keys[min(at + 2 * _AHEAD, len(keys) - 1)]))
        coming = cursor[np.uint32(keys[min(at + _AHEAD, len(keys) - 1)])]
        prefetch(indices, coming)
        low, high = np.uint32(keys[at] >> 32), np.uint32(keys[at])
        in_low, in_high = known_index(cursor[low]), known_index(cursor[high])
        indices[in_low], indices[in_high] = high, low
        cursor[low], cursor[high] = in_low + 1, in_high + 1
        if values is not None:  # known when compiling
            upward, downward, weights = values
            prefetch(weights, coming)
            weights[in_low], weights[in_high] = upward[at], downward[at]


@kernel
def match_mirrors(indptr: Array, indices: Array, cursor: Array, first: int, end: int) -> bool:
    """Whether the rows from ``first`` to ``end`` ascend, and each entry is next in its mirror row.

    ``indptr`` (n + 1,) and ``indices`` are a CSR pattern whose values are in bounds. ``cursor`` (n,) holds
    the place of each row's first entry that no earlier row has matched.
    """
    for low in range(first, end):
        previous = low
        for at in range(cursor[low], indptr[low + 1]):
            high = indices[at]
            if high <= previous or cursor[high] == indptr[high + 1] or indices[cursor[high]] != low:
                return False
            cursor[high] += 1
            previous = high
    return True


@kernel
def count_mirrored_rows(arcs: Array, weights: Array, rounding: float) -> int:
    """The number of rows whose edge weighs as much in one direction as in the other.

    ``arcs`` (rows,) is sorted by edge, and holds a number for each row's edge, doubled, plus 1 if the row
    runs from the higher node to the lower. ``weights`` (rows,) is positive. The two may differ by the share
    ``rounding``, as the halves of a computed symmetric matrix do.
    """
    upward = downward = 0.0
    start = count = 0
    for at in range(arcs.size):
        if arcs[at] & 1:
            downward += weights[at]
        else:
            upward += weights[at]
        if at + 1 == arcs.size or arcs[at + 1] >> 1 != arcs[at] >> 1:
            if abs(upward - downward) <= rounding * min(upward, downward):
                count += at + 1 - start
            upward = downward = 0.0
            start = at + 1
    return count


@kernel
def join_rows(arcs: Array, weights: Array, node_bits: int, rule: int, downward: Array) -> int:
    """Join the rows of each edge by ``rule``, in place, and return the number of edges.

    ``arcs`` and ``weights`` are as in ``count_mirrored_rows``, and sorted, with
    ``low << node_bits | high`` as the number of an edge. They receive each edge's key and weight.
    ``downward`` is empty if direction does not count. Otherwise it is (rows,) zeros and receives the weights
    from high to low, and ``weights`` the opposite.
    """
    ignored_bits = 0 if downward.size else 1
    edges, previous, at = 0, -1, 0
    while at < arcs.size:
        arc, joined, start = arcs[at], weights[at], at
        at += 1
        while at < arcs.size and arcs[at] >> ignored_bits == arc >> ignored_bits:
            if rule == SUM:
                joined += weights[at]
            elif rule == MEAN:
                joined += (weights[at] - joined) / (at - start + 1)
            else:
                joined = max(joined, weights[at]) if rule == MAX else min(joined, weights[at])
            at += 1
        if arc >> 1 != previous:
            previous = arc >> 1
            arcs[edges] = (previous >> node_bits) << 32 | previous & ((1 << node_bits) - 1)
            weights[edges] = 0
            edges += 1
        if downward.size and arc & 1:
            downward[edges - 1] = joined
        else:
            weights[edges - 1] = joined
    return edges
