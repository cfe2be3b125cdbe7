"""The features of pairs of nodes, each as it would be in the graph without an edge between the two.

The pairs come grouped by one end, the owner. Its two-step paths are followed once, into arrays over the
nodes, and each pair then reads only its other end's row. Reading from the end of lower degree is cheap and
gives all but two features; those two need the opposite grouping.

With C the common neighbours of i and j, d the degree, and t_kl the triangles on edge kl:

cn            the size of C
ra, ra_max    the sum and the maximum over C of 1 / d_k
l3, p3        the sums over paths i-a-b-j of 1 / √(d_a d_b) and of 1 / (d_a d_b)
t2            the sum over ordered adjacent k, l in C of 1 / t_kl: the random-walk tensor on C
loose, tight  the sums over C of 1 / √h_k and of h_k / d_k², where h_k = (t_ik + 1)(t_jk + 1)
cc_sum        the sum over C of the smoothed clustering, (2 × triangles + 0.5) / (d (d − 1) + 2)
at each end   its degree, its neighbours' mean degree, and its smoothed clustering
at end i      with c_b = (common neighbours of i and b) / √(d_i d_b), over b next to j: Σ c_b², and
              2 d_i (1 − max c_b), which is about how many neighbours set i apart from its nearest twin

A hub counts as a common neighbour, but takes no part in l3, p3, t2 or the last two.

For each CSR entry, ``roots`` holds 1 / √degree of the node that it leads to, or 0 if that is a hub, and
``on_edges`` the edge's triangles. For each node, ``totals`` holds its degree, the sum of its neighbours'
degrees, and twice its triangles.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numba import njit, prange

from fasttri._util.arrays import Array
from fasttri.kernels.links.candidates import HIGH_END
from fasttri.kernels.links.fetch import fetch_at_neighbours, fetch_row, fetch_rows_of_neighbours
from fasttri.kernels.links.search import holds
from fasttri.kernels.runtime.jit import OPTIONS, helper
from fasttri.kernels.runtime.llvm import between, known_index, prefetch
from fasttri.kernels.runtime.parallel import planned, take_task, task_of

CHUNK = 256
_AHEAD = 6  # a pair's rows are asked for this many pairs early, and their places twice as many

#: The columns of the output. Each of the last five features has one for the low end, then one for the high.
CN, RA, RA_MAX, L3, P3, T2, LOOSE, TIGHT, CC_SUM = range(9)
DEGREE, NEIGHBOUR_DEGREE, CLUSTERING, TWIN_GAP, COSINE_SQUARES, IS_EDGE = range(9, 21, 2)

# What the owner's paths leave at each node, in four adjacent floats so that they share a cache line.
_PATHS, _BY_DEGREE, _BY_ROOT, _RANK = range(4)
STATE = 4
_ONE, _ZERO = np.float32(1), np.float32(0)


@helper
def _group_start(keys: Array, shift: int, place: int) -> int:
    """The first place from here on with a new owner. A task takes the groups that start in its chunk."""
    while 0 < place < len(keys) and ((keys[place] ^ keys[place - 1]) >> shift) & HIGH_END == 0:
        place += 1
    return min(place, len(keys))


@helper
def _starts_group(keys: Array, shift: int, task: int) -> bool:
    last = min((task + 1) * CHUNK, len(keys)) - 1
    return task == 0 or ((keys[task * CHUNK - 1] ^ keys[last]) >> shift) & HIGH_END != 0


@helper
def _fetch_next_owners(indptr: Array, indices: Array, owner: int) -> None:
    """Owners come in node order, and a large job leaves few nodes out."""
    last_node = len(indptr) - 2
    fetch_at_neighbours(indptr, indices, min(owner + 2, last_node), indptr, 1)
    fetch_rows_of_neighbours(indptr, indices, min(owner + 1, last_node))


@helper
def _clustering(degree: float, twice_triangles: float) -> float:
    """Smoothed, so that it is positive, and defined for every degree."""
    return (twice_triangles + 0.5) / (degree * (degree - 1) + 2)


@helper
def _twin_gap(degree: float, cosine: Any) -> float:
    """About how many neighbours set a node apart from another that has this cosine with it."""
    return 2 * degree * max(1 - cosine, 0.0)


@planned
@njit(parallel=True, **OPTIONS)
def cosines_at_high_ends(
    workers: int,
    queue: Array,
    indptr: Array,
    indices: Array,
    roots: Array,
    hub_degree: int,
    keys: Array,
    out: Array,
    all_paths: Array,
) -> None:
    """For pairs grouped by low end: its cosines with the high end's neighbours, as maximum and squares.

    Only a hub's count of paths can overflow ``all_paths``, and that is multiplied by 0.
    """
    for worker in prange(workers):
        paths = all_paths[worker]
        while take_task(queue, worker):
            task = task_of(queue, worker)
            if not _starts_group(keys, 32, task):
                continue
            pair, end = _group_start(keys, 32, task * CHUNK), _group_start(keys, 32, (task + 1) * CHUNK)
            while pair < end:
                low = keys[pair] >> 32
                first, last = known_index(indptr[low]), indptr[low + 1]
                _fetch_next_owners(indptr, indices, low)
                for entry in between(first, last):
                    if roots[entry] > 0:
                        for node in indices[indptr[indices[entry]] : indptr[indices[entry] + 1]]:
                            paths[node] += 1
                paths[low] = 0
                while pair < end and keys[pair] >> 32 == low:
                    prefetch(indptr, keys[min(pair + 2 * _AHEAD, len(keys) - 1)] & HIGH_END)
                    coming = keys[min(pair + _AHEAD, len(keys) - 1)] & HIGH_END
                    fetch_row(indptr, indices, coming)
                    fetch_row(indptr, roots, coming)
                    high = keys[pair] & HIGH_END
                    degree = indptr[high + 1] - indptr[high]
                    edge = holds(indices, first, last, high)
                    greatest = squares = _ZERO
                    if degree - edge <= hub_degree:
                        through_edge = np.float32(edge and degree <= hub_degree)
                        for entry in between(indptr[high], indptr[high + 1]):
                            cosine = (np.float32(paths[indices[entry]]) - through_edge) * roots[entry]
                            cosine = cosine if cosine > _ZERO else _ZERO
                            greatest = cosine if cosine > greatest else greatest
                            squares += cosine * cosine
                    own_degree = max(last - first - edge, 1)
                    out[pair, 0], out[pair, 1] = greatest / math.sqrt(own_degree), squares / own_degree
                    pair += 1
                for entry in between(first, last):
                    if roots[entry] > 0:
                        for node in indices[indptr[indices[entry]] : indptr[indices[entry] + 1]]:
                            paths[node] = 0


@helper
def _follow_paths(indptr: Array, indices: Array, roots: Array, owner: int, states: Array) -> None:
    """Sum the owner's two-step paths at their ends, and give each neighbour its rank in the row, from 1."""
    first, last = known_index(indptr[owner]), indptr[owner + 1]
    _fetch_next_owners(indptr, indices, owner)
    ranks = states.view(np.int32)
    for entry in between(first, last):
        middle = indices[entry]
        root = roots[entry]
        ranks[STATE * middle + _RANK] = entry - first + 1
        if root > 0:
            for node in indices[indptr[middle] : indptr[middle + 1]]:
                states[known_index(STATE * node + _PATHS)] += _ONE
                states[known_index(STATE * node + _BY_DEGREE)] += root * root
                states[known_index(STATE * node + _BY_ROOT)] += root
    states[STATE * owner + _PATHS] = 0


