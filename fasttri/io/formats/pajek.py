"""Pajek networks, in all their sections. NetworkX's reader skips lists and merges equal names."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from fasttri._util.arrays import Array
from fasttri._util.spelling import argument
from fasttri.errors import InputError
from fasttri.graph.columns import free_name
from fasttri.io.content import LineError
from fasttri.io.formats.counts import declared_nodes, node_positions, whole_numbers, wrong_count
from fasttri.io.labels import names_or_ids
from fasttri.io.numbers import NUMBER, numbers_of
from fasttri.io.options import Reading
from fasttri.io.table import ARC, EDGE, UNSTATED, Ends, Fields, Table, Values, graph_table, matrix_table
from fasttri.io.text.cells import WHITESPACE, Rows, count_line_ends, rows_of
from fasttri.io.text.tables import bare_table
from fasttri.io.texts import Texts, column_of_chunks, compact

_COMMENTS_THEN_SECTION = re.compile(rb"(?i)\s*+(?:[%#][^\r\n]*+\s*+)*+\*(?:vertices|network)\b")
_VERTICES = re.compile(rb"(?i)[\r\n][ \t]*\*vertices[ \t]+\d")
_HEADING = re.compile(rb"\n[ \t]*(\*[^\n]*)")
_COMMENT = re.compile(rb"(?<![^\n])[ \t]*[%#][^\n]*")
_VERTEX = re.compile(r'(?m)^[ \t]*(\S+)[ \t]*(?:"(.*?)"(?!\S)|(\S+))?(.*)')
_WORD = re.compile(r'"(.*?)"(?!\S)|(\S+)')
_RELATION_OF_SECTION = re.compile(r'\*\w+\s*:\s*(\d+)\s*"?([^"\n]*)')
_RELATION_OF_ROW = re.compile(rb"(?m)^[ \t]*(\d+)[ \t]*:(.*)")
_SHAPES = ("ellipse", "box", "diamond", "triangle", "cross", "empty", "house", "man", "woman")
_KEYS = re.compile(r"(?i)[wcpsal]|ap|l[prca]|lphi|fos|font|[hk][12]")
_OTHER_OBJECTS = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")


class _Section(NamedTuple):
    """A heading's keyword, the whole of it, its line, and the text below it."""

    keyword: str
    heading: str
    line: int
    body: bytes


class _Links(NamedTuple):
    """A section's links. ``weights`` is None if it gives none, and ``records`` has any other attributes."""

    first: Array
    second: Array
    direction: int
    line_of: Any
    weights: Values = None
    records: list[dict[str, str]] | None = None


def is_pajek(text: bytes) -> bool:
    """Whether the text opens with a network's section, or comes to one after a few lines."""
    return bool(_COMMENTS_THEN_SECTION.match(text) or _VERTICES.search(text, 0, 4096))


def read_pajek(text: bytes, reading: Reading) -> Table:
    """The graph of a ``.net`` file, or of a project file with one network."""
    sections = list(_sections(text))
    networks = [section for section in sections if section.keyword == "*vertices"]
    if not networks:
        raise InputError("it has no *Vertices line", cure=f"check {argument('format')}")
    if len(networks) > 1:
        raise LineError(networks[1].line, "a second network starts here", "save each in a file of its own")
    top = networks[0].line
    counts = whole_numbers(top, networks[0].heading.split()[1:3] or [""], "the number of vertices")
    n = declared_nodes(top, counts[0])
    n_first = counts[1] if len(counts) > 1 and counts[1] < n else 0
    vertices = _vertices(networks[0], n)
    relations = {
        found[1]: found[2].strip() or found[1]
        for one in sections
        if (found := _RELATION_OF_SECTION.match(one.heading))
    }
    others = ("*vertices", *_OTHER_OBJECTS)
    parts = [
        _links(one, n, n_first, relations)
        for one in sections
        if one.keyword not in others and one.body.strip()
    ]
    if not parts and 0 < len(vertices) < n:
        raise wrong_count(top, "vertices", n, len(vertices))
    labels, first_mode = _labels(vertices, n), _labels(vertices, n_first) if n_first else None
    table = _joined(parts, labels)
    nodes = _node_fields(vertices, sections, n)
    return replace(table, nodes=nodes, first_mode=first_mode)


