"""Adjacency matrices written out as tables, with or without the nodes' names."""

from __future__ import annotations

import itertools
import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fasttri._util.arrays import Array
from fasttri._util.spelling import argument
from fasttri.errors import InputError
from fasttri.io.column_names import named_endpoints
from fasttri.io.content import LineError
from fasttri.io.labels import is_total, labels_from_text, two_mode_labels
from fasttri.io.matrices import check_entries, node_labels
from fasttri.io.numbers import INTEGER, NUMBER, as_number, is_gap, numbers_of
from fasttri.io.options import Reading
from fasttri.io.table import EDGE, Ends, Row, Table, Values, filled_width, matrix_table
from fasttri.io.text.sheets import Sheet
from fasttri.io.texts import column_of_chunks, compact, matches

_WIDEST_LIKELY_EDGE_LIST = 4
_ZERO = r"[+-]?0+([.,]0*)?([eE][+-]?[0-9]+)?"


def is_matrix(sample: list[Row], complete: bool) -> bool:
    """Whether a table is a matrix, judged from its first rows; ``complete`` says that they are all."""
    rows = _without_titles(sample)
    if len(rows) < 3:
        return False
    head, body = rows[0].cells, rows[1:]
    # Nodes called id1, id2, id3, … are not the names of two endpoint columns.
    stems = {re.sub(r"([0-9]+|[A-Za-z])$", "", name) for name in head[1:] if name}
    if named_endpoints(head[:3]) and (filled_width(head) < 3 or len(stems) > 1):
        return False
    row_names = [row.cells[0] for row in body]
    width = max(filled_width(row.cells) for row in rows)
    names = _column_names(head, width)
    if len(names) > 1 and not NUMBER.fullmatch(head[0]):
        if complete and len(row_names) > len(names) > 2 and sorted(row_names[:-1]) == sorted(names):
            row_names = row_names[:-1]  # the last may hold totals
        matching = len(set(row_names)) == len(row_names) and set(row_names) <= set(names)
        if matching and all(_is_value(cell) for row in body for cell in row.cells[1:]):
            return (
                len(row_names) == len(names) - (is_total(names[-1]) and names[-1] not in row_names)
                or len(names) > _WIDEST_LIKELY_EDGE_LIST
            )
    if len({filled_width(row.cells) for row in body}) > 1 or width < 3:
        return False
    skip_row, skip_column = (
        int(_is_heading(head, len(body) if complete else None)),
        int(not any(map(_is_value, row_names))),
    )
    cells = [row.cells[skip_column:width] for row in rows[skip_row:]]
    if any(len(row) != width - skip_column or not all(map(_is_value, row)) for row in cells):
        return False
    values = np.array([[as_number(cell) for cell in row] for row in cells])
    n = values.shape[1]
    small = n <= _WIDEST_LIKELY_EDGE_LIST
    mostly_zeros = (values == 0).mean() >= 0.4 or bool(np.isin(values, (0, 1)).all())
    if not (len(values) == n if complete else len(values) < n):
        if not small and mostly_zeros and np.isin(values[:, :2], (0, 1)).mean() > 0.9:
            raise LineError(rows[0].line, "this looks like a matrix, but is not square", _two_modes_cure())
        return False
    square = values[:, : len(values)]
    if n < 3 or np.isin(values, (0, 1)).all():
        return n >= 3
    fractional = not all(INTEGER.fullmatch(cell) for row in cells for cell in row[:2])
    if not square.diagonal().any() or np.array_equal(square, square.T) or mostly_zeros:
        if not small or fractional:
            return True
    elif small and not fractional:
        return False
    raise LineError(
        rows[0].line,
        "a square table of numbers may be a matrix or a list of edges",
        f"give {argument('format', 'matrix')} or {argument('format', 'edgelist')}",
    )


