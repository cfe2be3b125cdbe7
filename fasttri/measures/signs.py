"""Triangles of friends and foes."""

from __future__ import annotations

import itertools
import math
from typing import TYPE_CHECKING, Any

import numpy as np

from fasttri._util import checks
from fasttri._util.arrays import Array
from fasttri._util.spelling import argument, worded
from fasttri.graph.data import counted
from fasttri.graph.graph import Graph, as_graph
from fasttri.measures.tables import by_label
from fasttri.triangle_store.classes import count_classes

if TYPE_CHECKING:
    import pandas as pd

#: The first four go by the number of negative edges.
NAMES = ["+++", "++-", "+--", "---", "undecided"]
# An edge's state is its sign plus 1. The fourth state does not occur.
_CLASSES = np.array(
    [4 if 1 in states else states.count(0) for states in itertools.product(range(4), repeat=3)], np.uint8
)


def signed_triangles(g: Any, *, by_node: bool = False) -> pd.Series | pd.DataFrame:
    """Count the triangles by the signs of their edges.

    Weights and direction play no part, and no triangle is stored.

    Parameters
    ----------
    g : Graph
        With signs: see ``sign`` in ``read_graph``.
    by_node : bool
        Whether to count each node's triangles.

    Returns
    -------
    Series; or a DataFrame, indexed by label
        Of "+++", "++-", "+--" and "---"; and "undecided", for triangles with an edge whose rows cancelled.

    Examples
    --------
    >>> import fasttri as ft
    >>> g = ft.Graph.from_edges([(1, 2, 1), (1, 3, -1), (2, 3, -1), (2, 4, 1), (3, 4, 1)], sign=True)
    >>> ft.signed_triangles(g).to_dict()
    {'+++': 0, '++-': 1, '+--': 1, '---': 0, 'undecided': 0}
    """
    import pandas as pd

    by_node, g = checks.flag("by_node", by_node), as_graph(g)
    counts, names = _counts(g, by_node), pd.Index(NAMES, name="signs")
    return by_label(g, counts, names) if by_node else pd.Series(counts, names, name="count")


def structural_balance(g: Any, *, weak: bool = False) -> float:
    """The share of triangles that are balanced: those with no negative edge, or with two.

    Even random signs give a high share if most are positive, so test it with ``significance`` and
    ``null="signs"``.

    Parameters
    ----------
    g : Graph
        With signs: see ``sign`` in ``read_graph``.
    weak : bool
        Whether three negative edges are balanced too, as they are when there may be more than two camps.

    Returns
    -------
    float
        Triangles with an edge of sign 0 count in neither part of the share. It is NaN if no others remain.

    References
    ----------
    D. Cartwright and F. Harary, "Structural balance", Psychological Review 63, 277–293 (1956).

    J. A. Davis, "Clustering and structural balance in graphs", Human Relations 20, 181–187 (1967).

    Examples
    --------
    >>> import fasttri as ft
    >>> foes = ft.Graph.from_edges([(1, 2, -1), (1, 3, -1), (2, 3, -1)], sign=True)
    >>> ft.structural_balance(foes), ft.structural_balance(foes, weak=True)
    (0.0, 1.0)
    """
    weak = checks.flag("weak", weak)
    none, one, two, three, _ = _counts(as_graph(g), by_node=False).tolist()
    decided = none + one + two + three
    return (none + two + weak * three) / decided if decided else math.nan


def refuse_hostile_ties(g: Graph, what: str) -> None:
    """Refuse a graph in which ``what`` would take foes for friends."""
    signs = g._data.signs if g._data.arc_signs is None else g._data.link_signs()
    if signs is not None and (hostile := int(np.count_nonzero(signs <= 0))):
        raise ValueError(
            f"the graph has {counted(hostile, 'tie')} whose sign is not positive, which {what} would take "
            f"for friendly. To keep only the positive ties, {worded('use g.positive()', 'give --positive')}; "
            f"to treat all alike, read or build the graph with {argument('sign', False)}"
        )


def _counts(g: Graph, by_node: bool) -> Array:
    if (signs := g._data.signs) is None:
        raise ValueError(
            f"g has no signs; read it with {argument('sign', True)} for those of its weights, or with "
            f"{argument('sign')} a column"
        )
    states = g._triangles.by_edge_number((signs + 1).view(np.uint8))
    return count_classes(g._triangles.store(), states, _CLASSES, by_node)
