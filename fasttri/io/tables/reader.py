"""From a table, in delimited text or already in cells, to its edges."""

from __future__ import annotations

import functools
import itertools
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from fasttri._util.arrays import Array
from fasttri.errors import InputError
from fasttri.io.columns import column_names, ignored_columns, is_time
from fasttri.io.content import LineError, count_lines, numbered_lines
from fasttri.io.doubt import DOUBT_ROWS, Evidence, doubt_of
from fasttri.io.edge_table import (
    ARC_UNLESS_MIRRORED,
    EDGE,
    EdgeTable,
    from_integers,
    from_positions,
    in_label_order,
    without_labels,
)
from fasttri.io.keeping import as_signs, with_attributes, with_table_columns
from fasttri.io.labels import is_plain_integer, labels_from_text, normal_spelling
from fasttri.io.limits import check_room
from fasttri.io.options import Options
from fasttri.io.tables.cells import Row, leading_comments, split_line, text_rows
from fasttri.io.tables.delimiters import find_delimiter
from fasttri.io.tables.dense import is_matrix, read_matrix
from fasttri.io.tables.edge_rows import EdgeRows, dictionary_in, read_rows
from fasttri.io.tables.fast_rows import read_regular_rows
from fasttri.io.tables.layout import SAMPLE_ROWS, Layout, find_layout, holds_dictionaries
from fasttri.io.tables.lists import LIST_READERS
from fasttri.io.values import column_of_texts, distinct_cells, with_clock
from fasttri.io.weights import with_weights

Rows = Callable[[], Iterator[tuple[int, list[str]]]]

_SNAP_COUNTS = re.compile(r"#\s*Nodes:\s*(\d{1,18})\s+Edges:\s*(\d{1,18})")
_FEWEST_ROWS_UNDER_COUNTS = 10
_SAMPLE_CELLS = 200_000
_BYTES_PER_ROW, _BYTES_PER_WEIGHTED_ROW = 24, 64


def read_text_table(text: bytes, options: Options) -> EdgeTable:
    """The edges in delimited UTF-8 text."""
    delimiter = options.delimiter or find_delimiter(text, options)
    table = read_table(lambda: text_rows(text, delimiter), replace(options, delimiter=delimiter), text)
    return table.reported(delimiter=delimiter)


def read_table(rows: Rows, options: Options, text: bytes = b"") -> EdgeTable:
    """The edges in the rows of a table. ``text`` is their source, if they have one."""
    if options.format in LIST_READERS:
        return LIST_READERS[options.format](rows(), options)
    sample, complete = _sample(rows, SAMPLE_ROWS)
    undecided = options.format is None and options.source is None and options.time is None
    if options.format in ("matrix", "biadjacency") or (undecided and is_matrix(sample, complete)):
        return read_matrix(sample, complete, rows(), options.weighing_signs())
    comments = leading_comments(text)
    if not sample and not comments and options.format is None:
        raise InputError("it is empty", cure='if an empty graph is meant, give format="edgelist"')
    layout, table = read_edges(rows, options, text)
    if undecided and options.header is None and layout.names is None:
        _refuse_a_row_of_counts(layout, len(table), len(table.labels))
    if options.format is None:
        _check_snap_counts(comments, len(table) + table.report.missing_rows)
    for kind, direction in (("Directed", ARC_UNLESS_MIRRORED), ("Undirected", EDGE)):
        if any(re.match(rf"#\s*{kind} graph", comment) for comment in comments):
            table = replace(table, direction=direction)
    names, ends = layout.names or [], layout.columns.ends
    cells = _first_cells(rows, layout, options)
    return table.reported(
        header=layout.names is not None,
        columns=tuple(names[end] for end in ends) if max(ends) < len(names) else None,
        title_rows=layout.title_rows,
        ignored_columns=ignored_columns(names, list(map(any, cells)), layout.columns, table),
    ).doubted(doubt_of(Evidence(table, cells, layout.names, layout.columns, options, True, text)))


def read_edges(rows: Rows, options: Options, text: bytes) -> tuple[Layout, EdgeTable]:
    """An edge table's layout and edges."""
    n_lines = count_lines(text)
    check_room(
        n_lines * (_BYTES_PER_WEIGHTED_ROW if options.weighted else _BYTES_PER_ROW), f"its {n_lines:,} lines"
    )
    sample, _ = _sample(rows, SAMPLE_ROWS)
    comment: list[str] = []
    spelled = []
    if options.delimiter and sample:
        if comments := leading_comments(text):
            comment = split_line(0, comments[-1].lstrip("#% ").replace('"', ""), options.delimiter)
        top = itertools.islice(numbered_lines(text), sample[:2][-1].line)
        spelled = [line for number, line in top if number in (sample[0].line, sample[:2][-1].line)]
    layout = find_layout(sample, comment, spelled, options)
    edges = read_regular_rows(text, n_lines, layout, options) or read_rows(rows(), layout, options)
    if layout.confirm and not layout.confirm(
        [text for text in edges.texts or () if text not in options.missing]
    ):
        return read_edges(rows, replace(options, header=False), text)
    if edges.texts is None:
        table = from_integers(edges.first, edges.second, "edgelist")
    else:
        table = from_positions(edges.first, edges.second, np.array(edges.texts, object), "edgelist")
    times = edges.times
    for texts, codes in (edges.cells[at] for at in layout.columns.clock):
        times = with_clock(times, np.array(texts, object)[codes])
    read_times = functools.partial(_read_times, rows, layout, options) if options.weighted else None
    table = replace(table, direction=edges.direction, times=times, read_times=read_times)
    if layout.first and (options.weight is not None or options.time is not None or options.carries):
        table = replace(table, line_of=functools.partial(_line_of, rows, layout.first.line))
    if isinstance(edges.weights, list):
        table = with_weights(table, edges.weights, options)
    else:
        table = replace(table, weights=edges.weights)
    if options.weight is not None and (column := layout.columns.weight) is not None and layout.names:
        table = table.reported(weight="".join(layout.names[column : column + 1]) or None)
    if options.carries:
        table = _with_carried(table, edges, layout, options)
    return layout, table if edges.texts is None else _with_clean_labels(table, options)


