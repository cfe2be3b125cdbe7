"""Weights: from whatever spells them to numbers, or to a tally if they are to be dropped."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fasttri._util.arrays import Array
from fasttri.errors import InputError
from fasttri.io.edge_table import EdgeTable, Tally
from fasttri.io.options import Options

_MAY_BE_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
# Thousands that cannot be taken for decimals: set off by spaces, or by one mark with the other after them.
_PLAINLY_GROUPED = re.compile(
    r"[0-9]{1,3}(?:([ '\xa0\u202f])[0-9]{3}(?:\1[0-9]{3})*(?:[.,][0-9]+)?"
    r"|([.,])[0-9]{3}(?:\2[0-9]{3})*(?!\2)[.,][0-9]+)"
)
_GROUPED = {
    ".": re.compile(r"[0-9]{1,3}(,[0-9]{3})+(\.[0-9]*)?"),
    ",": re.compile(r"[0-9]{1,3}(\.[0-9]{3})+(,[0-9]*)?"),
}


def no_weights() -> InputError:
    """The error for an input that lacks the weights that were asked for."""
    cure = "leave out weight= and sign=, or give repeats='count' to count each edge's rows"
    return InputError("it holds no weights", cure=cure)


def as_number(value: Any, decimal: str | None = None) -> float:
    """A value as a number, or NaN if it is none. By default, both a point and a comma mark decimals."""
    if isinstance(value, str):
        if decimal and (thousands := "," if decimal == "." else ".") in value:
            value = value.replace(thousands, "") if _GROUPED[decimal].fullmatch(value) else ""
        elif len(value) > 4 and (grouped := _PLAINLY_GROUPED.fullmatch(value)):
            value = value.replace(grouped[1] or grouped[2], "")
        value = value.replace(",", ".")
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return np.nan


def tally(values: Array | Iterable[Any]) -> Tally | None:
    """The account of weights that are dropped; None if all are 1. Missing ones do not count."""
    if not isinstance(values, np.ndarray) or values.dtype.kind not in "biufc":
        values = np.fromiter(map(as_number, values), np.float64)
    if values.dtype.kind in "fc" and np.isnan(values).any():
        values = values[~np.isnan(values)]
    return None if (values == 1).all() else Tally(len(values), bool((values != values[0]).any()))


def with_weights(table: EdgeTable, values: Array | Sequence[Any], options: Options) -> EdgeTable:
    """The table with a value for each row as its weights, if weights were asked for, or else their tally."""
    if options.weight is None:
        return replace(table, weights=tally(values))
    if isinstance(values, np.ndarray) and values.dtype.kind in "cmM":
        raise InputError(
            f"weights must be real numbers, not {values.dtype}", cure="convert them, or leave out weight="
        )
    if isinstance(values, np.ndarray) and values.dtype.kind in "biuf":
        return replace(table, weights=np.asarray(values, np.float64))
    if options.decimal is None and (row := ambiguous_row(values, options.delimiter)) is not None:
        cure = "give decimal=',' or decimal='.', or write it without a mark for thousands"
        raise table.fault(row, "weight", f"is {values[row]!r}, which may have decimals or thousands", cure)
    return replace(
        table, weights=np.array([as_number(value, options.decimal) for value in values], np.float64)
    )


def with_own_weights(table: EdgeTable, values: Array | Sequence[Any], options: Options) -> EdgeTable:
    """As ``with_weights``, for an input that has one unnamed value for each edge."""
    check_unnamed(options)
    return with_weights(table, values, options)


def check_unnamed(options: Options) -> None:
    """Refuse a ``weight`` that chooses, where there is nothing to choose from."""
    if options.has_weight_array or not (options.weight is True or options.weight in (None, "weight")):
        raise InputError(f"weight={options.weight!r:.40} does not apply here", cure="give weight=True")


def with_attribute(
    table: EdgeTable, edges: Sequence[Mapping[Any, Any]], options: Options, default: float | None = None
) -> EdgeTable:
    """As ``with_weights``, for edges with named attributes. ``default`` is for an edge without a weight."""
    if options.weight is None:
        return with_weights(table, [edge.get("weight", edge.get("value", 1)) for edge in edges], options)
    names = list(dict.fromkeys(name for edge in edges for name in edge))
    wanted = ["weight", "value"] if options.weight is True else [options.weight]
    if default is not None and str(wanted[0]).casefold() == "weight":
        wanted, names = ["weight"], [*names, "weight"]
    else:
        default = None
    found = [name for name in wanted if name in names]
    found += [name for one in wanted for name in names if str(name).casefold() == str(one).casefold()]
    if edges and not found:
        cure = f"give weight= as one of {names[:20]}" if names else "leave out weight="
        raise InputError(f"no edge has the attribute {wanted[0]!r}", cure=cure)
    table = with_weights(table, [edge.get(found[0], default) for edge in edges], options)
    return table.reported(weight=str(found[0])) if found else table


def ambiguous_row(values: Array | Sequence[Any], delimiter: str | None) -> int | None:
    """The first value such as ``1,234`` whose mark the other values do not settle."""
    with_comma = [value for value in values if isinstance(value, str) and "," in value]
    if not with_comma:
        return None
    # Semicolons separate cells where commas mark decimals.
    decimal_commas = delimiter == ";" or not all(map(_GROUPED["."].fullmatch, with_comma))
    if decimal_commas and not any(isinstance(value, str) and "." in value for value in values):
        return None
    doubtful = (row for row, value in enumerate(values) if isinstance(value, str))
    return next(
        (
            row
            for row in doubtful
            if _MAY_BE_THOUSANDS.fullmatch(values[row]) and (decimal_commas or "," in values[row])
        ),
        None,
    )


def check_weights(table: EdgeTable) -> Array:
    """The weights of a table, all finite and at least 0."""
    weights = table.weights
    if not isinstance(weights, np.ndarray):
        if len(table):
            raise no_weights()
        return np.empty(0)
    if weights.min(initial=0) >= 0 and weights.max(initial=0) < np.inf:
        return weights
    row = int(np.argmin((weights >= 0) & (weights < np.inf)))
    problem = "missing or is no number" if np.isnan(weights[row]) else "infinite" if weights[row] > 0 else ""
    cure = "write a finite number, at least 0 (0 is no edge), or leave out weight="
    cure += "" if problem else ". For a signed graph, give sign=True"
    raise table.fault(row, "weight", f"is {problem or f'negative ({weights[row]:g})'}", cure)
