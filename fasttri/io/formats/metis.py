"""METIS and DIMACS10 files: a line of counts, then each node's neighbours on a line of its own."""

from __future__ import annotations

from array import array
from dataclasses import replace

import numpy as np

from fasttri.io.content import LineError, numbered_lines
from fasttri.io.edge_table import EDGE, EdgeTable, from_positions
from fasttri.io.formats.counts import declared_nodes, node_numbers, whole_numbers, wrong_count
from fasttri.io.options import Options
from fasttri.io.weights import as_number, check_weights, tally, with_own_weights


def read_metis(text: bytes, options: Options) -> EdgeTable:
    """The graph of a METIS file. A blank line is a node without neighbours."""
    lines = ((number, line.split()) for number, line in numbered_lines(text) if line.lstrip()[:1] != "%")
    top, words = next(((number, words) for number, words in lines if words), (1, []))
    counts = whole_numbers(top, words, "the counts of nodes and edges")
    n, m, code, n_node_weights = (counts + [0] * 4)[:4]
    if not 2 <= len(counts) <= 4 or code not in (0, 1, 10, 11, 100, 101, 110, 111):
        raise LineError(
            top, 'expected METIS\'s "nodes edges [fmt [ncon]]"', "mend the line, or check format="
        )
    declared_nodes(top, n)
    skipped = code // 100 + (code // 10 % 10) * (n_node_weights or 1)
    step = 1 + code % 10
    degrees, places, neighbours, weights = array("q"), array("q"), array("q"), array("d")
    for line, words in lines:
        if len(degrees) == n:
            if words:
                raise LineError(
                    line, f"more rows than the {n:,} declared nodes", "mend the count, or check format="
                )
            continue
        if words and (len(words) < skipped or (len(words) - skipped) % step):
            raise LineError(
                line, f"the row lacks a weight that fmt {code:03} calls for", "mend the row or fmt"
            )
        row = node_numbers(line, words[skipped::step], n)
        degrees.append(len(row))
        places.append(line)
        neighbours.extend(row)
        if step == 2:
            weights.extend(map(as_number, words[skipped + 1 :: 2]))
    rows, columns = np.repeat(np.arange(len(degrees)), degrees), np.frombuffer(neighbours, np.int64) - 1
    loops = int((rows == columns).sum())
    # Editors strip the blank rows of isolated last nodes; the count of edges shows that none is lost.
    if len(rows) not in (2 * m, 2 * m - loops, 2 * m + loops) or columns.max(initial=-1) >= len(degrees):
        if len(degrees) < n:
            raise wrong_count(top, "nodes", n, len(degrees))
        raise wrong_count(top, "edge ends", 2 * m, len(rows))
    upward = rows < columns
    if not np.array_equal(
        np.sort((rows << 32 | columns)[upward]), np.sort((columns << 32 | rows)[rows > columns])
    ):
        raise LineError(
            top, "METIS lists each edge at both its ends, and this file does not", "check format="
        )
    # With weights, both listings of an edge stay, until they are checked.
    kept = rows <= columns if options.weight is None or step == 1 else slice(None)
    first, labels = rows[kept], np.arange(1, n + 1, dtype=np.int64)
    table = from_positions(first, columns[kept], labels, "metis", direction=EDGE)
    if step == 1:
        return table
    values = np.frombuffer(weights, np.float64)
    if options.weight is None:
        return replace(table, weights=tally(values[upward]))
    table = with_own_weights(replace(table, line_of=lambda row: places[first[row]]), values, options)
    check_weights(table)
    up, down = np.lexsort((values, columns, rows)), np.lexsort((values, rows, columns))
    if len(unequal := np.flatnonzero(values[up] != values[down])):
        raise table.fault(up[unequal[0]], "weight", "differs at its other end", "make the two equal")
    return table.take(np.flatnonzero(rows <= columns))
