"""The contraction at p = 0 over arcs without weights, for the motif "in", by products with matrices of bits.

Node i counts the pairs j, k that both have an arc to it, by half for each arc between j and k. The arcs at
the pivot only mask its members' values. Those among the members are two planes of bits.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numba import njit, prange

from fasttri._util.arrays import Array
from fasttri.kernels.enumerate import flag_heads
from fasttri.kernels.layout import BITS, BUNDLE, MEMBERS, PIVOT, BlockArrays, members_of, strip_start
from fasttri.kernels.runtime.jit import OPTIONS, helper
from fasttri.kernels.runtime.llvm import (
    LANES,
    between,
    known_index,
    load,
    load_word,
    masked,
    multiply,
    multiply_add,
    nonzero_bytes,
    prefetch,
    splat,
    store,
    store_word,
    total,
)
from fasttri.kernels.runtime.parallel import planned, take_task, task_of
from fasttri.kernels.sums import Log, TaskSums, add_one, open_node_sums
from fasttri.kernels.tiles import sum_over_arcs, sum_senders

#: For each byte of directions: the arcs from tail to head, from head to tail, and in all.
_UPWARD, _DOWNWARD, _ARCS = np.array([[0.0, 1, 0, 1], [0, 0, 1, 1], [0, 1, 1, 2]])
_LOW_BITS = 0x0101010101010101


class Directions(NamedTuple):
    """Which way a block's edges point."""

    of_edges: Array  # uint8: bit 0 for the arc from the edge's tail to its head, and bit 1 for the reverse
    planes: Array  # two rows like the block's bits: the arcs from lower members to higher, and the reverse


@planned
@njit(parallel=True, **OPTIONS)
def split_by_direction(
    workers: int,
    queue: Array,
    cuts: Array,
    block: BlockArrays,
    starts: Array,
    heads: Array,
    directions: Array,
    planes: Array,
    all_places: Array,
    all_flags: Array,
) -> None:
    """Fill the planes. They start as zeros, as does the scratch, which works as in ``enumerate``."""
    for worker in prange(workers):
        table, members, _, bits, _ = block
        places, flags = all_places[worker], all_flags[worker]
        while take_task(queue, worker):
            task = task_of(queue, worker)
            for row in between(cuts[task], cuts[task + 1]):
                first, size = members_of(table, row)
                for member in range(size):
                    places[members[first + member]] = member + 1
                    prefetch(heads, starts[members[first + member]])
                for member in range(size - 1):
                    flag_heads(starts, heads, members[first + member], directions, places, flags)
                    for strip in range(member >> 3, (size + 7) >> 3):
                        word = load_word(flags, 8 * strip + 1)
                        store_word(flags, 8 * strip + 1, 0)
                        byte = known_index(table[row, BITS] + strip_start(strip) + member)
                        planes[0, byte] = nonzero_bytes(word & _LOW_BITS) & bits[byte]
                        planes[1, byte] = nonzero_bytes(word & _LOW_BITS << 1) & bits[byte]
                for member in range(size):
                    places[members[first + member]] = 0


@helper
def _few_products(
    planes: Array, start: int, root: float, weight: float, values: Array, first: int, out: Array
) -> float:
    """Write what each of two or three members receives, and return the sum over the senders' arcs."""
    up, down = planes[0, start:], planes[1, start:]
    ab, ac, bc = float((up[0] >> 1) & 1), float(up[0] >> 2), float(up[1] >> 2)
    ba, ca, cb = float((down[0] >> 1) & 1), float(down[0] >> 2), float(down[1] >> 2)
    a, b, c = values[first], values[first + 1], values[first + 2]
    half_root, by_edge = 0.5 * root, weight * root * root
    out[first] = half_root * (ba * b + ca * c) + by_edge
    out[first + 1] = half_root * (ab * a + cb * c) + by_edge
    out[first + 2] = half_root * (ac * a + bc * b) + by_edge
    first = known_index(first + (len(values) >> 1))
    a, b, c = values[first], values[first + 1], values[first + 2]
    return (ab + ba) * a * b + ((ac + ca) * a + (bc + cb) * b) * c


@helper
def sum_directed_products(
    task: int,
    block: BlockArrays,
    directions: Directions,
    roots: Array,
    weight: float,
    out: TaskSums,
    log: Log | None,
    buffers: Array,
) -> None:
    """``contract.sum_products_of_task`` under direction. The buffers need room for two bundles."""
    table, members, edges, _, _ = block
    values, joined, received = buffers[0], buffers[1], buffers[2]
    of_edges, planes = directions
    upward, downward = planes[0], planes[1]
    senders = len(values) >> 1  # where the values of the members with an arc to the pivot start
    open_node_sums(out, log, block, task)
    for bundle in range(known_index(out.cuts[task]), out.cuts[task + 1], BUNDLE):
        end = min(bundle + BUNDLE, out.cuts[task + 1])
        base = known_index(table[bundle, MEMBERS])
        slots = range(table[end, MEMBERS] - base)
        for slot in slots:
            direction, root = of_edges[edges[base + slot]], roots[members[base + slot]]
            values[slot] = _ARCS[direction] * root
            values[senders + slot] = _DOWNWARD[direction] * root
            received[senders + slot] = _UPWARD[direction]
        for row in between(bundle, end):
            first, size = members_of(table, row)
            first, at = known_index(first - base), known_index(senders + first - base)
            pivot, start = table[row, PIVOT], known_index(table[row, BITS])
            root = roots[pivot]
            if size <= 3:
                among_senders = _few_products(planes, start, root, weight, values, first, received)
                a, b, c = values[at], values[at + 1], (size - 2) * values[at + 2]
                by_edges = weight * a * a + weight * b * b + weight * c * c
            else:
                among_senders = sum_over_arcs(upward, downward, start, size, values, at, joined)
                sum_senders(upward, downward, start, size, values, first, joined)
                squares, by_edge = splat(0.0), splat(weight * root * root)
                for member in range(0, size, LANES):
                    sums = multiply_add(splat(0.5 * root), load(joined, member), by_edge)
                    store(received, first + member, sums)
                    own = masked(load(values, at + member), 255 >> max(member + LANES - size, 0))
                    squares = multiply_add(multiply(own, splat(weight)), own, squares)
                by_edges = total(squares)
            add_one(out, log, task, pivot, 0.5 * among_senders + by_edges)
        for slot in slots:
            add_one(out, log, task, members[base + slot], received[senders + slot] * received[slot])
