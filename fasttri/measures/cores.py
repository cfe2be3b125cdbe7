"""The dense cores that degrees define."""

from __future__ import annotations

from typing import Any

import numpy as np

from fasttri._util.arrays import Array
from fasttri.csr import Csr
from fasttri.graph.graph import as_graph
from fasttri.kernels.measures import cores
from fasttri.kernels.runtime.threads import Plan

_NS_PER_ENTRY = 10


def core_number(g: Any) -> Array:
    """For each node, the largest k for which the k-core holds it.

    The k-core is the largest subgraph in which every node has at least k neighbours. Weights and direction
    play no part, so a two-way pair counts once, where NetworkX counts it twice.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path

    Returns
    -------
    int64 array, in the order of ``g.nodes``

    References
    ----------
    V. Batagelj and M. Zaveršnik, "An O(m) algorithm for cores decomposition of networks",
    arXiv cs/0310049 (2003).

    Examples
    --------
    >>> import fasttri as ft
    >>> ft.core_number(ft.Graph.from_edges([(0, 1), (0, 2), (1, 2), (2, 3)]))
    array([2, 2, 2, 1])
    """
    return cores_of(as_graph(g)._pattern)


def cores_of(pattern: Csr) -> Array:
    """The core numbers of a symmetric pattern, in which a neighbour counts as often as it is listed."""
    degree = pattern.row_sizes.astype(np.uint32)
    borders = np.cumsum(np.bincount(pattern.row_sizes)).astype(np.uint32)
    order, place = np.empty_like(degree), np.empty_like(degree)
    cores.sort_by_degree(degree, borders, order, place)
    for first, end in Plan(pattern.n, _NS_PER_ENTRY * len(pattern.indices)).rounds():
        cores.remove_nodes(pattern.indptr, pattern.indices, degree, borders, order, place, first, end)
    return degree.astype(np.int64)
