"""A graph for each period of a table of timed edges."""

from __future__ import annotations

from typing import Any

import numpy as np

from fasttri._util import checks
from fasttri._util.arrays import offsets_of
from fasttri.graph.building import build, warn_of
from fasttri.graph.events import read_events
from fasttri.graph.graph import Graph
from fasttri.graph.periods import checked_step, periods_of
from fasttri.io.files import naming_any
from fasttri.io.limits import check_room


def snapshots(
    events: Any,
    every: Any,
    *,
    time: Any = None,
    cumulative: bool = False,
    dayfirst: bool | None = None,
    **graph_options: Any,
) -> dict[Any, Graph]:
    """Cut a table of timed edges into a graph for each period. All have the same nodes.

    Parameters
    ----------
    events : path or data frame
        A table with an edge and its time in each row. ``"-"`` is standard input.
    every : number or str
        The length of a period. A number is in the units of the times, and the first period starts at the
        earliest. A pandas frequency, such as ``"D"`` or ``"MS"``, takes dates or Unix seconds.
    time : str or int, optional
        The column of times. By default, one with a usual name, or the last of a table without a header.
    cumulative : bool
        Whether each graph also has the edges of all earlier periods.
    dayfirst : bool, optional
        Whether 01/02/2020 is in February, where no date settles it.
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
    log = read_events(events, time=time, dayfirst=dayfirst, **graph_options)
    table, options = log.pairs(), log.options
    with naming_any(events):
        # The whole table shows what is dropped, and whether it lists every edge both ways.
        whole, mirrored = build(table, options)
        starts, period = (
            periods_of(log.times, log.unit, log.zone, step) if len(table) else ([], np.empty(0, np.int64))
        )
        order, ends = (
            np.argsort(period, kind="stable"),
            offsets_of(np.bincount(period, minlength=len(starts))),
        )
        edges = np.minimum(ends[1:] if cumulative else np.diff(ends), len(whole.indices) // 2).sum()
        size = 8 * len(starts) * len(table.labels) + int(edges) * (8 if whole.weights is None else 24)
        size += int(edges) * 9 * len(whole.edge_columns)
        check_room(size, f"{len(starts):,} snapshots", "Raise every=")
        graphs = {
            start: Graph(
                build(table.take(order[0 if cumulative else ends[at] : ends[at + 1]]), options, mirrored)[0]
            )
            for at, start in enumerate(starts)
        }
    warn_of(whole.report, "call snapshots")
    return graphs