def _sections(text: bytes) -> Iterator[_Section]:
    if b"%" in text or b"#" in text:
        text = _COMMENT.sub(b"", text)
    before, *parts = _HEADING.split(b"\n" + text)
    line, pending = before.count(b"\n") + 1, None
    for spelled, body in zip(parts[::2], parts[1::2], strict=True):
        heading = spelled.decode().strip()
        section = _Section(heading.split()[0].lower().partition(":")[0], heading, line, body)
        line += count_line_ends(body) + 1
        if section.keyword not in (
            "*network",
            "*vertices",
            "*edges",
            "*arcs",
            "*edgeslist",
            "*arcslist",
            "*matrix",
            *_OTHER_OBJECTS,
        ):
            raise LineError(
                section.line,
                f"unexpected section {section.keyword[:40]!r}",
                f"remove it, or check {argument('format')}",
            )
        if pending and section.keyword == "*vertices":  # a partition or vector gives its length so
            yield pending._replace(body=body)
        elif section.keyword not in _OTHER_OBJECTS:
            yield section
        pending = section if section.keyword in _OTHER_OBJECTS else None


def _vertices(section: _Section, n: int) -> dict[int, tuple[str, str]]:
    """The name and the rest of the row of each vertex that has one, by its position."""
    body = section.body.decode()
    rows = _VERTEX.findall(body)

    def line_of(row: int) -> int:
        return section.line + body.count(
            "\n", 0, next(itertools.islice(_VERTEX.finditer(body), row, None)).start()
        )

    positions = node_positions(Texts.of([row[0] for row in rows]), line_of, n).tolist()
    return {
        at: ((quoted or bare).strip(), rest)
        for at, (_, quoted, bare, rest) in zip(positions, rows, strict=True)
    }


def _labels(vertices: dict[int, tuple[str, str]], n: int) -> Array:
    if len(vertices) < n:
        return np.arange(1, n + 1, dtype=np.int64)
    return names_or_ids([vertices.get(at, ("", ""))[0] for at in range(n)], list(map(str, range(1, n + 1))))


def _node_fields(vertices: dict[int, tuple[str, str]], sections: list[_Section], n: int) -> Fields:
    """Coordinates, shapes, keyed values, partitions and vectors; and names that could not be labels."""
    records = {
        at: _record(_words(rest), ("x", "y", "z")) for at, (_, rest) in vertices.items() if rest.strip()
    }
    columns: dict[str, list[str]] = {
        name: [records.get(at, {}).get(name, "") for at in range(n)]
        for name in dict.fromkeys(itertools.chain.from_iterable(records.values()))
    }
    if len({name for name, _ in vertices.values()} - {""}) not in (0, n):
        columns["name"] = [vertices.get(at, ("", ""))[0] for at in range(n)]
    for section in sections:
        if section.keyword in _OTHER_OBJECTS:
            name = section.heading[len(section.keyword) :].strip(' \t"') or section.keyword[1:]
            columns[free_name(name, columns)] = section.body.decode().split()

    def read(at: int) -> Values:
        name, cells = list(columns.items())[at]
        if len(cells) != n:
            raise InputError(
                f"{name!r} has {len(cells):,} values for {n:,} vertices",
                cure=f"mend it, or leave out {argument('keep')}",
            )
        return Texts.of(cells)

    return Fields(list(columns), read)


def _words(text: str) -> list[str]:
    return [quoted or bare for quoted, bare in _WORD.findall(text)]


def _record(words: list[str], numbers: tuple[str, ...] = ()) -> dict[str, str]:
    """Any leading ``numbers``, any shape, and then pairs of a key and a value."""
    record = dict(zip(numbers, itertools.takewhile(NUMBER.fullmatch, words), strict=False))
    rest = words[len(record) :]
    if rest and rest[0].lower() in _SHAPES:
        record["shape"] = rest.pop(0)
    return record | {key: value for key, value in zip(rest[::2], rest[1::2], strict=False) if key}


