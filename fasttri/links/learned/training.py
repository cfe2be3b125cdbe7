"""Fitting the model to one graph: its edges, each as if it were absent, against the ends of random walks.

A walk of two or three steps ends on a pair in proportion to z = ra + p3. The model's odds times z are
therefore in proportion to the odds that such a pair is an edge.
"""

from __future__ import annotations

import math

import numpy as np

from fasttri._kernels.links import features
from fasttri._kernels.links.features import IS_EDGE, P3, RA
from fasttri._util.arrays import Array
from fasttri.links.learned.features import Surroundings
from fasttri.links.learned.model import Design, Model

_MOST_EDGES = 20_000
_MOST_WALKS = 80_000
_WALKS_PER_EDGE = 40

_SHIFTS = np.empty(IS_EDGE)
_SHIFTS[[features.CN, features.RA, features.RA_MAX]] = 1, 0.01, 0.01
_SHIFTS[[features.L3, features.P3, features.T2]] = 0.01, 0.001, 0.1
_SHIFTS[[features.LOOSE, features.TIGHT, features.CC_SUM]] = 0.1, 0.01, 0.03
_SHIFTS[features.DEGREE :] = np.repeat([1e-9, 1, 1e-9, 0.1, 0.01], 2)
DESIGN = Design(_SHIFTS, (8.0, 25.0, 75.0))  # products cost most, so a small graph gets a nearly linear model


class Odds:
    """The estimated odds that a pair with these features is an edge; z if there is nothing to learn."""

    def __init__(self, surroundings: Surroundings, random: np.random.Generator) -> None:
        self._model: Model | None = None
        n_edges = len(surroundings.pattern.indices) // 2
        n_drawn, n_walks = min(n_edges, _MOST_EDGES), min(_WALKS_PER_EDGE * n_edges, _MOST_WALKS)
        #: How many edges were drawn, and as two rows of ends, those of them that no short walk replaces.
        self.n_drawn, self.far_edges = n_drawn, np.empty((2, 0), np.int64)
        if not n_edges:
            return
        edges, walks = _draw_edges(surroundings, n_drawn, random), _walk(surroundings, n_walks, random)
        pairs, rows, as_edge, as_walk = surroundings.examples(np.concatenate([edges, walks], axis=1), n_drawn)
        is_edge = rows[:, IS_EDGE] > 0
        weights = 1.0 * np.where(is_edge, as_edge, as_walk)
        self.far_edges = pairs[(as_edge > 0) & (walk_mass(rows) == 0)].T
        used = (weights > 0) & (walk_mass(rows) > 0)
        if 0 < is_edge[used].sum() < used.sum():
            self._model = Model(rows[used], is_edge[used], weights[used], DESIGN)
            # A share n_drawn / m of the edges was drawn, and a pair ends n_walks × z / 2m walks on average.
            self._log_scale = math.log(n_walks / (2 * n_drawn))

    def __call__(self, rows: Array) -> Array:
        if self._model is None:
            return walk_mass(rows)
        return walk_mass(rows) * np.exp(np.clip(self._model.log_odds(rows) + self._log_scale, -300, 300))


def walk_mass(rows: Array) -> Array:
    return rows[:, RA].astype(np.float64) + rows[:, P3]


def _draw_edges(surroundings: Surroundings, count: int, random: np.random.Generator) -> Array:
    """Distinct edges, as two rows of ends."""
    pattern = surroundings.pattern
    upper = np.flatnonzero(
        np.repeat(np.arange(pattern.n, dtype=np.uint32), surroundings.degree) < pattern.indices
    )
    return _ends_of(surroundings, random.choice(upper, count, replace=False))


def _walk(surroundings: Surroundings, count: int, random: np.random.Generator) -> Array:
    """The ends of walks from random arcs, half of two steps and half of three, less any that z ignores."""
    pattern = surroundings.pattern

    def step(nodes: Array) -> Array:
        return pattern.indices[pattern.indptr[nodes] + random.integers(surroundings.degree[nodes])]

    starts, seconds = _ends_of(surroundings, random.integers(len(pattern.indices), size=count))
    thirds, is_long = step(seconds), np.arange(count) >= count // 2
    ends = np.where(is_long, step(thirds), thirds)
    through_hub = (surroundings.shares[seconds] == 0) | (surroundings.shares[thirds] == 0)
    return np.stack([starts, ends])[:, (starts != ends) & ~(is_long & through_hub)]


def _ends_of(surroundings: Surroundings, entries: Array) -> Array:
    pattern = surroundings.pattern
    return np.stack([np.searchsorted(pattern.indptr, entries, side="right") - 1, pattern.indices[entries]])
