"""Connected components of a symmetric CSR, by union-find.

Two neighbours of each node usually join the giant component, whose other edges then need no visit.
That makes this several times faster than a search, which would cost as much as a whole solve.
"""

from __future__ import annotations

from fasttri._runtime.jit import helper, kernel
from fasttri._runtime.simd import known_index
from fasttri._util.arrays import Array


@helper
def _root(parent: Array, node: int) -> int:
    while parent[known_index(node)] != node:
        parent[known_index(node)] = parent[known_index(parent[known_index(node)])]
        node = parent[known_index(node)]
    return node


@helper
def _join(parent: Array, a: int, b: int) -> None:
    a, b = _root(parent, a), _root(parent, b)
    parent[known_index(max(a, b))] = min(a, b)


@kernel
def label_components(indptr: Array, indices: Array, hub: int, parent: Array) -> int:
    """Number the components by their first nodes, in ``parent``, which holds 0 to n - 1. Count them.

    ``hub`` is any node, best one in the largest component.
    """
    n = len(parent)
    for node in range(n):
        if indptr[node] < indptr[node + 1]:
            _join(parent, node, indices[indptr[node]])
            _join(parent, node, indices[indptr[node + 1] - 1])
    for node in range(n):
        parent[node] = parent[known_index(parent[node])]  # parents come first, so this is the root
    giant = parent[hub]
    for node in range(n):
        if parent[node] != giant:
            for entry in range(known_index(indptr[node]), indptr[node + 1]):
                _join(parent, node, indices[entry])
    count = 0
    for node in range(n):
        if parent[node] == node:
            parent[node] = count
            count += 1
        else:
            parent[node] = parent[known_index(parent[node])]
    return count
