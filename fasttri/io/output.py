"""Writing a table as CSV, JSON or Parquet."""

from __future__ import annotations

import io
import json
import math
import os
import stat
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple, TextIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet

from fasttri._util.arrays import Array
from fasttri.graph.columns import column_of
from fasttri.graph.data import Column
from fasttri.io.atomic import check_writable, replacing
from fasttri.io.labels import CHUNK
from fasttri.io.texts import FORMULA, STRING, layout_of, matches

_EXTENSIONS = (".csv", ".json", ".parquet")
_NUMBER = r"\s*[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?\s*"
_DELIMITERS = {".csv": ",", ".tsv": "\t"}


class Picked(NamedTuple):
    """A column of a table: these ``rows`` of some values, each of which is rendered only once; or all."""

    values: Column
    rows: Array | None = None


def check_output_path(path: str | os.PathLike[str]) -> None:
    """Raise now what ``write_table`` would raise after the work is done."""
    if os.fspath(path) == "-":
        return
    if Path(path).suffix.lower() not in _EXTENSIONS:
        raise ValueError(f"cannot write {path}: its name must end in .csv, .json or .parquet, or be -")
    check_writable(path)


def write_table(frame: Any, path: str | os.PathLike[str], *, escape_formulas: bool = True) -> int:
    """Write a pandas frame, with its index if that has a name, and return how many labels were escaped."""
    check_output_path(path)
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index()
    if Path(path).suffix.lower() == ".parquet":
        with replacing(path) as file:
            _write_parquet(lambda: pa.Table.from_pandas(frame, preserve_index=False), file)
        return 0
    columns = {str(name): Picked(_exact_column(series)) for name, series in frame.items()}
    if os.fspath(path) == "-":
        return _write_standard_output(columns, escape_formulas)
    return write_columns(columns, path, Path(path).suffix.lower(), escape_formulas)


def write_columns(
    columns: Mapping[str, Picked], path: str | os.PathLike[str], extension: str, escape_formulas: bool
) -> int:
    """Write a table to a file, and return how many texts were escaped."""
    with replacing(path) as file:
        if extension in _DELIMITERS:
            return _write_csv(columns, file, escape_formulas, _DELIMITERS[extension])
        if extension == ".json":
            _write_json(columns, file)
        else:
            _write_parquet(
                lambda: pa.table(
                    {name: _part(_arrow(one.values), one.rows) for name, one in columns.items()}
                ),
                file,
            )
    return 0


def _exact_column(series: Any) -> Column:
    """Labels such as 1 and 2.5 stay as they are, where ``column_of`` would make floats of both."""
    if series.dtype.kind in "biuf":
        return column_of(series)
    present = series.notna().to_numpy()
    return Column(series.to_numpy(object, na_value=None), present)


def _write_standard_output(columns: Mapping[str, Picked], escape_formulas: bool) -> int:
    stream: TextIO = sys.stdout
    stream.flush()
    # Bytes, because the locale's encoding may lack a label's characters.
    written = getattr(stream, "buffer", None) or io.BytesIO()
    escaped = _write_csv(columns, written, escape_formulas and _is_file(stream))
    if not hasattr(stream, "buffer"):
        stream.write(written.getvalue().decode())
    stream.flush()
    return escaped


def _is_file(stream: TextIO) -> bool:
    """Whether the shell sends it to a file, which a spreadsheet may open."""
    try:
        return stat.S_ISREG(os.fstat(stream.fileno()).st_mode)
    except (OSError, AttributeError):
        return False


def _arrow(column: Column) -> Any:
    return pa.array(column.values, mask=None if column.present.all() else ~column.present)


def _part(values: Any, rows: Array | None, chunk: slice = slice(None)) -> Any:
    return values[chunk] if rows is None else values.take(rows[chunk])


def _chunks(columns: Mapping[str, Picked]) -> Iterator[slice]:
    size = max((len(one.values if one.rows is None else one.rows) for one in columns.values()), default=0)
    return (slice(start, start + CHUNK) for start in range(0, size, CHUNK))


def _write_csv(
    columns: Mapping[str, Picked], file: BinaryIO, escape_formulas: bool, delimiter: str = ","
) -> int:
    escaped: set[str] = set()

    def text_cells(texts: list[str]) -> Any:
        cells = pa.array(texts, STRING)
        if escape_formulas and (runs := np.asarray(pc.match_substring_regex(cells, "^" + FORMULA))).any():
            runs = runs & ~matches(cells, _NUMBER)
            escaped.update(cells.filter(pa.array(runs)).to_pylist())
            cells = pc.if_else(runs, _joined("", "'", cells), cells)
        if (needs_quotes := np.asarray(pc.match_substring_regex(cells, f'[",{delimiter}\r\n]|^[#%]'))).any():
            cells = pc.if_else(
                needs_quotes, _joined("", '"', pc.replace_substring(cells, '"', '""'), '"'), cells
            )
        return cells

    def cells_of(column: Column) -> Any:
        if column.values.dtype.kind in "if":
            return _number_cells(column)
        return text_cells(["" if value is None else str(value) for value in column.tolist()])

    file.write((delimiter.join(text_cells(list(columns)).to_pylist()) + "\n").encode())
    rendered = {values: cells_of(values) for values in dict.fromkeys(one.values for one in columns.values())}
    for chunk in _chunks(columns):
        cells = [_part(rendered[one.values], one.rows, chunk) for one in columns.values()]
        file.write(layout_of(_joined(delimiter, *cells[:-1], _joined("", cells[-1], "\n")))[2].data)
    return len(escaped)


def _joined(separator: str, *parts: Any) -> Any:
    return pc.binary_join_element_wise(
        *(pa.scalar(one, STRING) if isinstance(one, str) else one for one in (*parts, separator))
    )


def _number_cells(column: Column) -> Any:
    """The shortest texts that read back exactly. A float keeps its point, so that it is read as one."""
    cells = _arrow(column).cast(STRING).fill_null("")
    if (
        column.values.dtype.kind == "f"
        and (is_whole := np.isfinite(column.values) & (column.values == np.rint(column.values))).any()
    ):
        lacks_point = is_whole & ~np.asarray(pc.match_substring(cells, "e"))
        cells = pc.if_else(lacks_point, _joined("", cells, ".0"), cells)
    return cells


def _write_json(columns: Mapping[str, Picked], file: BinaryIO) -> None:
    encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False, default=str).encode
    file.write(b"[")
    separator = "\n"
    for chunk in _chunks(columns):
        parts = (
            one.values.at(np.arange(*chunk.indices(len(one.values))) if one.rows is None else one.rows[chunk])
            for one in columns.values()
        )
        rows = zip(*(part.tolist() for part in parts), strict=True)
        records = (encode(dict(zip(columns, map(_json_value, row), strict=True))) for row in rows)
        file.write((separator + ",\n".join(records)).encode())
        separator = ",\n"
    file.write(b"\n]\n")


def _json_value(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(
        value
    ):  # JSON has no such number, and null would lose it
        return None if math.isnan(value) else str(value)
    return value


def _write_parquet(make_table: Any, file: BinaryIO) -> None:
    try:
        table = make_table()
    except (pa.ArrowException, OverflowError) as error:
        raise ValueError(
            f"a Parquet column cannot hold these labels exactly; write .json ({error})"
        ) from None
    pyarrow.parquet.write_table(table, file)
