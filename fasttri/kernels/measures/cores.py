"""Core numbers in O(n + m), by Batagelj and Zaveršnik's bins (arXiv cs/0310049).

Nodes stand in ``order`` by their present degree, and leave from the front. A neighbour that loses an edge
trades places with the first node of its bin, whose border then moves past it.
"""

from __future__ import annotations

from fasttri._util.arrays import Array
from fasttri.kernels.runtime.jit import kernel


@kernel
def sort_by_degree(degree: Array, borders: Array, order: Array, place: Array) -> None:
    """Fill ``order`` (n,) and its inverse ``place``. ``borders`` holds each bin's end, and then its start."""
    for node in range(degree.size):
        borders[degree[node]] -= 1
        place[node] = borders[degree[node]]
        order[place[node]] = node


@kernel
def remove_nodes(
    indptr: Array,
    indices: Array,
    degree: Array,
    borders: Array,
    order: Array,
    place: Array,
    first: int,
    end: int,
) -> None:
    """Remove the nodes from turn ``first`` to ``end``. Each one's ``degree`` stays as its core number."""
    for turn in range(first, end):
        node = order[turn]
        level = degree[node]
        for at in range(indptr[node], indptr[node + 1]):
            other = indices[at]
            old = degree[other]
            if old > level:
                front = borders[old]
                displaced = order[front]
                order[place[other]] = displaced
                place[displaced] = place[other]
                order[front], place[other] = other, front
                borders[old] += 1
                degree[other] -= 1
