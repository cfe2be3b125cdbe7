"""Adjacency matrices written out as tables, with or without the nodes' names."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

from fasttri._util.arrays import Array
from fasttri.io.building import as_number
from fasttri.io.columns import named_endpoints
from fasttri.io.content import LineError
from fasttri.io.graph_data import GraphData, reported
from fasttri.io.labels import labels_from_text
from fasttri.io.matrices import from_entries
from fasttri.io.tables.cells import INTEGER, NUMBER, Row, filled_width
from fasttri.io.tables.layout import SAMPLE_ROWS

_EITHER = 'give format="matrix" or format="edgelist"'
_WIDEST_LIKELY_EDGE_LIST = 4


def is_matrix(sample: list[Row], complete: bool) -> bool:
    """Whether a table is a matrix, judged from its first rows; ``complete`` says that they are all."""
    rows = _without_titles(sample)
    if len(rows) < 3 or named_endpoints(rows[0].cells[:3]):
        return False
    head, body = rows[0].cells, rows[1:]
    row_names = [row.cells[0] for row in body]
    width = max(filled_width(row.cells) for row in rows)
    names = _column_names(head, width)
    if len(names) > 1 and not NUMBER.fullmatch(head[0]):
        matching = len(set(row_names)) == len(row_names) and set(row_names) <= set(names)
        if matching and all(_is_value(cell) for row in body for cell in row.cells[1:]):
            return len(row_names) == len(names) or len(names) > _WIDEST_LIKELY_EDGE_LIST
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
            raise LineError(
                rows[0].line, f"this looks like a matrix, but is not square or is cut short; {_EITHER}"
            )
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
    raise LineError(rows[0].line, f"a square table of numbers may be a matrix or a list of edges; {_EITHER}")


def read_matrix(table: Iterator[Row], header: bool | None) -> GraphData:
    """The graph of a table that is a matrix. Only its nonzero entries are kept in memory."""
    sample = list(itertools.islice(table, SAMPLE_ROWS))
    top = _without_titles(sample)
    if not top:
        raise ValueError("it holds no rows")
    head = top[0].cells
    width = max(filled_width(row.cells) for row in top)
    rows_below = len(top) - 1 if len(sample) < SAMPLE_ROWS else None
    if header is None:
        header = _is_heading(head, rows_below) or filled_width(head) < width
    names = _column_names(head, width) if header else None
    body = top[1:] if header else top
    named_rows = not any(_is_value(row.cells[0]) for row in body) or (
        names is not None and {row.cells[0] for row in body} <= set(names) and _first_column_differs(body)
    )
    n = width - named_rows
    row_names, columns, values = [], [], []
    for line, cells in itertools.chain(body, table):
        if filled_width(cells) > width or len(cells) < width:
            raise LineError(
                line, f"the row has {len(cells)} cells, and the matrix needs {width}; complete it"
            )
        numbers = _numbers(line, cells[named_rows:width])
        row_names.append(cells[0])
        columns.append(np.flatnonzero(numbers))
        values.append(numbers[columns[-1]])
    if len(columns) != n or n == 0:
        raise ValueError(
            f"the matrix has {len(columns)} rows and {n} columns; it is cut short, or needs header="
        )
    labels = row_names if named_rows else head[:n] if header else None
    if labels is not None and (len(set(labels)) < n or not all(labels)):
        raise LineError(top[0].line, "the names of the matrix's nodes must be present and distinct")
    column = np.concatenate(columns)
    if named_rows and names is not None:
        if sorted(names) != sorted(row_names):
            raise LineError(top[0].line, "the rows and columns name different nodes; save it as an edge list")
        row_of = {name: at for at, name in enumerate(row_names)}
        column = np.array([row_of[name] for name in names])[column]
    row = np.repeat(np.arange(n), [len(part) for part in columns])
    nodes = None if labels is None else labels_from_text(labels)
    data = from_entries(row, column, np.concatenate(values), n, "matrix", nodes)
    return reported(data, header=header, title_rows=len(sample) - len(top))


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
    return not cell or cell.lower() in ("nan", "na") or NUMBER.fullmatch(cell) is not None


def _numbers(line: int, cells: list[str]) -> Array:
    try:
        numbers = np.array(cells, np.float64)
    except ValueError:
        numbers = np.array([as_number(cell or 0) for cell in cells])
    if np.isnan(numbers).any():
        cell = cells[np.argmax(np.isnan(numbers))]
        raise LineError(line, f"{cell[:40]!r} is NaN or no number; write 0 for no edge")
    return numbers
