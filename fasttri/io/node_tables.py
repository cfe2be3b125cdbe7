"""Files with a row for each node: values, or a roster. The nodes' labels show how to read them."""

from __future__ import annotations

import contextlib
import itertools
import os
import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from fasttri._util.arrays import Array
from fasttri.errors import InputError, InputWarning, warn
from fasttri.graph.data import Column
from fasttri.io.archives import unpack
from fasttri.io.columns import as_position, find_column, kept_columns, words_of
from fasttri.io.content import GUESSED_ENCODING, PARQUET, LineError, as_utf8, guess_of_encoding, is_workbook
from fasttri.io.edge_table import EdgeTable
from fasttri.io.files import naming, open_file
from fasttri.io.formats.spreadsheets import parquet_frame, sheets_of
from fasttri.io.labels import (
    given_nodes,
    is_plain_integer,
    is_total,
    label_array,
    labels_from_text,
    normal_spelling,
)
from fasttri.io.options import Options
from fasttri.io.tables.cells import NUMBER, Row, filled_width, text_rows
from fasttri.io.tables.delimiters import find_delimiter
from fasttri.io.tables.layout import HEADER_DEPTH, SAMPLE_ROWS
from fasttri.io.values import column_of, column_of_cells, free_name

_LABEL_NAME = re.compile(
    r"(node|vertex|person|user|member|author|actor|gene|protein)?(id|label|name)?s?|vertices|people"
)
_WHOLE_LINE = "\x1f"  # a delimiter that no text holds


class NodeTable(NamedTuple):
    """The rows' labels, each row's node as a position or -1 for a stranger, and the other columns."""

    labels: list[str]
    positions: Array
    columns: dict[str, Column]


class Roster(NamedTuple):
    """Every node's label, the place of each that the edges name, the kept columns, and all names."""

    labels: Array
    places: Array
    columns: dict[str, Column]
    offered: tuple[str, ...]


def read_node_table(
    path: str | os.PathLike[str], nodes: Array, on: Any, is_roster: bool = False, encoding: str | None = None
) -> NodeTable:
    """The rows of a text, xlsx or Parquet file, matched to the nodes as text. A roster may lack a header."""
    known = _by_text(nodes)
    with naming(os.fsdecode(path)):
        with open_file(os.fsdecode(path)) as file:
            content, _ = unpack(file, os.fsdecode(path))
        stored: list[Column] = []
        delimiter = None
        if content.startswith(PARQUET):
            frame = parquet_frame(content)
            stored = [column_of(series) for _, series in frame.items()]
            cells = zip(*(["" if v is None else str(v) for v in one.tolist()] for one in stored), strict=True)
            names, body = list(frame.columns), [Row(at, list(row)) for at, row in enumerate(cells, 1)]
        else:
            rows, delimiter = _rows(content, known, encoding)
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
            column = stored[other] if stored else column_of_cells(columns[other], delimiter)
            kept[free_name(name or str(other), kept)] = column
    return NodeTable(labels, np.array([known.get(label, -1) for label in labels], np.int64), kept)


def is_label_name(name: Any) -> bool:
    """Whether a column has one of the usual names for the nodes' labels."""
    plain = "".join(words_of(str(name)))
    return bool(plain and _LABEL_NAME.fullmatch(plain))


def read_roster(roster: Any, nodes: Array, options: Options) -> Roster:
    """A file or a sequence of labels, matched to the ``nodes`` that a graph's file names."""
    columns: dict[str, Column] = {}
    if isinstance(roster, str | os.PathLike):
        texts, positions, columns = read_node_table(roster, nodes, None, True, options.encoding)
        if len(texts) > 2 and positions[-1] < 0 and _sums_up(texts, columns):
            cure = "if it sums up the others, remove it, and if not, move it up"
            warn(
                f"took {texts[-1]!r}, on the roster's last row, for a node with no edge; {cure}", InputWarning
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
        others = f" and {len(absent) - 1:,} more" * (len(absent) > 1)
        raise InputError(
            f"the roster lacks the node {nodes.item(absent[0])!r}{others}",
            cure="add every node that has an edge to it, spelled as in the edges",
        )
    names = list(columns)
    kept = {names[at]: columns[names[at]] for at in kept_columns(names, options, ())}
    return Roster(labels, places, kept, tuple(names))


def with_roster(table: EdgeTable, roster: Any, options: Options) -> EdgeTable:
    """The same rows among the roster's nodes, in its order."""
    labels, places, columns, offered = read_roster(roster, table.labels, options)
    origins = np.full(len(labels), -1)
    origins[places] = np.arange(len(places))
    own = table.locate
    return replace(
        table,
        labels=labels,
        locate=places.take if own is None else lambda values: places.take(own(values)),
        node_columns={name: one.at(origins) for name, one in table.node_columns.items()} | columns,
        offered=(*table.offered, offered),
    )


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


def _rows(content: bytes, known: Collection[str], encoding: str | None) -> tuple[list[Row], str | None]:
    """The rows of a workbook's sheet of nodes, or of a text with its delimiter."""
    if is_workbook(content):
        return _sheet_of_nodes(sheets_of(content), known), None
    text, encoding = as_utf8(content, encoding)
    if encoding == GUESSED_ENCODING:
        warn(f"in the table of nodes, {guess_of_encoding(text)}; to be sure, save it as UTF-8", InputWarning)

    def matches(delimiter: str) -> int:
        with contextlib.suppress(LineError):
            rows = itertools.islice(text_rows(text, delimiter), 10 * SAMPLE_ROWS)
            return sum(any(cell in known for cell in cells) for _, cells in rows)
        return 0

    delimiter = find_delimiter(text, Options(format="groups"))
    # In a list of names, spaces and commas separate nothing.
    if matches(_WHOLE_LINE) >= max(matches(delimiter), 1):
        delimiter = _WHOLE_LINE
    return [Row(*row) for row in text_rows(text, delimiter)], delimiter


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
        warn(
            f"took {first.cells[0]!r}, on the roster's first row, for a node with no edge; "
            "to settle it, head the roster with the word id",
            InputWarning,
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
        at = find_column(names, on)
        if (at := as_position(on) if at is None else at) is None or not 0 <= at < len(names):
            raise InputError(f"it has no column {on!r}", cure=f"give on= as one of {names}")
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
            cure="name it with on=, or in a roster remove the others",
        )
    if not (usual or first) and (others := [names[at] for at, cells in enumerate(matched) if any(cells)]):
        raise InputError(
            "no label in its first column is a node",
            cure=f"if the labels are in {others[0]!r}, give on={others[0]!r} or call that column id",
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
