"""A log of timed pairs or groups, read once for everything that works in time."""

from __future__ import annotations

import datetime
import inspect
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from fasttri._util import checks
from fasttri._util.arrays import Array
from fasttri._util.spelling import argument
from fasttri.errors import InputError
from fasttri.graph import loading
from fasttri.graph.data import Groups
from fasttri.graph.periods import as_step
from fasttri.graph.reading import read_graph
from fasttri.graph.times import TimeOptions, Times, check_duration, checked_options, times_of
from fasttri.io.edge_table import EdgeTable
from fasttri.io.groups import Memberships, gathered
from fasttri.io.labels import given_nodes
from fasttri.io.objects import is_frame
from fasttri.io.options import Options
from fasttri.io.table import Ends, as_array

_FILE_OPTIONS = tuple(inspect.signature(read_graph).parameters)[1:]
_TEXT_OPTIONS = ("format", "delimiter", "header", "comments", "normalize", "mmap", "encoding")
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
        What was read, and how. The table of a log of groups has just its nodes and its report.
    """

    labels: Array
    first: Array
    second: Array
    times: Array
    unit: str | None
    zone: Any
    groups: Groups | None
    table: EdgeTable
    options: Options

    def span(self, delta: Any, name: str = "delta") -> int | float:
        """A length of time in the units of ``times``, rounded down if those are integers.

        A duration such as "1h" takes plain numbers for Unix seconds.
        """
        allowed = f"{name} must be a number of at least 0, or a duration such as '90s', '1h' or '7D'"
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
                check_duration(times, duration.total_seconds(), name, bool(others))
            tick = pd.Timedelta(1, self.unit or "s")
            return duration / tick if self.times.dtype.kind == "f" else duration // tick
        if not isinstance(length, int | float | np.integer | np.floating) or isinstance(length, bool):
            raise TypeError(f"{allowed}, not {delta!r}")
        if not length >= 0:
            raise ValueError(f"{allowed}, not {delta!r}")
        if self.unit is not None and 0 < length < math.inf:
            raise ValueError(f"the times are dates, so {name} must be a duration such as '1h' or '7D'")
        return float(length) if self.times.dtype.kind == "f" else int(length) if length < 2**63 else 2**63 - 1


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
    """Read a file or a frame as ``snapshots`` does. The caller warns of ``table.report``."""
    dayfirst = None if dayfirst is None else checks.flag("dayfirst", dayfirst)
    how = checked_options(dayfirst, time_format, timezone)
    is_file = loading.is_path(events)
    of_groups = group is not None or member is not None
    if not is_file and not is_frame(events):
        raise TypeError(f"events must be a file or a data frame, not {type(events).__name__}")
    barred = (() if is_file else _TEXT_OPTIONS) + (_PAIR_OPTIONS if of_groups else ("max_size", "split"))
    allowed = [name for name in _FILE_OPTIONS if name not in barred]
    if unknown := [name for name in graph_options if name not in allowed]:
        raise TypeError(
            f"{argument(unknown[0])} does not apply to these events, which take {', '.join(allowed)}"
        )
    nodes = graph_options.pop("nodes", None)
    if nodes is not None and not (loading.is_path(nodes) and (is_file or of_groups)):
        nodes = given_nodes(nodes)
    options = Options(time=True if time is None else time, **graph_options)
    if of_groups:
        group = "group" if group is None else group
        member = "member" if member is None else member
        options = replace(options, source=group, target=member, end_names=("group", "member"))
    elif options.of_groups:
        raise InputError(
            f"{argument('time')} needs a table with a row for each member",
            cure=f"name its columns with {argument('group')} and {argument('member')}",
        )
    if not is_file:
        options = loading.with_weights_in_order(events, options)
    with loading.opened(events, options) as table:
        if of_groups:
            return _of_groups(loading.memberships_among(table, options, nodes, is_roster=True), how, options)
        edges, _, (times, unit, zone) = times_of(
            loading.edges_among(table, options, nodes, is_file), how, options
        )
    edges = replace(edges, times=None, moments=lambda: times)
    return Events(edges.ends.labels, *edges.ends.positions(), times, unit, zone, None, edges, options)


def _of_groups(found: Memberships, how: TimeOptions, options: Options) -> Events:
    if found.timed is None:
        raise InputError(
            "it has no column of times", cure="save a table with a group, a member and a time in each row"
        )
    rows, gaps, (times, unit, zone) = times_of(found.timed, how, options)
    names = rows.ends.first
    when = np.zeros(len(rows.ends.labels), times.dtype)
    when[names[::-1]] = times[::-1]
    if (differs := when[names] != times).any():
        row = int(differs.argmax())
        earlier, later = as_array(rows.times[np.array([(names == names[row]).argmax(), row])])
        raise InputError(
            f"the group {rows.ends.labels.item(names[row])!r} has two times, {earlier} and {later}",
            line=rows.line_of(row) if rows.line_of else None,
            cure="give its rows one time, or each meeting a name of its own",
        )
    if gaps is not None:
        is_timed = ~gaps[found.rows]
        found = replace(found, groups=found.groups[is_timed], members=found.members[is_timed])
    groups, kept, report = gathered(replace(found, report=replace(rows.report, format="groups")), options)
    members = groups.members.astype(np.int64)
    table = EdgeTable(Ends(members, members, found.labels), report, node_columns=found.node_columns)
    return Events(found.labels, groups.owners(), members, when[kept], unit, zone, groups, table, options)
