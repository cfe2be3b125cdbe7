"""The one way in to the solvers: run a method's phases until the brackets close, then certify the answer."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass
from operator import attrgetter
from typing import cast

import numpy as np

from fasttri._util.arrays import Array
from fasttri._util.progress import Progress
from fasttri.kernels.tiles import ROUGH_ERROR
from fasttri.solvers import power, settings
from fasttri.solvers.anderson import mixed_steps, while_paying
from fasttri.solvers.dying_groups import without_dying_groups
from fasttri.solvers.error import Accuracy, refine
from fasttri.solvers.extended_range import in_extended_range
from fasttri.solvers.initial_guess import likely_top
from fasttri.solvers.iterate import Iterate, ListableMap, first_iterate
from fasttri.solvers.newton import Newton
from fasttri.solvers.underflow import depends_on_underflow

DEFAULT_MAX_ITER = 10_000
# The compiled loop returns this often, so that Ctrl-C is heard and progress shown.
_STRIDE_SECONDS, LONGEST_STRIDE, _SURELY_QUICK = 0.1, 64, 1000


@dataclass
class Run:
    """The latest iterate of each operator, and the accuracy of those that were checked."""

    iterates: list[Iterate]
    accuracies: list[Accuracy]
    iterations: int = 0
    #: How many of those were taken since ``after_steps`` was last called.
    latest_steps: int = 0
    #: Whether ``after_steps`` ended it.
    stopped: bool = False
    #: The phase that took the last step, of the first operator that moved.
    phase: str = settings.START

    @property
    def converged(self) -> bool:
        return all(iterate.converged for iterate in self.iterates)

    @property
    def gap(self) -> float:
        """The widest relative bracket."""
        return max(iterate.gap for iterate in self.iterates)

    @property
    def error(self) -> float:
        """The largest error in an entry; NaN if some iterate was not checked."""
        return float(np.max([accuracy.error for accuracy in self.accuracies], initial=0))


def perron(
    starts: Iterable[tuple[ListableMap, Array]],
    tol: float,
    *,
    error: float | None = None,
    is_enough: Callable[[Iterate], bool] | None = None,
    method: str = "auto",
    max_iter: int = DEFAULT_MAX_ITER,
    progress: bool | None = False,
    at_start: Callable[[Iterate], None] = lambda iterate: None,
    after_steps: Callable[[Run], None] | None = None,
    one_by_one: bool = False,
) -> Run:
    """Seek each operator's Perron vector from its positive start. The caller must look at the outcome.

    An operator is done when its iterate ``is_enough``, by default once it has converged, and, if ``error`` is
    given, the entries are that accurate or can be made no more so. The run also ends when the method gives
    up, after ``max_iter`` steps, or when ``after_steps`` raises ``StopIteration``. That is called after
    several steps at a time, unless they are to go ``one_by_one``.
    """
    with np.errstate(all="ignore"):  # what leaves the range shows in the brackets
        iterates = [first_iterate(operator, start, tol) for operator, start in starts]
    run = Run(iterates, [UNCHECKED] * len(iterates))
    unchecked = set(range(len(iterates)))
    for at in unchecked:
        at_start(iterates[at])
    # The compiled loop logs one segment's brackets, so a caller who follows several needs each step.
    is_logged = len(iterates) == 1 and (len(iterates[0].gaps) == 1 or after_steps is None)
    takes_strides = is_logged and not one_by_one and is_enough is None
    is_enough = is_enough or attrgetter("converged")
    stride = LONGEST_STRIDE if takes_strides and len(iterates[0].x) < _SURELY_QUICK else 1

    def steps(at: int) -> Iterator[Iterate]:
        newton = Newton(iterates[at])
        stream = METHODS[method](iterates[at], newton)
        while not is_enough(iterates[at]) and (iterates[at].is_in_range or iterates[at].is_undone):
            if (iterate := next(stream, None)) is None:
                break
            yield iterate
            is_due = method == "power" and run.iterations % settings.STEPS_BETWEEN_TESTS == 0
            if is_due or newton.idle_steps > settings.IDLE_STEPS:
                if depends_on_underflow(iterate):
                    break
                newton.idle_steps = 0
        del stream  # with its history, before the checks need memory
        iterates[at], run.accuracies[at] = yield from certified(iterates[at], newton, error, run.iterations)
        unchecked.remove(at)

    streams = {at: steps(at) for at in range(len(iterates))}
    with Progress(progress, "Solving", " steps") as bar:
        while streams and not run.stopped:
            # After the last step allowed, only the checks of those that have converged are left to run.
            is_last = run.iterations == max_iter
            until_test = settings.STEPS_BETWEEN_TESTS - run.iterations % settings.STEPS_BETWEEN_TESTS
            iterates[0].segments.stride = max(min(stride, max_iter - run.iterations, until_test), 1)
            started = time.perf_counter()
            with np.errstate(all="ignore"):
                stepped = {
                    at: next(streams[at], None) for at in streams if not is_last or is_enough(iterates[at])
                }
            moved = {at: iterate for at, iterate in stepped.items() if iterate is not None}
            if is_last or not moved:
                break
            streams = {at: streams[at] for at in moved}
            for at in moved:
                iterates[at] = moved[at]
            run.latest_steps = max(len(iterates[0].log), 1) if takes_strides else 1
            run.iterations += run.latest_steps
            if takes_strides:
                seconds_each = (time.perf_counter() - started) / run.latest_steps
                stride = int(min(_STRIDE_SECONDS / (seconds_each + 1e-9), LONGEST_STRIDE))
            run.phase = iterates[min(moved)].phase
            bar.advance(run.latest_steps, status=f"bracket {run.gap:.0e}" if bar.is_wanted else "")
            try:
                if after_steps is not None:
                    after_steps(run)
            except StopIteration:
                run.stopped = True
    with np.errstate(all="ignore"):
        for at in unchecked:
            iterates[at] = with_true_brackets(iterates[at])
    return run


def auto_steps(iterate: Iterate, newton: Newton) -> Iterator[Iterate]:
    """Start with power steps, accelerate them while that pays, and end with Newton's method."""
    # A settled segment must keep its narrow bracket while the others go on.
    is_large = len(iterate.gaps) == 1 and len(iterate.x) > settings.SMALL
    if is_large and iterate.operator.roughly and not power.may_be_symmetric(iterate.operator.links()):
        iterate.segments.slack = ROUGH_ERROR
    steps = steps_before_newton(iterate)
    del iterate
    iterate = yield from steps
    iterate.phase, iterate.segments.slack = settings.NEWTON, None
    yield from newton.steps(iterate)


