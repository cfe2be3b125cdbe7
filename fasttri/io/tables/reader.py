"""From a table, in delimited text or already in cells, to a graph."""

from __future__ import annotations

import itertools
import re
from array import array
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from fasttri.io.building import as_directed, from_codes, from_integers
from fasttri.io.content import LineError, numbered_lines
from fasttri.io.graph_data import GraphData, reported
from fasttri.io.labels import is_plain_integer, labels_from_text
from fasttri.io.tables.cells import Row, filled_width, leading_comments, split_line, text_rows
from fasttri.io.tables.delimiters import find_delimiter
from fasttri.io.tables.dense import is_matrix, read_matrix
from fasttri.io.tables.edge_rows import EdgeRows, read_integer_rows, read_rows
from fasttri.io.tables.layout import SAMPLE_ROWS, Layout, TableOptions, find_layout

Rows = Callable[[], Iterator[tuple[int, list[str]]]]

_SNAP_COUNTS = re.compile(r"#\s*Nodes:\s*(\d{1,18})\s+Edges:\s*(\d{1,18})")
_FEWEST_ROWS_UNDER_COUNTS = 10


def read_text_table(text: bytes, options: TableOptions) -> GraphData:
    """The graph in delimited UTF-8 text."""
    delimiter = options.delimiter or find_delimiter(text, options.source, options.target)
    data = read_table(lambda: text_rows(text, delimiter), replace(options, delimiter=delimiter), text)
    return reported(data, delimiter=delimiter)


def read_table(rows: Rows, options: TableOptions, text: bytes = b"") -> GraphData:
    """The graph in the rows of a table. ``text`` is their source, if they have one."""
    if options.format == "adjlist":
        return _read_adjacency_list(rows(), options.header)
    sample = _sample(rows)
    undecided = options.format is None and options.source is None
    if options.format == "matrix" or (undecided and is_matrix(sample, len(sample) < SAMPLE_ROWS)):
        return read_matrix(itertools.starmap(Row, rows()), options.header)
    comments = leading_comments(text)
    if not sample and not comments and options.format is None:
        raise ValueError('it is empty; if an empty graph is meant, give format="edgelist"')
    layout, edges = read_edges(rows, options, text)
    if edges.texts is None:
        data = from_integers(edges.ends[:, 0], edges.ends[:, 1], "edgelist")
    else:
        data = from_codes(edges.ends, labels_from_text(edges.texts), "edgelist")
    if undecided and options.header is None and layout.names is None:
        _refuse_a_row_of_counts(layout, len(edges.ends), len(data.labels))
    if options.format is None:
        _check_snap_counts(comments, len(edges.ends))
    # SNAP calls symmetric lists directed too, and those lose nothing.
    directed = any(re.match(r"#\s*Directed graph", comment) for comment in comments)
    one_way = data.report.repeats < len(data.indices) // 2
    data = as_directed(data, None if directed and one_way else edges.arcs)
    names = layout.names or []
    return reported(
        data,
        header=layout.names is not None,
        columns=tuple(names[column] for column in layout.ends) if max(layout.ends) < len(names) else None,
        title_rows=layout.title_rows,
        dropped_weights=edges.weights,
        unequal_weights=edges.unequal_weights,
    )


def read_edges(rows: Rows, options: TableOptions, text: bytes) -> tuple[Layout, EdgeRows]:
    """An edge table's layout and rows."""
    sample = _sample(rows)
    comment: list[str] = []
    quoted = False
    if options.delimiter and sample:
        if comments := leading_comments(text):
            comment = split_line(0, comments[-1].lstrip("#% ").replace('"', ""), options.delimiter)
        quoted = next(line for number, line in numbered_lines(text) if number == sample[0].line)[0] == '"'
    layout = find_layout(sample, comment, quoted, options)
    edges = read_integer_rows(text, layout, options.delimiter) if options.delimiter else None
    edges = edges or read_rows(rows(), layout, options)
    if layout.confirm and not layout.confirm(edges.texts or ()):
        return read_edges(rows, replace(options, header=False), text)
    return layout, edges


def _sample(rows: Rows) -> list[Row]:
    return list(itertools.starmap(Row, itertools.islice(rows(), SAMPLE_ROWS)))


def _refuse_a_row_of_counts(layout: Layout, n_rows: int, n_nodes: int) -> None:
    """Many files open with "n m" or "n n m", which would pass for an edge."""
    if layout.first is None or n_rows <= _FEWEST_ROWS_UNDER_COUNTS:
        return
    line, cells = layout.first
    if len(cells) in (2, 3) and all(map(is_plain_integer, cells)) and int(cells[-1]) == n_rows - 1:
        as_pair = len(cells) == 2 and n_nodes - 2 <= int(cells[0]) < int(cells[1]) and int(cells[1]) > n_nodes
        if as_pair or (len(cells) == 3 and cells[0] == cells[1]):
            raise LineError(
                line,
                "this may be an edge or the graph's counts; header=True skips it, header=False keeps it",
            )


def _check_snap_counts(comments: list[str], n_rows: int) -> None:
    for counts in filter(None, map(_SNAP_COUNTS.match, comments)):
        # Some of SNAP's undirected lists count each edge twice.
        if n_rows < int(counts[2]) != 2 * n_rows:
            raise ValueError(
                f"it declares {int(counts[2]):,} edges and holds {n_rows:,}, so it is cut short; "
                'download it again, or give format="edgelist" to read what is there'
            )


def _read_adjacency_list(rows: Iterator[tuple[int, list[str]]], header: bool | None) -> GraphData:
    code: dict[str, int] = {}
    codes = array("q")
    for line, cells in itertools.islice(rows, int(bool(header)), None):
        name = cells[0].removesuffix(":")
        if not name:
            raise LineError(line, "the row lacks its node; complete or remove it")
        node = code.setdefault(name, len(code))
        for cell in cells[1 + (cells[1:2] == [":"]) : filled_width(cells)]:
            if cell.startswith("{"):
                raise LineError(line, "a multi-line adjacency list is not read; save it as an edge list")
            if cell:
                codes.extend((node, code.setdefault(cell, len(code))))
    data = from_codes(np.frombuffer(codes, np.int64).reshape(-1, 2), labels_from_text(list(code)), "adjlist")
    return reported(data, header=bool(header))
