"""A problem at one α and p. Settings flow one way: from the caller, through here, to the operators."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from fasttri._util.arrays import Array
from fasttri.model.components import Batch, Components
from fasttri.model.flow import Flow
from fasttri.model.operator import Mixture
from fasttri.model.problem import Problem, Terms
from fasttri.model.radii import Spectrum
from fasttri.model.selection import Selection, select_downstream, select_pieces
from fasttri.model.terms import Part, Term


class Equation:
    """The map F of F(x) = λx. The caller has checked α, p and ``balance``."""

    def __init__(self, problem: Problem, alpha: float, p: float, balance: bool = False) -> None:
        self.problem, self.alpha, self.p, self.balance = problem, alpha, p, balance
        self.terms = Terms.at(alpha)

    @cached_property
    def components(self) -> Components:
        return self.problem.components(self.terms)

    def select(self, which: str) -> Selection:
        """The nodes to solve on: the "largest" components, of "each", or the "whole" graph as one."""
        components = self.components
        has_pieces = components.flow is not None or components.live.sum() > 1
        if which == "largest" and self.alpha == 0 and has_pieces:
            return self._best_pieces
        if components.flow is None:
            return self.problem.whole_components(self.terms, which)
        return select_downstream(components, components.flow, self._spectrum(), which)

    @cached_property
    def _best_pieces(self) -> Selection:
        # Balancing would give every piece the eigenvalue 1.
        spectrum = Equation(self.problem, 0.0, self.p)._spectrum()
        graph, by_eigenvalue = self.problem.graph_components, not self.problem.tensor._is_normalised
        return select_pieces(self.components, graph, spectrum, by_eigenvalue)

    def _spectrum(self) -> Spectrum:
        needs_pairs = self.p <= 0 and self.components.directed and self.problem.tensor_adds_links(self.terms)
        return Spectrum(self.components, self.weighted_terms, self.p, needs_pairs, self.problem.progress)

    def weighted_terms(self, part: Part) -> list[tuple[Term, Array | float]]:
        """The terms on a part, the matrix first, each with its weight."""
        problem, terms = self.problem, self.terms
        weighted: list[tuple[Term, Array | float]] = []
        if terms.matrix:
            scale = part.take(problem.balancing(terms, None)) if self.balance else problem.matrix.magnitude
            weighted.append((problem.matrix_on(part), self.alpha * scale))
        if terms.tensor:
            scale = part.take(problem.balancing(terms, self.p)) if self.balance else problem.tensor._magnitude
            weighted.append((problem.tensor_on(part, terms), (1 - self.alpha) * scale))
        return weighted

    def mixture(self, batch: Batch) -> Mixture:
        """The map F on a batch."""
        return Mixture(self.weighted_terms(batch.part), self.p, batch.offsets).rescaled()

    def matrix_sums(self, batch: Batch, x: Array) -> Array:
        """The sum of α M x over each segment of a batch."""
        (term, weight), firsts = self.weighted_terms(batch.part)[0], batch.offsets[:-1]
        if batch.part.closed and (sums := self.problem.known_column_sums) is not None:
            return np.add.reduceat(weight * x * batch.part.take(sums), firsts)  # spares a product
        alone = Mixture([(term, weight)], self.p, batch.offsets).rescaled()
        return alone.units * np.add.reduceat(alone(x), firsts)

    @property
    def is_unique(self) -> bool:
        """Whether the theorem gives each component exactly one eigenvector."""
        if not self.problem.tensor_adds_links(self.terms) or 0 < self.p < math.inf:
            return True
        if self.p == 0 and self.components.flow is None:
            return True
        # The mean can ignore an entry, so the matrix alone must connect the nodes.
        if self.alpha == 0:
            return False
        matrix = self.problem.matrix
        if matrix.teleport is not None:
            return True
        pieces = Flow([matrix.pattern]).labels if matrix.directed else matrix.pattern.components
        return pieces.max(initial=-1) + 1 == len(self.components.sizes)
