"""From a sheet of cells to a table: of edges, of lists of nodes, or of a matrix's entries."""

from __future__ import annotations

import ast
import json
import re
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fasttri._util.arrays import Array
from fasttri._util.spelling import argument
from fasttri.errors import InputError
from fasttri.graph.data import Report
from fasttri.io.column_names import as_position
from fasttri.io.endpoints import coded, ends_of
from fasttri.io.numbers import INTEGER
from fasttri.io.options import Reading
from fasttri.io.table import ARC_UNLESS_MIRRORED, EDGE, Ends, Fields, Table, filled_width, is_texts
from fasttri.io.text.cells import Rows
from fasttri.io.text.dense import is_matrix, read_matrix
from fasttri.io.text.layout import (
    INTEGER_LABELS,
    OTHER_LABELS,
    Layout,
    end_positions,
    find_delimiter,
    find_layout,
)
from fasttri.io.text.sheets import Sheet, TextSheet
from fasttri.io.texts import STRING, Texts, column_of_chunks, compact, matches

_SNAP_COUNTS = re.compile(r"#\s*Nodes:\s*(\d{1,18})\s+Edges:\s*(\d{1,18})")


def read_text(text: bytes, reading: Reading) -> Table:
    """The table in delimited text."""
    delimiter = find_delimiter(text, reading)
    sheet = TextSheet(text, delimiter, reading.comments)
    return read_sheet(sheet, replace(reading, delimiter=delimiter)).reported(delimiter=delimiter)


def read_sheet(sheet: Sheet, reading: Reading) -> Table:
    """The table in rows of cells."""
    if reading.format in ("adjlist", "edge_index") or (reading.format == "groups" and reading.source is None):
        rows = sheet.rows()
        rows = rows.where(np.arange(len(rows)) >= bool(reading.header))
        read = {"adjlist": _adjacency_list, "edge_index": _edge_index, "groups": _groups}[reading.format]
        return read(rows).reported(header=bool(reading.header))
    sample, complete = sheet.sample()
    is_open = reading.format is None and reading.may_be_matrix
    if reading.format in ("matrix", "biadjacency") or (is_open and is_matrix(sample, complete)):
        return read_matrix(sheet, sample, complete, reading)
    if not sample and not sheet.comments and reading.format is None:
        raise InputError(
            "it is empty", cure=f"if an empty graph is meant, give {argument('format', 'edgelist')}"
        )
    layout = find_layout(sheet, sample, reading)
    # A row that lacks a column which an argument names is refused later, by its line.
    given = [min(as_position(end) or 0, 999) + 1 for end in (reading.source, reading.target)]
    rows_below = [filled_width(row.cells) for row in sample if layout.first and row.line >= layout.first.line]
    table = _table(sheet, layout, max(2, *given, *rows_below) if layout.names is None else 2)
    if not _header_holds(table, layout, reading):
        return read_sheet(sheet, replace(reading, header=False))
    if reading.format is None:
        _check_snap_counts(sheet.comments, table.size)
    for kind, direction in (("Directed", ARC_UNLESS_MIRRORED), ("Undirected", EDGE)):
        if any(re.match(rf"#\s*{kind} graph", comment) for comment in sheet.comments):
            table = replace(table, direction=direction)
    if layout.names is None and layout.first and [cell[:1] for cell in layout.first.cells[2:]] == ["{"]:
        return _with_dictionaries(table)
    return table


def bare_table(text: bytes, delimiter: str) -> Table:
    """The rows of a text that has neither title nor header, such as the body of another format."""
    sheet = TextSheet(text, delimiter)
    sample, _ = sheet.sample()
    width = max([2, *(filled_width(row.cells) for row in sample)])
    return _table(sheet, Layout(sample[0] if sample else None, None, 0), width)


def listed_ends(rows: Rows, skipped: int = 0) -> tuple[Ends, Array]:
    """The edges from each row's first cell to its others after those ``skipped``, and their rows."""
    places, owners = rows.places(), rows.owners()
    is_node = (places == 0) | (places > skipped)
    codes, labels = _coded(rows.cells.filter(pa.array(is_node)))
    is_head, owners = places[is_node] == 0, owners[is_node]
    return Ends(codes[is_head][owners[~is_head]], codes[~is_head], labels), owners[~is_head]


def _coded(cells: Any) -> tuple[Array, Array]:
    return coded(column_of_chunks([compact(cells)], None))


def _table(sheet: Sheet, layout: Layout, least_width: int) -> Table:
    body, names = sheet.body(layout.first, layout.names is not None), layout.names or []
    width = max(least_width, len(names), filled_width(layout.first.cells) if layout.first else 0)
    uneven = body.uneven
    if names and uneven and filled_width(uneven[0].cells) > len(names):
        width = max(least_width, len(names))
    return Table(
        Report("edgelist", header=layout.names is not None, title_rows=layout.title_rows),
        body.size,
        Fields(names + [""] * (width - len(names)), body.column),
        is_text=True,
        line_of=body.line_of,
        uneven=uneven,
        start=sheet.start,
    )


