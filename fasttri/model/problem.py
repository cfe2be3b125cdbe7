"""A matrix and a tensor, ready to be solved at any α and p."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from fasttri._util import checks
from fasttri._util.arrays import Array
from fasttri._util.memory import parse_limit
from fasttri.csr import Csr
from fasttri.graph.graph import Graph, as_graph, with_triangles
from fasttri.graph.label_index import LabelIndex
from fasttri.graph.subgraphs import rearranged
from fasttri.measures.arcs import refuse_direction
from fasttri.measures.signs import refuse_hostile_ties
from fasttri.model.components import Components
from fasttri.model.custom_matrix import custom_matrix, frame_labels
from fasttri.model.matrices import Matrix, graph_matrix
from fasttri.model.tensors import TENSOR_KINDS, Tensor, TriangleTensor
from fasttri.model.terms import Part, Term
from fasttri.triangle_store.entries import MOTIFS

Value = TypeVar("Value")


class Problem:
    """Checks the user's terms, and keeps whatever about them does not depend on α."""

    def __init__(
        self,
        g: Any,
        tensor: Any = "binary",
        matrix: Any = "adjacency",
        damping: float = 0.85,
        personalization: Any = None,
        memory_limit: float | str | None = None,
        client: Any = None,
        motif: str | None = None,
        progress: bool | None = False,
        filled: bool | None = None,
    ) -> None:
        _check_tensor_options(tensor, motif, filled)
        self._motif, self._filled, self._client, self.progress = motif, filled, client, progress
        self.damping = checks.fraction("damping", damping, one=False)
        self._matrix_kind = matrix if isinstance(matrix, str) else None
        self.is_personalized = personalization is not None
        if self.is_personalized and self._matrix_kind != "pagerank":
            raise ValueError("personalization applies only to matrix='pagerank'")
        self._limit = parse_limit(memory_limit)

        if g is None and isinstance(tensor, TriangleTensor):
            g = tensor._graph
        self.graph: Graph | None = None if g is None else as_graph(g)
        self._tensor = tensor if self.graph is None else _tensor_for(self.graph, tensor, matrix, filled)

        #: The graph whose arcs the matrix follows, unless the matrix is the user's own.
        self._matrix_graph = None if self._matrix_kind is None else self.graph
        index = frame_labels(matrix) if self.graph is None else self.graph._index
        sizes = {} if self.graph is None else {"g": self.graph.n_nodes}
        self._matrix: Matrix | None = None
        if self._matrix_kind is None:
            self._matrix = custom_matrix(matrix, index)
            sizes["matrix"] = self._matrix.n
        elif self.graph is not None and not self._is_simple_adjacency:
            self._matrix = graph_matrix(self.graph, matrix, self.damping, personalization)
        if isinstance(tensor, Tensor):
            sizes["tensor"] = tensor.n
        self.n = _common_size(sizes)
        self.index = index or LabelIndex(np.arange(self.n))
        self._remembered: dict[Hashable, Any] = {}

    def remember(self, key: Hashable, find: Callable[[], Value]) -> Value:
        """What ``find`` gave the first time that this problem was asked for ``key``."""
        if key not in self._remembered:
            self._remembered[key] = find()
        return self._remembered[key]

    @property
    def matrix(self) -> Matrix:
        # A simple adjacency matrix has nothing to check, and a small graph's solve never asks for it.
        if self._matrix is None and self.graph is not None:
            self._matrix = graph_matrix(self.graph, "adjacency")
        if self._matrix is None:
            raise TypeError("g is needed for a named matrix; give g, or a matrix of your own, or alpha=0")
        return self._matrix

    @property
    def is_plain(self) -> bool:
        """Whether the terms are a simple graph's adjacency matrix and all its triangles, in this process."""
        is_binary = self._tensor == "binary" and self._filled is None and self._client is None
        return is_binary and self._is_simple_adjacency

    @property
    def _is_simple_adjacency(self) -> bool:
        return (
            self._matrix_kind == "adjacency" and self.graph is not None and self.graph._data.weights is None
        )

    @property
    def has_lanes(self) -> bool:
        """Whether eight vectors at once are worth it. Asking finds no triangles."""
        if isinstance(self._tensor, Tensor):
            return self._client is None and self._tensor._has_lanes
        return self._client is None and self.graph is not None and not self.graph.is_directed

    @cached_property
    def tensor(self) -> Tensor:
        given = self._tensor
        if isinstance(given, TriangleTensor) and (self._limit is not None or self._client is not None):
            limit = given._limit if self._limit is None else self._limit
            return TriangleTensor(
                given._graph, given.kind, motif=given.motif, memory_limit=limit, client=self._client
            )
        if isinstance(given, Tensor):
            return given
        if self.graph is None:
            raise TypeError("g is needed for a named tensor; give g, or a tensor of your own, or alpha=1")
        return TriangleTensor(
            self.graph,
            given,
            motif=self._motif,
            filled=self._filled,
            memory_limit=self._limit,
            client=self._client,
        )

    @property
    def tensor_follows_matrix(self) -> bool:
        """Whether each of the tensor's links is one of the matrix's."""
        return self.tensor._follows(self._matrix_graph)

    @cached_property
    def graph_components(self) -> Components:
        """Those of the graph's arcs and the tensor's links together. Without a graph, all nodes are one."""
        g, tensor = self.graph, self.tensor
        if g is None:
            return Components([tensor._links()], True, landing=np.ones(self.n, bool))
        patterns = [graph_matrix(g, "adjacency").pattern]
        directed = g.is_directed
        if not tensor._follows(g):
            patterns = [*patterns, tensor._links()]
            directed = directed or tensor._directed
        return Components(patterns, directed)

    def matrix_on(self, part: Part) -> Term:
        """A term is kept with its part, which belongs to this problem alone."""
        if "matrix" not in part.terms:
            part.terms["matrix"] = self.matrix.on(part)
        return part.terms["matrix"]

    def tensor_on(self, part: Part, beside_matrix: bool) -> Term:
        if "tensor" not in part.terms:
            part.terms["tensor"] = self.tensor._on(part, self._matrix_graph if beside_matrix else None)
        return part.terms["tensor"]

    @property
    def known_column_sums(self) -> Array | None:
        """The degrees, if the matrix is a simple graph's adjacency matrix."""
        return self.graph.degree if self.graph is not None and self._is_simple_adjacency else None

    @cached_property
    def recipe(self) -> dict[str, Any]:
        """What ``from_recipe`` needs besides the graph. Results keep it, so it holds no triangles."""
        recipe = {
            "tensor": self._tensor,
            "motif": self._motif,
            "filled": self._filled,
            "matrix": self._matrix_kind,
            "damping": self.damping,
        }
        if self.graph is not None:
            recipe["n_edges"] = self.graph.n_edges
        if isinstance(self._tensor, TriangleTensor):
            recipe |= {
                "tensor": self._tensor.kind,
                "motif": self._tensor.motif,
                "filled": self._tensor.filled,
            }
            if self.graph is None or not _have_same_triangles(self._tensor._graph, self.graph):
                recipe["tensor_graph"] = Graph(self._tensor._graph._data)
        if self._matrix_kind is None:
            links = self.matrix.links
            recipe["matrix_entries"] = links.indptr, links.indices, links.data, self.matrix.magnitude
        elif self.is_personalized and self._matrix is not None and self._matrix.teleport is not None:
            recipe["personalization"] = self._matrix.teleport[0]
        return recipe

    @staticmethod
    def from_recipe(
        g: Graph | None, recipe: dict[str, Any], memory_limit: float | str | None = None
    ) -> Problem:
        """The problem that gave this ``recipe``. The graph's nodes must be in the same order as then."""
        tensor, motif, matrix = recipe["tensor"], recipe["motif"], recipe["matrix"]
        filled = recipe.get("filled")
        if "tensor_graph" in recipe:
            tensor = TriangleTensor(
                Graph(recipe["tensor_graph"]._data),
                tensor,
                motif=motif,
                filled=filled,
                memory_limit=memory_limit,
            )
        if matrix is None:
            indptr, indices, values, magnitude = recipe["matrix_entries"]
            matrix = Csr(indptr, indices).to_scipy(values * magnitude)
        return Problem(
            g,
            tensor,
            matrix,
            recipe["damping"],
            recipe.get("personalization"),
            memory_limit,
            motif=motif,
            filled=filled,
        )


