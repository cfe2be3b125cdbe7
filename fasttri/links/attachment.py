"""Preferential attachment: the baseline that scores a pair by the product of its degrees."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from fasttri._util.arrays import Array
from fasttri.graph.graph import Graph
from fasttri.links.scorer import PairScores, Scorer, levels

_MOST_NODES = 20_000  # for ``all_pairs``


class PreferentialAttachment(Scorer):
    def __init__(self, g: Graph) -> None:
        self.graph = g

    def pairs(self, sources: Array, targets: Array) -> Array:
        return 1.0 * self.graph.degree[sources] * self.graph.degree[targets]

    @property
    def can_score_all_pairs(self) -> bool:
        return self.graph.n_nodes <= _MOST_NODES

    def candidates(self, k: int) -> Iterator[PairScores]:
        """The pair at ranks r < s follows at least (r + 1) s / 2 − 1 others, of which only m can be edges."""
        order = self._by_degree
        ranks = np.arange(len(order))
        ends = np.minimum(2 * (k + self.graph.n_edges) // (ranks + 1) + 1, len(order))
        for entries in self._scored_spans(order, ranks + 1, np.maximum(ends - ranks - 1, 0), order):
            yield entries.in_node_order()

    def count_at(self, level: int) -> int:
        degree = self.graph.degree
        values, counts = np.unique(degree, return_counts=True)
        ordered = np.outer(counts, counts) - np.diag(counts)
        pairs = ordered[levels(1.0 * np.outer(values, values)) == level].sum() // 2
        return int(pairs - (levels(self.pairs(*self.graph.edges.T)) == level).sum())

    def row_candidates(self, seeds: Array, k: int) -> Iterator[PairScores]:
        sizes = np.minimum(self.graph.degree[seeds] + 1 + k, len(self._by_degree))
        return self._scored_spans(seeds, np.zeros_like(sizes), sizes, self._by_degree)

    @cached_property
    def _by_degree(self) -> Array:
        """The nodes that have an edge, from the highest degree, and then in their own order."""
        degree = self.graph.degree
        return np.argsort(-degree, kind="stable")[: np.count_nonzero(degree)]
