"""The learned predictor as a scorer. It can score any pair, but looks for the best among candidates."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any

import numpy as np

from fasttri._util.arrays import Array, offsets_of
from fasttri._util.seeds import generator
from fasttri.graph import Graph, internals
from fasttri.links.learned.features import HUB_DEGREE, Pairs, Surroundings
from fasttri.links.learned.training import Odds
from fasttri.links.ranking import best_with_ties
from fasttri.links.scorer import CHUNK_PAIRS, Entries, Scorer, levels, runs

BLOCK_PAIRS = 40_000_000  # scored together, at about 28 bytes each; every block follows all paths afresh
_MOST_NODES = 3000  # for ``all_pairs``


class LearnedScorer(Scorer):
    """The graph is unweighted. It keeps what is learned from it, for each seed that is a number."""

    is_exhaustive = False

    def __init__(self, g: Graph, progress: bool | None, seed: Any = 0) -> None:
        self.graph, self._progress = g, progress
        self._random = generator(seed)
        self._key = ("learned odds", int(seed)) if isinstance(seed, int | np.integer) else None

    def pairs(self, sources: Array, targets: Array) -> Array:
        scores = np.zeros(len(sources))
        for first in range(0, len(sources), BLOCK_PAIRS):
            block = slice(first, first + BLOCK_PAIRS)
            apart = sources[block] != targets[block]
            ends = sources[block][apart], targets[block][apart]
            pairs = self._surroundings.distinct(*ends)
            scores[block][apart] = self._scores(pairs)[self._surroundings.locate(pairs, *ends)]
        return scores

    @property
    def can_score_all_pairs(self) -> bool:
        return self.graph.n_nodes <= _MOST_NODES

    def fill(self, matrix: Array) -> None:
        for sources, targets, scores in self.all_pairs():
            matrix[sources, targets] = matrix[targets, sources] = scores

    def contenders(self, k: int) -> Iterator[Entries]:
        """The best candidates. The lists grow until they hold k, or all pairs of positive score."""
        nodes = np.arange(self.graph.n_nodes)
        wanted = 10 + 2 * np.minimum(self.graph.degree, HUB_DEGREE)
        wanted *= -(-4 * k // wanted.sum())
        while True:
            room, leading, some_are_full = self._room(nodes, wanted), Entries.join([]), False
            for seeds, sizes, pairs, _ in self._candidates(nodes, room):
                some_are_full |= (sizes == wanted[seeds]).any()
                scores = self._scores(pairs)
                cut = levels(np.partition(scores, -k)[[-k]]) if k < len(scores) else 1
                chosen = np.flatnonzero(levels(scores) >= cut)
                found = Entries.join([leading, Entries(*pairs.ends(chosen), scores[chosen]).in_node_order()])
                once = np.unique(found.sources * len(nodes) + found.targets, return_index=True)[1]
                leading = best_with_ties(found.pick(once), k)
            if len(leading.scores) >= k or not some_are_full:
                yield leading
                return
            wanted *= 4

    def row_contenders(self, seeds: Array, k: int) -> Iterator[Entries]:
        wanted = 2 * max(k, 10) + 2 * np.minimum(self.graph.degree[seeds], HUB_DEGREE)
        for block, sizes, pairs, targets in self._candidates(seeds, self._room(seeds, wanted)):
            scores, offsets = self._scores(pairs), offsets_of(sizes)
            for first, end in runs(sizes, CHUNK_PAIRS):
                ends = np.repeat(block[first:end], sizes[first:end]), targets[offsets[first] : offsets[end]]
                yield Entries(*ends, scores[self._surroundings.locate(pairs, *ends)])

    def _room(self, seeds: Array, wanted: Array) -> Array:
        return np.minimum(wanted, self.graph.n_nodes - 1 - self.graph.degree[seeds])

    def _candidates(self, seeds: Array, room: Array) -> Iterator[tuple[Array, Array, Pairs, Array]]:
        """Blocks of seeds, each with its numbers of candidates, its distinct pairs, and the candidates."""
        for first, end in runs(room, BLOCK_PAIRS):
            block = seeds[first:end]
            targets, sizes = self._surroundings.propose(block, room[first:end], self._progress)
            pairs = self._surroundings.distinct(np.repeat(block.astype(np.uint32), sizes), targets)
            yield block, sizes, pairs, targets

    def _scores(self, pairs: Pairs) -> Array:
        scores = np.empty(len(pairs.keys))
        for places, rows in self._surroundings.describe(pairs, self._progress):
            scores[places] = self._odds(rows)
        return scores

    @cached_property
    def _surroundings(self) -> Surroundings:
        return internals(self.graph).remember("surroundings", lambda: Surroundings(self.graph))

    @cached_property
    def _odds(self) -> Odds:
        fit = partial(Odds, self._surroundings, self._random)
        return internals(self.graph).remember(self._key, fit) if self._key else fit()
