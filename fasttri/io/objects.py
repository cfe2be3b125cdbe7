"""Tables from objects in memory. Foreign ones are recognised without importing their packages."""

from __future__ import annotations

import itertools
import operator
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fasttri._util.arrays import Array
from fasttri.errors import InputError
from fasttri.graph.data import Report
from fasttri.io.endpoints import ends_of
from fasttri.io.labels import factorize, is_missing, label_array
from fasttri.io.matrices import from_dense, from_sparse
from fasttri.io.table import (
    ARC,
    EDGE,
    Ends,
    Fields,
    Table,
    graph_table,
    matrix_table,
    objects,
    weighted_table,
)

_ACCEPTED = (
    "data must be a SciPy sparse matrix, a square array, a NetworkX, igraph or NetworKit graph, "
    "or a data frame, not {}; use Graph.from_edges for pairs of labels and read_graph for a file"
)


def is_frame(data: Any) -> bool:
    """Whether it is a data frame of pandas or Polars."""
    return _is(data, "pandas", "DataFrame") or _is(data, "polars", "DataFrame")


def is_sparse(data: Any) -> bool:
    """Whether it is a sparse matrix or array of SciPy."""
    return _is(data, "scipy.sparse", "sparray") or _is(data, "scipy.sparse", "spmatrix")


def from_object(data: Any, labels: Array | None) -> Table:
    """A NetworkX, igraph or NetworKit graph; or a matrix, whose rows may be given ``labels``."""
    if is_sparse(data):
        return from_sparse(data, "sparse matrix", labels)
    for library, read in (
        ("networkx", _from_networkx),
        ("igraph", _from_igraph),
        ("networkit", _from_networkit),
    ):
        if _is(data, library, "Graph"):
            return read(data)
    if isinstance(data, np.ma.MaskedArray):
        data = data.filled(0)
    if isinstance(data, list | tuple):
        if not all(isinstance(row, list | np.ndarray) and len(row) == len(data) for row in data):
            raise TypeError(_ACCEPTED.format(f"a {type(data).__name__} that is no square list of lists"))
        data = np.array(data) if data else np.empty((0, 0))
    if not hasattr(data, "__array__"):
        raise TypeError(_ACCEPTED.format(type(data).__name__))
    return from_dense(np.asarray(data), "matrix", labels)


def from_edges(edges: Any) -> Table:
    """A 2-D array, or an iterable of label pairs that values or a dictionary of attributes may follow."""
    if isinstance(edges, np.ndarray) and (edges.ndim != 1 or edges.dtype.kind not in "OV") and edges.size:
        if edges.ndim != 2:
            raise InputError(f"edges must have shape (m, 2), not {edges.shape}")
        if np.ma.is_masked(edges):
            raise InputError("edges has masked endpoints", cure="fill or drop those rows")
        return Table(
            Report("edges"), len(edges), Fields([""] * edges.shape[1], np.asarray(edges).T.__getitem__)
        )
    if (
        isinstance(edges, str | bytes)
        or not isinstance(edges, Iterable)
        or _is(edges, "networkx", "Graph")
        or is_sparse(edges)
    ):
        raise TypeError(f"edges must be an (m, 2) array, label pairs or a frame, not {type(edges).__name__}")
    if _is(edges, "networkx.classes.reportviews", "OutMultiEdgeView") and isinstance(edges, Mapping):
        edges = (edge[:2] for edge in edges)
    rows = list(edges)
    if not set(map(type, rows)) <= {tuple, list}:
        rows = [_as_row(at, row) for at, row in enumerate(rows)]
    widths = set(map(len, rows)) or {2}
    if min(widths) < 2:
        at = next(at for at, row in enumerate(rows) if len(row) < 2)
        raise ValueError(f"edges must be pairs of hashable labels; row {at} is {rows[at]!r}")

    def column(at: int) -> Array:
        if at < min(widths):
            return objects(list(map(operator.itemgetter(at), rows)))
        return objects([row[at] if at < len(row) else None for row in rows])

    if min(widths) > 2 and all(isinstance(row[-1], Mapping) for row in rows):
        fields, ends = (
            Fields.of_records([row[-1] for row in rows]),
            ends_of([column(0), column(1)], is_text=False),
        )
        return Table(Report("edges"), len(rows), fields, ends, has_attributes=True)
    return Table(Report("edges"), len(rows), Fields([""] * max(widths), column))


def _as_row(at: int, row: Any) -> tuple[Any, ...]:
    if isinstance(row, str | bytes | dict) or not isinstance(row, Iterable):
        raise TypeError(f"edges must be pairs of hashable labels; row {at} is {row!r}")
    return tuple(row)


def from_groups(groups: Any) -> Table:
    """Lists of members, or an XGI hypergraph."""
    if _is(groups, "xgi", "DiHypergraph") or _is(groups, "xgi", "Hypergraph"):
        of_groups, of_nodes = groups.edges.attrs.aslist(), groups.nodes.attrs.asdict()
        is_directed = _is(groups, "xgi", "DiHypergraph")
        return hypergraph_table(
            groups.edges.members(), of_groups, of_nodes, label_array(of_nodes), is_directed
        )
    if is_sparse(groups):
        raise TypeError(
            "groups is a sparse matrix; give format='biadjacency' "
            "if its rows are members and its columns groups"
        )
    if isinstance(groups, bytes) or not isinstance(groups, Iterable):
        raise TypeError(
            "groups must be lists of members, an XGI hypergraph, a "
            f"frame or a file, not {type(groups).__name__}"
        )
    lists = []
    for at, group in enumerate(groups.values() if isinstance(groups, Mapping) else groups):
        if isinstance(group, str | bytes) or not isinstance(group, Iterable):
            raise TypeError(f"groups must hold lists of hashable labels; group {at} is {group!r:.60}")
        lists.append(
            group.tolist() if isinstance(group, np.ndarray) and group.dtype.kind in "iu" else list(group)
        )
    try:
        members, labels = factorize(list(itertools.chain.from_iterable(lists)))
    except TypeError as error:
        raise TypeError(f"groups must hold lists of hashable labels ({error})") from None
    return Table(Report("groups"), len(members), ends=Ends(_owners(lists), members, labels), is_groups=True)


