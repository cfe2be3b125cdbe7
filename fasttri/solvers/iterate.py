"""An iterate, and the bracket that says how good it is."""

from __future__ import annotations

from typing import Protocol

import numpy as np

from fasttri._kernels import vectors
from fasttri._util.arrays import Array
from fasttri.solvers.jacobian import Jacobian


class Operator(Protocol):
    """A map that acts on each segment of a vector separately. ``offsets`` marks the segments."""

    offsets: Array
    #: What each segment's eigenvalue is to be multiplied by. The solvers take no notice of it.
    units: Array | float

    def __call__(self, x: Array) -> Array: ...

    def jacobian(self, x: Array, image: Array) -> Jacobian: ...


class Iterate:
    """A positive vector with maximum 1 in each segment, its image, and each segment's bracket.

    ``lower`` and ``upper`` are the extreme ratios image / x over the entries that are not negligible.
    ``ceiling`` is the largest ratio of all, so it bounds every eigenvalue with a nonnegative vector.
    """

    def __init__(
        self, operator: Operator, proposal: Array, tol: float, previous: Iterate | None = None
    ) -> None:
        self.operator, self.tol = operator, tol
        offsets = operator.offsets
        segments = len(offsets) - 1
        self.x = np.empty(len(proposal))
        if previous is None:
            vectors.normalise(proposal, np.ones(len(proposal)), offsets, np.zeros(segments, bool), self.x)
        else:
            vectors.normalise(proposal, previous.x, offsets, previous.settled, self.x)
        self.image = operator(self.x)
        bracket = np.empty((4, segments))
        vectors.bracket(self.x, self.image, offsets, bracket)
        self.lower, self.upper, self.ceiling, self.estimate = bracket
        with np.errstate(all="ignore"):
            self.gaps = np.where(self.ceiling == self.lower, 0.0, (self.ceiling - self.lower) / self.lower)
        self.settled: Array = (self.gaps <= tol) & (self.estimate < np.inf)
        self.converged = bool(self.settled.all())

    @property
    def width(self) -> float:
        """The widest bracket, as log(ceiling / lower). No power step increases it."""
        return float(np.log1p(min(self.gaps.max(), 1e300)))

    def next(self, proposal: Array) -> Iterate:
        """The iterate at this proposal. Segments that have settled stay as they are."""
        return Iterate(self.operator, proposal, self.tol, self)

    def per_entry(self, per_segment: Array) -> Array:
        """Spread one value for each segment over its entries."""
        return np.repeat(per_segment, np.diff(self.operator.offsets))

    def power_step(self) -> Iterate:
        return self.next(self.image)

    def averaged_step(self) -> Iterate:
        """A power step on F + λI, which has the same eigenvector and cannot oscillate."""
        return self.next(self.image + self.per_entry(self.estimate) * self.x)
