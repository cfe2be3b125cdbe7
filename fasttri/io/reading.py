"""Reading a file."""

from __future__ import annotations

from typing import Any

import numpy as np

from fasttri.io.building import from_codes
from fasttri.io.content import as_utf8, numbered_lines, unpack
from fasttri.io.graph_data import GraphData
from fasttri.io.labels import labels_from_text
from fasttri.io.saved import MAGIC, load_graph

FORMATS = ("edgelist",)


def read_file(
    path: Any,
    *,
    format: Any = None,
    source: Any = None,
    target: Any = None,
    delimiter: Any = None,
    header: Any = None,
) -> GraphData:
    """The graph in a whitespace-separated edge list or a saved file."""
    with open(path, "rb") as file:
        content, _ = unpack(file, str(path))
    if content.startswith(MAGIC):
        return load_graph(content)
    code: dict[str, int] = {}
    rows = (
        line.split() for _, line in numbered_lines(as_utf8(content)[0]) if line.strip() and line[0] != "#"
    )
    codes = [[code.setdefault(cell, len(code)) for cell in row[:2]] for row in rows]
    return from_codes(np.array(codes, np.int64).reshape(-1, 2), labels_from_text(list(code)), "edgelist")
