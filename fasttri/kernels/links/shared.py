"""Exact sums over the neighbours that two nodes share. ``worth[k]`` is what a shared neighbour k adds."""

from __future__ import annotations

import numpy as np
from numba import njit, prange

from fasttri._util.arrays import Array
from fasttri.kernels.links.search import DROPPED_BITS, admits, first_at_least, insert, level_of
from fasttri.kernels.runtime.jit import OPTIONS, helper
from fasttri.kernels.runtime.llvm import bits_of, float_from, known_index, prefetch
from fasttri.kernels.runtime.parallel import planned, take_task, task_of

CHUNK = 512


@helper
def _score(shared: float, indptr: Array, jaccard: bool, source: int, target: int) -> float:
    if not jaccard:
        return shared
    degrees = indptr[source + 1] - indptr[source] + indptr[target + 1] - indptr[target]
    return shared / max(degrees - shared, 1.0)


@planned
@njit(parallel=True, **OPTIONS)
def score_pairs(
    workers: int,
    queue: Array,
    indptr: Array,
    indices: Array,
    worth: Array,
    jaccard: bool,
    sources: Array,
    targets: Array,
    out: Array,
) -> None:
    """Look up each entry of a pair's shorter row in the longer, so that a hub costs little."""
    for worker in prange(workers):
        while take_task(queue, worker):
            task = task_of(queue, worker)
            for pair in range(task * CHUNK, min((task + 1) * CHUNK, len(out))):
                low = sources[pair]
                high = targets[pair]
                if indptr[low + 1] - indptr[low] > indptr[high + 1] - indptr[high]:
                    low, high = high, low
                shared = 0.0
                place = indptr[high]
                end = indptr[high + 1]
                for entry in range(indptr[low], indptr[low + 1]):
                    place = first_at_least(indices, place, end, indices[entry])
                    if place < end and indices[place] == indices[entry]:
                        shared += worth[indices[entry]]
                out[pair] = _score(shared, indptr, jaccard, low, high)


@helper
def _add_along(row: Array, least: int, added: float, sums: Array, reached: Array, count: int) -> int:
    """Add to the sums of an ascending row's nodes from ``least`` on, and list those that had none."""
    end = len(row)
    while end >= 4 and row[known_index(end - 4)] >= least:  # reading four before writing any saves waits
        end = known_index(end - 4)
        four = row[end], row[end + 1], row[end + 2], row[end + 3]
        before = sums[four[0]], sums[four[1]], sums[four[2]], sums[four[3]]
        for lane in range(4):
            sums[four[lane]] = before[lane] + added
            reached[known_index(count)] = four[lane]
            count += bits_of(before[lane]) == 0
    while end and row[known_index(end - 1)] >= least:
        end = known_index(end - 1)
        reached[known_index(count)] = row[end]
        count += bits_of(sums[row[end]]) == 0
        sums[row[end]] += added
    return count


@planned
@njit(parallel=True, **OPTIONS)
def best_of_each(
    workers: int,
    queue: Array,
    cuts: Array,
    indptr: Array,
    indices: Array,
    worth: Array,
    jaccard: bool,
    onward_starts: Array,
    onward: Array,
    class_of: Array,
    member_starts: Array,
    members: Array,
    seeds: Array,
    later_only: bool,
    floor: int,
    offsets: Array,
    targets: Array,
    scores: Array,
    sizes: Array,
    ties: Array,
    all_sums: Array,
    lists: Array,
    heaps: Array,
) -> None:
    """Each seed's best non-neighbours above the level ``floor``, and how many ``ties`` lie at that level.

    With ``later_only`` it looks only at the nodes that follow the seed, and the ties mean nothing.
    A hub's row is never read. Nodes that the hubs cannot tell apart form a class, numbered from n on, and
    the CSR ``onward`` leads from a hub to its neighbours' classes, and from any other node to its
    neighbours. ``members`` lists each class in node order. The best go, unsorted, into the seed's stretch
    of ``targets`` and ``scores``, which ``offsets`` marks out, and their number into ``sizes``.
    """
    for worker in prange(workers):
        n = len(indptr) - 1
        sums = all_sums[worker]
        reached = lists[worker, 0]
        set_apart = lists[worker, 1]
        levels, items = heaps[worker, 0], heaps[worker, 1]
        while take_task(queue, worker):
            task = task_of(queue, worker)
            for row in range(cuts[task], cuts[task + 1]):
                seed, room = seeds[row], offsets[row + 1] - offsets[row]
                neighbours = indices[indptr[seed] : indptr[seed + 1]]
                # The seed and its neighbours are listed first, with a sum that stays negative.
                reached[0] = seed
                sums[seed] = -np.inf
                count = 1
                for node in neighbours:
                    reached[count] = node
                    sums[node] = -np.inf
                    count += 1
                meets_hub = False
                least = seed + 1 if later_only else 0
                for middle in neighbours:
                    prefetch(onward, onward_starts[middle + 1] - 1)
                for middle in neighbours:
                    reach = onward[onward_starts[middle] : onward_starts[middle + 1]]
                    meets_hub |= len(reach) > 0 and reach[-1] >= n
                    count = _add_along(reach, least, worth[middle], sums, reached, count)
                # Most nodes share too little to reach the floor, even with all that the hubs can add.
                too_little = 0.0 if jaccard else float_from(max(floor - 1, 0) << DROPPED_BITS)
                for middle in neighbours[: len(neighbours) if meets_hub else 0]:
                    end = onward_starts[middle + 1]
                    too_little -= worth[middle] * (end > onward_starts[middle] and onward[end - 1] >= n)
                # If the hubs alone cannot lift a node to the floor, their classes need no visit.
                visits_classes = meets_hub and too_little <= 0
                size = tied = 0
                for node in reached[:count]:
                    shared = sums[node]
                    if (shared < too_little and not visits_classes) or node >= n:
                        continue
                    if meets_hub:
                        shared += sums[class_of[node]]
                        set_apart[class_of[node]] += visits_classes
                    if shared > 0:
                        level = level_of(_score(shared, indptr, jaccard, seed, node))
                        tied += level == floor
                        if level > floor and admits(levels, items, size, room, level, node):
                            size = insert(levels, items, size, room, level, node)
                for kind in reached[: count if visits_classes else 0]:
                    if kind < n:
                        continue
                    # Those of its members that share only hubs with the seed all have one score.
                    alike = members[member_starts[kind - n] : member_starts[kind - n + 1]]
                    level = level_of(_score(sums[kind], indptr, jaccard, seed, alike[0]))
                    tied += (level == floor) * (len(alike) - set_apart[kind])
                    for node in alike[first_at_least(alike, 0, len(alike), least) :]:
                        if level <= floor or not admits(levels, items, size, room, level, node):
                            break
                        if sums[node] == 0:
                            size = insert(levels, items, size, room, level, node)
                for rank in range(size):
                    target = items[rank]
                    targets[offsets[row] + rank] = target
                    shared = sums[target] + sums[class_of[target]]
                    scores[offsets[row] + rank] = _score(shared, indptr, jaccard, seed, target)
                sizes[row], ties[row] = size, tied
                for node in reached[:count]:
                    sums[node] = 0.0
                for node in reached[: count if visits_classes else 0]:
                    if node < n:
                        set_apart[class_of[node]] = 0
