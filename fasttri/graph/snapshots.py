"""A graph for each period of a table of timed edges."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from fasttri._util import checks
from fasttri._util.arrays import Array, offsets_of
from fasttri._util.spelling import argument
from fasttri.graph.building import (
    build,
    build_checked,
    build_from_groups,
    is_directed,
    warn_of,
    with_reversed_edges,
)
from fasttri.graph.data import GraphData
from fasttri.graph.edge_values import EdgeValues, JoinedWeights, slots_of
from fasttri.graph.events import Events, read_events
from fasttri.graph.graph import Graph
from fasttri.graph.label_index import LabelIndex
from fasttri.graph.periods import checked_step, periods_of
from fasttri.graph.times import Times
from fasttri.io.files import naming_any
from fasttri.io.limits import check_room
from fasttri.io.options import Options
from fasttri.io.table import EDGE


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
    step = checked_step(every)
    cumulative = checks.flag("cumulative", cumulative)
    reading: dict[str, Any] = {"dayfirst": dayfirst, "time_format": time_format, "timezone": timezone}
    log = read_events(events, time=time, group=group, member=member, **reading, **graph_options)
    with naming_any(events):
        # The whole table shows what is dropped, and whether it is directed or lists every edge both ways.
        if log.groups is None:
            whole, mirrored = build_checked(log.table, log.options)
        else:
            whole, mirrored = _of_groups(log, np.arange(len(log.groups))), False
        options = replace(
            log.options,
            directed=is_directed(log.table, log.options),
            mirrored=mirrored if whole.weighted else log.options.mirrored,
        )
        times = Times(log.times, log.unit, log.zone)
        starts, period = periods_of(times, step, bool(whole.report.ignored_columns))
        _check_room(log, whole, period, len(starts), cumulative)
        parts = _by_period(period, len(starts))
        if log.groups is not None:
            graphs = (
                _growing_groups(log, whole, parts)
                if cumulative
                else (_of_groups(log, part) for part in parts)
            )
        elif cumulative:
            graphs = _growing_edges(log, whole, options, period, len(starts))
        else:
            graphs = (build(log.table.take(part), options) for part in parts)
        found = {start: Graph(data) for start, data in zip(starts, graphs, strict=True)}
    warn_of(whole.report, "call snapshots")
    return found


def _by_period(period: Array, count: int) -> list[Array]:
    """The numbers of the rows in each period, ascending."""
    order, bounds = np.argsort(period, kind="stable"), offsets_of(np.bincount(period, minlength=count))
    return [order[start:end] for start, end in itertools.pairwise(bounds.tolist())]


def _of_groups(log: Events, numbers: Array) -> GraphData:
    assert log.groups is not None
    data = build_from_groups(log.groups.take(numbers), log.labels, log.table.report)
    return replace(data, node_columns=log.table.node_columns)


class _Growth:
    """The part of a whole graph that the rows so far have made. Each row is added only once."""

    def __init__(self, whole: GraphData, rule: str, mirrored: bool) -> None:
        self._whole, self._mirrored = whole, mirrored
        self._entry_slots = 2 * whole.entry_edges() + (whole.entry_rows() > whole.indices)
        self.weights = JoinedWeights(rule, len(whole.indices) // 2)

    def graph(self) -> tuple[GraphData, Array]:
        """The graph without signs and edge columns, and the numbers of its edges in the whole."""
        whole, counts = self._whole, self.weights.counts
        is_edge = counts[::2] + counts[1::2] > 0
        kept = is_edge[self._entry_slots >> 1]
        slots, weights = self._entry_slots[kept], None
        if whole.directed:
            weights = self.weights.by_slot()[slots]
        elif whole.weighted:
            weights = self.weights.by_edge(self._mirrored)[slots >> 1]
        arrays = offsets_of(kept)[whole.indptr], whole.indices[kept], whole.labels
        data = GraphData(
            *arrays,
            whole.report,
            weights,
            whole.weighted,
            whole.directed,
            whole.node_columns,
            modes=whole.modes,
        )
        return data, np.flatnonzero(is_edge)


def _growing_edges(
    log: Events, whole: GraphData, options: Options, period: Array, count: int
) -> Iterator[GraphData]:
    table = replace(log.table, times=period)
    is_doubled = whole.directed and isinstance(table.direction, int) and table.direction == EDGE
    if is_doubled:
        whole = build(table, replace(options, directed=False))
    elif whole.directed:
        table = with_reversed_edges(table)
    rows, slots = slots_of(table)
    amounts = np.ones(len(table)) if table.weights is None or options.repeats == "count" else table.weights
    growth = _Growth(whole, options.repeats if whole.weighted else "max", bool(options.mirrored))
    values = EdgeValues(table, whole, options, rows, slots)
    is_loop = table.ends.first == table.ends.second
    loops, zeros = (
        np.bincount(table.times[one], minlength=count).cumsum()
        for one in (is_loop, (amounts == 0) & ~is_loop)
    )
    links = 0
    for at, part in enumerate(_by_period(table.times[rows], count)):
        growth.weights.add(slots[part], amounts[rows[part]])
        values.add(rows[part], slots[part])
        data, edges = growth.graph()
        links += len(part)
        distinct = (
            np.count_nonzero(growth.weights.counts) if whole.directed or options.mirrored else len(edges)
        )
        report = replace(
            whole.report,
            self_loops=int(loops[at]),
            zero_weights=int(zeros[at]),
            repeats=links - int(distinct),
        )
        data = values.onto(replace(data, report=report), edges)
        yield data.both_ways() if is_doubled else data


def _growing_groups(log: Events, whole: GraphData, parts: list[Array]) -> Iterator[GraphData]:
    assert log.groups is not None
    growth, so_far = _Growth(whole, "sum", mirrored=False), np.zeros(len(log.groups), bool)
    sources, targets, _ = whole.links()
    edges = LabelIndex(sources.astype(np.int64) << 32 | targets)
    for part in parts:
        first, second, weights = _of_groups(log, part).links()
        slots = 2 * edges.find(first.astype(np.int64) << 32 | second)
        growth.weights.add(slots, np.ones(len(slots)) if weights is None else weights)
        so_far[part] = True
        groups = log.groups.take(np.flatnonzero(so_far))
        data, found = growth.graph()
        yield replace(
            data, groups=groups, report=replace(whole.report, repeats=groups.n_pairs() - len(found))
        )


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
    check_room(size, f"{count:,} snapshots", f"Raise {argument('every')}")
