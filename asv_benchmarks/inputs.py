"""One graph, in each form that a call may want."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd

import fasttri as ft

from . import graphs, public

Made = TypeVar("Made")
NODES = {"small": 100, "medium": 5000, "large": 80_000}
#: The generated graphs of the manual's figures.
GENERATED = {
    "rmat18": (graphs.rmat, 2**18),
    "geometric": (graphs.geometric, 500_000),
    "teams": (graphs.teams, 400_000),
}


def sized(*families: str) -> tuple[str, ...]:
    """The names of the small graph, and of each family's medium and large one."""
    return "small", *(f"{size} {family}" for size in ("medium", "large") for family in families)


class Inputs:
    """Each form is made on first use, which is outside the clock.

    The name is that of a public graph, of one in ``GENERATED``, or a size and a family, by default teams.
    """

    def __init__(self, name: str) -> None:
        self.name = name
        self._made: dict[Any, Any] = {}

    def once(self, make: Callable[..., Made], *arguments: Any) -> Made:
        """``make(self, *arguments)``, for a form that only one module needs."""
        if (make, arguments) not in self._made:
            self._made[make, arguments] = make(self, *arguments)
        return self._made[make, arguments]

    @cached_property
    def used(self) -> ft.Graph:
        """The graph, which keeps the triangles and models that earlier calls found."""
        if self.name in public.FILES:
            return public.graph(self.name)
        if self.name in GENERATED:
            recipe, n = GENERATED[self.name]
            return recipe(n)
        size, _, family = self.name.partition(" ")
        return graphs.FAMILIES[family or "teams"](NODES[size]).largest_component()

    @property
    def graph(self) -> ft.Graph:
        """A copy that has found nothing yet, as are the four below."""
        return ft.Graph(self.used)

    @property
    def weighted(self) -> ft.Graph:
        return ft.Graph(self.once(_weighted))

    @property
    def directed(self) -> ft.Graph:
        return ft.Graph(self.once(_directed))

    @property
    def signed(self) -> ft.Graph:
        return ft.Graph(self.once(_signed))

    @property
    def grouped(self) -> ft.Graph:
        return ft.Graph(self.once(_grouped))

    @cached_property
    def miniature(self) -> ft.Graph:
        """A graph of 30, 210 or 850 nodes, for work that grows with the pairs of nodes."""
        return graphs.teams(round(3 * self.used.n_nodes**0.5), largest=12).largest_component()

    @cached_property
    def edges(self) -> np.ndarray:
        """Pairs of positions, in no order, and each either way round."""
        rng = np.random.default_rng(0)
        return rng.permuted(rng.permutation(self.used.edges), axis=1)

    @cached_property
    def frame(self) -> pd.DataFrame:
        """The edges, with text labels."""
        labels = np.array([f"n{node}" for node in range(self.used.n_nodes)], object)
        return pd.DataFrame(labels[self.edges], columns=["source", "target"])

    @cached_property
    def groups(self) -> np.ndarray:
        """Rows of ten members, of whom some are in many groups."""
        n = self.used.n_nodes
        return (n * np.random.default_rng(0).random((n // 5, 10)) ** 2).astype(int)

    @cached_property
    def log(self) -> pd.DataFrame:
        """Two events for each edge, in 300 days. Each node is active for a part of them."""
        if self.name in public.FILES:
            return public.log(self.name)
        rng, ends = np.random.default_rng(0), np.tile(self.edges, (2, 1))
        joins = rng.random(self.used.n_nodes)[ends].max(axis=1) ** 2
        seconds = (86_400 * (250 * joins + 50 * rng.random(len(ends)))).astype(np.int64) + 1_600_041_600
        return pd.DataFrame(np.c_[ends, seconds], columns=["source", "target", "time"])

    @cached_property
    def vector(self) -> np.ndarray:
        return np.random.default_rng(0).uniform(0.1, 1, self.used.n_nodes)

    @cached_property
    def truth(self) -> np.ndarray:
        """An outcome for each node. A generated one is noisy, and favours closed, well-joined nodes."""
        g = self.used
        if self.name in public.FILES:
            return public.outcome(self.name).loc[g.nodes].to_numpy()
        return self.vector * (g.adjacency @ ft.clustering(g) + 1) / g.degree**0.5

    @cached_property
    def result(self) -> ft.CentralityResult:
        return ft.centrality(self.used)

    @cached_property
    def sweep(self) -> ft.SweepResult:
        return ft.sweep(self.used, alpha=[0.5, 1], p=[0, 1])

    @cached_property
    def tensor_entries(self) -> tuple[np.ndarray, np.ndarray, int]:
        """Those of the binary tensor, for at most as many triangles as there are edges."""
        triangles = ft.list_triangles(self.used)[: self.used.n_edges]
        indices = triangles[:, list(itertools.permutations(range(3)))].reshape(-1, 3)
        return indices, np.ones(len(indices)), self.used.n_nodes

    @cached_property
    def sparse_tensor(self) -> ft.SparseTensor:
        return ft.SparseTensor(*self.tensor_entries)

    @cached_property
    def networkx(self) -> Any:
        import networkx as nx

        graph = nx.empty_graph(self.used.n_nodes)
        graph.add_edges_from(self.used.edges.tolist())
        return graph

    @cached_property
    def igraph(self) -> Any:
        import igraph

        return igraph.Graph(self.used.n_nodes, self.used.edges)

    def contract(self, p: float, kind: str = "binary", form: str = "graph", **options: Any) -> np.ndarray:
        """One pass of a tensor that has found its triangles."""
        return self.once(_tensor, kind, form, *options.items()).contract(self.vector, p)


def _tensor(given: Inputs, kind: str, form: str, *options: tuple[str, Any]) -> ft.TriangleTensor:
    return ft.TriangleTensor(getattr(given, form), kind, **dict(options))


def _with_values(given: Inputs, edges: np.ndarray, **options: Any) -> ft.Graph:
    return ft.Graph.from_edges(edges, nodes=np.arange(given.used.n_nodes), **options)


def _weighted(given: Inputs) -> ft.Graph:
    weights = np.random.default_rng(0).lognormal(0, 1, len(given.edges))
    return _with_values(given, given.edges, weight=weights)


def _directed(given: Inputs) -> ft.Graph:
    """A third of a generated graph's pairs are two-way."""
    if given.name in public.FILES:
        return public.graph(given.name, directed=True)
    return _with_values(given, np.r_[given.edges, given.edges[::3, ::-1]], directed=True)


def _signed(given: Inputs) -> ft.Graph:
    signs = np.where(np.arange(len(given.edges)) % 5, 1, -1)
    return _with_values(given, np.c_[given.edges, signs], sign=True)


def _grouped(given: Inputs) -> ft.Graph:
    return given.used if given.name in public.FILES else ft.Graph.from_groups(given.groups)
