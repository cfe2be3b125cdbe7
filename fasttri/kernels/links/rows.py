"""Each node's best new neighbours, from rows of scores."""

from __future__ import annotations

from numba import njit, prange

from fasttri._util.arrays import Array
from fasttri.kernels.links.search import admits, holds, insert, level_of, replace_worst
from fasttri.kernels.runtime.jit import OPTIONS
from fasttri.kernels.runtime.parallel import planned, take_task, task_of


@planned
@njit(parallel=True, **OPTIONS)
def pick_best(
    workers: int,
    queue: Array,
    cuts: Array,
    indptr: Array,
    indices: Array,
    sources: Array,
    starts: Array,
    targets: Array,
    scores: Array,
    offsets: Array,
    picked: Array,
    sizes: Array,
    heaps: Array,
) -> None:
    """Rank each row's entries that have a positive score and lead to a non-neighbour of its source.

    ``starts`` cuts ``targets`` and ``scores`` into rows. The places of a row's best entries go, in order,
    into its stretch of ``picked``, which ``offsets`` marks out, and their number into ``sizes``.
    """
    for worker in prange(workers):
        levels, items = heaps[worker, 0], heaps[worker, 1]
        while take_task(queue, worker):
            task = task_of(queue, worker)
            for row in range(cuts[task], cuts[task + 1]):
                source = sources[row]
                room = offsets[row + 1] - offsets[row]
                size = 0
                for entry in range(starts[row], starts[row + 1]):
                    target = targets[entry]
                    level = level_of(scores[entry])
                    item = (target << 32) | (entry - starts[row])  # so that ties stand in node order
                    wanted = scores[entry] > 0 and admits(levels, items, size, room, level, item)
                    if (
                        wanted
                        and target != source
                        and not holds(indices, indptr[source], indptr[source + 1], target)
                    ):
                        size = insert(levels, items, size, room, level, item)
                sizes[row] = size
                for last in range(size - 1, -1, -1):
                    picked[offsets[row] + last] = starts[row] + (items[0] & 0xFFFFFFFF)
                    replace_worst(levels, items, last, levels[last], items[last])
