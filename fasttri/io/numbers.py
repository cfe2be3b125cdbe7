"""The one rule for gaps and the one for numbers: in weights, signs, times and kept columns of any source."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from fasttri._util.arrays import Array
from fasttri._util.spelling import argument
from fasttri.errors import InputError
from fasttri.io.labels import is_missing
from fasttri.io.table import Values, as_array, is_texts

#: In lower case, what a cell says in place of a number or a time.
GAPS = frozenset(("", "-", "?", ".", "na", "n/a", "nan", "nat", "null", "none", "<na>", "\\n")) | {
    "#n/a",
    "#div/0!",
    "#value!",
    "#num!",
}
INTEGER = re.compile(r"[+-]?[0-9]+")
NUMBER = re.compile(r"[+-]?([0-9]+([.,][0-9]*)?|[.,][0-9]+)([eE][+-]?[0-9]+)?")

_SIGN_WORDS = {"+": 1, "-": -1, "positive": 1, "negative": -1, "pos": 1, "neg": -1, "neutral": 0}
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


class Numbers(NamedTuple):
    """A column as floats, with NaN for a gap or for what is no number.

    ``unreadable`` is the first row that is neither, and ``ambiguous`` the first such as 1,250 that the rest
    of the column does not settle. That one is read as decimals.
    """

    values: Array
    source: Values
    unreadable: int | None = None
    ambiguous: int | None = None

    def cell(self, row: int) -> Any:
        """What the source holds in a row."""
        return as_array(self.source[row : row + 1]).item(0)

    def refuse_ambiguity(self, fault: Callable[[int, str, str], InputError]) -> None:
        """``fault`` makes the error from a row, a problem and a cure."""
        if self.ambiguous is not None:
            cell = self.cell(self.ambiguous)
            mark = "," if "," in cell else "."
            cure = f"give {argument('thousands', mark)} or {argument('decimal', mark)}"
            raise fault(self.ambiguous, f"is {cell!r}, which may have decimals or thousands", cure)


def is_gap(value: Any) -> bool:
    """Whether a cell that should hold a number or a time is empty, or says that it has none."""
    return value.strip().lower() in GAPS if isinstance(value, str) else is_missing(value)


def as_number(value: Any, decimal: str | None = None) -> float:
    """A value as a number, or NaN if it is none. By default, both a point and a comma mark decimals."""
    if isinstance(value, str):
        value = "" if "_" in value else value.replace("\N{MINUS SIGN}", "-")
        if decimal and (thousands := "," if decimal == "." else ".") in value:
            value = value.replace(thousands, "") if _GROUPED[decimal].fullmatch(value) else ""
        elif len(value) > 4 and (grouped := _PLAINLY_GROUPED.fullmatch(value)):
            value = value.replace(grouped[1] or grouped[2], "")
        value = value.replace(",", ".")
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return np.nan


def numbers_of(values: Values, decimal: str | None, are_signs: bool = False) -> Numbers:
    """A column as numbers. The whole of it decides what a comma or a point marks, unless ``decimal`` does.

    Signs may also be words such as + and -, but not Booleans, as False would pass for no sign.
    """
    codes = delimiter = None
    if is_texts(values):
        if (plain := values.plain_numbers(decimal, allow_gaps=not are_signs)) is not None:
            return Numbers(plain, values)
        codes, distinct = values.factorize()
        cells, delimiter = distinct.tolist(), values.delimiter
    else:
        array = as_array(values)
        if array.dtype.kind in ("iuf" if are_signs else "biuf"):
            return Numbers(array.astype(np.float64, copy=False), values)
        if array.dtype.kind in "cmM":
            return Numbers(np.full(len(array), np.nan), values, 0 if len(array) else None)
        cells = array.tolist()
        if set(map(type, cells)) <= {float, type(None)} or _are_small_numbers(cells):
            return Numbers(np.array(cells, np.float64), values)
    if are_signs:
        cells = list(map(_sign_as_number, cells))
    doubtful = None
    if decimal is None:
        decimal, doubtful = decimal_mark(cells, delimiter)
    numbers = np.array([as_number(cell, decimal) for cell in cells], np.float64)

    def first_row(marked: list[int]) -> int | None:
        if not marked:
            return None
        return marked[0] if codes is None else int(np.isin(codes, marked).argmax())

    unreadable = first_row([at for at in np.flatnonzero(np.isnan(numbers)).tolist() if not is_gap(cells[at])])
    ambiguous = first_row(
        [at for at, cell in enumerate(cells) if isinstance(cell, str) and cell in doubtful]
        if doubtful
        else []
    )
    return Numbers(numbers if codes is None else numbers[codes], values, unreadable, ambiguous)


def _are_small_numbers(cells: list[Any]) -> bool:
    return set(map(type, cells)) <= {int, float} and max(cells) < 1e300 and min(cells) > -1e300


def _sign_as_number(value: Any) -> Any:
    if isinstance(value, str):
        return _SIGN_WORDS.get(value.strip().lower().replace("\N{MINUS SIGN}", "-"), value)
    return str(value) if isinstance(value, bool | np.bool_) else value


def settles_mark(cell: str, mark: str) -> bool:
    """Whether this one cell shows that the mark is for decimals."""
    return mark in cell and NUMBER.fullmatch(cell) is not None and not _MAY_BE_THOUSANDS.fullmatch(cell)


def decimal_mark(values: Sequence[Any], delimiter: str | None) -> tuple[str | None, set[str]]:
    """A column's decimal mark, if it has one for all, and the values such as ``1,234`` that stay in doubt."""
    marked = [
        value
        for value in values
        if isinstance(value, str) and ("," in value or "." in value) and value != "."
    ]
    doubtful = set(filter(_MAY_BE_THOUSANDS.fullmatch, marked))
    if not doubtful:
        return None, set()
    has_commas, has_points = (any(mark in value for value in marked) for mark in ",.")
    if not doubtful.issuperset(marked) and has_commas != has_points:
        mark, other = ",." if has_commas else ".,"
        return (other if all(map(_GROUPED[other].fullmatch, marked)) else mark), set()
    if has_commas and has_points:
        for mark, other in (",.", ".,"):
            with_other = [value for value in marked if other in value]
            if all(map(_GROUPED[mark].fullmatch, with_other)) and set(with_other) - doubtful:
                return mark, set()
        if all(_GROUPED["."].fullmatch(value) for value in marked if "," in value) and delimiter != ";":
            return None, {value for value in doubtful if "," in value}
    # Whoever writes 850 without decimals would not write 1.2 as 1.200.
    is_padded = any(value.endswith("0") for value in doubtful) and any(
        isinstance(value, str) and re.fullmatch("[+-]?[1-9][0-9]*", value) for value in values
    )
    # Semicolons separate cells where commas mark decimals, and so points thousands.
    if has_commas or delimiter == ";" or is_padded:
        return None, doubtful
    return ".", set()
