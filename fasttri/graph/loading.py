"""The route from any source to a graph's data: source, table, roles, build.

Files and frames need Arrow and pandas. Their readers are imported on first use, so that arrays do without.
"""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fasttri._util.arrays import Array
from fasttri._util.spelling import argument
from fasttri.errors import InputError
from fasttri.graph.building import build_checked, build_from_groups, links_table, warn_of
from fasttri.graph.data import Column, GraphData, Report
from fasttri.graph.label_index import LabelIndex
from fasttri.graph.subgraphs import rearranged
from fasttri.io import objects
from fasttri.io.column_names import find_column, spelled_names
from fasttri.io.converting import edges_of
from fasttri.io.edge_table import EdgeTable
from fasttri.io.groups import Memberships, gathered, listed_in, memberships_of
from fasttri.io.labels import given_nodes, outside_nodes
from fasttri.io.matrices import node_labels
from fasttri.io.options import Options
from fasttri.io.roles import check_kept, kept_columns
from fasttri.io.table import Fields, Table, graph_table
from fasttri.io.validation import is_clean_csr


def from_file(path: str | os.PathLike[str], options: Options, roster: Any = None) -> GraphData:
    """The graph in a file, with its warning. A saved graph has given that already."""
    roster = (
        roster if roster is None or is_path(roster) else given_nodes(roster)
    )  # a fault in it is not the file's
    with opened(path, options) as table:
        if isinstance(table, GraphData):
            return rebuild(table if roster is None else _saved_among(table, roster, options), options)
        data = _built(table, options, roster, is_roster=True)
    warn_of(data.report, "read it")
    return data


def from_object(data: Any, nodes: Any, options: Options) -> GraphData:
    """The graph of a matrix, a frame or another library's graph."""
    labels = None if nodes is None else given_nodes(nodes)
    if objects.is_frame(data):
        from fasttri.io.frames import from_frame

        table, options = from_frame(data, labels), with_weights_in_order(data, options)
    elif options.has_weight_array:
        raise TypeError("weight may be an array only for a list of edges; give True or a name")
    elif objects.is_sparse(data) and (clean := _from_clean_csr(data, labels, options)):
        return _warned(clean)
    else:
        table = objects.from_object(data, labels)
    return _warned(_built(table, options, None if table.is_matrix else labels))


def from_edges(edges: Any, nodes: Any, options: Options) -> GraphData:
    """The graph of an array of edges, of label pairs or of a frame."""
    labels = None if nodes is None else given_nodes(nodes)
    if objects.is_frame(edges):
        with opened(edges, options) as table:
            return _warned(_built(table, with_weights_in_order(edges, options), labels))
    table = objects.from_edges(edges)
    if table.ends is None and not _has_use_for(len(table.fields), options):
        raise InputError(
            f"edges must be pairs, of shape (m, 2), not {(table.size, len(table.fields))}",
            cure="transpose it, pick two columns with source= and target=, "
            "or give weight=True if the third is a weight",
        )
    return _warned(_built(table, options, labels))


def _has_use_for(width: int, options: Options) -> bool:
    """Whether the arguments account for rows of this width, which may otherwise be a transposed array."""
    if width < 2:
        return False
    if width == 2 or options.keep or options.sign is not None or options.source is not None:
        return True
    return (
        width == 3 if options.weight is True else options.weight is not None and not options.has_weight_array
    )


def from_groups(groups: Any, options: Options) -> GraphData:
    """The graph of lists of members, of a hypergraph, or of a frame or matrix of memberships."""
    if options.format == "biadjacency":
        return _warned(_built(objects.from_biadjacency(groups), options, None))
    if objects.is_frame(groups):
        with opened(groups, options) as table:
            return _warned(_built(table, options, None))
    if options.source is not None or options.target is not None:
        raise ValueError("group and member choose columns of a data frame or a file, and groups is neither")
    if options.split and isinstance(groups, Iterable) and not hasattr(groups, "edges"):
        cells = groups.values() if isinstance(groups, Mapping) else groups
        groups = [listed_in(cell, options.split) if isinstance(cell, str) else cell for cell in cells]
    return _warned(_built(objects.from_groups(groups), options, None))


