"""The map F(x) = α M x + (1 − α) T_p(x), on some whole components."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from fasttri._util.arrays import Array
from fasttri.csr import Csr
from fasttri.kernels.runtime.threads import for_lanes
from fasttri.model.terms import JoinedTerms, Term
from fasttri.solvers.iterate import CompiledMap, ListableMap
from fasttri.solvers.jacobian import Jacobian
from fasttri.solvers.krylov import raised
from fasttri.solvers.log_map import Entries
from fasttri.solvers.settings import LEAST_IMAGE

# Wide terms see their input times this. It lifts the smallest scores clear of underflow.
_GAIN = 2.0**330


class Operator:
    """A weighted sum of terms. A weight is one number, or one for each node."""

    def __init__(self, terms: list[tuple[Term, Array | float]], p: float, offsets: Array) -> None:
        self.offsets, self._p = offsets, p
        #: The terms with their weights in ``units``, and with those that were given.
        self._weighted = self._given = terms
        #: What each segment's eigenvalue is to be multiplied by.
        self.units: Array | float = 1.0
        self.contraction = terms[0][0].contraction if len(terms) == 1 else 0.0
        self.overshoots = p < 0
        self.row_factors = terms[0][0].row_factors
        self.can_vanish = p == -np.inf and len(terms) == 1 and not terms[0][0].is_linear
        self._gain = _GAIN if any(term.is_wide for term, _ in terms) else 1.0

    def __call__(self, x: Array) -> Array:
        """F(x)."""
        if self._joined:
            return self._joined(x)
        out = np.zeros(len(x))
        x = self._amplified(x)
        for term, scale in self._terms:
            term.add_image(x, self._p, scale, out)
        return out

    @property
    def roughly(self) -> Callable[[Array], Array] | None:
        return self._joined.roughly if self._joined else None

    @cached_property
    def _terms(self) -> list[tuple[Term, Array]]:
        """Each term with its scale. Terms that are joined need none, so these wait until asked for."""
        return [(term, self._scale(term, weight)) for term, weight in self._weighted]

    def _scale(self, term: Term, weight: Array | float) -> Array:
        return np.full(self.offsets[-1], weight * term.row_factors / self._gain)

    def rescaled(self) -> Operator:
        """This map in units that leave no eigenvalue tiny, lest λ times a small score underflow."""
        if self._gain == 1:
            return self
        ones = np.ones(self.offsets[-1])
        firsts = self.offsets[:-1]
        sizes = np.diff(self.offsets)
        weights = []
        row_sums = np.zeros(len(ones))
        for term, weight in self._given:
            own = np.zeros(len(ones))
            term.add_image(ones, self._p, ones * term.row_factors, own)
            weights.append(np.where(own > 0, weight, 0.0))  # a term that gives nothing must not set the units
            with np.errstate(over="ignore"):
                row_sums += weight * own
        heaviest, largest = (np.maximum.reduceat(a, firsts) for a in (np.max(weights, axis=0), row_sums))
        units = np.where(largest > 0, np.minimum(heaviest, largest), 1.0)
        by_node = np.repeat(units, sizes)
        terms = [(term, weight / by_node) for (term, _), weight in zip(self._given, weights, strict=True)]
        rescaled = Operator(terms, self._p, self.offsets)
        rescaled.units = units
        rescaled._given = self._given
        return rescaled

    def resolves(self, x: Array, eigenvalues: Array, gamma: float = 1.0) -> bool:
        least = eigenvalues.min() * x.min() ** (1 / gamma)
        if self._gain == 1:
            return bool(least > LEAST_IMAGE)
        for (term, scale), (_, weight) in zip(self._terms, self._weighted, strict=True):
            is_lost = (scale < 1e-300) & (weight > 0)
            if term.is_vast or is_lost.any() or not least > LEAST_IMAGE * max(scale.max(), 1):
                return False
        return True

    def entries(self) -> Entries:
        n = int(self.offsets[-1])
        triples = []
        weights = []
        outer = None
        for term, weight in self._given:
            listing = term.listing()
            by_row = np.log(np.full(n, weight)) + np.log(term.row_factors)
            triples.append(listing.triples)
            weights.append(listing.log_values + by_row.take(listing.triples[0], mode="clip"))
            if listing.outer is not None:
                outer = np.log(listing.outer[0]) + by_row, np.log(listing.outer[1])
        return Entries.of(n, np.hstack(triples), np.concatenate(weights), self._p, outer)

    @cached_property
    def _joined(self) -> JoinedTerms | None:
        if len(self._weighted) != 2 or self._gain != 1 or any(np.ndim(by) for _, by in self._weighted):
            return None
        (matrix, by_matrix), (tensor, by_tensor) = self._weighted
        return tensor.joined_with(matrix, float(by_matrix), float(by_tensor), self._p) if by_tensor else None

    def compiled(self) -> CompiledMap | None:
        return self._joined.compiled() if self._joined else None

    def of_ones(self, known: dict[Term, Array]) -> Array:
        """F(1). No p changes a term's share of it, so ``known`` keeps each for the next setting."""
        out = np.zeros(self.offsets[-1])
        for term, scale in self._terms:
            if term not in known:
                known[term] = np.zeros(len(out))
                term.add_image(np.ones(len(out)), 0.0, np.ones(len(out)), known[term])
            out += scale * self._gain * known[term]
        return out

    def in_lanes(self, x: Array) -> Array:
        """The image of each of the eight columns of x."""
        out = for_lanes(np.zeros, x.shape, x.shape[1])
        x = self._amplified(x)
        for term, scale in self._terms:
            term.add_image_lanes(x, self._p, scale, out)
        return out

    def jacobian(self, x: Array, image: Array, needless: Array | None = None) -> Jacobian:
        jacobian = Jacobian(image)
        x = self._amplified(x)
        if self._joined and self._joined.add_jacobian(x, needless, jacobian):
            return jacobian
        for term, scale in self._terms:
            term.add_jacobian(x, self._p, scale if needless is None else scale * ~needless, jacobian)
        return jacobian

    def links(self) -> Csr:
        return self._weighted[0][0].pattern

    def _amplified(self, x: Array) -> Array:
        return x if self._gain == 1 else x * self._gain


