"""Spectral radii: of an operator on each piece of its graph, and of one term, which balancing divides by."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from fasttri._util.arrays import Array
from fasttri.errors import ConvergenceError
from fasttri.model.components import Batch, Components
from fasttri.model.matrices import Matrix
from fasttri.model.operator import Mixture
from fasttri.model.tensors import Tensor
from fasttri.model.terms import Part, Term
from fasttri.solvers.iterate import Iterate
from fasttri.solvers.perron import perron

# Where distant parts of a graph tie exactly, rounding can keep the bracket wider than the first.
_TOLERANCES = 1e-10, 1e-8


class Spectrum:
    """Finds the spectral radii of the sum of ``terms_on(part)``, whose graph has these ``components``."""

    def __init__(
        self,
        components: Components,
        terms_on: Callable[[Part], list[tuple[Term, Array | float]]],
        p: float,
        needs_pairs: bool,
        progress: bool | None,
    ) -> None:
        """``needs_pairs`` says that a triangle may pass on score only if both other corners have some."""
        self._components, self._terms_on, self.p = components, terms_on, p
        self.needs_pairs, self._progress = needs_pairs, progress

    def by_node(self, pieces: Array | None = None) -> Array:
        """The radius on each node's strong component, if that is among the marked ``pieces``; otherwise 0."""
        components, flow = self._components, self._components.flow
        if flow is None:
            return self._radii(
                components.batches(np.flatnonzero(components.live if pieces is None else pieces))
            )
        # Links between strong components change no eigenvalue, so each can be solved with the rest at 0.
        radii = np.zeros(components.n)
        for together in flow.unlinked_sets(flow.cyclic if pieces is None else pieces):
            alive = self.sustained(together[flow.labels])
            radii += self._radii(
                components.batches(np.unique(flow.labels[alive]), np.where(alive, flow.labels, -1), self.p)
            )
        return radii

    def sustained(self, nodes: Array) -> Array:
        """The most of the marked nodes that can all keep a positive score while the others have none."""
        if not self.needs_pairs:
            return nodes
        terms = self._terms_on(Part(np.arange(len(nodes)), len(nodes)))
        while True:
            received, ones = np.zeros(len(nodes)), np.ones(len(nodes))
            for term, _ in terms:  # without the weights, which could underflow
                term.add_image(nodes.astype(float), self.p, ones, received)
            if np.array_equal(nodes, fed := nodes & (received > 0)):
                return nodes
            nodes = fed

    def operator(self, batch: Batch) -> Mixture:
        return Mixture(self._terms_on(batch.part), self.p, batch.offsets).rescaled()

    def _radii(self, batches: list[Batch]) -> Array:
        radii = np.zeros(self._components.n)
        for batch in batches:
            operator = self.operator(batch)
            is_enough = partial(_fixes_the_radius, not self._components.directed and self.p >= 0)
            for tol in _TOLERANCES:
                run = perron(
                    [(operator, np.ones(batch.offsets[-1]))],
                    tol,
                    is_enough=is_enough,
                    progress=self._progress,
                )
                if is_enough(run.iterates[0]):
                    break
            else:
                raise ConvergenceError(
                    "A spectral radius did not converge. Use gamma=0.9 with balance=False."
                )
            [iterate] = run.iterates
            radii[batch.part.nodes] = iterate.per_entry(iterate.estimate * iterate.units)
        return radii


def _fixes_the_radius(is_symmetric: bool, iterate: Iterate) -> bool:
    """Under symmetry, low entries count for little, so it is enough that none outgrows the weighted mean."""
    if iterate.converged or iterate.is_extended or not is_symmetric:
        return iterate.converged
    return bool((iterate.settled | (iterate.ceiling <= iterate.estimate * (1 + iterate.tol))).all())


def matrix_radii(matrix: Matrix, progress: bool | None = False) -> Array:
    """For each node, the matrix's spectral radius on its strong component, over the matrix's magnitude."""
    if matrix.stochastic:
        return np.ones(matrix.n)
    components = Components([matrix.pattern], matrix.directed, matrix.landing)
    return Spectrum(components, lambda part: [(matrix.on(part), 1.0)], 1.0, False, progress).by_node()


def tensor_radii(tensor: Tensor, p: float, progress: bool | None = False) -> Array:
    """The same for T_p. It is kept with the tensor's graph, if it has one."""
    memo, key = tensor._memo(), ("radii", p)
    if key not in memo:
        components = Components([tensor._links()], tensor._directed)
        needs_pairs = tensor._directed and p <= 0
        memo[key] = Spectrum(
            components, lambda part: [(tensor._on(part), 1.0)], p, needs_pairs, progress
        ).by_node()
    return memo[key]
