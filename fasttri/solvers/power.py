"""The first phase: the power method of Arrigo, Higham and Tudisco (2020), and a restart from its top."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator

import numpy as np

from fasttri._util.arrays import offsets_of
from fasttri.csr import Csr
from fasttri.solvers import settings
from fasttri.solvers.initial_guess import by_hops, is_small_world, likely_slope, typical, with_equals
from fasttri.solvers.iterate import Iterate, Steps


def power_steps(iterate: Iterate, keeps_best: bool = False) -> Steps:
    """The paper's iteration. While it is slow, every fourth step is shifted, which ends any oscillation."""
    return Steps(iterate, slow=settings.SLOW_POWER_STEPS, keeps_best=keeps_best)


def in_turn(steps: Steps, count: int, least_width: float = 0.0) -> Generator[Iterate, None, Iterate]:
    """Take this many steps, or fewer if the width falls under the least. Return the last iterate."""
    while steps.taken < count and not steps.latest.width < least_width:
        yield steps.take(count - steps.taken, least_width)
    return steps.latest


def opening(steps: Steps) -> Iterator[Iterate]:
    """Power steps on one segment, until its top shows."""
    if not _may_restart(steps.latest):
        yield from in_turn(steps, settings.OPENING_STEPS, settings.OPEN_WIDTH)
        return
    before = math.inf
    while steps.taken < settings.OPENING_STEPS_BEFORE_RESTART:
        width = steps.latest.width
        if width < settings.OPEN_WIDTH and width <= settings.SINKING * before:
            break
        before = width
        yield steps.take(1)
        if steps.taken <= settings.CLEAR_LEAD_STEPS and _stands_clear(steps.latest):
            break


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
    steps = Steps(iterate.next(start))
    del start, iterate
    yield steps.latest
    return (yield from in_turn(steps, settings.MOST_STEPS_TO_SPREAD, settings.SPREAD_WIDTH))


def may_be_symmetric(links: Csr) -> bool:
    """Whether two of the hubs look alike, other than twins, which have the same neighbours.

    Rough images round such nodes unequally. Twins soon agree again, but two mirrored halves may never.
    """
    links, hubs = links.without_copying(links.row_sizes.argpartition(-settings.HUBS)[-settings.HUBS :])
    sizes = links.row_sizes[hubs]
    near, firsts = links.indices.take(links.entries_of(hubs)).astype(np.int64), offsets_of(sizes)[:-1]
    looks = np.add.reduceat(links.row_sizes.take(near) ** 2, firsts) * 2**20 + sizes
    circles = np.add.reduceat(near**2, firsts) + hubs**2
    return len(set(looks.tolist())) < len(set(circles.tolist()))


def _can_sink(iterate: Iterate) -> bool:
    return len(iterate.x) > settings.SMALL and iterate.operator.contraction <= settings.SURE_CONTRACTION


def _may_restart(iterate: Iterate) -> bool:
    """For p < 0, an entry far below is slow to rise."""
    return _can_sink(iterate) and not iterate.operator.overshoots


def _stands_clear(iterate: Iterate) -> bool:
    return bool(iterate.image.max() > settings.CLEAR_LEAD * typical(iterate.image))
