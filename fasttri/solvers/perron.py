"""The one way in to the solvers: run a method on several operators in step, until their brackets close."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from fasttri._util.arrays import Array
from fasttri._util.progress import Progress
from fasttri.solvers import settings
from fasttri.solvers.accuracy import Accuracy
from fasttri.solvers.certify import UNCHECKED, certified, is_in_range, with_true_brackets
from fasttri.solvers.floor import leans_on_floor
from fasttri.solvers.iterate import Iterate, Listable
from fasttri.solvers.methods import METHODS
from fasttri.solvers.newton import Newton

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
    starts: Iterable[tuple[Listable, Array]],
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
    run, unchecked = Run(iterates, [UNCHECKED] * len(iterates)), set(range(len(iterates)))

    def steps(at: int) -> Iterator[Iterate]:
        newton = Newton(iterates[at])
        stream = METHODS[method](iterates[at], newton)
        while not is_enough(iterates[at]) and is_in_range(iterates[at]):
            if (iterate := next(stream, None)) is None:
                break
            yield iterate
            is_due = method == "power" and run.iterations % settings.STEPS_BETWEEN_TESTS == 0
            if is_due or newton.idle_steps > settings.IDLE_STEPS:
                if leans_on_floor(iterate):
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
            run.iterations, run.phase = run.iterations + 1, iterates[min(moved)].phase
            bar.advance(status=f"bracket {run.gap:.0e}" if bar.is_wanted else "")
            try:
                after_step(run)
            except StopIteration:
                run.stopped = True
    with np.errstate(all="ignore"):
        for at in unchecked:
            iterates[at] = with_true_brackets(iterates[at])
    return run
