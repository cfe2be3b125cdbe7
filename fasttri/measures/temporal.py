"""Triangles that form within a window of time."""

from __future__ import annotations

import itertools
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fasttri._util import checks
from fasttri._util.arrays import Array, offsets_of
from fasttri._util.spelling import argument
from fasttri.graph.building import build, warn_of
from fasttri.graph.events import Events
from fasttri.graph.graph import Graph
from fasttri.graph.rows import rows_by_edge
from fasttri.io.edge_table import EdgeTable
from fasttri.io.limits import INDEX_LIMIT
from fasttri.io.options import Options
from fasttri.io.table import Ends
from fasttri.kernels.layout import TRIANGLES
from fasttri.kernels.measures import temporal
from fasttri.kernels.measures.temporal import CLASSES, END, FIRST_MOMENT, LAST_REACH, START, EventLists
from fasttri.kernels.runtime.threads import Plan, balanced
from fasttri.measures.tables import by_label
from fasttri.triangle_store.counters import Counters

#: The second and third events, where the first is i → j.
NAMES = ["kj ik", "kj ki", "jk ik", "jk ki", "ki jk", "ki kj", "ik jk", "ik kj"]
_UNUSED_OPTIONS = ("weight", "repeats", "keep", "sign", "group", "member")
_TRIANGLE_NS, _EVENT_NS = 5, 30


def temporal_triangles(
    events: Any,
    delta: Any,
    *,
    time: Any = None,
    ties: str = "strict",
    by_node: bool = False,
    **graph_options: Any,
) -> pd.Series | pd.DataFrame:
    """Count the triples of events that cover the three pairs of three nodes within a window of time.

    Each row is an arc, and repeated rows count apart. Loops are dropped.

    Parameters
    ----------
    events : path or data frame
        A table with a sender, a receiver and a time in each row, read as in ``snapshots``.
    delta : number or str
        The most time from the first event to the last: a number in the units of the times, or a duration such
        as ``"1h"`` for dates or Unix seconds.
    time : str or int, optional
        The column of times, as in ``snapshots``.
    ties : {"strict", "rows"}
        "strict" needs three different times, so the order of the rows plays no part. "rows" orders equal
        times by row, as Raphtory does. Where one message makes several rows, the two differ greatly.
    by_node : bool
        Whether to count at each node. All three nodes count a triple.
    **graph_options
        How to read the rows and their times, as in ``snapshots``.

    Returns
    -------
    Series of eight classes; or a DataFrame, indexed by label
        If the first event is i → j and the third node is k, a class names the second and third events:
        "jk ki" is a cycle. The order is that of SNAP and Raphtory.

    References
    ----------
    A. Paranjape, A. R. Benson and J. Leskovec, "Motifs in temporal networks", WSDM 2017, 601–610.

    Examples
    --------
    >>> import pandas as pd, fasttri as ft
    >>> log = pd.DataFrame({"from": list("abca"), "to": list("bcab"), "time": [0, 5, 9, 30]})
    >>> counts = ft.temporal_triangles(log, 10)
    >>> counts[counts > 0].to_dict()
    {'jk ki': 1}
    """
    from fasttri.graph.events import read_events  # it imports the readers, which a plain count does without

    ties, by_node = checks.choice("ties", ties, ("strict", "rows")), checks.flag("by_node", by_node)
    for name in _UNUSED_OPTIONS:
        if graph_options.get(name) is not None:
            raise TypeError(
                f"{argument(name)} does not apply to temporal triangles, which count each row as one arc"
            )
    graph_options |= {"keep": False, "sign": False}
    log = read_events(events, time=time, **graph_options)
    if len(log.first) >= INDEX_LIMIT:
        raise ValueError(f"{len(log.first):,} events are too many: the limit is {INDEX_LIMIT - 1:,}")
    g, lists = _event_lists(log, log.span(delta), ties == "strict")
    warn_of(replace(log.table.report, unequal_weights=False), "call temporal_triangles")
    counts, names = _count(g, lists, by_node), pd.Index(NAMES, name="motif")
    return by_label(g, counts, names) if by_node else pd.Series(counts, names, name="count")


