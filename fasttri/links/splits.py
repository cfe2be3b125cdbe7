"""The edges that an evaluation looks for: a random share of a graph's own, or those of a later graph."""

from __future__ import annotations

import os
from typing import Any, NamedTuple

import numpy as np

from fasttri._util import checks
from fasttri._util.arrays import Array
from fasttri._util.seeds import generator
from fasttri.graph.graph import Graph, as_graph
from fasttri.graph.subgraphs import with_entries
from fasttri.links.arguments import pair_labels, undirected
from fasttri.links.scorer import EdgeSet
from fasttri.measures.signs import refuse_hostile_ties


def split_edges(g: Any, fraction: float = 0.1, *, seed: Any = None) -> tuple[Graph, Array]:
    """Hold out a random share of the edges, drawn without replacement.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path
    fraction : float
        Above 0 and below 1. The number of edges is rounded to the nearest, and is at least one.
    seed : int or numpy.random.Generator, optional

    Returns
    -------
    train : Graph
        The other edges, with their weights, signs and columns, on the same nodes in the same order.
    held_out : (h, 2) array of labels

    Examples
    --------
    >>> import fasttri as ft
    >>> train, held_out = ft.split_edges(ft.datasets.karate(), seed=0)
    >>> train, held_out.shape
    (<Graph: 34 nodes, 70 edges>, (8, 2))
    """
    g = undirected(as_graph(g, columns=True))
    train, held_out = split(g, held_out_count(g, fraction), generator(seed))
    return train, g.nodes[held_out]


def held_out_count(g: Graph, fraction: float) -> int:
    fraction = checks.fraction("fraction", fraction, zero=False, one=False)
    if not g.n_edges:
        raise ValueError("g must have an edge to hold out")
    return max(round(fraction * g.n_edges), 1)


def split(g: Graph, count: int, random: np.random.Generator) -> tuple[Graph, Array]:
    """The training graph, and the held-out edges by position."""
    n = g.n_nodes
    held_out = g.edges[np.sort(random.choice(g.n_edges, count, replace=False))]
    entries = np.repeat(np.arange(n) * n, g.degree) + g._pattern.indices
    kept = np.ones(len(entries), bool)
    for u, v in (held_out.T, held_out.T[::-1]):
        kept[np.searchsorted(entries, u * n + v)] = False
    return Graph(with_entries(g._data, kept)), held_out


class LaterEdges(NamedTuple):
    """A later graph's new edges among the nodes of g, by position, and the numbers of its other edges."""

    new: Array
    left_out: int
    already_edges: int


def later_edges(g: Graph, test: Any) -> LaterEdges:
    ends, strangers = _edges_of_graph(g, test) if is_graph(test) else _edges_of_pairs(g, test)
    ends = np.sort(ends[ends[:, 0] != ends[:, 1]], axis=1)
    ends = np.stack(np.divmod(np.unique(ends[:, 0] * g.n_nodes + ends[:, 1]), g.n_nodes), axis=1)
    new = ends[EdgeSet(g).are_non_edges(*ends.T)]
    old = len(ends) - len(new)
    if not len(new):
        example = f" The labels of g look like {g.nodes.item(0)!r}." if strangers and g.n_nodes else ""
        raise ValueError(
            f"test has no new edge among the nodes of g: of its edges, {old:,} are in g already, and "
            f"{strangers:,} have an end that is not a node of g.{example}"
        )
    return LaterEdges(new, old + strangers, old)


def is_graph(test: Any) -> bool:
    if hasattr(test, "columns"):
        return len(test.columns) != 2 and not {"source", "target"} <= set(test.columns)
    if isinstance(test, np.ndarray):
        return test.ndim == 2 and test.shape[0] == test.shape[1] != 2
    return isinstance(test, str | os.PathLike) or any(
        hasattr(test, name) for name in ("is_directed", "tocoo")
    )


def _edges_of_graph(g: Graph, test: Any) -> tuple[Array, int]:
    """The edges among the nodes of g, by position, and the number of others."""
    later = undirected(test, "the test of link prediction")
    refuse_hostile_ties(later, "the test of link prediction")
    ends = g._index.find(later.nodes)[later.edges]
    known = (ends >= 0).all(axis=1)
    return ends[known], int((~known).sum())


def _edges_of_pairs(g: Graph, test: Any) -> tuple[Array, int]:
    labels = pair_labels("test", test)
    ends = g._index.find(labels).reshape(-1, 2)
    known = (ends >= 0).all(axis=1)
    try:
        others = {frozenset(labels[2 * row : 2 * row + 2]) for row in np.flatnonzero(~known).tolist()}
    except TypeError as error:
        raise TypeError(f"test holds something that cannot be a label: {error}") from None
    return ends[known], sum(len(pair) == 2 for pair in others)
