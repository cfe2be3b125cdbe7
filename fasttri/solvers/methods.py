"""The two methods, as streams of iterates. The last phase, which both share, is in ``certify``."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from fasttri.solvers import settings, start
from fasttri.solvers.accelerate import mixed_steps, while_paying
from fasttri.solvers.iterate import Iterate
from fasttri.solvers.newton import Newton
from fasttri.solvers.outlook import likely_top


def auto_steps(iterate: Iterate, newton: Newton) -> Iterator[Iterate]:
    """Start with power steps, accelerate them while that pays, and end with Newton's method.

    Each phase gets the only reference to its first iterate, whose vectors would add to the peak of memory.
    """
    if len(iterate.gaps) > 1:
        iterate = yield from while_paying(start.power_steps(iterate), iterate, *settings.UNMIXED)
    else:
        opening = start.opening(iterate)
        del iterate
        iterate, taken = yield from opening
        if not start.has_far_to_go(iterate):
            top = likely_top(iterate) if taken and start.should_restart(iterate) else None
            for may_try_another in (top is not None, False):
                if top is not None:
                    restart = start.restarted(iterate, top)
                    del iterate
                    iterate = yield from restart
                iterate.phase, taken = settings.ACCELERATE, settings.OPENING_STEPS
                mixing = while_paying(mixed_steps(iterate), iterate, *settings.MIXING, may_try_another)
                del iterate
                iterate = yield from mixing
                if not (may_try_another and start.is_outgrown(iterate)):
                    break
                top = start.fastest_growing(iterate)
        steps = start.power_steps(iterate)
        for _ in range(taken, settings.STEPS_BEFORE_NEWTON if iterate.width > settings.WIDE else 0):
            yield (iterate := next(steps))
        del steps
    iterate.phase = settings.NEWTON
    yield from newton.steps(iterate)


METHODS: dict[str, Callable[[Iterate, Newton], Iterator[Iterate]]] = {
    "auto": auto_steps,
    "power": lambda iterate, newton: start.power_steps(iterate),
}
