"""fasttri's own binary format, which docs/file-format.md specifies."""

from __future__ import annotations

import dataclasses
import json
import mmap
import os
import struct
import zlib
from typing import Any

import numpy as np

from fasttri._util.arrays import Array
from fasttri.errors import InputError
from fasttri.graph.data import GraphData, Report
from fasttri.io.atomic import replacing
from fasttri.io.label_codec import decode_labels, encode_labels
from fasttri.io.labels import sorted_distinct
from fasttri.io.limits import INDEX_LIMIT
from fasttri.io.options import Options
from fasttri.io.saved_columns import appendix_of, with_appendix
from fasttri.io.validation import are_clean_weights, is_clean_csr

MAGIC = b"\x89FASTTRI"
VERSION = 3

# Magic, version, checksum; then nodes, edges, label kind, label bytes, report bytes and flags.
_HEADER = struct.Struct("<8sII6Q")
_CHECKED_FROM = 16
_INTEGER_LABELS, _JSON_LABELS = 0, 1
_WEIGHTED, _DIRECTED = 1, 2
_CHECKSUM_CHUNK = 1 << 28
_FIELDS_ALWAYS_WRITTEN = (
    20  # of the report; later ones are left out at their defaults, so that files stay as they were
)
_UNDECODABLE = (ValueError, TypeError, KeyError, AttributeError, ArithmeticError, RecursionError)


def save_graph(data: GraphData, path: str | os.PathLike[str]) -> None:
    """Write a graph, with all that it carries, replacing ``path`` atomically."""
    kind = _JSON_LABELS if data.labels.dtype == object else _INTEGER_LABELS
    labels = memoryview(encode_labels(data.labels)) if kind == _JSON_LABELS else _bytes_of(data.labels, "<i8")
    fields = {
        field.name: getattr(data.report, field.name)
        for at, field in enumerate(dataclasses.fields(Report))
        if at < _FIELDS_ALWAYS_WRITTEN or getattr(data.report, field.name) != field.default
    }
    report = json.dumps(fields).encode()
    flags = _WEIGHTED * data.weighted | _DIRECTED * data.directed
    version = 3 if data.carries_values else 2 if flags else 1  # so that older releases read what they can
    sizes = len(data.labels), len(data.indices) // 2, kind, len(labels), len(report), flags
    weights = [] if data.weights is None else [_bytes_of(data.weights, "<f8")]
    sections = [
        _bytes_of(data.indptr, "<i8"),
        _bytes_of(data.indices, "<i4"),
        *weights,
        labels,
        memoryview(report),
    ]
    if version == 3:
        sections += appendix_of(data, _HEADER.size + sum(map(len, sections)))
    checksum = _checksum(memoryview(_HEADER.pack(MAGIC, version, 0, *sizes))[_CHECKED_FROM:], *sections)
    with replacing(path) as file:
        file.write(_HEADER.pack(MAGIC, version, checksum, *sizes))
        for section in sections:
            file.write(section)


def load_graph(content: bytes | mmap.mmap, options: Options) -> GraphData:
    """The graph in a saved file. Its arrays are views of ``content``."""
    if content[: len(MAGIC)] != MAGIC:
        raise InputError("it was not written by Graph.save", cure="leave out format= to have it recognised")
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
    known_flags = flags in {1: (0,), 2: (1, 2, 3), 3: (0, 1, 2, 3)}.get(version, ())
    if not known_flags or max(n, m) >= INDEX_LIMIT or kind not in (_INTEGER_LABELS, _JSON_LABELS):
        raise _damaged("its header is invalid")
    end = report_at + report_bytes
    if len(content) <= end if version == 3 else len(content) != end:
        raise _damaged(f"it has {len(content):,} bytes and should have {'over ' * (version == 3)}{end:,}")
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
        return with_appendix(data, content, end) if version == 3 else data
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
