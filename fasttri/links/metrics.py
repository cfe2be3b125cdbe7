"""How well one method finds some edges that its graph lacks: its hits and its AUC."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from fasttri._util.arrays import Array
from fasttri.links.ranking import best_with_ties
from fasttri.links.scorer import EdgeSet, PairScores, Scorer, levels


class Trial:
    """The edges to find, by position with source < target, and the pairs that are edges of neither graph."""

    def __init__(self, train_edges: EdgeSet, wanted: Array, n: int, sample_seed: int) -> None:
        self._train_edges, self._wanted, self._n, self._sample_seed = train_edges, wanted, n, sample_seed
        self._keys = np.append(np.sort(wanted[:, 0] * n + wanted[:, 1]), n * n)
        self.n_negatives = train_edges.n_non_edges - len(wanted)

    def exact(self, scorer: Scorer) -> tuple[float, float]:
        """Both follow from how many negatives lie below, at and above each wanted edge's score."""
        scorer.expect_all_pairs()
        marks, positives = np.unique(levels(scorer.pairs(*self._wanted.T)), return_counts=True)
        scores = (entries.scores[self._are_negatives(*entries[:2])] for entries in scorer.all_pairs())
        below, up_to = _standings(marks, scores, self.n_negatives)
        auc = _auc(positives, below, up_to, self.n_negatives)
        if not scorer.is_exhaustive:
            return self._hits_of_candidates(scorer), auc
        count = len(self._wanted)
        ahead = (self.n_negatives - up_to) + (count - np.cumsum(positives))
        chances = np.clip((count - ahead) / (up_to - below + positives), 0, 1)
        return float((positives * chances).sum()), auc

    def sampled(self, scorer: Scorer, size: int) -> tuple[float, float]:
        """The hits, and the AUC of all the wanted edges against this many random negatives."""
        count = len(self._wanted)
        scores = scorer.pairs(*np.concatenate([self._wanted, self._draw_negatives(size)]).T)
        marks, positives = np.unique(levels(scores[:count]), return_counts=True)
        auc = _auc(positives, *_standings(marks, [scores[count:]], size), size)
        return self._hits_of_candidates(scorer, levels(scores[:count])), auc

    def _hits_of_candidates(self, scorer: Scorer, wanted_levels: Array | None = None) -> float:
        """The pairs that tie for the last places share them. Any that is not named scores 0."""
        count, leading = len(self._wanted), PairScores.join([])
        for entries in scorer.candidates(count):
            least = levels(leading.scores).min() if len(leading.scores) >= count else 1
            high = self._train_edges.non_edges(entries.pick(levels(entries.scores) >= least))
            leading = best_with_ties(PairScores.join([leading, high]), count)
        level, is_wanted = levels(leading.scores), self._are_wanted(leading.sources, leading.targets)
        cut = int(level.min()) if len(level) >= count else 0
        above, hits = (level > cut).sum(), is_wanted[level > cut].sum()
        if not cut:
            tied, wanted_tied = self._train_edges.n_non_edges - above, count - hits
        elif wanted_levels is not None and (at_cut := scorer.count_at(cut)) is not None:
            tied, wanted_tied = at_cut, (wanted_levels == cut).sum()
        else:
            tied, wanted_tied = len(level) - above, is_wanted.sum() - hits
        return float(hits + wanted_tied * (count - above) / tied)

    def _draw_negatives(self, size: int) -> Array:
        """Uniformly, with replacement."""
        random, drawn = np.random.default_rng([self._sample_seed, size]), np.empty((0, 2), np.int64)
        tries = min(int(size * self._n**2 / (2 * self.n_negatives)) + 100, 2**22)
        while len(drawn) < size:
            pairs = np.sort(random.integers(self._n, size=(tries, 2)), axis=1)
            drawn = np.concatenate([drawn, pairs[self._are_negatives(*pairs.T)]])
        return drawn[:size]

    def _are_wanted(self, sources: Array, targets: Array) -> Array:
        keys = sources * self._n + targets
        return self._keys[np.searchsorted(self._keys, keys)] == keys

    def _are_negatives(self, sources: Array, targets: Array) -> Array:
        return self._train_edges.are_non_edges(sources, targets) & ~self._are_wanted(sources, targets)


def _standings(marks: Array, scores: Iterable[Array], total: int) -> tuple[Array, Array]:
    """How many of ``total`` scores lie below each level, and how many up to it. Those not given are 0."""
    below, up_to, given = np.zeros(len(marks)), np.zeros(len(marks)), 0
    for chunk in scores:
        negatives = np.sort(levels(chunk))
        below += np.searchsorted(negatives, marks, side="left")
        up_to += np.searchsorted(negatives, marks, side="right")
        given += len(negatives)
    return below + (total - given) * (marks > 0), up_to + (total - given)


def _auc(positives: Array, below: Array, up_to: Array, total: int) -> float:
    return float((positives * (below + up_to)).sum() / (2.0 * positives.sum() * total)) if total else math.nan
