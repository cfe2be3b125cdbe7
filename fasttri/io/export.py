"""A graph in a file that other programs open: XML, or a table of edges."""

from __future__ import annotations

import os
import re
from collections import Counter
from pathlib import PurePath
from typing import Any

import numpy as np

from fasttri._util.arrays import Array
from fasttri.errors import warn
from fasttri.graph.columns import column_of
from fasttri.graph.data import Column, GraphData, counted
from fasttri.io import xml_output
from fasttri.io.atomic import check_writable, replacing
from fasttri.io.libraries import avoiding, link_attributes, node_attributes
from fasttri.io.output import Picked, write_columns

_XML_WRITERS = {".gexf": xml_output.gexf, ".graphml": xml_output.graphml}
_EXTENSIONS = (*_XML_WRITERS, ".csv", ".tsv", ".json", ".parquet")
_NOT_IN_TABLES = re.compile("[\x00\ud800-\udfff]")


def check_graph_path(path: str | os.PathLike[str]) -> str:
    """The extension of a path that ``export_graph`` can write."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be the name of a file, not {type(path).__name__}")
    extension = PurePath(path).suffix.lower()
    if extension not in _EXTENSIONS:
        cure = "; Graph.save writes fasttri's own format" if extension == ".fasttri" else ""
        raise ValueError(f"cannot write {path}: its name must end in one of {', '.join(_EXTENSIONS)}{cure}")
    check_writable(path)
    return extension


def export_graph(data: GraphData, path: str | os.PathLike[str], given: dict[str, Column]) -> None:
    """Write a graph in the format of the path's extension, with more node columns."""
    extension = check_graph_path(path)
    own = node_attributes(data, {".gexf": "label", ".graphml": "name"}.get(extension))
    own = {name: column for name, column in own.items() if name not in given}
    of_nodes = _plain(avoiding(own, ["label"] if extension == ".gexf" else []) | given)
    of_ends = [f"{end}_{name}" for end in ("source", "target") for name in of_nodes]
    taken = {".graphml": [], ".gexf": ["id", "key"]}.get(extension, ["source", "target", "type", *of_ends])
    of_links = _plain(link_attributes(data, taken))
    labels = list(map(str, data.labels.tolist()))
    if data.labels.dtype == object:
        _check_distinct(data.labels, labels)
        if "" in labels:
            raise ValueError("a label is empty as text, which readers take for no node; rename it")
    if extension not in _XML_WRITERS:
        return _write_edge_table(data, labels, of_nodes, of_links, path, extension)
    with replacing(path) as file:
        for text in _XML_WRITERS[extension](data, labels, of_nodes, of_links):
            file.write(text.encode())


def _plain(columns: dict[str, Column]) -> dict[str, Column]:
    """The columns as numbers, Booleans or text, which every format has."""
    return {
        name: column if column.values.dtype.kind in "bif" else _as_text(column)
        for name, column in columns.items()
    }


def _as_text(column: Column) -> Column:
    texts = [None if item is None else str(item) for item in column.tolist()]
    return Column(np.fromiter(texts, object, len(texts)), column.present)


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
    of_nodes: dict[str, Column],
    of_links: dict[str, Column],
    path: Any,
    extension: str,
) -> None:
    if data.labels.dtype == object:
        stripped = list(map(str.strip, texts))
        if extension in (".csv", ".tsv") and stripped != texts:  # readers drop the spaces around a cell
            _check_distinct(data.labels, stripped)
        if "" in stripped or _NOT_IN_TABLES.search("".join(texts)):
            unfit = next(text for text in texts if not text.strip() or _NOT_IN_TABLES.search(text))
            raise ValueError(f"a table cannot hold the label {unfit!r}; rename it, or use Graph.save")
    labels = data.labels if data.labels.dtype == np.int64 else np.array(texts, object)
    names = Column(labels, np.ones(len(labels), bool))
    sources, targets, _ = data.links()
    kind = column_of(["Directed" if data.directed else "Undirected"])  # as Gephi and read_graph take it
    columns = {"source": Picked(names, sources), "target": Picked(names, targets)}
    if "weight" in of_links:
        columns["weight"] = Picked(of_links.pop("weight"))
    columns["type"] = Picked(kind, np.zeros(len(sources), np.int32))
    columns |= {name: Picked(column) for name, column in of_links.items()}
    for name, column in of_nodes.items():
        columns |= {f"source_{name}": Picked(column, sources), f"target_{name}": Picked(column, targets)}
    escaped = write_columns(columns, path, extension, escape_formulas=True)
    losses = []
    if isolated := int(np.count_nonzero(np.diff(data.indptr) == 0)):
        losses.append(f"leaves out {counted(isolated, 'node')} with no edge")
    if escaped:
        losses.append(f"puts a ' before {counted(escaped, 'text')} that a spreadsheet would run as a formula")
    if losses:
        warn(f"{path} {' and '.join(losses)}; .gexf and .graphml keep everything as it is", UserWarning)