def is_path(source: Any) -> bool:
    """Whether a source is the name of a file."""
    return isinstance(source, str | os.PathLike)


@contextlib.contextmanager
def opened(source: Any, options: Options) -> Iterator[Any]:
    """The table of a frame, or what ``files.reading`` gives for anything else."""
    from fasttri.io.files import reading
    from fasttri.io.frames import frame_table

    if objects.is_frame(source):
        yield frame_table(source)
    else:
        with reading(source, options) as table:
            yield table


def edges_among(table: Table, options: Options, nodes: Any, is_roster: bool) -> EdgeTable:
    """The edges of a table, among the ``nodes`` if those are given. A roster is matched as text."""
    edges = edges_of(table, options)
    labels, places, columns = _nodes(table, edges.ends.labels, edges.node_columns, options, nodes, is_roster)
    if places is None:
        return edges
    modes = None
    if edges.modes is not None:
        modes = np.full(len(labels), -1, np.int8)
        modes[places] = edges.modes
    return replace(edges, ends=edges.ends.moved(places, labels), node_columns=columns, modes=modes)


def memberships_among(table: Table, options: Options, nodes: Any, is_roster: bool) -> Memberships:
    """As ``edges_among``, for groups."""
    found = memberships_of(table, options)
    labels, places, columns = _nodes(table, found.labels, found.node_columns, options, nodes, is_roster)
    return (
        found
        if places is None
        else replace(found, members=places[found.members], labels=labels, node_columns=columns)
    )


def _built(table: Table, options: Options, nodes: Any, is_roster: bool = False) -> GraphData:
    if not options.of_groups:
        if table.is_groups:
            cure = f"to join the members of each group, give {argument('format', 'groups')}"
            raise InputError("it is a hypergraph", cure=cure)
        return build_checked(edges_among(table, options, nodes, is_roster), options)[0]
    found = memberships_among(table, options, nodes, is_roster)
    groups, numbers, report = gathered(found, options)
    columns = {name: column.at(numbers) for name, column in found.columns.items()}
    data = replace(build_from_groups(groups, found.labels, report, columns), node_columns=found.node_columns)
    return data.both_ways() if options.directed else data


def _warned(data: GraphData) -> GraphData:
    warn_of(data.report, "build the Graph")
    return data


def _nodes(
    table: Table, own: Array, columns: dict[str, Column], options: Options, nodes: Any, is_roster: bool
) -> tuple[Array, Array | None, dict[str, Column]]:
    """The labels of all nodes, the place of each of the table's ``own`` if they move, and their columns."""
    offered = [spelled_names(table.fields.names), list(map(str, table.nodes.names))]
    if nodes is None:
        check_kept(offered, options)
        return own, None, columns
    listed: dict[str, Column] = {}
    if is_roster:
        from fasttri.io.node_tables import read_roster

        nodes, places, listed = read_roster(nodes, own, options)
    elif (places := LabelIndex(nodes).find(own)).min(initial=0) < 0:
        raise outside_nodes(own.item(places.argmin()))
    check_kept([*offered, list(listed)], options)
    origins = np.full(len(nodes), -1)
    origins[places] = np.arange(len(places))
    return (
        nodes,
        places,
        {name: one.at(origins) for name, one in columns.items()} | _chosen(listed, options.keep),
    )


def _chosen(columns: dict[str, Column], keep: Any) -> dict[str, Column]:
    names = list(columns)
    return {names[at]: columns[names[at]] for at in kept_columns(names, keep)}


def _saved_among(data: GraphData, roster: Any, options: Options) -> GraphData:
    from fasttri.io.node_tables import read_roster

    labels, places, columns = read_roster(roster, data.labels, options)
    data = rearranged(data, places, labels)
    return replace(data, node_columns=data.node_columns | _chosen(columns, options.keep))


def with_weights_in_order(frame: Any, options: Options) -> Options:
    """A Series of weights is matched to a frame's rows by their index."""
    weights = options.weight
    if hasattr(frame, "iloc") and hasattr(weights, "reindex") and not weights.index.equals(frame.index):
        return replace(options, weight=weights.reindex(frame.index))
    return options


