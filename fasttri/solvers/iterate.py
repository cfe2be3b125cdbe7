"""An iterate, and the bracket that says how good it is."""

from __future__ import annotations

import copy
import math
from functools import cached_property
from typing import Protocol

import numpy as np

from fasttri._util.arrays import Array
from fasttri.csr import Csr
from fasttri.solvers import settings
from fasttri.solvers.entries import Entries
from fasttri.solvers.jacobian import Jacobian
from fasttri.solvers.segments import Segments


class Operator(Protocol):
    """A map that acts on each segment of a vector separately. ``offsets`` marks the segments."""

    offsets: Array
    #: What each segment's eigenvalue is to be multiplied by.
    units: Array | float
    #: If known, the share by which a power step is sure to shrink an error; otherwise 0.
    contraction: float
    #: Whether log F is not convex in log x, as for p < 0, so that a Newton step can overshoot.
    overshoots: bool
    #: Whether it is the minimum without a matrix, under which most of the eigenvector is often 0.
    starves: bool
    #: What the rows of a symmetric map were multiplied by to give this one, as far as is known.
    row_factors: Array | float

    def __call__(self, x: Array, /) -> Array: ...

    def links(self) -> Csr:
        """A pattern in which row i lists the main entries that i receives from."""

    def jacobian(self, x: Array, image: Array, needless: Array | None = None, /) -> Jacobian:
        """The rows that ``needless`` marks may be left as zeros."""


class Listable(Operator, Protocol):
    """An operator that can also be written out in logarithms."""

    def resolves(self, x: Array, eigenvalues: Array) -> bool:
        """Whether its arithmetic stays in range at this x, so that no growing entry can go unseen."""

    def entries(self) -> Entries:
        """The same map in logarithms, in absolute units."""


class Iterate:
    """A positive vector with maximum 1 in each segment, its image, and each segment's bracket.

    ``bottom`` and ``ceiling`` are the extreme ratios image / x, which bracket the eigenvalue (Collatz 1942,
    Wielandt 1950). ``lower`` leaves out the negligible entries, so it holds only if the rest do not
    lean on those.
    """

    #: Whether it was found with a scale for each node.
    is_extended = False

    def __init__(
        self, operator: Operator, proposal: Array, tol: float, kept: tuple[Iterate, Array] | None = None
    ) -> None:
        """``kept`` is an earlier iterate, and a mask of the segments in which it replaces the proposal."""
        self.operator, self.tol, self.units = operator, tol, operator.units
        #: The phase that took this step. Later steps inherit it.
        self.phase: str = kept[0].phase if kept else settings.START
        self.segments: Segments = kept[0].segments if kept else Segments(operator.offsets)
        previous, frozen = (
            (kept[0].x, kept[1]) if kept else (np.ones(len(proposal)), np.zeros(self.segments.count, bool))
        )
        self.x: Array = self.segments.normalised(proposal, previous, frozen)
        self.image = operator(self.x)
        #: ``gap`` is the widest relative bracket. No power step increases it.
        rows, self.settled, self.gap = self.segments.bracket(self.x, self.image, float(tol))
        self.lower, self.bottom, self.ceiling = rows[0], rows[1], rows[2]
        self.estimate, self.gaps = rows[3], rows[4]
        self.converged = self.gap <= self.tol

    def unsupported(self) -> Iterate:
        """This iterate as unconverged, with a lower bound that holds whatever the floor does."""
        other = copy.copy(self)
        other.lower, other.converged = self.bottom, False
        return other

    @property
    def width(self) -> float:
        """The widest bracket, as log(ceiling / lower)."""
        return math.log1p(min(self.gap, 1e300))

    @cached_property
    def _logs(self) -> tuple[Array, Array, Array]:
        return self.segments.residuals(self.x, self.image, self.estimate)

    @property
    def residuals(self) -> Array:
        """log(F(x) / λx), with λ the segment's estimate; 0 for a resting entry."""
        return self._logs[0]

    @property
    def resting(self) -> Array:
        """A mask of the entries that are on the floor and would sink further, or that receive nothing."""
        return self._logs[1]

    @property
    def largest_residuals(self) -> Array:
        """Each segment's largest residual, in size."""
        return self._logs[2]

    def next(self, proposal: Array, frozen: Array | None = None) -> Iterate:
        """The iterate at this proposal. The frozen segments, by default those settled, stay as they are."""
        return Iterate(self.operator, proposal, self.tol, (self, self.settled if frozen is None else frozen))

    def tops(self) -> Array:
        """The place of each segment's first largest entry."""
        if len(self.gaps) == 1:
            return np.array([self.x.argmax()])
        ones = np.flatnonzero(self.x == 1)
        return ones[np.searchsorted(ones, self.operator.offsets[:-1])]

    def largest(self, per_entry: Array) -> Array:
        """Each segment's largest value."""
        return np.maximum.reduceat(per_entry, self.operator.offsets[:-1])

    def per_entry(self, per_segment: Array) -> Array:
        """Spread one value for each segment over its entries."""
        if len(per_segment) == 1:
            return np.broadcast_to(per_segment, len(self.x))
        return np.repeat(per_segment, np.diff(self.operator.offsets))

    def power_step(self, frozen: Array | None = None) -> Iterate:
        return self.next(self.image, frozen)

    def averaged_step(self, frozen: Array | None = None) -> Iterate:
        """A power step on F + λI, which has the same eigenvector and cannot oscillate."""
        return self.next(self.image + self.per_entry(self.estimate) * self.x, frozen)
