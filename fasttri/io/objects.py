"""Graphs from objects in memory. Foreign ones are recognised without importing their packages."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from fasttri._util.arrays import Array
from fasttri.io.building import as_directed, from_positions, with_weights
from fasttri.io.columns import check_endpoint_arguments, endpoint_columns
from fasttri.io.frames import from_edge_frame, from_frame
from fasttri.io.graph_data import GraphData, warn_of_losses
from fasttri.io.labels import given_nodes, is_missing, label_array, positions_in
from fasttri.io.matrices import from_dense, from_sparse
from fasttri.io.pairs import from_columns, from_pairs

_ACCEPTED = (
    "data must be a SciPy sparse matrix, a square array, a NetworkX or igraph graph, or a data frame, "
    "not {}; use Graph.from_edges for pairs of labels and read_graph for a file"
)


def from_object(data: Any, nodes: Any = None) -> GraphData:
    """The graph of a matrix, a NetworkX or igraph graph, or a data frame."""
    return warn_of_losses(_convert(data, None if nodes is None else given_nodes(nodes)))


def from_edges(edges: Any, nodes: Any = None, source: Any = None, target: Any = None) -> GraphData:
    """The graph of an (m, 2) array, an iterable of label pairs, or a data frame."""
    check_endpoint_arguments(source, target)
    labels = None if nodes is None else given_nodes(nodes)
    if library := _frame_library(edges):
        return warn_of_losses(from_edge_frame(edges, library, labels, source, target))
    if isinstance(edges, np.ndarray) and (edges.ndim != 1 or edges.dtype.kind not in "OV") and edges.size:
        return _from_array(edges, labels, source, target)
    if source is not None:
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
    return from_pairs(edges, "edges", labels)


def _convert(data: Any, nodes: Array | None) -> GraphData:
    if _is_sparse(data):
        return from_sparse(data, "sparse matrix", nodes)
    if library := _frame_library(data):
        return from_frame(data, library, nodes)
    if _is(data, "networkx", "Graph"):
        return _from_networkx(data, nodes)
    if _is(data, "igraph", "Graph"):
        return _from_igraph(data, nodes)
    if isinstance(data, np.ma.MaskedArray):
        data = data.filled(0)
    if isinstance(data, list | tuple):
        if not all(isinstance(row, list | np.ndarray) and len(row) == len(data) for row in data):
            raise TypeError(_ACCEPTED.format(f"a {type(data).__name__} that is no square list of lists"))
        data = np.array(data) if data else np.empty((0, 0))
    if not hasattr(data, "__array__"):
        raise TypeError(_ACCEPTED.format(type(data).__name__))
    return from_dense(np.asarray(data), "matrix", nodes)


def _from_array(edges: Array, nodes: Array | None, source: Any, target: Any) -> GraphData:
    if edges.ndim != 2 or (source is None and edges.shape[1] != 2):
        raise ValueError(f"edges must have shape (m, 2), not {edges.shape}; transpose it or pick two columns")
    if np.ma.is_masked(edges):
        raise ValueError("edges has masked endpoints; fill or drop those rows")
    first, second = endpoint_columns(range(edges.shape[1]), source, target)
    edges = np.asarray(edges)
    return from_columns(edges[:, first], edges[:, second], "edges", nodes)


def _from_networkx(graph: Any, nodes: Array | None) -> GraphData:
    position = {node: at for at, node in enumerate(graph)}
    ends, weights = [], []
    for u, v, weight in graph.edges(data="weight", default=1):
        ends += [position[u], position[v]]
        weights.append(weight)
    data = _with_own_nodes(ends, label_array(graph), "networkx", nodes)
    return with_weights(as_directed(data) if graph.is_directed() else data, weights)


def _from_igraph(graph: Any, nodes: Array | None) -> GraphData:
    names = graph.vs["name"] if "name" in graph.vs.attributes() else []
    if any(is_missing(name) or name == "" for name in names) or len(set(names)) != graph.vcount():
        names = range(graph.vcount())
    data = _with_own_nodes(graph.get_edgelist(), label_array(names), "igraph", nodes)
    weights = graph.es["weight"] if "weight" in graph.es.attributes() else []
    return with_weights(as_directed(data) if graph.is_directed() else data, weights)


def _with_own_nodes(ends: Any, labels: Array, format: str, nodes: Array | None) -> GraphData:
    edges = np.array(ends, np.int64).reshape(-1, 2)
    if nodes is not None:
        edges, labels = positions_in(nodes, labels.tolist())[edges], nodes
    return from_positions(edges[:, 0], edges[:, 1], labels, format)


def _frame_library(data: Any) -> str | None:
    return next((library for library in ("pandas", "polars") if _is(data, library, "DataFrame")), None)


def _is_sparse(data: Any) -> bool:
    return _is(data, "scipy.sparse", "sparray") or _is(data, "scipy.sparse", "spmatrix")


def _is(data: Any, module: str, name: str) -> bool:
    return isinstance(data, getattr(sys.modules.get(module), name, ()))
