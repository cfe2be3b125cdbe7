"""Node labels: their type, their order, and the position of each."""

from __future__ import annotations

import contextlib
import itertools
import operator
import re
import sys
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from fasttri._util.arrays import Array
from fasttri._util.spelling import worded
from fasttri.io.sorting import sorted_distinct

Locate = Callable[[Array], Array]

CHUNK = 1 << 16  # rows whose temporaries stay in cache
_SORT_CHUNK = 1 << 23
_WORTH_HASHING = 200_000
_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,18}")
_WHOLE_FLOAT = r"-?[0-9]{1,18}\.0+|-?[0-9](?:\.[0-9]+)?e\+[01][0-9]"  # as pandas, NumPy and R write integers
_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200e\u200f\u2060\ufeff"))


def is_plain_integer(text: str) -> bool:
    """Whether the text survives a round trip through int64."""
    return _PLAIN_INTEGER.fullmatch(text) is not None and -(2**63) <= int(text) < 2**63


def is_total(label: str) -> bool:
    """Whether a label is one that a row or column of sums usually has."""
    return (
        re.fullmatch(r"(?i)((grand|row|col|column|sub)[ _]?)?(totals?|sums?|all)(\W.*\d.*|:)?", label)
        is not None
    )


def labels_from_text(texts: Sequence[str]) -> Array:
    """Integers if every text is a plain one, else the texts."""
    if all(map(is_plain_integer, texts)):
        return np.fromiter(map(int, texts), np.int64, len(texts))
    return np.fromiter(texts, object, len(texts))


def normal_spelling(text: str) -> str:
    """One spelling for texts that look alike, and for a whole number however it is written."""
    text = " ".join(unicodedata.normalize("NFKC", text).translate(_INVISIBLE).split()) or text
    if re.fullmatch(_WHOLE_FLOAT, text) and (number := Decimal(text)) == int(number):
        return str(int(number))
    return text


def odd_spellings(texts: list[str]) -> list[str]:
    """The texts that are not in their normal spelling."""
    joined = "\n".join(["", *texts, ""])
    plain = joined.isascii() or (
        unicodedata.is_normalized("NFKC", joined) and not any(chr(code) in joined for code in _INVISIBLE)
    )
    if plain and "  " not in joined:
        may_be_floats = ".0" in joined or "+" in joined
        texts = re.findall(rf"\n({_WHOLE_FLOAT})(?=\n)", joined) if may_be_floats else []
    return [text for text in texts if normal_spelling(text) != text]


def label_shape(label: str) -> str:
    """A label without its particulars: n17 and n4 are alike, and so are Ann and Bo."""
    if re.fullmatch(r"\D{0,8}\d+", label):
        return re.sub(r"\d+", "9", label)
    if any(map(str.isdigit, label)):
        return "9"
    return "A" if label[:1].isupper() else "a" if len(label) < 2 else "aa"


def names_or_ids(names: Sequence[Any], ids: Sequence[str]) -> Array:
    """A file's names if all are present and distinct, else its ids."""
    usable = all(name not in (None, "") for name in names) and len(set(names)) == len(ids)
    return labels_from_text(names if usable else ids)


def two_mode_labels(left: list[str] | None, n_left: int, right: list[str] | None, n_right: int) -> Array:
    """The names of both sides if all are distinct; else L and R, each before a name or a number."""
    sides = [
        names or [f"{side}{at + 1}" for at in range(n)]
        for side, names, n in (("L", left, n_left), ("R", right, n_right))
    ]
    if len(set(sides[0] + sides[1]) - {""}) == n_left + n_right:
        return labels_from_text(sides[0] + sides[1])
    marked = [side + name for side, names in zip("LR", sides, strict=True) for name in names]
    return (
        labels_from_text(marked)
        if len(set(marked)) == len(marked)
        else two_mode_labels(None, n_left, None, n_right)
    )


def label_array(values: Iterable[Any]) -> Array:
    """A new 1-D array: int64 if every label is an integer that fits, else object."""
    items = list(values)
    kinds = set(map(type, items))
    if not kinds <= {int, str}:
        items = [item.item() if isinstance(item, np.number | np.str_ | np.bool_) else item for item in items]
        kinds = set(map(type, items))
    if kinds <= {int}:
        with contextlib.suppress(OverflowError):
            return np.array(items, np.int64)
    return np.fromiter(items, object, len(items))


def factorize(values: Sequence[Any]) -> tuple[Array, Array]:
    """The number of each value, and the distinct ones in order of appearance. It spares importing pandas."""
    numbers = dict(zip(dict.fromkeys(values), itertools.count()))
    codes = np.fromiter(map(numbers.__getitem__, values), np.int64, len(values))
    return codes, np.fromiter(numbers, object, len(numbers))


