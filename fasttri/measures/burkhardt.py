"""Burkhardt's triangle centrality, which needs counts and no solve."""

from __future__ import annotations

from typing import Any

import numpy as np

from fasttri._util.arrays import Array
from fasttri.graph.graph import as_graph
from fasttri.measures.signs import refuse_hostile_ties


def triangle_centrality(g: Any) -> Array:
    """Each node's share of the triangles that lie at it or at its neighbours.

    With y the triangles at each node, and B the adjacency matrix of the edges that lie in a triangle, it is
    (3 A y − 2 B y + y) / Σy. A node in no triangle can lead, if its neighbours are in many. Weights and
    direction play no part.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path

    Returns
    -------
    float array from 0 to 1, in the order of ``g.nodes``
        All 0 if the graph has no triangle.

    References
    ----------
    P. Burkhardt, "Triangle centrality", arXiv:2105.00110 (2021).

    Examples
    --------
    >>> import fasttri as ft
    >>> ft.triangle_centrality(ft.Graph.from_edges([(0, 1), (0, 2), (1, 2), (2, 3), (3, 4)]))
    array([1., 1., 1., 1., 0.])
    """
    g = as_graph(g)
    refuse_hostile_ties(g, "a ranking")
    counts = g._triangles.at_nodes.astype(np.float64)
    if not counts.any():
        return counts
    sums = counts.copy()
    g._pattern.add_product(counts, np.full(len(counts), 3.0), sums)
    g._triangles.edges_in_triangles.add_product(counts, np.full(len(counts), -2.0), sums)
    return sums / counts.sum()
