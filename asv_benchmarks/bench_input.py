"""From files and arrays to a graph."""

from __future__ import annotations

import tempfile
from pathlib import Path

import numpy as np

import fasttri as ft

from .graphs import medium
from .work import Job, TimedAndWeighed


class Read(TimedAndWeighed):
    param_names = ("file",)
    params = (["integers", "names", "saved"],)

    def prepare(self, file: str) -> Job:
        self.folder = tempfile.TemporaryDirectory()
        g = medium("rmat")
        path = Path(self.folder.name) / ("graph.fasttri" if file == "saved" else "graph.txt")
        if file == "saved":
            g.save(path)
        else:
            header, line = ("", "{} {}\n") if file == "integers" else ("source,target\n", "n{},n{}\n")
            path.write_text(header + "".join(line.format(*edge) for edge in g.edges.tolist()))
        return lambda: ft.read_graph(path)

    def teardown(self, file: str) -> None:
        self.folder.cleanup()


class Build(TimedAndWeighed):
    param_names = ("source",)
    params = (["edges", "sparse"],)

    def prepare(self, source: str) -> Job:
        g = medium("rmat")
        edges, matrix = np.random.default_rng(0).permutation(g.edges), g.adjacency
        return (lambda: ft.Graph.from_edges(edges)) if source == "edges" else (lambda: ft.Graph(matrix))