def _with_carried(table: EdgeTable, edges: EdgeRows, layout: Layout, options: Options) -> EdgeTable:
    """The table with its signs and the columns to keep."""
    first, chosen = layout.first.cells if layout.first else [], layout.columns
    if layout.names is None and holds_dictionaries(first):
        texts, codes = edges.cells[2]
        distinct = list(map(dictionary_in, texts))
        if None in distinct:
            row = int(np.argmax(codes == distinct.index(None)))
            raise table.fault(row, "dictionary", "cannot be read", "write only text and numbers in it")
        return with_attributes(table, [], [distinct[code] or {} for code in codes.tolist()], options)
    names = column_names(layout.names, max(len(first), len(layout.names or ())))
    if chosen.sign is not None:
        texts, codes = edges.cells[chosen.sign]
        table = replace(table, signs=as_signs(texts, options)[codes])
        table = table.reported(sign=names[chosen.sign] if layout.names else None)
    columns = {
        at: column_of_texts(edges.cells[at][0], options.delimiter, options.decimal).at(edges.cells[at][1])
        for at in chosen.kept
    }
    return with_table_columns(table, names, columns, options)


def _with_clean_labels(table: EdgeTable, options: Options) -> EdgeTable:
    if options.missing:
        table = without_labels(table, np.array([label in options.missing for label in table.labels], bool))
    texts = table.labels.tolist()
    if options.normalize:
        code: dict[str, int] = {}
        merged = np.array([code.setdefault(normal_spelling(text), len(code)) for text in texts], np.int32)
        table, texts = replace(table, first=merged[table.first], second=merged[table.second]), list(code)
    return in_label_order(table, labels_from_text(texts))


def _sample(rows: Rows, most: int) -> tuple[list[Row], bool]:
    """The first rows, fewer if they are very wide, and whether they are all."""
    sample, size = [], 0
    for line, cells in rows():
        sample.append(Row(line, cells))
        size += len(cells)
        if len(sample) == most or (size > _SAMPLE_CELLS and len(sample) > 3):
            return sample, False
    return sample, True


def _first_cells(rows: Rows, layout: Layout, options: Options) -> list[list[str]]:
    """The cells of the first edges, column by column. Two columns can go wrong in few ways, seen sooner."""
    if layout.first is None:
        return []
    first_line, first = layout.first
    sample, _ = _sample(rows, DOUBT_ROWS if len(first) > 2 else SAMPLE_ROWS)
    body = [cells for line, cells in sample if line >= first_line]
    if options.missing:
        body = [cells for cells in body if options.missing.isdisjoint(_ends_of(cells, layout))] or [first]
    return [list(column) for column in itertools.zip_longest(*body, fillvalue="")]


def _ends_of(cells: list[str], layout: Layout) -> list[str]:
    return [cells[end] if end < len(cells) else "" for end in layout.columns.ends]


def _read_times(rows: Rows, layout: Layout, options: Options) -> Array | None:
    """A number for what each row holds in its columns of times, if it has any."""
    first_line, first = layout.first or (0, [])
    used = (*layout.columns.ends, None if options.weight is None else layout.columns.weight)
    names: Any = layout.names or [None] * len(first)
    timed = [
        at for at, pair in enumerate(zip(names, first, strict=False)) if at not in used and is_time(*pair)
    ]
    body = (cells for line, cells in rows() if line >= first_line)
    return (
        distinct_cells(" ".join(cells[at] for at in timed if at < len(cells)) for cells in body)[1]
        if timed
        else None
    )


def _line_of(rows: Rows, first_line: int, row: int) -> int:
    return next(itertools.islice((line for line, _ in rows() if line >= first_line), row, None))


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
                "this may be an edge or the graph's counts",
                "header=True skips it, header=False keeps it",
            )


def _check_snap_counts(comments: list[str], n_rows: int) -> None:
    for counts in filter(None, map(_SNAP_COUNTS.match, comments)):
        # Some of SNAP's undirected lists count each edge twice.
        if n_rows < int(counts[2]) != 2 * n_rows:
            raise InputError(
                f"it declares {int(counts[2]):,} edges and holds {n_rows:,}, so it is cut short",
                cure='download it again, or give format="edgelist" to read what is there',
            )
