"""The logistic model: a quadratic in the features' logarithms, with bends, fitted by Newton's method."""

from __future__ import annotations

from typing import Any

import numpy as np

from fasttri._kernels.links import features, logistic
from fasttri._kernels.links.logistic import CONSTANT, FEATURES, PADDED_TERMS, TERMS
from fasttri._runtime.threads import Plan, chunks
from fasttri._util.arrays import Array

# Each feature enters as log(x + shift), where the shift is about the smallest value that matters.
_SHIFTS = np.empty(FEATURES)
_SHIFTS[[features.CN, features.RA, features.RA_MAX]] = 1, 0.01, 0.01
_SHIFTS[[features.L3, features.P3, features.T2]] = 0.01, 0.001, 0.1
_SHIFTS[[features.LOOSE, features.TIGHT, features.CC_SUM]] = 0.1, 0.01, 0.03
_SHIFTS[features.DEGREE :] = np.repeat([1e-9, 1, 1e-9, 0.1, 0.01], 2)

# A coefficient w costs penalty × w² / 2. Products cost most, so a small graph gets a nearly linear model.
_PENALTIES = np.full(TERMS, 75.0)
_PENALTIES[:FEATURES], _PENALTIES[FEATURES:CONSTANT], _PENALTIES[CONSTANT] = 8.0, 25.0, 1e-6
_WHITENING_FLOOR = 1.0  # added to each variance, so that directions in which little varies stay small
_SCALING_ROWS = 16384
_CURVATURE_ROWS = 6000
_CURVATURE_TASKS = 8
_ENOUGH_GAIN = 2e-4  # as a share of the loss
_MOST_STEPS = 40


class Model:
    """The log-odds that a row of features is an edge's. Each example counts as often as its weight."""

    def __init__(self, rows: Array, is_edge: Array, weights: Array) -> None:
        values = rows[:, :FEATURES]
        logs = np.log(np.ascontiguousarray(values[:: len(rows) // _SCALING_ROWS + 1].T) + _SHIFTS[:, None])
        mean, factor = logs.mean(axis=1), 1 / (logs.std(axis=1) + 1e-3)
        least, greatest = np.log(values.min(axis=0) + _SHIFTS), np.log(values.max(axis=0) + _SHIFTS)
        self._scaling = np.stack([_SHIFTS, least, greatest, mean, factor], axis=1)
        standard = (logs - mean[:, None]) * factor[:, None]
        # Unlike a product through BLAS, einsum gives the same bits at any thread count.
        variances, axes = np.linalg.eigh(np.einsum("ai,bi->ab", standard, standard) / logs.shape[1])
        self._whitening = np.ascontiguousarray((axes / np.sqrt(variances + _WHITENING_FLOOR)).T)
        self._coefficients = np.zeros(TERMS)
        deviations = (np.log(values + _SHIFTS.astype(np.float32)) - mean.astype(np.float32)) ** 2
        self._fit(rows, is_edge, weights, 1 + np.einsum("ia,a->i", deviations, factor**2 / FEATURES))

    def log_odds(self, rows: Array, coefficients: Array | None = None) -> Array:
        out, coefficients = np.empty(len(rows)), self._coefficients if coefficients is None else coefficients
        self._run(logistic.log_odds, chunks(len(rows), logistic.CHUNK, 100), rows, coefficients, out)
        return out

    def _fit(self, rows: Array, is_edge: Array, weights: Array, extents: Array) -> None:
        """Minimise the penalised log-loss. The gradient is exact, and the curvature comes from a sample.

        A row's extent is 1 plus the mean square of its standard scores.
        """

        def loss_at(logits: Array, coefficients: Array) -> float:
            misfit = np.maximum(np.where(is_edge, -logits, logits), 0) + np.log1p(np.exp(-abs(logits)))
            return float((weights * misfit).sum() + (_PENALTIES * coefficients**2).sum() / 2)

        self._coefficients[CONSTANT] = np.log(weights[is_edge].sum() / weights[~is_edge].sum())
        logits = np.full(len(rows), self._coefficients[CONSTANT])
        loss = loss_at(logits, self._coefficients)
        for _ in range(_MOST_STEPS):
            chances = 0.5 + 0.5 * np.tanh(logits / 2)
            step = self._sums(rows, weights * (is_edge - chances)) - _PENALTIES * self._coefficients
            curvature = self._products(rows, weights * chances * (1 - chances), extents)
            logistic.solve_definite(curvature + np.diag(_PENALTIES), step)
            change = self.log_odds(rows, step)
            for length in 0.5 ** np.arange(12):
                if (new_loss := loss_at(logits + length * change, self._coefficients + length * step)) < loss:
                    break
            else:
                return
            self._coefficients += length * step
            logits += length * change
            if loss - new_loss < _ENOUGH_GAIN * loss:
                return
            loss = new_loss

    def _sums(self, rows: Array, weights: Array) -> Array:
        plan = chunks(len(rows), logistic.CHUNK, 200)
        sums = np.zeros((plan.tasks, TERMS))
        self._run(logistic.weighted_sums, plan, rows, weights, sums)
        return sums.sum(axis=0)

    def _products(self, rows: Array, weights: Array, extents: Array) -> Array:
        """The weighted sum of the terms' outer products, from rows drawn evenly by their share in it."""
        if len(rows) > _CURVATURE_ROWS:
            shares = weights * extents**2
            chances = np.minimum(shares * (_CURVATURE_ROWS / shares.sum()), 1)
            drawn = np.flatnonzero(np.diff(np.floor(np.cumsum(chances)), prepend=0))
            rows, weights = rows[drawn], weights[drawn] / chances[drawn]
        plan = Plan(min(len(rows) // 512 + 1, _CURVATURE_TASKS), 4000 * len(rows))
        products = np.zeros((plan.tasks, PADDED_TERMS, PADDED_TERMS))
        self._run(logistic.weighted_products, plan, rows, np.sqrt(weights), products)
        return products.sum(axis=0)[:TERMS, :TERMS]

    def _run(self, kernel: Any, plan: Plan, rows: Array, vector: Array, out: Array) -> None:
        blocks = plan.scratch(logistic.BLOCK_SIZE, np.float64)
        kernel(plan, rows, self._scaling, self._whitening, vector, out, blocks)