def steps_before_newton(iterate: Iterate) -> Generator[Iterate, None, Iterate]:
    """The first two phases, which settle most graphs.

    Each phase gets the only reference to its first iterate, whose vectors would add to the peak of memory.
    """
    steps = power.power_steps(iterate, keeps_best=len(iterate.gaps) > 1)
    del iterate
    if steps.best is not None:
        iterate = yield from while_paying(steps, *settings.UNMIXED)
        del steps
    else:
        yield from power.opening(steps)
        iterate, taken = steps.latest, steps.taken
        del steps
        if not power.has_far_to_go(iterate):
            top = likely_top(iterate) if taken and power.should_restart(iterate) else None
            taken = settings.OPENING_STEPS
            for may_try_another in (top is not None, False):
                if top is not None:
                    restart = power.restarted(iterate, top)
                    del iterate
                    iterate = yield from restart
                iterate.phase = settings.ACCELERATE
                mixing = while_paying(mixed_steps(iterate), *settings.MIXING, may_try_another)
                del iterate
                iterate = yield from mixing
                if not (may_try_another and power.is_outgrown(iterate)):
                    break
                top = power.fastest_growing(iterate)
        if iterate.width > settings.WIDE:
            iterate = yield from power.in_turn(
                power.power_steps(iterate), settings.STEPS_BEFORE_NEWTON - taken
            )
    return iterate


METHODS: dict[str, Callable[[Iterate, Newton], Iterator[Iterate]]] = {
    "auto": auto_steps,
    "power": lambda iterate, newton: power.in_turn(power.power_steps(iterate), sys.maxsize),
}


UNCHECKED = Accuracy(np.nan)


def certified(
    iterate: Iterate, newton: Newton, error: float | None, steps_so_far: int
) -> Generator[Iterate, None, tuple[Iterate, Accuracy]]:
    """The last iterate of a method, or a better one, with true brackets; and its accuracy, if asked."""
    iterate.phase, iterate.segments.slack = settings.CERTIFY, None
    accuracy = UNCHECKED
    if error is not None and iterate.converged and _is_resolved(iterate):
        iterate, accuracy = yield from refine(iterate, newton, error, steps_so_far)
    if (checked := with_true_brackets(iterate, newton)) is iterate:
        return iterate, accuracy
    if iterate.converged and _is_resolved(iterate):
        rest = yield from without_dying_groups(iterate)
        if rest is not None:
            return (yield from certified(rest, Newton(rest), error, steps_so_far))
    if newton.idle_steps > settings.IDLE_STEPS:  # more range would not end the stall
        return checked, UNCHECKED
    return (yield from in_extended_range(checked, error)) or (checked, UNCHECKED)


def with_true_brackets(iterate: Iterate, newton: Newton | None = None) -> Iterate:
    """The iterate itself if its brackets hold, and otherwise an unconverged copy with wider ones."""
    is_resolved = iterate.is_extended or _is_resolved(iterate)
    if iterate.is_extended or (is_resolved and not depends_on_underflow(iterate, newton)):
        return iterate
    doubted = iterate.unsupported()
    doubted.is_extended = True
    if not is_resolved:
        doubted.lower = np.zeros_like(iterate.lower)
        doubted.ceiling = np.full_like(iterate.lower, np.inf)
    return doubted


def _is_resolved(iterate: Iterate) -> bool:
    return iterate.is_in_range and cast(ListableMap, iterate.operator).resolves(iterate.x, iterate.estimate)
