"""Edges held in memory as columns or as pairs of labels."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fasttri._util.arrays import Array
from fasttri.errors import InputError
from fasttri.io.edge_table import EdgeTable, from_integers, from_positions, in_label_order, without_labels
from fasttri.io.keeping import as_signs, with_attributes, with_columns
from fasttri.io.labels import fits_int64, is_missing, label_array
from fasttri.io.options import Options
from fasttri.io.weights import with_weights


def from_columns(
    first: Array, second: Array, format: str, nodes: Array | None, options: Options, **columns: Any
) -> EdgeTable:
    """The table of two columns of labels. ``columns`` are its other fields, and its raw ``weights``."""
    first, second = _whole_numbers(first), _whole_numbers(second)
    plain = not options.missing and (nodes is None or nodes.dtype != object)
    if plain and fits_int64(first) and fits_int64(second):
        return _with_columns(from_integers(first, second, format, nodes), options, **columns)
    # tolist() would turn times into integers.
    lists = [list(column) if column.dtype.kind in "mM" else column.tolist() for column in (first, second)]
    table = _with_columns(_coded(zip(*lists, strict=True), format), options, **columns)
    return _cleared(table, nodes, options)


def from_rows(rows: Iterable[Any], nodes: Array | None, options: Options) -> EdgeTable:
    """The table of an iterable of label pairs, or of longer rows that hold a weight or attributes."""
    if (options.weight is None or options.has_weight_array) and not options.carries:
        return _cleared(_with_columns(_coded(rows, "edges"), options), nodes, options)
    rows = [tuple(row) if isinstance(row, tuple | list | np.ndarray) else (row,) for row in rows]
    table = _coded((row[:2] for row in rows), "edges")
    if all(len(row) > 2 and isinstance(row[-1], Mapping) for row in rows):
        named = replace(options, weight=None) if options.has_weight_array else options
        table = with_attributes(table, [], [row[-1] for row in rows], named)
        return _cleared(_with_columns(table, options), nodes, options)
    used, weights = set(), None
    if options.weight is not None and not options.has_weight_array:
        used.add(at := _place_in(rows, "weight", options.weight))
        weights = _entries(rows, at)
    if options.sign is not None and not (options.sign is True and options.weight is not None):
        used.add(at := _place_in(rows, "sign", options.sign))
        table = replace(table, signs=as_signs(_entries(rows, at), options))
    records = [dict(enumerate(row[2:], 2)) for row in rows] if options.keep else []
    table = with_columns(table, [], records, options, used)
    return _cleared(_with_columns(table, options, weights), nodes, options)


def _place_in(rows: list[tuple[Any, ...]], argument: str, wanted: Any) -> int:
    """Which entry of each row holds the weight or the sign."""
    at = 2 if wanted is True or isinstance(wanted, str) else int(wanted)
    if at < 2 or all(len(row) <= at for row in rows):
        cure = "give it as an array" if argument == "weight" else "put it third in each row"
        raise InputError(f"the rows of edges hold no {argument} for {argument}={wanted!r}", cure=cure)
    if isinstance(wanted, str) and wanted not in ("weight", argument):
        raise InputError(
            f"the rows of edges have no names for {argument}={wanted!r}", cure=f"give {argument}=True"
        )
    return at


def _entries(rows: list[tuple[Any, ...]], at: int) -> list[Any]:
    return [row[at] if at < len(row) else None for row in rows]


def _with_columns(table: EdgeTable, options: Options, weights: Any = None, **columns: Any) -> EdgeTable:
    table = replace(table, **columns) if columns else table
    if options.has_weight_array:
        given = options.weight
        weights = np.ma.filled(given.astype(float), np.nan) if np.ma.is_masked(given) else given
        weights = np.asarray(weights if hasattr(weights, "__len__") else list(weights))
        if weights.shape != (len(table),):
            raise ValueError(f"weight must have shape ({len(table)},), one for each row, not {weights.shape}")
    return table if weights is None else with_weights(table, weights, options)


def _coded(pairs: Iterable[Any], format: str) -> EdgeTable:
    """The table whose labels are in order of first appearance."""
    code: dict[Any, int] = {}
    codes: list[int] = []
    for pair in pairs:
        try:
            if isinstance(pair, str | bytes | dict):
                raise TypeError
            u, v = pair
            codes += code.setdefault(u, len(code)), code.setdefault(v, len(code))
        except (TypeError, ValueError) as error:
            kind = TypeError if isinstance(error, TypeError) else ValueError
            cure = ". Give weight=True if the third is a weight" * (
                isinstance(pair, tuple) and len(pair) == 3
            )
            raise kind(
                f"edges must be pairs of hashable labels; row {len(codes) // 2} is {pair!r}{cure}"
            ) from None
    ends = np.array(codes, np.int64)
    return from_positions(ends[::2], ends[1::2], np.fromiter(code, object, len(code)), format)


def _cleared(table: EdgeTable, nodes: Array | None, options: Options) -> EdgeTable:
    """The table without missing endpoints, and with its labels in order."""
    absent = np.fromiter(map(is_missing, table.labels), bool, len(table.labels))
    if options.missing:
        table = without_labels(
            table,
            absent | np.array([str(_whole_number(label)) in options.missing for label in table.labels], bool),
        )
        if all(isinstance(label, int | float) for label in table.labels):  # a gap turns integers into floats
            table = replace(table, labels=label_array(map(_whole_number, table.labels)))
    elif absent.any():
        row = np.argmax(absent[table.first] | absent[table.second])
        raise InputError(
            f"row {row} of edges lacks an endpoint", cure="fill or drop that row, or give missing=['']"
        )
    return in_label_order(table, label_array(table.labels), nodes)


def _whole_number(label: Any) -> Any:
    return int(label) if isinstance(label, float) and label.is_integer() and abs(label) < 2**53 else label


def _whole_numbers(column: Array) -> Array:
    """Floats as integers where all are whole, as after ``np.loadtxt``."""
    if column.dtype.kind != "f" or not (np.isfinite(column) & (column == np.rint(column))).all():
        return column
    if float(np.abs(column).max(initial=0)) >= 2.0 ** min(np.finfo(column.dtype).nmant + 1, 63):
        raise InputError(
            f"edges holds ids too large for {column.dtype} to tell apart",
            cure="load them as integers or text",
        )
    return column.astype(np.int64)