def hypergraph_table(
    groups: Sequence[Any],
    of_groups: Sequence[Any],
    of_nodes: Mapping[Any, Any],
    labels: Array,
    is_directed: bool,
) -> Table:
    """Groups with attributes. ``of_nodes`` has those of each node, in the order of ``labels``."""
    members = _positions(of_nodes, itertools.chain.from_iterable(groups))
    return graph_table(
        "groups",
        Ends(_owners(groups), members, labels),
        Fields.of_records(of_groups),
        nodes=Fields.of_records(list(of_nodes.values())),
        is_groups=True,
        direction=ARC if is_directed else EDGE,
    )


def from_biadjacency(matrix: Any) -> Table:
    """A matrix with members as rows and groups as columns."""
    if is_sparse(matrix) and matrix.ndim == 2:
        entries = matrix.tocoo()
        rows, columns, values = entries.row, entries.col, entries.data
        n, n_groups = entries.shape
    else:
        try:
            dense = np.asarray(matrix, np.float64)
            n, n_groups = dense.shape
        except (TypeError, ValueError):
            raise TypeError(
                "a biadjacency matrix holds only numbers; put the members' names in its index"
            ) from None
        rows, columns = np.nonzero(dense)
        values = dense[rows, columns]
    members = label_array(matrix.index) if hasattr(matrix, "iloc") else np.arange(n)
    return matrix_table(
        "biadjacency", Ends(rows, columns + n, np.arange(n + n_groups)), values, first_mode=members
    )


def _owners(lists: Sequence[Any]) -> Array:
    return np.repeat(np.arange(len(lists)), np.fromiter(map(len, lists), np.int64, len(lists)))


def _positions(nodes: Iterable[Any], wanted: Iterable[Any]) -> Array:
    return np.fromiter(map(dict(zip(nodes, itertools.count())).__getitem__, wanted), np.int64)


def _from_networkx(graph: Any) -> Table:
    if graph.is_multigraph():
        edges = list(graph.edges(data=True))
        first, second = (_positions(graph, map(operator.itemgetter(end), edges)) for end in (0, 1))
        records = list(map(operator.itemgetter(2), edges))
    else:
        rows = dict(graph.adjacency())
        first = _positions(graph, rows)[_owners(list(rows.values()))]
        second = _positions(graph, itertools.chain.from_iterable(rows.values()))
        is_listed = np.ones(len(first), bool) if graph.is_directed() else first <= second
        every = itertools.chain.from_iterable(row.values() for row in rows.values())
        records = list(itertools.compress(every, is_listed.tolist()))
        first, second = first[is_listed], second[is_listed]
    table = graph_table(
        "networkx",
        Ends(first, second, label_array(graph)),
        Fields.of_records(records),
        nodes=Fields.of_records([record for _, record in graph.nodes(data=True)]),
        direction=ARC if graph.is_directed() else EDGE,
    )
    return table.reported(ignored_columns=tuple(map(str, graph.graph)))


def _from_igraph(graph: Any) -> Table:
    nodes, edges = (
        Fields(items.attributes(), lambda at, items=items: objects(items[items.attributes()[at]]))  # type: ignore[misc]
        for items in (graph.vs, graph.es)
    )
    labels, naming = np.arange(graph.vcount()), None
    for name in ("name", "_nx_name"):  # the second holds NetworkX's labels
        names = graph.vs[name] if name in nodes.names else []
        if len(set(names)) == graph.vcount() > 0 and not any(is_missing(one) or one == "" for one in names):
            labels, naming = label_array(names), name
    pairs = np.fromiter(itertools.chain.from_iterable(graph.get_edgelist()), np.int64, 2 * graph.ecount())
    table = graph_table(
        "igraph",
        Ends(pairs[::2], pairs[1::2], labels),
        edges.without("_nx_multiedge_key"),
        nodes=nodes,
        naming=naming,
    )
    return replace(table, direction=ARC if graph.is_directed() else EDGE).reported(
        ignored_columns=tuple(graph.attributes())
    )


def _from_networkit(graph: Any) -> Table:
    # The labels are the nodes' numbers, among which deleted nodes leave gaps.
    labels = np.fromiter(graph.iterNodes(), np.int64)
    rows = np.fromiter(graph.iterEdgesWeights(), [("u", np.int64), ("v", np.int64), ("weight", np.float64)])
    ends = Ends(np.searchsorted(labels, rows["u"]), np.searchsorted(labels, rows["v"]), labels)
    weights = rows["weight"].copy() if graph.isWeighted() else None
    return weighted_table("networkit", ends, weights, direction=ARC if graph.isDirected() else EDGE)


def _is(data: Any, module: str, name: str) -> bool:
    return isinstance(data, getattr(sys.modules.get(module), name, ()))
