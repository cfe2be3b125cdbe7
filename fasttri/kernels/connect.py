"""Connected components of a symmetric CSR, by the sampling union-find of Sutton, Ben-Nun and Barak (2018).

Two neighbours of each node usually join the giant component, whose other edges then need no visit.
``parent`` points each node at a lower one of its component, and a root at itself. Threads race, but any value
that one reads is such a node, and in the end each root is its component's first node. A task is CHUNK nodes.
"""

from __future__ import annotations

from numba import njit, prange

from fasttri._util.arrays import Array
from fasttri.kernels.runtime.jit import OPTIONS, helper
from fasttri.kernels.runtime.llvm import known_index, replace_if
from fasttri.kernels.runtime.parallel import planned, span, take_task, task_of

CHUNK = 1024


@helper
def _root(parent: Array, node: int) -> int:
    node = known_index(node)
    while parent[node] != node:
        above = known_index(parent[node])
        beyond = known_index(parent[above])
        if beyond != above:  # halve the path; a needless write would slow the other threads
            parent[node] = beyond
        node = beyond
    return node


@helper
def _join(parent: Array, a: int, b: int) -> None:
    a, b = _root(parent, a), _root(parent, b)
    while a != b and not replace_if(parent, max(a, b), max(a, b), min(a, b)):
        a, b = _root(parent, a), _root(parent, b)


@planned
@njit(parallel=True, **OPTIONS)
def point_at_first(
    workers: int, queue: Array, indptr: Array, indices: Array, parent: Array, last: Array
) -> None:
    """Start ``parent`` from each node's first neighbour, and note its ``last``."""
    for worker in prange(workers):
        while take_task(queue, worker):
            task = task_of(queue, worker)
            for node in span(task, CHUNK, len(parent)):
                parent[node] = last[node] = node
                if indptr[node] < indptr[node + 1]:
                    parent[node] = min(node, indices[indptr[node]])
                    last[node] = indices[indptr[node + 1] - 1]


@planned
@njit(parallel=True, **OPTIONS)
def join_pairs(workers: int, queue: Array, others: Array, parent: Array) -> None:
    """Join each node to its entry of ``others``."""
    for worker in prange(workers):
        while take_task(queue, worker):
            task = task_of(queue, worker)
            for node in span(task, CHUNK, len(parent)):
                _join(parent, node, known_index(others[node]))


@planned
@njit(parallel=True, **OPTIONS)
def join_the_rest(workers: int, queue: Array, indptr: Array, indices: Array, hub: int, parent: Array) -> None:
    """Join along every edge of the nodes not yet joined to ``hub``, which is best in the giant component."""
    for worker in prange(workers):
        while take_task(queue, worker):
            task = task_of(queue, worker)
            giant = _root(parent, hub)
            for node in span(task, CHUNK, len(parent)):
                if _root(parent, node) != giant:
                    for entry in range(known_index(indptr[node]), indptr[node + 1]):
                        _join(parent, node, known_index(indices[entry]))


@planned
@njit(parallel=True, **OPTIONS)
def number_roots(workers: int, queue: Array, parent: Array, numbers: Array, counts: Array) -> None:
    """Number each task's roots from 0, in ``numbers``, and count them."""
    for worker in prange(workers):
        while take_task(queue, worker):
            task = task_of(queue, worker)
            count = 0
            for node in span(task, CHUNK, len(parent)):
                numbers[node] = count
                count += parent[node] == node
            counts[task] = count


@planned
@njit(parallel=True, **OPTIONS)
def label(workers: int, queue: Array, parent: Array, numbers: Array, before: Array, labels: Array) -> None:
    """Give each node its root's number among all. ``before`` counts the roots of earlier tasks."""
    for worker in prange(workers):
        while take_task(queue, worker):
            task = task_of(queue, worker)
            for node in span(task, CHUNK, len(parent)):
                root = _root(parent, node)
                labels[node] = before[root // CHUNK] + numbers[root]
