"""Connected components of a symmetric CSR, by the sampling union-find of Sutton, Ben-Nun and Barak (2018).

Two neighbours of each node usually join the giant component, whose other edges then need no visit.
``parent`` points each node at a lower one of its component, and a root at itself. Threads race, but any value
that one reads is such a node, and in the end each root is its component's first node. A task is CHUNK nodes.
"""

from __future__ import annotations

from numba import njit, prange

from fasttri._util.arrays import Array
from fasttri.kernels.runtime.jit import OPTIONS, helper
from fasttri.kernels.runtime.llvm import between, known_index, replace_if
from fasttri.kernels.runtime.parallel import planned, span, take_task, task_of

CHUNK = 1024
STAGES = POINT_AT_FIRST, JOIN_LAST, JOIN_THE_REST, NUMBER_ROOTS, ACCUMULATE, LABEL = range(6)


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
def connect(
    workers: int,
    queue: Array,
    first_stage: int,
    indptr: Array,
    indices: Array,
    hub: int,
    scratch: Array,
    before: Array,
    labels: Array,
) -> None:
    """Do a stage for each chunk. On one thread, further tasks go on to the later stages.

    ``scratch`` has two rows. ``before`` starts as zeros, with one more than the chunks. ``hub`` is best in
    the giant component.
    """
    for worker in prange(workers):
        parent, spare = scratch[0], scratch[1]
        while take_task(queue, worker):
            stage, chunk = divmod(task_of(queue, worker), len(before) - 1)
            stage += first_stage
            nodes = span(chunk, CHUNK, len(parent))
            if stage == POINT_AT_FIRST:
                for node in nodes:
                    parent[node] = spare[node] = node
                    if indptr[node] < indptr[node + 1]:
                        parent[node] = min(node, indices[indptr[node]])
                        spare[node] = indices[indptr[node + 1] - 1]
            elif stage == JOIN_LAST:
                for node in nodes:
                    _join(parent, node, known_index(spare[node]))
            elif stage == JOIN_THE_REST:
                giant = _root(parent, hub)
                for node in nodes:
                    if _root(parent, node) != giant:
                        for entry in between(indptr[node], indptr[node + 1]):
                            _join(parent, node, known_index(indices[entry]))
            elif stage == NUMBER_ROOTS:
                count = 0
                for node in nodes:
                    spare[node] = count
                    count += parent[node] == node
                before[chunk + 1] = count
            elif stage == ACCUMULATE:
                for later in range(2, len(before) if chunk == 0 else 0):
                    before[later] += before[later - 1]
            else:
                for node in nodes:
                    root = _root(parent, node)
                    labels[node] = before[root // CHUNK] + spare[root]
