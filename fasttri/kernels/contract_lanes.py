"""The contraction of eight vectors in one pass over the triangles of an undirected graph.

The vectors are interleaved, one to a lane of the vector registers: entry i of lane l stands at 8i + l.
"""

from __future__ import annotations

from numba import njit, prange

from fasttri._util.arrays import Array
from fasttri.kernels.layout import BlockArrays, members_of
from fasttri.kernels.runtime.jit import OPTIONS
from fasttri.kernels.runtime.llvm import (
    LANES,
    between,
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
    the cache. ``factors`` is (m, 2): an edge's factor where it touches the corner, and where it is opposite.
    """
    for worker in prange(workers):
        table, members, edges, _, _ = block
        for_pivot, for_members, at_members = buffers[worker, 0], buffers[worker, 1], buffers[worker, 2]
        while take_task(queue, worker):
            task = task_of(queue, worker)
            open_node_sums(out, log, block, task)
            for row in between(out.cuts[task], out.cuts[task + 1]):
                first, size = members_of(table, row)
                pivot = pivot_at(block, row)
                for member in range(size):
                    edge = edges[first + member]
                    if are_roots:
                        root = load(values, LANES * members[first + member])
                        mean = multiply(root, load(values, LANES * pivot.rank))
                    else:
                        root, mean = splat(1.0), load(values, LANES * edge)
                    store(for_pivot, LANES * member, multiply(splat(factors[edge, 0]), root))
                    store(for_members, LANES * member, multiply(splat(factors[edge, 1]), mean))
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
                        touching, opposite = splat(factors[t.vw, 0]), splat(factors[t.vw, 1])
                        if not are_roots:
                            opposite = multiply(opposite, load(values, LANES * t.vw))
                        after_a = multiply_add(opposite, load(for_pivot, b), after_a)
                        at_a = multiply_add(touching, load(for_members, b), at_a)
                        store(at_members, b, multiply_add(touching, from_a, load(at_members, b)))
                    at_pivot = multiply_add(after_a, load(for_pivot, LANES * a), at_pivot)
                    add_lanes(
                        out,
                        log,
                        task,
                        members[first + a],
                        multiply(splat(factors[edges[first + a], 0]), at_a),
                    )
                add_lanes(out, log, task, pivot.rank, at_pivot)
