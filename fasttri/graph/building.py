"""From an ``EdgeTable`` to a clean ``GraphData`` and its report."""

from __future__ import annotations

import os
from dataclasses import replace
from typing import Any

import numpy as np

from fasttri._util.arrays import Array
from fasttri.errors import InputError, InputWarning, warn
from fasttri.graph.data import Column, Report, counted
from fasttri.graph.edge_values import with_edge_values, with_signs_apart
from fasttri.graph.rows import simple_rows, weighted_rows
from fasttri.graph.subgraphs import rearranged
from fasttri.io import EdgeTable, GraphData, Options, reading
from fasttri.io.columns import find_column, kept_columns
from fasttri.io.edge_table import ARC, ARC_UNLESS_MIRRORED, EDGE, Tally
from fasttri.io.keeping import as_signs, check_kept
from fasttri.io.labels import given_nodes
from fasttri.io.limits import check_node_count
from fasttri.io.node_tables import read_roster, with_roster
from fasttri.io.weights import check_unnamed, check_weights, without_gaps


def read(path: str | os.PathLike[str], options: Options, roster: Any = None) -> GraphData:
    """The graph in a file, with its warning. A saved graph has given that already."""
    if roster is not None and not isinstance(roster, str | os.PathLike):
        roster = given_nodes(roster)  # a fault in it is not the file's
    with reading(path, options) as table:
        if isinstance(table, GraphData):
            return rebuild(table if roster is None else _among(table, roster, options), options)
        data, _ = build(table if roster is None else with_roster(table, roster, options), options)
    warn_of(data.report, "read it")
    return data


def built(table: EdgeTable, options: Options) -> GraphData:
    """The graph of an object's table, with its warning."""
    data, _ = build(table, options)
    warn_of(data.report, "build the Graph")
    return data


def build(table: EdgeTable, options: Options) -> tuple[GraphData, bool]:
    """The graph of a table, and whether it was taken to list every edge both ways, and so without repeats."""
    check_node_count(len(table.labels), bytes_each=0)
    check_kept(table.offered, options)
    table = without_gaps(table, options)
    if options.sign is not None:
        table = with_signs_apart(table, options)
    elif options.unsigned and isinstance(table.weights, np.ndarray):
        table = replace(table, weights=np.abs(table.weights))
    one_kind = table.direction if isinstance(table.direction, int) else None
    directed = options.directed and one_kind != EDGE
    found: dict[str, Any] = {}
    if options.weighted or directed:
        listed = table if one_kind is not None or not directed else _with_reversed_edges(table)
        weights = None if options.weight is None else check_weights(listed)
        rule = options.repeats if options.weighted else "max"
        rows = weighted_rows(listed, weights, rule, directed, options.mirrored)
        if not directed and rows.links:
            table = _with_mirrors_checked(table, rows.mirrored, options)
        found |= {"zero_weights": rows.zeros, "joined": rule if options.weighted else None}
    else:
        rows = simple_rows(table)
    n_edges, links = len(rows.indices) // 2, rows.links
    both_ways = directed or rows.mirrored or table.is_matrix
    found["repeats"] = table.report.repeats + links - (rows.arcs if both_ways else n_edges)
    if not options.directed and one_kind != EDGE:
        if table.is_matrix:
            # Without weights only the one-way entries lose anything, and they are not worth a warning.
            arcs = 2 * n_edges - links if not options.weighted else 0 if rows.mirrored else rows.arcs
            arcs *= bool(arcs and (table.first < table.second).any() and (table.first > table.second).any())
        elif one_kind is None:
            arcs = int(np.count_nonzero((table.direction == ARC) & (table.first != table.second)))
        else:
            one_way = not rows.mirrored if options.weighted else links < 2 * n_edges
            arcs = links * (one_kind == ARC or (one_kind == ARC_UNLESS_MIRRORED and one_way))
        declared = arcs > 0 and (options.weighted or not table.is_matrix)
        found |= {"dropped_direction": arcs, "declared_directed": declared}
    if isinstance(table.weights, Tally):
        found |= {"dropped_weights": table.weights.size, "unequal_weights": table.weights.unequal}
    report = replace(table.report, self_loops=rows.loops, **found)
    if (groups := table.groups) is not None and table.locate is not None and len(groups):
        groups = groups.renumbered(table.locate(groups.members.astype(np.int64)))
    arrays = rows.indptr, rows.indices, table.labels
    data = GraphData(
        *arrays, report, rows.weights, options.weighted, directed, table.node_columns, groups=groups
    )
    if table.edge_columns or table.signs is not None:
        data = with_edge_values(data, table)
    return both_ways_directed(data) if options.directed else data, rows.mirrored


