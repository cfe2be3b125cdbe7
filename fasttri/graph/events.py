"""A log of timed pairs or groups, read once for everything that works in time."""

from __future__ import annotations

import contextlib
import datetime
import inspect
import math
import os
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fasttri import io
from fasttri._util import checks
from fasttri._util.arrays import Array
from fasttri.errors import InputError
from fasttri.graph.data import Groups
from fasttri.graph.graph import read_graph
from fasttri.graph.periods import as_step
from fasttri.graph.times import Times, check_duration, checked_options, times_of
from fasttri.io.groups import gathered, members_of, pairs_within, with_membership_columns
from fasttri.io.labels import outside_nodes
from fasttri.io.node_tables import with_roster
from fasttri.io.objects import frame_library
from fasttri.io.weights import without_gaps

_FILE_OPTIONS = tuple(inspect.signature(read_graph).parameters)[1:]
_TEXT_OPTIONS = ("format", "delimiter", "header", "normalize", "mmap", "encoding")
_PAIR_OPTIONS = ("source", "target", "directed", "keep", "sign", "mirrored")


@dataclass(frozen=True, eq=False)
class Events:
    """The rows of a log, in its order, with their loops and repeats.

    Attributes
    ----------
    labels : (n,) array
    first, second : int64 arrays
        Each row's endpoints, as positions in ``labels``. In a log of groups, each membership's group number
        and member, without repeats and sorted.
    times : int64 or float64 array
        Of each row, or of each group. Dates are ticks of ``unit`` since 1970 in UTC.
    unit, zone
        Such as "us", or None if the times are plain numbers; and the dates' time zone, if they have one.
    groups : Groups or None
        The same memberships in CSR form, if it is a log of groups.
    table, options
        What was read, and how. ``pairs`` gives the table to build a graph from.
    """

    labels: Array
    first: Array
    second: Array
    times: Array
    unit: str | None
    zone: Any
    groups: Groups | None
    table: io.EdgeTable
    options: io.Options

    def span(self, delta: Any, argument: str = "delta") -> int | float:
        """A length of time in the units of ``times``, rounded down if those are integers.

        A duration such as "1h" takes plain numbers for Unix seconds.
        """
        import pandas as pd

        allowed = f"{argument} must be a number of at least 0, or a duration such as '90s', '1h' or '7D'"
        length = as_step(delta)
        if isinstance(length, pd.offsets.Day):
            length = f"{length.n}D"
        if isinstance(length, str | datetime.timedelta | np.timedelta64 | pd.offsets.Tick):
            try:
                duration = pd.Timedelta(length)
            except ValueError:
                raise ValueError(f"{allowed}, not {delta!r}") from None
            if not duration >= pd.Timedelta(0):
                raise ValueError(f"{allowed}, not {delta!r}")
            if len(self.times):
                times, others = Times(self.times, self.unit, self.zone), self.table.report.ignored_columns
                check_duration(times, duration.total_seconds(), argument, bool(others))
            tick = pd.Timedelta(1, self.unit or "s")
            return duration / tick if self.times.dtype.kind == "f" else duration // tick
        if not isinstance(length, int | float | np.integer | np.floating) or isinstance(length, bool):
            raise TypeError(f"{allowed}, not {delta!r}")
        if not length >= 0:
            raise ValueError(f"{allowed}, not {delta!r}")
        if self.unit is not None and 0 < length < math.inf:
            raise ValueError(f"the times are dates, so {argument} must be a duration such as '1h' or '7D'")
        return float(length) if self.times.dtype.kind == "f" else int(length) if length < 2**63 else 2**63 - 1

    def pairs(self, chosen: Array | None = None) -> io.EdgeTable:
        """The table of edges to build a graph from: of all rows or groups, or of those with these numbers."""
        if self.groups is None:
            return self.table if chosen is None else self.table.take(chosen)
        groups = self.groups if chosen is None else self.groups.take(np.sort(chosen))
        return replace(pairs_within(groups, self.labels, self.options), report=self.table.report)


def read_events(
    events: Any,
    *,
    time: Any = None,
    group: Any = None,
    member: Any = None,
    dayfirst: bool | None = None,
    time_format: str | None = None,
    timezone: Any = None,
    **graph_options: Any,
) -> Events:
    """Read a file or a frame as ``snapshots`` does. Any doubt is in ``table.report``, for ``warn_of``."""
    dayfirst = None if dayfirst is None else checks.flag("dayfirst", dayfirst)
    how = checked_options(dayfirst, time_format, timezone)
    is_file, of_groups = isinstance(events, str | os.PathLike), group is not None or member is not None
    if not is_file and not frame_library(events):
        raise TypeError(f"events must be a file or a data frame, not {type(events).__name__}")
    barred = (() if is_file else _TEXT_OPTIONS) + (_PAIR_OPTIONS if of_groups else ("max_size", "split"))
    allowed = [name for name in _FILE_OPTIONS if name not in barred]
    if unknown := [name for name in graph_options if name not in allowed]:
        raise TypeError(f"{unknown[0]}= does not apply to these events, which take {', '.join(allowed)}")
    nodes = graph_options.pop("nodes", None)
    if of_groups and graph_options.get("format") == "groups":
        del graph_options["format"]
    options = asked = io.Options(time=True if time is None else time, **graph_options)
    if of_groups:
        options = replace(options, source=group, target=member, end_names=("group", "member"))
        asked = replace(with_membership_columns(options), weight=None, max_size=None, split=None)
    with (
        io.reading(events, asked)
        if is_file
        else contextlib.nullcontext(io.from_edges(events, None if of_groups else nodes, asked)) as table
    ):
        table, (times, unit, zone) = times_of(without_gaps(table, options), how, options.drop_missing)
        if of_groups:
            return _of_groups(table, times, unit, zone, nodes, options)
        if is_file and nodes is not None:
            table = with_roster(table, nodes, options)
        table = replace(table, times=times)
        first, second = (np.asarray(end, np.int64) for end in table.positions())
        for end, spelled in ((first, table.first), (second, table.second)):
            if end.min(initial=0) < 0:
                raise outside_nodes(spelled[end.argmin()].item())
    return Events(table.labels, first, second, times, unit, zone, None, table, options)


def _of_groups(
    rows: io.EdgeTable, times: Array, unit: str | None, zone: Any, nodes: Any, options: io.Options
) -> Events:
    names = rows.positions()[0]
    when = np.zeros(len(rows.labels), times.dtype)
    when[names[::-1]] = times[::-1]
    if (differs := when[names] != times).any():
        row = int(differs.argmax())
        earlier = rows.times[int((names == names[row]).argmax())]
        raise InputError(
            f"the group {rows.labels.item(names[row])!r} has two times, {earlier} and {rows.times[row]}",
            line=rows.line_of(row) if rows.line_of else None,
            cure="give its rows one time, or each meeting a name of its own",
        )
    names, table = members_of(rows, options)
    if nodes is not None:
        table = with_roster(table, nodes, options)
    groups, kept, n_large = gathered(names, table.positions()[1], options)
    first = np.repeat(np.arange(len(groups)), np.diff(groups.indptr))
    table = table.reported(format="groups", large_groups=n_large)
    return Events(
        table.labels, first, groups.members.astype(np.int64), when[kept], unit, zone, groups, table, options
    )
