"""The passes of ``contract`` for triangles that have weights or direction.

A triangle's entry is made of three factors, the cube roots of its arcs' weights. ``factors`` is (m, 2), with
the arc from each edge's tail to its head and then the reverse, or (m, 1) where the two are equal. Each
triangle is visited as its pivot u, two members a < b, and the far edge ab.
"""

from __future__ import annotations

from numba import njit, prange

from fasttri._util.arrays import Array
from fasttri.kernels.layout import BlockArrays, members_of
from fasttri.kernels.runtime.jit import OPTIONS, helper
from fasttri.kernels.runtime.llvm import between, known_index, multiply_add
from fasttri.kernels.runtime.parallel import planned, take_task, task_of
from fasttri.kernels.sums import Log, TaskSums, add_one, add_two, open_edge_sums, open_node_sums
from fasttri.kernels.visit import Triangle, first_triangle, next_triangle, pivot_at, triangle_at

# The shapes of arcs that a corner counts. Fagiolo's "out" is IN with every arc reversed, and his "total"
# is any of these with each edge's two factors averaged.
IN, CYCLE, MIDDLEMAN = range(3)


@helper
def _entry(shape: int, ij: float, ji: float, ik: float, ki: float, jk: float, kj: float) -> float:
    """The mean of B_ijk and B_ikj, from the factors of the six arcs."""
    if shape == IN:
        return 0.5 * ji * ki * (jk + kj)
    if shape == CYCLE:
        return 0.5 * (ij * ki * jk + ik * ji * kj)
    return 0.5 * (ij * ki * kj + ik * ji * jk)


@helper
def _load_arcs(factors: Array, edges: Array, first: int, size: int, arcs: Array) -> None:
    """Copy the factor from the pivot to member m to ``arcs[2m]``, and that of the reverse to the next."""
    back = known_index(factors.shape[1] - 1)
    for member in range(size):
        edge = edges[first + member]
        arcs[2 * member], arcs[2 * member + 1] = factors[edge, 0], factors[edge, back]


@helper
def _entries(
    shape: int, arcs: Array, own: tuple[float, float], factors: Array, t: Triangle
) -> tuple[float, float, float]:
    """A triangle's entries for the pivot, for a and for b. ``own`` holds a's two entries of ``arcs``."""
    ua, au = own
    ub = arcs[2 * t.b]
    bu = arcs[2 * t.b + 1]
    ab, ba = factors[t.vw, 0], factors[t.vw, known_index(factors.shape[1] - 1)]
    return (
        _entry(shape, ua, au, ub, bu, ab, ba),
        _entry(shape, au, ua, ab, ba, ub, bu),
        _entry(shape, bu, ub, ba, ab, ua, au),
    )


@planned
@njit(parallel=True, **OPTIONS)
def sum_weighted_products(
    workers: int,
    queue: Array,
    block: BlockArrays,
    roots: Array,
    touching: Array,
    opposite: Array,
    out: TaskSums,
    log: Log | None,
    buffers: Array,
) -> None:
    """``contract.sum_products`` without direction, with each product times a factor of each edge.

    An edge has one factor for the corners that it is ``touching``, and one for the corner ``opposite``.
    Where the two are equal, the second may be empty, which is quicker.
    """
    for worker in prange(workers):
        while take_task(queue, worker):
            task = task_of(queue, worker)
            open_node_sums(out, log, block, task)
            if len(opposite):
                _weigh_task(task, block, roots, touching, opposite, out, log, buffers[worker])
            else:
                _weigh_task(task, block, roots, touching, None, out, log, buffers[worker])