def _header_holds(table: Table, layout: Layout, reading: Reading) -> bool:
    ends = [end for end in end_positions(reading) if end < len(table.fields)]
    for column in (table.fields[end] for end in ends if layout.needs and is_texts(table.fields[end])):
        if layout.needs == OTHER_LABELS and _among(column, [table.fields.names[end] for end in ends]).any():
            return False
        if layout.needs == INTEGER_LABELS:
            is_integer = matches(column.cells, INTEGER.pattern)
            if not (is_integer | _among(column, ["", *reading.missing])).all():
                return False
    return True


def _among(column: Texts, texts: list[str]) -> Array:
    return np.asarray(pc.is_in(column.cells, pa.array(texts, STRING)))


def _check_snap_counts(comments: list[str], n_rows: int) -> None:
    for counts in filter(None, map(_SNAP_COUNTS.match, comments)):
        # Some of SNAP's undirected lists count each edge twice.
        if n_rows < int(counts[2]) != 2 * n_rows:
            raise InputError(
                f"it declares {int(counts[2]):,} edges and holds {n_rows:,}, so it is cut short",
                cure=f"download it again, or give {argument('format', 'edgelist')} to read what is there",
            )


def _with_dictionaries(table: Table) -> Table:
    """The table with the attributes that NetworkX writes after an edge."""
    codes, cells = table.fields[2].factorize()
    records = []
    for at, cell in enumerate(cells.tolist()):
        try:
            records.append(_dictionary(cell))
        except (ValueError, SyntaxError, TypeError, AttributeError, RecursionError):
            assert table.line_of is not None
            cure = "write only text and numbers in it"
            raise InputError(
                "the edge's dictionary cannot be read",
                line=table.line_of(int((codes == at).argmax())),
                cure=cure,
            ) from None
    ends = ends_of([table.fields[0], table.fields[1]], is_text=True)
    return replace(
        table, fields=Fields.of_records(records).take(codes), ends=ends, has_attributes=True, uneven=()
    )


def _dictionary(cell: str) -> dict[Any, Any]:
    if not re.search(r'["\\(]|True|False|None|inf|nan|[{,] ?[^\' }]', cell):  # JSON's parser is far quicker
        return dict(json.loads(cell.replace("'", '"') or "{}").items())
    tree = ast.parse(re.sub(r"np\.\w+\(([^()]*)\)", r"\1", cell), mode="eval").body
    if not isinstance(tree, ast.Dict):
        raise TypeError
    return {ast.literal_eval(key): _value(value) for key, value in zip(tree.keys, tree.values, strict=True)}  # type: ignore[arg-type]


def _value(node: ast.expr) -> Any:
    """A literal's value, or else its text, such as that of a date."""
    try:
        return ast.literal_eval(node)
    except ValueError:
        text = ast.unparse(node)
        return float(text) if text in ("inf", "-inf", "nan") else text


def _adjacency_list(rows: Rows) -> Table:
    is_head = rows.places() == 0
    cells = (
        pc.if_else(is_head, pc.replace_substring_regex(rows.cells, ":$", ""), rows.cells)
        if len(rows)
        else rows.cells
    )
    rows = Rows(cells, rows.starts, rows.lines)
    for is_wrong, problem, cure in (
        (is_head & ~rows.is_filled, "the row lacks its node", "complete or remove it"),
        (
            ~is_head & np.asarray(pc.starts_with(cells, "{")),
            "a multi-line adjacency list is not read",
            "save it as an edge list",
        ),
    ):
        if is_wrong.any():
            raise InputError(problem, line=rows.line_of(rows.owners()[is_wrong.argmax()]), cure=cure)
    is_colon = (rows.places() == 1) & np.asarray(pc.equal(cells, ":"))
    ends, _ = listed_ends(rows.with_cells(rows.is_filled & ~is_colon))
    return Table(Report("adjlist"), len(ends), ends=ends, has_attributes=True, is_text=True)


def _groups(rows: Rows) -> Table:
    rows = rows.with_cells(rows.is_filled)
    ends = Ends(rows.owners(), *_coded(rows.cells))
    return Table(Report("groups"), len(ends), ends=ends, is_text=True, is_groups=True)


def _edge_index(rows: Rows) -> Table:
    sizes, rows_with_gaps = rows.count(rows.is_filled), rows
    rows = rows.with_cells(rows.is_filled)
    has_gap = len(rows) == 2 and not np.array_equal(
        rows_with_gaps.places()[rows_with_gaps.is_filled], rows.places()
    )
    if len(rows) != 2 or sizes[0] != sizes[1] or has_gap:
        raise InputError(
            "an edge_index has two full rows of equal length",
            cure=f"mend them, or check {argument('format')}",
        )
    codes, labels = _coded(rows.cells)
    ends = Ends(codes[: sizes[0]], codes[sizes[0] :], labels)
    return Table(Report("edge_index"), len(ends), ends=ends, has_attributes=True, is_text=True)
