"""A graph for each period of a table of timed edges."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from fasttri._util import checks
from fasttri._util.arrays import Array, offsets_of
from fasttri.graph.building import build, warn_of
from fasttri.graph.events import Events, read_events
from fasttri.graph.graph import Graph
from fasttri.graph.periods import checked_step, periods_of
from fasttri.graph.times import Times
from fasttri.io import GraphData
from fasttri.io.files import naming_any
from fasttri.io.limits import check_room


def snapshots(
    events: Any,
    every: Any,
    *,
    time: Any = None,
    cumulative: bool = False,
    dayfirst: bool | None = None,
    time_format: str | None = None,
    timezone: Any = None,
    group: Any = None,
    member: Any = None,
    **graph_options: Any,
) -> dict[Any, Graph]:
    """Cut a table of timed edges or groups into a graph for each period. All have the same nodes.

    Parameters
    ----------
    events : path or data frame
        A table with an edge, or a group and a member, and a time in each row. ``"-"`` is standard input.
    every : number or str
        The length of a period. A number is in the units of the times, and the first period starts at the
        earliest. A pandas frequency, such as ``"D"`` or ``"MS"``, takes dates or Unix seconds.
    time : str, int or list, optional
        The column of times, or a date column and a clock column. By default, one with a usual name, or the
        last of a table without a header.
    cumulative : bool
        Whether each graph also has the edges of all earlier periods.
    dayfirst : bool, optional
        Whether 01/02/2020 is in February, where no date settles it.
    time_format : str, optional
        A ``strptime`` pattern; "s", "ms", "us" or "ns" since 1970; "excel" for a spreadsheet's days; or
        "mixed" for dates that are written in several ways.
    timezone : str, optional
        The zone of times without an offset, and the one in which periods are cut.
    group, member : str or int, optional
        The columns of a table of groups. Each snapshot keeps its ``groups``, and ``weight``, ``max_size`` and
        ``split`` are as in ``Graph.from_groups``. A group whose rows have different times is refused.
    **graph_options
        Those of ``read_graph`` for a file, or of ``Graph.from_edges`` for a frame.

    Returns
    -------
    dict
        From each period's start, in order, to its ``Graph``. A period without events has no edges.

    Examples
    --------
    >>> import pandas as pd
    >>> import fasttri as ft
    >>> calls = pd.DataFrame({"from": ["a", "b", "c"], "to": ["b", "c", "a"], "year": [2020, 2020, 2021]})
    >>> snapshots(calls, 1)
    {2020: <Graph: 3 nodes, 2 edges>, 2021: <Graph: 3 nodes, 1 edges>}
    """
    step, cumulative = checked_step(every), checks.flag("cumulative", cumulative)
    reading: dict[str, Any] = {"dayfirst": dayfirst, "time_format": time_format, "timezone": timezone}
    log = read_events(events, time=time, group=group, member=member, **reading, **graph_options)
    with naming_any(events):
        # The whole table shows what is dropped, and whether it lists every edge both ways.
        whole, mirrored = build(log.pairs(), log.options)
        times = Times(log.times, log.unit, log.zone)
        starts, period = periods_of(times, step, bool(whole.report.ignored_columns))
        _check_room(log, whole, period, len(starts), cumulative)
        order, ends = (
            np.argsort(period, kind="stable"),
            offsets_of(np.bincount(period, minlength=len(starts))),
        )
        options = replace(log.options, mirrored=mirrored)
        graphs = {
            start: Graph(build(log.pairs(order[0 if cumulative else ends[at] : ends[at + 1]]), options)[0])
            for at, start in enumerate(starts)
        }
    warn_of(whole.report, "call snapshots")
    return graphs


def _check_room(log: Events, whole: GraphData, period: Array, count: int, cumulative: bool) -> None:
    def totals(amounts: Array | None) -> Array:
        by_period = np.bincount(period, amounts, count)
        return by_period.cumsum() if cumulative else by_period

    sizes = None if log.groups is None else np.diff(log.groups.indptr)
    pairs = totals(None if sizes is None else sizes * (sizes - 1) / 2)
    edges = int(np.minimum(pairs, len(whole.indices) // 2).sum())
    size = 8 * count * len(log.labels) + edges * (
        (8 if whole.weights is None else 24) + 9 * len(whole.edge_columns)
    )
    size += 0 if sizes is None else int(totals(4 * sizes + 12).sum())
    check_room(size, f"{count:,} snapshots", "Raise every=")
