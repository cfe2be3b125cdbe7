"""Whether the default null model suits a graph."""

from __future__ import annotations

import math

from fasttri.errors import NullModelWarning, warn
from fasttri.graph import Graph, internals
from fasttri.measures.triads import two_way_pairs

# An excess of two-way pairs must be large, and also more than the noise in two counts of rare events.
_LEAST_RATIO, _LEAST_DEVIATIONS = 1.25, 3


def warn_if_unfit(g: Graph, rewired: Graph) -> None:
    """Name the models that keep what a rewiring by degrees has destroyed."""
    data, lost = internals(g).data, {}
    if data.groups is not None:
        lost["groups"] = "the groups, which make triangles by themselves"
    if g.is_directed:
        pairs, by_chance = two_way_pairs(g), two_way_pairs(rewired)
        noise = _LEAST_DEVIATIONS * math.sqrt(pairs + by_chance)
        if pairs > max(_LEAST_RATIO * by_chance, by_chance + noise):
            lost["mutual"] = f"the two-way pairs, of which g has {pairs:,} and a rewiring {by_chance:,}"
    if data.signs is not None:
        lost["signs"] = "the edges, and shuffles only their signs"
    if lost:
        cures = "; ".join(f"null='{null}' keeps {what}" for null, what in lost.items())
        warn(
            f"the default null model keeps only the degrees, so a test against it may mislead: {cures}. "
            "If the degrees are all that you mean to keep, give null='degrees'",
            NullModelWarning,
        )
