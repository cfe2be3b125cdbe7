"""fasttri's own binary format, which docs/file-format.md specifies."""

from __future__ import annotations

import dataclasses
import json
import mmap
import os
import re
import struct
import zlib
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import numpy as np

from fasttri._util.arrays import Array
from fasttri._util.spelling import argument
from fasttri.errors import InputError
from fasttri.graph.data import Column, GraphData, Groups, Report
from fasttri.io.atomic import replacing
from fasttri.io.label_codec import decode_labels, encode_labels
from fasttri.io.limits import INDEX_LIMIT
from fasttri.io.sorting import sorted_distinct
from fasttri.io.validation import are_clean_groups, are_clean_weights, is_clean_csr

MAGIC = b"\x89FASTTRI"
VERSION = 4

# Magic, version, checksum; then nodes, edges, label kind, label bytes, report bytes and flags.
_HEADER = struct.Struct("<8sII6Q")
_CHECKED_FROM = 16
_INTEGER_LABELS, _JSON_LABELS = 0, 1
_WEIGHTED, _DIRECTED = 1, 2
_CHECKSUM_CHUNK = 1 << 28
_ARRAY_TYPE = re.compile(r"bool|int64|float64|(datetime|timedelta)64\[\w+\]")
_FOREIGN_EXTENSIONS = (
    ".csv .tsv .txt .edges .edgelist .adjlist .matrix .mtx .konect "
    ".graph .metis .net .paj .pajek .graphml .gexf "
    ".gml .xml .dimacs .gr .json .jsonl .dl .sif .lgl .tgf .dot "
    ".gv .gdf .xlsx .npz .npy .mat .parquet .gz .bz2 "
    ".xz .zip .pkl .pickle"
)
_UNDECODABLE = (ValueError, TypeError, KeyError, AttributeError, ArithmeticError, RecursionError)


def refuse_foreign_extension(path: str | os.PathLike[str]) -> None:
    """Refuse a name for a saved graph that promises another format, as it may well be the input's."""
    if (extension := PurePath(path).suffix.lower()) in _FOREIGN_EXTENSIONS.split():
        raise ValueError(
            f"cannot write {path}: save writes fasttri's own binary format, not {extension}; name the file "
            ".fasttri, or use write_graph(g, path) for GEXF, GraphML or an edge table"
        )


def save_graph(data: GraphData, path: str | os.PathLike[str]) -> None:
    """Write a graph, with all that it carries, replacing ``path`` atomically."""
    kind = _JSON_LABELS if data.labels.dtype == object else _INTEGER_LABELS
    labels = memoryview(encode_labels(data.labels)) if kind == _JSON_LABELS else _bytes_of(data.labels, "<i8")
    report = json.dumps(dataclasses.asdict(data.report)).encode()
    flags = (_WEIGHTED if data.weighted else 0) | (_DIRECTED if data.directed else 0)
    sizes = len(data.labels), len(data.indices) // 2, kind, len(labels), len(report), flags
    weights = [] if data.weights is None else [_bytes_of(data.weights, "<f8")]
    sections = [
        _bytes_of(data.indptr, "<i8"),
        _bytes_of(data.indices, "<i4"),
        *weights,
        labels,
        memoryview(report),
    ]
    sections += _appendix_of(data, _HEADER.size + sum(map(len, sections)))
    checksum = _checksum(memoryview(_HEADER.pack(MAGIC, VERSION, 0, *sizes))[_CHECKED_FROM:], *sections)
    with replacing(path) as file:
        file.write(_HEADER.pack(MAGIC, VERSION, checksum, *sizes))
        for section in sections:
            file.write(section)


