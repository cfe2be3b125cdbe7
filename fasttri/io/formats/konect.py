"""KONECT's edge lists, whose first line says if they are directed or have two id spaces."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from fasttri._util.arrays import Array
from fasttri.io.building import BYTES_PER_NAMED_NODE, as_directed, as_number, from_integers, from_positions
from fasttri.io.content import LineError
from fasttri.io.formats.counts import declared_nodes, wrong_count
from fasttri.io.graph_data import GraphData, reported
from fasttri.io.labels import is_plain_integer, labels_from_text, sorted_distinct
from fasttri.io.tables.cells import leading_comments, text_rows
from fasttri.io.tables.delimiters import find_delimiter
from fasttri.io.tables.layout import TableOptions
from fasttri.io.tables.reader import read_edges

BANNER = re.compile(rb"\s*%[ \t]*(sym|asym|bip)\b")
_COUNTS = re.compile(r"%\s*(\d{1,18})\s+(\d{1,18})(?:\s+(\d{1,18}))?")


def read_konect(text: bytes, options: TableOptions) -> GraphData:
    """The graph of a KONECT file."""
    kind = banner[1] if (banner := BANNER.match(text)) else b"sym"
    delimiter = options.delimiter or find_delimiter(text)
    options = replace(options, format="edgelist", delimiter=delimiter, header=False)
    _, edges = read_edges(lambda: text_rows(text, delimiter), options, text)
    ends = edges.ends if edges.texts is None else labels_from_text(edges.texts)[edges.ends]
    if ends.dtype == object:
        line = next(
            line for line, cells in text_rows(text, delimiter) if not all(map(is_plain_integer, cells[:2]))
        )
        raise LineError(line, 'KONECT\'s ids are integers; mend the row, or give format="edgelist"')
    m = n_left = n_right = 0
    if counts := _COUNTS.fullmatch("".join(leading_comments(text)[1:2])):
        m, n_left, n_right = (int(count or 0) for count in counts.groups())
    # Where a row stands for several edges, the count may be of those.
    if len(ends) < m != sum(as_number(cells[2]) for _, cells in text_rows(text, delimiter) if len(cells) > 2):
        raise wrong_count(2, "edges", m, len(ends))
    if kind == b"bip":
        declared_nodes(2, n_left + n_right, BYTES_PER_NAMED_NODE)
        left, right = _side(ends[:, 0], n_left), _side(ends[:, 1], n_right)
        labels = np.array([f"L{i}" for i in left.tolist()] + [f"R{i}" for i in right.tolist()], object)
        first, second = np.searchsorted(left, ends[:, 0]), len(left) + np.searchsorted(right, ends[:, 1])
        data = from_positions(first, second, labels, "konect")
    else:
        data = from_integers(ends[:, 0], ends[:, 1], "konect", _side(ends, declared_nodes(2, n_left)))
    data = reported(data, dropped_weights=edges.weights, unequal_weights=edges.unequal_weights)
    return as_directed(data) if kind == b"asym" else data


def _side(ids: Array, declared: int) -> Array:
    """The declared nodes if they cover the ids, else the ids that occur."""
    if ids.min(initial=1) >= 1 and ids.max(initial=0) <= declared:
        return np.arange(1, declared + 1, dtype=np.int64)
    return sorted_distinct(ids.flatten()).copy()
