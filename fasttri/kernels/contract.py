"""Sum values over the triangles of one block: the contraction T_p(x), and its Jacobian.

``layout`` describes the block, and ``sums`` the output. ``buffers`` has three rows of scratch for each
worker, with room for a bundle's members. Values must be finite, as a clear bit multiplies them by 0.
"""

from __future__ import annotations

import numpy as np
from numba import njit, prange

from fasttri._util.arrays import Array
from fasttri.kernels.arithmetic import clear, sum_at
from fasttri.kernels.contract_directed import Directions, sum_directed_products
from fasttri.kernels.layout import (
    BITS,
    BUNDLE,
    MEMBERS,
    PIVOT,
    TRIANGLES,
    BlockArrays,
    members_of,
)
from fasttri.kernels.runtime.jit import OPTIONS, helper
from fasttri.kernels.runtime.llvm import (
    HAS_AVX512,
    LANES,
    between,
    known_index,
    load,
    masked,
    multiply,
    multiply_add,
    splat,
    store,
    total,
)
from fasttri.kernels.runtime.parallel import planned, take_task, task_of
from fasttri.kernels.sums import (
    Log,
    TaskSums,
    add_one,
    add_two,
    open_edge_sums,
    open_node_sums,
    prefetch_one,
)
from fasttri.kernels.tiles import sum_joined, sum_joined_roughly
from fasttri.kernels.visit import first_triangle, next_triangle, pivot_at, triangle_at

_FITS_IN_CACHE = 2**18  # sums; with fewer, prefetching costs more than it saves
_LOOK_AHEAD = 32
_LARGE_CLIQUE = 17  # members; fewer fill only three tiles
_DROWNS_UNDERFLOW = 1e-50  # what the pivot's edges then give hides all that single precision loses


@helper
def _few_products(
    bits: Array, start: int, size: int, root: float, weight: float, values: Array, first: int, out: Array
) -> float:
    """``_products`` for two or three members, as most pivots of a sparse graph have, without vectors."""
    ab, ac, bc = float((bits[start] >> 1) & 1), float(bits[start] >> 2), float(bits[start + 1] >> 2)
    a, b, c = values[first], values[first + 1], (size - 2) * values[first + 2]
    before_c, by_edge = ac * a + bc * b, weight * root * root
    out[first] = root * (ab * b + ac * c) + by_edge
    out[first + 1] = root * (ab * a + bc * c) + by_edge
    out[first + 2] = root * before_c + by_edge
    return (ab * b + weight * a) * a + weight * b * b + (before_c + weight * c) * c


@helper
def _sum_others(size: int, values: Array, first: int, joined: Array) -> None:
    """``sum_joined`` for a clique. Taking each value from the total would lose the small ones."""
    before = after = 0.0
    for member in range(0, size, LANES):
        store(joined, member, splat(0.0))
    for member in range(size):
        mirror = known_index(size - 1 - member)
        joined[member] += before
        joined[mirror] += after
        before, after = before + values[first + member], after + values[first + mirror]


@helper
def _products(
    size: int, root: float, weight: float, joined: Array, values: Array, first: int, out: Array
) -> float:
    """Write what each member receives to ``out``, from ``first`` on, and return what the pivot does."""
    at_pivot = splat(0.0)
    for member in range(0, size, LANES):
        sums = load(joined, member)
        own = masked(load(values, first + member), 255 >> max(member + LANES - size, 0))
        store(out, first + member, multiply_add(sums, splat(root), splat(weight * root * root)))
        at_pivot = multiply_add(multiply_add(own, splat(weight), multiply(sums, splat(0.5))), own, at_pivot)
    return total(at_pivot)


@planned
@njit(parallel=True, **OPTIONS)
def sum_products(
    workers: int,
    queue: Array,
    block: BlockArrays,
    directions: Directions | None,
    roots: Array,
    weight: float,
    is_rough: bool,
    out: TaskSums,
    log: Log | None,
    buffers: Array,
) -> None:
    """At each corner of each triangle, add the product of ``roots`` at the other two corners.

    ``roots`` holds the square root of each rank's score, so the product is the geometric mean. Each end of
    an edge from a pivot to a member also gets the other's score times ``weight``, at almost no cost.
    If it ``is_rough``, the roots must be at most 1, and the sums may err by ``tiles.ROUGH_ERROR``.
    """
    for worker in prange(workers):
        clear(buffers[worker, 0])
        while take_task(queue, worker):
            task = task_of(queue, worker)
            sum_products_of_task(task, block, directions, roots, weight, is_rough, out, log, buffers[worker])


