"""Screening out the pieces that cannot have the largest eigenvalue, by bounds that cost a few passes.

For a positive x on a piece, the largest F(x) / x there is an upper bound on its eigenvalue, whatever other
pieces add to it. For an x that lives on part of one piece, the least is a lower bound.
"""

from __future__ import annotations

import numpy as np

from fasttri._util.arrays import Array
from fasttri.model.components import Components, Condensation
from fasttri.model.equation import Equation
from fasttri.model.operator import Operator
from fasttri.model.terms import Part

_MOST_STEPS = 8
#: Lower bounds are sought after these steps, in this many passes.
_STEPS_WITH_BOUNDS, _MOST_PEELS = (0, 3), 3
#: The largest piece feeds most of the others, so it is scaled by this to keep their bounds tight.
_FAINT = 1e-40
_LEAST_SHARE = 1e-6  # keeps x positive
#: A lower bound uses the nodes with this share of the top score, and then of the piece's mean growth.
_HIGH, _FAST = 0.1, 0.3
_MARGIN = 1 - 1e-6  # leaves ties to the exact radii
_TINY = 5e-324


def screen(
    equation: Equation, partition: Condensation | Components, open_pieces: Array, set_of: Array
) -> Array:
    """Those of the marked pieces that may have the largest eigenvalue among those with their ``set_of``."""
    n = len(partition.labels)
    operator = equation.operator(Part(np.arange(n), n))
    if not operator.resolves(np.array([_FAINT * _LEAST_SHARE]), np.array([_FAINT])):
        return open_pieces
    bounds = _Bounds(operator, partition, set_of)
    scales = np.where(partition.sizes == partition.sizes[open_pieces].max(), _FAINT, 1.0)
    nodes = np.flatnonzero(open_pieces[partition.labels])
    x = bounds.scaled(nodes, operator.links().row_sizes[nodes] + 1.0)  # the hubs lead from the start
    to_beat = np.zeros(set_of.max() + 1)
    for step in range(_MOST_STEPS):
        pieces = partition.labels[nodes]
        image = bounds.image(nodes, x * scales[pieces]) / scales[pieces]
        ceilings = bounds.by_piece(np.maximum, 0.0, nodes, image / x)
        means = bounds.by_piece(np.add, 0.0, nodes, image) / bounds.by_piece(np.add, _TINY, nodes, x)
        # The growth of a faint piece that others feed is theirs, and says nothing of it.
        others = ceilings[scales == 1]
        is_fed = (scales == _FAINT) & (ceilings * _FAINT**0.5 > others.max(initial=0)) & others.any()
        x = bounds.scaled(nodes, image)
        if step in _STEPS_WITH_BOUNDS:
            kept = np.isin(pieces, bounds.favourites(open_pieces, np.where(is_fed, 0.0, means))) & (x > _HIGH)
            core = nodes[kept]
            y = x[kept]
            for _ in range(_MOST_PEELS):
                ratios = bounds.image(core, y) / y
                lows = bounds.by_piece(np.minimum, np.inf, core, ratios)
                np.maximum.at(to_beat, set_of[lows < np.inf], lows[lows < np.inf])
                open_pieces = open_pieces & ~(ceilings < _MARGIN * to_beat[set_of])
                kept = ratios > _FAST * means[partition.labels[core]]
                if kept.all() or not contested(open_pieces, set_of).any():
                    break
                core = core[kept]
                y = y[kept]
        open_pieces = open_pieces & ~(ceilings < _MARGIN * to_beat[set_of])
        kept = contested(open_pieces, set_of)[pieces]
        # Once only a small part of the graph is left, exact radii cost less than passes over all of it.
        if not kept.any() or (step and 20 * kept.sum() < n and not (open_pieces & is_fed).any()):
            break
        nodes = nodes[kept]
        x = np.where(is_fed[pieces], 1.0, x)[kept]
    return open_pieces


def contested(pieces: Array, set_of: Array) -> Array:
    """Those of the marked pieces whose set holds another."""
    return pieces & (np.bincount(set_of, pieces)[set_of] > 1)


class _Bounds:
    def __init__(self, operator: Operator, partition: Condensation | Components, set_of: Array) -> None:
        self._operator, self._partition, self._contest_of = operator, partition, set_of

    def image(self, nodes: Array, values: Array) -> Array:
        """F on these nodes, of the vector that is 0 on all others."""
        x = np.zeros(len(self._partition.labels))
        x[nodes] = values
        return self._operator(x)[nodes]

    def by_piece(self, ufunc: np.ufunc, initial: float, nodes: Array, values: Array) -> Array:
        out = np.full(len(self._partition.sizes), initial)
        ufunc.at(out, self._partition.labels[nodes], values)
        return out

    def scaled(self, nodes: Array, values: Array) -> Array:
        """The values, positive and with about 1 as the top of each piece."""
        tops = self.by_piece(np.maximum, _TINY, nodes, values)
        return values / tops[self._partition.labels[nodes]] + _LEAST_SHARE

    def favourites(self, open_pieces: Array, means: Array) -> Array:
        """In each set, the marked piece with the largest mean."""
        pieces = np.flatnonzero(open_pieces)
        pieces = pieces[np.argsort(-means[pieces], kind="stable")]
        return pieces[np.unique(self._contest_of[pieces], return_index=True)[1]]
