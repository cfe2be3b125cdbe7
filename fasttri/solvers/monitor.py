"""Run a method on several operators in step, and watch their brackets close."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from fasttri._progress import Progress
from fasttri.solvers.iterate import Iterate


@dataclass
class Run:
    """The latest iterate of each operator, and how it got there."""

    iterates: list[Iterate]
    iterations: int = 0
    started: float = field(default_factory=time.perf_counter)

    @property
    def converged(self) -> bool:
        return all(iterate.converged for iterate in self.iterates)

    @property
    def gap(self) -> float:
        """The widest relative bracket."""
        return max(float(iterate.gaps.max()) for iterate in self.iterates)

    def advance(
        self,
        method: Callable[[Iterate], Iterator[Iterate]],
        max_iter: int,
        progress: Progress,
        after_step: Callable[[Run], None],
    ) -> None:
        """Step until every operator converges, its method gives up, or ``max_iter`` is reached."""
        streams = {number: method(start) for number, start in enumerate(self.iterates) if not start.converged}
        while streams and self.iterations < max_iter:
            stepped = {number: next(stream, None) for number, stream in streams.items()}
            for number, iterate in stepped.items():
                self.iterates[number] = iterate or self.iterates[number]
                if iterate is None or iterate.converged:
                    del streams[number]
            if any(stepped.values()):
                self.iterations += 1
                progress.advance(status=f"bracket {self.gap:.0e}")
                after_step(self)
