"""Writing a table of results as CSV, JSON or Parquet."""

from __future__ import annotations

import io
import json
import math
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO, TextIO

import numpy as np

from fasttri._util.extras import require
from fasttri.io.atomic import check_writable, replacing
from fasttri.io.labels import CHUNK, is_missing

_EXTENSIONS = (".csv", ".json", ".parquet")
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_DELIMITERS = {".csv": ",", ".tsv": "\t"}


def check_output_path(path: str | os.PathLike[str]) -> None:
    """Raise now what ``write_table`` would raise after the work is done."""
    if os.fspath(path) == "-":
        return
    extension = Path(path).suffix.lower()
    if extension not in _EXTENSIONS:
        raise ValueError(f"cannot write {path}: its name must end in .csv, .json or .parquet, or be -")
    check_writable(path)
    if extension == ".parquet":
        require("pyarrow.parquet", "formats", "Writing Parquet")


def write_table(frame: Any, path: str | os.PathLike[str], *, escape_formulas: bool = True) -> int:
    """Write a pandas frame, with its index if that has a name, and return how many labels were escaped."""
    check_output_path(path)
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index()
    if os.fspath(path) == "-":
        _write_standard_output(frame)
        return 0
    return write_frame(frame, path, Path(path).suffix.lower(), escape_formulas)


def write_frame(frame: Any, path: str | os.PathLike[str], extension: str, escape_formulas: bool) -> int:
    """Write a frame's columns to a file, and return how many texts were escaped."""
    with replacing(path) as file:
        if extension in _DELIMITERS:
            return _write_csv(frame, file, escape_formulas, _DELIMITERS[extension])
        (_write_json if extension == ".json" else _write_parquet)(frame, file)
    return 0


def escaped_formula(text: str) -> str:
    """The text, after a ``'`` if a spreadsheet would run it."""
    runs = text.lstrip().startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(text.strip())
    return "'" + text if runs else text


def _write_standard_output(frame: Any) -> None:
    stream: TextIO = sys.stdout
    stream.flush()
    # Bytes, because the locale's encoding may lack a label's characters.
    if hasattr(stream, "buffer"):
        _write_csv(frame, stream.buffer, escape_formulas=False)
    else:
        written = io.BytesIO()
        _write_csv(frame, written, escape_formulas=False)
        stream.write(written.getvalue().decode())
    stream.flush()


def _chunks_of_rows(frame: Any) -> Iterator[Iterator[tuple[Any, ...]]]:
    for start in range(0, len(frame), CHUNK):
        part = frame.iloc[start : start + CHUNK]
        yield zip(*(column.tolist() for _, column in part.items()), strict=True)


def _write_csv(frame: Any, file: BinaryIO, escape_formulas: bool, delimiter: str = ",") -> int:
    escaped: set[str] = set()
    needs_quotes = re.compile(f'[",{delimiter}\r\n]|^[#%]').search

    def cell(value: Any) -> str:
        if type(value) is int or (type(value) is float and value == value):
            return repr(value)
        text = "" if is_missing(value) else str(value)
        if escape_formulas and (safe := escaped_formula(text)) != text:
            escaped.add(text)
            text = safe
        return '"' + text.replace('"', '""') + '"' if needs_quotes(text) else text

    file.write((delimiter.join(map(cell, frame.columns)) + "\n").encode())
    for rows in _chunks_of_rows(frame):
        file.write("".join(delimiter.join(map(cell, row)) + "\n" for row in rows).encode())
    return len(escaped)


def _write_json(frame: Any, file: BinaryIO) -> None:
    names = [str(name) for name in frame.columns]
    encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False, default=str).encode
    file.write(b"[")
    separator = "\n"
    for rows in _chunks_of_rows(frame):
        records = (encode(dict(zip(names, map(_json_value, row), strict=True))) for row in rows)
        file.write((separator + ",\n".join(records)).encode())
        separator = ",\n"
    file.write(b"\n]\n")


def _json_value(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and math.isinf(value):  # JSON has no such number, and null would lose it
        return str(value)
    return None if is_missing(value) else value


def _write_parquet(frame: Any, file: BinaryIO) -> None:
    arrow = require("pyarrow", "formats", "Writing Parquet")
    try:
        table = arrow.Table.from_pandas(frame, preserve_index=False)
    except (arrow.ArrowException, OverflowError) as error:
        raise ValueError(
            f"a Parquet column cannot hold these labels exactly; write .json ({error})"
        ) from None
    require("pyarrow.parquet", "formats", "Writing Parquet").write_table(table, file)
