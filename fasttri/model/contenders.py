"""Ruling pieces out of the race for the largest eigenvalue, by bounds that cost a few passes.

For a positive x on a piece, the largest F(x) / x there is an upper bound on its eigenvalue, whatever other
pieces add to it. For an x that lives on part of one piece, the least is a lower bound.
"""

from __future__ import annotations

import numpy as np

from fasttri._util.arrays import Array
from fasttri.model.components import Batch, Components
from fasttri.model.flow import Flow
from fasttri.model.operator import Mixture
from fasttri.model.radii import Spectrum

_MOST_STEPS = 8
#: Lower bounds are sought after these steps, in this many passes. The first step only finds the hubs.
_STEPS_WITH_BOUNDS, _MOST_PEELS = (1, 4), 3
#: The largest piece feeds most of the others, so it is scaled by this to keep their bounds tight.
_FAINT = 1e-40
_LEAST_SHARE = 1e-6  # keeps x positive
#: A lower bound uses the nodes with this share of the top score, and then of the piece's mean growth.
_HIGH, _FAST = 0.1, 0.3
_MARGIN = 1 - 1e-6  # leaves ties to the exact radii
_TINY = 5e-324


def contenders(spectrum: Spectrum, partition: Flow | Components, rivals: Array, contest_of: Array) -> Array:
    """Those of the marked pieces that may have the largest eigenvalue in their contest."""
    n = len(partition.labels)
    operator = spectrum.operator(Batch.of(np.arange(n), n, closed=True))
    if not operator.resolves(np.array([_FAINT * _LEAST_SHARE]), np.array([_FAINT])):
        return rivals
    race = _Race(operator, partition, contest_of)
    scales = np.where(partition.sizes == partition.sizes[rivals].max(), _FAINT, 1.0)
    nodes = np.flatnonzero(rivals[partition.labels])
    x, to_beat = np.ones(len(nodes)), np.zeros(contest_of.max() + 1)
    for step in range(_MOST_STEPS):
        pieces = partition.labels[nodes]
        image = race.image(nodes, x * scales[pieces]) / scales[pieces]
        ceilings = race.by_piece(np.maximum, 0.0, nodes, image / x)
        means = race.by_piece(np.add, 0.0, nodes, image) / race.by_piece(np.add, _TINY, nodes, x)
        # The growth of a faint piece that others feed is theirs, and says nothing of it.
        others = ceilings[scales == 1]
        is_fed = (scales == _FAINT) & (ceilings * _FAINT**0.5 > others.max(initial=0)) & others.any()
        x = image / race.by_piece(np.maximum, _TINY, nodes, image)[pieces] + _LEAST_SHARE
        if step in _STEPS_WITH_BOUNDS:
            kept = np.isin(pieces, race.favourites(rivals, np.where(is_fed, 0.0, means))) & (x > _HIGH)
            core, y = nodes[kept], x[kept]
            for _ in range(_MOST_PEELS):
                ratios = race.image(core, y) / y
                lows = race.by_piece(np.minimum, np.inf, core, ratios)
                np.maximum.at(to_beat, contest_of[lows < np.inf], lows[lows < np.inf])
                rivals = rivals & ~(ceilings < _MARGIN * to_beat[contest_of])
                kept = ratios > _FAST * means[partition.labels[core]]
                if kept.all() or not with_rivals(rivals, contest_of).any():
                    break
                core, y = core[kept], y[kept]
        rivals = rivals & ~(ceilings < _MARGIN * to_beat[contest_of])
        kept = with_rivals(rivals, contest_of)[pieces]
        # Once only a small part of the graph is left, exact radii cost less than passes over all of it.
        if not kept.any() or (step and 20 * kept.sum() < n and not (rivals & is_fed).any()):
            break
        nodes, x = nodes[kept], np.where(is_fed[pieces], 1.0, x)[kept]
    return rivals


def with_rivals(pieces: Array, contest_of: Array) -> Array:
    """Those of the marked pieces whose contest holds another."""
    return pieces & (np.bincount(contest_of, pieces)[contest_of] > 1)


class _Race:
    def __init__(self, operator: Mixture, partition: Flow | Components, contest_of: Array) -> None:
        self._operator, self._partition, self._contest_of = operator, partition, contest_of

    def image(self, nodes: Array, values: Array) -> Array:
        """F on these nodes, of the vector that is 0 on all others."""
        x = np.zeros(len(self._partition.labels))
        x[nodes] = values
        return self._operator(x)[nodes]

    def by_piece(self, ufunc: np.ufunc, initial: float, nodes: Array, values: Array) -> Array:
        out = np.full(len(self._partition.sizes), initial)
        ufunc.at(out, self._partition.labels[nodes], values)
        return out

    def favourites(self, rivals: Array, means: Array) -> Array:
        """In each contest, the marked piece with the largest mean."""
        pieces = np.flatnonzero(rivals)
        pieces = pieces[np.argsort(-means[pieces], kind="stable")]
        return pieces[np.unique(self._contest_of[pieces], return_index=True)[1]]
