"""A graph in a form that other programs take: XML, an edge table, or a graph of NetworkX or igraph."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import PurePath
from typing import Any

import numpy as np

from fasttri._util.arrays import Array
from fasttri._util.extras import require
from fasttri.errors import warn
from fasttri.graph.data import Column, GraphData, counted
from fasttri.io import xml_output
from fasttri.io.atomic import check_writable, replacing
from fasttri.io.attributes import Attribute, column_attribute, typed_attribute
from fasttri.io.format_table import FORMAT_TABLE
from fasttri.io.output import escaped_formula, write_frame
from fasttri.io.values import column_of, renamed

_XML_WRITERS = {".gexf": xml_output.gexf, ".graphml": xml_output.graphml}
_EXTENSIONS = (*_XML_WRITERS, ".csv", ".tsv", ".json", ".parquet")
_FOREIGN_EXTENSIONS = {
    *(f".{name}" for format in FORMAT_TABLE for name in format.names.split()),
    *(extension for format in FORMAT_TABLE for extension in format.extensions.split()),
    *(".txt", ".xml", ".dot", ".gv", ".gdf", ".gr", ".gz", ".bz2", ".xz", ".zip", ".pkl", ".pickle"),
} - {".fasttri"}
_NOT_IN_TABLES = re.compile("[\x00\ud800-\udfff]")


def check_graph_path(path: str | os.PathLike[str]) -> str:
    """The extension of a path that ``export_graph`` can write."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be the name of a file, not {type(path).__name__}")
    extension = PurePath(path).suffix.lower()
    if extension not in _EXTENSIONS:
        cure = "; Graph.save writes fasttri's own format" * (extension == ".fasttri")
        raise ValueError(f"cannot write {path}: its name must end in one of {', '.join(_EXTENSIONS)}{cure}")
    check_writable(path)
    return extension


def refuse_foreign_extension(path: str | os.PathLike[str]) -> None:
    """Refuse a name for a saved graph that promises another format, as it may well be the input's."""
    if (extension := PurePath(path).suffix.lower()) in _FOREIGN_EXTENSIONS:
        raise ValueError(
            f"cannot write {path}: save writes fasttri's own binary format, not {extension}; name the file "
            ".fasttri, or use write_graph(g, path) for GEXF, GraphML or an edge table"
        )


def export_graph(data: GraphData, path: str | os.PathLike[str], node_values: dict[str, Array]) -> None:
    """Write a graph in the format of the path's extension. A value of None is left out."""
    extension = check_graph_path(path)
    given = [typed_attribute(name, values) for name, values in node_values.items()]
    own = _beside_labels(data, {".gexf": "label", ".graphml": "name"}.get(extension, ""))
    own = _avoiding(
        {name: own[name] for name in own if name not in node_values}, ["label"] * (extension == ".gexf")
    )
    attributes = [column_attribute(name, column) for name, column in own.items()] + given
    taken = {".graphml": [], ".gexf": ["id", "key"]}.get(extension)
    if taken is None:
        taken = [
            "source",
            "target",
            "type",
            *(f"{end}_{one.name}" for end in ("source", "target") for one in attributes),
        ]
    of_links = [column_attribute(name, column) for name, column in _link_columns(data, None, taken).items()]
    labels = list(map(str, data.labels.tolist()))
    _check_distinct(data.labels, labels)
    if "" in labels:
        raise ValueError("a label is empty as text, which readers take for no node; rename it")
    if extension not in _XML_WRITERS:
        return _write_edge_table(data, labels, attributes, of_links, path, extension)
    with replacing(path) as file:
        for text in _XML_WRITERS[extension](data, labels, attributes, of_links):
            file.write(text.encode())


def to_networkx(data: GraphData) -> Any:
    """A ``networkx.Graph`` or ``DiGraph`` with the same nodes in the same order."""
    networkx = require("networkx", "formats", "Making a NetworkX graph")
    graph = networkx.DiGraph() if data.directed else networkx.Graph()
    labels, (sources, targets, weights) = data.labels.tolist(), data.links()
    graph.add_nodes_from(
        zip(labels, _records(data.node_columns), strict=True) if data.node_columns else labels
    )
    ends = data.labels[sources].tolist(), data.labels[targets].tolist()
    if data.has_edge_values:
        graph.add_edges_from(zip(*ends, _records(_link_columns(data, weights, ())), strict=True))
    elif weights is None:
        graph.add_edges_from(zip(*ends, strict=True))
    else:
        graph.add_weighted_edges_from(zip(*ends, weights.tolist(), strict=True))
    return graph


