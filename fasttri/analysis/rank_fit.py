"""How well some measures together predict an outcome: a ridge regression of ranks on ranks, out of sample."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from fasttri._util.arrays import Array

#: With fewer nodes than this, a fit has too little to learn from.
FEWEST_NODES = 20
_FOLDS = 5
_PENALTY = 0.1
#: The chance that a measure with nothing to add passes for one that has.
_LEVEL = 0.001


def centred_ranks(values: Array) -> Array:
    """Ranks from about −½ to ½, with mean 0. Ties share their mean rank."""
    _, groups, sizes = np.unique(values, return_inverse=True, return_counts=True)
    return ((np.cumsum(sizes) - (sizes + len(values)) / 2) / len(values))[groups]


def correlation(first: Array, second: Array) -> float:
    """Pearson's, of two vectors with mean 0. It is NaN if either is constant."""
    size = math.sqrt((first * first).sum() * (second * second).sum())
    return float(np.clip((first * second).sum() / size, -1, 1)) if size else math.nan


class RankFit:
    """A fit of ``truth`` on some measures. Its long sums avoid BLAS, whose order varies with its threads."""

    def __init__(self, measures: Iterable[Array], truth: Array, rng: np.random.Generator) -> None:
        self._ranks = np.array([centred_ranks(values) for values in measures])
        self._truth = centred_ranks(truth)
        folds = rng.permutation(len(truth)) % _FOLDS
        # Each fit ranks its own nodes' outcomes afresh, so that it learns nothing from those held out.
        self._splits = [(folds == fold, centred_ranks(truth[folds != fold])) for fold in range(_FOLDS)]
        #: The Spearman correlation of the truth with the predictions.
        self.spearman = self._score(self._ranks)
        self._unexplained = self._residual(self._truth)

    def added_by(self, ranks: Array) -> float:
        """What one more measure adds to ``spearman``; 0 if nothing, or no more than chance could give."""
        if not self._is_beyond_chance(ranks):
            return 0.0
        return max(self._score(np.vstack([self._ranks, ranks])) - self.spearman, 0.0)

    def predictions(self, ranks: Array) -> Array:
        """Each node's outcome, as fitted on these rows of ranks without the node's own fold."""
        predicted = np.empty(ranks.shape[1])
        for held_out, target in self._splits:
            seen = ranks[:, ~held_out]
            means = seen.mean(axis=1, keepdims=True)
            weights = _weights(seen - means, target, _PENALTY)
            predicted[held_out] = np.einsum("k,kn->n", weights, ranks[:, held_out] - means)
        return predicted

    def _score(self, ranks: Array) -> float:
        # A fit to noise tends to correlate negatively out of sample, and to rise from there is no gain.
        found = correlation(centred_ranks(self.predictions(ranks)), self._truth)
        return found if found > 0 else 0.0

    def _residual(self, ranks: Array) -> Array:
        return ranks - np.einsum("k,kn->n", _weights(self._ranks, ranks, 0.0), self._ranks)

    def _is_beyond_chance(self, ranks: Array) -> bool:
        """Student's test of the partial correlation with the truth, given the other measures."""
        from scipy.special import betainc

        new = self._residual(ranks)
        freedom = len(ranks) - len(self._ranks) - 2
        if min(np.abs(new).max(), np.abs(self._unexplained).max()) < 0.01 / len(
            ranks
        ):  # only rounding is left
            return False
        return bool(betainc(freedom / 2, 0.5, 1 - correlation(new, self._unexplained) ** 2) < _LEVEL)


def _weights(rows: Array, target: Array, penalty: float) -> Array:
    products = np.einsum("kn,ln->kl", rows, rows) + penalty * np.eye(len(rows))
    return np.linalg.lstsq(products, np.einsum("kn,n->k", rows, target), rcond=1e-12)[0]
