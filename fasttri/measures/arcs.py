"""What weights and direction mean for a triangle, after Onnela et al. (2005) and Fagiolo (2007)."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from fasttri._util.arrays import Array
from fasttri._util.spelling import argument, worded
from fasttri.graph.graph import Graph
from fasttri.triangle_store.entries import ONES, TriangleEntries

#: The fewest chances of a triangle that a node with any can have, under the motif "total".
LEAST_CHANCE = 0.5
_BELOW_INFINITY = 0x7FEFFFFFFFFFFFFF  # infinity's bits, less 1
_ORDINARY = 1e15  # numbers within this factor of 1 need no care
_VAST = 1e101  # once centred, larger numbers can overflow or underflow in a product with a score
_MOST_DECADES = 400  # from the least number to the largest, so that sums of the centred numbers are safe


class Scaled(NamedTuple):
    """Nonnegative numbers, as ``values`` times ``magnitude``."""

    values: Array
    magnitude: float
    #: Whether the numbers were far from 1.
    is_wide: bool

    @property
    def is_vast(self) -> bool:
        return self.is_wide and self.values.max() > _VAST

    @staticmethod
    def of(numbers: Array) -> Scaled:
        """Centre extreme numbers on 1, by a power of 2 so that no digit is lost."""
        # Less 1, the bits of 0 are the largest, so one pass finds the least positive number.
        least = (numbers.view(np.uint64) - np.uint64(1)).min(initial=_BELOW_INFINITY)
        lowest, highest = (least + np.uint64(1)).view(np.float64), numbers.max(initial=0)
        if lowest > 1 / _ORDINARY and highest < _ORDINARY:
            return Scaled(numbers, 1.0, False)
        if math.log10(highest) - math.log10(lowest) > _MOST_DECADES:
            raise ValueError(
                f"The weights run from {lowest:.3g} to {highest:.3g}, and may differ by a factor of at most "
                f"1e{_MOST_DECADES}. Drop the lightest, or use a root or a logarithm of each."
            )
        low, high = math.frexp(lowest)[1] - 1, math.frexp(highest)[1] - 1
        exponent = (low + high) // 2
        return Scaled(np.ldexp(numbers, -exponent), math.ldexp(1.0, exponent), True)


def scaled_weights(g: Graph) -> Scaled:
    """The weight of each entry of the graph's pattern. A simple graph has no values."""
    weights = np.empty(0) if g._data.weights is None else g._data.weights
    if not g.is_weighted:
        return Scaled(weights, 1.0, False)
    return g._remember("scaled weights", lambda: Scaled.of(weights))


def has_telling_weights(g: Graph) -> bool:
    """Whether any weight is not 1. Files often give all as 1, and the passes without weights are quicker."""
    weights = np.asarray(g._data.weights)
    return g.is_weighted and g._remember("telling weights", lambda: bool((weights != (weights > 0)).any()))


def inward_weights(g: Graph) -> Array:
    """For each entry (i, j) of the pattern, the scaled weight of the arc j → i; or a mask of those arcs."""
    if has_telling_weights(g):
        return g._pattern.mirrored(scaled_weights(g).values)
    return g._remember("inward arcs", lambda: g._pattern.mirrored(g._data.is_arc()))


def triangle_entries(g: Graph, motif: str) -> TriangleEntries:
    """The binary tensor's entries, from ``scaled_weights``."""
    shape = motif if g.is_directed else None
    if not (g.is_directed or has_telling_weights(g)):
        return ONES

    def find() -> TriangleEntries:
        outward = scaled_weights(g).values if has_telling_weights(g) else g._data.is_arc()
        sides = (outward, inward_weights(g)) if g.is_directed else (outward,)
        return TriangleEntries.of_arcs(g._triangles.oriented.by_side(g._pattern, *sides), shape)

    return g._remember(("triangle entries", shape), find)


def possible_triangles(g: Graph, motif: str) -> Array:
    """The ordered pairs of each node's neighbours that could close the motif: d (d - 1) without direction."""
    if not g.is_directed:
        return g.degree * (g.degree - 1.0)
    arcs = g._pattern.select(np.asarray(g._data.weights) > 0)
    outward, inward = (
        arcs.row_sizes.astype(float),
        np.bincount(arcs.indices, minlength=g.n_nodes).astype(float),
    )
    through = inward * outward - (inward + outward - g.degree)  # less the neighbours linked both ways
    pairs = {
        "cycle": through,
        "middleman": through,
        "in": inward * (inward - 1),
        "out": outward * (outward - 1),
    }
    return sum(pairs.values()) / 4 if motif == "total" else pairs[motif]  # type: ignore[return-value]


def two_step_paths(g: Graph) -> Array:
    """A d - d: the paths of two edges that start at each node. Weights play no part."""
    refuse_direction(g, "closure")
    paths = np.zeros(g.n_nodes)
    g._pattern.add_product(g.degree - 1.0, np.ones(g.n_nodes), paths)
    return paths


def refuse_direction(g: Graph, what: str) -> None:
    if g.is_directed:
        cure = worded("use g.simple(), or read it with directed=False", "give --no-directed")
        raise ValueError(f"{what} is not defined for a directed graph; {cure}")


def refuse_undirected(g: Graph, what: str) -> None:
    if not g.is_directed:
        raise ValueError(
            f"{what} needs a directed graph, and this one is undirected; read it with "
            f"{argument('directed', True)}, which makes each row of a table an arc"
        )
