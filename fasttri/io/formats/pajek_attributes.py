"""What a Pajek file says of its vertices and lines, beside their names and weights."""

from __future__ import annotations

import re

from fasttri.errors import InputError
from fasttri.io.edge_table import EdgeTable
from fasttri.io.tables.cells import NUMBER
from fasttri.io.values import free_name

_WORD = re.compile(r'"(.*?)"(?=\s|$)|(\S+)')
_RELATION = re.compile(r'\s*(?:\*\w+\s*:\s*(\d+)\s*"?([^"\n]*)|(\d+)\s*:)')
_SHAPES = ("ellipse", "box", "diamond", "triangle", "cross", "empty", "house", "man", "woman")

Record = dict[str, str]


class PajekAttributes:
    """Gathers coordinates, shapes, pairs of a key and a value, relations, partitions and vectors."""

    def __init__(self) -> None:
        self._nodes: dict[int, Record] = {}
        self._edges: list[Record] = []
        self._lists: dict[str, list[str]] = {}
        self._open_list: list[str] = []
        self._relations: dict[str, str] = {}
        self._of_section: Record = {}

    def start_section(self, section: str, line: str, n_edges: int) -> None:
        self._edges += [self._of_section] * (n_edges - len(self._edges))
        self._open_list, self._of_section = [], {}
        if section in ("*partition", "*vector"):
            name = line.strip()[len(section) :].strip(' \t"') or section[1:]
            self._lists[free_name(name, self._lists)] = self._open_list
        elif relation := _RELATION.match(line):
            self._relations[relation[1]] = relation[2].strip() or relation[1]
            self._of_section = {"relation": self._relations[relation[1]]}

    def add_values(self, words: list[str]) -> None:
        self._open_list += words

    def add_row(self, section: str, line: str, n_edges: int) -> None:
        """Take in a row, after which the network has ``n_edges``."""
        record = dict(self._of_section)
        if section != "*vertices" and (relation := _RELATION.match(line)):
            record["relation"], line = self._relations.get(relation[3], relation[3]), line[relation.end() :]
        first, *words = [quoted or bare for quoted, bare in _WORD.findall(line)] or [""]
        rest = words[1:] if section in ("*vertices", "*edges", "*arcs") else []
        for name in ("x", "y", "z") if section == "*vertices" else ("",):  # the last is a line's weight
            if rest and NUMBER.fullmatch(rest[0]):
                record[name] = rest.pop(0)
        if rest and rest[0].lower() in _SHAPES:
            record["shape"] = rest.pop(0)
        record |= zip(rest[::2], rest[1::2], strict=False)
        record.pop("", None)
        if section == "*vertices":
            self._nodes[int(first)] = record
        self._edges += [record] * (n_edges - len(self._edges))

    def records(self, table: EdgeTable, names: dict[int, str]) -> tuple[list[Record], list[Record]]:
        """Those of the table's nodes and rows. Names that could not be labels are among them."""
        nodes = [self._nodes.get(at + 1, {}) for at in range(len(table.labels))]
        if len(set(names.values()) - {""}) not in (0, len(nodes)):
            self._lists["name"] = [names.get(at + 1, "") for at in range(len(nodes))]
        for name, values in self._lists.items():
            if len(values) != len(nodes):
                problem = f"{name!r} has {len(values):,} values for {len(nodes):,} vertices"
                raise InputError(problem, cure="mend it, or leave out keep=")
            for node, value in zip(nodes, values, strict=True):
                node[name] = value
        return nodes, [] if table.is_matrix else self._edges + [self._of_section] * (
            len(table) - len(self._edges)
        )
