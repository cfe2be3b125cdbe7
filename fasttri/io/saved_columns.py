"""The appendix of a version 3 file: columns, signs and groups. docs/file-format.md specifies it."""

from __future__ import annotations

import json
import mmap
import re
from dataclasses import replace
from typing import Any

import numpy as np

from fasttri._util.arrays import Array
from fasttri.graph.data import Column, GraphData, Groups
from fasttri.io.label_codec import decode_labels, encode_labels
from fasttri.io.validation import are_clean_groups

_ARRAY_TYPE = re.compile(r"bool|int64|float64|(datetime|timedelta)64\[\w+\]")


def appendix_of(data: GraphData, offset: int) -> list[memoryview]:
    """The bytes that follow the report, which ends at ``offset``."""
    contents: dict[str, Any] = {"nodes": [], "edges": [], "signs": data.signs is not None, "groups": None}
    arrays: list[Array] = []
    for side, columns in (("nodes", data.node_columns), ("edges", data.edge_columns)):
        for name, column in columns.items():
            is_json = column.values.dtype == object
            values = _encoded(name, column.values) if is_json else column.values
            contents[side].append([name, "json" if is_json else values.dtype.name])
            arrays += [column.present, values]
    if data.signs is not None:
        arrays.append(data.signs)
    if (groups := data.groups) is not None:
        contents["groups"] = {"weighting": groups.weighting}
        arrays += [groups.indptr, groups.members, *[groups.full_sizes] * (groups.weighting == "newman")]  # type: ignore[list-item]
    pieces = []
    for array in (np.frombuffer(json.dumps(contents).encode(), np.uint8), *arrays):
        raw = np.ascontiguousarray(array, array.dtype.newbyteorder("<")).view(np.uint8).data
        pieces += [memoryview(bytes(-offset % 8) + len(raw).to_bytes(8, "little")), raw]
        offset += len(pieces[-2]) + len(raw)
    return pieces


def with_appendix(data: GraphData, content: bytes | mmap.mmap, offset: int) -> GraphData:
    """The graph with what follows ``offset``. Any exception means that the file is damaged."""
    blocks = _Blocks(content, offset)
    contents = json.loads(blocks.read("uint8").tobytes())
    found: dict[str, Any] = {}
    for side, field in (("nodes", "node_columns"), ("edges", "edge_columns")):
        found[field] = {name: _column(blocks, kind) for name, kind in contents[side]}
        _require(len(found[field]) == len(contents[side]) and all(type(name) is str for name in found[field]))
    if contents["signs"]:
        found["signs"] = signs = blocks.read("int8")
        _require(signs.min(initial=0) >= -1 and signs.max(initial=0) <= 1)
    if contents["groups"] is not None:
        weighting, arrays = contents["groups"]["weighting"], (blocks.read("int64"), blocks.read("int32"))
        _require(weighting in (("count", "newman") if data.weighted else (None,)))
        found["groups"] = Groups(*arrays, weighting, blocks.read("int32") if weighting == "newman" else None)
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
