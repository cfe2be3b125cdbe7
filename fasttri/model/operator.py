"""The map F(x) = α M x + (1 − α) T_p(x), on some whole components."""

from __future__ import annotations

import numpy as np

from fasttri._runtime.threads import aligned
from fasttri._util.arrays import Array
from fasttri.model.terms import Term
from fasttri.solvers.jacobian import Jacobian


class Mixture:
    """A weighted sum of terms. A weight is one number, or one for each node."""

    def __init__(self, terms: list[tuple[Term, Array | float]], p: float, offsets: Array) -> None:
        self.offsets, self._p = offsets, p
        self._terms = [(term, np.full(offsets[-1], weight * term.row_factors)) for term, weight in terms]

    def __call__(self, x: Array) -> Array:
        out = np.zeros(len(x))
        for term, scale in self._terms:
            term.add_image(x, self._p, scale, out)
        return out

    def in_lanes(self, x: Array) -> Array:
        """The image of each of the eight columns of x."""
        out = aligned(np.zeros, x.shape, np.float64)
        for term, scale in self._terms:
            term.add_image_lanes(x, self._p, scale, out)
        return out

    def jacobian(self, x: Array, image: Array) -> Jacobian:
        jacobian = Jacobian(x)
        for term, scale in self._terms:
            term.add_jacobian(x, self._p, scale, jacobian)
        return jacobian


class Flattened:
    """G(x) = F(x)^γ mean(x)^(1−γ), whose eigenvector solves F(x) = λ x^(1/γ).

    The second factor makes G homogeneous, so that the solvers need know nothing of γ.
    """

    def __init__(self, inner: Mixture, gamma: float) -> None:
        self.offsets, self._inner, self._gamma = inner.offsets, inner, gamma

    def __call__(self, x: Array) -> Array:
        return self._inner(x) ** self._gamma * x.mean() ** (1 - self._gamma)

    def jacobian(self, x: Array, image: Array) -> Jacobian:
        inner_image = np.maximum(self._inner(x), 1e-305)
        jacobian = self._inner.jacobian(x, inner_image)
        jacobian.outer_products.append(((1 / self._gamma - 1) * inner_image, x / x.sum()))
        jacobian.divisors = inner_image / (self._gamma * image / x)
        return jacobian

    def original_ratios(self, ratios: Array, x: Array) -> Array:
        """Turn values of G(x) / x into values of F(x) / x^(1/γ)."""
        return (ratios / x.mean() ** (1 - self._gamma)) ** (1 / self._gamma)