class GammaOperator(ListableMap):
    """G(x) = F(x)^γ mean(x)^(1−γ), whose eigenvector solves F(x) = λ x^(1/γ).

    The second factor makes G homogeneous, so that the solvers need know nothing of γ.
    """

    def __init__(self, inner: Operator, gamma: float) -> None:
        self.offsets = inner.offsets
        self._inner = inner
        self._gamma = gamma
        self.units = inner.units
        self.contraction = 1 - gamma
        self.overshoots, self.row_factors = inner.overshoots, inner.row_factors
        self.can_vanish = False

    def __call__(self, x: Array) -> Array:
        return raised(self._inner(x), self._gamma, x.mean() ** (1 - self._gamma))

    def jacobian(self, x: Array, image: Array, needless: Array | None = None) -> Jacobian:
        inner_image = np.maximum(self._inner(x), 1e-305)
        jacobian = self._inner.jacobian(x, inner_image, needless)
        jacobian.outer_products.append(((1 / self._gamma - 1) * inner_image, x / x.sum()))
        jacobian.row_totals = inner_image / self._gamma
        return jacobian

    def links(self) -> Csr:
        return self._inner.links()

    def resolves(self, x: Array, eigenvalues: Array) -> bool:
        return self._inner.resolves(x, self.original_ratios(eigenvalues, x.mean()), self._gamma)

    def entries(self) -> Entries:
        return replace(self._inner.entries(), gamma=self._gamma)

    def original_ratios(self, ratios: Array, mean: Array | float) -> Array:
        """Turn values of G(x) / x into values of F(x) / x^(1/γ), given the mean of x."""
        return (ratios / mean ** (1 - self._gamma)) ** (1 / self._gamma)