def _check_tensor_options(tensor: Any, motif: str | None, filled: bool | None) -> None:
    if motif is not None:
        checks.choice("motif", motif, MOTIFS)
    if not isinstance(tensor, Tensor):
        checks.choice("tensor (unless a TriangleTensor or SparseTensor)", tensor, TENSOR_KINDS)
        return
    for name, value in (("motif", motif), ("filled", filled)):
        if value is not None and getattr(tensor, name, None) != value:
            raise ValueError(f"{name} applies only to a named tensor; give it to TriangleTensor instead")


def _tensor_for(g: Graph, tensor: Any, matrix: Any, filled: bool | None) -> Any:
    """The tensor in the graph's order. What does not suit the graph is refused, even if it takes no part."""
    if isinstance(tensor, str):
        with_triangles(g, filled)
    if isinstance(tensor, str) or isinstance(matrix, str):
        refuse_hostile_ties(g, "a ranking")
    if isinstance(tensor, TriangleTensor):
        refuse_hostile_ties(tensor._graph, "a ranking")
        return _aligned(tensor, g)
    if tensor == "closure":
        refuse_direction(g, "closure")
    return tensor


def _common_size(sizes: dict[str, int]) -> int:
    if not sizes:
        raise TypeError("g is needed unless matrix or tensor is your own")
    if len(set(sizes.values())) > 1:
        found = ", ".join(f"{name} has {size}" for name, size in sizes.items())
        raise ValueError(f"g, matrix and tensor must have the same number of nodes, but {found}")
    return next(iter(sizes.values()))


def _aligned(tensor: TriangleTensor, g: Graph) -> TriangleTensor:
    """The tensor with its nodes matched to the graph's by label."""
    own = tensor._graph
    index = own._index
    if own.n_nodes != g.n_nodes or index is g._index or np.array_equal(own.nodes, g.nodes):
        return tensor
    places = index.find(g.nodes)
    if places.min() < 0:
        if any(np.array_equal(graph.nodes, np.arange(g.n_nodes)) for graph in (own, g)):
            return tensor  # one came from a bare matrix, and so has only positions
        raise ValueError(f"tensor is of a graph that lacks the node {g.nodes.item(places.argmin())!r}")
    return TriangleTensor(
        reordered(own, places),
        tensor.kind,
        motif=tensor.motif,
        filled=tensor.filled,
        memory_limit=tensor._limit,
        client=tensor._client,
    )


def reordered(g: Graph, places: Array) -> Graph:
    """The same graph, with the nodes now at these places first, second and so on."""
    return Graph(rearranged(g._data, np.argsort(places), g.nodes[places]))


def _have_same_triangles(first: Graph, second: Graph) -> bool:
    if first._triangles.filled is not None and first._data.groups is not second._data.groups:
        return False
    return first._data is second._data or all(
        np.array_equal(getattr(first._data, name), getattr(second._data, name))
        for name in ("directed", "indptr", "indices", "weights")
    )
