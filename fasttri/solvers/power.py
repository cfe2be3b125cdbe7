"""The first phase: the power method of Arrigo, Higham and Tudisco (2020), and a restart from its top."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator

import numpy as np

from fasttri.solvers import settings
from fasttri.solvers.initial_guess import by_hops, is_small_world, likely_slope, typical, with_equals
from fasttri.solvers.iterate import Iterate


def power_steps(iterate: Iterate) -> Iterator[Iterate]:
    """The paper's iteration. While it is slow, every fourth step is shifted, which ends any oscillation."""
    while True:
        before = iterate.width
        for _ in range(3):
            yield (iterate := iterate.power_step())
        slow = iterate.width > settings.SLOW_POWER_STEPS * before
        yield (iterate := iterate.averaged_step() if slow else iterate.power_step())


def opening(iterate: Iterate) -> Generator[Iterate, None, tuple[Iterate, int]]:
    """Power steps on one segment, until its top shows. Return the last, and their number."""
    may_restart = _may_restart(iterate)
    steps = power_steps(iterate)
    taken = 0
    before = math.inf
    while taken < (settings.OPENING_STEPS_BEFORE_RESTART if may_restart else settings.OPENING_STEPS):
        is_sinking = may_restart and iterate.width > settings.SINKING * before
        if iterate.width < settings.OPEN_WIDTH and not is_sinking:
            break
        before = iterate.width
        taken = taken + 1
        yield (iterate := next(steps))
        if may_restart and taken <= settings.CLEAR_LEAD_STEPS and _stands_clear(iterate):
            break
    return iterate, taken


def has_far_to_go(iterate: Iterate) -> bool:
    """Whether most entries are many hops from the top."""
    if not _can_sink(iterate):
        return False
    links = iterate.operator.links()
    tops = iterate.tops()
    return not is_small_world(links, tops) and typical(by_hops(links, tops)[1]) > settings.MANY_HOPS


def should_restart(iterate: Iterate) -> bool:
    """Whether most entries are still far too high."""
    return _may_restart(iterate) and iterate.width > settings.WIDE and likely_slope(iterate) > settings.STEEP


def is_outgrown(iterate: Iterate) -> bool:
    """Whether some entries keep growing while none sinks, so that the restart was from the wrong top."""
    rise, fall = iterate.ceiling[0] / iterate.estimate[0], iterate.estimate[0] / iterate.lower[0]
    return bool(iterate.width > settings.WIDE and np.log(rise) > settings.LOPSIDED * np.log(fall))


def fastest_growing(iterate: Iterate) -> int:
    return int(np.argmax(iterate.image / iterate.x))


def restarted(iterate: Iterate, top: int) -> Generator[Iterate, None, Iterate]:
    """Put all but the top and its neighbours far below, and step until the score has spread again.

    A dense spot that is too high sinks at a steady rate, for as many decades as it has to go, and mixing can
    make nothing of that. One that is too low rises at once, and then settles at a rate that mixing speeds up.
    """
    links = iterate.operator.links()
    tops = with_equals(iterate.x, top)
    kept = np.append(tops, links.indices[links.entries_of(tops)])
    start = np.full(links.n, settings.FAR_BELOW)
    start[kept] = iterate.image[kept] / iterate.image[tops].max()
    iterate = iterate.next(start)
    del start
    yield iterate
    for _ in range(settings.MOST_STEPS_TO_SPREAD):
        if iterate.width < settings.SPREAD_WIDTH:
            break
        yield (iterate := iterate.power_step())
    return iterate


def _can_sink(iterate: Iterate) -> bool:
    return len(iterate.x) > settings.SMALL and iterate.operator.contraction <= settings.SURE_CONTRACTION


def _may_restart(iterate: Iterate) -> bool:
    """For p < 0, an entry far below is slow to rise."""
    return _can_sink(iterate) and not iterate.operator.overshoots


def _stands_clear(iterate: Iterate) -> bool:
    return bool(iterate.image.max() > settings.CLEAR_LEAD * typical(iterate.image))
