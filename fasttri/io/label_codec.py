"""Labels and values of any ordinary type as JSON, and back, without pickle."""

from __future__ import annotations

import datetime
import decimal
import fractions
import json
import uuid
from collections.abc import Callable
from typing import Any

import numpy as np

from fasttri._util.arrays import Array

# Each type's tag, and the functions to and from its JSON value.
_TAGGED: dict[type, tuple[str, Callable[[Any], Any], Callable[[Any], Any]]] = {
    tuple: ("tuple", lambda label: [_encode(part) for part in label], tuple),
    frozenset: ("frozenset", lambda label: sorted(map(_encode, label), key=repr), frozenset),
    list: ("list", lambda value: [_encode(part) for part in value], list),
    set: ("set", lambda value: sorted(map(_encode, value), key=repr), set),
    dict: ("dict", lambda value: [[_encode(key), _encode(value[key])] for key in value], dict),
    float: ("float", float.hex, float.fromhex),
    complex: ("complex", repr, complex),
    bytes: ("bytes", bytes.hex, bytes.fromhex),
    datetime.date: ("date", datetime.date.isoformat, datetime.date.fromisoformat),
    datetime.datetime: ("datetime", datetime.datetime.isoformat, datetime.datetime.fromisoformat),
    datetime.time: ("time", datetime.time.isoformat, datetime.time.fromisoformat),
    datetime.timedelta: (
        "timedelta",
        lambda span: [span.days, span.seconds, span.microseconds],
        lambda parts: datetime.timedelta(*parts),
    ),
    decimal.Decimal: ("decimal", str, decimal.Decimal),
    fractions.Fraction: (
        "fraction",
        lambda label: label.as_integer_ratio(),
        lambda v: fractions.Fraction(*v),
    ),
    uuid.UUID: ("uuid", str, uuid.UUID),
    np.datetime64: ("datetime64", str, np.datetime64),
}
_DECODERS = {tag: decode for tag, _, decode in _TAGGED.values()}


def encode_labels(labels: Array) -> bytes:
    """A JSON array of the labels."""
    return json.dumps([_encode(label) for label in labels.tolist()], separators=(",", ":")).encode()


def can_encode(values: Array) -> bool:
    """Whether ``encode_labels`` takes all these values."""
    items = values.tolist()
    try:
        for item in () if set(map(type, items)) <= {str, int, bool, float, type(None)} else items:
            _encode(item)
    except (TypeError, RecursionError):
        return False
    return True


def decode_labels(encoded: bytes) -> Array:
    """The labels that ``encode_labels`` wrote."""
    labels = json.loads(encoded, object_hook=_decode)
    if not isinstance(labels, list):
        raise TypeError("the labels are no JSON array")
    return np.fromiter(labels, object, len(labels))


def _encode(label: Any) -> Any:
    if isinstance(label, np.number | np.str_ | np.bytes_ | np.bool_):
        label = label.item()
    if label is None or type(label) in (str, int, bool):
        return label
    if type(label) not in _TAGGED:
        raise TypeError(
            f"cannot save the label {label!r} of type {type(label).__name__}; "
            "relabel the nodes with text, numbers, dates or tuples of those"
        )
    tag, encode, _ = _TAGGED[type(label)]
    return {tag: encode(label)}


def _decode(tagged: dict[str, Any]) -> Any:
    ((tag, value),) = tagged.items()
    return _DECODERS[tag](value)
