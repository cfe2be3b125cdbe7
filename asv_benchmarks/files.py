"""A graph as a file of each format, in the current folder."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from .inputs import Inputs

#: What stands before the edges, and the form of one.
TEXTS = {
    "integers.txt": ("", "{u} {v}\n"),
    "weights.txt": ("", "{u} {v} {count}\n"),
    "floats.txt": ("", "{u} {v} {share}\n"),
    "names.csv": ("source,target\n", "n{u},n{v}\n"),
    "columns.csv": ("source,target,kind,count\n", "{u},{v},kind {count},{count}\n"),
    "records.jsonl": ("", '{{"source": {u}, "target": {v}}}\n'),
    "graph.sif": ("", "n{u} meets n{v}\n"),
    "graph.net": ("*Vertices {n}\n*Edges\n", "{u} {v}\n"),
    "graph.dl": ("DL n={n} format=edgelist1\ndata:\n", "{u} {v}\n"),
    "graph.mtx": ("%%MatrixMarket matrix coordinate pattern general\n{n} {n} {m}\n", "{u} {v}\n"),
}


def write_text(name: str, edges: np.ndarray) -> str:
    """The nodes are numbered from 1."""
    (head, row), rng = TEXTS[name], np.random.default_rng(0)
    counts, shares = rng.integers(1, 100, len(edges)).tolist(), rng.random(len(edges)).tolist()
    rows = zip((edges + 1).tolist(), counts, shares, strict=True)
    body = "".join(row.format(u=u, v=v, count=count, share=share) for (u, v), count, share in rows)
    Path(name).write_text(head.format(n=edges.max() + 1, m=len(edges)) + body)
    return name


def path(given: Inputs, name: str) -> str:
    return given.once(_write, name)


def _write(given: Inputs, name: str) -> str:
    if name in TEXTS:
        write_text(name, given.edges)
    elif name == "graph.parquet":
        given.frame.to_parquet(name)
    elif name == "graph.fasttri":
        given.used.save(name)
    else:
        given.igraph.write(name)
    return name
