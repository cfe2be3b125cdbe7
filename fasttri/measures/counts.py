"""Counts and lists of triangles."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from fasttri._util import checks
from fasttri._util.arrays import Array
from fasttri._util.memory import require_room
from fasttri.graph.graph import Graph, with_triangles
from fasttri.kernels.listing import list_triples


def count_triangles(g: Any, *, filled: bool | None = None) -> int:
    """Count the triangles.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path
    filled : bool, optional
        For a graph of groups: True takes only the triangles whose nodes share a group, and False the others.

    Returns
    -------
    int

    Examples
    --------
    >>> import fasttri as ft
    >>> ft.count_triangles(ft.datasets.karate())
    45
    """
    return with_triangles(g, filled)._triangles.total


def triangles(g: Any, *, filled: bool | None = None) -> Array:
    """Count the triangles at each node.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path
    filled : bool, optional
        For a graph of groups: True takes only the triangles whose nodes share a group, and False the others.

    Returns
    -------
    int64 array, in the order of ``g.nodes``

    Examples
    --------
    >>> import fasttri as ft
    >>> ft.triangles(ft.datasets.karate())[:4]
    array([18, 12, 11, 10])
    """
    return with_triangles(g, filled)._triangles.at_nodes.copy()


def edge_triangles(g: Any, *, filled: bool | None = None) -> Array:
    """Count the triangles on each edge.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path
    filled : bool, optional
        For a graph of groups: True takes only the triangles whose nodes share a group, and False the others.

    Returns
    -------
    int64 array, one entry for each row of ``g.edges``

    Examples
    --------
    >>> import fasttri as ft
    >>> ft.edge_triangles(ft.Graph.from_edges([(0, 1), (0, 2), (1, 2), (2, 3)]))
    array([1, 1, 1, 0])
    """
    g = with_triangles(g, filled)
    return g._triangles.store().edge_triangles[g._triangles.edge_numbers()].astype(np.int64)


def list_triangles(g: Any, *, edges: bool = False, filled: bool | None = None) -> Array:
    """List every triangle once.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path
    edges : bool
        Whether to give each triangle's edges in place of its nodes.
    filled : bool, optional
        For a graph of groups: True takes only the triangles whose nodes share a group, and False the others.

    Returns
    -------
    (T, 3) int64 array
        Positions in ``g.nodes``, or in ``g.edges``, ascending within each row. So the nodes a, b, c have the
        edges ab, ac, bc. The rows' order is not sorted, but is fixed, and the same for nodes and edges.

    Raises
    ------
    MemoryError
        If the list cannot fit. ``iter_triangles`` has no such limit.

    Examples
    --------
    >>> import fasttri as ft
    >>> g = ft.Graph.from_edges([(0, 1), (0, 2), (0, 3), (1, 2)])
    >>> ft.list_triangles(g), ft.list_triangles(g, edges=True)
    (array([[0, 1, 2]]), array([[0, 1, 3]]))
    """
    edges = checks.flag("edges", edges)
    g = with_triangles(g, filled)
    count = g._triangles.total
    require_room(24 * count, f"A list of {count:,} triangles", "iter_triangles(g) yields them in chunks.")
    triples, positions, written = np.empty((count, 3), np.int64), _positions(g, edges), 0
    for visit in g._triangles.store().visits(far_edges=edges):
        list_triples(*visit, positions, triples[written:].reshape(-1))
        written += visit.n_triangles
    return triples


def iter_triangles(
    g: Any, *, chunk_size: int = 1_000_000, edges: bool = False, filled: bool | None = None
) -> Iterator[Array]:
    """Yield the rows of ``list_triangles`` in chunks.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path
    chunk_size : int
        The most triangles in a chunk.
    edges : bool
        As in ``list_triangles``.
    filled : bool, optional
        For a graph of groups: True takes only the triangles whose nodes share a group, and False the others.

    Yields
    ------
    (k, 3) int64 array

    Examples
    --------
    >>> import fasttri as ft
    >>> sum(len(chunk) for chunk in ft.iter_triangles(ft.datasets.karate(), chunk_size=10))
    45
    """
    chunk_size, edges = checks.whole("chunk_size", chunk_size, 1), checks.flag("edges", edges)
    return _chunks_of_triangles(with_triangles(g, filled), chunk_size, edges)


def _chunks_of_triangles(g: Graph, chunk_size: int, edges: bool) -> Iterator[Array]:
    positions = _positions(g, edges)
    for visit in g._triangles.store().visits(far_edges=edges, about=max(chunk_size, 4096)):
        triples = np.empty((visit.n_triangles, 3), np.int64)
        list_triples(*visit, positions, triples.reshape(-1))
        for first in range(0, len(triples), chunk_size):
            yield triples[first : first + chunk_size]


def _positions(g: Graph, edges: bool) -> Array:
    """Each rank's position in ``g.nodes``, or each numbered edge's in ``g.edges``."""
    oriented = g._triangles.oriented
    return g._triangles.by_edge_number(np.arange(oriented.m, dtype=np.uint32)) if edges else oriented.order
