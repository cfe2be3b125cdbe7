"""A column of text, held by Arrow, and its conversions to labels, numbers and typed columns."""

from __future__ import annotations

import contextlib
import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fasttri._util.arrays import Array
from fasttri.graph.columns import column_of
from fasttri.graph.data import Column
from fasttri.io.distinct_texts import buffers_of, distinct_texts
from fasttri.io.numbers import GAPS, INTEGER, as_number, decimal_mark, is_gap, settles_mark
from fasttri.io.table import Values

STRING = pa.large_string()
#: How text starts that a spreadsheet would run. We write a ' before it, and take that off again.
FORMULA = r"'*[\s\pZ\x0b\x1c-\x1f\x85]*[=+\-@]"

# Codes such as 007 and telephone numbers would lose something as numbers.
_CODE = re.compile(r"\n(?:[+-]?0[0-9]|\+[0-9]{7,}\n|[+-]?[0-9]{20,}\n)")
_CELLS_THAT_SHOW_A_MARK = 200


@dataclass(frozen=True, eq=False)
class Texts:
    """``cells`` is a chunked array. ``is_typed`` says that its source calls them text, so that they stay so.

    ``delimiter`` is that of their file, which hints at the marks in its numbers.
    """

    cells: Any
    delimiter: str | None = None
    is_typed: bool = False

    @staticmethod
    def of(cells: Any, delimiter: str | None = None, is_typed: bool = False) -> Texts:
        """From a list of strings or an Arrow array."""
        if not isinstance(cells, pa.Array | pa.ChunkedArray):
            cells = pa.array(cells, STRING)
        chunks = cells if isinstance(cells, pa.ChunkedArray) else pa.chunked_array([cells])
        return Texts(chunks.cast(STRING), delimiter, is_typed)

    def __len__(self) -> int:
        return len(self.cells)

    def __getitem__(self, rows: Any) -> Texts:
        return replace(self, cells=self.cells[rows] if isinstance(rows, slice) else self.cells.take(rows))

    def __array__(self, dtype: Any = None, copy: Any = None) -> Array:
        return self.cells.to_numpy()

    def factorize(self) -> tuple[Array, Array]:
        """The number of each cell's text, and the distinct texts in order. A null comes last, as None."""
        chunks = [chunk for chunk in self.cells.chunks if len(chunk)]
        if not chunks:
            return np.empty(0, np.int32), np.empty(0, object)
        codes, distinct = distinct_texts(pa.chunked_array(chunks))
        return codes, distinct.to_numpy(zero_copy_only=False)

    def joined(self, columns: Sequence[Values]) -> Texts:
        """These columns end to end. Any of them may hold plain integers, which become text again."""
        parts = [
            one.cells.chunks if isinstance(one, Texts) else [pa.array(one).cast(STRING)] for one in columns
        ]
        return replace(self, cells=pa.chunked_array(itertools.chain.from_iterable(parts), STRING))

    def filled(self, text: str) -> Texts:
        """The column with this text in each empty cell."""
        return replace(self, cells=pc.if_else(pc.equal(self.cells, ""), pa.scalar(text, STRING), self.cells))

    def plain_numbers(self, decimal: str | None, allow_gaps: bool) -> Array | None:
        """The floats, if the first cells settle the decimal mark and all follow it; else None."""
        first = list(filter(None, self.cells[:_CELLS_THAT_SHOW_A_MARK].to_pylist()))
        marks = [decimal] if decimal else [m for m in ".," if any(settles_mark(cell, m) for cell in first)]
        if len(marks) != 1:
            return None
        cells = self.cells
        if marks == [","]:
            if pc.any(pc.match_substring(cells, ".")).as_py():
                return None
            cells = pc.replace_substring(cells, ",", ".")
        parts = []
        for chunk in cells.chunks:
            floats = _cast(chunk, pa.float64())
            if floats is None and allow_gaps:
                gaps = pc.is_in(pc.ascii_lower(chunk), pa.array(sorted(GAPS), STRING))
                floats = _cast(pc.if_else(gaps, pa.scalar(None, STRING), chunk), pa.float64())
            if floats is None:
                return None
            parts.append(floats)
        return np.concatenate([np.empty(0), *parts])

    def column(self, decimal: str | None) -> Column:
        """Numbers or Booleans if every cell that is filled spells one, and otherwise the text."""
        codes, distinct = self.factorize()
        texts = distinct.tolist()
        if self.is_typed:
            return column_of(texts).at(codes)
        is_filled = [not is_gap(text) for text in texts]
        values = _spelled(list(itertools.compress(texts, is_filled)), self.delimiter, decimal)
        if values is None:
            return column_of([text or None for text in texts]).at(codes)
        return column_of(values).at(np.where(is_filled, np.cumsum(is_filled) - 1, -1)[codes])


def column_of_chunks(chunks: Sequence[Any], delimiter: str | None) -> Values:
    """A file's column from pieces that ``compact`` gave: integers if all are, and else its texts."""
    if chunks and all(isinstance(chunk, np.ndarray) for chunk in chunks):
        return np.concatenate(chunks)
    strings = [pa.array(chunk).cast(STRING) if isinstance(chunk, np.ndarray) else chunk for chunk in chunks]
    return Texts(pa.chunked_array(strings, STRING), delimiter)


def compact(cells: Any) -> Any:
    """An array of cells as integers, if each is spelled just as its integer prints; else as it is."""
    starts, sizes, data = layout_of(cells)
    if not len(sizes) or sizes.min() == 0 or data[0] > ord("9"):
        return cells
    leads = data.take(starts)
    is_negative = leads == ord("-")
    if np.count_nonzero(data - np.uint8(ord("0")) > 9) != np.count_nonzero(is_negative):
        return cells
    if ((leads == ord("0")) & (sizes > 1)).any():
        return cells
    if is_negative.any() and (data.take(starts[is_negative] + 1, mode="clip") == ord("0")).any():
        return cells
    integers = _cast(cells, pa.int32() if sizes.max() < 10 else pa.int64())
    return cells if integers is None else integers


def layout_of(cells: Any) -> tuple[Array, Array, Array]:
    """Where each cell starts among the bytes, the cells' sizes, and the bytes."""
    if not len(cells):
        return np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0, np.uint8)
    bounds, whole = buffers_of(cells)
    starts = bounds[:-1] - bounds[0] if bounds[0] else bounds[:-1]
    return starts, np.diff(bounds), whole[bounds[0] : bounds[-1]]


def matches(cells: Any, pattern: str) -> Array:
    """Which of an Arrow array's cells the pattern matches in full."""
    return np.asarray(pc.match_substring_regex(cells, f"^(?:{pattern})$"))


def _cast(cells: Any, kind: Any) -> Array | None:
    with contextlib.suppress(pa.ArrowInvalid):
        return cells.cast(kind).to_numpy(zero_copy_only=False)
    return None


def _spelled(texts: list[str], delimiter: str | None, decimal: str | None) -> list[Any] | None:
    """The Booleans or the numbers that the texts spell, if all do and none is ambiguous."""
    if not texts or _CODE.search("\n".join(["", *texts, ""])):
        return None
    if all(text.lower() in ("true", "false") for text in texts):
        return [text.lower() == "true" for text in texts]
    if np.isnan(as_number(texts[0], decimal)):
        return None
    if decimal is None:
        decimal, doubtful = decimal_mark(texts, delimiter)
        if doubtful:
            return None
    numbers = [int(text) if INTEGER.fullmatch(text) else as_number(text, decimal) for text in texts]
    return None if any(number != number for number in numbers) else numbers
