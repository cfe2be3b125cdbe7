"""LGL: ``# name`` starts a node, and each row below it is a neighbour, with or without a weight."""

from __future__ import annotations

import itertools
from dataclasses import replace

from fasttri.io.content import LineError, numbered_lines
from fasttri.io.edge_table import EDGE, EdgeTable, from_codes
from fasttri.io.labels import labels_from_text
from fasttri.io.options import Options
from fasttri.io.weights import with_own_weights


def is_lgl(text: bytes) -> bool:
    """Whether the first lines are as in LGL, in a file that could also be a table under a comment."""
    rows = [words for _, line in itertools.islice(numbered_lines(text), 200) if (words := line.split())]
    heads = sum(words[0].startswith("#") for words in rows)
    if not rows or not rows[0][0].startswith("#") or max(map(len, rows)) > 2:
        return False
    one_list = len({words[0] for words in rows}) == len(rows) and not any("," in words[0] for words in rows)
    return heads > 1 or (one_list and all(len(words) == 1 or words[1][-1].isdigit() for words in rows[1:2]))


def read_lgl(text: bytes, options: Options) -> EdgeTable:
    """The edges, which are undirected."""
    code: dict[str, int] = {}
    node, first, second, weights, lines = None, [], [], [], []
    for number, line in numbered_lines(text):
        if not (words := line.replace("#", "# ", line.lstrip().startswith("#")).split()):
            continue
        if len(words) > 2 or words == ["#"] or (node is None and words[0] != "#"):
            raise LineError(
                number, 'expected "# name", or a neighbour and its weight', "mend it, or check format="
            )
        if words[0] == "#":
            node = code.setdefault(words[1], len(code))
            continue
        first.append(node)
        second.append(code.setdefault(words[0], len(code)))
        weights.append(words[1] if len(words) > 1 else None)
        lines.append(number)
    table = from_codes(first, second, labels_from_text(list(code)), "lgl")
    return with_own_weights(replace(table, direction=EDGE, line_of=lines.__getitem__), weights, options)
