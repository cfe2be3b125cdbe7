"""The two methods, as endless or giving-up streams of iterates. They decide by counts, never by the clock."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Iterator

from fasttri.solvers.anderson import mixed_steps
from fasttri.solvers.iterate import Iterate
from fasttri.solvers.multilevel import SMALL
from fasttri.solvers.newton import Newton
from fasttri.solvers.tail import by_hops, is_small_world

_MANY_HOPS = 30


def power_steps(iterate: Iterate, newton: Newton | None = None) -> Iterator[Iterate]:
    """The paper's iteration. While it is slow, every fourth step is shifted, which ends any oscillation."""
    while True:
        before = iterate.width
        for _ in range(3):
            yield (iterate := iterate.power_step())
        slow = iterate.width > 0.6 * before
        yield (iterate := iterate.averaged_step() if slow else iterate.power_step())


def auto_steps(iterate: Iterate, newton: Newton) -> Iterator[Iterate]:
    """Power steps, then mixed power steps while those pay, then Newton steps."""
    steps = power_steps(iterate)
    if len(iterate.settled) > 1:
        iterate = yield from _while_paying(steps, iterate, window=16, patience=100)
    else:
        for _ in range(6):
            if iterate.width < 1:
                break
            yield (iterate := next(steps))
        if not _has_far_to_go(iterate):
            iterate = yield from _while_paying(mixed_steps(iterate), iterate, window=12, patience=100)
            steps = power_steps(iterate)
        # Newton's method starts from the highest peak, so give the peaks time to show their order.
        for _ in range(12 if iterate.width > 0.1 else 0):
            yield (iterate := next(steps))
    yield from newton.steps(iterate)


def _has_far_to_go(iterate: Iterate) -> bool:
    """Whether the vector is still flat, on a graph many hops across. Mixing cannot help there."""
    if len(iterate.x) <= SMALL or iterate.operator.contraction > 0.05 or iterate.x.mean() < 1e-3:
        return False
    links, tops = iterate.operator.links(), iterate.tops()
    return not is_small_world(links, tops) and by_hops(links, tops)[1].max() > _MANY_HOPS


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


METHODS: dict[str, Callable[[Iterate, Newton], Iterator[Iterate]]] = {
    "auto": auto_steps,
    "power": power_steps,
}
