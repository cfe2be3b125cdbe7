"""A graph in a form that other programs take: XML, an edge table or a NetworkX graph."""

from __future__ import annotations

import os
import re
from collections import Counter
from pathlib import PurePath
from typing import Any

import numpy as np

from fasttri._util.arrays import Array
from fasttri._util.extras import require
from fasttri.errors import warn
from fasttri.io import xml_output
from fasttri.io.atomic import check_writable, replacing
from fasttri.io.attributes import Attribute, typed_attribute
from fasttri.io.format_table import FORMAT_TABLE
from fasttri.io.graph_data import GraphData, counted
from fasttri.io.output import escaped_formula, write_frame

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


def warn_of_foreign_extension(path: str | os.PathLike[str]) -> None:
    """Warn if the name of a saved graph promises another format."""
    if (extension := PurePath(path).suffix.lower()) in _FOREIGN_EXTENSIONS:
        warn(
            f"save writes fasttri's own binary format, not {extension}; name the file .fasttri, "
            "or use write_graph(g, path) for GEXF, GraphML or an edge table",
            UserWarning,
        )


def export_graph(data: GraphData, path: str | os.PathLike[str], node_values: dict[str, Array]) -> None:
    """Write a graph in the format of the path's extension. A value of None is left out."""
    extension = check_graph_path(path)
    attributes = [typed_attribute(name, values) for name, values in node_values.items()]
    labels = list(map(str, data.labels.tolist()))
    _check_distinct(data.labels, labels)
    if "" in labels:
        raise ValueError("a label is empty as text, which readers take for no node; rename it")
    if extension not in _XML_WRITERS:
        return _write_edge_table(data, labels, attributes, path, extension)
    with replacing(path) as file:
        for text in _XML_WRITERS[extension](data, labels, attributes):
            file.write(text.encode())


def to_networkx(data: GraphData) -> Any:
    """A ``networkx.Graph`` or ``DiGraph`` with the same nodes in the same order."""
    networkx = require("networkx", "formats", "Making a NetworkX graph")
    graph = networkx.DiGraph() if data.directed else networkx.Graph()
    graph.add_nodes_from(data.labels.tolist())
    sources, targets, weights = data.links()
    ends = data.labels[sources].tolist(), data.labels[targets].tolist()
    if weights is None:
        graph.add_edges_from(zip(*ends, strict=True))
    else:
        graph.add_weighted_edges_from(zip(*ends, weights.tolist(), strict=True))
    return graph


def _check_distinct(labels: Array, texts: list[str]) -> None:
    if len(set(texts)) < len(texts):
        [(shared, _)] = Counter(texts).most_common(1)
        first, second, *_ = (labels.item(at) for at, text in enumerate(texts) if text == shared)
        raise ValueError(
            f"the labels {first!r} and {second!r} would both be read back as {shared!r}; "
            "rename one, or use Graph.save"
        )


def _write_edge_table(
    data: GraphData, texts: list[str], attributes: list[Attribute], path: Any, extension: str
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