def _links(section: _Section, n: int, n_first: int, relations: dict[str, str]) -> _Links:
    if section.keyword == "*network":
        raise LineError(
            section.line + 1, "expected *Vertices", f"mend the line, or check {argument('format')}"
        )
    body, of_lines = section.body, {}
    if b":" in body:
        lines = enumerate(body.split(b"\n"), section.line)
        of_lines = {
            number: found[1].decode() for number, line in lines if (found := _RELATION_OF_ROW.match(line))
        }
        body = _RELATION_OF_ROW.sub(rb"\2", body)
    direction = ARC if section.keyword.startswith("*arcs") else EDGE
    if section.keyword == "*matrix":
        links = _matrix(rows_of(body, first_line=section.line), section.line, n, n_first)
    elif section.keyword.endswith("list"):
        rows = rows_of(body.replace(b"-", b""), first_line=section.line)
        owners, is_head = rows.owners(), rows.places() == 0
        nodes = node_positions(_column(rows.cells), lambda at: rows.line_of(owners[at]), n)
        links = _Links(
            nodes[is_head][owners[~is_head]], nodes[~is_head], direction, rows.lines[owners[~is_head]].item
        )
    else:
        links = _pairs(b"\n" * (section.line - 1) + body, n, direction)
    relation = _RELATION_OF_SECTION.match(section.heading)
    if not relation and not of_lines:
        return links
    numbers = (
        of_lines.get(links.line_of(row), relation[1] if relation else "") for row in range(len(links.first))
    )
    records = links.records or [{}] * len(links.first)
    return links._replace(
        records=[
            {"relation": relations.get(number, number)} | record
            for number, record in zip(numbers, records, strict=True)
        ]
    )


def _column(cells: Any) -> Values:
    return column_of_chunks([compact(cells)], None)


def _pairs(body: bytes, n: int, direction: int) -> _Links:
    table = bare_table(body, WHITESPACE)
    assert table.line_of is not None
    first, second = (node_positions(table.fields[at], table.line_of, n) for at in (0, 1))
    links = _Links(first, second, direction, table.line_of)
    if (width := max(len(row.cells) for row in table.uneven) if table.uneven else 0) < 4:
        return links._replace(weights=table.fields[2]) if width == 3 else links
    # A weight may be left out before the attributes, which each start with a key such as "c".
    rests = [cells[2:] for _, cells in rows_of(body).listed()]
    rests = [
        ["", *rest] if not rest or (len(rest) > 1 and _KEYS.fullmatch(rest[0])) else rest for rest in rests
    ]
    return links._replace(
        weights=Texts.of([rest[0] for rest in rests]), records=[_record(rest[1:]) for rest in rests]
    )


def _matrix(rows: Rows, line: int, n: int, n_first: int) -> _Links:
    height, width = n_first or n, n - n_first
    if len(rows.cells) != height * width:
        raise wrong_count(line, "matrix entries", height * width, len(rows.cells))
    cells, lines = _column(rows.cells), rows.lines[rows.owners()]
    if np.isnan(values := numbers_of(cells, None).values).any():
        raise LineError(
            int(lines[np.isnan(values).argmax()]), "the matrix holds NaN or text", "write 0 for no edge"
        )
    entries = np.flatnonzero(values)
    row, column = np.divmod(entries, width)
    return _Links(row, column + n_first, EDGE if n_first else UNSTATED, lines[entries].item, cells[entries])


def _joined(parts: list[_Links], labels: Array) -> Table:
    """The links of all sections."""
    sizes, none = [len(part.first) for part in parts], np.empty(0, np.int64)
    ends = Ends(
        np.concatenate([none, *(part.first for part in parts)]),
        np.concatenate([none, *(part.second for part in parts)]),
        labels,
    )

    def line_of(row: int) -> int:
        at = int(np.searchsorted(np.cumsum(sizes), row, side="right"))
        return parts[at].line_of(row - sum(sizes[:at]))

    columns = [np.ones(len(part.first), np.int64) if part.weights is None else part.weights for part in parts]
    if all(isinstance(column, np.ndarray) for column in columns):
        weights: Values = np.concatenate([none, *columns])
    else:
        weights = Texts.of([]).joined(columns).filled("1")
    directions = {part.direction for part in parts} or {EDGE}
    if directions == {UNSTATED}:
        return matrix_table("pajek", ends, weights, line_of=line_of)
    direction = (
        directions.pop() if len(directions) == 1 else np.repeat([part.direction for part in parts], sizes)
    )
    fields = Fields.of({"weight": weights})
    if any(part.records for part in parts):
        given = Fields.of_records(
            [record for part in parts for record in part.records or [{}] * len(part.first)]
        )
        fields += Fields(given.names, lambda at: Texts.of([cell or "" for cell in given[at]]))
    return graph_table("pajek", ends, fields, weights=0, direction=direction, line_of=line_of)
