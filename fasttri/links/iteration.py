"""The iteration y ← normalise(c F(y) + (1 − c) e_seed), on one batch of components."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from fasttri._util.arrays import Array
from fasttri.kernels.links import diffuse
from fasttri.kernels.runtime.threads import Plan, for_lanes
from fasttri.kernels.solver.vectors import FLOOR, NEGLIGIBLE
from fasttri.model.operator import Operator
from fasttri.model.terms import Listing, Term
from fasttri.solvers.anderson import new_history
from fasttri.solvers.jacobian import Jacobian
from fasttri.solvers.perron import perron

_ROUNDING = 1e-12  # changes below this are too noisy to show a rate
_SLOWEST_RATE = 0.999
_WORTH_MIXING, _DEPTH = 300, 5  # nodes, and steps
#: Mixing starts once no entry changes by this share. It ends for good after so many steps without this gain.
_NEAR, _MOST_IDLE, _GAIN = 0.7, 8, 0.7
_LEAST_MARGIN = 5


def _strict(tol: float) -> float:
    return max(tol * (1 - _SLOWEST_RATE), min(tol, _ROUNDING))


class _Restart(Term):
    """The term that sends all of a vector's mass to the seeds. With it, the step is homogeneous."""

    row_factors: Array | float = 1.0

    def __init__(self, shares: Array) -> None:
        self._shares = shares

    def add_image(self, x: Array, p: float, scale: Array, out: Array) -> None:
        out += scale * self._shares * x.sum()

    def listing(self) -> Listing:
        return Listing(np.empty((3, 0), np.int64), np.empty(0), (self._shares, np.ones(len(self._shares))))

    def add_jacobian(self, x: Array, p: float, scale: Array, jacobian: Jacobian) -> None:
        jacobian.outer_products.append((scale * self._shares, x))


class _Mixing:
    """Which vectors' steps are mixed: from when their entries are near their limits, and while that pays."""

    def __init__(self, size: int, count: int, is_wanted: bool) -> None:
        self.is_wanted = is_wanted
        self.plan = Plan(count, 10 * size * count)
        self.scratch = self.plan.scratch(size, np.float64, zeros=False)
        depth = _DEPTH if is_wanted else 0
        self.histories = new_history(
            np.array([0, size if is_wanted else 0]), depth, (count,), (self.plan.workers,)
        )
        #: For each vector, the mixed steps so far or -1, and the change at which it has then settled.
        self.steps, self.goals = np.full(count, -1), np.zeros(count)
        self._least, self._idle = np.full(count, np.inf), np.zeros(count, np.int64)

    def plan_next(self, changes: Array, tol: float) -> None:
        if not self.is_wanted:
            return
        is_mixed = self.steps >= 0
        self._idle += is_mixed
        self._idle[is_mixed & (changes < _GAIN * self._least)] = 0
        self._least = np.where(is_mixed & (self._idle == 0), changes, self._least)
        goes_on = (is_mixed | (changes < _NEAR)) & (self._idle < _MOST_IDLE)
        self.steps = np.where(goes_on, self.steps + 1, -1)
        # Mixing hides the rate, but takes about ten times the square root of 1 / (1 - rate) in steps.
        self.goals = np.maximum(tol / np.maximum(_LEAST_MARGIN, self.steps**2 / 50), _strict(tol))


class Iteration:
    """Vectors are the columns of an array, and ``seeds`` is as in a ``Job``.

    With ``shares``, there is one vector, whose mass returns to the nodes in those shares and not to a seed.
    """

    def __init__(
        self,
        terms: list[tuple[Term, Array | float]],
        offsets: Array,
        p: float,
        damping: float,
        shares: Array | None = None,
    ) -> None:
        self._terms = [(term, damping * weight) for term, weight in terms]
        self._offsets, self._p, self._restart = offsets, p, 1 - damping
        self._size, self._shares = int(offsets[-1]), shares

    def take_steps(self, seeds: Array, steps: int) -> Array:
        """The vectors after this many steps from zero."""
        y, changes = np.zeros((seeds.shape[1], self._size)), np.zeros(seeds.shape)
        mixing = _Mixing(self._size, len(y), is_wanted=False)
        for step in range(steps):
            image = self._image(y) if step else np.zeros(y.shape[::-1])
            self._advance(image, seeds, 0.0, y, changes, mixing)
        return y.T

    def converge(self, seeds: Array, tol: float, max_iter: int, from_seeds: bool) -> tuple[Array, Array]:
        """The limits, from the seeds or from a uniform start; and the seeds that have not reached theirs.

        Each entry must settle relative to its own size: a tiny one may be growing towards most of the mass,
        and tiny ones are ranked too. A vector is frozen once it settles, so its companions cannot affect it.
        """
        sizes = np.diff(self._offsets)
        y, moving = np.zeros((seeds.shape[1], self._size)), seeds.copy()
        # A vector that is not moving keeps a change of 1, so that most steps need only the least change.
        changes, before = np.ones((2, *seeds.shape))
        mixing = _Mixing(self._size, len(y), from_seeds and len(sizes) == 1 and self._size >= _WORTH_MIXING)
        if mixing.is_wanted:
            self._advance(np.zeros(y.shape[::-1]), seeds, FLOOR, y, changes.copy(), mixing)
        else:
            y += np.repeat(1.0 / sizes, sizes)
        for _ in range(max_iter):
            changes, before = before, changes
            self._advance(self._image(y), moving, FLOOR, y, changes, mixing)
            if changes.flat[changes.argmin()] <= tol:  # quicker than min on a few numbers
                # The steps still to come add up to about change / (1 - rate).
                rates = changes / np.maximum(before, FLOOR)
                goals = np.where(mixing.steps >= 0, mixing.goals, np.maximum(tol * (1 - rates), _strict(tol)))
                settled = changes <= goals
                moving[settled], changes[settled], before[settled] = -1, 1.0, 1.0
                if moving.max() < 0:
                    break
            mixing.plan_next(changes[0], tol)
        y[y <= NEGLIGIBLE] = 0.0
        return y.T, moving

    def solve(self, seed: int, start: Array, tol: float, max_iter: int) -> Array | None:
        """One slow seed's limit on a lone component, as an eigenvector, or None if that fails too."""
        shares = (np.arange(len(start)) == seed) * 1.0 if self._shares is None else self._shares
        operator = Operator([*self._terms, (_Restart(shares), self._restart)], self._p, self._offsets)
        # The solver bounds the residual, which a slow rate magnifies in the vector.
        run = perron([(operator, start)], _strict(tol), max_iter=max_iter)
        if not run.converged:
            return None
        y = run.iterates[0].x / run.iterates[0].x.sum()
        return np.where(y > NEGLIGIBLE, y, 0.0)

    def _advance(
        self, image: Array, seeds: Array, floor: float, y: Array, changes: Array, mixing: _Mixing
    ) -> None:
        to_seed = self._restart
        if self._shares is not None:
            image[:, 0] += self._restart * self._shares
            to_seed = 0.0
        mixing_arrays = mixing.steps, mixing.goals, mixing.histories, mixing.scratch
        diffuse.advance(mixing.plan, image, self._offsets, seeds, to_seed, floor, y, changes, *mixing_arrays)

    def _image(self, y: Array) -> Array:
        """c F of each row, as a column."""
        if len(y) == 1:
            return self._mixture(y[0]).reshape(-1, 1)
        diffuse.interleave(y, columns := for_lanes(np.empty, y.shape[::-1], len(y)))
        return self._mixture.in_lanes(columns)

    @cached_property
    def _mixture(self) -> Operator:
        return Operator(self._terms, self._p, self._offsets)
