"""A bounded search around a node, called its ball, and where the balls of two nodes meet.

A ball is a row of ``nodes``, nearest first, with each one's distance in ``depths``. Its ``masses`` are the
chances that a random walk reaches them by a shortest path, over the root of their degree.
"""

from __future__ import annotations

import math

from numba import njit, prange

from fasttri._util.arrays import Array
from fasttri.kernels.runtime.jit import OPTIONS, helper
from fasttri.kernels.runtime.llvm import between, known_index, prefetch
from fasttri.kernels.runtime.parallel import planned, take_task, task_of

CHUNK = 64
MOST_ARCS = 200
MOST_DEPTH = 12

#: The columns of a ball's summary: its nodes, the arcs from those two steps away, whether it is a whole
#: component, and its depth.
SIZE, SECOND_ARCS, IS_WHOLE, DEPTH = range(4)
#: The columns of a meeting: 1 / the distance, the chance of meeting, and the cosine of the two sets of nodes.
NEARNESS, MASS, OVERLAP = range(3)


@helper
def _widest_that_fits(degrees: Array, arcs: int, tally: Array) -> int:
    """The greatest degree such that all these nodes up to it have at most so many arcs."""
    tally[: arcs + 1] = 0
    for degree in degrees:
        if degree <= arcs:
            tally[degree] += degree
    total = 0
    for degree in range(arcs + 1):
        total += tally[degree]
        if total > arcs:
            return degree - 1
    return arcs


@planned
@njit(parallel=True, **OPTIONS)
def grow(
    workers: int,
    queue: Array,
    indptr: Array,
    indices: Array,
    centres: Array,
    partners: Array,
    nodes: Array,
    depths: Array,
    masses: Array,
    summaries: Array,
    all_places: Array,
    lists: Array,
    all_chances: Array,
) -> None:
    """Search breadth first from each centre, as if its edge to its partner were absent; -1 is no partner.

    Where a level has too many arcs, its nodes of least degree go on. Those of one degree go on together
    or not at all, so the numbering of the nodes has no say.
    """
    for worker in prange(workers):
        places = all_places[worker]
        degrees = lists[worker, 0]
        tally = lists[worker, 1]
        chances = all_chances[worker]
        while take_task(queue, worker):
            task = task_of(queue, worker)
            for ball in range(task * CHUNK, min((task + 1) * CHUNK, len(centres))):
                centre = centres[ball]
                partner = partners[ball]
                found = nodes[ball]
                summary = summaries[ball]
                found[0] = centre
                places[centre] = 1
                chances[0] = 1.0
                first, size, depth, arcs_left = 0, 1, 0, MOST_ARCS
                summary[SECOND_ARCS], summary[IS_WHOLE] = 0, 1
                while first < size:
                    end, arcs = size, 0
                    for place in between(first, end):
                        node = found[place]
                        is_cut = (partner >= 0) & ((node == centre) | (node == partner))
                        degrees[place] = indptr[node + 1] - indptr[node] - is_cut
                        depths[ball, place] = depth
                        arcs += degrees[place]
                    if depth == 2:
                        summary[SECOND_ARCS] = arcs
                    widest = arcs
                    if depth == MOST_DEPTH or arcs > arcs_left:
                        summary[IS_WHOLE] = 0
                        arcs_left *= depth < MOST_DEPTH
                        widest = _widest_that_fits(degrees[first:end], arcs_left, tally)
                    for place in between(first, end):
                        if degrees[place] <= widest:
                            prefetch(indices, indptr[found[place]])
                    for place in between(first, end):
                        node = found[place]
                        degree = degrees[place]
                        masses[ball, place] = chances[place] / math.sqrt(max(degree, 1))
                        if not 0 < degree <= widest:
                            continue
                        arcs_left -= degree
                        share = chances[place] / degree
                        for onward in indices[indptr[node] : indptr[node + 1]]:
                            if depth == 0 and onward == partner:
                                continue
                            if places[onward] == 0:
                                prefetch(indptr, onward)
                                found[known_index(size)], chances[known_index(size)] = onward, share
                                size += 1
                                places[onward] = size
                            elif places[onward] > end:
                                chances[known_index(places[onward] - 1)] += share
                    first = end
                    depth = depth + 1
                summary[SIZE] = size
                summary[DEPTH] = depth - 1
                for node in found[:size]:
                    places[node] = 0


@planned
@njit(parallel=True, **OPTIONS)
def meet(
    workers: int,
    queue: Array,
    nodes: Array,
    depths: Array,
    masses: Array,
    summaries: Array,
    pairs: Array,
    out: Array,
    all_places: Array,
) -> None:
    """What the two balls in each row of ``pairs`` share. It is quickest if the second seldom changes."""
    for worker in prange(workers):
        places = all_places[worker]
        while take_task(queue, worker):
            task = task_of(queue, worker)
            pair = task * CHUNK
            end = min((task + 1) * CHUNK, len(pairs))
            while pair < end:
                owner = pairs[pair, 1]
                own = nodes[owner, : summaries[owner, SIZE]]
                for place in range(len(own)):
                    places[own[place]] = place + 1
                while pair < end and pairs[pair, 1] == owner:
                    other = known_index(pairs[pair, 0])
                    shared = 0
                    distance = 2 * MOST_DEPTH
                    mass = 0.0
                    for place in range(summaries[other, SIZE]):
                        if places[nodes[other, place]]:
                            there = known_index(places[nodes[other, place]] - 1)
                            shared += 1
                            distance = min(distance, int(depths[owner, there]) + int(depths[other, place]))
                            mass += float(masses[owner, there]) * masses[other, place]
                    out[pair, NEARNESS] = 1 / distance if shared else 0.0
                    out[pair, MASS] = mass
                    out[pair, OVERLAP] = shared / math.sqrt(len(own) * summaries[other, SIZE])
                    pair += 1
                for node in own:
                    places[node] = 0
