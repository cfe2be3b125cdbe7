"""DIMACS and PACE: comments that start with c, a line ``p kind nodes edges``, and then the edges."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from fasttri.errors import InputError
from fasttri.io.content import LineError, line_at, with_line_feeds
from fasttri.io.edge_table import ARC_UNLESS_MIRRORED, EDGE, EdgeTable, from_positions
from fasttri.io.formats.counts import declared_nodes, line_of_row, read_numbered_edges, wrong_count
from fasttri.io.options import Options

_PROBLEM = (
    rb"p[ \t]+(edges?|col|clq|sp|max|min|asn|tw|td|tdp|ds|cep|tww|vc)[ \t]+(\d{1,18})[ \t]+(\d{1,18})\b"
)
START = rb"\s*+(?:c\b[^\r\n]*+\s*+)*+" + _PROBLEM


def read_dimacs(text: bytes, options: Options) -> EdgeTable:
    """The edges or arcs. Lines that describe nodes are skipped."""
    text = with_line_feeds(text)
    if (problem := re.search(rb"(?m)^[ \t]*" + _PROBLEM, text)) is None:
        raise InputError('it has no line such as "p edge 4 6"', cure="check format=")
    if problem[1] == b"min" and options.weight is True:
        raise InputError(
            "its arcs have bounds and a cost", cure="give weight=3 for the capacity or weight=4 for the cost"
        )
    line, m = line_at(text, problem.start()), int(problem[3])
    n = declared_nodes(line, int(problem[2]))
    direction = ARC_UNLESS_MIRRORED if re.search(rb"\na[ \t]", text) else EDGE
    # Emptying lines, not removing them, keeps the numbers of the others.
    text = re.sub(rb"\n[ \t]*(?:[ea](?=[ \t])|[cpnvxd]\b[^\n]*)", b"\n", b"\n" + text)[1:]
    rows = read_numbered_edges(text, replace(options, delimiter=" "), "the nodes must be numbers")
    if len(
        outside := np.flatnonzero(
            (np.minimum(rows.first, rows.second) < 1) | (np.maximum(rows.first, rows.second) > n)
        )
    ):
        raise LineError(
            line_of_row(text, outside[0]), f"a node is outside the declared 1 to {n}", "mend it or the count"
        )
    if m not in (len(rows), 2 * len(rows), len(rows) / 2):  # some count each edge at both ends, or list it so
        raise wrong_count(line, "edges", m, len(rows))
    labels = np.arange(1, n + 1, dtype=np.int64)
    fields = {"weights": rows.weights, "line_of": rows.line_of, "direction": direction}
    return from_positions(rows.first - 1, rows.second - 1, labels, "dimacs", **fields)
