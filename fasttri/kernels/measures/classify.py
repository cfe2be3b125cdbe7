"""Count triangles by class, where the states of a triangle's three edges decide its class."""

from __future__ import annotations

from numba import njit, prange

from fasttri._util.arrays import Array
from fasttri.kernels.counters import credit
from fasttri.kernels.layout import BlockArrays
from fasttri.kernels.runtime.jit import OPTIONS
from fasttri.kernels.runtime.llvm import between, known_index
from fasttri.kernels.runtime.parallel import planned, take_task, task_of
from fasttri.kernels.visit import first_triangle, next_triangle, pivot_at, triangle_at


@planned
@njit(parallel=True, **OPTIONS)
def count_classes(
    workers: int,
    queue: Array,
    cuts: Array,
    block: BlockArrays,
    states: Array,
    classes: Array,
    width: int,
    shared: Array,
    private: int,
    all_counts: Array,
) -> None:
    """Count rank r's triangles of class c as the item ``width * r + c``, or as c if ``width`` is 0.

    ``states`` is from 0 to 3 for each edge. The class is ``classes[16 * uv + 4 * uw + vw]``, of those states.
    """
    for worker in prange(workers):
        counts = all_counts[worker]
        while take_task(queue, worker):
            task = task_of(queue, worker)
            for row in between(cuts[task], cuts[task + 1]):
                pivot = pivot_at(block, row)
                cursor = first_triangle(pivot)
                while cursor.a < pivot.size:
                    t = triangle_at(pivot, cursor)
                    cursor = next_triangle(pivot, cursor)
                    found = classes[known_index(16 * states[t.uv] + 4 * states[t.uw] + states[t.vw])]
                    credit(counts, shared, private, width * t.u + found, 1)
                    if width:
                        credit(counts, shared, private, width * t.v + found, 1)
                        credit(counts, shared, private, width * t.w + found, 1)
