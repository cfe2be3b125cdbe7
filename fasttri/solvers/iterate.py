"""What the solvers work on: a map, a vector in segments, and the bracket that says how good it is."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from fasttri._util.arrays import Array
from fasttri.csr import NO_DATA, Csr
from fasttri.kernels.contract_directed import Directions
from fasttri.kernels.layout import BlockArrays
from fasttri.kernels.loose import Bands
from fasttri.kernels.runtime.stages import new_board
from fasttri.kernels.runtime.threads import Plan, equal_cuts
from fasttri.kernels.solver import newton, vectors
from fasttri.kernels.solver.mixing import History
from fasttri.kernels.solver.steps import (
    BOTTOM,
    BRACKET,
    CEILING,
    ESTIMATE,
    GAP,
    LOWER,
    SMALL_EIGENVALUE,
    STATE,
    Joined,
    Ledger,
    take_steps,
    width_of,
)
from fasttri.kernels.sums import TaskSums
from fasttri.solvers import settings
from fasttri.solvers.jacobian import Jacobian
from fasttri.solvers.log_map import Entries

_LEAST_PIECE, _MOST_PIECES = 2048, 512
_ONE_PIECE = np.array([0, 1])
_NO_SLOTS, _NO_ROWS = np.empty((0, 0), np.float32), np.empty((0, 0))
_UNMIXED = History(_NO_SLOTS, NO_DATA, _NO_SLOTS, _NO_ROWS, _NO_ROWS, _NO_ROWS, NO_DATA, NO_DATA)
_NO_MAP = (None,) * 5
_STEP_NS, _MIXING_NS = 3, 6  # for each entry
_LEAST_PATIENCE_NS, _LONGEST_PLAN_NS = 200_000, 100_000_000


class Segments:
    """``offsets`` marks the segments. Long ones are cut into pieces, so that threads can share them."""

    def __init__(self, offsets: Array) -> None:
        self.offsets = offsets
        self.count = len(offsets) - 1
        self.n = int(offsets[-1])
        self.board = new_board()
        #: The most steps that one call of the compiled loop may take. No result depends on it.
        self.stride = 1
        #: While steps may take rough images: the most that those err by.
        self.slack: float | None = None
        self.compiled: CompiledMap | None = None
        piece = max(_LEAST_PIECE, 16 * (self.n // (16 * _MOST_PIECES) + 1))
        if self.n <= piece and self.count == 1:
            self.pieces = vectors.Pieces(_ONE_PIECE, offsets, _ONE_PIECE[:1], _ONE_PIECE)
            return
        per_segment = -(-np.diff(offsets) // piece)
        firsts = np.append(0, np.cumsum(per_segment))
        segments = np.repeat(np.arange(self.count), per_segment)
        starts = np.append(offsets[segments] + piece * (np.arange(len(segments)) - firsts[segments]), self.n)
        cuts = np.arange(len(starts)) if self.count == 1 else equal_cuts(starts, self.n // piece + 1)
        self.pieces = vectors.Pieces(cuts, starts, segments, firsts)

    def largest_ratios(self, x: Array, image: Array) -> Array:
        """Each segment's largest ``image / x``."""
        return np.maximum.reduceat(image / x, self.offsets[:-1])

    def residuals(self, x: Array, image: Array, estimates: Array) -> tuple[Array, Array, Array]:
        """log(image / λx), the mask of entries that rest, and each segment's largest residual in size."""
        logs, resting, sizes = np.empty(self.n), np.empty(self.n, bool), np.empty(len(self.pieces.segments))
        vectors.residuals(self._plan(3), self.pieces, x, image, estimates, logs, resting, sizes)
        return logs, resting, np.maximum.reduceat(sizes, self.pieces.firsts[:-1])

    def discounts(self, residuals: Array, floors: Array, reach: Array, least: float) -> Array:
        """``(|residual| + floor) / reach``, held between ``least`` and ½."""
        out = np.empty(self.n)
        newton.discounts(self._plan(0.5), self.pieces, residuals, floors, reach, least, out)
        return out

    def agreement(self, a: Array, b: Array) -> Array:
        """Each segment's inner product of two steps, with their entries held within ±1."""
        by_piece = np.empty(len(self.pieces.segments))
        newton.agreements(self._plan(1), self.pieces, a, b, by_piece)
        return np.add.reduceat(by_piece, self.pieces.firsts[:-1])

    def _plan(self, nanoseconds_each: float) -> Plan:
        return Plan(len(self.pieces.cuts) - 1, nanoseconds_each * self.n)


