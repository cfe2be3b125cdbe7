"""The ties of a directed graph: each joined pair is an arc out, an arc in, or both.

The graph is a symmetric CSR. ``sides`` gives each entry twice its edge's number, plus 1 in its head's row.
``arcs[side]`` is 1 if there is an arc from that side's node to the other. Task t takes the rows from
``cuts[t]`` up to ``cuts[t + 1]``.
"""

from __future__ import annotations

from typing import NamedTuple

from numba import njit, prange

from fasttri._util.arrays import Array
from fasttri.kernels.runtime.jit import OPTIONS, helper
from fasttri.kernels.runtime.llvm import between, known_index
from fasttri.kernels.runtime.parallel import planned, take_task, task_of

#: A tie as one of its ends sees it.
OUT, IN, BOTH = 1, 2, 3


@helper
def _tie(arcs: Array, side: int) -> int:
    return known_index(OUT * arcs[known_index(side)] + IN * arcs[known_index(side ^ 1)])


@planned
@njit(parallel=True, **OPTIONS)
def mark_arcs(
    workers: int, queue: Array, cuts: Array, indptr: Array, weights: Array, sides: Array, arcs: Array
) -> None:
    """Fill ``arcs`` from each entry's weight."""
    for worker in prange(workers):
        while take_task(queue, worker):
            task = task_of(queue, worker)
            for entry in between(indptr[cuts[task]], indptr[cuts[task + 1]]):
                arcs[sides[entry]] = weights[entry] > 0


@planned
@njit(parallel=True, **OPTIONS)
def count_ties(
    workers: int, queue: Array, cuts: Array, indptr: Array, sides: Array, arcs: Array, ties: Array
) -> None:
    """Add to ``ties[node, kind]`` the node's ties of each kind."""
    for worker in prange(workers):
        while take_task(queue, worker):
            task = task_of(queue, worker)
            for node in between(cuts[task], cuts[task + 1]):
                for entry in between(indptr[node], indptr[node + 1]):
                    ties[node, _tie(arcs, sides[entry])] += 1


class TriadTables(NamedTuple):
    """What the census needs to know of the 16 types. The first three are 003, 012 and 102."""

    paths: Array  # (4, 4): the type of a lone two-edge path, by its ties as its middle node sees them
    closing: Array  # (7, 16): what a triangle of each closed type changes in a count of all paths
    one_way: Array  # each type's one-way pairs
    two_way: Array


@helper
def _count_paths(
    node: int, indptr: Array, indices: Array, sides: Array, arcs: Array, ties: Array, paths: Array, own: Array
) -> None:
    """Count the two-edge paths that hold the node, closed or not."""
    for a in range(OUT, BOTH + 1):
        own[paths[a, a]] += ties[node, a] * (ties[node, a] - 1) >> 1
        for b in range(a + 1, BOTH + 1):
            own[paths[a, b]] += ties[node, a] * ties[node, b]
    for entry in between(indptr[node], indptr[node + 1]):
        middle = indices[entry]
        a = _tie(arcs, sides[entry] ^ 1)
        for b in range(OUT, BOTH + 1):
            own[paths[a, b]] += ties[middle, b] - (a == b)


@planned
@njit(parallel=True, **OPTIONS)
def complete_census(
    workers: int,
    queue: Array,
    cuts: Array,
    indptr: Array,
    indices: Array,
    sides: Array,
    arcs: Array,
    ties: Array,
    closed: Array,
    tables: TriadTables,
    one_way_edges: int,
    counts: Array,
) -> None:
    """Fill each node's row of zeros in ``counts``, from ``count_ties`` and its row of ``closed`` triads."""
    for worker in prange(workers):
        n = len(ties)
        two_way_edges = len(indices) // 2 - one_way_edges
        while take_task(queue, worker):
            task = task_of(queue, worker)
            for node in between(cuts[task], cuts[task + 1]):
                own = counts[node]
                _count_paths(node, indptr, indices, sides, arcs, ties, tables.paths, own)
                for kind in range(closed.shape[1]):
                    if closed[node, kind]:
                        for other in range(len(own)):
                            own[other] += closed[node, kind] * tables.closing[kind, other]
                # A node's own edge lies in n − 2 of its triples, and any other edge in one. Those not yet
                # counted have no second edge.
                one_way = (ties[node, OUT] + ties[node, IN]) * (n - 3) + one_way_edges
                two_way, rest = ties[node, BOTH] * (n - 3) + two_way_edges, (n - 1) * (n - 2) >> 1
                for kind in range(3, len(own)):
                    one_way -= own[kind] * tables.one_way[kind]
                    two_way -= own[kind] * tables.two_way[kind]
                    rest -= own[kind]
                own[0] = rest - one_way - two_way
                own[1] = one_way
                own[2] = two_way
