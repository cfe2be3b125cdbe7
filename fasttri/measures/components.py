"""Connected components."""

from __future__ import annotations

from typing import Any

import numpy as np

from fasttri._util.arrays import Array
from fasttri.graph.graph import as_graph


def connected_components(g: Any) -> Array:
    """Number each node's connected component, from 0 for the largest. Direction plays no part.

    Of components with equally many nodes, that with more edges comes first, and then that of the first node.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path

    Returns
    -------
    array of int, in the order of ``g.nodes``

    Examples
    --------
    >>> import fasttri as ft
    >>> ft.connected_components(ft.Graph.from_edges([(1, 2), (7, 8), (8, 9)])).tolist()
    [1, 1, 0, 0, 0]
    """
    g = as_graph(g)
    labels = g._pattern.components
    by_size = np.lexsort((-np.bincount(labels, g.degree), -np.bincount(labels)))
    return np.argsort(by_size)[labels]
