"""From files and arrays to a graph."""

from __future__ import annotations

import tempfile
import warnings
from pathlib import Path

import numpy as np

import fasttri as ft

from .graphs import medium
from .work import Job, TimedAndWeighed


class Read(TimedAndWeighed):
    param_names = ("file",)
    params = (["integers", "names", "saved", "weights dropped", "weights kept"],)

    def prepare(self, file: str) -> Job:
        self.folder = tempfile.TemporaryDirectory()
        g = medium("rmat")
        path = Path(self.folder.name) / ("graph.fasttri" if file == "saved" else "graph.txt")
        if file == "saved":
            g.save(path)
        elif file.startswith("weights"):
            weights = np.random.default_rng(0).random(g.n_edges).round(6).tolist()
            path.write_text(
                "".join(f"{u} {v} {w}\n" for (u, v), w in zip(g.edges.tolist(), weights, strict=True))
            )
        else:
            header, line = ("", "{} {}\n") if file == "integers" else ("source,target\n", "n{},n{}\n")
            path.write_text(header + "".join(line.format(*edge) for edge in g.edges.tolist()))
        if file == "weights kept" and not hasattr(ft.Graph, "is_weighted"):
            raise NotImplementedError  # asv then skips it
        warnings.simplefilter("ignore", ft.InputWarning)
        options = {"weight": True} if file == "weights kept" else {}
        return lambda: ft.read_graph(path, **options)

    def teardown(self, file: str) -> None:
        self.folder.cleanup()


class Build(TimedAndWeighed):
    param_names = ("source",)
    params = (["edges", "sparse"],)

    def prepare(self, source: str) -> Job:
        g = medium("rmat")
        edges, matrix = np.random.default_rng(0).permutation(g.edges), g.adjacency
        return (lambda: ft.Graph.from_edges(edges)) if source == "edges" else (lambda: ft.Graph(matrix))
