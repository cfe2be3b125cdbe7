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
from fasttri.io.labels import is_missing
from fasttri.io.options import Options

_GAPS = frozenset(("", "na", "n/a", "nan", "nat", "null", "none", "<na>", "#n/a", "\\n", "-", "?", "."))
_MAY_BE_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
# Thousands that cannot be taken for decimals: set off by spaces, by one mark twice, or before the other mark.
_PLAINLY_GROUPED = re.compile(
    r"[+-]?[0-9]{1,3}(?:([ '’\xa0\u202f])[0-9]{3}(?:\1[0-9]{3})*(?:[.,][0-9]+)?"
    r"|([.,])[0-9]{3}(?:(?:\2[0-9]{3})*(?!\2)[.,][0-9]+|(?:\2[0-9]{3})+))"
)
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9][0-9]{0,2}(,[0-9]{2,3})*,[0-9]{3}(\.[0-9]*)?"),
    ",": re.compile(r"[+-]?[1-9][0-9]{0,2}(\.[0-9]{3})+(,[0-9]*)?"),
}


def is_gap(value: Any) -> bool:
    """Whether a cell that should hold a number or a time is empty, or says that it has none."""
    return value.strip().lower() in _GAPS if isinstance(value, str) else is_missing(value)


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
        rounding = max(
            table.rounding, 8 * float(np.finfo(values.dtype).eps) if values.dtype.kind == "f" else 0
        )
        return replace(table, weights=np.asarray(values, np.float64), rounding=rounding)
    decimal, row = (options.decimal, None) if options.decimal else decimal_mark(values, options.delimiter)
    if row is not None:
        mark = "," if "," in values[row] else "."
        cure = f"give thousands={mark!r} or decimal={mark!r}"
        if decimal is None:
            raise table.fault(
                row, "weight", f"is {values[row]!r}, which may have decimals or thousands", cure
            )
        table = table.doubted(
            f"took the weight {values[row]!r} for decimals, but it may be thousands; {cure}"
        )
    numbers = np.array([as_number(value, decimal) for value in values], np.float64)
    for row in np.flatnonzero(np.isnan(numbers)).tolist() if options.drop_missing else ():
        if not is_gap(values[row]):
            raise table.fault(
                row, "weight", f"is {values[row]!r:.40}, which is no number", "write one, or nothing"
            )
    return replace(table, weights=numbers)


def without_gaps(table: EdgeTable, options: Options) -> EdgeTable:
    """The table without the rows that lack a weight, if ``drop_missing`` asks for that."""
    if options.drop_missing and isinstance(table.weights, np.ndarray) and np.isnan(table.weights).any():
        return table.without_rows(np.isnan(table.weights))
    return table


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
    held = {str(name).casefold() for name in names}.intersection(map(str, wanted))
    if default is not None and str(wanted[0]).casefold() == "weight" and held != {"value"}:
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


def decimal_mark(values: Array | Sequence[Any], delimiter: str | None) -> tuple[str | None, int | None]:
    """A column's decimal mark, if it has one for all, and the first value such as ``1,234`` that is in doubt.

    With both, the mark is the likelier reading. A value in doubt without a mark cannot be read.
    """
    marked = [value for value in values if isinstance(value, str) and ("," in value or "." in value)]
    doubtful = list(filter(_MAY_BE_THOUSANDS.fullmatch, marked))
    if not doubtful:
        return None, None
    has_commas, has_points = (any(mark in value for value in marked) for mark in ",.")
    if len(doubtful) < len(marked) and has_commas != has_points:
        mark, other = ",." if has_commas else ".,"
        return (other if all(map(_GROUPED[other].fullmatch, marked)) else mark), None
    if has_commas and has_points:
        for mark, other in (",.", ".,"):
            with_other = [value for value in marked if other in value]
            if all(map(_GROUPED[mark].fullmatch, with_other)) and set(with_other) - set(doubtful):
                return mark, None
        if all(_GROUPED["."].fullmatch(value) for value in marked if "," in value) and delimiter != ";":
            doubtful = [value for value in doubtful if "," in value]
        return None, _row_of(doubtful[0], values) if doubtful else None
    row = _row_of(doubtful[0], values)
    if has_commas:  # semicolons separate cells where commas mark decimals
        return "," if delimiter == ";" else None, row
    # Whoever writes 850 without decimals would not write 1.2 as 1.200.
    is_padded = any(value.endswith("0") for value in doubtful) and any(
        isinstance(value, str) and value.isdigit() and int(value[:9]) for value in values
    )
    return ".", row if delimiter == ";" or is_padded else None


def _row_of(text: str, values: Array | Sequence[Any]) -> int:
    return next(row for row, value in enumerate(values) if isinstance(value, str) and value == text)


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
    if problem != "infinite":
        cure += (
            ". To skip gaps, give drop_missing=True"
            if problem
            else ". For a signed graph, give sign=True, or sign=False to take their sizes"
        )
    raise table.fault(row, "weight", f"is {problem or f'negative ({weights[row]:g})'}", cure)
