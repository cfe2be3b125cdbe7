"""Tables of edges from objects in memory. Foreign ones are recognised without importing their packages."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fasttri._util.arrays import Array
from fasttri.errors import InputError
from fasttri.io.columns import check_endpoint_arguments, choose_columns, column_names
from fasttri.io.edge_table import ARC, EDGE, EdgeTable, from_positions
from fasttri.io.frames import from_edge_frame, from_frame
from fasttri.io.groups import from_member_lists, from_memberships, from_two_modes, with_membership_columns
from fasttri.io.keeping import as_signs, with_attributes
from fasttri.io.labels import given_nodes, is_missing, label_array, positions_in
from fasttri.io.matrices import from_dense, from_entries, from_sparse
from fasttri.io.options import Options
from fasttri.io.pairs import from_columns, from_rows
from fasttri.io.values import column_of
from fasttri.io.weights import no_weights, with_attribute, with_own_weights, with_weights

_ACCEPTED = (
    "data must be a SciPy sparse matrix, a square array, a NetworkX, igraph or NetworKit graph, "
    "or a data frame, not {}; use Graph.from_edges for pairs of labels and read_graph for a file"
)


def from_object(data: Any, nodes: Any, options: Options) -> EdgeTable:
    """The edges of a matrix, a NetworkX, igraph or NetworKit graph, or a data frame."""
    labels = None if nodes is None else given_nodes(nodes)
    if library := frame_library(data):
        return from_frame(data, library, labels, options)
    if options.has_weight_array:
        raise TypeError("weight may be an array only for a list of edges; give True or a name")
    if _is_sparse(data):
        return from_sparse(data, "sparse matrix", labels, options.weighing_signs())
    if _is(data, "networkx", "Graph"):
        return _from_networkx(data, labels, options)
    if _is(data, "igraph", "Graph"):
        return _from_igraph(data, labels, options)
    if _is(data, "networkit", "Graph"):
        return _from_networkit(data, labels, options.weighing_signs())
    if isinstance(data, np.ma.MaskedArray):
        data = data.filled(0)
    if isinstance(data, list | tuple):
        if not all(isinstance(row, list | np.ndarray) and len(row) == len(data) for row in data):
            raise TypeError(_ACCEPTED.format(f"a {type(data).__name__} that is no square list of lists"))
        data = np.array(data) if data else np.empty((0, 0))
    if not hasattr(data, "__array__"):
        raise TypeError(_ACCEPTED.format(type(data).__name__))
    return from_dense(np.asarray(data), "matrix", labels, options.weighing_signs())


def from_edges(edges: Any, nodes: Any, options: Options) -> EdgeTable:
    """The edges of an (m, 2) array, an iterable of label pairs, or a data frame."""
    check_endpoint_arguments(options.source, options.target)
    labels = None if nodes is None else given_nodes(nodes)
    if library := frame_library(edges):
        return from_edge_frame(edges, library, labels, options)
    if isinstance(edges, np.ndarray) and (edges.ndim != 1 or edges.dtype.kind not in "OV") and edges.size:
        return _from_array(edges, labels, options)
    if options.source is not None:
        raise ValueError("source and target choose columns of a data frame or an array, and edges is neither")
    if (
        isinstance(edges, str | bytes)
        or not isinstance(edges, Iterable)
        or _is(edges, "networkx", "Graph")
        or _is_sparse(edges)
    ):
        raise TypeError(f"edges must be an (m, 2) array, label pairs or a frame, not {type(edges).__name__}")
    if _is(edges, "networkx.classes.reportviews", "OutMultiEdgeView") and isinstance(edges, Mapping):
        edges = (edge[:2] for edge in edges)
    return from_rows(edges, labels, options)


def from_groups(groups: Any, options: Options) -> EdgeTable:
    """The pairs within member lists, an XGI hypergraph's edges, or the groups of a frame."""
    if options.format == "biadjacency":
        return from_two_modes(_from_biadjacency(groups, options), options)
    if library := frame_library(groups):
        table = from_edge_frame(groups, library, None, replace(with_membership_columns(options), weight=None))
        return from_memberships(table, options)
    if options.source is not None or options.target is not None:
        raise ValueError("group and member choose columns of a data frame or a file, and groups is neither")
    if _is(groups, "xgi", "DiHypergraph") or _is(groups, "xgi", "Hypergraph"):
        return from_member_lists(groups.edges.members(), options, label_array(groups.nodes))
    if isinstance(groups, bytes) or not isinstance(groups, Iterable) or _is_sparse(groups):
        allowed = "lists of members, an XGI hypergraph, a frame or a file"
        raise TypeError(f"groups must be {allowed}, not {type(groups).__name__}")
    return from_member_lists(groups.values() if isinstance(groups, Mapping) else groups, options)


def frame_library(data: Any) -> str | None:
    """The name of the library whose data frame this is, if it is one."""
    return next((library for library in ("pandas", "polars") if _is(data, library, "DataFrame")), None)


