"""Cutting text into rows of cells, with ``pyarrow.csv``. The text is UTF-8, with line feeds."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from fasttri._util.arrays import Array, offsets_of
from fasttri._util.spelling import argument
from fasttri.errors import InputError
from fasttri.io.table import Row, Values
from fasttri.io.texts import FORMULA, STRING, column_of_chunks, compact, layout_of

WHITESPACE = " "
#: A tuple as NetworkX writes it, with its spaces.
TUPLE = r"\((?:[^()\t\n,]|\([^()\t\n]*+\))++, (?:[^()\t\n]|\([^()\t\n]*+\))++\)"
BLOCK_BYTES = 1 << 20  # so that a block's cells stay in cache
FIRST_BLOCK_BYTES = 1 << 15

_LONGEST_CELL = 1 << 17
_LONGEST_QUOTATION = 1 << 26
# Bytes that UTF-8 never holds.
_LINE_END, _TAB = b"\xff", b"\xfe"


@dataclass(frozen=True, eq=False)
class Rows:
    """Rows of any lengths: all their ``cells`` in one Arrow array, with each one's start and line."""

    cells: Any
    starts: Array
    lines: Array
    delimiter: str | None = None

    @staticmethod
    def of(rows: Sequence[Row]) -> Rows:
        """From lists of cells."""
        cells = pa.array([cell for row in rows for cell in row.cells], STRING)
        widths = np.array([len(row.cells) for row in rows], np.int64)
        return Rows(cells, offsets_of(widths), np.array([row.line for row in rows], np.int64))

    @staticmethod
    def joined(parts: Sequence[Rows]) -> Rows:
        """The rows of all the parts."""
        if len(parts) < 2:
            return parts[0] if parts else Rows.of([])
        starts = offsets_of(np.concatenate([part.widths for part in parts]))
        lines = np.concatenate([part.lines for part in parts])
        return Rows(pa.concat_arrays([part.cells for part in parts]), starts, lines, parts[0].delimiter)

    def __len__(self) -> int:
        return len(self.lines)

    @cached_property
    def widths(self) -> Array:
        return np.diff(self.starts)

    @cached_property
    def is_filled(self) -> Array:
        """Which cells are not empty."""
        return layout_of(self.cells)[1] > 0

    def owners(self) -> Array:
        """The row of each cell."""
        return np.repeat(np.arange(len(self)), self.widths)

    def places(self) -> Array:
        """The column of each cell."""
        return np.arange(len(self.cells)) - np.repeat(self.starts[:-1], self.widths)

    def count(self, marked: Array) -> Array:
        """How many cells of each row are marked."""
        return np.diff(offsets_of(marked)[self.starts])

    def line_of(self, row: int) -> int:
        return int(self.lines[row])

    def listed(self, most: int | None = None) -> list[Row]:
        """The first rows as lists."""
        lines = self.lines[:most].tolist()
        starts = self.starts[: len(lines) + 1].tolist()
        cells = self.cells[: starts[-1]].to_pylist()
        return [Row(line, cells[starts[at] : starts[at + 1]]) for at, line in enumerate(lines)]

    def where(self, kept: Array) -> Rows:
        """The rows that are marked."""
        if kept.all():
            return self
        cells = self.cells.filter(pa.array(np.repeat(kept, self.widths)))
        return Rows(cells, offsets_of(self.widths[kept]), self.lines[kept], self.delimiter)

    def with_cells(self, kept: Array) -> Rows:
        """The same rows with only the cells that are marked."""
        if kept.all():
            return self
        return Rows(
            self.cells.filter(pa.array(kept)), offsets_of(kept)[self.starts], self.lines, self.delimiter
        )

    def strings(self, at: int) -> Any:
        """A column as an Arrow array. It is empty in a row that is too short."""
        is_short = self.widths <= at
        if not is_short.any():
            return self.cells.take(self.starts[:-1] + at)
        return self.cells.take(pa.array(self.starts[:-1] + at, mask=is_short)).fill_null("")

    def column(self, at: int) -> Values:
        """A column as integers, if all its cells are plain ones, and else as ``Texts``."""
        return column_of_chunks([compact(self.strings(at))], self.delimiter)