class CompiledMap(NamedTuple):
    arrays: tuple[Joined, BlockArrays, Directions | None, TaskSums, Bands]
    plan: Plan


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

    @property
    def roughly(self) -> Callable[[Array], Array] | None:
        """If it has one, a quicker F for x up to 1: within ``tiles.ROUGH_ERROR``, and exact at ones."""
        return None

    def compiled(self) -> CompiledMap | None:
        """The map as the compiled loop evaluates it, with fresh scratch; or None if that must call it."""
        return None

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
    #: Whether its phase goes back to an earlier iterate.
    is_undone = False

    #: The steps that led here from the iterate before, as rows of ``Ledger.log``.
    log: Array = NO_DATA.reshape(0, 3)
    x: Array
    image: Array
    lower: Array
    bottom: Array
    ceiling: Array
    estimate: Array
    gaps: Array
    #: The widest relative bracket. No power step increases it.
    gap: float
    settled: Array
    converged: bool

    def __init__(self, operator: Map, segments: Segments, tol: float, phase: str) -> None:
        """Only ``first_iterate`` and ``Steps`` make these, and fill in the rest."""
        self.operator, self.segments, self.tol = operator, segments, tol
        self.units = operator.units
        #: The phase that took this step. Later steps inherit it.
        self.phase = phase

    def unsupported(self) -> Iterate:
        """This iterate as unconverged, with a lower bound that holds whatever the floor does."""
        other = copy.copy(self)
        other.log = Iterate.log
        other.lower = self.bottom
        other.converged = False
        return other

    @property
    def width(self) -> float:
        """The widest bracket, as log(ceiling / lower)."""
        return width_of(self.gap)

    @property
    def is_in_range(self) -> bool:
        """A test, quick enough for every step, that the arithmetic has not broken down."""
        estimates = self.estimate
        least, most = estimates.tolist() * 2 if len(estimates) == 1 else (estimates.min(), estimates.max())
        return most < np.inf and (least > SMALL_EIGENVALUE or least * self.x.min() > settings.LEAST_IMAGE)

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
        return _step_to(self, self.x, proposal, self.settled if frozen is None else frozen)

    def image_of(self, x: Array) -> Array:
        """F(x), by the compiled loop if that evaluates the map."""
        return _step_to(self, x, x, True).image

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
            return np.ndarray(len(self.x), per_segment.dtype, per_segment.copy(), strides=(0,))  # no room
        return np.repeat(per_segment, np.diff(self.operator.offsets))

    def power_step(self, frozen: Array | None = None) -> Iterate:
        return self.next(self.image, frozen)

    def averaged_step(self, frozen: Array | None = None) -> Iterate:
        """A power step on F + λI, which has the same eigenvector and cannot oscillate."""
        return self.next(self.image + self.per_entry(self.estimate) * self.x, frozen)


def first_iterate(operator: Map, start: Array, tol: float) -> Iterate:
    """The iterate at a positive vector."""
    before = Iterate(operator, Segments(operator.offsets), float(tol), settings.START)
    before.gap = math.inf
    before.segments.slack = 0.0 if operator.roughly and start.min() == start.max() else None
    first = _step_to(before, np.ones(len(start)), start, False)
    first.segments.slack = None
    return first


class Steps:
    """Power steps from an iterate, which the compiled loop takes many at a time.

    With a ``history`` they are mixed. Every fourth is shifted if three have left the share ``slow`` of the
    width. If it ``keeps_best``, then ``best`` is the narrowest iterate so far, and ``idle`` the steps since.
    """

    def __init__(
        self, start: Iterate, *, slow: float = math.inf, history: History = _UNMIXED, keeps_best: bool = False
    ) -> None:
        self.latest = start
        self.best = start if keeps_best else None
        self._history = history
        self._state = np.zeros(1, STATE)
        self._fields = fields = self._state[0]
        fields["tol"], fields["slow"], fields["keeps_best"] = start.tol, slow, keeps_best
        fields["gap"] = fields["best_gap"] = start.gap

    @property
    def taken(self) -> int:
        return int(self._fields["number"])

    @property
    def idle(self) -> int:
        return int(self._fields["idle"])

    def take(self, most: int, least_width: float = 0.0, most_idle: int = -1) -> Iterate:
        """From one step up to ``most``. They end early on a narrow bracket, or after idle steps."""
        start, fields = self.latest, self._fields
        most = min(most, start.segments.stride)
        fields["most_steps"], fields["least_width"], fields["most_idle"] = most, least_width, most_idle
        fields["steps"] = fields["latest"] = fields["best"] = 0
        slots = 3 if self.best and most > 1 else 2
        ledger = _new_ledger(start.segments, self._state, slots, most)
        ledger.brackets[0, ESTIMATE] = start.estimate
        ledger.settled[0] = start.settled
        xs, images = _run(start, start.x, start.image, ledger, self._history)
        self.latest = _iterate_in(fields["latest"], start, xs, images, ledger, fields["gap"])
        self.latest.log = ledger.log[: fields["steps"]]
        if fields["best"] == fields["latest"]:
            self.best = self.latest
        elif fields["best"]:
            self.best = _iterate_in(fields["best"], start, xs, images, ledger, fields["best_gap"])
        return self.latest


