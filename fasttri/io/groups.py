"""From a table of any source to groups and their members."""

from __future__ import annotations

import itertools
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fasttri._util.arrays import Array, offsets_of
from fasttri._util.spelling import argument
from fasttri.errors import GraphFormatError, InputError
from fasttri.graph.data import Column, Groups, Report
from fasttri.io.column_names import find_column, spelled_names
from fasttri.io.converting import joined_times, kept_fields, named_columns, node_columns
from fasttri.io.doubts import refuse_uneven_rows
from fasttri.io.edge_table import EdgeTable
from fasttri.io.endpoints import cleaned, coded, refuse_blanks
from fasttri.io.labels import factorize
from fasttri.io.matrices import with_clean_entries
from fasttri.io.numbers import numbers_of
from fasttri.io.options import Options
from fasttri.io.roles import choose_roles, kept_columns
from fasttri.io.sorting import sorted_distinct
from fasttri.io.table import ARC, Ends, Fields, Table


@dataclass(frozen=True, eq=False)
class Memberships:
    """A row for each member of each group: the group's number, and the member's position in ``labels``.

    ``weights`` and ``columns`` have a value for each group. ``timed`` holds the rows of a log, with their
    times, and with each one's group at both ends.
    """

    groups: Array
    members: Array
    labels: Array
    report: Report
    node_columns: dict[str, Column] = field(default_factory=dict)
    weights: Array | None = None
    columns: dict[str, Column] = field(default_factory=dict)
    timed: EdgeTable | None = None
    #: The row of ``timed`` that each membership comes from.
    rows: Array | slice = field(default_factory=lambda: slice(None))


def memberships_of(table: Table, options: Options) -> Memberships:
    """The groups in lists, in a two-mode network, or in a table's two columns."""
    if options.sign not in (None, False):
        raise InputError("groups have no signs", cure=f"leave out {argument('sign')}")
    if table.is_groups:
        found = _of_lists(table, options)
    elif table.ends is None:
        found = _of_columns(table, options)
    else:
        found = _of_two_modes(with_clean_entries(table, options) if table.is_matrix else table)
    is_scheme = options.weight is True or (
        not options.has_weight_array and options.weight in (None, "count", "newman")
    )
    if found.weights is None and not is_scheme:
        raise ValueError(f"weight must be 'count', 'newman' or None for groups, not {options.weight!r:.40}")
    return replace(found, report=replace(found.report, format="groups"))


def gathered(found: Memberships, options: Options) -> tuple[Groups, Array, Report]:
    """The groups that join their members, their former numbers, and the report with those that do not."""
    keys = sorted_distinct(found.groups.astype(np.int64) << 32 | found.members)
    sizes = np.bincount(keys >> 32)
    is_large = sizes > (options.max_size or np.inf)
    is_void = np.zeros(len(sizes), bool) if found.weights is None else found.weights[: len(sizes)] == 0
    is_kept = (sizes > 0) & ~is_large & ~is_void
    numbers = np.flatnonzero(is_kept)
    groups = Groups(offsets_of(sizes[numbers]), (keys[is_kept[keys >> 32]] & (2**32 - 1)).astype(np.int32))
    if options.repeats != "count" and found.weights is not None:
        groups = replace(groups, weighting="own", weights=found.weights[numbers])
    elif options.repeats != "count" and options.weight == "newman":
        groups = replace(groups, weighting="newman", full_sizes=sizes[numbers].astype(np.int32))
    elif options.weighted:
        groups = replace(groups, weighting="count")
    report = replace(found.report, large_groups=int(is_large.sum()), zero_weights=int(is_void.sum()))
    return groups, numbers, report


def _of_lists(table: Table, options: Options) -> Memberships:
    assert table.ends is not None
    groups, members, labels = table.ends.first, table.ends.second, table.ends.labels
    if table.direction == ARC and options.directed is not False:
        cure = (
            f"to join all members of each group, whether tails or heads, give {argument('directed', False)}"
        )
        raise GraphFormatError("it is a directed hypergraph, whose groups have two sides", cure=cure)
    if options.split and table.is_text:
        raise InputError(
            f"{argument('split')} is for a column of members",
            cure=f"name the columns, or give {argument('delimiter')}",
        )
    if not table.declares_nodes:
        places, labels = cleaned(labels, table, options)
        members = places[members]
        if members.min(initial=0) < 0 and not options.missing:
            raise InputError(f"group {groups[members.argmin()]} has a missing member", cure="fill or drop it")
        table = table.reported(missing_rows=int(np.count_nonzero(members < 0)))
        groups, members = groups[members >= 0], members[members >= 0]
        _refuse_a_matrix(groups, members, labels)
    names = list(map(str, table.fields.names))
    own = find_column(names, "weight")
    weight = own if options.weight is True else None
    if isinstance(options.weight, str) and options.weight not in ("count", "newman"):
        weight = find_column(names, options.weight)
    kept = kept_fields(
        table.fields, kept_columns(names, True if options.keep is None else options.keep, [weight]), options
    )
    of_nodes, left = node_columns(table, options)
    ignored = (
        *table.report.ignored_columns,
        *(name for at, name in enumerate(names) if at not in kept and at != weight),
        *left,
    )
    table = table.reported(
        ignored_columns=ignored,
        weight=None if weight is None else names[weight],
        kept_weights=names[own] if own is not None and own in kept else None,
        dropped_direction=table.size if table.direction == ARC else 0,
    )
    weights = None if weight is None else _weights(table.fields[weight], options)
    return Memberships(groups, members, labels, table.report, of_nodes, weights, named_columns(names, kept))