def spans_of(text: bytes, start: int = 0) -> Iterator[tuple[int, int, int]]:
    """The start, end and first line of blocks of whole rows. The first is small, as it is often enough."""
    line, size = 1 + text.count(b"\n", 0, start), FIRST_BLOCK_BYTES
    while start < len(text):
        end = text.find(b"\n", start + size) + 1 or len(text)
        is_open = text.find(b'"', start, end) >= 0 and text.count(b'"', start, end) % 2
        while is_open and (quote := text.find(b'"', end, start + _LONGEST_QUOTATION)) >= 0:
            end = text.find(b"\n", quote) + 1 or len(text)
            is_open = not text.count(b'"', quote, end) % 2
        yield start, end, line
        line += count_line_ends(text, start, end)
        start, size = end, BLOCK_BYTES


def count_line_ends(text: bytes, start: int = 0, end: int | None = None) -> int:
    """Several times as fast as ``bytes.count``."""
    view = np.frombuffer(text, np.uint8)[start:end]
    parts = (view[at : at + BLOCK_BYTES] for at in range(0, len(view), BLOCK_BYTES))
    return sum(int(np.count_nonzero(part == ord("\n"))) for part in parts)


def rows_of(text: bytes, delimiter: str = WHITESPACE, first_line: int = 1) -> Rows:
    """All rows of a text that has no comments."""
    blocks = spans_of(text)
    return Rows.joined(
        [cut(text[start:end], delimiter, line + first_line - 1) for start, end, line in blocks]
    )


def cut(block: bytes, delimiter: str, first_line: int) -> Rows:
    """The rows that are not empty, whatever their lengths, without quotes and surrounding spaces.

    Arrow wants rows of one length, so each cell is put on a line of its own, and each row's end on another.
    """
    mark, is_spaced = _ascii(delimiter), delimiter == WHITESPACE
    if mark != delimiter:
        block = block.replace(delimiter.encode(), mark.encode())
    block = _with_plain_quotes(block if block.endswith(b"\n") else block + b"\n", mark, first_line)
    has_quotes, line_end, tab = b'"' in block, b"\r%s\r" % _LINE_END, b"\r%s\r" % _TAB
    spread = block.replace(mark.encode(), b"\r").replace(b"\n", line_end)
    if is_spaced:
        spread = spread.replace(b"\t", tab if has_quotes else b"\r")
    (cells,) = _parse(spread, mark, 1, pa.large_binary(), skip_empty=is_spaced)
    if is_spaced and has_quotes:
        cells = cells.filter(pc.not_equal(cells, pa.scalar(_TAB, cells.type)))
    is_end = pc.equal(cells, pa.scalar(_LINE_END, cells.type))
    ends = np.flatnonzero(is_end.to_numpy(zero_copy_only=False))
    cells, starts = cells.filter(pc.invert(is_end)), np.append(0, ends - np.arange(len(ends)))
    lines = first_line + np.arange(len(ends))
    if has_quotes and (layout_of(cells)[2] == ord("\r")).any():
        lines += offsets_of(pc.count_substring(cells, _LINE_END).to_numpy())[starts[:-1]]
        for spelled, meant in ((line_end, "\n"), (tab, "\t"), (b"\r", delimiter)):
            cells = pc.replace_substring(cells, spelled, meant)
    rows = Rows(_cleaned(cells.view(STRING), block, mark), starts, lines, delimiter)
    if (
        len(block) > _LONGEST_CELL
        and (too_long := pc.utf8_length(rows.cells).to_numpy() > _LONGEST_CELL).any()
    ):
        raise InputError(
            f"a cell is longer than {_LONGEST_CELL:,} characters",
            line=rows.line_of(rows.owners()[too_long.argmax()]),
            cure=f"check {argument('delimiter')}",
        )
    return rows.where((rows.widths if rows.is_filled.all() else rows.count(rows.is_filled)) > 0)


