"""Triangle counts and lists, and the static coefficients made from them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from fasttri import _checks
from fasttri._kernels.jit import Array
from fasttri._memory import require_room
from fasttri.graph import Graph, as_graph

if TYPE_CHECKING:
    import pandas as pd


def count_triangles(g: Any) -> int:
    """Count the triangles.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path

    Returns
    -------
    int

    Examples
    --------
    >>> import fasttri as ft
    >>> ft.count_triangles(ft.datasets.karate())
    45
    """
    return as_graph(g)._n_triangles


def triangles(g: Any) -> Array:
    """Count the triangles at each node.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path

    Returns
    -------
    int64 array, in the order of ``g.nodes``

    Examples
    --------
    >>> import fasttri as ft
    >>> ft.triangles(ft.datasets.karate())[:4]
    array([18, 12, 11, 10])
    """
    return as_graph(g)._node_triangles.copy()


def edge_triangles(g: Any) -> Array:
    """Count the triangles on each edge.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path

    Returns
    -------
    int64 array, one entry for each row of ``g.edges``

    Examples
    --------
    >>> import fasttri as ft
    >>> ft.edge_triangles(ft.Graph.from_edges([(0, 1), (0, 2), (1, 2), (2, 3)]))
    array([1, 1, 1, 0])
    """
    g = as_graph(g)
    store = g._store()
    sides = store.edges.sides(g._pattern.select(g._upper_entries()[1]), store.edges.rank)
    return store.edge_triangles[sides >> 1].astype(np.int64)


def list_triangles(g: Any) -> Array:
    """List every triangle once.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path

    Returns
    -------
    (T, 3) int64 array
        Positions in ``g.nodes``, ascending within each row. The rows' order is fixed but not sorted.

    Raises
    ------
    MemoryError
        If the list cannot fit. ``iter_triangles`` has no such limit.

    Examples
    --------
    >>> import fasttri as ft
    >>> ft.list_triangles(ft.Graph.from_edges([(0, 1), (0, 2), (1, 2), (2, 3)]))
    array([[0, 1, 2]])
    """
    g = as_graph(g)
    count = g._n_triangles
    require_room(24 * count, f"A list of {count:,} triangles", "iter_triangles(g) yields them in chunks.")
    corners = np.empty((count, 3), np.int64)
    store = g._store()
    written = 0
    for block in store.blocks():
        block.list_corners(store.edges, corners[written : written + block.n_triangles])
        written += block.n_triangles
    return corners


def iter_triangles(g: Any, *, chunk_size: int = 1_000_000) -> Iterator[Array]:
    """Yield the rows of ``list_triangles`` in chunks.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path
    chunk_size : int
        The most triangles in a chunk.

    Yields
    ------
    (k, 3) int64 array

    Examples
    --------
    >>> import fasttri as ft
    >>> sum(len(chunk) for chunk in ft.iter_triangles(ft.datasets.karate(), chunk_size=10))
    45
    """
    return _chunks_of_triangles(as_graph(g), _checks.whole("chunk_size", chunk_size, 1))


def _chunks_of_triangles(g: Graph, chunk_size: int) -> Iterator[Array]:
    store = g._store()
    for block in store.blocks():
        for rows, count in block.rows_by_triangles(max(chunk_size, 4096)):
            corners = np.empty((count, 3), np.int64)
            block.list_corners(store.edges, corners, rows)
            for first in range(0, count, chunk_size):
                yield corners[first : first + chunk_size]


def neighbour_pairs(g: Graph) -> Array:
    """d (d - 1): the ordered pairs of each node's neighbours."""
    return g.degree * (g.degree - 1.0)


def two_step_paths(g: Graph) -> Array:
    """A d - d: the paths of two edges that start at each node."""
    paths = np.zeros(g.n_nodes)
    g._pattern.add_product(g.degree - 1.0, np.ones(g.n_nodes), paths)
    return paths


def _closed_share(g: Graph, chances: Array) -> Array:
    # Where there is no chance there is no triangle either, so dividing by 1 gives the 0 that is due.
    return 2 * g._node_triangles / np.maximum(chances, 1.0, out=chances)


def clustering(g: Any) -> Array:
    """The local clustering coefficient of Watts and Strogatz, ``2 t / (d (d - 1))``.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path

    Returns
    -------
    array, in the order of ``g.nodes``; 0 where the degree is below 2

    Examples
    --------
    >>> import fasttri as ft
    >>> ft.clustering(ft.datasets.karate())[:2].round(3)
    array([0.15 , 0.333])
    """
    g = as_graph(g)
    return _closed_share(g, neighbour_pairs(g))


def closure(g: Any) -> Array:
    """The local closure coefficient ``2 t / w``, where w counts the two-edge paths from the node.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path

    Returns
    -------
    array, in the order of ``g.nodes``; 0 where there is no such path

    Examples
    --------
    >>> import fasttri as ft
    >>> ft.closure(ft.datasets.karate())[:2].round(3)
    array([0.679, 0.558])
    """
    g = as_graph(g)
    return _closed_share(g, two_step_paths(g))


def mean_over_nodes(values: Array) -> float:
    """The mean, or 0 for a graph without nodes."""
    return float(values.mean()) if len(values) else 0.0


def average_clustering(g: Any) -> float:
    """The mean of ``clustering`` over all nodes.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path

    Returns
    -------
    float

    Examples
    --------
    >>> import fasttri as ft
    >>> round(ft.average_clustering(ft.datasets.karate()), 4)
    0.5706
    """
    return mean_over_nodes(clustering(g))


def transitivity(g: Any) -> float:
    """The share of two-edge paths that are closed, also called the global clustering coefficient.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path

    Returns
    -------
    float

    Examples
    --------
    >>> import fasttri as ft
    >>> round(ft.transitivity(ft.datasets.karate()), 4)
    0.2557
    """
    g = as_graph(g)
    return 6 * g._n_triangles / max(int((g.degree * (g.degree - 1)).sum()), 1)


def node_table(g: Any) -> pd.DataFrame:
    """Each node's degree, triangles, clustering and closure.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path

    Returns
    -------
    DataFrame, indexed by label

    Examples
    --------
    >>> import fasttri as ft
    >>> ft.node_table(ft.datasets.karate()).loc[[1]].round(3)
          degree  triangles  clustering  closure
    node
    1         16         18        0.15    0.679
    """
    import pandas as pd

    g = as_graph(g)
    columns = {
        "degree": g.degree,
        "triangles": triangles(g),
        "clustering": clustering(g),
        "closure": closure(g),
    }
    return pd.DataFrame(columns, index=pd.Index(g.nodes.copy(), name="node", tupleize_cols=False))
