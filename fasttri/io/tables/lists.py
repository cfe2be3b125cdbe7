"""Tables whose rows are lists of nodes: a node and its neighbours, a group, or one end of every edge."""

from __future__ import annotations

import itertools
from array import array
from collections.abc import Iterable, Iterator

import numpy as np

from fasttri.errors import InputError
from fasttri.io.content import LineError
from fasttri.io.edge_table import EdgeTable, from_codes, in_label_order
from fasttri.io.groups import project
from fasttri.io.labels import labels_from_text
from fasttri.io.options import Options
from fasttri.io.tables.cells import filled_width

Rows = Iterator[tuple[int, list[str]]]


def from_lists(lists: Iterable[list[str]], format: str, options: Options) -> EdgeTable:
    """The edges from the first label of each list to the others."""
    code: dict[str, int] = {}
    codes, missing = array("q"), 0
    for name, *others in lists:
        known = [] if name in options.missing else [cell for cell in others if cell not in options.missing]
        missing += len(others) - len(known)
        if name not in options.missing:
            node = code.setdefault(name, len(code))
            for cell in known:
                codes.extend((node, code.setdefault(cell, len(code))))
    ends = np.frombuffer(codes, np.int64)
    table = from_codes(ends[::2], ends[1::2], labels_from_text(list(code)), format)
    return table.reported(missing_rows=missing)


def _read_adjacency_list(rows: Rows, options: Options) -> EdgeTable:
    def lists() -> Iterator[list[str]]:
        for line, cells in _body(rows, options):
            if not (name := cells[0].removesuffix(":")):
                raise LineError(line, "the row lacks its node", "complete or remove it")
            if any(cell.startswith("{") for cell in cells[1:]):
                raise LineError(line, "a multi-line adjacency list is not read", "save it as an edge list")
            yield [name, *filter(None, cells[1 + (cells[1:2] == [":"]) :])]

    return from_lists(lists(), "adjlist", options).reported(header=bool(options.header))


def _read_groups(rows: Rows, options: Options) -> EdgeTable:
    if options.split:
        raise InputError("split= is for a column of members", cure="name the columns, or give delimiter=")
    code: dict[str, int] = {}
    sizes, members = array("q"), array("q")
    for _, cells in _body(rows, options):
        codes = [code.setdefault(cell, len(code)) for cell in cells if cell and cell not in options.missing]
        sizes.append(len(codes))
        members.extend(codes)
    groups = np.repeat(np.arange(len(sizes), dtype=np.int64), np.frombuffer(sizes, np.int64))
    labels = labels_from_text(list(code))
    table = project(groups, np.frombuffer(members, np.int64), labels, options)
    return in_label_order(table, labels).reported(header=bool(options.header))


def _read_edge_index(rows: Rows, options: Options) -> EdgeTable:
    found = [cells[: filled_width(cells)] for _, cells in itertools.islice(_body(rows, options), 3)]
    if len(found) != 2 or len(found[0]) != len(found[1]) or not all(found[0] + found[1]):
        raise InputError(
            "an edge_index has two full rows of equal length", cure="mend them, or check format="
        )
    table = from_lists(map(list, zip(*found, strict=True)), "edge_index", options)
    return table.reported(header=bool(options.header))


def _body(rows: Rows, options: Options) -> Rows:
    return itertools.islice(rows, int(bool(options.header)), None)


LIST_READERS = {"adjlist": _read_adjacency_list, "groups": _read_groups, "edge_index": _read_edge_index}
