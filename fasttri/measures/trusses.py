"""The dense cores that triangles define."""

from __future__ import annotations

from typing import Any

import numpy as np

from fasttri._util import checks
from fasttri._util.arrays import Array, frozen
from fasttri.graph.graph import Graph, as_graph
from fasttri.graph.subgraphs import with_entries
from fasttri.measures.peeling import peeling_levels


def trussness(g: Any) -> Array:
    """For each edge, the largest k for which the k-truss holds it.

    The k-truss is the largest subgraph in which every edge lies in at least k − 2 triangles. An edge in no
    triangle has 2, and the edges of a clique of k nodes have at least k. Weights and direction play no part.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path

    Returns
    -------
    int64 array, one entry for each row of ``g.edges``

    References
    ----------
    J. Wang and J. Cheng, "Truss decomposition in massive networks", Proc. VLDB Endowment 5, 812–823 (2012).

    Examples
    --------
    >>> import fasttri as ft
    >>> ft.trussness(ft.Graph.from_edges([(0, 1), (0, 2), (1, 2), (2, 3)]))
    array([3, 3, 3, 2])
    """
    g = as_graph(g)
    return _levels(g)[g._triangles.edge_numbers()].astype(np.int64) + 2


def k_truss(g: Any, k: int) -> Graph:
    """The largest subgraph in which every edge lies in at least k − 2 triangles.

    Nodes that are left with no edge are dropped, as in NetworkX. Weights, direction, signs and columns stay,
    and play no part in choosing the edges; groups do not stay.
    A ``Graph`` keeps its peeling, so further values of ``k`` are cheap.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path
    k : int
        Up to 2, every edge is kept. Above ``trussness(g).max()``, the graph is empty.

    Returns
    -------
    Graph

    References
    ----------
    J. Cohen, "Trusses: cohesive subgraphs for social network analysis", National Security Agency (2008).

    Examples
    --------
    >>> import fasttri as ft
    >>> ft.k_truss(ft.datasets.karate(), 5).nodes.tolist()
    [1, 2, 3, 4, 8, 14]
    """
    k, g = checks.whole("k", k), as_graph(g, columns=True)
    edges = g._triangles.oriented
    kept = (_levels(g) >= k - 2)[edges.sides(g._pattern, edges.rank) >> 1]
    return Graph(with_entries(g._data, kept, drop_isolated=True))


def _levels(g: Graph) -> Array:
    """Trussness less 2, by the oriented edges' numbers."""
    triangles = g._triangles
    if triangles.truss_levels is None:
        store = triangles.store()
        triangles.truss_levels = frozen(peeling_levels(store.edges, store.edge_triangles))
    return triangles.truss_levels