def load_graph(content: bytes | mmap.mmap) -> GraphData:
    """The graph in a saved file. Its arrays are views of ``content``."""
    if content[: len(MAGIC)] != MAGIC:
        raise InputError(
            "it was not written by Graph.save", cure=f"leave out {argument('format')} to have it recognised"
        )
    if len(content) < _HEADER.size:
        raise _damaged("it is cut short")
    _, version, checksum, n, m, kind, label_bytes, report_bytes, flags = _HEADER.unpack_from(content)
    if version > VERSION:
        raise InputError(
            f"it is in version {version} of the format, newer than the version {VERSION} that this "
            "fasttri reads (or it is damaged)",
            cure="upgrade fasttri",
        )
    indices_at = _HEADER.size + 8 * (n + 1)
    weights_at = indices_at + 8 * m
    labels_at = weights_at + 16 * m * bool(flags)
    report_at = labels_at + label_bytes
    known_flags = flags in {1: (0,), 2: (1, 2, 3), 3: (0, 1, 2, 3), 4: (0, 1, 2, 3)}.get(version, ())
    if not known_flags or max(n, m) >= INDEX_LIMIT or kind not in (_INTEGER_LABELS, _JSON_LABELS):
        raise _damaged("its header is invalid")
    end = report_at + report_bytes
    has_appendix = version >= 3
    if len(content) <= end if has_appendix else len(content) != end:
        expected = f"over {end:,}" if has_appendix else f"{end:,}"
        raise _damaged(f"it has {len(content):,} bytes and should have {expected}")
    if _checksum(memoryview(content)[_CHECKED_FROM:]) != checksum:
        raise _damaged("its checksum does not match")
    indptr, indices = (
        _view(content, np.int64, n + 1, _HEADER.size),
        _view(content, np.int32, 2 * m, indices_at),
    )
    if not is_clean_csr(indptr, indices):
        raise _damaged("its rows are not those of a simple undirected graph")
    try:
        if kind == _JSON_LABELS:
            labels = decode_labels(content[labels_at:report_at])
            distinct = len(set(labels.tolist()))
        else:
            labels = _view(content, np.int64, label_bytes // 8, labels_at)
            distinct = len(sorted_distinct(labels.copy()))
        report = _report(json.loads(content[report_at:end]))
    except _UNDECODABLE:
        raise _damaged("its labels or report cannot be decoded") from None
    if not len(labels) == distinct == n:
        raise _damaged("it lacks one distinct label for each node")
    weights = _view(content, np.float64, 2 * m, weights_at) if flags else None
    data = GraphData(
        indptr, indices, labels, report, weights, bool(flags & _WEIGHTED), bool(flags & _DIRECTED)
    )
    if not are_clean_weights(data):
        raise _damaged("its weights are not those of such a graph")
    try:
        return _with_appendix(data, content, end, version) if has_appendix else data
    except _UNDECODABLE:
        raise _damaged("its columns, signs or groups are not those of such a graph") from None


def _report(fields: dict[str, Any]) -> Report:
    known = {field.name: fields[field.name] for field in dataclasses.fields(Report) if field.name in fields}
    for name in ("columns", "ignored_columns"):
        if known.get(name) is not None:
            known[name] = tuple(known[name])
    report = Report(**known)
    str(report)  # raises if a field has the wrong type
    return report


def _bytes_of(array: Array, dtype: str) -> memoryview:
    return np.ascontiguousarray(array, dtype).view(np.uint8).data


def _view(content: bytes | mmap.mmap, dtype: Any, count: int, offset: int) -> Array:
    return np.frombuffer(content, np.dtype(dtype).newbyteorder("<"), count, offset).astype(dtype, copy=False)


def _checksum(*sections: memoryview) -> int:
    checksum = 0
    for section in sections:
        for start in range(0, len(section), _CHECKSUM_CHUNK):
            checksum = zlib.crc32(section[start : start + _CHECKSUM_CHUNK], checksum)
    return checksum


def _damaged(sign: str) -> ValueError:
    return InputError(f"the saved graph is damaged: {sign}", cure="copy or save it again")


def _appendix_of(data: GraphData, offset: int) -> list[memoryview]:
    """The bytes that follow the report, which ends at ``offset``."""
    contents: dict[str, Any] = {"nodes": [], "edges": [], "groups": None}
    arrays: list[Array] = []
    for side, columns in (("nodes", data.node_columns), ("edges", data.edge_columns)):
        for name, column in columns.items():
            is_json = column.values.dtype == object
            values = _encoded(name, column.values) if is_json else column.values
            contents[side].append([name, "json" if is_json else values.dtype.name])
            arrays += [column.present, values]
    for name in ("signs", "arc_signs", "modes"):
        contents[name] = getattr(data, name) is not None
        if contents[name]:
            arrays.append(getattr(data, name))
    if (groups := data.groups) is not None:
        contents["groups"] = {"weighting": groups.weighting}
        parts = groups.indptr, groups.members, groups.full_sizes, groups.weights
        arrays += [part for part in parts if part is not None]
    pieces = []
    for array in (np.frombuffer(json.dumps(contents).encode(), np.uint8), *arrays):
        raw = np.ascontiguousarray(array, array.dtype.newbyteorder("<")).view(np.uint8).data
        pieces += [memoryview(bytes(-offset % 8) + len(raw).to_bytes(8, "little")), raw]
        offset += len(pieces[-2]) + len(raw)
    return pieces


def _with_appendix(data: GraphData, content: bytes | mmap.mmap, offset: int, version: int) -> GraphData:
    """The graph with what follows ``offset``. Any exception means that the file is damaged."""
    blocks = _Blocks(content, offset)
    contents = json.loads(blocks.read("uint8").tobytes())
    found: dict[str, Any] = {}
    for side, field in (("nodes", "node_columns"), ("edges", "edge_columns")):
        found[field] = {name: _column(blocks, kind) for name, kind in contents[side]}
        _require(len(found[field]) == len(contents[side]) and all(type(name) is str for name in found[field]))
    for name in ("signs", "arc_signs", "modes"):
        if contents.get(name):
            found[name] = values = blocks.read("int8")
            _require(values.min(initial=0) >= -1 and values.max(initial=0) <= 1)
    _require("arc_signs" not in found or (data.directed and "signs" in found))
    if contents["groups"] is not None:
        weighting = contents["groups"]["weighting"]
        _require(weighting in (("count", "newman", "own") if data.weighted else (None,)))
        groups = Groups(blocks.read("int64"), blocks.read("int32"), weighting)
        if weighting == "newman":
            groups = replace(groups, full_sizes=blocks.read("int32"))
        elif weighting == "own":
            groups = replace(groups, weights=blocks.read("float64"))
        found["groups"] = groups
    if version == 3:  # the arcs of a pair shared their values
        by_edge = found.pop("edge_columns")
        _require(all(2 * len(column) == len(data.indices) for column in by_edge.values()))
        data = data.with_columns_by_edge(by_edge)
    data = replace(data, **found)
    _require(blocks.offset == len(content) and are_clean_groups(data))
    return data


class _Blocks:
    """Arrays that each follow their length in bytes, which starts at a multiple of 8."""

    def __init__(self, content: bytes | mmap.mmap, offset: int) -> None:
        self._content, self.offset = content, offset

    def read(self, kind: str) -> Array:
        start = self.offset + -self.offset % 8 + 8
        size, dtype = int.from_bytes(self._content[start - 8 : start], "little"), np.dtype(kind)
        self.offset = start + size
        _require(self.offset <= len(self._content) and size % dtype.itemsize == 0)
        stored = np.frombuffer(self._content, dtype.newbyteorder("<"), size // dtype.itemsize, start)
        _require(kind != "bool" or stored.view(np.uint8).max(initial=0) <= 1)
        return stored.astype(dtype, copy=False)


def _encoded(name: str, values: Array) -> Array:
    try:
        return np.frombuffer(encode_labels(values), np.uint8)
    except TypeError:
        raise TypeError(
            f"cannot save the column {name!r}, which holds more than text, numbers, dates and collections "
            "of those; convert it, or drop it by giving it as None to with_node_data or with_edge_data"
        ) from None


def _column(blocks: _Blocks, kind: str) -> Column:
    _require(kind == "json" or _ARRAY_TYPE.fullmatch(kind))
    present = blocks.read("bool")
    values = decode_labels(blocks.read("uint8").tobytes()) if kind == "json" else blocks.read(kind)
    _require(len(values) == len(present))
    # Where a type has a marker of its own for a gap, the two must agree.
    if kind == "json":
        _require([value is not None for value in values] == present.tolist())
    elif values.dtype.kind in "fmM":
        _require(np.array_equal(values == values, present))
    return Column(values, present)


def _require(holds: Any) -> None:
    if not holds:
        raise ValueError