def read_matrix(sheet: Sheet, sample: list[Row], complete: bool, reading: Reading) -> Table:
    """The entries of a table that is a matrix, of which only those that are not 0 are kept in memory."""
    top = _without_titles(sample)
    if not top:
        raise ValueError("it holds no rows")
    if reading.missing:
        raise InputError(
            f"{argument('missing')} does not apply to a matrix",
            cure=f"leave it out, or check {argument('format')}",
        )
    head, header, two_modes = top[0].cells, reading.header, reading.format == "biadjacency"
    width = max(filled_width(row.cells) for row in top)
    if header is None:
        header = _is_heading(head, len(top) - 1 if complete else None) or filled_width(head) < width
    names = _column_names(head, width) if header else None
    body = top[1:] if header else top
    if two_modes:
        named_rows = _has_row_names(head if header else None, body, width)
    else:
        named_rows = not any(_is_value(row.cells[0]) for row in body) or (
            names is not None
            and {row.cells[0] for row in body[: len(names)]} <= set(names)
            and _first_column_differs(body[: len(names)])
        )
    n = width - named_rows
    first_line = body[0].line if body else top[0].line + 1
    lines, row_names, row, column, value = _entries(sheet, first_line, int(named_rows), width, two_modes)
    assumed = None
    if named_rows and names and len(lines) > 2:
        amounts = np.nan_to_num(numbers_of(value, None).values)
        last_row, last_column = _totals(row, column, amounts, row_names, names, two_modes)
        if last_row or last_column:
            what = "row and column" if last_row and last_column else "row" if last_row else "column"
            total = row_names[-1] if last_row else names[-1]
            assumed = f"left out the last {what}, {total!r}, as the totals of the others"
            lines, row_names = lines[: len(lines) - last_row], row_names[: len(lines) - last_row]
            n -= last_column
            inside = np.flatnonzero((row < len(lines)) & (column < n))
            names, row, column, value = names[:n], row[inside], column[inside], value[inside]
        elif reading.format is None and (named := next(filter(is_total, (row_names[-1], names[-1])), None)):
            cure = f"if it holds totals, remove it, and if not, give {argument('format', 'matrix')}"
            raise InputError(f"{named!r} may be a node, though it is named as a total", cure=cure)
    if not (len(lines) == n or (two_modes and lines)) or n == 0:
        raise InputError(
            f"the matrix has {len(lines)} rows and {n} columns",
            cure=f"it needs {argument('header')}, or {_two_modes_cure()}",
        )
    if two_modes:
        column_names = (names if named_rows else head[:n]) if header else None
        nodes = two_mode_labels(row_names if named_rows else None, len(lines), column_names, n)
        column += len(lines)
    else:
        labels = row_names if named_rows else head[:n] if header else None
        if labels is not None and (len(set(labels)) < n or not all(labels)):
            raise LineError(top[0].line, "the names of the matrix's nodes must be present and distinct")
        if named_rows and names is not None:
            if sorted(names) != sorted(row_names):
                raise LineError(
                    top[0].line,
                    "the rows and columns name different nodes",
                    f"give {argument('format', 'biadjacency')}",
                )
            row_of = {name: at for at, name in enumerate(row_names)}
            column = np.array([row_of[name] for name in names])[column]
        nodes = node_labels(None if labels is None else labels_from_text(labels), n)

    table = matrix_table("matrix", Ends(row, column, nodes), value, line_of=lambda at: lines[row[at]])
    if two_modes:
        members = labels_from_text(row_names) if named_rows else np.arange(len(lines))
        table = replace(table, direction=EDGE, first_mode=members).reported(format="biadjacency")
    return table.reported(header=header, title_rows=len(sample) - len(top), doubt=assumed)


