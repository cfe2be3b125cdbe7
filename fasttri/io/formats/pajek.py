"""Pajek networks, in all their sections. NetworkX's reader skips lists and merges equal names."""

from __future__ import annotations

import re
from array import array
from dataclasses import replace

import numpy as np

from fasttri.errors import InputError
from fasttri.io.content import LineError, numbered_lines
from fasttri.io.edge_table import ARC, EDGE, UNSTATED, EdgeTable, from_positions
from fasttri.io.formats.counts import declared_nodes, node_numbers, whole_numbers, wrong_count
from fasttri.io.formats.pajek_attributes import PajekAttributes
from fasttri.io.keeping import with_cells
from fasttri.io.labels import labels_from_text, names_or_ids
from fasttri.io.matrices import from_entries
from fasttri.io.options import Options
from fasttri.io.weights import as_number, with_own_weights

_COMMENTS_THEN_SECTION = re.compile(rb"(?i)\s*+(?:[%#][^\r\n]*+\s*+)*+\*(?:vertices|network)\b")
_VERTICES = re.compile(rb"(?i)[\r\n][ \t]*\*vertices[ \t]+\d")
_RELATION = re.compile(r"\s*\d+\s*:")
_NAME = re.compile(r'\s*\S+\s+(?:"(.*?)"(?=\s|$)|(\S+))')
_KEYS = (
    "w",
    "c",
    "p",
    "s",
    "a",
    "ap",
    "l",
    "lp",
    "lr",
    "lphi",
    "lc",
    "la",
    "fos",
    "font",
    "h1",
    "h2",
    "k1",
    "k2",
)
_OTHER_OBJECTS = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")


def is_pajek(text: bytes) -> bool:
    """Whether the text opens with a network's section, or comes to one after a few lines."""
    return bool(_COMMENTS_THEN_SECTION.match(text) or _VERTICES.search(text, 0, 4096))


def read_pajek(text: bytes, options: Options) -> EdgeTable:
    """The graph of a ``.net`` file, or of a project file with one network."""
    network: _Network | None = None
    section, awaits_count = "", False
    attributes = PajekAttributes() if options.keep else None
    for number, line in numbered_lines(text):
        words = line.split()
        if not words or words[0][0] in "%#":
            continue
        if words[0][0] != "*":
            if not section or section in _OTHER_OBJECTS:
                if attributes:
                    attributes.add_values(words)
                continue
            if network is None:
                raise LineError(number, "expected *Vertices", "mend the line, or check format=")
            network.add_row(section, number, line, words)
            if attributes:
                attributes.add_row(section, line, len(network.weights))
            continue
        keyword = words[0].lower().partition(":")[0]
        if keyword == "*vertices" and awaits_count:  # a partition or vector gives its length so
            awaits_count = False
            continue
        section, awaits_count = keyword, keyword in _OTHER_OBJECTS
        if network is not None:
            network.end_matrix()
        if attributes:
            attributes.start_section(section, line, len(network.weights) if network else 0)
        if section == "*vertices":
            if network is not None:
                raise LineError(number, "a second network starts here", "save each in a file of its own")
            network = _Network(number, words[1:3])
        elif section == "*matrix" and network is not None:
            network.matrix_line = number
        elif section not in ("*network", "*edges", "*arcs", "*edgeslist", "*arcslist", *_OTHER_OBJECTS):
            raise LineError(number, f"unexpected section {words[0][:40]!r}", "remove it, or check format=")
    if network is None:
        raise InputError("it has no *Vertices line", cure="check format=")
    table = network.edges(options)
    if n := network.first_mode:
        names = [network.names.get(node, "") for node in range(1, n + 1)]
        table = replace(table, first_mode=names_or_ids(names, list(map(str, range(1, n + 1)))))
    if attributes is None:
        return table
    return with_cells(table, *attributes.records(table, network.names), options)