def _event_lists(log: Events, delta: float, strict: bool) -> tuple[Graph, EventLists]:
    """The graph of the pairs that ever met, and their events."""
    first, second, times = log.first, log.second, log.times
    if (times[1:] < times[:-1]).any():
        order = np.argsort(times, kind="stable")
        first, second, times = first[order], second[order], times[order]
    moments, reaches = np.arange(len(times), dtype=np.uint32), np.empty(len(times), np.uint32)
    if strict:
        moments[1:] *= times[1:] != times[:-1]
        np.maximum.accumulate(moments, out=moments)
    if times.dtype.kind == "f":
        reaches[:] = np.searchsorted(times, _latest_within(times, delta), side="right")
    else:  # unsigned, so that no difference overflows
        longest: Any = np.uint64(delta if delta < 2**63 - 1 else 2**64 - 1)
        temporal.find_reaches(times.astype(np.uint64), longest, reaches)

    rows, edges = rows_by_edge(Ends(first, second, log.labels))
    first, second, moments, reaches = first[rows], second[rows], moments[rows], reaches[rows]
    bounds = offsets_of(np.bincount(edges))
    g = Graph(
        build(
            EdgeTable(Ends(first[bounds[:-1]], second[bounds[:-1]], log.labels), log.table.report), Options()
        )
    )
    places, rank = g._triangles.by_edge_number(np.arange(g.n_edges)), g._triangles.oriented.rank
    spans = np.empty((g.n_edges, 4), np.uint32)
    spans[:, START], spans[:, END] = (starts := bounds[places]), (ends := bounds[places + 1])
    spans[:, FIRST_MOMENT], spans[:, LAST_REACH] = moments[starts], reaches[ends - 1]
    downward = offsets_of(rank[first] > rank[second]).astype(np.uint32)
    return g, EventLists(spans, moments, reaches, downward, _CLASSES)


def _latest_within(times: Array, delta: float) -> Array:
    """The latest time that is ``delta`` after each. As doubles, 0.4 - 0.1 is a rounding error above 0.3."""
    if not (times % 1).any():
        return times + np.floor(delta)
    return times + (delta + np.finfo(float).eps * (np.abs(times) + 2 * delta))


def _count(g: Graph, lists: EventLists, by_node: bool) -> Array:
    store = g._triangles.store()
    each = _TRIANGLE_NS + _EVENT_NS * len(lists.moments) / max(g.n_edges, 1)
    widest_plan = Plan(g.n_nodes, each * store.edges.work[-1])
    counters = Counters(widest_plan, CLASSES * (g.n_nodes if by_node else 1), np.int64)
    found, totals = widest_plan.scratch(CLASSES, np.int64), widest_plan.scratch(1, np.float64)
    for visit in store.visits(keep=False):
        plan, cuts = balanced(visit.block.table[:, TRIANGLES], each * visit.n_triangles)
        plan.workers = min(plan.workers, widest_plan.workers)
        temporal.count_temporal(
            plan, cuts, visit.block, lists, CLASSES * by_node, *counters.arrays, found, totals
        )
    if totals.sum() > 0.999 * 2**63:
        raise ValueError(f"about {totals.sum():.1e} triples are too many for 64 bits; give a smaller delta")
    return (
        counters.total().reshape(-1, CLASSES).take(store.edges.rank, axis=0) if by_node else counters.total()
    )


def _classes() -> Array:
    """The table that ``EventLists`` describes. Three arcs that cover no triangle are never looked up."""
    arcs, table = ["uv", "vu", "uw", "wu", "vw", "wv"], np.zeros((6, 6, 6), np.uint8)
    for i, j, k in itertools.permutations("uvw"):
        for number, name in enumerate(NAMES):
            spelled = f"ij {name}".translate(str.maketrans("ijk", i + j + k))
            table[tuple(map(arcs.index, spelled.split()))] = number
    return table


_CLASSES = _classes()
