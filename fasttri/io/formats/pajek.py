"""Pajek networks, in all their sections. NetworkX's reader skips lists and merges equal names."""

from __future__ import annotations

import re
from array import array

import numpy as np

from fasttri.io.building import as_directed, as_number, from_positions, with_weights
from fasttri.io.content import LineError, numbered_lines
from fasttri.io.formats.counts import declared_nodes, node_numbers, whole_numbers, wrong_count
from fasttri.io.graph_data import GraphData, reported
from fasttri.io.labels import labels_from_text

_NAME = re.compile(r'\s*\S+\s+(?:"(.*?)"(?=\s|$)|(\S+))')
_OTHER_OBJECTS = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")


def read_pajek(text: bytes) -> GraphData:
    """The graph of a ``.net`` file, or of a project file with one network."""
    network: _Network | None = None
    section = ""
    for number, line in numbered_lines(text):
        words = line.split()
        if not words or words[0][0] in "%#":
            continue
        if words[0][0] != "*":
            if section in _OTHER_OBJECTS:
                continue
            if network is None:
                raise LineError(number, "expected *Vertices; mend the line, or check format=")
            network.add_row(section, number, line, words)
            continue
        keyword = words[0].lower().partition(":")[0]
        if keyword == "*vertices" and section in _OTHER_OBJECTS:
            continue
        section = keyword
        if network is not None:
            network.end_matrix()
        if section == "*vertices":
            if network is not None:
                raise LineError(number, "a second network starts here; save each in a file of its own")
            network = _Network(number, words[1:3])
        elif section == "*matrix" and network is not None:
            network.matrix_line = number
        elif section not in ("*network", "*edges", "*arcs", "*edgeslist", "*arcslist", *_OTHER_OBJECTS):
            raise LineError(number, f"unexpected section {words[0][:40]!r}; remove it, or check format=")
    if network is None:
        raise ValueError("it has no *Vertices line; check format=")
    return network.graph()


class _Network:
    def __init__(self, line: int, words: list[str]) -> None:
        counts = whole_numbers(line, words or [""], "the number of vertices")
        self.line = line
        self.n = declared_nodes(line, counts[0])
        self.first_mode = counts[1] if len(counts) > 1 and counts[1] < self.n else 0
        self.names: dict[int, str] = {}
        self.ends, self.weights = array("q"), array("d")
        self.arcs = self.mirrored = self.one_way = 0
        self.has_links = False
        self.matrix_line = 0
        self.matrix = array("d")

    def add_row(self, section: str, number: int, line: str, words: list[str]) -> None:
        if section == "*vertices":
            (node,) = node_numbers(number, words[:1], self.n)
            name = _NAME.match(line)
            self.names[node] = (name[1] or name[2] or "").strip() if name else ""
            return
        self.has_links = True
        if section == "*matrix":
            values = list(map(as_number, words))
            if np.isnan(values).any():
                raise LineError(number, "the matrix holds NaN or text; write 0 for no edge")
            self.matrix.extend(values)
        elif section in ("*edges", "*arcs"):
            if len(words) < 2:
                raise LineError(number, "the row lacks an endpoint; complete or remove it")
            u, v = node_numbers(number, words[:2], self.n)
            self._add(section, u, v, as_number(words[2]) if len(words) > 2 else 1)
        elif section in ("*edgeslist", "*arcslist"):
            u, *others = node_numbers(number, [word.removeprefix("-") for word in words], self.n)
            for v in others:
                self._add(section, u, v, 1)
        else:
            raise LineError(number, "the row belongs to no section; put *Edges or *Arcs above it")

    def end_matrix(self) -> None:
        if not self.matrix_line:
            return
        shape = self.first_mode or self.n, self.n - self.first_mode
        if len(self.matrix) != shape[0] * shape[1]:
            raise wrong_count(self.matrix_line, "matrix entries", shape[0] * shape[1], len(self.matrix))
        matrix = np.array(self.matrix).reshape(shape)
        for row, column in np.argwhere(matrix).tolist():
            self._add("*matrix", row + 1, column + 1 + self.first_mode, matrix[row, column])
        if not self.first_mode:
            linked = matrix != 0
            self.mirrored += int(np.triu(linked & linked.T, 1).sum())
            self.one_way += int((linked & ~linked.T).sum())
        self.matrix_line, self.matrix = 0, array("d")

    def graph(self) -> GraphData:
        self.end_matrix()
        if not self.has_links and 0 < len(self.names) < self.n:
            raise wrong_count(self.line, "vertices", self.n, len(self.names))
        if len(set(self.names.values()) - {""}) == self.n:
            labels = labels_from_text([self.names[node] for node in range(1, self.n + 1)])
        else:
            labels = np.arange(1, self.n + 1, dtype=np.int64)
        ends = np.array(self.ends, np.int64) - 1
        data = as_directed(from_positions(ends[::2], ends[1::2], labels, "pajek"), self.arcs)
        repeats = data.report.repeats - self.mirrored
        data = reported(data, repeats=repeats, dropped_direction=self.arcs + self.one_way)
        return with_weights(data, np.array(self.weights))

    def _add(self, section: str, u: int, v: int, weight: float) -> None:
        self.ends.extend((u, v))
        self.weights.append(weight)
        self.arcs += section.startswith("*arcs") and u != v
