"""The segments of a solver's vectors, and the work that goes segment by segment."""

from __future__ import annotations

import numpy as np

from fasttri._util.arrays import Array
from fasttri.kernels.runtime.threads import Plan, equal_cuts
from fasttri.kernels.solver import newton, vectors

_LEAST_PIECE, _MOST_PIECES = 1024, 512


class Segments:
    """``offsets`` marks the segments. Long ones are cut into pieces, so that threads can share them."""

    def __init__(self, offsets: Array) -> None:
        self.offsets, self.count, self.n = offsets, len(offsets) - 1, int(offsets[-1])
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
        plan, highest, out = self._plan(0.5), np.empty(len(self._pieces.segments), np.int64), np.empty(self.n)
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