class _Network:
    def __init__(self, line: int, words: list[str]) -> None:
        counts = whole_numbers(line, words or [""], "the number of vertices")
        self.line = line
        self.n = declared_nodes(line, counts[0])
        self.first_mode = counts[1] if len(counts) > 1 and counts[1] < self.n else 0
        self.names: dict[int, str] = {}
        self.ends, self.weights, self.lines, self.directions = array("q"), array("d"), array("q"), array("b")
        self.has_links = False
        self.matrix_line = 0
        self.matrix, self.matrix_lines = array("d"), array("q")

    def add_row(self, section: str, number: int, line: str, words: list[str]) -> None:
        if section == "*vertices":
            (node,) = node_numbers(number, words[:1], self.n)
            name = _NAME.match(line)
            self.names[node] = (name[1] or name[2] or "").strip() if name else ""
            return
        self.has_links = True
        if ":" in line and (relation := _RELATION.match(line)):
            words = line[relation.end() :].split() or [""]
        if section == "*matrix":
            values = list(map(as_number, words))
            if np.isnan(values).any():
                raise LineError(number, "the matrix holds NaN or text", "write 0 for no edge")
            self.matrix.extend(values)
            self.matrix_lines.extend([number] * len(values))
        elif section in ("*edges", "*arcs"):
            if len(words) < 2:
                raise LineError(number, "the row lacks an endpoint", "complete or remove it")
            u, v = node_numbers(number, words[:2], self.n)
            # A weight may be left out before the attributes, which each start with a key such as "c".
            weight = (
                1 if len(words) < 3 or (len(words) > 3 and words[2].lower() in _KEYS) else as_number(words[2])
            )
            self._add(ARC if section == "*arcs" else EDGE, u, v, weight, number)
        elif section in ("*edgeslist", "*arcslist"):
            u, *others = node_numbers(number, [word.removeprefix("-") for word in words], self.n)
            for v in others:
                self._add(ARC if section == "*arcslist" else EDGE, u, v, 1, number)
        else:
            raise LineError(number, "the row belongs to no section", "put *Edges or *Arcs above it")

    def end_matrix(self) -> None:
        if not self.matrix_line:
            return
        shape = self.first_mode or self.n, self.n - self.first_mode
        if len(self.matrix) != shape[0] * shape[1]:
            raise wrong_count(self.matrix_line, "matrix entries", shape[0] * shape[1], len(self.matrix))
        matrix = np.array(self.matrix).reshape(shape)
        for row, column in np.argwhere(matrix).tolist():
            line, direction = (
                self.matrix_lines[row * shape[1] + column],
                EDGE if self.first_mode else UNSTATED,
            )
            self._add(direction, row + 1, column + 1 + self.first_mode, matrix[row, column], line)
        self.matrix_line, self.matrix, self.matrix_lines = 0, array("d"), array("q")

    def edges(self, options: Options) -> EdgeTable:
        self.end_matrix()
        if not self.has_links and 0 < len(self.names) < self.n:
            raise wrong_count(self.line, "vertices", self.n, len(self.names))
        if len(set(self.names.values()) - {""}) == self.n:
            labels = labels_from_text([self.names[node] for node in range(1, self.n + 1)])
        else:
            labels = np.arange(1, self.n + 1, dtype=np.int64)
        ends = np.array(self.ends, np.int64) - 1
        weights, directions, line_of = (
            np.array(self.weights),
            np.array(self.directions),
            self.lines.__getitem__,
        )
        if len(directions) and (directions == UNSTATED).all():
            return from_entries(ends[::2], ends[1::2], weights, labels, "pajek", options, line_of)
        direction = EDGE if (directions == EDGE).all() else directions
        table = from_positions(ends[::2], ends[1::2], labels, "pajek", direction=direction, line_of=line_of)
        return with_own_weights(table, weights, options)

    def _add(self, direction: int, u: int, v: int, weight: float, line: int) -> None:
        self.ends.extend((u, v))
        self.weights.append(weight)
        self.directions.append(direction)
        self.lines.append(line)