def to_igraph(data: GraphData) -> Any:
    """An ``igraph.Graph`` with the same nodes in the same order."""
    igraph = require("igraph", "formats", "Making an igraph graph")
    sources, targets, weights = data.links()
    graph = igraph.Graph(
        len(data.labels), list(zip(sources.tolist(), targets.tolist(), strict=True)), data.directed
    )
    graph.vs["name"] = data.labels.tolist()
    for name, column in _avoiding(_beside_labels(data, "name"), ["name"]).items():
        graph.vs[name] = column.tolist()
    for name, column in _link_columns(data, weights, ()).items():
        graph.es[name] = column.tolist()
    return graph


def _records(columns: dict[str, Column]) -> Iterator[dict[str, Any]]:
    """The attributes of each node or link, without the missing ones."""
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return (
        {name: value for name, value in zip(columns, row, strict=True) if value is not None} for row in rows
    )


def _link_columns(data: GraphData, weights: Array | None, taken: Iterable[str]) -> dict[str, Column]:
    """Any ``weights``, signs and columns of the links. Both arcs of a pair have their edge's."""
    own = {} if weights is None else {"weight": column_of(weights)}
    if not data.has_edge_values:
        return own
    edges = data.link_edges()
    if data.signs is not None:
        own["sign"] = column_of(data.signs[edges])
    columns = _avoiding(data.edge_columns, [*own, *["weight"] * data.weighted, *taken])
    return own | {name: column.at(edges) for name, column in columns.items()}


def _beside_labels(data: GraphData, name: str) -> dict[str, Column]:
    """The node columns, without the one of this name if it only repeats the labels."""
    columns = dict(data.node_columns)
    if name in columns and list(map(str, columns[name].tolist())) == list(map(str, data.labels.tolist())):
        del columns[name]
    return columns


def _avoiding(columns: dict[str, Column], taken: Iterable[str]) -> dict[str, Column]:
    """The columns under names that the target does not need for itself, in any letter case."""
    taken = {name.lower() for name in taken}
    found = renamed(columns, [name for name in columns if name.lower() in taken])
    for old, new in zip(columns, found, strict=True):
        if old != new:
            warn(f"the column {old!r} is called {new!r} there, as its own name is taken", UserWarning)
    return found


def _check_distinct(labels: Array, texts: list[str]) -> None:
    if len(set(texts)) < len(texts):
        [(shared, _)] = Counter(texts).most_common(1)
        first, second, *_ = (labels.item(at) for at, text in enumerate(texts) if text == shared)
        raise ValueError(
            f"the labels {first!r} and {second!r} would both be read back as {shared!r}; "
            "rename one, or use Graph.save"
        )


def _write_edge_table(
    data: GraphData,
    texts: list[str],
    attributes: list[Attribute],
    of_links: list[Attribute],
    path: Any,
    extension: str,
) -> None:
    import pandas as pd

    if extension in (".csv", ".tsv"):
        # Readers of text tables drop the spaces around a cell.
        _check_distinct(data.labels, [escaped_formula(text).strip() for text in texts])
    for text in texts:
        if not text.strip() or _NOT_IN_TABLES.search(text):
            raise ValueError(f"a table cannot hold the label {text!r}; rename it, or use Graph.save")
    labels = data.labels if data.labels.dtype == np.int64 else np.array(texts, object)
    sources, targets, weights = data.links()
    columns: dict[str, Any] = {"source": labels[sources], "target": labels[targets]}
    if weights is not None:
        columns["weight"] = weights
    columns["type"] = "Directed" if data.directed else "Undirected"  # as Gephi and read_graph take it
    columns |= {name: values for name, _, values in of_links}
    for name, _, values in attributes:
        columns |= {f"source_{name}": values[sources], f"target_{name}": values[targets]}
    escaped = write_frame(pd.DataFrame(columns, copy=False), path, extension, escape_formulas=True)
    losses = []
    if isolated := int(np.count_nonzero(np.diff(data.indptr) == 0)):
        losses.append(f"leaves out {counted(isolated, 'node')} with no edge")
    if escaped:
        losses.append(f"puts a ' before {counted(escaped, 'text')} that a spreadsheet would run as a formula")
    if losses:
        warn(f"{path} {' and '.join(losses)}; .gexf and .graphml keep everything as it is", UserWarning)
