"""Count triangles by class, where the states of a triangle's three edges decide its class."""

from __future__ import annotations

from fasttri._util.arrays import Array
from fasttri.kernels.layout import BlockArrays
from fasttri.kernels.runtime.jit import prange_kernel
from fasttri.kernels.runtime.simd import known_index
from fasttri.kernels.runtime.task_queue import tasks
from fasttri.kernels.tally import credit
from fasttri.kernels.visit import triangles_at


@prange_kernel
def count_classes(
    worker: int,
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
    counts = all_counts[worker]
    for task in tasks(queue):
        for row in range(known_index(cuts[task]), cuts[task + 1]):
            for t in triangles_at(block, row):
                found = classes[known_index(16 * states[t.uv] + 4 * states[t.uw] + states[t.vw])]
                credit(counts, shared, private, width * t.u + found, 1)
                if width:
                    credit(counts, shared, private, width * t.v + found, 1)
                    credit(counts, shared, private, width * t.w + found, 1)
