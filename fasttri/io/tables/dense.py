"""Adjacency matrices written out as tables, with or without the nodes' names."""

from __future__ import annotations

import contextlib
import itertools
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fasttri._util.arrays import Array
from fasttri.errors import InputError
from fasttri.io.columns import named_endpoints
from fasttri.io.content import LineError
from fasttri.io.edge_table import EDGE, EdgeTable, from_positions
from fasttri.io.labels import is_total, labels_from_text, two_mode_labels
from fasttri.io.matrices import check_entries, from_entries, node_labels
from fasttri.io.options import Options
from fasttri.io.tables.cells import INTEGER, NUMBER, Row, filled_width
from fasttri.io.weights import as_number, is_gap, with_weights

_EITHER = 'give format="matrix" or format="edgelist"'
_TWO_MODES = 'it is cut short, or, if rows and columns are different things, needs format="biadjacency"'
_WIDEST_LIKELY_EDGE_LIST = 4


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
            raise LineError(rows[0].line, "this looks like a matrix, but is not square", _TWO_MODES)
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
    raise LineError(rows[0].line, "a square table of numbers may be a matrix or a list of edges", _EITHER)


def read_matrix(
    sample: list[Row], complete: bool, rows: Iterator[tuple[int, list[str]]], options: Options
) -> EdgeTable:
    """The entries of a table that is a matrix, of which only those that are not 0 are kept in memory."""
    top = _without_titles(sample)
    if not top:
        raise ValueError("it holds no rows")
    if unused := [name for name in ("missing", "normalize") if options.given(name)]:
        raise InputError(f"{unused[0]}= does not apply to a matrix", cure="leave it out, or check format=")
    head, header, two_modes = top[0].cells, options.header, options.format == "biadjacency"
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
    lines, row_names, columns, values, spelled = [], [], [], [], []
    for line, cells in itertools.islice(rows, len(sample) - len(body), None):
        if filled_width(cells) > width or len(cells) < width:
            raise LineError(
                line, f"the row has {len(cells)} cells, and the matrix needs {width}", "complete it"
            )
        numbers = _numbers(line, cells[named_rows:width], options)
        lines.append(line)
        row_names.append(cells[0])
        columns.append(np.flatnonzero(numbers))
        values.append(numbers[columns[-1]])
        if options.weight is not None:
            spelled += [cells[named_rows + at] for at in columns[-1].tolist()]
        if len(lines) % 64 == 0 and not two_modes:
            check_entries(sum(map(len, columns)) * n // len(lines), n)
    row = np.repeat(np.arange(len(lines)), list(map(len, columns)))
    column, value = (np.concatenate([np.empty(0, np.uint8), *parts]) for parts in (columns, values))
    doubt = None
    if named_rows and names and len(lines) > 2:
        last_row, last_column, doubt = _totals(row, column, value, row_names, names, two_modes)
        lines, row_names, n = (
            lines[: len(lines) - last_row],
            row_names[: len(lines) - last_row],
            n - last_column,
        )
        if last_row or last_column:
            names, inside = names[:n], (row < len(lines)) & (column < n)
            row, column, value = row[inside], column[inside], value[inside]
            spelled = list(itertools.compress(spelled, inside))
    if not (len(lines) == n or (two_modes and lines)) or n == 0:
        raise InputError(
            f"the matrix has {len(lines)} rows and {n} columns", cure=f"it needs header=, or {_TWO_MODES}"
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
                    top[0].line, "the rows and columns name different nodes", 'give format="biadjacency"'
                )
            row_of = {name: at for at, name in enumerate(row_names)}
            column = np.array([row_of[name] for name in names])[column]
        nodes = node_labels(None if labels is None else labels_from_text(labels), n)

    def line_of(at: int) -> int:
        return lines[row[at]]

    entries = from_positions(row, column, nodes, "matrix", is_matrix=True, line_of=line_of)
    if any("," in cell for cell in spelled) or (spelled and options.delimiter == ";"):
        entries = with_weights(entries, spelled, options)  # which reads all their marks alike
        value = np.asarray(entries.weights)
    table = from_entries(row, column, value, nodes, "matrix", options, line_of).doubted(
        doubt, entries.report.doubt
    )
    if two_modes:
        members = labels_from_text(row_names) if named_rows else np.arange(len(lines))
        table = replace(table, direction=EDGE, first_mode=members).reported(format="biadjacency")
    return table.reported(header=header, title_rows=len(sample) - len(top))


def _totals(
    row: Array, column: Array, value: Array, row_names: list[str], names: list[str], two_modes: bool
) -> tuple[bool, bool, str | None]:
    """Whether the last row and the last column hold the sums of the others, and what to say of that."""
    last, found, amounts = (row_names[-1], names[-1]), [], np.nan_to_num(value)
    for along, across, own, other in ((row, column, row_names, names), (column, row, names, row_names)):
        is_last = along == len(own) - 1
        given, sums = (np.bincount(across[part], amounts[part], len(other)) for part in (is_last, ~is_last))
        end = -1 if is_total(other[-1]) else None  # the corner may be blank
        found.append(bool(given.any()) and np.allclose(given[:end], sums[:end], rtol=0.01))
    in_row, in_column = (
        holds and (is_total(name) or (not two_modes and (all(found) or name not in other)))
        for holds, name, other in zip(found, last, (names, row_names), strict=True)
    )
    if in_row or in_column:
        what = " and ".join(["row"] * in_row + ["column"] * in_column)
        return (
            in_row,
            in_column,
            f"left out the last {what}, {last[not in_row]!r}, as the totals of the others",
        )
    named = next(filter(is_total, last), None)
    return False, False, named and f"took {named!r} as a node; if it holds totals, remove it"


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


def _numbers(line: int, cells: list[str], options: Options) -> Array:
    digits = "".join(cells).encode()
    if len(digits) == len(cells) and digits.isdigit() and all(cells):  # as in most large matrices
        return np.frombuffer(digits, np.uint8) - ord("0")
    numbers = None
    with contextlib.suppress(ValueError):
        numbers = None if options.decimal else np.array(cells, np.float64)
    if numbers is None:
        numbers = np.array([as_number(cell or 0, options.decimal) for cell in cells])
    for at in np.flatnonzero(np.isnan(numbers)).tolist():
        if not is_gap(cells[at]):
            raise LineError(line, f"{cells[at][:40]!r} is no number", "write 0 for no edge")
    return numbers
