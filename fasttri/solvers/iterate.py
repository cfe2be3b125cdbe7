"""What the solvers work on: a map, a vector in segments, and the bracket that says how good it is."""

from __future__ import annotations

import copy
import math
from functools import cached_property
from typing import Protocol

import numpy as np

from fasttri._util.arrays import Array
from fasttri.csr import Csr
from fasttri.kernels.runtime.threads import Plan, equal_cuts
from fasttri.kernels.solver import newton, vectors
from fasttri.solvers import settings
from fasttri.solvers.jacobian import Jacobian
from fasttri.solvers.log_map import Entries

_LEAST_PIECE, _MOST_PIECES = 1024, 512


class Segments:
    """``offsets`` marks the segments. Long ones are cut into pieces, so that threads can share them."""

    def __init__(self, offsets: Array) -> None:
        self.offsets = offsets
        self.count = len(offsets) - 1
        self.n = int(offsets[-1])
        piece = max(_LEAST_PIECE, self.n // _MOST_PIECES + 1)
        self._pieces: vectors.Pieces
        if self.n <= piece and self.count == 1:
            one = np.array([0, 1])
            self._pieces = vectors.Pieces(one, offsets, one[:1], one)
            return
        per_segment = -(-np.diff(offsets) // piece)
        firsts = np.append(0, np.cumsum(per_segment))
        segments = np.repeat(np.arange(self.count), per_segment)
        starts = np.append(offsets[segments] + piece * (np.arange(len(segments)) - firsts[segments]), self.n)
        self._pieces = vectors.Pieces(equal_cuts(starts, self.n // piece + 1), starts, segments, firsts)

    def normalised(self, proposal: Array, x: Array, frozen: Array) -> Array:
        """The proposal with a maximum of 1 in each segment. A frozen or all-zero segment keeps x."""
        plan = self._plan(0.5)
        highest = np.empty(len(self._pieces.segments), np.int64)
        out = np.empty(self.n)
        vectors.find_highest(plan, self._pieces, proposal, highest)
        vectors.normalise(plan, self._pieces, proposal, highest, x, frozen, out)
        return out

    def bracket(self, x: Array, image: Array, tol: float = 0.0) -> tuple[Array, Array, float]:
        """The five rows, the mask and the widest gap that ``kernels.solver.vectors.close_brackets`` gives."""
        by_piece = np.empty((len(self._pieces.segments), 5))
        rows, settled = np.empty((5, self.count)), np.empty(self.count, bool)
        vectors.bracket(self._plan(1), self._pieces, x, image, by_piece)
        return rows, settled, vectors.close_brackets(self._pieces.firsts, by_piece, tol, rows, settled)

    def largest_ratios(self, x: Array, image: Array) -> Array:
        """Each segment's largest ``image / x``."""
        return self.bracket(x, image)[0][2]

    def residuals(self, x: Array, image: Array, estimates: Array) -> tuple[Array, Array, Array]:
        """log(image / λx), the mask of entries that rest, and each segment's largest residual in size."""
        logs, resting, sizes = np.empty(self.n), np.empty(self.n, bool), np.empty(len(self._pieces.segments))
        vectors.residuals(self._plan(3), self._pieces, x, image, estimates, logs, resting, sizes)
        return logs, resting, np.maximum.reduceat(sizes, self._pieces.firsts[:-1])

    def discounts(self, residuals: Array, floors: Array, reach: Array, least: float) -> Array:
        """``(|residual| + floor) / reach``, held between ``least`` and ½."""
        out = np.empty(self.n)
        newton.discounts(self._plan(0.5), self._pieces, residuals, floors, reach, least, out)
        return out

    def agreement(self, a: Array, b: Array) -> Array:
        """Each segment's inner product of two steps, with their entries held within ±1."""
        by_piece = np.empty(len(self._pieces.segments))
        newton.agreements(self._plan(1), self._pieces, a, b, by_piece)
        return np.add.reduceat(by_piece, self._pieces.firsts[:-1])

    def _plan(self, nanoseconds_each: float) -> Plan:
        return Plan(len(self._pieces.cuts) - 1, nanoseconds_each * self.n)


class Map(Protocol):
    """A map that acts on each segment of a vector separately. ``offsets`` marks the segments."""

    offsets: Array
    #: What each segment's eigenvalue is to be multiplied by.
    units: Array | float
    #: If known, the share by which a power step is sure to shrink an error; otherwise 0.
    contraction: float
    #: Whether log F is not convex in log x, as for p < 0, so that a Newton step can overshoot.
    overshoots: bool
    #: Whether it is the minimum without a matrix, under which most of the eigenvector is often 0.
    can_vanish: bool
    #: What the rows of a symmetric map were multiplied by to give this one, as far as is known.
    row_factors: Array | float

    def __call__(self, x: Array, /) -> Array: ...

    def links(self) -> Csr:
        """A pattern in which row i lists the main entries that i receives from."""

    def jacobian(self, x: Array, image: Array, needless: Array | None = None, /) -> Jacobian:
        """The rows that ``needless`` marks may be left as zeros."""


class ListableMap(Map, Protocol):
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
        self, operator: Map, proposal: Array, tol: float, kept: tuple[Iterate, Array] | None = None
    ) -> None:
        """``kept`` is an earlier iterate, and a mask of the segments in which it replaces the proposal."""
        self.operator = operator
        self.tol = tol
        self.units = operator.units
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
        other.lower = self.bottom
        other.converged = False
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
