"""The learned predictor as a scorer. It can score any pair, but looks for the best among candidates."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import Any

import numpy as np

from fasttri._util import checks
from fasttri._util.arrays import Array, offsets_of, runs
from fasttri._util.seeds import generator
from fasttri.graph.graph import Graph
from fasttri.links.learned.far import FarOdds, far_candidates
from fasttri.links.learned.features import HUB_DEGREE, Pairs, Surroundings
from fasttri.links.learned.training import Odds
from fasttri.links.ranking import best_with_ties
from fasttri.links.scorer import CHUNK_PAIRS, EdgeSet, PairScores, Scorer, levels

BLOCK_PAIRS = 40_000_000  # scored together, at about 28 bytes each; every block follows all paths afresh
_MOST_NODES = 3000  # for ``all_pairs``


class LearnedScorer(Scorer):
    """The graph is unweighted. It keeps what is learned from it, for each seed that is a number."""

    is_exhaustive = False

    def __init__(self, g: Graph, progress: bool | None, seed: Any = 0, far: bool = True) -> None:
        self.graph, self._progress, self._far = g, progress, checks.flag("far", far)
        generator(seed)  # a bad seed is refused before any work
        self._seed = seed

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

    def candidates(self, k: int) -> Iterator[PairScores]:
        """The best candidates. The lists grow until they hold k, or all pairs of positive score."""
        nodes, wanted = np.arange(self.graph.n_nodes), self._first_wanted()
        wanted *= -(-4 * k // wanted.sum())
        while True:
            room, leading, some_are_full = self._room(nodes, wanted), PairScores.join([]), False
            for seeds, sizes, pairs, _ in self._candidates(nodes, room):
                some_are_full |= (sizes == wanted[seeds]).any()
                scores = self._scores(pairs)
                cut = levels(np.partition(scores, -k)[[-k]]) if k < len(scores) else 1
                chosen = np.flatnonzero(levels(scores) >= cut)
                found = PairScores.join(
                    [leading, PairScores(*pairs.ends(chosen), scores[chosen]).in_node_order()]
                )
                leading = best_with_ties(_once(found), k)
            if len(leading.scores) >= k or not some_are_full:
                break
            wanted *= 4
        far_room = 10 + 2 * k // len(nodes)
        while self._far and len(leading.scores) < k:  # it ends, as the lists come to hold every non-edge
            leading = _once(PairScores.join([leading, self._far_entries(nodes, far_room).in_node_order()]))
            far_room *= 4
        yield leading

    def row_candidates(self, seeds: Array, k: int) -> Iterator[PairScores]:
        wanted = 2 * max(k, 10) + 2 * np.minimum(self.graph.degree[seeds], HUB_DEGREE)
        for block, sizes, pairs, targets in self._candidates(seeds, self._room(seeds, wanted)):
            scores, offsets = self._scores(pairs), offsets_of(sizes)
            for first, end in runs(sizes, CHUNK_PAIRS):
                ends = np.repeat(block[first:end], sizes[first:end]), targets[offsets[first] : offsets[end]]
                entries = PairScores(*ends, scores[self._surroundings.locate(pairs, *ends)])
                if self._far and len(short := block[first:end][sizes[first:end] < k]):
                    entries = _once(PairScores.join([entries, self._far_entries(short, k + 10)]))
                yield entries

    def _far_entries(self, seeds: Array, room: int) -> PairScores:
        """More candidates, for seeds that have too few in reach."""
        sources, targets = far_candidates(self._surroundings, seeds, room)
        kept = self._edges.are_non_edges(sources, targets)
        return PairScores(sources[kept], targets[kept], self.pairs(sources[kept], targets[kept]))

    def _first_wanted(self) -> Array:
        return 10 + 2 * np.minimum(self.graph.degree, HUB_DEGREE)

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
            if self._far and (is_far := scores[places] == 0).any():
                far = places[is_far]
                scores[far] = self._far_odds(np.stack(pairs.ends(far), axis=1), rows[is_far])
        return scores

    @cached_property
    def _surroundings(self) -> Surroundings:
        return self.graph._remember("surroundings", lambda: Surroundings(self.graph))

    @cached_property
    def _odds(self) -> Odds:
        return self._fitted("learned odds", partial(Odds, self._surroundings))

    @cached_property
    def _far_odds(self) -> FarOdds:
        return self._fitted("far odds", partial(FarOdds, self._surroundings, self._odds))

    @cached_property
    def _edges(self) -> EdgeSet:
        return EdgeSet(self.graph)

    def _fitted(self, name: str, fit: Callable[[np.random.Generator], Any]) -> Any:
        if not isinstance(self._seed, int | np.integer):
            return fit(generator(self._seed))
        return self.graph._remember((name, int(self._seed)), lambda: fit(generator(self._seed)))


def _once(entries: PairScores) -> PairScores:
    """Each entry once, by source and then by target."""
    return entries.pick(np.unique(entries.sources << 32 | entries.targets, return_index=True)[1])
