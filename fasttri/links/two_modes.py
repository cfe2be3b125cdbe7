"""Links in a two-mode graph, which can only join one mode to the other."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from fasttri._util.arrays import Array, offsets_of, runs
from fasttri.links.scorer import CHUNK_PAIRS, EdgeSet, PairScores, Scorer
from fasttri.links.symmetric import ExactScorer, LocalScorer


def seeking_links(scorer: Scorer) -> Scorer:
    """The scorer, with only the pairs that could be links among its candidates."""
    return scorer if scorer.graph._data.modes is None else AcrossModes(scorer)


class AcrossModes(Scorer):
    """Another scorer's pairs across the modes. Its own best candidates would mostly lie within one."""

    def __init__(self, scorer: Scorer) -> None:
        self.graph, self._scorer, self._modes = scorer.graph, scorer, np.asarray(scorer.graph._data.modes)
        # A diffusion scores whole rows anyway. For the others, that takes a small graph.
        self.is_exhaustive = isinstance(scorer, ExactScorer | LocalScorer) or scorer.can_score_all_pairs

    def pairs(self, sources: Array, targets: Array) -> Array:
        return self._scorer.pairs(sources, targets)

    @property
    def can_score_all_pairs(self) -> bool:
        return self._scorer.can_score_all_pairs

    def expect_all_pairs(self) -> None:
        self._scorer.expect_all_pairs()

    def rows(self, seeds: Array) -> Iterator[PairScores]:
        return map(self._across, self._scorer.rows(seeds))

    def all_pairs(self) -> Iterator[PairScores]:
        return map(self._across, self._scorer.all_pairs())

    def candidates(self, k: int) -> Iterator[PairScores]:
        if self.is_exhaustive:
            return self.all_pairs()
        seeds = np.flatnonzero(self._modes == 0)
        return (entries.in_node_order() for entries in self._nearest(seeds, 10 + 4 * k // len(seeds)))

    def row_candidates(self, seeds: Array, k: int) -> Iterator[PairScores]:
        return self.rows(seeds) if self.is_exhaustive else self._nearest(seeds, 10 + 2 * k)

    def _across(self, entries: PairScores) -> PairScores:
        return entries.pick(self._modes[entries.sources] != self._modes[entries.targets])

    def _nearest(self, seeds: Array, room: int) -> Iterator[PairScores]:
        """The scores of each seed's non-neighbours to which most paths of three edges lead."""
        adjacency, edges = self.graph._pattern.to_scipy(), EdgeSet(self.graph)
        reach = np.minimum(adjacency @ (adjacency @ self.graph.degree), self.graph.n_nodes).astype(np.int64)
        found = []
        for first, end in runs(reach[seeds], 16 * CHUNK_PAIRS):
            paths = (adjacency[seeds[first:end]] @ adjacency @ adjacency).tocoo()
            near = edges.non_edges(
                PairScores(seeds[first:end][paths.row], paths.col.astype(np.int64), paths.data)
            )
            near = near.pick(np.lexsort((near.targets, -near.scores, near.sources)))
            starts = offsets_of(np.bincount(near.sources, minlength=self.graph.n_nodes))
            places = np.arange(len(near.sources)) - starts[near.sources]
            found.append(near.pick(places < room + 2 * self.graph.degree[near.sources]))
        near = PairScores.join(found)
        near = near.pick(np.lexsort((near.targets, near.sources)))
        yield near._replace(scores=self.pairs(near.sources, near.targets))
