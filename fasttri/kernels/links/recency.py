"""Short walks between pairs of nodes, along edges that weigh by how lately they were used."""

from __future__ import annotations

from numba import njit, prange

from fasttri._util.arrays import Array
from fasttri.kernels.runtime.jit import OPTIONS
from fasttri.kernels.runtime.llvm import between, known_index
from fasttri.kernels.runtime.parallel import planned, take_task, task_of


@planned
@njit(parallel=True, **OPTIONS)
def weighted_walks(
    workers: int,
    queue: Array,
    cuts: Array,
    indptr: Array,
    indices: Array,
    weights: Array,
    steps: Array,
    starts: Array,
    others: Array,
    out: Array,
    all_sums: Array,
) -> None:
    """Sum the paths of two steps, and those of three, from each node to its stretch of ``others``.

    ``weights`` has two columns for each entry, and ``steps`` the same over the total of the node that the
    entry leads to, or 0 if that is a hub. ``out`` gets both sums for two steps, and then both for three.
    """
    for worker in prange(workers):
        sums = all_sums[worker]
        while take_task(queue, worker):
            task = task_of(queue, worker)
            for owner in range(cuts[task], cuts[task + 1]):
                if starts[owner] == starts[owner + 1]:
                    continue
                for entry in between(indptr[owner], indptr[owner + 1]):
                    middle = indices[entry]
                    brief = steps[entry, 0]
                    lasting = steps[entry, 1]
                    if lasting > 0:
                        for onward in between(indptr[middle], indptr[middle + 1]):
                            sums[known_index(2 * indices[onward])] += brief * weights[onward, 0]
                            sums[known_index(2 * indices[onward] + 1)] += lasting * weights[onward, 1]
                for pair in between(starts[owner], starts[owner + 1]):
                    other = others[pair]
                    brief_paths = 0.0
                    lasting_paths = 0.0
                    for entry in between(indptr[other], indptr[other + 1]):
                        brief_paths += steps[entry, 0] * sums[known_index(2 * indices[entry])]
                        lasting_paths += steps[entry, 1] * sums[known_index(2 * indices[entry] + 1)]
                    out[pair, 0], out[pair, 1] = sums[2 * other], sums[2 * other + 1]
                    out[pair, 2], out[pair, 3] = brief_paths, lasting_paths
                for entry in between(indptr[owner], indptr[owner + 1]):
                    if steps[entry, 1] > 0:
                        for node in indices[indptr[indices[entry]] : indptr[indices[entry] + 1]]:
                            sums[known_index(2 * node)] = sums[known_index(2 * node + 1)] = 0
