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
    params = (["integers", "names", "saved", "weights dropped", "weights kept", "columns kept"],)

    def prepare(self, file: str) -> Job:
        self.folder = tempfile.TemporaryDirectory()
        if file == "columns kept" and not hasattr(ft.Graph, "edge_data"):
            raise NotImplementedError  # asv then skips it
        g = medium("rmat")
        path = Path(self.folder.name) / ("graph.fasttri" if file == "saved" else "graph.txt")
        if file == "saved":
            g.save(path)
        elif file == "columns kept":
            rows = (f"{u},{v},{'ab'[u % 2]},{2000 + v % 25}\n" for u, v in g.edges.tolist())
            path.write_text("source,target,kind,year\n" + "".join(rows))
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
        options = {"weights kept": {"weight": True}, "columns kept": {"keep": True}}.get(file, {})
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
