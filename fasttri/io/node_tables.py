"""Files with a row for each node: values, or a roster. The nodes' labels show how to read them."""

from __future__ import annotations

import contextlib
import itertools
import os
import re
from collections import Counter
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np

from fasttri._util.arrays import Array
from fasttri._util.spelling import argument
from fasttri.errors import InputError
from fasttri.graph.columns import free_name
from fasttri.graph.data import Column
from fasttri.io.archives import unpack
from fasttri.io.column_names import as_position, find_column, given_column, is_label_name
from fasttri.io.content import PARQUET, LineError, as_utf8, is_workbook
from fasttri.io.converting import typed_column
from fasttri.io.files import naming, open_file
from fasttri.io.formats.spreadsheets import read_parquet, sheets_of
from fasttri.io.labels import (
    given_nodes,
    is_plain_integer,
    is_total,
    label_array,
    labels_from_text,
    normal_spelling,
)
from fasttri.io.numbers import NUMBER
from fasttri.io.options import Options, Reading
from fasttri.io.table import Row, filled_width
from fasttri.io.text.layout import HEADER_DEPTH, find_delimiter
from fasttri.io.text.sheets import SAMPLE_ROWS, TextSheet
from fasttri.io.texts import Texts

_WHOLE_LINE = "\x1f"  # a delimiter that no text holds


class NodeTable(NamedTuple):
    """The rows' labels, each row's node as a position or -1 for a stranger, and the other columns."""

    labels: list[str]
    positions: Array
    columns: dict[str, Column]


class Roster(NamedTuple):
    """Every node's label, the place of each that the edges name, and a file's other columns."""

    labels: Array
    places: Array
    columns: dict[str, Column]


def read_node_table(
    path: str | os.PathLike[str], nodes: Array, on: Any, options: Options, is_roster: bool = False
) -> NodeTable:
    """The rows of a text, xlsx or Parquet file, matched to the nodes as text. A roster may lack a header."""
    known = _by_text(nodes)
    with naming(os.fsdecode(path)):
        with open_file(os.fsdecode(path)) as file:
            content, _ = unpack(file, os.fsdecode(path))
        stored: list[Column] = []
        delimiter = None
        if content.startswith(PARQUET):
            fields = read_parquet(content, Reading(source="__index_level_0__")).fields
            stored = [typed_column(fields[at], None) for at in range(len(fields))]
            cells = zip(*(["" if v is None else str(v) for v in one.tolist()] for one in stored), strict=True)
            names, body = fields.names, [Row(at, list(row)) for at, row in enumerate(cells, 1)]
        else:
            rows, delimiter = _rows(content, known, options)
            names, body = _under_header(rows, known, on, is_roster)
        columns = _cells_by_column(names, body)
        at = _label_column(names, columns, known, on)
        labels = [
            text if text in known or normal_spelling(text) not in known else normal_spelling(text)
            for text in columns[at]
        ]
        if any(label in known for label in labels) or not known:  # else the column is the likelier fault
            _check_labels(labels, body, is_roster)
    kept: dict[str, Column] = {}
    for other, name in enumerate(names):
        if other != at and (name or (other and any(columns[other]))):
            column = stored[other] if stored else Texts.of(columns[other], delimiter).column(options.decimal)
            kept[free_name(name or str(other), kept)] = column
    return NodeTable(labels, np.array([known.get(label, -1) for label in labels], np.int64), kept)


