"""Settling a tie between groups that are alike, such as the two ends of a barbell.

Colour refinement finds cells of entries that receive the same from each cell. The map keeps a vector constant
on such cells, so its one eigenvector is too. On the quotient, with an entry for each cell, the tie is gone.
"""

from __future__ import annotations

import copy
from dataclasses import replace
from typing import cast

import numpy as np

from fasttri._util.arrays import Array, offsets_of
from fasttri.csr import Csr
from fasttri.solvers.iterate import Iterate, ListableMap
from fasttri.solvers.jacobian import Jacobian
from fasttri.solvers.log_map import Entries, Rescaled
from fasttri.solvers.perron import perron


def even_answer(iterate: Iterate, goal: float) -> tuple[Iterate, float] | None:
    """The eigenvector and its error, if that is within ``goal`` once alike entries are held equal."""
    operator = cast(ListableMap, iterate.operator)
    try:
        with np.errstate(divide="ignore"):  # the logarithm of an entry that is 0
            entries = operator.entries()
    except MemoryError:
        return None
    cells = equitable_cells(entries, iterate.per_entry(np.arange(len(iterate.gaps))))
    if entries.gamma < 1 or cells.max() + 1 == len(cells):
        return None
    start = np.zeros(cells.max() + 1)
    np.maximum.at(start, cells, iterate.x)
    run = perron([(_Quotient(operator, entries, cells), start)], iterate.tol, error=goal)
    if not (run.converged and run.error <= goal):
        return None
    lifted = copy.copy(run.iterates[0])
    lifted.x, lifted.image = lifted.x[cells], lifted.image[cells]
    lifted.operator = operator
    lifted.segments = iterate.segments
    return lifted, run.error


def equitable_cells(entries: Entries, segments: Array) -> Array:
    """Each entry's cell in the coarsest equitable partition of the segments, numbered as they first occur."""
    import pandas as pd
    from scipy.sparse.csgraph import dijkstra

    def split(cells: Array, keys: Array) -> Array:
        return pd.factorize(cells * len(cells) + pd.factorize(keys)[0])[0]

    pairs = entries.pairs
    weights = pd.util.hash_array(_classes(entries.weights))
    onward = pairs.to_scipy().T.tocsr()
    codes = np.random.default_rng(0).integers(2**64, size=pairs.n, dtype=np.uint64)
    cells = segments if entries.outer is None else split(segments, entries.outer[0])
    while True:
        # A sum of hashes stands for the multiset of a row's weights, each with the cells of its pair.
        hashes = pd.util.hash_array(weights + codes[cells][pairs.indices].reshape(-1, 2).sum(axis=1))
        totals = np.concatenate([np.zeros(1, np.uint64), hashes.cumsum()])
        finer = split(cells, np.diff(totals[pairs.indptr // 2]))
        if finer.max() == cells.max():
            return finer
        # Alike entries are equally far from any cell. That spares a round for each hop of a long path.
        sizes = np.bincount(finer)[finer]
        newest = finer[np.where(sizes < np.bincount(cells)[cells], sizes, len(cells)).argmin()]
        hops = dijkstra(onward, indices=np.flatnonzero(finer == newest), unweighted=True, min_only=True)
        cells = split(finer, hops)


def _classes(logs: Array) -> Array:
    """A number for each weight. Those share one that differ in their last bit, as two orders of a sum do."""
    distinct, places = np.unique(logs, return_inverse=True)
    is_new = np.diff(distinct, prepend=-np.inf) > 2 * np.finfo(float).eps * np.maximum(np.abs(distinct), 1)
    return is_new.cumsum()[places]


class _Quotient(ListableMap):
    """An operator on the vectors that are constant on its cells, with one entry for each cell."""

    row_factors: Array | float = 1.0
    can_vanish = False

    def __init__(self, whole: ListableMap, entries: Entries, cells: Array) -> None:
        self._whole = whole
        self._cells = cells
        self._firsts = np.unique(cells, return_index=True)[1]
        self.units, self.contraction, self.overshoots = whole.units, whole.contraction, whole.overshoots
        self.offsets: Array = np.searchsorted(self._firsts, whole.offsets)
        places = entries.pairs.entries_of(self._firsts)
        pairs = Csr(offsets_of(entries.pairs.row_sizes[self._firsts]), cells[entries.pairs.indices[places]])
        self._entries = replace(entries, pairs=pairs, weights=entries.weights[places[::2] // 2])
        if entries.outer is not None:
            row = np.log(np.bincount(cells, np.exp(entries.outer[1])))
            self._entries = replace(self._entries, outer=(entries.outer[0][self._firsts], row))
        self._listed = Rescaled(self._entries, self.offsets, np.zeros(len(self._firsts)))

    def __call__(self, x: Array, /) -> Array:
        return self._whole(x[self._cells])[self._firsts]

    def links(self) -> Csr:
        return self._entries.pairs

    def jacobian(self, x: Array, image: Array, needless: Array | None = None, /) -> Jacobian:
        return self._listed.jacobian(x, image, needless)

    def resolves(self, x: Array, eigenvalues: Array) -> bool:
        return self._whole.resolves(x, eigenvalues)

    def entries(self) -> Entries:
        return self._entries