def _weights(values: Any, options: Options) -> Array:
    def fault(group: int, problem: str, cure: str) -> InputError:
        return InputError(f"the weight of group {group} {problem}", cure=cure)

    numbers = numbers_of(values, options.decimal)
    numbers.refuse_ambiguity(fault)
    weights = numbers.values
    if options.drop_missing and numbers.unreadable is None:
        weights = np.where(np.isnan(weights), 0, weights)
    if not (is_sound := (weights >= 0) & (weights < np.inf)).all():
        cure = f"write a finite number, at least 0, or give {argument('weight', 'count')}"
        raise fault(int(is_sound.argmin()), f"is {numbers.cell(int(is_sound.argmin()))!r:.40}", cure)
    return weights


def _refuse_a_matrix(groups: Array, members: Array, labels: Array) -> None:
    is_binary = len(labels) == 2 and all(label in (0, 1, "0.0", "1.0") for label in labels.tolist())
    if (
        is_binary
        and len(np.unique(np.bincount(groups))) == 1
        and len(np.unique(groups * 2 + members)) < len(members)
    ):
        raise GraphFormatError(
            "its groups hold only 0 and 1, and repeat them, so it looks like a matrix",
            cure=f"give {argument('format', 'biadjacency')}, with members as rows and groups as columns",
        )


def _of_two_modes(table: Table) -> Memberships:
    if table.first_mode is None or table.ends is None:
        raise InputError(
            "it does not say which nodes are members and which are groups", cure="read it as a graph"
        )
    ends, n = table.ends.positions(), len(table.first_mode)
    members, groups = np.minimum(*ends), np.maximum(*ends)
    if (members >= n).any() or (groups < n).any():
        raise InputError("an edge joins two members or two groups", cure="remove it, or read it as a graph")
    if len(set(table.first_mode.tolist())) < n:
        raise InputError("two members have the same name", cure="give each its own")
    return Memberships(groups - n, members, table.first_mode, table.report)


def _of_columns(table: Table, options: Options) -> Memberships:
    plain = replace(options, weight=None, sign=False)
    if options.source is None and options.target is None:
        plain = replace(plain, source="group", target="member", end_names=("group", "member"))
    roles = choose_roles(table, plain)
    refuse_uneven_rows(table, roles, replace(plain, format=None))
    sides = []
    for end in roles.ends:
        codes, labels = coded(table.fields[end])
        refuse_blanks(table, labels, [codes], options)
        places, labels = cleaned(labels, table, options)
        sides.append((places[codes], labels))
    (groups, names), (members, labels) = sides
    rows = np.flatnonzero((groups >= 0) & (members >= 0))
    spelled = spelled_names(table.fields.names)
    report = replace(
        table.report,
        missing_rows=table.size - len(rows),
        columns=tuple(spelled[end] for end in roles.ends) if table.names else None,
        ignored_columns=tuple(
            name for at, name in enumerate(spelled) if at not in (*roles.ends, *roles.times)
        ),
    )
    if len(rows) < table.size:
        table, groups = table.take(rows), groups[rows]
        used, members = np.unique(members[rows], return_inverse=True)
        labels = labels[used]
    timed = None
    if roles.times:
        times = joined_times([table.fields[at] for at in roles.times])
        timed = EdgeTable(Ends(groups, groups, names), report, line_of=table.line_of, times=times)
    if options.split:
        lists = [listed_in(str(cell), options.split) for cell in labels.tolist()]
        codes, texts = factorize(list(itertools.chain.from_iterable(lists)))
        places, labels = cleaned(texts, Table(report, 0, Fields(), is_text=True), options)
        by_row = Groups(offsets_of(np.array(list(map(len, lists)), np.int64)), places[codes]).take(members)
        is_named = by_row.members >= 0
        rows = by_row.owners()[is_named]
        return Memberships(groups[rows], by_row.members[is_named], labels, report, timed=timed, rows=rows)
    if options.split is None and labels.dtype == object:
        _refuse_lists_in_cells(list(map(str, labels.tolist())), len(names) == len(groups) > 1)
    return Memberships(groups, members, labels, report, timed=timed)


def _refuse_lists_in_cells(cells: list[str], has_no_pairs: bool) -> None:
    joined = "\n".join(cells)
    for mark in (";", "|", ",", " and ", "/", " ") if has_no_pairs else ";|":
        if mark in joined:
            problem = f"took {next(cell for cell in cells if mark in cell)!r:.60} as one member"
            raise GraphFormatError(
                f"{problem}, and no group has two" if has_no_pairs else problem,
                cure=f"if a cell lists several, give {argument('split', mark)}, "
                f"and if not, {argument('split', False)}",
            )


def listed_in(cell: str, mark: str) -> list[str]:
    """The members that one cell lists."""
    return [name for part in cell.split(mark) if (name := part.strip())]
