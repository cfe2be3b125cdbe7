"""KONECT's edge lists, whose first line says if they are directed or have two id spaces."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from fasttri._util.arrays import Array
from fasttri.errors import InputError
from fasttri.io.edge_table import ARC, EDGE, EdgeTable, from_integers, from_positions
from fasttri.io.formats.counts import declared_nodes, read_numbered_edges, wrong_count
from fasttri.io.labels import distinct_integers
from fasttri.io.limits import BYTES_PER_NAMED_NODE
from fasttri.io.options import Options
from fasttri.io.tables.cells import leading_comments, text_rows
from fasttri.io.tables.delimiters import find_delimiter
from fasttri.io.weights import as_number

BANNER = re.compile(rb"\s*%[ \t]*(sym|asym|bip)\b[ \t]*(\w*)")
_COUNTS = re.compile(r"%\s*(\d{1,18})\s+(\d{1,18})(?:\s+(\d{1,18}))?")
_TIME_COLUMN = 3


def read_konect(text: bytes, options: Options) -> EdgeTable:
    """The edges of a KONECT file; of a dynamic one, those that remain at its end."""
    kind, values = banner.groups() if (banner := BANNER.match(text)) else (b"sym", b"")
    delimiter = options.delimiter or find_delimiter(text, options)
    options = replace(
        options, delimiter=delimiter, time=_TIME_COLUMN if options.time is True else options.time
    )
    dynamic = values == b"dynamic" and len(first_row := next(text_rows(text, delimiter), (0, []))[1]) > 2
    if dynamic:
        if options.weight is not None or options.time is not None or options.carries:
            raise InputError(
                "its rows add and remove edges", cure='give format="edgelist" to read them as they stand'
            )
        options = replace(options, weight=2, time=_TIME_COLUMN if len(first_row) > _TIME_COLUMN else None)
    rows = read_numbered_edges(text, options, "KONECT's ids are integers")
    m = n_left = n_right = 0
    if counts := _COUNTS.fullmatch("".join(leading_comments(text)[1:2])):
        m, n_left, n_right = (int(count or 0) for count in counts.groups())
    # Where a row stands for several edges, the count may be of those.
    if len(rows) < m != sum(as_number(cells[2]) for _, cells in text_rows(text, delimiter) if len(cells) > 2):
        raise wrong_count(2, "edges", m, len(rows))
    if kind == b"bip":
        declared_nodes(2, n_left + n_right, BYTES_PER_NAMED_NODE)
        left, right = _side(rows.first, rows.first, n_left), _side(rows.second, rows.second, n_right)
        labels = np.array([f"L{i}" for i in left.tolist()] + [f"R{i}" for i in right.tolist()], object)
        first, second = np.searchsorted(left, rows.first), len(left) + np.searchsorted(right, rows.second)
        table = from_positions(first, second, labels, "konect", first_mode=left)
    else:
        nodes = _side(rows.first, rows.second, declared_nodes(2, n_left))
        table = from_integers(rows.first, rows.second, "konect", nodes)
    direction = ARC if kind == b"asym" else EDGE
    of_rows = {
        name: getattr(rows, name)
        for name in ("weights", "times", "read_times", "line_of", "signs", "edge_columns", "offered")
    }
    table = replace(table, **of_rows, direction=direction).doubted(rows.report.doubt)
    return _remaining(table) if dynamic else table


def _remaining(events: EdgeTable) -> EdgeTable:
    """The last event of each edge, unless it is -1, which removes the edge."""
    signs = np.asarray(events.weights)
    if not (np.abs(signs) == 1).all():
        raise events.fault(int(np.argmin(np.abs(signs) == 1)), "sign", "must be +1 or -1", "mend the row")
    u, v = events.positions()
    if events.direction == EDGE:
        u, v = np.minimum(u, v), np.maximum(u, v)
    times = np.zeros(len(u)) if events.times is None else np.array(list(map(as_number, events.times)))
    order = np.lexsort((times, v, u))
    last = order[np.append((np.diff(u[order]) != 0) | (np.diff(v[order]) != 0), True)]
    table = replace(events.take(last[signs[last] > 0]), weights=None, times=None, read_times=None)
    return table.reported(removed_edges=len(last) - len(table))


def _side(first: Array, second: Array, declared: int) -> Array:
    """The declared nodes if they cover the ids, else the ids that occur."""
    ids = distinct_integers(first, second)
    covered = ids.min(initial=1) >= 1 and ids.max(initial=0) <= declared
    return np.arange(1, declared + 1, dtype=np.int64) if covered else ids
