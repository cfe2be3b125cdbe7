"""Tables in binary files: Excel workbooks and Parquet."""

from __future__ import annotations

import io
import re
import warnings
from dataclasses import replace
from typing import Any

from fasttri._util.extras import require
from fasttri.errors import InputError
from fasttri.io.edge_table import EdgeTable
from fasttri.io.formats.library_errors import parsing
from fasttri.io.frames import from_edge_frame
from fasttri.io.options import Options
from fasttri.io.tables.cells import Row
from fasttri.io.tables.layout import HEADER_DEPTH, names_endpoints
from fasttri.io.tables.reader import read_table

_OTHER_SHEETS = re.compile(
    r"(?i)\b(notes?|read ?me|about|info|meta(data)?|codebook|legend|nodes|vertices|attributes)\b"
)


def parquet_frame(content: bytes) -> Any:
    """A Parquet file as a pandas frame, in which integers with gaps stay exact."""
    parquet = require("pyarrow.parquet", "formats", "Reading Parquet")
    arrow = require("pyarrow", "formats", "Reading Parquet")
    with parsing("a Parquet file"):
        table = parquet.ParquetFile(arrow.BufferReader(content)).read(use_threads=False)
        return table.to_pandas(integer_object_nulls=True, ignore_metadata=True, use_threads=False)


def read_parquet(content: bytes, options: Options) -> EdgeTable:
    """The edges of a Parquet table of edges, whose labels keep their stored type."""
    frame = parquet_frame(content)
    if options.format == "groups":
        raise ValueError("name the columns of its groups and members, as from_groups' group= and member=")
    row_numbers = [name for name in frame.columns if name.startswith("__index_level_")]  # pandas' own
    if (
        len(row_numbers) == 1
        and len(frame.columns) > 2
        and row_numbers[0] not in (options.source, options.target)
    ):
        frame = frame.drop(columns=row_numbers)
    try:
        return from_edge_frame(frame, "parquet", None, options)
    except TypeError as error:
        raise ValueError(str(error)) from None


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


def read_workbook(content: bytes, options: Options) -> EdgeTable:
    """The edges on a workbook's only sheet, or on the only one with endpoint columns or a table."""
    sheets = sheets_of(content)
    candidates = list(sheets.values())
    if len(candidates) > 1:
        candidates = [
            rows
            for rows in candidates
            if any(names_endpoints(row.cells, options.source, options.target) for row in rows[:HEADER_DEPTH])
        ] or [rows for title, rows in sheets.items() if _is_table(title, rows)]
        if len(candidates) != 1:
            raise InputError(
                f"cannot tell which of the sheets {list(sheets)} holds the edges",
                cure="name columns that only one has with source= and target=, or save that sheet alone",
            )
    options = replace(options, format=None) if options.format == "xlsx" else options
    rows = candidates[0] if candidates else []
    return read_table(lambda: ((line, cells.copy()) for line, cells in rows), options).reported(format="xlsx")


def _is_table(title: str, rows: list[Row]) -> bool:
    """Whether a sheet is neither notes nor a list of nodes."""
    wide = sum(sum(map(bool, row.cells)) > 1 for row in rows)
    return 2 * wide > len(rows) and not _OTHER_SHEETS.search(title)


def _rows(sheet: Any) -> list[Row]:
    sheet.reset_dimensions()  # some programs declare wrong ones, which would cut the table
    numbered = enumerate(sheet.iter_rows(values_only=True), 1)
    rows = [Row(line, [_text(value) for value in values]) for line, values in numbered]
    rows = [row for row in rows if any(row.cells) and not row.cells[0].startswith("# ")]
    margin = min((next(at for at, cell in enumerate(row.cells) if cell) for row in rows), default=0)
    width = max((len(row.cells) for row in rows), default=0)
    return [Row(line, cells[margin:] + [""] * (width - len(cells))) for line, cells in rows]


def _text(value: Any) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        value = int(value)
    return "" if value is None else str(value).strip()