@helper
def _weigh_task(
    task: int,
    block: BlockArrays,
    roots: Array,
    touching: Array,
    opposite: Array | None,
    out: TaskSums,
    log: Log | None,
    buffers: Array,
) -> None:
    table, members, edges, _, _ = block
    for_pivot, joined = buffers[0], buffers[1]
    for_members = for_pivot if opposite is None else buffers[2]  # known when compiling
    for row in between(out.cuts[task], out.cuts[task + 1]):
        first, size = members_of(table, row)
        pivot = pivot_at(block, row)
        cursor = first_triangle(pivot)
        for member in range(size):
            edge, root = edges[first + member], roots[members[first + member]]
            for_pivot[member], joined[member] = touching[edge] * root, 0.0
            if opposite is not None:
                for_members[member] = opposite[edge] * root
        at_pivot = 0.0
        pivot_root = roots[pivot.rank]
        for a in range(size):
            after_a, at_a, from_a = 0.0, 0.0, for_members[a]
            while cursor.a == a:
                t = triangle_at(pivot, cursor)
                cursor = next_triangle(pivot, cursor)
                far = touching[t.vw]
                at_a = multiply_add(far, for_members[t.b], at_a)
                joined[t.b] = multiply_add(far, from_a, joined[t.b])
                if opposite is not None:
                    after_a = multiply_add(opposite[t.vw], for_pivot[t.b], after_a)
            at_pivot += (at_a if opposite is None else after_a) * for_pivot[a]
            received = pivot_root * touching[edges[first + a]] * (joined[a] + at_a)
            add_one(out, log, task, members[first + a], received)
        add_one(out, log, task, pivot.rank, at_pivot)


@planned
@njit(parallel=True, **OPTIONS)
def sum_inward_products(
    workers: int,
    queue: Array,
    block: BlockArrays,
    roots: Array,
    factors: Array,
    out: TaskSums,
    log: Log | None,
    buffers: Array,
) -> None:
    """``sum_weighted_products`` for the shape IN. ``factors`` is flat, with two for each edge."""
    for worker in prange(workers):
        table, members, edges, _, _ = block
        to_pivot, with_pivot, joined = buffers[worker, 0], buffers[worker, 1], buffers[worker, 2]
        while take_task(queue, worker):
            task = task_of(queue, worker)
            open_node_sums(out, log, block, task)
            for row in between(out.cuts[task], out.cuts[task + 1]):
                first, size = members_of(table, row)
                pivot = pivot_at(block, row)
                cursor = first_triangle(pivot)
                for member in range(size):
                    side, root = 2 * known_index(edges[first + member]), roots[members[first + member]]
                    to_pivot[member] = factors[side + 1] * root
                    joined[member] = 0.0
                    with_pivot[member] = (factors[side] + factors[side + 1]) * root
                at_pivot = 0.0
                half_root = 0.5 * roots[pivot.rank]
                for a in range(size):
                    for_pivot = 0.0
                    for_a = joined[a]
                    from_a = with_pivot[a]
                    while cursor.a == a:
                        t = triangle_at(pivot, cursor)
                        cursor = next_triangle(pivot, cursor)
                        ab, ba = factors[2 * t.vw], factors[2 * t.vw + 1]
                        for_pivot = multiply_add(ab + ba, to_pivot[t.b], for_pivot)
                        for_a = multiply_add(ba, with_pivot[t.b], for_a)
                        joined[t.b] = multiply_add(ab, from_a, joined[t.b])
                    at_pivot += for_pivot * to_pivot[a]
                    received = half_root * factors[2 * known_index(edges[first + a])] * for_a
                    add_one(out, log, task, members[first + a], received)
                add_one(out, log, task, pivot.rank, 0.5 * at_pivot)


@planned
@njit(parallel=True, **OPTIONS)
def sum_weighted_opposite(
    workers: int,
    queue: Array,
    block: BlockArrays,
    on_edges: Array,
    factors: Array,
    shape: int,
    out: TaskSums,
    log: Log | None,
    buffers: Array,
) -> None:
    """``contract.sum_opposite``, with each value times the corner's entry."""
    for worker in prange(workers):
        table, members, edges, _, _ = block
        arcs, values, at_members = buffers[worker, 0], buffers[worker, 1], buffers[worker, 2]
        while take_task(queue, worker):
            task = task_of(queue, worker)
            open_node_sums(out, log, block, task)
            for row in between(out.cuts[task], out.cuts[task + 1]):
                first, size = members_of(table, row)
                _load_arcs(factors, edges, first, size, arcs)
                for member in range(size):
                    values[member] = on_edges[edges[first + member]]
                    at_members[member] = 0.0
                at_pivot = 0.0
                pivot = pivot_at(block, row)
                cursor = first_triangle(pivot)
                for a in range(size):
                    at_a = at_members[a]
                    a_value = values[a]
                    own = arcs[2 * a], arcs[2 * a + 1]
                    while cursor.a == a:
                        t = triangle_at(pivot, cursor)
                        cursor = next_triangle(pivot, cursor)
                        for_pivot, for_a, for_b = _entries(shape, arcs, own, factors, t)
                        at_pivot += for_pivot * on_edges[t.vw]
                        at_a += for_a * values[t.b]
                        at_members[t.b] += for_b * a_value
                    add_one(out, log, task, members[first + a], at_a)
                add_one(out, log, task, pivot.rank, at_pivot)