def fits_int64(array: Array) -> bool:
    """Whether an array holds integers, all within int64."""
    return array.dtype.kind in "iu" and (array.dtype != np.uint64 or int(array.max(initial=0)) < 2**63)


def given_nodes(nodes: Any) -> Array:
    """The ``nodes`` argument as distinct labels."""
    if isinstance(nodes, str | bytes) or not isinstance(nodes, Iterable):
        raise TypeError(f"nodes must be a sequence of labels, such as range(n), not {type(nodes).__name__}")
    if isinstance(nodes, range):
        return np.arange(nodes.start, nodes.stop, nodes.step, dtype=np.int64)
    if isinstance(nodes, np.ndarray) and nodes.ndim != 1:
        raise ValueError(f"nodes must be one-dimensional, not of shape {nodes.shape}")
    if isinstance(nodes, np.ndarray) and fits_int64(nodes):
        labels = np.array(nodes, np.int64)
    else:
        labels = label_array(nodes)
    if labels.dtype == object or len(sorted_distinct(labels.copy())) < len(labels):
        seen = set()
        for label in labels.tolist():
            try:
                if label in seen:
                    raise ValueError(f"nodes must be distinct, but {label!r} occurs twice")
            except TypeError:
                raise TypeError(f"nodes must be hashable labels, and {label!r} is not") from None
            seen.add(label)
    return labels


def is_missing(label: Any) -> bool:
    """Whether a value is None, NaN or one of pandas' markers."""
    if isinstance(label, float | np.floating | np.datetime64):
        return bool(label != label)
    pandas = sys.modules.get("pandas")
    return label is None or (pandas is not None and (label is pandas.NA or label is pandas.NaT))


def sorted_order(labels: Array) -> Array:
    """The order that sorts the labels, or their present order if they cannot be sorted."""
    if labels.dtype != object:
        return np.argsort(labels)
    items = labels.tolist()
    try:
        if all(map(operator.lt, items, itertools.islice(items, 1, None))):
            return np.arange(len(items))
        return np.array(sorted(range(len(items)), key=items.__getitem__), np.int64)
    except TypeError:
        return np.arange(len(labels))


def distinct_integers(first: Array, second: Array) -> Array:
    """The sorted integers that occur in either column."""
    if len(first) == 0:
        return np.empty(0, np.int64)
    low = min(int(first.min()), int(second.min()))
    span = max(int(first.max()), int(second.max())) - low + 1
    if not _suits_a_table(span, len(first)):
        parts = [
            sorted_distinct(column[start : start + _SORT_CHUNK].astype(np.int64)).copy()
            for column in (first, second)
            for start in range(0, len(column), _SORT_CHUNK)
        ]
        return sorted_distinct(np.concatenate(parts)).copy()
    seen = np.zeros(span, bool)
    for start in range(0, len(first), CHUNK):
        for column in (first, second):
            seen[np.subtract(column[start : start + CHUNK], low, dtype=np.int64)] = True
    return np.flatnonzero(seen) + low


def integer_locator(labels: Array, n_rows: int) -> Locate:
    """A function from int64 labels to their positions, with -1 for a stranger."""
    if len(labels) == 0:
        return lambda values: np.full(len(values), -1)
    low, high = int(labels.min()), int(labels.max())
    if _suits_a_table(high - low + 1, max(n_rows, len(labels))):
        if high - low + 1 == len(labels) and bool((labels[1:] > labels[:-1]).all()):
            table = None
        else:
            table = np.full(high - low + 1, -1, np.int32)
            table[labels - low] = np.arange(len(labels), dtype=np.int32)

        def look_up(values: Array) -> Array:
            if values.min() < low or values.max() > high:
                return np.where((values < low) | (values > high), -1, look_up(values.clip(low, high)))
            return values - low if table is None else table.take(values - low)

        return look_up
    if n_rows > _WORTH_HASHING:
        import pandas as pd

        return pd.Index(labels).get_indexer
    order = np.argsort(labels)
    ordered = labels[order]

    def search(values: Array) -> Array:
        at = np.searchsorted(ordered, values).clip(max=len(labels) - 1)
        return np.where(ordered[at] == values, order[at], -1)

    return search


def positions_in(nodes: Array, labels: Iterable[Any]) -> Array:
    """Where each label stands in ``nodes``."""
    position = {label: at for at, label in enumerate(nodes.tolist())}
    try:
        return np.array([position[label] for label in labels], np.int64)
    except KeyError as error:
        raise outside_nodes(error.args[0]) from None


def outside_nodes(label: Any) -> ValueError:
    """The error for an endpoint that ``nodes`` lacks."""
    nodes = worded("nodes", "the roster")
    return ValueError(f"{label!r} is in the graph but not in {nodes}, which must hold every node")


def _suits_a_table(span: int, n_rows: int) -> bool:
    return span <= 4 * n_rows + 1024
