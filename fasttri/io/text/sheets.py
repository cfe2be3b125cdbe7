"""The rows of a text or of a workbook's sheet: without comments, as a sample, and as columns."""

from __future__ import annotations

import bisect
import functools
import re
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fasttri._util.arrays import Array, offsets_of
from fasttri._util.spelling import argument
from fasttri.errors import InputError
from fasttri.io.column_names import named_endpoints
from fasttri.io.limits import check_room
from fasttri.io.numbers import INTEGER, NUMBER
from fasttri.io.table import Row, Values
from fasttri.io.text.cells import Rows, count_line_ends, cut, cut_evenly, quoted_cell, spans_of
from fasttri.io.texts import column_of_chunks, compact, matches

SAMPLE_ROWS = 200

_SAMPLE_CELLS = 200_000
_WIDEST_IN_COLUMNS = 64  # beyond this, a block has too few rows to pay for an array in each column
_BYTES_PER_ROW = 24
_MOST_THREADS = 8
_START_BYTES = 1 << 16
_LEADING_COMMENTS = re.compile(rb"(?:(?:[ \t]*+|(?: *+#|%|sep=.(?=[ \t]*\n))[^\n]*+)(?:\n|\Z))*+")
# Among the data, a label may start with a percent sign.
_COMMENT = rb"(?m:^)(?: *+#|%(?![^ \t\n%]))[^\n]*+"
_TAG = re.compile(rb" *#[^\s#]")


class Body(NamedTuple):
    """The rows from some line on: their number, their columns, their lines, and one row of each shape."""

    size: int
    column: Callable[[int], Values]
    line_of: Callable[[int], int]
    uneven: list[Row]


class Sheet:
    """Rows that are cut already."""

    delimiter: str | None = None
    #: The start of any text, and the whole of it without the comments among its rows.
    start = text = b""

    def __init__(self, rows: Rows) -> None:
        self._rows = rows
        #: The comment lines above the first row.
        self.comments: list[str] = []

    def blocks(self) -> Iterator[Rows]:
        yield self._rows

    def rows(self) -> Rows:
        return Rows.joined(list(self.blocks()))

    def sample(self) -> tuple[list[Row], bool]:
        """The first rows, fewer if they are very wide, and whether they are all."""
        sample: list[Row] = []
        size = 0
        for block in self.blocks():
            for row in block.listed(SAMPLE_ROWS):
                sample.append(row)
                size += len(row.cells)
                if len(sample) == SAMPLE_ROWS or (size > _SAMPLE_CELLS and len(sample) > 3):
                    return sample, False
        return sample, True

    def body(self, first: Row | None, has_header: bool) -> Body:
        """The rows from ``first`` on."""
        rows = self.rows()
        rows = rows.where(rows.lines >= (first.line if first else np.inf))
        uneven = [first, *_shapes(rows, len(first.cells))] if first else []
        return Body(len(rows), rows.column, rows.line_of, uneven)


class TextSheet(Sheet):
    """Delimited text, which is cut block by block. ``comments`` is as in ``read_graph``."""

    delimiter: str

    def __init__(self, text: bytes, delimiter: str, comments: bool | None = True) -> None:
        self.delimiter = delimiter
        self.start = text[:_START_BYTES]
        self.text, self._start = _without_comments(text, delimiter, comments)
        self.comments = [line.strip() for line in text[: self._start].decode().split("\n") if line.strip()]
        self._first_block: Rows | None = None

    def blocks(self) -> Iterator[Rows]:
        return map(self._cut, spans_of(self.text, self._start))

    def body(self, first: Row | None, has_header: bool) -> Body:
        n_lines = count_line_ends(self.text) + 1
        check_room(n_lines * _BYTES_PER_ROW, f"its {n_lines:,} lines")
        spans = list(spans_of(self.text, self._start))
        if first is None or len(spans) == 1 or len(first.cells) > _WIDEST_IN_COLUMNS:
            return super().body(first, has_header)
        read = functools.partial(self._read_block, first, has_header)
        # Arrow lets go of Python's lock. Its own threads would cut the blocks, but not convert them.
        with ThreadPoolExecutor(min(pa.cpu_count(), _MOST_THREADS)) as pool:
            parts = [part for part in pool.map(read, spans) if len(part.lines)]
        starts = offsets_of(np.array([len(part.lines) for part in parts])).tolist()
        lines, delimiter = [part.lines for part in parts], self.delimiter

        def line_of(row: int) -> int:
            at = bisect.bisect_right(starts, row) - 1
            return int(lines[at][row - starts[at]])

        @functools.cache
        def column(at: int) -> Values:
            return column_of_chunks([part.pop(at) for part in parts], delimiter)

        return Body(starts[-1], column, line_of, [first, *(row for part in parts for row in part.uneven)])

    def _cut(self, span: tuple[int, int, int]) -> Rows:
        start, end, line = span
        if start > self._start:
            return cut(self.text[start:end], self.delimiter, line)
        if self._first_block is None:
            self._first_block = cut(self.text[start:end], self.delimiter, line)
        return self._first_block

    def _read_block(self, first: Row, has_header: bool, span: tuple[int, int, int]) -> _Block:
        start, end, line = span
        width = len(first.cells)
        if line > first.line and (
            columns := cut_evenly(self.text[start:end], self.delimiter, width, has_header)
        ):
            return _Block(
                dict(enumerate(map(compact, columns))), range(line, line + len(columns[0])), [], None
            )
        rows = self._cut(span)
        rows = rows.where(rows.lines >= first.line)
        found = {at: compact(rows.strings(at)) for at in range(width)}
        return _Block(found, rows.lines, _shapes(rows, width), rows if (rows.widths > width).any() else None)


