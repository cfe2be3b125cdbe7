"""The map F(x) = α M x + (1 − α) T_p(x) on a whole graph: its components, its terms and their radii."""

from __future__ import annotations

import math
from functools import cached_property, partial

import numpy as np

from fasttri._util.arrays import Array
from fasttri._util.spelling import argument
from fasttri.errors import ConvergenceError
from fasttri.model.components import Components, Condensation
from fasttri.model.operator import Operator
from fasttri.model.problem import Problem
from fasttri.model.terms import Part, Term
from fasttri.solvers.dying_groups import sustained
from fasttri.solvers.iterate import Iterate
from fasttri.solvers.perron import perron

# Where distant parts of a graph tie exactly, rounding can keep a radius's bracket wider than the first.
_TOLERANCES = 1e-10, 1e-8


class Equation:
    """A problem at one α and p, which the caller has checked."""

    def __init__(
        self, problem: Problem, alpha: float, p: float, balance: bool = False, is_one_of_many: bool = False
    ) -> None:
        """It ``is_one_of_many`` if several values of α are to be solved at this p."""
        self._is_one_of_many = is_one_of_many
        self.problem, self.alpha, self.p, self.balance = problem, alpha, p, balance
        self.has_matrix, self.has_tensor = alpha > 0, alpha < 1

    def operator(self, part: Part) -> Operator:
        """F on a part of the graph."""
        return Operator(self.weighted_terms(part), self.p, part.offsets).rescaled()

    def weighted_terms(self, part: Part) -> list[tuple[Term, Array | float]]:
        """The terms on a part, the matrix first, each with its weight."""
        problem = self.problem
        weighted: list[tuple[Term, Array | float]] = []
        if self.has_matrix:
            weighted.append((problem.matrix_on(part), self.alpha * self._scale("matrix", part)))
        if self.has_tensor:
            tensor = problem.tensor_on(part, beside_matrix=self.has_matrix)
            if self._is_one_of_many and self.has_matrix:
                tensor.prepare_for_many(self.p)
            weighted.append((tensor, (1 - self.alpha) * self._scale("tensor", part)))
        return weighted

    @cached_property
    def components(self) -> Components:
        return self.problem.remember(("components", self.has_matrix, self.has_tensor), self._find_components)

    @property
    def is_unique(self) -> bool:
        """Whether the paper's theorem gives each component exactly one eigenvector."""
        if not self._tensor_adds_links or 0 < self.p < math.inf:
            return True
        if self.p == 0 and not self.components.is_one_way:
            return True
        # The mean can ignore an entry, so the matrix alone must connect the nodes.
        if not self.has_matrix:
            return False
        matrix = self.problem.matrix
        if matrix.teleport is not None:
            return True
        pieces = Condensation([matrix.pattern]).labels if matrix.directed else matrix.pattern.components
        return pieces.max(initial=-1) + 1 == len(self.components.sizes)

    def matrix_sums(self, part: Part, x: Array) -> Array:
        """The sum of α M x over each segment of a part."""
        term, weight = self.weighted_terms(part)[0]
        firsts = part.offsets[:-1]
        if part.closed and (sums := self.problem.known_column_sums) is not None:
            return np.add.reduceat(weight * x * part.take(sums), firsts)  # spares a product
        alone = Operator([(term, weight)], self.p, part.offsets).rescaled()
        return alone.units * np.add.reduceat(alone(x), firsts)

    def sustained(self, nodes: Array) -> Array:
        """``dying_groups.sustained``, on the whole graph."""
        # For p ≤ 0 a triangle passes on score only if both other corners have some.
        if not (self.p <= 0 and self.components.directed and self._tensor_adds_links):
            return nodes
        terms = self.weighted_terms(Part(np.arange(len(nodes)), len(nodes)))

        def received(x: Array) -> Array:
            out = np.zeros(len(x))
            for term, _ in terms:  # without the weights, which could underflow
                term.add_image(x, self.p, np.ones(len(x)), out)
            return out

        return sustained(nodes, received)

    def radii(self, pieces: Array | None = None) -> Array:
        """The spectral radius on each node's strong component; 0 unless that is among the marked pieces."""
        components = self.components
        if (condensation := components.condensation) is None:
            return self._radii(
                components.parts(np.flatnonzero(components.live if pieces is None else pieces))
            )
        # Links between strong components change no eigenvalue, so each can be solved with the rest at 0.
        radii = np.zeros(components.n)
        labels = condensation.labels
        for together in condensation.unlinked_sets(condensation.cyclic if pieces is None else pieces):
            alive = self.sustained(together[labels])
            radii += self._radii(
                components.parts(np.unique(labels[alive]), np.where(alive, labels, -1), self.p)
            )
        return radii

    def _radii(self, parts: list[Part]) -> Array:
        radii = np.zeros(self.components.n)
        is_enough = partial(_fixes_the_radius, not self.components.directed and self.p >= 0)
        for part in parts:
            operator = self.operator(part)
            for tol in _TOLERANCES:
                starts = [(operator, np.ones(len(part.nodes)))]
                [iterate] = perron(starts, tol, is_enough=is_enough, progress=self.problem.progress).iterates
                if is_enough(iterate):
                    break
            else:
                cure = f"{argument('gamma', 0.9)} with {argument('balance', False)}"
                raise ConvergenceError(f"A spectral radius did not converge. Use {cure}.")
            radii[part.nodes] = iterate.per_entry(iterate.estimate * iterate.units)
        return radii

    @property
    def _tensor_adds_links(self) -> bool:
        return self.has_tensor and not (self.has_matrix and self.problem.tensor_follows_matrix)

    def _find_components(self) -> Components:
        problem = self.problem
        linking = [(problem.matrix.pattern, problem.matrix.directed)] if self.has_matrix else []
        if self._tensor_adds_links:
            linking.append((problem.tensor._links(), problem.tensor._directed))
        patterns, directed = zip(*linking, strict=True)
        if not self.has_matrix:
            return Components(list(patterns), any(directed))
        both_ways = None if self._tensor_adds_links else problem.matrix.both_ways
        return Components(list(patterns), any(directed), problem.matrix.landing, both_ways)

    def _scale(self, term: str, part: Part) -> Array | float:
        """What the "matrix" or the "tensor" is multiplied by, besides α or 1 − α."""
        if not self.balance:
            return self._magnitude(term)
        key = "balancing", term, self.has_matrix, self.has_tensor, self.p if term == "tensor" else None
        return part.take(self.problem.remember(key, lambda: self._balancing(term)))

    def _magnitude(self, term: str) -> float:
        return self.problem.matrix.magnitude if term == "matrix" else self.problem.tensor._magnitude

    def _balancing(self, term: str) -> Array:
        """1 over the term's spectral radius on each node's component. At radius 0 it keeps its magnitude."""
        labels = self.components.labels
        radii = np.zeros(labels.max() + 1)
        np.maximum.at(radii, labels, self._radii_of(term))
        return np.divide(1, radii, out=np.full(len(radii), self._magnitude(term)), where=radii > 0)[labels]

    def _radii_of(self, term: str) -> Array:
        problem = self.problem
        if term == "matrix":
            return np.ones(problem.n) if problem.matrix.stochastic else _OneTerm(problem, 1.0, 1.0).radii()
        memo, key = problem.tensor._memo(), ("radii", self.p)  # it lasts as long as the tensor's graph
        if key not in memo:
            memo[key] = _OneTerm(problem, 0.0, self.p).radii()
        return memo[key]


class _OneTerm(Equation):
    """The matrix or the tensor alone, without its magnitude, with which a radius could overflow."""

    def _magnitude(self, term: str) -> float:
        return 1.0


def _fixes_the_radius(is_symmetric: bool, iterate: Iterate) -> bool:
    """Under symmetry, low entries count for little, so it is enough that none outgrows the weighted mean."""
    if iterate.converged or iterate.is_extended or not is_symmetric:
        return iterate.converged
    return bool((iterate.settled | (iterate.ceiling <= iterate.estimate * (1 + iterate.tol))).all())