def cut_evenly(block: bytes, delimiter: str, width: int, may_end_blank: bool) -> list[Any] | None:
    """As ``cut``, in columns and far more quickly, if each line is a row of this width; else None."""
    if not delimiter.isascii() or (b'"' in block and not _sound_quotes(delimiter).fullmatch(block)):
        return None
    if delimiter == WHITESPACE:
        if b"(" in block or b"{" in block or (b"\t" in block and b'"' in block):
            return None
        block = block.replace(b"\t", b" ")
    try:
        columns = _parse(block, delimiter, width, STRING, skip_empty=True)
    except pa.ArrowInvalid:
        return None
    if len(columns[0]) != count_line_ends(block) + (not block.endswith(b"\n")):
        return None
    columns = [_cleaned(cells, block, delimiter) for cells in columns]
    sizes = [layout_of(cells)[1] for cells in columns]
    has_gaps = [bool(one.min() == 0) for one in sizes]
    if max(one.max() for one in sizes) > _LONGEST_CELL or (all(has_gaps) and not np.all(sum(sizes))):
        return None
    if (delimiter == WHITESPACE and any(has_gaps)) or (has_gaps[-1] and not may_end_blank):
        return None
    return columns


def _ascii(delimiter: str) -> str:
    return delimiter if delimiter.isascii() else "\x1f"


def _parse(block: bytes, delimiter: str, width: int, kind: Any, skip_empty: bool) -> list[Any]:
    names = list(map(str, range(width)))
    table = pyarrow.csv.read_csv(
        pa.BufferReader(block),
        pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=len(block) + 1),
        pyarrow.csv.ParseOptions(delimiter=delimiter, newlines_in_values=True, ignore_empty_lines=skip_empty),
        pyarrow.csv.ConvertOptions(check_utf8=False, column_types=dict.fromkeys(names, kind)),
    )
    return [one.chunk(0) if one.num_chunks == 1 else one.combine_chunks() for one in table.columns]


def _cleaned(cells: Any, block: bytes, delimiter: str) -> Any:
    """The cells without the spaces around them, and without the mark that we write before a formula."""
    if b"'" in block and re.search(rb"'[^!-~]*[=+\-@]", block):
        cells = pc.replace_substring_regex(cells, f"^'({FORMULA})", r"\1")
    data = layout_of(cells)[2]
    may_be_padded = len(data) and data.view(np.int8).min() <= ord(" ")  # as are all bytes beyond ASCII
    return pc.utf8_trim_whitespace(cells) if may_be_padded else cells


def quoted_cell(delimiter: str) -> tuple[str, str]:
    """Patterns for what ends a cell, within brackets, and for what stands between a cell's quotes."""
    if delimiter == WHITESPACE:
        return r" \t\n", r'(?:[^"\n]++|"")*+'
    return re.escape(_ascii(delimiter)) + r"\n", r'(?:[^"]++|"")*+'


def _sound_quotes(delimiter: str) -> re.Pattern[bytes]:
    border, inside = quoted_cell(delimiter)
    return re.compile(rf'(?:[^"]++|(?<![^{border}])"{inside}"(?![^{border}]))*+'.encode())


def _with_plain_quotes(block: bytes, delimiter: str, first_line: int) -> bytes:
    """The block with its quotes as Arrow knows them. It would not refuse one that is never closed."""
    has_groups = delimiter == WHITESPACE and (b"{" in block or b"(" in block)
    if not has_groups and (b'"' not in block or _sound_quotes(delimiter).fullmatch(block)):
        return block
    border, inside = quoted_cell(delimiter)
    if delimiter == WHITESPACE:  # NetworkX writes dictionaries and tuples with spaces in them
        cell = rf'"(?:({inside})"(?![^{border}]))?|(\{{[\'"].*|{TUPLE}(?![^{border}]))'
    else:
        cell = rf' *+"(?:({inside})" *+(?![^{border}]))?()'

    def plain(match: re.Match[bytes]) -> bytes:
        if match[2]:
            return b'"%s"' % match[2].replace(b'"', b'""')
        if match[1] is None:
            raise InputError(
                "a quote is not closed at the end of its cell",
                line=first_line + block.count(b"\n", 0, match.start()),
                cure=f'close it, write a quote inside as "", or check {argument("delimiter")}',
            )
        return b'"%s"' % match[1]

    return re.sub(rf"(?<![^{border}])(?:{cell})".encode(), plain, block)