class _Block(NamedTuple):
    """A block's columns, its rows' lines, one row of each odd shape, and all rows if some are too long."""

    columns: dict[int, Any]
    lines: Any
    uneven: list[Row]
    rows: Rows | None

    def pop(self, at: int) -> Any:
        if at in self.columns:
            return self.columns.pop(at)
        return (
            pa.repeat(pa.scalar("", pa.large_string()), len(self.lines))
            if self.rows is None
            else self.rows.strings(at)
        )


def _shapes(rows: Rows, width: int) -> list[Row]:
    """Of the rows that have another width or end in a blank, the first of each sequence of kinds of cell."""
    odd = rows.where((rows.widths != width) | ~rows.is_filled[rows.starts[1:] - 1])
    if not len(odd):
        return []
    kinds = np.ones(len(odd.cells), np.uint64)
    for kind, pattern in enumerate((NUMBER.pattern, INTEGER.pattern, "", "#", r"\{.*"), 2):
        kinds[matches(odd.cells, pattern)] = kind
    digits = np.full(odd.widths.max(), 7, np.uint64).cumprod()
    firsts = np.unique(np.add.reduceat(kinds * digits[odd.places()], odd.starts[:-1]), return_index=True)[1]
    return odd.where(np.isin(np.arange(len(odd)), np.sort(firsts)[:SAMPLE_ROWS])).listed()


def _without_comments(text: bytes, delimiter: str, comments: bool | None) -> tuple[bytes, int]:
    """The text with blank lines for the comments among its rows, and where the leading ones end."""
    start = _LEADING_COMMENTS.match(text).end()  # type: ignore[union-attr]
    found = _comments_from(start, text, delimiter)
    if comments is not True:
        leading = [match.span() for match in re.compile(_COMMENT).finditer(text, 0, start)]
        tagged = [span for span in leading + found if _may_be_data(text[slice(*span)], comments)]
        data = set(
            _tags_as_data(text, delimiter, tagged, leading + found, start) if comments is None else tagged
        )
        start = min([start, *(first for first, _ in data)])
        found = [span for span in leading + found if span[0] >= start and span not in data]
    return _blanked(text, found), start


def _comments_from(start: int, text: bytes, delimiter: str) -> list[tuple[int, int]]:
    if text.find(b"#", start) < 0 and text.find(b"%", start) < 0:
        return []
    if text.find(b'"', start) < 0:  # a pattern that starts with a plain byte is far quicker
        return [match.span(1) for match in re.compile(rb"\n(%s)" % _COMMENT).finditer(text, start)]
    border, inside = quoted_cell(delimiter)
    either = re.compile(b"(%s)|" % _COMMENT + rf'(?<![^{border}]) *+"{inside}"'.encode())
    return [match.span() for match in either.finditer(text, start) if match[1]]


def _may_be_data(line: bytes, comments: bool | None) -> bool:
    if comments is False:
        return not line.startswith(b"%")
    return _TAG.match(line) is not None and line.count(b'"') % 2 == 0


def _blanked(text: bytes, spans: list[tuple[int, int]]) -> bytes:
    bounds = [0, *(bound for span in spans for bound in span), len(text)]
    return b"".join(text[start:end] for start, end in zip(bounds[::2], bounds[1::2], strict=True))


def _tags_as_data(
    text: bytes, delimiter: str, tagged: list[tuple[int, int]], every: list[tuple[int, int]], start: int
) -> list[tuple[int, int]]:
    """Those lines such as "#python,#data" that are rows. The table proper starts at ``start``."""
    if not tagged or (tagged[-1][0] < start and not _looks_like_a_row(text, delimiter, tagged[-1], start)):
        return []
    lines = 1 + np.searchsorted(
        np.flatnonzero(np.frombuffer(text, np.uint8) == ord("\n")), [at for at, _ in tagged]
    )
    rest = _blanked(text, sorted(set(every).difference(tagged)))
    rows = Rows.joined([cut(rest[at:end], delimiter, line) for at, end, line in spans_of(rest)])
    is_tagged = np.isin(rows.lines, lines)
    widths: Array = np.bincount(rows.widths[~is_tagged] if not is_tagged.all() else rows.widths)
    is_ragged = widths.max() < 0.5 * widths.sum()
    fitting = is_tagged & (is_ragged | (rows.widths == widths.argmax()))
    if not fitting.any():
        return []
    is_tag = np.asarray(pc.match_substring_regex(rows.cells, r"^#[^\s#]")) & (rows.places() > 0)
    if not (is_tag & np.repeat(fitting | ~is_tagged, rows.widths)).any():
        raise InputError(
            "the row starts with #, so it may be a comment or hold a label such as a hashtag",
            line=rows.line_of(int(fitting.argmax())),
            cure=f"give {argument('comments', True)} to skip such rows, "
            f"or {argument('comments', False)} to read them",
        )
    return [span for span, fits in zip(tagged, np.isin(lines, rows.lines[fitting]), strict=True) if fits]


def _looks_like_a_row(text: bytes, delimiter: str, span: tuple[int, int], start: int) -> bool:
    """Whether a line above the table is no heading, and names a tag or one of the first rows' labels."""
    line, below = text[slice(*span)].decode(), text[start : start + (1 << 16)].decode(errors="ignore")
    cells = [cell.strip(' "') for cell in line.split(None if delimiter == " " else delimiter)]
    if len(cells) < 2 or named_endpoints(cells, weak=True) or text[span[1] : start].strip():
        return False
    words = set(re.split(rf'[{quoted_cell(delimiter)[0]}"]+', below))
    is_named = any(cell in words and cell and not NUMBER.fullmatch(cell) for cell in cells)
    return is_named or not below.strip() or any(cell.startswith("#") for cell in cells[1:])
