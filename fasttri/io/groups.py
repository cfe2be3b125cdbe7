"""Groups as edges: the members of each are joined to one another."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from fasttri._util.arrays import Array, offsets_of
from fasttri.errors import InputError
from fasttri.graph.data import Groups
from fasttri.io.edge_table import EDGE, EdgeTable, from_positions, in_label_order
from fasttri.io.labels import is_missing, label_array, labels_from_text, sorted_distinct
from fasttri.io.limits import check_room
from fasttri.io.options import Options
from fasttri.io.values import distinct_cells

_BYTES_PER_PAIR, _BYTES_PER_WEIGHTED_PAIR = 32, 72


def from_member_lists(groups: Iterable[Any], options: Options, nodes: Array | None = None) -> EdgeTable:
    """The pairs within each list of labels."""
    code: dict[Any, int] = {}
    sizes, members = [], []
    for at, group in enumerate(groups):
        try:
            if options.split and isinstance(group, str):
                group = _listed_in(group, options)
            if isinstance(group, str | bytes):
                raise TypeError
            codes = [code.setdefault(member, len(code)) for member in group]
        except TypeError:
            raise TypeError(
                f"groups must hold lists of hashable labels; group {at} is {group!r:.60}"
            ) from None
        sizes.append(len(codes))
        members += codes
    group_of = np.repeat(np.arange(len(sizes)), sizes).astype(np.int64)
    for label, at in code.items():
        if is_missing(label):
            raise InputError(
                f"group {group_of[members.index(at)]} has a missing member", cure="fill or drop it"
            )
    table = project(group_of, np.array(members, np.int64), np.fromiter(code, object, len(code)), options)
    return in_label_order(table, label_array(code), nodes)


def with_membership_columns(options: Options) -> Options:
    """The options in which the groups' column is ``source`` and the members' is ``target``."""
    group, member = options.source, options.target
    return replace(
        options, source="group" if group is None else group, target="member" if member is None else member
    )


def from_memberships(table: EdgeTable, options: Options) -> EdgeTable:
    """The pairs within the groups of a table whose first endpoint is a group, and whose second a member."""
    groups, members = members_of(table, options)
    return _projected(members, groups, members.positions()[1], members.labels, options)


def from_two_modes(table: EdgeTable, options: Options) -> EdgeTable:
    """The pairs within the groups of a two-mode network, whose first nodes are the members."""
    if table.first_mode is None:
        raise InputError(
            "it does not say which nodes are members and which are groups", cure="use read_graph"
        )
    ends, n = table.positions(), len(table.first_mode)
    members, groups = np.minimum(*ends).astype(np.int64), np.maximum(*ends).astype(np.int64)
    if (members >= n).any() or (groups < n).any():
        raise InputError("an edge joins two members or two groups", cure="remove it, or use read_graph")
    if len(set(table.first_mode.tolist())) < n:
        raise InputError("two members have the same name", cure="give each its own")
    return _projected(table, groups - n, members, table.first_mode, options)


def members_of(table: EdgeTable, options: Options) -> tuple[Array, EdgeTable]:
    """Each membership's group, as a position in the labels; and a table with its member at both ends."""
    groups, members = table.positions()
    used, members = np.unique(members, return_inverse=True)
    labels = table.labels[used]
    if options.split:
        lists = [_listed_in(str(cell), options) for cell in labels.tolist()]
        texts, codes = distinct_cells(itertools.chain.from_iterable(lists))
        by_row = Groups(offsets_of(np.array(list(map(len, lists)), np.int64)), codes).take(members)
        groups, members = np.repeat(groups, np.diff(by_row.indptr)), by_row.members
        labels = np.array(texts, object)
    elif labels.dtype == object:
        is_pairless = len(np.unique(groups)) == len(groups) > 1
        cells = list(map(str, labels.tolist()))
        marks = (";", "|", ",", " and ", "/", " ") if is_pairless else ";|"
        listing = ((cell, mark) for mark in marks for cell in cells if mark in cell)
        if found := next(listing, (cells[0], ";") if is_pairless else None):
            cure = f"if a cell lists several, give split={found[1]!r}"
            table = table.doubted(
                f"took {found[0]!r:.60} as one member{', and no group has two' * is_pairless}; {cure}"
            )
    # The groups' names may have been all that kept the members' labels from being integers.
    as_text = (table.report.header is not None or options.split) and labels.dtype == object
    labels = labels_from_text(labels.tolist()) if as_text else label_array(labels)
    return groups.astype(np.int64), in_label_order(EdgeTable(members, members, labels, table.report), labels)


