"""The contraction at p = 0 over arcs without weights, for the motif "in", by products with matrices of bits.

Node i counts the pairs j, k that both have an arc to it, by half for each arc between j and k. The arcs at
the pivot only mask its members' values. Those among the members are two ``planes`` of bits, each laid out as
the block's own: the arcs from lower members to higher ones, and the reverse. An edge's byte of ``directions``
has bit 0 set for the arc from its tail to its head, and bit 1 for the reverse.
"""

from __future__ import annotations

import numpy as np
from numba import njit, prange

from fasttri._util.arrays import Array
from fasttri.kernels.arithmetic import clear
from fasttri.kernels.layout import BITS, BUNDLE, MEMBERS, PIVOT, BlockArrays, members_of, strip_start
from fasttri.kernels.runtime.jit import OPTIONS
from fasttri.kernels.runtime.llvm import LANES, known_index, load, multiply, splat, store
from fasttri.kernels.runtime.parallel import planned, take_task, task_of
from fasttri.kernels.sums import Log, TaskSums, add_one, open_node_sums
from fasttri.kernels.tiles import sum_over_arcs, sum_senders
from fasttri.kernels.visit import first_triangle, next_triangle, pivot_at, triangle_at

#: For each byte of ``directions``: the arcs from tail to head, from head to tail, and in all.
_UPWARD, _DOWNWARD, _ARCS = np.array([[0.0, 1, 0, 1], [0, 0, 1, 1], [0, 1, 1, 2]])


@planned
@njit(parallel=True, **OPTIONS)
def split_by_direction(
    workers: int, queue: Array, cuts: Array, block: BlockArrays, directions: Array, planes: Array
) -> None:
    """Fill the planes, which start as zeros. ``cuts`` divides the table's rows into tasks."""
    for worker in prange(workers):
        while take_task(queue, worker):
            task = task_of(queue, worker)
            for row in range(known_index(cuts[task]), cuts[task + 1]):
                pivot = pivot_at(block, row)
                cursor = first_triangle(pivot)
                while cursor.a < pivot.size:
                    t = triangle_at(pivot, cursor)
                    byte = known_index(pivot.start + strip_start(t.b >> 3) + cursor.a)
                    cursor, direction = next_triangle(pivot, cursor), directions[t.vw]
                    planes[0, byte] |= (direction & 1) << (t.b & 7)
                    planes[1, byte] |= (direction >> 1) << (t.b & 7)


@planned
@njit(parallel=True, **OPTIONS)
def sum_directed_products(
    workers: int,
    queue: Array,
    block: BlockArrays,
    planes: Array,
    roots: Array,
    directions: Array,
    out: TaskSums,
    log: Log | None,
    buffers: Array,
) -> None:
    """``contract.sum_products`` under direction. The first and third buffers need room for two bundles."""
    for worker in prange(workers):
        table, members, edges, _, _ = block
        values, joined, received = buffers[worker, 0], buffers[worker, 1], buffers[worker, 2]
        upward, downward = planes[0], planes[1]
        senders = len(values) >> 1  # where the values of the members with an arc to the pivot start
        clear(values)  # whole strips are read, past the last member
        while take_task(queue, worker):
            task = task_of(queue, worker)
            open_node_sums(out, log, block, task)
            # As in ``sum_products``, a bundle's members are fetched in one loop, and given their sums in one.
            for bundle in range(known_index(out.cuts[task]), out.cuts[task + 1], BUNDLE):
                end = min(bundle + BUNDLE, out.cuts[task + 1])
                base = known_index(table[bundle, MEMBERS])
                slots = range(table[end, MEMBERS] - base)
                for slot in slots:
                    direction, root = directions[edges[base + slot]], roots[members[base + slot]]
                    values[slot] = _ARCS[direction] * root
                    values[senders + slot] = _DOWNWARD[direction] * root
                    received[senders + slot] = _UPWARD[direction]
                for row in range(known_index(bundle), end):
                    first, size = members_of(table, row)
                    first = known_index(first - base)
                    pivot, start = table[row, PIVOT], known_index(table[row, BITS])
                    among_senders = sum_over_arcs(
                        upward, downward, start, size, values, senders + first, joined
                    )
                    add_one(out, log, task, pivot, 0.5 * among_senders)
                    sum_senders(upward, downward, start, size, values, first, joined)
                    half_root = splat(0.5 * roots[pivot])
                    for member in range(0, size, LANES):
                        store(received, first + member, multiply(half_root, load(joined, member)))
                for slot in slots:
                    add_one(out, log, task, members[base + slot], received[senders + slot] * received[slot])
