"""Integer counts that many workers add to, in memory that does not grow with the workers.

Integer sums do not depend on order. Each worker keeps its own, in a row of ``all_counts``, for the items from
``private`` on. Items go by rank or by edge number, so those are the busiest. The others are added atomically
to ``shared``.
"""

from __future__ import annotations

from numba import njit, prange

from fasttri._util.arrays import Array
from fasttri.kernels.runtime.jit import OPTIONS, helper
from fasttri.kernels.runtime.llvm import fetch_add, known_index
from fasttri.kernels.runtime.parallel import planned, span, take_task, task_of

CHUNK = 2048


@helper
def credit(counts: Array, shared: Array, private: int, item: int, amount: int) -> None:
    """Add to an item's count. ``counts`` is this worker's row."""
    if item >= private:
        counts[known_index(item - private)] += amount
    elif amount:
        fetch_add(shared, item, amount)


@planned
@njit(parallel=True, **OPTIONS)
def add_private_counts(workers: int, queue: Array, all_counts: Array, out: Array) -> None:
    """Add every worker's counts to ``out``. A task is CHUNK of them."""
    for worker in prange(workers):
        while take_task(queue, worker):
            task = task_of(queue, worker)
            for row in range(len(all_counts)):
                for item in span(task, CHUNK, len(out)):
                    out[item] += all_counts[row, item]
