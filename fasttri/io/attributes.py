"""A column of values for the nodes or edges, brought to one of the types that every file format has."""

from __future__ import annotations

import datetime
import numbers
from typing import Any, NamedTuple

import numpy as np

from fasttri._util.arrays import Array
from fasttri.graph.data import Column
from fasttri.io.labels import fits_int64, is_missing

#: Readers take a node's label from these.
_RESERVED_NAMES = ("id", "label", "name")


class Attribute(NamedTuple):
    """``kind`` is "boolean", "long", "double" or "string". A gap is None."""

    name: str
    kind: str
    values: Array


def typed_attribute(name: str, values: Array) -> Attribute:
    """The values in the narrowest kind that holds them all."""
    if name.lower() in _RESERVED_NAMES or not name.strip():
        raise ValueError(f"{name!r} cannot name a value, as readers would take it for the label; rename it")
    return _narrowest(name, values)


def column_attribute(name: str, column: Column) -> Attribute:
    """As ``typed_attribute``, for a graph's own column. What no format has a type for is written as text."""
    if column.values.dtype.kind in "bif" and column.present.all():
        return _narrowest(name, column.values)
    items = column.tolist()
    # A double would round large integers, which is why such a mixture is not a column of floats.
    is_exact = column.values.dtype != object
    plain = (
        item if item is None or (is_exact and type(item) in (bool, int, float)) else str(item)
        for item in items
    )
    kind = {"b": "boolean", "i": "long", "f": "double"}.get(column.values.dtype.kind, "string")
    return Attribute(name, kind, np.fromiter(plain, object, len(items)))


def _narrowest(name: str, values: Array) -> Attribute:
    if fits_int64(values):
        return Attribute(name, "long", values.astype(np.int64))
    if values.dtype.kind == "b":
        return Attribute(name, "boolean", values)
    if values.dtype.kind == "f":
        return Attribute(name, "double", values.astype(np.float64))
    items = [None if is_missing(value) else value for value in values.tolist()]
    kinds = {_kind_of(name, item) for item in items if item is not None}
    kind = "string" if "string" in kinds else "double" if "double" in kinds else max(kinds, default="double")
    convert = {"boolean": bool, "long": int, "double": float, "string": str}[kind]
    converted = (None if item is None else convert(item) for item in items)
    return Attribute(name, kind, np.fromiter(converted, object, len(items)))


def _kind_of(name: str, value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return "boolean"
    if isinstance(value, numbers.Integral):
        return "long" if -(2**63) <= int(value) < 2**63 else "string"  # a double would round it
    if isinstance(value, numbers.Real):
        return "double"
    if isinstance(value, str | datetime.date | np.datetime64):
        return "string"
    raise TypeError(f"{name} must hold numbers, Booleans, dates or text, not {value!r:.60}")