def _listed_in(cell: str, options: Options) -> list[str]:
    return [
        name for part in cell.split(options.split) if (name := part.strip()) and name not in options.missing
    ]


def _projected(table: EdgeTable, groups: Array, members: Array, labels: Array, options: Options) -> EdgeTable:
    pairs = project(groups, members, labels, options)
    return replace(
        pairs, report=replace(table.report, format="groups", large_groups=pairs.report.large_groups)
    )


def project(groups: Array, members: Array, labels: Array, options: Options) -> EdgeTable:
    """A row for each two members of a group. ``members`` index ``labels``, and may repeat within a group."""
    kept, _, n_large = gathered(groups, members, options)
    return pairs_within(kept, labels, options).reported(large_groups=n_large)


def gathered(groups: Array, members: Array, options: Options) -> tuple[Groups, Array, int]:
    """The groups that ``max_size`` allows, their former numbers, and how many it does not."""
    if options.has_weight_array or not (
        options.weight is True or options.weight in (None, "count", "newman")
    ):
        raise ValueError(f"weight must be 'count', 'newman' or None for groups, not {options.weight!r:.40}")
    keys = sorted_distinct(groups << 32 | members)
    sizes, members = np.bincount(keys >> 32), (keys & (2**32 - 1)).astype(np.int32)
    if (large := sizes > (options.max_size or np.inf)).any():
        members = members[~large[keys >> 32]]
    numbers = np.flatnonzero((sizes > 0) & ~large)
    sizes = sizes[numbers]
    weighting = None if not options.weighted else "count"
    if options.weight == "newman" and options.repeats != "count":
        weighting = "newman"
    kept = Groups(
        offsets_of(sizes), members, weighting, sizes.astype(np.int32) if weighting == "newman" else None
    )
    return kept, numbers, int(large.sum())


def pairs_within(groups: Groups, labels: Array, options: Options) -> EdgeTable:
    """A row for each two members of a group, with its share of their weight if ``options`` asks for one."""
    sizes = np.diff(groups.indptr)
    n_pairs = int((sizes * (sizes - 1.0) / 2).sum())
    check_room(
        n_pairs * (_BYTES_PER_WEIGHTED_PAIR if options.weighted else _BYTES_PER_PAIR),
        f"the {n_pairs:,} pairs within the groups",
        f"The largest group has {sizes.max(initial=0):,} members; leave out the large ones with max_size=",
    )
    ends, done = np.empty((2, n_pairs), np.int32), 0
    weights = None if options.weight is None else np.ones(n_pairs)
    for size in np.unique(sizes[sizes > 1]).tolist():
        chosen = np.flatnonzero(sizes == size)
        alike = groups.members[groups.indptr[chosen, None] + np.arange(size)]
        for at in range(size - 1):
            later = alike[:, at + 1 :]
            rows, done = slice(done, done + later.size), done + later.size
            ends[0, rows], ends[1, rows] = np.repeat(alike[:, at], later.shape[1]), later.ravel()
            if weights is not None and groups.full_sizes is not None:
                weights[rows].reshape(later.shape)[:] = 1 / (groups.full_sizes[chosen, None] - 1)
    return from_positions(ends[0], ends[1], labels, "groups", weights=weights, direction=EDGE, groups=groups)