@planned
@njit(parallel=True, **OPTIONS)
def sum_weighted_shares(
    workers: int,
    queue: Array,
    block: BlockArrays,
    shares: Array,
    factors: Array,
    shape: int,
    out: TaskSums,
    log: Log | None,
    buffers: Array,
) -> None:
    """``contract.sum_shares``, with each share times the entry of the corner that receives it."""
    for worker in prange(workers):
        table, edges = block.table, block.edges
        arcs, receipts = buffers[worker, 0], buffers[worker, 1]
        while take_task(queue, worker):
            task = task_of(queue, worker)
            open_edge_sums(out, log, block, task)
            for row in between(out.cuts[task], out.cuts[task + 1]):
                first, size = members_of(table, row)
                _load_arcs(factors, edges, first, size, arcs)
                for side in range(2 * size):
                    receipts[side] = 0.0
                pivot = pivot_at(block, row)
                cursor = first_triangle(pivot)
                for a in range(size):
                    ua = 2 * known_index(edges[first + a])
                    pivot_from_a, a_from_pivot = receipts[2 * a], receipts[2 * a + 1]
                    own = arcs[2 * a], arcs[2 * a + 1]
                    while cursor.a == a:
                        t = triangle_at(pivot, cursor)
                        cursor = next_triangle(pivot, cursor)
                        for_pivot, for_a, for_b = _entries(shape, arcs, own, factors, t)
                        ub, ab = 2 * known_index(t.uw), 2 * t.vw
                        pivot_from_a += for_pivot * shares[ab]
                        a_from_pivot += for_a * shares[ub]
                        receipts[2 * t.b] += for_pivot * shares[ab + 1]
                        receipts[2 * t.b + 1] += for_b * shares[ua]
                        add_two(out, log, task, t.vw, for_a * shares[ub + 1], for_b * shares[ua + 1])
                    add_two(out, log, task, edges[first + a], pivot_from_a, a_from_pivot)


@planned
@njit(parallel=True, **OPTIONS)
def sum_entries_by_edge(
    workers: int,
    queue: Array,
    block: BlockArrays,
    factors: Array,
    shape: int,
    out: TaskSums,
    log: Log | None,
    buffers: Array,
) -> None:
    """On each edge jk, the sum over i of the entries B_ijk, which the random-walk tensor divides by."""
    for worker in prange(workers):
        table, edges = block.table, block.edges
        arcs, receipts = buffers[worker, 0], buffers[worker, 1]
        while take_task(queue, worker):
            task = task_of(queue, worker)
            open_edge_sums(out, log, block, task)
            for row in between(out.cuts[task], out.cuts[task + 1]):
                first, size = members_of(table, row)
                _load_arcs(factors, edges, first, size, arcs)
                for member in range(size):
                    receipts[member] = 0.0
                pivot = pivot_at(block, row)
                cursor = first_triangle(pivot)
                for a in range(size):
                    own = arcs[2 * a], arcs[2 * a + 1]
                    while cursor.a == a:
                        t = triangle_at(pivot, cursor)
                        cursor = next_triangle(pivot, cursor)
                        for_pivot, for_a, for_b = _entries(shape, arcs, own, factors, t)
                        add_one(out, log, task, t.vw, for_pivot)
                        receipts[t.b] += for_a
                        receipts[a] += for_b
                    add_one(out, log, task, edges[first + a], receipts[a])
