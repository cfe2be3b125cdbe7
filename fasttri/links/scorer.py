"""What every method of link prediction can do, and the form in which scores flow."""

from __future__ import annotations

import itertools
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fasttri._util.arrays import Array, offsets_of
from fasttri.graph import Graph


class Entries(NamedTuple):
    """Some entries of an n × n matrix of scores, by position. An entry that is never listed is 0."""

    sources: Array
    targets: Array
    scores: Array

    def pick(self, which: Array | slice) -> Entries:
        return Entries(self.sources[which], self.targets[which], self.scores[which])

    @staticmethod
    def join(chunks: list[Entries]) -> Entries:
        none = Entries(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))
        return Entries(*map(np.concatenate, zip(none, *chunks, strict=True)))


class Scorer(ABC):
    """One method on one graph. Nodes are positions."""

    graph: Graph

    @abstractmethod
    def rows(self, seeds: Array) -> Iterator[Entries]:
        """How each of the distinct seeds scores the nodes. No seed's row is split between chunks."""

    @abstractmethod
    def pairs(self, sources: Array, targets: Array) -> Array:
        """The similarity of each pair."""

    @abstractmethod
    def all_pairs(self) -> Iterator[Entries]:
        """Every nonzero similarity, once, with source < target."""

    @abstractmethod
    def fill(self, matrix: Array) -> None:
        """Write the similarities into an n × n array of zeros."""

    def contenders(self, k: int) -> Iterator[Entries]:
        """Some of ``all_pairs``, among them the k best non-edges and whatever ties with those."""
        return self.all_pairs()

    def expect_all_pairs(self) -> None:  # noqa: B027
        """A hint that both ``pairs`` and ``all_pairs`` will be called, and may use the memory available."""


class EdgeSet:
    """Tells a graph's non-edges from its edges and its diagonal."""

    def __init__(self, g: Graph) -> None:
        self._n = n = g.n_nodes
        self._keys = np.append(np.repeat(np.arange(n) * n, g.degree) + g._pattern.indices, n * n)
        self.n_non_edges = n * (n - 1) // 2 - g.n_edges

    def non_edges(self, entries: Entries) -> Entries:
        keys = entries.sources * self._n + entries.targets
        absent = self._keys[np.searchsorted(self._keys, keys)] != keys
        return entries.pick(absent & (entries.sources != entries.targets))


def runs(sizes: Array, budget: int) -> Iterator[tuple[int, int]]:
    """Cut items into consecutive runs whose sizes sum to the budget at most, plus one item's."""
    firsts = np.unique(offsets_of(sizes)[:-1] // budget, return_index=True)[1]
    return itertools.pairwise([*firsts.tolist(), len(sizes)])


def spans(firsts: Array, sizes: Array) -> Array:
    """The ranges of these sizes from these firsts, end to end."""
    offsets = offsets_of(sizes)
    return np.arange(offsets[-1]) + np.repeat(firsts - offsets[:-1], sizes)
