"""The two methods, as endless or giving-up streams of iterates. They decide by counts, never by the clock."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Iterator

from fasttri.solvers.anderson import mixed_steps
from fasttri.solvers.iterate import Iterate
from fasttri.solvers.newton import newton_steps


def power_steps(iterate: Iterate) -> Iterator[Iterate]:
    """The paper's iteration. While it is slow, every fourth step is shifted, which ends any oscillation."""
    while True:
        before = iterate.width
        for _ in range(3):
            yield (iterate := iterate.power_step())
        slow = iterate.width > 0.6 * before
        yield (iterate := iterate.averaged_step() if slow else iterate.power_step())


def auto_steps(iterate: Iterate) -> Iterator[Iterate]:
    """Power steps while they pay, then mixed power steps while those pay, then Newton steps."""
    if len(iterate.settled) > 1:
        iterate = yield from _while_paying(power_steps(iterate), iterate, window=16, patience=100)
    else:
        steps = power_steps(iterate)
        for _ in range(6):
            if iterate.width < 1:
                break
            yield (iterate := next(steps))
        iterate = yield from _while_paying(mixed_steps(iterate), iterate, window=12, patience=100)
    yield from newton_steps(iterate)


def _while_paying(
    steps: Iterator[Iterate], best: Iterate, window: int, patience: int
) -> Generator[Iterate, None, Iterate]:
    """Step while, at the recent rate, ``patience`` more steps would converge. Return the best iterate."""
    while True:
        before = best.width
        for _ in range(window):
            yield (iterate := next(steps))
            best = iterate if iterate.width <= best.width else best
        if 0.1 < best.width < 0.5 * before:
            continue  # far from the limit, the rate understates what is to come
        if math.log(before / best.width) * patience <= math.log(best.width / best.tol) * window:
            return best


METHODS: dict[str, Callable[[Iterate], Iterator[Iterate]]] = {"auto": auto_steps, "power": power_steps}
