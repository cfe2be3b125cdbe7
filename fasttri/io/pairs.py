"""Edges held in memory as columns or as pairs of labels."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from fasttri._util.arrays import Array
from fasttri.io.building import from_codes, from_integers
from fasttri.io.graph_data import GraphData
from fasttri.io.labels import fits_int64, is_missing, label_array


def from_columns(first: Array, second: Array, format: str, nodes: Array | None) -> GraphData:
    """The graph of two columns of labels."""
    first, second = _whole_numbers(first), _whole_numbers(second)
    if fits_int64(first) and fits_int64(second) and (nodes is None or nodes.dtype != object):
        return from_integers(first, second, format, nodes)
    # tolist() would turn times into integers.
    lists = [list(column) if column.dtype.kind in "mM" else column.tolist() for column in (first, second)]
    return from_pairs(zip(*lists, strict=True), format, nodes)


def from_pairs(pairs: Iterable[Any], format: str, nodes: Array | None) -> GraphData:
    """The graph of an iterable of label pairs."""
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
            raise kind(f"edges must be pairs of hashable labels; row {len(codes) // 2} is {pair!r}") from None
    for label, at in code.items():
        if is_missing(label):
            raise ValueError(f"row {codes.index(at) // 2} of edges lacks an endpoint; fill or drop that row")
    return from_codes(np.array(codes, np.int64).reshape(-1, 2), label_array(code), format, nodes)


def _whole_numbers(column: Array) -> Array:
    """Floats as integers where all are whole, as after ``np.loadtxt``."""
    if column.dtype.kind != "f" or not (np.isfinite(column) & (column == np.rint(column))).all():
        return column
    if float(np.abs(column).max(initial=0)) >= 2.0 ** min(np.finfo(column.dtype).nmant + 1, 63):
        raise ValueError(
            f"edges holds ids too large for {column.dtype} to tell apart; load them as integers or text"
        )
    return column.astype(np.int64)
