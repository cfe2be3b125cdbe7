"""Finding the pairs that the learned predictor scores, and putting pairs in the order that it needs.

A pair's key is its low end times 2**32 plus its high end.
"""

from __future__ import annotations

import numpy as np
from numba import njit, prange

from fasttri._util.arrays import Array
from fasttri.kernels.links.fetch import fetch_at_neighbours, fetch_row, fetch_rows_of_neighbours
from fasttri.kernels.links.search import first_at_least
from fasttri.kernels.runtime.jit import OPTIONS, helper, kernel
from fasttri.kernels.runtime.llvm import between, bits_of, known_index, prefetch
from fasttri.kernels.runtime.parallel import planned, take_task, task_of

CHUNK = 8192
HIGH_END = 0xFFFFFFFF
_LISTED = 1e-30  # a mass that counts for nothing, but is not 0
_AHEAD = 4
_ROWS_AHEAD = 12


@helper
def _spread(row: Array, share: float, masses: Array, reached: Array, count: int) -> int:
    """Add a share to each node of a row, list those that had nothing, and return the list's new length."""
    for node in row:
        reached[known_index(count)] = node
        count += masses[node] == 0
        masses[node] += np.float32(share)
    return count


@helper
def _keep_largest(keys: Array, size: int, room: int) -> None:
    """Quickselect: move the ``room`` largest of ``size`` distinct keys to the front, their least last."""
    first = 0
    last = size - 1
    while first < last:
        middle = known_index((first + last) >> 1)
        pivot = keys[middle]
        keys[middle] = keys[known_index(last)]
        split = first
        for place in between(first, last):
            key = keys[place]
            keys[place] = keys[known_index(split)]
            keys[known_index(split)] = key
            split += key > pivot
        keys[last] = keys[split]
        keys[split] = pivot
        if split >= room - 1:
            last = split - 1
        if split <= room - 1:
            first = split + 1


@planned
@njit(parallel=True, **OPTIONS)
def propose(
    workers: int,
    queue: Array,
    cuts: Array,
    indptr: Array,
    indices: Array,
    shares: Array,
    least_share: float,
    seeds: Array,
    offsets: Array,
    out: Array,
    sizes: Array,
    all_masses: Array,
    lists: Array,
    all_keys: Array,
) -> None:
    """The non-neighbours of each seed on which most of a walk of two or three steps ends.

    ``shares`` holds 1 / degree, or 0 for a hub. Hubs, and third steps that would pass on less than
    ``least_share``, are followed only while the seed has too few, so a short list holds every node in reach.
    The nodes go into the seed's stretch of ``out``, from ``offsets[row]``, and their number into ``sizes``.
    """
    for worker in prange(workers):
        masses, passed = all_masses[worker, 0], all_masses[worker, 1]
        reached = lists[worker, 0]
        leaving = lists[worker, 1]
        keys = all_keys[worker]
        while take_task(queue, worker):
            task = task_of(queue, worker)
            for row in range(cuts[task], cuts[task + 1]):
                seed, room = seeds[row], offsets[row + 1] - offsets[row]
                neighbours = indices[indptr[seed] : indptr[seed + 1]]
                next_seed = seeds[min(row + 1, len(seeds) - 1)]
                seed_after = seeds[min(row + 2, len(seeds) - 1)]
                fetch_at_neighbours(indptr, indices, seed_after, indptr, 1)
                fetch_at_neighbours(indptr, indices, next_seed, shares, 1)
                reached[0], masses[seed] = seed, _LISTED
                barred = count = _spread(neighbours, _LISTED, masses, reached, 1)
                for middle in neighbours:
                    if shares[middle] > 0:
                        onward = indices[indptr[middle] : indptr[middle + 1]]
                        for node in onward:
                            prefetch(masses, node)
                            prefetch(shares, node)
                        count = _spread(onward, shares[middle], masses, reached, count)
                within_two, leavers = count, 0
                for node in reached[1:within_two]:
                    share = masses[node] * shares[node]
                    leaving[known_index(leavers)], passed[known_index(leavers)] = node, share
                    leavers += share >= least_share
                for node in leaving[:leavers]:
                    prefetch(indptr, node)
                for node in leaving[: min(leavers, _ROWS_AHEAD)]:
                    fetch_row(indptr, indices, node)
                for place in range(leavers):
                    fetch_row(indptr, indices, leaving[min(place + _ROWS_AHEAD, leavers - 1)])
                    node = leaving[place]
                    count = _spread(
                        indices[indptr[node] : indptr[node + 1]], passed[place], masses, reached, count
                    )
                for place in range(1, within_two):
                    if count >= barred + room:
                        break
                    node = reached[place]
                    if place < barred and shares[node] == 0:
                        onward = indices[indptr[node] : min(indptr[node + 1], indptr[node] + barred + room)]
                        count = _spread(onward, 1 / (indptr[node + 1] - indptr[node]), masses, reached, count)
                    elif place >= barred and shares[node] > 0:
                        count = _spread(
                            indices[indptr[node] : indptr[node + 1]], _LISTED, masses, reached, count
                        )

                # A key is the mass's leading bits, then the node reversed, so that ties go by node.
                size = least_key = 0
                fetch_rows_of_neighbours(indptr, indices, next_seed)
                for node in reached[barred:count]:
                    key = (bits_of(np.float64(masses[node])) | HIGH_END) - node
                    masses[node] = 0
                    keys[known_index(size)] = key
                    size += key > least_key
                    if size > 3 * room:
                        _keep_largest(keys, size, room)
                        size = room
                        least_key = keys[room - 1]
                if size > room:
                    _keep_largest(keys, size, room)
                sizes[row] = min(size, room)
                for rank in range(sizes[row]):
                    out[offsets[row] + rank] = HIGH_END - (keys[rank] & HIGH_END)
                for node in reached[:barred]:
                    masses[node] = 0


