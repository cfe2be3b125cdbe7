"""The one way in to the solvers: run a method on several operators in step, until their brackets close."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from fasttri._util.arrays import Array
from fasttri._util.progress import Progress
from fasttri.solvers.iterate import Iterate, Operator
from fasttri.solvers.methods import METHODS

DEFAULT_MAX_ITER = 10_000


@dataclass
class Run:
    """The latest iterate of each operator."""

    iterates: list[Iterate]
    iterations: int = 0
    #: Whether ``after_step`` ended it.
    stopped: bool = False

    @property
    def converged(self) -> bool:
        return all(iterate.converged for iterate in self.iterates)

    @property
    def gap(self) -> float:
        """The widest relative bracket."""
        return max(float(iterate.gaps.max()) for iterate in self.iterates)


def perron(
    starts: Iterable[tuple[Operator, Array]],
    tol: float,
    *,
    method: str = "auto",
    max_iter: int = DEFAULT_MAX_ITER,
    progress: bool | None = False,
    after_step: Callable[[Run], None] = lambda run: None,
) -> Run:
    """Seek each operator's Perron vector from its positive start. The caller must look at ``converged``.

    It ends when every operator has converged or its method has given up, after ``max_iter`` steps, or when
    ``after_step`` raises ``StopIteration``.
    """
    run = Run([Iterate(operator, start, tol) for operator, start in starts])
    streams = {at: METHODS[method](start) for at, start in enumerate(run.iterates) if not start.converged}
    with Progress(progress, "Solving", " steps") as bar:
        while streams and run.iterations < max_iter and not run.stopped:
            stepped = {at: next(stream, None) for at, stream in streams.items()}
            for at, iterate in stepped.items():
                run.iterates[at] = iterate or run.iterates[at]
                if iterate is None or iterate.converged:
                    del streams[at]
            if any(stepped.values()):
                run.iterations += 1
                bar.advance(status=f"bracket {run.gap:.0e}")
                try:
                    after_step(run)
                except StopIteration:
                    run.stopped = True
    return run
