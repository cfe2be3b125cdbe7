"""The one way in to the solvers: run a method's phases until the brackets close, then certify the answer."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass
from typing import cast

import numpy as np

from fasttri._util.arrays import Array
from fasttri._util.progress import Progress
from fasttri.solvers import power, settings
from fasttri.solvers.anderson import mixed_steps, while_paying
from fasttri.solvers.error import Accuracy, refine
from fasttri.solvers.extended_range import in_extended_range
from fasttri.solvers.initial_guess import likely_top
from fasttri.solvers.iterate import Iterate, ListableMap
from fasttri.solvers.newton import Newton
from fasttri.solvers.underflow import depends_on_underflow

DEFAULT_MAX_ITER = 10_000


@dataclass
class Run:
    """The latest iterate of each operator, and the accuracy of those that were checked."""

    iterates: list[Iterate]
    accuracies: list[Accuracy]
    iterations: int = 0
    #: Whether ``after_step`` ended it.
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
    is_enough: Callable[[Iterate], bool] = lambda iterate: iterate.converged,
    method: str = "auto",
    max_iter: int = DEFAULT_MAX_ITER,
    progress: bool | None = False,
    after_step: Callable[[Run], None] = lambda run: None,
) -> Run:
    """Seek each operator's Perron vector from its positive start. The caller must look at the outcome.

    An operator is done when its iterate ``is_enough`` and, if ``error`` is given, the entries are that
    accurate or can be made no more so. The run also ends when the method gives up, after ``max_iter`` steps,
    or when ``after_step`` raises ``StopIteration``.
    """
    with np.errstate(all="ignore"):  # what leaves the range shows in the brackets
        iterates = [Iterate(operator, start, tol) for operator, start in starts]
    run = Run(iterates, [UNCHECKED] * len(iterates))
    unchecked = set(range(len(iterates)))

    def steps(at: int) -> Iterator[Iterate]:
        newton = Newton(iterates[at])
        stream = METHODS[method](iterates[at], newton)
        while not is_enough(iterates[at]) and is_in_range(iterates[at]):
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
            run.iterations = run.iterations + 1
            run.phase = iterates[min(moved)].phase
            bar.advance(status=f"bracket {run.gap:.0e}" if bar.is_wanted else "")
            try:
                after_step(run)
            except StopIteration:
                run.stopped = True
    with np.errstate(all="ignore"):
        for at in unchecked:
            iterates[at] = with_true_brackets(iterates[at])
    return run


def auto_steps(iterate: Iterate, newton: Newton) -> Iterator[Iterate]:
    """Start with power steps, accelerate them while that pays, and end with Newton's method.

    Each phase gets the only reference to its first iterate, whose vectors would add to the peak of memory.
    """
    if len(iterate.gaps) > 1:
        iterate = yield from while_paying(power.power_steps(iterate), iterate, *settings.UNMIXED)
    else:
        opening = power.opening(iterate)
        del iterate
        iterate, taken = yield from opening
        if not power.has_far_to_go(iterate):
            top = likely_top(iterate) if taken and power.should_restart(iterate) else None
            for may_try_another in (top is not None, False):
                if top is not None:
                    restart = power.restarted(iterate, top)
                    del iterate
                    iterate = yield from restart
                iterate.phase, taken = settings.ACCELERATE, settings.OPENING_STEPS
                mixing = while_paying(mixed_steps(iterate), iterate, *settings.MIXING, may_try_another)
                del iterate
                iterate = yield from mixing
                if not (may_try_another and power.is_outgrown(iterate)):
                    break
                top = power.fastest_growing(iterate)
        steps = power.power_steps(iterate)
        for _ in range(taken, settings.STEPS_BEFORE_NEWTON if iterate.width > settings.WIDE else 0):
            yield (iterate := next(steps))
        del steps
    iterate.phase = settings.NEWTON
    yield from newton.steps(iterate)


METHODS: dict[str, Callable[[Iterate, Newton], Iterator[Iterate]]] = {
    "auto": auto_steps,
    "power": lambda iterate, newton: power.power_steps(iterate),
}


UNCHECKED = Accuracy(np.nan)


def certified(
    iterate: Iterate, newton: Newton, error: float | None, steps_so_far: int
) -> Generator[Iterate, None, tuple[Iterate, Accuracy]]:
    """The last iterate of a method, or a better one, with true brackets; and its accuracy, if asked."""
    iterate.phase = settings.CERTIFY
    accuracy = UNCHECKED
    if error is not None and iterate.converged and _is_resolved(iterate):
        iterate, accuracy = yield from refine(iterate, newton, error, steps_so_far)
    if (checked := with_true_brackets(iterate, newton)) is iterate:
        return iterate, accuracy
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


def is_in_range(iterate: Iterate) -> bool:
    """A test, quick enough for every step, that the arithmetic has not broken down."""
    estimates = iterate.estimate
    least, most = estimates.tolist() * 2 if len(estimates) == 1 else (estimates.min(), estimates.max())
    return most < np.inf and (least > 1e-15 or least * iterate.x.min() > settings.LEAST_IMAGE)


def _is_resolved(iterate: Iterate) -> bool:
    return is_in_range(iterate) and cast(ListableMap, iterate.operator).resolves(iterate.x, iterate.estimate)