def _from_clean_csr(matrix: Any, labels: Array | None, options: Options) -> GraphData | None:
    """The simple graph of a symmetric CSR matrix with sorted, positive entries, which needs no sorting."""
    is_plain = not (options.weighted or options.directed or options.sign or options.kept_names)
    if (
        not is_plain
        or matrix.format not in ("csr", "csc")
        or matrix.ndim != 2
        or matrix.shape[0] != matrix.shape[1]
    ):
        return None
    values = matrix.data
    if values.dtype.kind not in "biuf" or not len(values) or len(values) >= 2**31:
        return None
    lowest, highest = values.min(), values.max()
    indptr, indices = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32)
    if not lowest > 0 or not is_clean_csr(indptr, indices):
        return None
    report = Report("sparse matrix")
    if not lowest == highest == 1:
        report = replace(report, dropped_weights=len(values), unequal_weights=bool(lowest != highest))
    return GraphData(indptr, indices, node_labels(labels, matrix.shape[0]), report)


def rebuild(data: GraphData, options: Options) -> GraphData:
    """A graph that is built already. It keeps all that it carries, but for what the arguments change."""
    if options.has_weight_array:
        raise TypeError("weight may be an array only for a list of edges; give True or a name")
    if options.repeats == "count":
        problem = f"{argument('repeats', 'count')} needs the rows that the graph was built from"
        raise InputError(problem, cure="read those instead")
    names = list(data.edge_columns)
    has_own_weights = data.weighted and options.weight in (True, "weight")
    has_own_signs = data.signs is not None and (
        options.sign is True or (options.sign == "sign" and find_column(names, "sign") is None)
    )
    weight = None if has_own_weights else options.weight
    sign = False if has_own_signs or options.sign is None else options.sign
    if weight is not None or sign is not False or (data.directed and options.directed is False):
        data = _with_new_roles(data, replace(options, weight=weight, sign=sign), options.sign is None)
    if options.sign is False:
        data = replace(data, signs=None, arc_signs=None, report=replace(data.report, sign=None))
    if isinstance(options.keep, tuple):
        check_kept((list(data.node_columns), names), options)
        data = replace(
            data,
            node_columns=_chosen(data.node_columns, options.keep),
            edge_columns=_chosen(data.edge_columns, options.keep),
        )
    return data.both_ways() if options.directed else data


def _with_new_roles(data: GraphData, options: Options, may_find_signs: bool) -> GraphData:
    """The graph built again from its links, with weights or signs from its columns, or without direction."""
    links, names = links_table(data), list(data.edge_columns)
    if options.weight is not None or options.sign is not False:
        columns = links.edge_columns
        fields = Fields(names, lambda at: _as_values(columns[names[at]]))
        sign = (
            None
            if options.sign is False
            and may_find_signs
            and data.signs is None
            and find_column(names, "sign") is None
            else options.sign
        )
        if options.sign and not names:
            raise InputError(
                "the graph has no signs in an edge column",
                cure=f"give {argument('sign')} where its edges are first read",
            )
        found = edges_of(
            graph_table("graph", links.ends, fields),
            replace(options, sign=sign, keep=False, drop_missing=False),
        )
        if found.weights is not None:
            report = replace(data.report, weight=found.report.weight, kept_weights=None)
            unused = {name: column for name, column in columns.items() if name != found.report.weight}
            links = replace(links, weights=found.weights, edge_columns=unused, report=report)
        if found.signs is not None:
            links = replace(links, signs=found.signs).reported(sign=found.report.sign)
    asked = Options(
        weight=links.weights is not None,
        directed=data.directed and options.directed is not False,
        repeats=options.repeats,
        mirrored=options.mirrored,
    )
    new = build_checked(links, asked)[0]
    keeps_groups = options.weight is None and not data.directed
    report = replace(
        links.report,
        dropped_direction=new.report.dropped_direction,
        conflicts=data.report.conflicts + new.report.conflicts,
    )
    return replace(new, report=report, groups=data.groups if keeps_groups else None)


def _as_values(column: Column) -> Array:
    return column.values if column.present.all() else np.fromiter(column.tolist(), object, len(column))
