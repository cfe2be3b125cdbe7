"""The contraction of eight vectors in one pass over the triangles of an undirected graph.

The vectors are interleaved, one to a lane of the vector registers: entry i of lane l stands at 8i + l.
"""

from __future__ import annotations

from numba import njit, prange

from fasttri._util.arrays import Array
from fasttri.kernels.layout import BlockArrays, members_of
from fasttri.kernels.runtime.jit import OPTIONS, helper
from fasttri.kernels.runtime.llvm import (
    LANES,
    between,
    known_index,
    load,
    multiply,
    multiply_add,
    splat,
    store,
)
from fasttri.kernels.runtime.parallel import planned, take_task, task_of
from fasttri.kernels.sums import Log, TaskSums, add_lanes, open_node_sums
from fasttri.kernels.visit import first_triangle, next_triangle, pivot_at, triangle_at


@planned
@njit(parallel=True, **OPTIONS)
def sum_in_lanes(
    workers: int,
    queue: Array,
    block: BlockArrays,
    values: Array,
    are_roots: bool,
    factors: Array,
    out: TaskSums,
    log: Log | None,
    buffers: Array,
) -> None:
    """At each corner of each triangle, add the mean on the opposite edge times a factor of each edge.

    ``values`` holds each edge's mean; or at p = 0, where they ``are_roots``, each rank's √x, which fits in
    the cache. ``factors`` has two for each edge: for the corners that it touches, and for the one opposite.
    """
    for worker in prange(workers):
        while take_task(queue, worker):
            task = task_of(queue, worker)
            open_node_sums(out, log, block, task)
            if are_roots:
                _sum_task(task, block, values, None, factors, out, log, buffers[worker])
            else:
                _sum_task(task, block, values, values, factors, out, log, buffers[worker])


@helper
def _sum_task(
    task: int,
    block: BlockArrays,
    roots: Array,
    means: Array | None,
    factors: Array,
    out: TaskSums,
    log: Log | None,
    buffers: Array,
) -> None:
    table, members, edges, _, _ = block
    for_pivot, for_members, at_members = buffers[0], buffers[1], buffers[2]
    for row in between(out.cuts[task], out.cuts[task + 1]):
        first, size = members_of(table, row)
        pivot = pivot_at(block, row)
        for member in range(size):
            edge = known_index(edges[first + member])
            if means is None:  # known when compiling
                root = load(roots, LANES * members[first + member])
                mean = multiply(root, load(roots, LANES * pivot.rank))
            else:
                root, mean = splat(1.0), load(means, LANES * edge)
            store(for_pivot, LANES * member, multiply(splat(factors[2 * edge]), root))
            store(for_members, LANES * member, multiply(splat(factors[2 * edge + 1]), mean))
            store(at_members, LANES * member, splat(0.0))
        at_pivot = splat(0.0)
        cursor = first_triangle(pivot)
        for a in range(size):
            after_a = splat(0.0)
            at_a, from_a = load(at_members, LANES * a), load(for_members, LANES * a)
            while cursor.a == a:
                t = triangle_at(pivot, cursor)
                cursor = next_triangle(pivot, cursor)
                b = LANES * t.b
                touching, opposite = splat(factors[2 * t.vw]), splat(factors[2 * t.vw + 1])
                if means is not None:
                    opposite = multiply(opposite, load(means, LANES * t.vw))
                after_a = multiply_add(opposite, load(for_pivot, b), after_a)
                at_a = multiply_add(touching, load(for_members, b), at_a)
                store(at_members, b, multiply_add(touching, from_a, load(at_members, b)))
            at_pivot = multiply_add(after_a, load(for_pivot, LANES * a), at_pivot)
            received = multiply(splat(factors[2 * edges[first + a]]), at_a)
            add_lanes(out, log, task, members[first + a], received)
        add_lanes(out, log, task, pivot.rank, at_pivot)