@helper
def sum_products_of_task(
    task: int,
    block: BlockArrays,
    directions: Directions | None,
    roots: Array,
    weight: float,
    is_rough: bool,
    out: TaskSums,
    log: Log | None,
    buffers: Array,
) -> None:
    """The first buffer must be finite, as whole strips are read, past the last member."""
    if directions is not None:  # known when compiling
        sum_directed_products(task, block, directions, roots, weight, out, log, buffers)
        return
    table, members, _, bits, _ = block
    values, joined, received = buffers[0], buffers[1], buffers[2]
    singles = joined[len(joined) >> 1 :].view(np.float32)
    far_apart = 4 * len(roots) > _FITS_IN_CACHE
    open_node_sums(out, log, block, task)
    # One long loop over a bundle's members waits far less on memory than a short one for each pivot.
    for bundle in range(known_index(out.cuts[task]), out.cuts[task + 1], BUNDLE):
        end = min(bundle + BUNDLE, out.cuts[task + 1])
        base = known_index(table[bundle, MEMBERS])
        slots = range(table[end, MEMBERS] - base)
        for slot in slots:
            values[slot] = roots[members[base + slot]]
            if far_apart:
                prefetch_one(out, log, task, members[base + slot])
        for row in between(bundle, end):
            pivot, start = table[row, PIVOT], known_index(table[row, BITS])
            first, size = members_of(table, row)
            first = known_index(first - base)
            if size <= 3:
                at_pivot = _few_products(bits, start, size, roots[pivot], weight, values, first, received)
            else:
                triangles = known_index(table[row + 1, TRIANGLES] - table[row, TRIANGLES])
                if size >= _LARGE_CLIQUE and 2 * triangles == size * (size - 1):
                    _sum_others(size, values, first, joined)
                elif not HAS_AVX512 and is_rough and weight * roots[pivot] > _DROWNS_UNDERFLOW:
                    sum_joined_roughly(bits, start, size, values, first, joined, singles)
                else:
                    sum_joined(bits, start, size, values, first, joined)
                at_pivot = _products(size, roots[pivot], weight, joined, values, first, received)
            add_one(out, log, task, pivot, at_pivot)
        for slot in slots:
            add_one(out, log, task, members[base + slot], received[slot])


@planned
@njit(parallel=True, **OPTIONS)
def sum_halves(
    workers: int, queue: Array, block: BlockArrays, x: Array, out: TaskSums, log: Log | None, buffers: Array
) -> None:
    """At each corner of each triangle, add half of x at each of the other two: the arithmetic mean."""
    for worker in prange(workers):
        table, members, _, bits, _ = block
        values, joined, triangles = buffers[worker, 0], buffers[worker, 1], buffers[worker, 2]
        ones = len(values) >> 1  # where they start
        for slot in range(len(values)):
            values[slot] = 1.0
        while take_task(queue, worker):
            task = task_of(queue, worker)
            open_node_sums(out, log, block, task)
            for row in between(out.cuts[task], out.cuts[task + 1]):
                first, size = members_of(table, row)
                pivot, start = table[row, PIVOT], known_index(table[row, BITS])
                for member in range(size):
                    values[member] = 0.5 * x[members[first + member]]
                sum_joined(bits, start, size, values, ones, triangles)
                sum_joined(bits, start, size, values, 0, joined)
                at_pivot = 0.0
                pivot_half = 0.5 * x[pivot]
                for member in range(size):
                    at_pivot += values[member] * triangles[member]
                    received = pivot_half * triangles[member] + joined[member]
                    add_one(out, log, task, members[first + member], received)
                add_one(out, log, task, pivot, at_pivot)


