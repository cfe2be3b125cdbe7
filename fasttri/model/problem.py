"""A matrix and a tensor, ready to be solved at any α and p."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fasttri._util import checks
from fasttri._util.arrays import Array
from fasttri._util.memory import parse_limit
from fasttri.graph import Graph, LabelIndex, as_graph
from fasttri.model.components import Batch, Components, strong_labels
from fasttri.model.matrices import Matrix, custom_matrix, graph_matrix
from fasttri.model.radii import matrix_radii, tensor_radii
from fasttri.model.tensors import TENSOR_KINDS, Tensor, TriangleTensor
from fasttri.model.terms import Part, Term


@dataclass(frozen=True)
class Terms:
    """Which of the two terms take part."""

    matrix: bool
    tensor: bool

    @staticmethod
    def at(alpha: float) -> Terms:
        return Terms(matrix=alpha > 0, tensor=alpha < 1)


class Problem:
    """Checks the user's terms, and keeps whatever about them does not depend on α."""

    def __init__(
        self,
        g: Any,
        tensor: Any,
        matrix: Any,
        damping: float = 0.85,
        personalization: Any = None,
        memory_limit: float | str | None = None,
        client: Any = None,
    ) -> None:
        if not isinstance(tensor, Tensor):
            checks.choice("tensor (unless a TriangleTensor or SparseTensor)", tensor, TENSOR_KINDS)
        damping = checks.fraction("damping", damping, one=False)
        if personalization is not None and not (isinstance(matrix, str) and matrix == "pagerank"):
            raise ValueError("personalization applies only to matrix='pagerank'")
        self._limit, self._client = parse_limit(memory_limit), client
        if g is None and isinstance(tensor, TriangleTensor):
            g = tensor._graph
        self.graph: Graph | None = None if g is None else as_graph(g)
        self._tensor = tensor
        self._matrix: Matrix | None = None
        if not isinstance(matrix, str):
            self._matrix = custom_matrix(matrix)
        elif self.graph is not None:
            self._matrix = graph_matrix(self.graph, matrix, damping, personalization)
        known = {} if self.graph is None else {"g": self.graph.n_nodes}
        if self._matrix is not None and not isinstance(matrix, str):
            known["matrix"] = self._matrix.n
        if isinstance(tensor, Tensor):
            known["tensor"] = tensor.n
        if not known:
            raise TypeError("g is needed unless matrix or tensor is your own")
        if len(set(known.values())) > 1:
            found = ", ".join(f"{name} has {size}" for name, size in known.items())
            raise ValueError(f"g, matrix and tensor must have the same number of nodes, but {found}")
        self.n: int = next(iter(known.values()))
        self.index = LabelIndex(np.arange(self.n)) if self.graph is None else self.graph._index
        self._components: dict[Terms, Components] = {}
        self._batches: dict[tuple[Terms, str], list[Batch]] = {}
        self._matrix_terms: dict[Part, Matrix] = {}
        self._tensor_terms: dict[Part, Term] = {}
        self._radii: dict[tuple[Terms, float | None], Array] = {}

    @property
    def matrix(self) -> Matrix:
        if self._matrix is None:
            raise TypeError("g is needed for a named matrix; give g, or a matrix of your own, or alpha=0")
        return self._matrix

    @property
    def has_lanes(self) -> bool:
        """Whether eight vectors at once are worth it. Asking finds no triangles."""
        return self._client is None and (isinstance(self._tensor, str) or self._tensor._has_lanes)

    @cached_property
    def tensor(self) -> Tensor:
        given = self._tensor
        if isinstance(given, TriangleTensor) and (self._limit is not None or self._client is not None):
            limit = given._limit if self._limit is None else self._limit
            return TriangleTensor(given._graph, given.kind, memory_limit=limit, client=self._client)
        if isinstance(given, Tensor):
            return given
        if self.graph is None:
            raise TypeError("g is needed for a named tensor; give g, or a tensor of your own, or alpha=1")
        return TriangleTensor(self.graph, given, memory_limit=self._limit, client=self._client)

    def components(self, terms: Terms) -> Components:
        if terms not in self._components:
            matrix, tensor = self.matrix if terms.matrix else None, self.tensor if terms.tensor else None
            self._components[terms] = Components(matrix, tensor)
        return self._components[terms]

    def batches(self, terms: Terms, which: str) -> list[Batch]:
        """The "largest" components, or "each", or the "whole" graph as one."""
        if (terms, which) not in self._batches:
            components = self.components(terms)
            if not components.live.any():
                batches = []
            elif which == "whole":
                batches = components.as_one()
            else:
                chosen = components.largest() if which == "largest" else np.flatnonzero(components.live)
                batches = components.batches(chosen)
            self._batches[terms, which] = batches
        return self._batches[terms, which]

    def weighted_terms(
        self, part: Part, alpha: float, p: float, balance: bool
    ) -> list[tuple[Term, Array | float]]:
        """The terms on a part, the matrix first, each with its weight."""
        terms = Terms.at(alpha)
        weighted: list[tuple[Term, Array | float]] = []
        if terms.matrix:
            if part not in self._matrix_terms:
                self._matrix_terms[part] = self.matrix.on(part)
            radii = part.take(self._radii_by_node(terms, None)) if balance else 1.0
            weighted.append((self._matrix_terms[part], alpha / radii))
        if terms.tensor:
            if part not in self._tensor_terms:
                self._tensor_terms[part] = self.tensor._on(part, self.matrix.links if terms.matrix else None)
            radii = part.take(self._radii_by_node(terms, p)) if balance else 1.0
            weighted.append((self._tensor_terms[part], (1 - alpha) / radii))
        return weighted

    def is_unique(self, alpha: float, p: float) -> bool:
        """Whether the theorem gives each component exactly one eigenvector."""
        if alpha == 1 or 0 <= p < math.inf:
            return True
        # A mean with p < 0 or p = inf can ignore an entry, so the matrix alone must connect the nodes.
        if alpha == 0:
            return False
        if self.matrix.teleport is not None:
            return True
        links = self.matrix.links
        pieces = strong_labels(links) if self.matrix.directed else links.components
        return pieces.max(initial=-1) + 1 == len(self.components(Terms.at(alpha)).sizes)

    def _radii_by_node(self, terms: Terms, p: float | None) -> Array:
        """The spectral radius on each node's component, or 1 for 0: the tensor's at p, or the matrix's."""
        if (terms, p) not in self._radii:
            labels = self.components(terms).labels
            radii = np.zeros(labels.max() + 1)
            np.maximum.at(
                radii, labels, matrix_radii(self.matrix) if p is None else tensor_radii(self.tensor, p)
            )
            self._radii[terms, p] = np.where(radii > 0, radii, 1.0)[labels]
        return self._radii[terms, p]
