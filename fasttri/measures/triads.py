"""Triads and pairs of a directed graph.

Only the closed triads are visited. The others follow from each node's numbers of ties.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from fasttri._util import checks
from fasttri._util.arrays import Array
from fasttri.graph.graph import Graph, as_graph
from fasttri.kernels.measures import ties
from fasttri.kernels.measures.ties import BOTH, IN, OUT
from fasttri.measures.arcs import refuse_undirected
from fasttri.measures.tables import by_label
from fasttri.measures.triad_types import (
    CLOSED,
    NAMES,
    ONE_WAY,
    TABLES,
    TRANSITIVE_PATHS,
    TWO_WAY,
    TYPES,
)
from fasttri.triangle_store.classes import count_classes

if TYPE_CHECKING:
    import pandas as pd

_NO_TIE, _ONE_ARC, _ONE_PAIR = (NAMES.index(name) for name in ("003", "012", "102"))
_CLOSED_CLASSES = np.searchsorted(CLOSED, TYPES.reshape(-1)).astype(np.uint8)


def triad_census(g: Any, *, by_node: bool = False) -> pd.Series | pd.DataFrame:
    """Count the triples of nodes of each of the 16 types of triad.

    A type's name counts its two-way, one-way and empty pairs. So "030T" is the feed-forward loop, "030C" the
    cycle, and "300" the triangle of two-way pairs. An undirected graph is refused: read a table with
    ``directed=True`` to keep its arcs. Weights play no part, and no triangle is stored.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path
    by_node : bool
        Whether to count, for each node, the triples that hold it.

    Returns
    -------
    Series by type; or a DataFrame, indexed by label, with a column for each type
        The names and their order are NetworkX's. Counts are exact: int64, or Python's integers if a total
        passes 2⁶³, as that of "003" does near 3.8 million nodes.

    References
    ----------
    P. W. Holland and S. Leinhardt, "Local structure in social networks", Sociological Methodology 7,
    1–45 (1976).

    Examples
    --------
    >>> import fasttri as ft
    >>> census = ft.triad_census(ft.Graph.from_edges([(1, 2), (1, 3), (2, 3), (3, 4)], directed=True))
    >>> census[census > 0].to_dict()
    {'012': 1, '021C': 2, '030T': 1}
    """
    by_node, g = checks.flag("by_node", by_node), as_graph(g)
    refuse_undirected(g, "the triad census")
    import pandas as pd  # the clustering coefficients load this module too

    names = pd.Index(NAMES, name="triad")
    if by_node:
        return by_label(g, _Ties(g).census_by_node(), names)
    counts = _census(_Ties(g))
    return pd.Series(counts, names, np.int64 if max(counts) < 2**63 else object, name="count")


def reciprocity(g: Any) -> float:
    """The share of arcs whose reverse is an arc too.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path

    Returns
    -------
    float
        NaN for a graph with no arc. An undirected one is refused. Self-loops are no part of a ``Graph``.

    Examples
    --------
    >>> import fasttri as ft
    >>> ft.reciprocity(ft.Graph.from_edges([(1, 2), (2, 1), (2, 3), (3, 4)], directed=True))
    0.5
    """
    g = as_graph(g)
    refuse_undirected(g, "reciprocity")
    pairs = two_way_pairs(g)
    return 2 * pairs / (g.n_edges + pairs) if g.n_edges else math.nan


def two_way_pairs(g: Graph) -> int:
    return int(np.count_nonzero(np.asarray(g._data.weights))) - g.n_edges if g.is_directed else g.n_edges


def directed_transitivity(g: Graph) -> float:
    """The share of paths i → j → k, with i ≠ k, that have the arc i → k."""
    own = _Ties(g)
    outward, inward, both = own.at_nodes[:, [OUT, IN, BOTH]].T
    paths = int(((outward + both) * (inward + both) - both).sum())
    return int(own.closed(by_node=False) @ TRANSITIVE_PATHS[CLOSED]) / max(paths, 1)


class _Ties:
    """Which way each edge of a graph points, in the arrays of ``kernels.measures.ties``."""

    def __init__(self, g: Graph) -> None:
        self._graph = g
        pattern, edges = g._pattern, g._triangles.oriented
        self._sides, self._arcs = edges.sides(pattern, edges.rank), np.ones(2 * edges.m, np.uint8)
        self._rows = *pattern.plan(2), pattern.indptr
        if g.is_directed:
            ties.mark_arcs(*self._rows, np.asarray(g._data.weights), self._sides, self._arcs)
        #: Each node's ties of each kind.
        self.at_nodes = np.zeros((pattern.n, 4), np.int64)
        ties.count_ties(*self._rows, self._sides, self._arcs, self.at_nodes)

    def closed(self, by_node: bool) -> Array:
        """The counts of the ``CLOSED`` types."""
        states = OUT * self._arcs[::2] + IN * self._arcs[1::2]
        return count_classes(self._graph._triangles.store(), states, _CLOSED_CLASSES, by_node)

    def census_by_node(self) -> Array:
        counts = np.zeros((len(self.at_nodes), len(NAMES)), np.int64)
        graph = self._graph._pattern.indices, self._sides, self._arcs, self.at_nodes
        one_way = int(self.at_nodes[:, OUT].sum())
        ties.complete_census(*self._rows, *graph, self.closed(by_node=True), TABLES, one_way, counts)
        return counts


def _census(own: _Ties) -> list[int]:
    n, counts = len(own.at_nodes), own.closed(by_node=False).astype(object) @ TABLES.closing.astype(object)
    # Products of two kinds of tie, summed over the nodes, count the paths by their middle nodes.
    columns = own.at_nodes.T
    ends = [int(column.sum()) for column in columns]
    for a in (OUT, IN, BOTH):
        counts[TABLES.paths[a, a]] += (int(columns[a] @ columns[a]) - ends[a]) // 2
        for b in range(a + 1, BOTH + 1):
            counts[TABLES.paths[a, b]] += int(columns[a] @ columns[b])
    # Each edge lies in n − 2 triples, and those not yet counted have no other edge.
    counts[_ONE_ARC] = ends[OUT] * (n - 2) - counts @ ONE_WAY.astype(object)
    counts[_ONE_PAIR] = ends[BOTH] // 2 * (n - 2) - counts @ TWO_WAY.astype(object)
    counts[_NO_TIE] = math.comb(n, 3) - counts.sum()
    return counts.tolist()
