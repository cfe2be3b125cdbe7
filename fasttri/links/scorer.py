"""What every method of link prediction can do, and the form in which scores flow."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fasttri._util.arrays import Array, runs, spans
from fasttri.graph.graph import Graph
from fasttri.kernels.links.search import DROPPED_BITS

TIE_WIDTH = 2.0 ** (DROPPED_BITS - 52)
CHUNK_PAIRS = 2**18


class PairScores(NamedTuple):
    """Some entries of an n × n matrix of scores, by position. An entry that is never listed is 0."""

    sources: Array
    targets: Array
    scores: Array

    def pick(self, which: Array | slice) -> PairScores:
        return PairScores(self.sources[which], self.targets[which], self.scores[which])

    def in_node_order(self) -> PairScores:
        """The same pairs, each with source < target."""
        ends = self.sources, self.targets
        return PairScores(np.minimum(*ends), np.maximum(*ends), self.scores)

    @staticmethod
    def join(chunks: list[PairScores]) -> PairScores:
        none = PairScores(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))
        return PairScores(*map(np.concatenate, zip(none, *chunks, strict=True)))


class Scorer(ABC):
    """One method on one graph. Nodes are positions. Only ``pairs`` is needed; the rest can be made faster."""

    graph: Graph
    #: Whether ``candidates`` answers for every non-edge, and not just for some candidates.
    is_exhaustive = True
    #: About how many pairs ``pairs`` is given at a time.
    chunk_pairs = CHUNK_PAIRS

    @abstractmethod
    def pairs(self, sources: Array, targets: Array) -> Array:
        """The similarity of each pair."""

    @property
    @abstractmethod
    def can_score_all_pairs(self) -> bool:
        """Whether an evaluation can afford ``all_pairs``."""

    def rows(self, seeds: Array) -> Iterator[PairScores]:
        """How each of the distinct seeds scores the nodes. No seed's row is split between chunks."""
        sizes = np.full(len(seeds), self.graph.n_nodes)
        return self._scored_spans(seeds, np.zeros_like(sizes), sizes)

    def all_pairs(self) -> Iterator[PairScores]:
        """Every nonzero similarity, once, with source < target."""
        nodes = np.arange(self.graph.n_nodes)
        for entries in self._scored_spans(nodes, nodes + 1, nodes[::-1]):
            yield entries.pick(entries.scores > 0)

    def fill(self, matrix: Array) -> None:
        """Write the similarities into an n × n array of zeros."""
        for sources, targets, scores in self.rows(np.arange(self.graph.n_nodes)):
            matrix[sources, targets] = scores

    def candidates(self, k: int) -> Iterator[PairScores]:
        """Some of ``all_pairs``: the k best non-edges, and their ties unless ``count_at`` counts those."""
        return self.all_pairs()

    def count_at(self, level: int) -> int | None:
        """The number of non-edges at this positive level, or None if ``candidates`` must be counted."""
        return None

    def row_candidates(self, seeds: Array, k: int) -> Iterator[PairScores]:
        """Some of ``rows``, among them each seed's k best non-neighbours."""
        return self.rows(seeds)

    def expect_all_pairs(self) -> None:  # noqa: B027
        """A hint that both ``pairs`` and ``all_pairs`` will be called, and may use the memory available."""

    def _scored_spans(
        self, seeds: Array, firsts: Array, sizes: Array, order: Array | None = None
    ) -> Iterator[PairScores]:
        """Each seed's scores for a range of the nodes, in their own order or in this one."""
        for first, end in runs(sizes, self.chunk_pairs):
            sources = np.repeat(seeds[first:end], sizes[first:end])
            targets = spans(firsts[first:end], sizes[first:end])
            targets = targets if order is None else order[targets]
            yield PairScores(sources, targets, self.pairs(sources, targets))


class EdgeSet:
    """Tells a graph's non-edges from its edges, its diagonal, and the pairs within one of its modes."""

    def __init__(self, g: Graph) -> None:
        self._pattern, n = g._pattern, g.n_nodes
        self._modes = modes = g._data.modes
        sizes = np.ones(n, np.int64) if modes is None else np.bincount(modes + 1)
        self.n_non_edges = (n * n - int(sizes @ sizes)) // 2 - g.n_edges

    def are_edges(self, sources: Array, targets: Array) -> Array:
        pattern, keys = self._pattern, sources * self._pattern.n + targets
        if "_keys" not in vars(self) and 16 * len(keys) < pattern.n:
            rows = np.unique(sources)
            known = self._keys_of(rows, pattern.indices.take(pattern.entries_of(rows)))
        else:
            known = self._keys
        return known[np.searchsorted(known, keys)] == keys

    @cached_property
    def _keys(self) -> Array:
        return self._keys_of(np.arange(self._pattern.n), self._pattern.indices)

    def _keys_of(self, rows: Array, columns: Array) -> Array:
        n = self._pattern.n
        return np.append(np.repeat(rows * n, self._pattern.row_sizes[rows]) + columns, n * n)

    def are_non_edges(self, sources: Array, targets: Array) -> Array:
        apart = sources != targets if self._modes is None else self._modes[sources] != self._modes[targets]
        return ~self.are_edges(sources, targets) & apart

    def non_edges(self, entries: PairScores) -> PairScores:
        return entries.pick(self.are_non_edges(entries.sources, entries.targets))


def levels(scores: Array) -> Array:
    """Integers in the order of the nonnegative scores, rounded to about ten digits."""
    return (scores.view(np.int64) + (1 << DROPPED_BITS - 1)) >> DROPPED_BITS