@helper
def _key(standing: Array, source: int, target: int) -> int:
    low, high = (source, target) if standing[source] < standing[target] else (target, source)
    return known_index(low) << 32 | known_index(high)


@planned
@njit(parallel=True, **OPTIONS)
def make_keys(
    workers: int, queue: Array, standing: Array, sources: Array, targets: Array, out: Array
) -> None:
    """Each pair's key. Its low end is the one of lower ``standing``."""
    for worker in prange(workers):
        while take_task(queue, worker):
            task = task_of(queue, worker)
            for pair in between(task * CHUNK, min((task + 1) * CHUNK, len(out))):
                out[pair] = _key(standing, sources[pair], targets[pair])


@kernel
def drop_repeats(keys: Array, starts: Array) -> int:
    """Close up sorted keys, and return how many differ. ``starts``, all 0, gets each low end's first."""
    count = 0
    for key in keys:
        if count == 0 or key != keys[count - 1]:
            keys[count] = key
            starts[(key >> 32) + 1] += 1
            count += 1
    for node in range(1, len(starts)):
        starts[node] += starts[node - 1]
    return count


@kernel
def order_by_high_end(keys: Array, places: Array, out: Array) -> None:
    """A stable counting sort. ``places`` has a 0 for each node, and one more."""
    for key in keys:
        places[(key & HIGH_END) + 1] += 1
    for node in range(1, len(places)):
        places[node] += places[node - 1]
    for pair in range(len(keys)):
        if pair + 16 < len(keys):
            prefetch(out, places[keys[pair + 16] & HIGH_END])
        high = keys[pair] & HIGH_END
        out[places[high]] = pair
        places[high] += 1


@planned
@njit(parallel=True, **OPTIONS)
def locate(
    workers: int,
    queue: Array,
    standing: Array,
    starts: Array,
    keys: Array,
    sources: Array,
    targets: Array,
    out: Array,
) -> None:
    """Each pair's place among the sorted keys, where those of each low end begin at ``starts``."""
    for worker in prange(workers):
        while take_task(queue, worker):
            task = task_of(queue, worker)
            first = known_index(task * CHUNK)
            end = min((task + 1) * CHUNK, len(out))
            for pair in between(first, end):
                out[pair] = _key(standing, sources[pair], targets[pair])
            for pair in between(first, end):
                prefetch(starts, out[min(pair + 4 * _AHEAD, end - 1)] >> 32)
                prefetch(keys, starts[out[min(pair + 2 * _AHEAD, end - 1)] >> 32] + 4)
                low = out[pair] >> 32
                out[pair] = first_at_least(keys, starts[low], starts[low + 1], out[pair])