def _from_biadjacency(matrix: Any, options: Options) -> EdgeTable:
    import scipy.sparse

    try:
        entries = scipy.sparse.coo_array(matrix if _is_sparse(matrix) else np.asarray(matrix, np.float64))
        n, n_groups = entries.shape
    except (TypeError, ValueError):
        raise TypeError(
            "a biadjacency matrix holds only numbers; put the members' names in its index"
        ) from None
    plain, nodes = replace(options, weight=None), np.arange(n + n_groups)
    table = from_entries(entries.row, entries.col + n, entries.data, nodes, "biadjacency", plain)
    return replace(table, first_mode=label_array(matrix.index) if hasattr(matrix, "iloc") else np.arange(n))


def _from_array(edges: Array, nodes: Array | None, options: Options) -> EdgeTable:
    in_column = options.weight is not None and not options.has_weight_array
    widths = (2, 3) if options.weight is True else edges.shape[1:] if in_column else (2,)
    widths = edges.shape[1:] if options.carries else widths
    if edges.ndim != 2 or (options.source is None and edges.shape[1] not in widths):
        cure = "transpose it, pick two columns with source= and target=, or give weight="
        raise InputError(f"edges must have shape (m, 2), not {edges.shape}", cure=cure)
    if np.ma.is_masked(edges):
        raise InputError("edges has masked endpoints", cure="fill or drop those rows")
    edges = np.asarray(edges)
    if not (in_column or options.carries or options.source is not None):
        return from_columns(edges[:, 0], edges[:, 1], "edges", nodes, options)
    chosen = choose_columns(None, [True] * edges.shape[1], options)
    weights = edges[:, chosen.weight] if in_column else None
    first, second = (edges[:, end] for end in chosen.ends)
    return from_columns(
        first,
        second,
        "edges",
        nodes,
        options,
        weights=weights,
        signs=None if chosen.sign is None else as_signs(edges[:, chosen.sign], options),
        edge_columns={str(at): column_of(edges[:, at]) for at in chosen.kept},
        offered=(tuple(column_names(None, edges.shape[1])),),
    )


def _from_networkx(graph: Any, nodes: Array | None, options: Options) -> EdgeTable:
    position = {node: at for at, node in enumerate(graph)}
    ends, values, is_named = [], [], options.weight is not None or options.carries
    for u, v, value in graph.edges(data=is_named or "weight", default=1):
        ends += [position[u], position[v]]
        values.append(value)
    table = _with_own_nodes(graph.is_directed(), ends, label_array(graph), "networkx", nodes)
    if not is_named:
        return with_weights(table, values, options)
    own = dict(graph.nodes(data=True)) if options.keep else {}
    return with_attributes(table, _records_of(table, own), values, options)


def _from_igraph(graph: Any, nodes: Array | None, options: Options) -> EdgeTable:
    names = graph.vs["name"] if "name" in graph.vs.attributes() else []
    if any(is_missing(name) or name == "" for name in names) or len(set(names)) != graph.vcount():
        names = range(graph.vcount())
    table = _with_own_nodes(graph.is_directed(), graph.get_edgelist(), label_array(names), "igraph", nodes)
    if options.carries:
        records = [vertex.attributes() for vertex in graph.vs]
        if not isinstance(names, range) and "name" not in options.kept_names:
            records = [{key: record[key] for key in record if key != "name"} for record in records]
        own = _records_of(table, dict(zip(names, records, strict=True)))
        return with_attributes(table, own, [edge.attributes() for edge in graph.es], options)
    name = "weight" if options.weight is None or options.weight is True else options.weight
    if name in graph.es.attributes():
        return with_weights(table, graph.es[name], options)
    if options.weight is None:
        return table
    return with_attribute(table, [edge.attributes() for edge in graph.es], options)


def _records_of(table: EdgeTable, by_label: Mapping[Any, Any]) -> list[Any]:
    return [by_label.get(label, {}) for label in table.labels.tolist()] if by_label else []


def _from_networkit(graph: Any, nodes: Array | None, options: Options) -> EdgeTable:
    # The labels are the nodes' numbers, among which deleted nodes leave gaps.
    labels = np.fromiter(graph.iterNodes(), np.int64)
    rows = np.fromiter(graph.iterEdgesWeights(), [("u", np.int64), ("v", np.int64), ("weight", np.float64)])
    ends = np.searchsorted(labels, np.stack([rows["u"], rows["v"]], axis=1))
    table = _with_own_nodes(graph.isDirected(), ends, labels, "networkit", nodes)
    if graph.isWeighted():
        return with_own_weights(table, rows["weight"].copy(), options)
    if options.weight is not None and len(table):
        raise no_weights()
    return table


def _with_own_nodes(directed: bool, ends: Any, labels: Array, format: str, nodes: Array | None) -> EdgeTable:
    edges = np.array(ends, np.int64).reshape(-1, 2)
    if nodes is not None:
        edges, labels = positions_in(nodes, labels.tolist())[edges], nodes
    direction = ARC if directed else EDGE
    return from_positions(edges[:, 0], edges[:, 1], labels, format, direction=direction)


def _is_sparse(data: Any) -> bool:
    return _is(data, "scipy.sparse", "sparray") or _is(data, "scipy.sparse", "spmatrix")


def _is(data: Any, module: str, name: str) -> bool:
    return isinstance(data, getattr(sys.modules.get(module), name, ()))
