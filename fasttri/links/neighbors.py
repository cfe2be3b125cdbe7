"""The baselines that count the neighbours two nodes share."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from fasttri._util.arrays import Array
from fasttri._util.progress import Progress
from fasttri.graph import Graph
from fasttri.links.scorer import Entries, Scorer, runs

_CHUNK_WORK = 2**20

#: What a shared neighbour is worth, by its degree. One of degree 1 is shared only by a node and itself.
NEIGHBOR_WEIGHTS: dict[str, Callable[[Array], Array]] = {
    "common_neighbors": lambda degree: np.ones(len(degree)),
    "jaccard": lambda degree: np.ones(len(degree)),
    "adamic_adar": lambda degree: (degree > 1) / np.log(np.maximum(degree, 2)),
    "resource_allocation": lambda degree: 1 / np.maximum(degree, 1),
}


class SharedNeighbors(Scorer):
    """``A diag(weights) A``, a few rows at a time; for Jaccard, over the size of the union."""

    def __init__(self, g: Graph, method: str, progress: bool | None) -> None:
        self.graph, self._method, self._progress = g, method, progress
        self._adjacency = g.adjacency
        self._weighted = g._pattern.to_scipy(NEIGHBOR_WEIGHTS[method](g.degree)[g._pattern.indices])

    def rows(self, seeds: Array) -> Iterator[Entries]:
        paths = (self._adjacency @ self.graph.degree)[seeds].astype(np.int64)
        with Progress(self._progress, self._method, "node", len(seeds)) as progress:
            for first, end in runs(paths + 1, _CHUNK_WORK):
                shared = (self._weighted[seeds[first:end]] @ self._adjacency).tocoo()
                sources, targets = seeds[first:end][shared.row], shared.col.astype(np.int64)
                yield Entries(sources, targets, self._scores(sources, targets, shared.data))
                progress.advance(end - first)

    def pairs(self, sources: Array, targets: Array) -> Array:
        degree, shared = self.graph.degree, np.zeros(len(sources))
        for first, end in runs(degree[sources] + degree[targets] + 1, _CHUNK_WORK):
            both = self._weighted[sources[first:end]].multiply(self._adjacency[targets[first:end]])
            shared[first:end] = both.sum(axis=1)
        return self._scores(sources, targets, shared)

    def all_pairs(self) -> Iterator[Entries]:
        for entries in self.rows(np.arange(self.graph.n_nodes)):
            yield entries.pick(entries.sources < entries.targets)

    def fill(self, matrix: Array) -> None:
        for sources, targets, scores in self.rows(np.arange(self.graph.n_nodes)):
            matrix[sources, targets] = scores

    def _scores(self, sources: Array, targets: Array, shared: Array) -> Array:
        if self._method != "jaccard":
            return shared
        return shared / np.maximum(self.graph.degree[sources] + self.graph.degree[targets] - shared, 1)
