"""Tables in binary files: Excel workbooks and Parquet."""

from __future__ import annotations

import io
import itertools
import re
import warnings
from dataclasses import replace
from typing import Any

import pyarrow as pa
import pyarrow.parquet

from fasttri._util.extras import require
from fasttri._util.spelling import argument
from fasttri.errors import InputError
from fasttri.graph.data import Report
from fasttri.io.content import parsing
from fasttri.io.frames import from_arrow
from fasttri.io.limits import check_room
from fasttri.io.options import Reading
from fasttri.io.table import Fields, Row, Table, Values
from fasttri.io.text.cells import Rows
from fasttri.io.text.layout import HEADER_DEPTH, names_endpoints
from fasttri.io.text.sheets import Sheet
from fasttri.io.text.tables import read_sheet

_OTHER_SHEETS = re.compile(
    r"(?i)\b(notes?|read ?me|about|info|meta(data)?|codebook|legend|nodes|vertices|attributes)\b"
)
_BYTES_PER_ROW = 48  # for its endpoints, and their share of the graph
_BYTES_PER_VALUE = 16


def read_parquet(content: bytes, reading: Reading) -> Table:
    """A Parquet table, whose labels keep their stored type. A column is read only if it has a use."""
    with parsing("a Parquet file"):
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(content))
        names, size = file.schema_arrow.names, file.metadata.num_rows
    check_room(size * _BYTES_PER_ROW, f"its {size:,} rows")
    row_numbers = [name for name in names if name.startswith("__index_level_")]  # pandas' own
    if len(row_numbers) == 1 and len(names) > 2 and row_numbers[0] not in (reading.source, reading.target):
        names.remove(row_numbers[0])

    def read(at: int) -> Values:
        with parsing("a Parquet file"):
            return from_arrow(_parquet_column(content, names[at], size))

    return Table(Report("parquet"), size, Fields(names, read))


def _parquet_column(content: bytes, name: str, size: int) -> Any:
    # As a dictionary, a long text that fills every row takes no room until its size is known.
    file = pyarrow.parquet.ParquetFile(pa.BufferReader(content), read_dictionary=[name])
    groups = (file.metadata.row_group(at) for at in range(file.metadata.num_row_groups))
    parts = (group.column(at) for group in groups for at in range(group.num_columns))
    stored = sum(
        part.total_uncompressed_size + _BYTES_PER_VALUE * part.num_values
        for part in parts
        if part.path_in_schema.startswith(name)
    )
    check_room(stored, f"the values of its column {name!r}")
    column = file.read([name], use_threads=False).column(0)
    column.validate(full=True)
    if len(column) != size:
        raise ValueError("a column has too few or too many rows")
    if pa.types.is_dictionary(column.type):
        spelled = sum(len(one) * one.dictionary.nbytes / max(len(one.dictionary), 1) for one in column.chunks)
        check_room(spelled, f"the values of its column {name!r}")
    return column


def sheets_of(content: bytes) -> dict[str, list[Row]]:
    """The rows of each of a workbook's sheets that has any, by its title."""
    require("defusedxml", "formats", "Reading xlsx")  # with it, openpyxl expands no entities
    openpyxl = require("openpyxl", "formats", "Reading xlsx")
    with parsing("an xlsx workbook"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
        workbook = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        sheets = {sheet.title: rows for sheet in workbook.worksheets if (rows := _rows(sheet))}
        workbook.close()
    return sheets


def read_workbook(content: bytes, reading: Reading) -> Table:
    """The edges on a workbook's only sheet, or on the only one with endpoint columns or a table."""
    sheets = sheets_of(content)
    candidates = list(sheets.values())
    if len(candidates) > 1:
        candidates = [
            rows
            for rows in candidates
            if any(names_endpoints(row.cells, reading.source, reading.target) for row in rows[:HEADER_DEPTH])
        ] or [rows for title, rows in sheets.items() if _is_table(title, rows)]
        if len(candidates) != 1:
            raise InputError(
                f"cannot tell which of the sheets {list(sheets)} holds the edges",
                cure=f"name columns that only one has with {argument('source')} "
                f"and {argument('target')}, or save that sheet alone",
            )
    reading = replace(reading, format=None) if reading.format == "xlsx" else reading
    rows = candidates[0] if candidates else []
    return read_sheet(Sheet(Rows.of(rows)), reading).reported(format="xlsx")


def _is_table(title: str, rows: list[Row]) -> bool:
    """Whether a sheet is neither notes nor a list of nodes."""
    wide = sum(sum(map(bool, row.cells)) > 1 for row in rows)
    return 2 * wide > len(rows) and not _OTHER_SHEETS.search(title)


def _rows(sheet: Any) -> list[Row]:
    sheet.reset_dimensions()  # some programs declare wrong ones, which would cut the table
    rows = []
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        # A styled cell far to the right pads its row with thousands of empty ones.
        filled = itertools.islice(
            (at for at, value in enumerate(values) if value is not None), len(values) - values.count(None)
        )
        cells = list(map(_text, values[: max(filled, default=-1) + 1]))
        if any(cells) and not cells[0].startswith("# "):
            rows.append(Row(line, cells))
    margin = min((next(at for at, cell in enumerate(row.cells) if cell) for row in rows), default=0)
    # Blank cells at the end of a row count as far as most rows reach, and not as far as a stray note does.
    widths = sorted(len(row.cells) for row in rows)
    width = min(widths[-1], 2 * widths[len(widths) // 2] + 100) if rows else 0
    return [Row(line, cells[margin:] + [""] * (width - len(cells))) for line, cells in rows]


def _text(value: Any) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        value = int(value)
    return "" if value is None else str(value).strip()
