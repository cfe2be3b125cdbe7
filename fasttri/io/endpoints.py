"""From two columns of any source to nodes: numbered, without the missing ones, and in order."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fasttri._util.arrays import Array
from fasttri._util.spelling import argument
from fasttri.errors import InputError
from fasttri.io.labels import (
    factorize,
    fits_int64,
    is_missing,
    is_plain_integer,
    label_array,
    labels_from_text,
    normal_spelling,
    sorted_order,
)
from fasttri.io.options import Options
from fasttri.io.table import Ends, Table, Values, is_texts


def with_ends(table: Table, columns: tuple[int, ...], options: Options) -> Table:
    """The table with clean endpoints, and without the rows that ``missing`` drops."""
    if table.declares_nodes:
        return table
    fields = [] if table.ends else [table.fields[at] for at in columns]
    ends = table.ends or ends_of(fields, table.is_text)
    if not options.missing and (ends.locate is not None or _are_clean_texts(fields, ends.labels, options)):
        return replace(table, ends=ends)
    places, labels = cleaned(ends.labels, table, options)
    if places.min(initial=0) >= 0:
        return replace(table, ends=ends.moved(places, labels))
    first, second = ends.positions()
    refuse_blanks(table, ends.labels, (first, second), options)
    first, second = places.take(first), places.take(second)
    complete = np.flatnonzero((first >= 0) & (second >= 0))
    ends = Ends(first, second, labels).take(complete)
    if table.ends is None:  # a node of a table is one only through its rows
        used, labels = np.union1d(ends.first, ends.second), ends.labels
        ends = Ends(np.searchsorted(used, ends.first), np.searchsorted(used, ends.second), labels[used])
        ends = ends.moved(*cleaned(ends.labels, table, options))
    return replace(table.take(complete), ends=ends).reported(missing_rows=table.size - len(complete))


def _are_clean_texts(columns: Sequence[Values], labels: Array, options: Options) -> bool:
    """Arrow's texts come sorted, so that a blank would be the first and a null the last."""
    if options.normalize or not (len(labels) and columns and all(map(is_texts, columns))):
        return False
    return bool(labels[0] and labels[-1]) and not all(map(is_plain_integer, labels))


def ends_of(columns: Sequence[Values], is_text: bool) -> Ends:
    """Two columns as endpoints whose labels are yet to be cleaned."""
    first, second = columns = [_whole_numbers(column) for column in columns]
    are_integers = [isinstance(column, np.ndarray) and fits_int64(column) for column in columns]
    if all(are_integers):
        return Ends.of_integers(first, second)
    if all(map(is_texts, columns)) or (is_text and any(map(is_texts, columns))):
        codes, labels = (first if is_texts(first) else second).joined(columns).factorize()
        return Ends(codes[: len(first)], codes[len(first) :], labels)
    # In turn, so that labels which cannot be sorted stand in order of appearance.
    both: list[Any] = [None] * (2 * len(first))
    both[::2], both[1::2] = map(_listed, columns)
    codes, labels = _factorized(both)
    return Ends(codes[::2], codes[1::2], labels)


def coded(column: Values) -> tuple[Array, Array]:
    """The number of each of one column's values, and the distinct ones."""
    if is_texts(column):
        return column.factorize()
    column = _whole_numbers(column)
    if isinstance(column, np.ndarray) and fits_int64(column):
        ends = Ends.of_integers(column, column[:1])
        return replace(ends, second=column).positions()[0], ends.labels
    return _factorized(_listed(column))


def cleaned(labels: Array, table: Table, options: Options) -> tuple[Array, Array]:
    """Each label's place among the clean, sorted labels, or -1 if it marks a gap; and those labels."""
    if labels.dtype != object and not options.missing:
        return np.arange(len(labels), dtype=np.int32), labels
    items = labels.tolist()
    are_texts = set(map(type, items)) <= {str}
    is_absent = np.zeros(len(items), bool)
    if options.missing or not are_texts or (table.is_text and "" in items):
        is_absent = np.array([_is_absent(item, table, options) for item in items], bool)
        items = labels[~is_absent].tolist()
    if options.missing and not are_texts and all(isinstance(item, int | float) for item in items):
        items = list(map(_whole_number, items))  # a gap turns integers into floats
    codes = np.arange(len(items))
    if table.is_text and are_texts:
        if options.normalize:
            codes, distinct = factorize(list(map(normal_spelling, items)))
            items = distinct.tolist()
        labels = labels_from_text(items)
    else:
        labels = label_array(items)
    order, ranks = sorted_order(labels), np.empty(len(labels), np.int32)
    ranks[order] = np.arange(len(labels))
    places = np.full(len(is_absent), -1, np.int32)
    places[~is_absent] = ranks[codes]
    return places, labels[order]


def refuse_blanks(table: Table, labels: Array, columns: Sequence[Array], options: Options) -> None:
    """Refuse a row without an endpoint, unless ``missing`` allows it. The columns index the labels."""
    if "" in options.missing or (options.missing and not table.is_text):
        return
    blanks = [
        at for at, label in enumerate(labels.tolist()) if is_missing(label) or (table.is_text and label == "")
    ]
    if blanks and (gaps := np.isin(columns, blanks).any(axis=0)).any():
        raise _lacking(table, int(gaps.argmax()))


def _lacking(table: Table, row: int) -> InputError:
    skip = argument("missing", [""])
    if table.line_of is None:
        return InputError(
            f"row {row} of edges lacks an endpoint", cure=f"fill or drop that row, or give {skip}"
        )
    cure = f"complete it, or give {skip} to skip it"
    if table.names is None:
        cure += f", or {argument('format', 'adjlist')} for an adjacency list"
    return InputError("the row lacks an endpoint", line=table.line_of(row), cure=cure)


def _is_absent(label: Any, table: Table, options: Options) -> bool:
    return (
        is_missing(label) or (table.is_text and label == "") or str(_whole_number(label)) in options.missing
    )


def _listed(column: Values) -> list[Any]:
    if is_texts(column):
        return column.cells.to_pylist()
    return list(column) if column.dtype.kind in "mM" else column.tolist()  # tolist() makes integers of times


def _factorized(labels: list[Any]) -> tuple[Array, Array]:
    try:
        return factorize(labels)
    except TypeError as error:
        raise TypeError(f"edges must be pairs of hashable labels ({error})") from None


def _whole_number(label: Any) -> Any:
    return int(label) if isinstance(label, float) and label.is_integer() and abs(label) < 2**53 else label


def _whole_numbers(column: Values) -> Values:
    """Floats as integers where all are whole, as after ``np.loadtxt``."""
    if (
        is_texts(column)
        or column.dtype.kind != "f"
        or not (np.isfinite(column) & (column == np.rint(column))).all()
    ):
        return column
    if float(np.abs(column).max(initial=0)) >= 2.0 ** min(np.finfo(column.dtype).nmant + 1, 63):
        raise InputError(
            f"edges holds ids too large for {column.dtype} to tell apart",
            cure="load them as integers or text",
        )
    return column.astype(np.int64)