def _entries(
    sheet: Sheet, first_line: int, skipped: int, width: int, two_modes: bool
) -> tuple[list[int], list[str], Array, Array, Values]:
    """Each row's line and first cell; and the row, column and value of each entry that is not 0."""
    lines: list[int] = []
    names: list[str] = []
    rows, columns, values = [np.empty(0, np.int64)], [np.empty(0, np.int64)], []
    for block in sheet.blocks():
        if not len(block := block.where(block.lines >= first_line)):
            continue
        places = block.places()
        if (
            is_wrong := (block.widths < width) | (block.count(block.is_filled & (places >= width)) > 0)
        ).any():
            at = int(is_wrong.argmax())
            raise LineError(
                block.line_of(at),
                f"the row has {block.widths[at]} cells, and the matrix needs {width}",
                "complete it",
            )
        is_entry = block.is_filled & (places >= skipped) & np.asarray(pc.not_equal(block.cells, "0"))
        cells = block.cells.filter(pa.array(is_entry))
        if not isinstance(compact(cells), np.ndarray):
            is_entry[is_entry] = ~matches(cells, _ZERO)
        values.append(compact(block.cells.filter(pa.array(is_entry))))
        rows.append(block.owners()[is_entry] + len(lines))
        columns.append(places[is_entry] - skipped)
        lines += block.lines.tolist()
        names += block.strings(0).to_pylist()
        if not two_modes:
            check_entries(sum(map(len, rows)) * (width - skipped) // len(lines), width - skipped)
    return (
        lines,
        names,
        np.concatenate(rows),
        np.concatenate(columns),
        column_of_chunks(values, sheet.delimiter),
    )


def _two_modes_cure() -> str:
    return (
        "it is cut short, or, if rows and columns are different "
        f"things, needs {argument('format', 'biadjacency')}"
    )


def _totals(
    row: Array, column: Array, amounts: Array, row_names: list[str], names: list[str], two_modes: bool
) -> tuple[bool, bool]:
    """Whether the last row and the last column hold the sums of the others."""
    last, found = (row_names[-1], names[-1]), []
    for along, across, own, other in ((row, column, row_names, names), (column, row, names, row_names)):
        is_last = along == len(own) - 1
        given, sums = (np.bincount(across[part], amounts[part], len(other)) for part in (is_last, ~is_last))
        end = -1 if is_total(other[-1]) else None  # the corner may be blank
        found.append(bool(given.any()) and np.allclose(given[:end], sums[:end], rtol=0.01))
    in_row, in_column = (
        holds and (is_total(name) or (not two_modes and (all(found) or name not in other)))
        for holds, name, other in zip(found, last, (names, row_names), strict=True)
    )
    return in_row, in_column


def _has_row_names(head: list[str] | None, body: list[Row], width: int) -> bool:
    """Whether the first column of a two-mode matrix names its rows."""
    first = [row.cells[0] for row in body]
    if not any(map(_is_value, first)) or (head is not None and (len(head) < width or not head[0])):
        return True
    binary = all(cell in ("", "0", "1") for row in body for cell in row.cells[1:])
    return binary and len(set(first)) == len(first) > 2


def _without_titles(sample: list[Row]) -> list[Row]:
    return list(
        itertools.dropwhile(lambda row: filled_width(row.cells) == 1 and not _is_value(row.cells[0]), sample)
    )


def _column_names(head: list[str], width: int) -> list[str]:
    """A header's names, supposing a column of row names, above which there may be no cell at all."""
    return head if len(head) == width - 1 else head[1:width]


def _is_heading(cells: list[str], rows_below: int | None) -> bool:
    if not cells[0] or not _is_value(cells[0]):
        return True
    counts = len(cells) > 2 and any(cells == [str(at + base) for at in range(len(cells))] for base in (0, 1))
    return counts and rows_below in (None, len(cells))


def _first_column_differs(body: list[Row]) -> bool:
    return len({row.cells[0] for row in body}) == len(body) and len(body) != filled_width(body[0].cells)


def _is_value(cell: str) -> bool:
    return NUMBER.fullmatch(cell) is not None or is_gap(cell)