def read_roster(roster: Any, nodes: Array, options: Options) -> Roster:
    """A file or a sequence of labels, matched to the ``nodes`` that a graph's file names."""
    columns: dict[str, Column] = {}
    if isinstance(roster, str | os.PathLike):
        texts, positions, columns = read_node_table(roster, nodes, None, options, is_roster=True)
        if len(texts) > 2 and positions[-1] < 0 and _sums_up(texts, columns):
            with naming(os.fsdecode(roster)):
                cure = "if it sums up the others, remove it, and if not, move it up"
                raise InputError(
                    f"{texts[-1]!r}, on the roster's last row, may be a total or a node with no edge",
                    cure=cure,
                )
        if nodes.dtype == object:
            labels = label_array(t if at < 0 else nodes[at] for t, at in zip(texts, positions, strict=True))
        else:
            labels = labels_from_text(texts)
    else:
        labels = given_nodes(roster)
        # The file did not say whether its 1 is a number or text.
        known: dict[Any, int] = _by_text(nodes) | dict(zip(nodes.tolist(), itertools.count()))
        found = (known.get(label, known.get(str(label), -1)) for label in labels.tolist())
        positions = np.fromiter(found, np.int64, len(labels))
    places = np.full(len(nodes), -1)
    places[positions[positions >= 0]] = np.flatnonzero(positions >= 0)
    if len(absent := np.flatnonzero(places < 0)):
        others = f" and {len(absent) - 1:,} more" if len(absent) > 1 else ""
        raise InputError(
            f"the roster lacks the node {nodes.item(absent[0])!r}{others}",
            cure="add every node that has an edge to it, spelled as in the edges",
        )
    return Roster(labels, places, columns)


def _sums_up(labels: list[str], columns: dict[str, Column]) -> bool:
    """Whether the last row is named as a total, is the only text among integers, or holds a column's sum."""
    *above, last = labels
    numbers = (np.nan_to_num(one.values) for one in columns.values() if one.values.dtype.kind in "if")
    return (
        is_total(last)
        or (not is_plain_integer(last) and all(map(is_plain_integer, above)))
        or any(np.count_nonzero(one) > 3 and np.isclose(one[:-1].sum(), one[-1]) for one in numbers)
    )


def _by_text(nodes: Array) -> dict[str, int]:
    known = dict(zip(map(str, nodes.tolist()), itertools.count()))
    if len(known) < len(nodes):
        raise ValueError("two nodes have labels that are the same as text, which a file cannot tell apart")
    return known


def _rows(content: bytes, known: Collection[str], options: Options) -> tuple[list[Row], str | None]:
    """The rows of a workbook's sheet of nodes, or of a text with its delimiter."""
    if is_workbook(content):
        return _sheet_of_nodes(sheets_of(content), known), None
    text, _ = as_utf8(content, options.encoding)
    # A row that starts with # is no comment if a node's label does.
    comments = not any(label.startswith("#") for label in known)

    def matches(delimiter: str) -> int:
        with contextlib.suppress(InputError):
            sample, _ = TextSheet(text, delimiter, comments).sample()
            return sum(_names_a_node(row, known) for row in sample)
        return 0

    delimiter = find_delimiter(text, Reading(format="groups"))
    # In a list of names, spaces and commas separate nothing.
    if matches(_WHOLE_LINE) >= max(matches(delimiter), 1):
        delimiter = _WHOLE_LINE
    return TextSheet(text, delimiter, comments).rows().listed(), delimiter


def _sheet_of_nodes(sheets: dict[str, list[Row]], known: Collection[str]) -> list[Row]:
    fitting = [title for title, rows in sheets.items() if any(_names_a_node(row, known) for row in rows)]
    if len(fitting) > 1:
        named = [
            title for title in fitting if is_label_name(title) or re.search("(?i)node|attrib|roster", title)
        ]
        if len(named) != 1:
            raise InputError(
                f"cannot tell which of the sheets {fitting} holds the nodes", cure="save it alone"
            )
        fitting = named
    return sheets[fitting[0]] if fitting else next(iter(sheets.values()), [])


def _names_a_node(row: Row, known: Collection[str]) -> bool:
    return any(cell in known for cell in row.cells)


