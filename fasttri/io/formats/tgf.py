"""Trivial Graph Format: a node's id and name on each line, then a line ``#``, then the edges."""

from __future__ import annotations

import re
from dataclasses import replace

from fasttri.io.content import LineError, numbered_lines
from fasttri.io.edge_table import EdgeTable, from_positions
from fasttri.io.keeping import with_cells
from fasttri.io.labels import names_or_ids
from fasttri.io.options import Options
from fasttri.io.weights import with_own_weights

DIVIDER = re.compile(rb"[^\s#][ \t]*[\r\n]+#[ \t]*[\r\n]")
START = rb"(?:\d++[ \t]++[^\d\s][^\r\n]*+\s++)++#[ \t]*[\r\n]\s*+\d++[ \t]++\d"


def read_tgf(text: bytes, options: Options) -> EdgeTable:
    """The edges, whose labels may be weights."""
    rows = ((number, line.strip()) for number, line in numbered_lines(text) if line.strip())
    names: dict[str, str] = {}
    for number, line in rows:
        if line == "#":
            break
        node, *name = line.split(maxsplit=1)
        if node in names:
            raise LineError(
                number, f"two nodes have the id {node[:40]!r}", "give each its own, or check format="
            )
        names[node] = "".join(name)
    position = {node: at for at, node in enumerate(names)}
    first, second, lines, weights = [], [], [], list[str | None]()
    for number, line in rows:
        u, v, label, *_ = *line.split(maxsplit=2), None, None
        if u not in position or v not in position:
            raise LineError(
                number, "the edge's ends are not among the nodes above", "mend it, or check format="
            )
        first.append(position[u])
        second.append(position[v])
        weights.append(label)
        lines.append(number)
    labels = names_or_ids(list(names.values()), list(names))
    table = with_own_weights(
        from_positions(first, second, labels, "tgf", line_of=lines.__getitem__), weights, options
    )
    if options.keep and any(weights) and (options.weight is None or options.kept_names):
        table = with_cells(table, [], [{"label": label or ""} for label in weights], options)
    return replace(table, weights=None) if table.edge_columns and options.weight is None else table
