"""The logistic model: a quadratic in the features' logarithms, with bends, fitted by Newton's method."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from fasttri._util.arrays import Array
from fasttri.kernels.links import logistic
from fasttri.kernels.links.logistic import CONSTANT, FEATURES, PADDED_TERMS, TERMS
from fasttri.kernels.runtime.threads import Plan, chunks

_WHITENING_FLOOR = 1.0  # added to each variance, so that directions in which little varies stay small
_SCALING_ROWS = 16384
_CURVATURE_TASKS = 8
_MOST_STEPS = 40


class Design(NamedTuple):
    """How one kind of features enters a model, and how closely that is fitted."""

    #: Each feature enters as log(x + shift), where the shift is about the smallest value that matters.
    shifts: Array
    #: For lines, bends and products: a coefficient w costs penalty × w² / 2.
    penalties: tuple[float, float, float]
    curvature_rows: int = 6000
    #: The fit ends with a step that gains less than this share of the loss.
    enough_gain: float = 2e-4


class Model:
    """The log-odds that a row of features is an edge's. Each example counts as often as its weight.

    With ``offsets``, the log-odds known beforehand, it learns what to add to those.
    """

    def __init__(
        self, rows: Array, is_edge: Array, weights: Array, design: Design, offsets: Array | float = 0.0
    ) -> None:
        self._design, shifts, values = design, design.shifts, rows[:, :FEATURES]
        logs = np.log(np.ascontiguousarray(values[:: len(rows) // _SCALING_ROWS + 1].T) + shifts[:, None])
        mean, factor = logs.mean(axis=1), 1 / (logs.std(axis=1) + 1e-3)
        least, greatest = np.log(values.min(axis=0) + shifts), np.log(values.max(axis=0) + shifts)
        self._scaling = np.stack([shifts, least, greatest, mean, factor], axis=1)
        standard = (logs - mean[:, None]) * factor[:, None]
        # Unlike a product through BLAS, einsum gives the same bits at any thread count.
        variances, axes = np.linalg.eigh(np.einsum("ai,bi->ab", standard, standard) / logs.shape[1])
        self._whitening = np.ascontiguousarray((axes / np.sqrt(variances + _WHITENING_FLOOR)).T)
        self._coefficients = np.zeros(TERMS)
        deviations = (np.log(values + shifts.astype(np.float32)) - mean.astype(np.float32)) ** 2
        self._fit(rows, is_edge, weights, offsets, 1 + np.einsum("ia,a->i", deviations, factor**2 / FEATURES))

    def log_odds(self, rows: Array, coefficients: Array | None = None) -> Array:
        out, coefficients = np.empty(len(rows)), self._coefficients if coefficients is None else coefficients
        self._run(logistic.log_odds, chunks(len(rows), logistic.CHUNK, 100), rows, coefficients, out)
        return out

    def _fit(
        self, rows: Array, is_edge: Array, weights: Array, offsets: Array | float, extents: Array
    ) -> None:
        """Minimise the penalised log-loss. The gradient is exact, and the curvature comes from a sample.

        A row's extent is 1 plus the mean square of its standard scores.
        """
        lines, bends, products = self._design.penalties
        penalties = np.full(TERMS, products)
        penalties[:FEATURES], penalties[FEATURES:CONSTANT], penalties[CONSTANT] = lines, bends, 1e-6

        def loss_at(logits: Array, coefficients: Array) -> float:
            misfit = np.maximum(np.where(is_edge, -logits, logits), 0) + np.log1p(np.exp(-abs(logits)))
            return float((weights * misfit).sum() + (penalties * coefficients**2).sum() / 2)

        self._coefficients[CONSTANT] = np.log(
            weights[is_edge].sum() / (weights * np.exp(offsets))[~is_edge].sum()
        )
        logits = np.full(len(rows), self._coefficients[CONSTANT]) + offsets
        loss = loss_at(logits, self._coefficients)
        for _ in range(_MOST_STEPS):
            chances = 0.5 + 0.5 * np.tanh(logits / 2)
            step = self._sums(rows, weights * (is_edge - chances)) - penalties * self._coefficients
            curvature = self._products(rows, weights * chances * (1 - chances), extents)
            logistic.solve_definite(curvature + np.diag(penalties), step)
            change = self.log_odds(rows, step)
            for length in 0.5 ** np.arange(12):
                if (new_loss := loss_at(logits + length * change, self._coefficients + length * step)) < loss:
                    break
            else:
                return
            self._coefficients += length * step
            logits += length * change
            if loss - new_loss < self._design.enough_gain * loss:
                return
            loss = new_loss

    def _sums(self, rows: Array, weights: Array) -> Array:
        plan = chunks(len(rows), logistic.CHUNK, 200)
        sums = np.zeros((plan.tasks, TERMS))
        self._run(logistic.weighted_sums, plan, rows, weights, sums)
        return sums.sum(axis=0)

    def _products(self, rows: Array, weights: Array, extents: Array) -> Array:
        """The weighted sum of the terms' outer products, from rows drawn evenly by their share in it."""
        if len(rows) > self._design.curvature_rows:
            shares = weights * extents**2
            chances = np.minimum(shares * (self._design.curvature_rows / shares.sum()), 1)
            drawn = np.flatnonzero(np.diff(np.floor(np.cumsum(chances)), prepend=0))
            rows, weights = rows[drawn], weights[drawn] / chances[drawn]
        plan = Plan(min(len(rows) // 512 + 1, _CURVATURE_TASKS), 4000 * len(rows))
        products = np.zeros((plan.tasks, PADDED_TERMS, PADDED_TERMS))
        self._run(logistic.weighted_products, plan, rows, np.sqrt(weights), products)
        return products.sum(axis=0)[:TERMS, :TERMS]

    def _run(self, kernel: Any, plan: Plan, rows: Array, vector: Array, out: Array) -> None:
        blocks = plan.scratch(logistic.BLOCK_SIZE, np.float64)
        kernel(plan, rows, self._scaling, self._whitening, vector, out, blocks)