def _under_header(
    rows: list[Row], known: Collection[str], on: Any, is_roster: bool
) -> tuple[list[str], list[Row]]:
    """The columns' names, which are blank if a roster has none, and the rows below them and any titles."""
    if not rows:
        raise InputError("it is empty", cure="write a row for each node")
    top = list(enumerate(rows[:HEADER_DEPTH]))
    if isinstance(on, str) and as_position(on) is None:
        for at, row in top:
            if find_column(row.cells, on) is not None:
                return row.cells, rows[at + 1 :]
    width = Counter(filled_width(row.cells) for row in rows[-SAMPLE_ROWS:][::-1]).most_common(1)[0][0]
    start = next((at for at, row in top if filled_width(row.cells) >= width), 0)
    above = list(itertools.takewhile(lambda item: not _names_a_node(item[1], known), top[start:]))
    for at, row in above:
        if any(map(is_label_name, row.cells)):
            return row.cells, rows[at + 1 :]
    first, below = rows[start], rows[start + 1 :]
    if len(above) > 1 and _heads_numbers(above[-1][1], rows[above[-1][0] + 1 :]):
        return above[-1][1].cells, rows[above[-1][0] + 1 :]
    # A header may name a column by a number, such as a year, which is also a node's label.
    is_header = first.cells[0] not in known and (bool(above) or is_label_name(first.cells[0]))
    if not is_roster:
        if not is_header:
            raise LineError(first.line, "this row names a node", "put a row of column names above it")
        return first.cells, below
    recurs = any(
        cell and (NUMBER.fullmatch(cell) or any(row.cells[at : at + 1] == [cell] for row in below))
        for at, cell in enumerate(first.cells)
    )
    if is_header and not recurs:
        if width > 1 or _heads_numbers(first, below):
            return first.cells, below
        raise LineError(
            first.line,
            f"{first.cells[0]!r}, on the roster's first row, may be its heading or a node with no edge",
            "head the roster with the word id",
        )
    return [""] * max(filled_width(row.cells) for row in rows), rows[start:]


def _heads_numbers(row: Row, below: list[Row]) -> bool:
    is_number = [is_plain_integer(one.cells[0]) for one in (row, *below[:SAMPLE_ROWS])]
    return len(below) > 0 and not is_number[0] and all(is_number[1:])


def _cells_by_column(names: list[str], body: list[Row]) -> list[list[str]]:
    for line, cells in body:
        if len(cells) > len(names) and filled_width(cells) > len(names):
            raise LineError(
                line,
                f"the row has {filled_width(cells)} cells, and the header {len(names)}",
                "name every column, and quote text that holds the delimiter",
            )
    return [[cells[at] if at < len(cells) else "" for _, cells in body] for at in range(len(names))]


def _label_column(names: list[str], columns: Sequence[list[str]], known: Collection[str], on: Any) -> int:
    """The column ``on``; else one with a usual name that holds nodes; else the first."""
    if on is not None:
        if (at := given_column(names, on)) is None:
            raise InputError(f"it has no column {on!r}", cure=f"give {argument('on')} as one of {names}")
        return at
    matched = [[cell if cell in known else "" for cell in cells] for cells in columns]
    usual = [at for at, name in enumerate(names) if is_label_name(name) and any(matched[at])]
    # An unnamed first column is pandas' index, or R's: the labels, or mere row numbers.
    first = [at for at in range(2 if any(names) and not names[0] else 1) if any(matched[at])]
    choices = usual or first or [0]
    if usual and names[0] and len(set(matched[0]) - {""}) > max(len(set(matched[at]) - {""}) for at in usual):
        choices = [0, *usual]
    # A column such as "label" that repeats its values holds classes.
    choices = [
        at for at in choices if len(set(columns[at]) - {""}) == sum(map(bool, columns[at]))
    ] or choices[:1]
    if any(matched[at] != matched[choices[0]] for at in choices):
        raise InputError(
            f"cannot tell which of the columns {[names[at] for at in choices]} holds the labels",
            cure=f"name it with {argument('on')}, or in a roster remove the others",
        )
    if not (usual or first) and (others := [names[at] for at, cells in enumerate(matched) if any(cells)]):
        raise InputError(
            "no label in its first column is a node",
            cure=f"if the labels are in {others[0]!r}, give "
            f"{argument('on', others[0])} or call that column id",
        )
    return choices[0]


def _check_labels(labels: list[str], body: list[Row], is_roster: bool) -> None:
    lines: dict[str, int] = {}
    for label, (line, _) in zip(labels, body, strict=True):
        if not label and is_roster:
            raise LineError(line, "the row lacks its label", "complete or remove it")
        if label and lines.setdefault(label, line) != line:
            raise LineError(
                line, f"the label {label!r} is repeated from line {lines[label]}", "give each node once"
            )