def _step_to(like: Iterate, x: Array, proposal: Array, frozen: Array | bool) -> Iterate:
    """The iterate at a proposal, but for the frozen segments, and any that are all 0, which keep x."""
    state = np.zeros(1, STATE)
    fields = state[0]
    fields["tol"], fields["most_steps"], fields["gap"] = like.tol, 1, like.gap
    ledger = _new_ledger(like.segments, state, 2, 1)
    ledger.settled[0] = frozen
    xs, images = _run(like, x, proposal, ledger, _UNMIXED)
    return _iterate_in(1, like, xs, images, ledger, fields["gap"])


def _new_ledger(segments: Segments, state: Array, slots: int, steps: int) -> Ledger:
    brackets, settled = np.empty((slots, 5, segments.count)), np.empty((slots, segments.count), bool)
    return Ledger(
        state, brackets, settled, np.empty((len(segments.pieces.segments), 6)), np.empty((steps, 3))
    )


def _run(like: Iterate, x: Array, image: Array, ledger: Ledger, history: History) -> tuple[Any, list[Array]]:
    """Run the compiled loop from x and its image, and return the vectors in its slots."""
    operator, segments, fields = like.operator, like.segments, ledger.state[0]
    if segments.slack is not None:
        fields["may_be_rough"], fields["slack"] = True, segments.slack
    n, has_third = segments.n, len(ledger.settled) == 3
    xs = x, np.empty(n), np.empty(n) if has_third else NO_DATA
    nanoseconds = n * (_MIXING_NS if len(history.weights) else _STEP_NS)
    if (compiled := segments.compiled or operator.compiled()) is not None:
        segments.compiled = compiled if n <= settings.SMALL else None  # its scratch is too large to keep
        images = [image, np.empty(n), np.empty(n) if has_third else NO_DATA]
        plan = Plan(compiled.plan.workers, min(compiled.plan.nanoseconds + nanoseconds, _LONGEST_PLAN_NS))
    else:
        images = [image, NO_DATA, NO_DATA]
        plan = Plan(len(segments.pieces.cuts) - 1, min(nanoseconds, _LONGEST_PLAN_NS))
    plan.tasks = plan.workers
    fields["patience"] = _LEAST_PATIENCE_NS + plan.nanoseconds
    arrays = _NO_MAP if compiled is None else compiled.arrays
    while True:
        take_steps(plan, segments.board, segments.pieces, xs, tuple(images), ledger, history, *arrays)
        if not fields["stage"]:
            return xs, images
        slot, plan.stage = fields["coming"], BRACKET
        images[slot] = NO_DATA  # free it first
        images[slot] = ((fields["is_rough"] and operator.roughly) or operator)(xs[slot])


def _iterate_in(
    slot: int, like: Iterate, xs: Any, images: list[Array], ledger: Ledger, gap: float
) -> Iterate:
    iterate = Iterate(like.operator, like.segments, like.tol, like.phase)
    iterate.x, iterate.image = xs[slot], images[slot]
    own = ledger.brackets[slot]  # indexing its rows is quicker than unpacking them
    iterate.lower, iterate.bottom, iterate.ceiling = own[LOWER], own[BOTTOM], own[CEILING]
    iterate.estimate, iterate.gaps = own[ESTIMATE], own[GAP]
    iterate.settled = ledger.settled[slot]
    iterate.gap = float(gap)
    iterate.converged = iterate.gap <= iterate.tol
    return iterate
