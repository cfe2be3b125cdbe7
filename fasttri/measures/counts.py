"""Counts and lists of triangles."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from fasttri._util import checks
from fasttri._util.arrays import Array
from fasttri._util.memory import require_room
from fasttri.graph import Graph, as_graph, internals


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
    return internals(as_graph(g)).triangles.total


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
    return internals(as_graph(g)).triangles.at_nodes.copy()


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
    inner = internals(as_graph(g))
    return inner.triangles.store().edge_triangles[inner.edge_numbers()].astype(np.int64)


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
    count = internals(g).triangles.total
    require_room(24 * count, f"A list of {count:,} triangles", "iter_triangles(g) yields them in chunks.")
    corners = np.empty((count, 3), np.int64)
    store = internals(g).triangles.store()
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
    return _chunks_of_triangles(as_graph(g), checks.whole("chunk_size", chunk_size, 1))


def _chunks_of_triangles(g: Graph, chunk_size: int) -> Iterator[Array]:
    store = internals(g).triangles.store()
    for block in store.blocks():
        for rows, count in block.rows_by_triangles(max(chunk_size, 4096)):
            corners = np.empty((count, 3), np.int64)
            block.list_corners(store.edges, corners, rows)
            for first in range(0, count, chunk_size):
                yield corners[first : first + chunk_size]
