"""The one way in to the solvers: run a method on several operators in step, until their brackets close."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from fasttri._util.arrays import Array
from fasttri._util.progress import Progress
from fasttri.solvers.accuracy import Accuracy, refine
from fasttri.solvers.iterate import Iterate, Operator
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
    starts: Iterable[tuple[Operator, Array]],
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
    iterates = [Iterate(operator, start, tol) for operator, start in starts]
    run = Run(iterates, [Accuracy(np.nan)] * len(iterates))

    def steps(at: int) -> Iterator[Iterate]:
        newton = Newton(iterates[at])
        stream = METHODS[method](iterates[at], newton)
        while not is_enough(iterates[at]):
            if (iterate := next(stream, None)) is None:
                return
            yield iterate
        del stream  # with its history, before the check needs memory
        if error is not None:
            iterates[at], run.accuracies[at] = yield from refine(iterates[at], newton, error, run.iterations)

    streams = {at: steps(at) for at in range(len(iterates))}
    with Progress(progress, "Solving", " steps") as bar:
        while streams and not run.stopped:
            # After the last step allowed, only the checks of those that have converged are left to run.
            is_last = run.iterations == max_iter
            stepped = {
                at: next(streams[at], None) for at in streams if not is_last or is_enough(iterates[at])
            }
            moved = {at: iterate for at, iterate in stepped.items() if iterate is not None}
            if is_last or not moved:
                break
            streams = {at: streams[at] for at in moved}
            for at in moved:
                iterates[at] = moved[at]
            run.iterations += 1
            bar.advance(status=f"bracket {run.gap:.0e}")
            try:
                after_step(run)
            except StopIteration:
                run.stopped = True
    return run