def _with_mirrors_checked(table: EdgeTable, mirrored: bool, options: Options) -> EdgeTable:
    if options.mirrored and not mirrored:
        cure = "leave out mirrored=, and give repeats='max' to count an edge once"
        raise InputError("it does not list every edge both ways with one weight", cure=cure)
    if mirrored and options.mirrored is None and options.repeats == "count" and not table.is_matrix:
        return table.doubted(
            "every edge is listed equally often both ways, so counted each two such rows once; "
            "to count every row, give mirrored=False, and if this is right, mirrored=True"
        )
    return table


def both_ways_directed(data: GraphData) -> GraphData:
    """The graph as a directed one, in which an undirected edge is two arcs."""
    weights = np.ones(len(data.indices)) if data.weights is None else data.weights
    return replace(data, weights=weights, directed=True)


def rebuild(data: GraphData, options: Options) -> GraphData:
    """A graph that is built already. It keeps all that it carries, but for columns that ``keep`` omits."""
    check_unnamed(options)
    if options.weight is not None and not data.weighted:
        raise InputError("it holds no weights", cure="leave out weight=")
    if options.repeats == "count":
        raise InputError(
            "repeats='count' needs the rows that the graph was built from", cure="read those instead"
        )
    if options.sign is not None and not (options.sign is True and data.signs is not None):
        data = replace(data, signs=_signs_in(data, options))
    if options.unsigned:
        data = replace(data, signs=None, report=replace(data.report, sign=None))
    if isinstance(options.keep, tuple):
        check_kept((list(data.node_columns), list(data.edge_columns)), options)
        data = replace(
            data,
            node_columns=_chosen(data.node_columns, options),
            edge_columns=_chosen(data.edge_columns, options),
        )
    return both_ways_directed(data) if options.directed else data


def _chosen(columns: dict[str, Column], options: Options) -> dict[str, Column]:
    names = list(columns)
    return {names[at]: columns[names[at]] for at in kept_columns(names, options, ())}


def _signs_in(data: GraphData, options: Options) -> Array:
    """The signs in one of a built graph's columns."""
    names, wanted = list(data.edge_columns), "sign" if options.sign is True else options.sign
    if (at := find_column(names, wanted)) is None:
        if options.sign == "sign" and data.signs is not None:
            return data.signs
        cure = f"give sign= as one of {names}" if names else "give sign= where its edges are first read"
        raise InputError(f"the graph has no signs in an edge column {wanted!r}", cure=cure)
    values = as_signs(data.edge_columns[names[at]].tolist(), options)
    if not np.isfinite(values).all():
        raise InputError(f"a sign in {wanted!r} is missing or is no number", cure="give each edge one")
    return np.sign(values).astype(np.int8)


def _among(data: GraphData, roster: Any, options: Options) -> GraphData:
    """A saved graph among the nodes of a roster."""
    listed = read_roster(roster, data.labels, options)
    data = rearranged(data, listed.places, listed.labels)
    return replace(data, node_columns=data.node_columns | listed.columns)


def warn_of(report: Report, verb: str) -> None:
    """Give the one warning for a doubtful reading and for dropped weights and direction."""
    lost = {}
    if report.declared_directed and report.dropped_direction:
        lost["directed=True"] = f"the direction of {counted(report.dropped_direction, 'arc')}"
    is_counted = report.joined == "count"
    if report.unequal_weights and not is_counted:
        lost["weight=True"] = counted(report.dropped_weights, "unequal weight")
    parts = [report.doubt] if report.doubt else []
    if lost:
        parts.append(f"dropped {' and '.join(lost.values())}; to keep them, {verb} with {', '.join(lost)}")
    if report.unequal_weights and is_counted:
        parts.append(
            f"repeats='count' counted the rows and ignored their {report.dropped_weights:,} unequal values; "
            f"if those are weights, not times, {verb} with weight=True in its place"
        )
    if parts:
        warn(". Also ".join(parts), InputWarning)


def _with_reversed_edges(table: EdgeTable) -> EdgeTable:
    """The table with a second, reversed row for each that is declared undirected."""
    edges = np.flatnonzero((table.direction == EDGE) & (table.first != table.second))
    longer = table.take(np.concatenate([np.arange(len(table)), edges]))
    longer.first[len(table) :], longer.second[len(table) :] = table.second[edges], table.first[edges]
    return longer