@helper
def _forget_paths(indptr: Array, indices: Array, roots: Array, owner: int, states: Array) -> None:
    for entry in between(indptr[owner], indptr[owner + 1]):
        middle = indices[entry]
        states[STATE * middle + _RANK] = 0
        if roots[entry] > 0:
            for node in indices[indptr[middle] : indptr[middle + 1]]:
                for field in range(STATE):
                    states[known_index(STATE * node + field)] = 0


@helper
def _list_earlier_partners(
    indptr: Array,
    indices: Array,
    roots: Array,
    on_edges: Array,
    ranks: Array,
    node: int,
    partners: Array,
    weights: Array,
    size: int,
) -> int:
    """Append the owner's neighbours that are next to ``node``, come before it, and are no hubs."""
    for entry in between(indptr[node], indptr[node + 1]):
        if indices[entry] > node:
            break
        rank = ranks[known_index(STATE * indices[entry] + _RANK)]
        partners[known_index(size)] = rank
        weights[known_index(size)] = _ONE / np.float32(on_edges[entry])
        size += (rank > 0) & (roots[entry] > 0)
    return size


@planned
@njit(parallel=True, **OPTIONS)
def describe(
    workers: int,
    queue: Array,
    indptr: Array,
    indices: Array,
    roots: Array,
    on_edges: Array,
    totals: Array,
    hub_degree: int,
    most_common: int,
    keys: Array,
    cosines: Array,
    out: Array,
    all_states: Array,
    by_rank: Array,
    all_inside: Array,
    all_partners: Array,
    all_weights: Array,
) -> None:
    """A row of features for each pair, grouped by high end. ``cosines`` is from ``cosines_at_high_ends``.

    The edges among the owner's neighbours are listed when first needed, in ``partners`` and ``weights``;
    a neighbour's stretch of them runs from ``starts[rank] - 1`` to ``ends[rank]``.
    """
    for worker in prange(workers):
        states = all_states[worker]
        inside = all_inside[worker]
        ranks = states.view(np.int32)
        common, starts, ends = by_rank[worker, 0], by_rank[worker, 1], by_rank[worker, 2]
        partners = all_partners[worker]
        weights = all_weights[worker]
        while take_task(queue, worker):
            task = task_of(queue, worker)
            if not _starts_group(keys, 0, task):
                continue
            pair, end = _group_start(keys, 0, task * CHUNK), _group_start(keys, 0, (task + 1) * CHUNK)
            while pair < end:
                high = keys[pair] & HIGH_END
                listed = 0
                before_row = indptr[high] - 1
                _follow_paths(indptr, indices, roots, high, states)
                while pair < end and keys[pair] & HIGH_END == high:
                    prefetch(indptr, keys[min(pair + 2 * _AHEAD, len(keys) - 1)] >> 32)
                    coming = keys[min(pair + _AHEAD, len(keys) - 1)] >> 32
                    prefetch(totals, 3 * coming)
                    prefetch(totals, 3 * coming + 2)
                    fetch_row(indptr, indices, coming)
                    fetch_row(indptr, roots, coming)
                    prefetch(on_edges, indptr[coming])
                    fetch_at_neighbours(
                        indptr, indices, keys[min(pair + 2, len(keys) - 1)] >> 32, states, STATE
                    )
                    low, row = keys[pair] >> 32, out[pair]
                    degree, edge = totals[low, 0], 1.0 * (ranks[STATE * low + _RANK] > 0)
                    # If the pair is an edge, each neighbour of the low end has had one path through it.
                    extra = np.float32(edge * (degree <= hub_degree))
                    extra_root = extra * np.float32(1 / math.sqrt(max(degree, 1.0)))
                    greatest = squares = l3 = p3 = _ZERO
                    shared = 0
                    for entry in between(indptr[low], indptr[low + 1]):
                        state = known_index(STATE * indices[entry])
                        paths = states[state + _PATHS] - extra
                        root = roots[entry] * np.float32(paths > _ZERO)
                        cosine = paths * root
                        greatest = cosine if cosine > greatest else greatest
                        squares += cosine * cosine
                        l3 += (states[state + _BY_ROOT] - extra_root) * root
                        p3 += (states[state + _BY_DEGREE] - extra_root * extra_root) * (root * root)
                        common[known_index(shared)] = entry
                        shared += ranks[state + _RANK] > 0
                    ra = ra_max = loose = tight = cc_sum = t2 = 0.0
                    for place in range(shared):
                        entry = known_index(common[place])
                        node = indices[entry]
                        rank = ranks[STATE * node + _RANK]
                        share = 1 / totals[node, 0]
                        cohesion = (on_edges[entry] + 1 - edge) * (on_edges[before_row + rank] + 1 - edge)
                        ra = ra + share
                        ra_max = max(ra_max, share)
                        loose += 1 / math.sqrt(cohesion)
                        tight += cohesion * share * share
                        cc_sum += _clustering(totals[node, 0], totals[node, 2] - 2 * edge)
                        common[place] = rank
                        inside[rank] = 1
                    stride = shared // most_common + 1
                    for place in range(max(stride // 2, 1), shared, stride):
                        rank = common[place]
                        if starts[rank] == 0:
                            starts[rank] = listed + 1
                            if roots[before_row + rank] > 0:
                                node = indices[before_row + rank]
                                listed = _list_earlier_partners(
                                    indptr, indices, roots, on_edges, ranks, node, partners, weights, listed
                                )
                            ends[rank] = listed
                        part = _ZERO
                        for partner in between(starts[rank] - 1, ends[rank]):
                            part += inside[partners[partner]] * weights[partner]
                        t2 += 2 * stride * float(part)
                    for place in range(shared):
                        inside[common[place]] = 0

                    row[CN], row[RA], row[RA_MAX], row[L3], row[P3] = shared, ra, ra_max, l3, p3
                    row[T2] = t2
                    row[LOOSE] = loose
                    row[TIGHT] = tight
                    row[CC_SUM] = cc_sum
                    row[IS_EDGE] = edge
                    for side in range(2):
                        own, other = (high, low) if side else (low, high)
                        left = totals[own, 0] - edge
                        row[DEGREE + side] = left
                        row[NEIGHBOUR_DEGREE + side] = (totals[own, 1] - edge * totals[other, 0]) / max(
                            left, 1.0
                        )
                        row[CLUSTERING + side] = _clustering(left, totals[own, 2] - 2 * edge * shared)
                    row[TWIN_GAP] = _twin_gap(degree - edge, cosines[pair, 0])
                    row[COSINE_SQUARES] = cosines[pair, 1]
                    scale = (degree - edge <= hub_degree) / max(totals[high, 0] - edge, 1.0)
                    row[TWIN_GAP + 1] = _twin_gap(totals[high, 0] - edge, greatest * math.sqrt(scale))
                    row[COSINE_SQUARES + 1] = squares * scale
                    pair += 1
                _forget_paths(indptr, indices, roots, high, states)
                starts[: indptr[high + 1] - before_row] = 0