@planned
@njit(parallel=True, **OPTIONS)
def sum_opposite(
    workers: int,
    queue: Array,
    block: BlockArrays,
    on_edges: Array,
    out: TaskSums,
    log: Log | None,
    buffers: Array,
) -> None:
    """At each corner of each triangle, add the opposite edge's entry of ``on_edges``."""
    for worker in prange(workers):
        table, members, edges, bits, far_edges = block
        values, joined = buffers[worker, 0], buffers[worker, 1]
        clear(values)  # whole strips are read, past the last member
        while take_task(queue, worker):
            task = task_of(queue, worker)
            open_node_sums(out, log, block, task)
            for row in between(out.cuts[task], out.cuts[task + 1]):
                first, size = members_of(table, row)
                for member in range(size):
                    values[member] = on_edges[edges[first + member]]
                triangles = known_index(table[row, TRIANGLES]), known_index(table[row + 1, TRIANGLES])
                add_one(
                    out, log, task, table[row, PIVOT], sum_at(on_edges, far_edges, triangles[0], triangles[1])
                )
                sum_joined(bits, known_index(table[row, BITS]), size, values, 0, joined)
                for member in range(size):
                    add_one(out, log, task, members[first + member], joined[member])


@planned
@njit(parallel=True, **OPTIONS)
def sum_shares(
    workers: int,
    queue: Array,
    block: BlockArrays,
    shares: Array,
    out: TaskSums,
    log: Log | None,
    buffers: Array,
) -> None:
    """The Jacobian's pass: for each triangle ijk, add j's share of edge jk to what i receives from j.

    ``shares`` and the sums have two entries for edge e: its tail's at 2e, and its head's at 2e + 1.
    """
    for worker in prange(workers):
        table, edges = block.table, block.edges
        local_shares, receipts = buffers[worker, 0], buffers[worker, 1]
        while take_task(queue, worker):
            task = task_of(queue, worker)
            open_edge_sums(out, log, block, task)
            for row in between(out.cuts[task], out.cuts[task + 1]):
                first, size = members_of(table, row)
                for member in range(size):
                    side = 2 * known_index(edges[first + member])
                    local_shares[2 * member], local_shares[2 * member + 1] = shares[side], shares[side + 1]
                    receipts[2 * member] = receipts[2 * member + 1] = 0.0
                pivot = pivot_at(block, row)
                cursor = first_triangle(pivot)
                for a in range(size):
                    pivot_share, a_share = local_shares[2 * a], local_shares[2 * a + 1]
                    pivot_from_a, a_from_pivot = receipts[2 * a], receipts[2 * a + 1]
                    while cursor.a == a:
                        t = triangle_at(pivot, cursor)
                        cursor = next_triangle(pivot, cursor)
                        b, far = known_index(2 * t.b), known_index(2 * t.vw)
                        pivot_from_a += shares[far]
                        a_from_pivot += local_shares[b]
                        receipts[b] += shares[far + 1]
                        receipts[b + 1] += pivot_share
                        add_two(out, log, task, t.vw, local_shares[b + 1], a_share)
                    add_two(out, log, task, edges[first + a], pivot_from_a, a_from_pivot)


@planned
@njit(parallel=True, **OPTIONS)
def sum_third_corners(
    workers: int,
    queue: Array,
    block: BlockArrays,
    roots: Array,
    out: TaskSums,
    log: Log | None,
    buffers: Array,
) -> None:
    """The Jacobian's pass at p = 0: on each edge of each triangle, add ``roots`` at the third corner."""
    for worker in prange(workers):
        table, members, edges, bits, far_edges = block
        values, joined = buffers[worker, 0], buffers[worker, 1]
        clear(values)  # whole strips are read, past the last member
        far_apart = len(out.rows[0]) > _FITS_IN_CACHE
        while take_task(queue, worker):
            task = task_of(queue, worker)
            open_edge_sums(out, log, block, task)
            for row in between(out.cuts[task], out.cuts[task + 1]):
                first, size = members_of(table, row)
                for member in range(size):
                    values[member] = roots[members[first + member]]
                sum_joined(bits, known_index(table[row, BITS]), size, values, 0, joined)
                for member in range(size):
                    add_one(out, log, task, edges[first + member], joined[member])
                pivot_root = roots[table[row, PIVOT]]
                for triangle in between(table[row, TRIANGLES], table[row + 1, TRIANGLES]):
                    if far_apart:
                        prefetch_one(
                            out, log, task, far_edges[min(triangle + _LOOK_AHEAD, len(far_edges) - 1)]
                        )
                    add_one(out, log, task, far_edges[triangle], pivot_root)
