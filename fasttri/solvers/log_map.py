"""A map written out entry by entry in logarithms, and that map with a scale of its own for each node."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from fasttri._util.arrays import Array, offsets_of
from fasttri.csr import Csr
from fasttri.kernels.solver.logarithms import log_terms
from fasttri.solvers.jacobian import Jacobian


@dataclass(frozen=True)
class Entries:
    """F(x)_i sums ``exp(weights[e])`` times the p-mean of a pair of nodes, over the entries e of row i.

    Row i of ``pairs`` lists the two nodes of each entry in turn; a matrix's entry has one node twice.
    ``outer`` holds the logarithms of a column and a row whose product is added, or nothing.
    Below a ``gamma`` of 1, the map is F(x)^γ mean(x)^(1−γ).
    """

    pairs: Csr
    weights: Array
    p: float
    outer: tuple[Array, Array] | None = None
    gamma: float = 1.0

    @staticmethod
    def of(
        n: int, triples: Array, weights: Array, p: float, outer: tuple[Array, Array] | None = None
    ) -> Entries:
        """From three rows, of each entry's i, j and k. A node numbered n counts as 0."""
        rows = triples[0]
        low = triples[1:].min(axis=0)
        high = triples[1:].max(axis=0)
        p = p if abs(p) >= 1e-18 else 0.0
        if p > 0:  # the mean of a and 0 is a multiple of a
            weights = weights - (high == n) * math.log(2) / p
            high = np.where(high == n, low, high)
        kept = np.flatnonzero((rows < n) & (high < n) & (weights > -np.inf))
        kept = kept[np.argsort(rows[kept], kind="stable")]
        indptr = offsets_of(2 * np.bincount(rows[kept], minlength=n))
        return Entries(
            Csr(indptr, np.stack([low[kept], high[kept]], axis=1).ravel()), weights[kept], p, outer
        )

    def within(self, nodes: Array) -> Entries:
        """These on the nodes that a mask marks, which must receive from no others."""
        places = self.pairs.entries_of(np.flatnonzero(nodes))
        pairs = Csr(offsets_of(self.pairs.row_sizes[nodes]), (nodes.cumsum() - 1)[self.pairs.indices[places]])
        return replace(self, pairs=pairs, weights=self.weights[places[::2] // 2])


class Rescaled:
    """The map y → F(s y) / s, where log s is ``scales``. It has F's eigenvalues, in ``units``."""

    row_factors: Array | float = 1.0
    can_vanish, roughly = False, None

    def __init__(self, entries: Entries, offsets: Array, scales: Array) -> None:
        self._entries = entries
        self.offsets = offsets
        self._sizes = np.diff(offsets)
        self.contraction = 1 - entries.gamma
        self.overshoots = entries.p < 0
        self._indptr = entries.pairs.indptr // 2
        self.scales = self.with_top_at_0(scales)
        #: The log of the largest F(s) / s in each segment, and of each ratio G(s) / s in those units.
        log_ratios = self._log_sums(np.zeros(len(scales)))[0] + (1 - 1 / entries.gamma) * self.scales
        self.log_units = np.maximum.reduceat(log_ratios, offsets[:-1])
        self.residuals = entries.gamma * (log_ratios - np.repeat(self.log_units, self._sizes))
        self.units: Array | float = np.exp(self.log_units)

    def compiled(self) -> None:
        return None

    def with_top_at_0(self, logs: Array) -> Array:
        return logs - np.repeat(np.maximum.reduceat(logs, self.offsets[:-1]), self._sizes)

    def __call__(self, y: Array, /) -> Array:
        gamma = self._entries.gamma
        logs = np.log(y)
        image = self._log_sums(logs)[0] - np.repeat(self.log_units, self._sizes)
        if gamma < 1:
            log_mean = np.logaddexp.reduce(self.scales + logs) - math.log(len(y))
            image = gamma * image + (1 - gamma) * (log_mean - self.scales)
        return np.exp(image)

    def links(self) -> Csr:
        return self._entries.pairs

    def jacobian(self, y: Array, image: Array, needless: Array | None = None, /) -> Jacobian:
        from scipy.special import expit, softmax

        entries = self._entries
        logs = np.log(y)
        counts = np.diff(self._indptr)
        sums, terms, leads = self._log_sums(logs)
        jacobian = Jacobian(image)
        values = np.exp(terms - np.repeat(sums, counts)) * np.repeat(entries.gamma * image, counts)
        jacobian.entries(entries.pairs)[:] = np.stack([expit(leads) * values, expit(-leads) * values], 1).flat
        if entries.outer is not None:
            share = entries.gamma * np.exp(self._log_outer(logs) - sums)
            jacobian.outer_products.append((share * image, softmax(entries.outer[1] + self.scales + logs)))
        if entries.gamma < 1:
            jacobian.outer_products.append(((1 - entries.gamma) * image, softmax(self.scales + logs)))
        return jacobian

    def _log_sums(self, logs: Array) -> tuple[Array, Array, Array]:
        """log(F(s y) / s) from log y; and each entry's term and lead, as ``log_terms`` gives them."""
        entries = self._entries
        terms, leads = np.empty((2, len(self._entries.weights)))
        log_terms(
            self._indptr, entries.pairs.indices, entries.weights, entries.p, self.scales, logs, terms, leads
        )
        sums = self._log_outer(logs)
        filled = entries.pairs.row_sizes > 0
        sums[filled] = np.logaddexp(sums[filled], np.logaddexp.reduceat(terms, self._indptr[:-1][filled]))
        return sums, terms, leads

    def _log_outer(self, logs: Array) -> Array:
        if self._entries.outer is None:
            return np.full(len(logs), -np.inf)
        column, row = self._entries.outer
        return column - self.scales + np.logaddexp.reduce(row + self.scales + logs)
