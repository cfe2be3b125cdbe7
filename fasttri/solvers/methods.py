"""The two methods, as endless or giving-up streams of iterates. They decide by counts, never by the clock."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Iterator

from fasttri._util.arrays import Array
from fasttri.solvers import settings
from fasttri.solvers.anderson import mixed_steps
from fasttri.solvers.iterate import Iterate
from fasttri.solvers.multilevel import SMALL
from fasttri.solvers.newton import Newton
from fasttri.solvers.outlook import (
    alone,
    by_hops,
    is_overtaken,
    is_small_world,
    likely_rival,
    likely_slope,
    likely_tops,
    typical,
)

_MANY_HOPS, _MOST_REFILLS = 12, 3
_FEW_STEPS, _STEPS_BEFORE_MIXING, _STEPS_BEFORE_REFILL, _STEPS_BEFORE_CONE = 4, 6, 12, 18
_CLEAR_LEAD, _LEAST_SLOPE = 1e3, 0.2
_FILLED_WIDTH, _MOST_STEPS_TO_FILL = 10, 60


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
    if len(iterate.settled) > 1:
        iterate = yield from _while_paying(power_steps(iterate), iterate, window=16, patience=100)
    else:
        iterate = yield from _without_jacobian(iterate)
    iterate.phase = settings.NEWTON
    yield from newton.steps(iterate)


def _without_jacobian(iterate: Iterate) -> Generator[Iterate, None, Iterate]:
    """Steps on one segment, until Newton's would be quicker. Return the iterate to start those from."""
    operator, steps = iterate.operator, power_steps(iterate)
    can_sink = len(iterate.x) > SMALL and operator.contraction <= 0.05
    may_refill = can_sink and not operator.overshoots  # for p < 0, an entry far below is slow to rise
    taken, most, before = 0, _STEPS_BEFORE_REFILL if may_refill else _STEPS_BEFORE_MIXING, math.inf
    # A bracket that is narrow but stays so is that of entries that sink slowly.
    while taken < most and (iterate.width >= 1 or (may_refill and iterate.width > 0.7 * before)):
        before, taken = iterate.width, taken + 1
        yield (iterate := next(steps))
        if may_refill and taken <= _FEW_STEPS and _stands_clear(iterate):
            break
    if not (can_sink and _has_far_to_go(iterate)):
        sinks = may_refill and taken and iterate.width > 0.1 and likely_slope(iterate) > _LEAST_SLOPE
        stage = _from_below(iterate) if sinks else _mixed(iterate)
        del iterate, steps  # or their vectors would add to the peak of memory
        iterate = yield from stage
        steps, taken = power_steps(iterate), _STEPS_BEFORE_MIXING
    # Newton's method starts from the highest peak, so give the peaks time to show their order.
    for _ in range(taken, _STEPS_BEFORE_CONE if iterate.width > 0.1 else 0):
        yield (iterate := next(steps))
    return iterate


def _stands_clear(iterate: Iterate) -> bool:
    """Whether the top is so far ahead that it is unlikely to change."""
    return bool(iterate.image.max() > _CLEAR_LEAD * typical(iterate.image))


def _from_below(iterate: Iterate) -> Generator[Iterate, None, Iterate]:
    """Mixed steps from the top's surroundings alone, or from those of a spot that turns out to be better.

    A dense spot that is too high sinks at a steady rate, for as many decades as it has to go, and mixing can
    make nothing of that. One that is too low rises at once, and then settles at a rate that mixing speeds up.
    """
    tops, leader = likely_tops(iterate), None
    for _ in range(_MOST_REFILLS):
        iterate = yield from _refilled(iterate, tops)
        if leader is not None and iterate.estimate[0] <= leader.estimate[0]:
            return leader
        if not is_overtaken(iterate, tops):
            stage = _mixed(iterate)
            del iterate  # to free its memory
            iterate = yield from stage
        if is_overtaken(iterate, tops):
            tops, leader = likely_tops(iterate), None
        elif (rival := likely_rival(iterate)) is not None:
            tops, leader = rival, iterate
        else:
            break
    return iterate


def _refilled(iterate: Iterate, tops: Array) -> Generator[Iterate, None, Iterate]:
    """Put all but these entries' surroundings far below, and step until the score has spread again."""
    yield (iterate := iterate.next(alone(iterate, tops)))
    for _ in range(_MOST_STEPS_TO_FILL):
        if iterate.width < _FILLED_WIDTH:
            break
        yield (iterate := iterate.power_step())
    return iterate


def _mixed(iterate: Iterate) -> Generator[Iterate, None, Iterate]:
    iterate.phase = settings.ACCELERATE
    return _while_paying(mixed_steps(iterate), iterate, window=12, patience=200)


def _has_far_to_go(iterate: Iterate) -> bool:
    """Whether most entries are many hops from the top. Mixing cannot help there."""
    links, tops = iterate.operator.links(), iterate.tops()
    return not is_small_world(links, tops) and typical(by_hops(links, tops)[1]) > _MANY_HOPS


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
