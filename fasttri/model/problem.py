"""A matrix and a tensor, ready to be solved at any α and p."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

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
from fasttri.model.radii import matrix_radii, tensor_radii
from fasttri.model.selection import Selection, select_components
from fasttri.model.tensors import TENSOR_KINDS, Tensor, TriangleTensor
from fasttri.model.terms import Part, Term
from fasttri.triangle_store.entries import MOTIFS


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
        motif: str | None = None,
        progress: bool | None = False,
        filled: bool | None = None,
    ) -> None:
        if not isinstance(tensor, Tensor):
            checks.choice("tensor (unless a TriangleTensor or SparseTensor)", tensor, TENSOR_KINDS)
        if motif is not None:
            checks.choice("motif", motif, MOTIFS)
            if isinstance(tensor, Tensor) and getattr(tensor, "motif", None) != motif:
                raise ValueError("motif applies only to a named tensor; give it to TriangleTensor instead")
        if filled is not None and isinstance(tensor, Tensor) and getattr(tensor, "filled", None) != filled:
            raise ValueError("filled applies only to a named tensor; give it to TriangleTensor instead")
        self._motif, self._filled, self.progress = motif, filled, progress
        damping = checks.fraction("damping", damping, one=False)
        if personalization is not None and not (isinstance(matrix, str) and matrix == "pagerank"):
            raise ValueError("personalization applies only to matrix='pagerank'")
        self.damping, self.is_personalized = damping, personalization is not None
        self._matrix_kind = matrix if isinstance(matrix, str) else None
        self._limit, self._client = parse_limit(memory_limit), client
        if g is None and isinstance(tensor, TriangleTensor):
            g = tensor._graph
        self.graph: Graph | None = None if g is None else as_graph(g)
        if isinstance(tensor, str) and self.graph is not None:
            with_triangles(self.graph, filled)  # refused now, even if the tensor takes no part
        if self.graph is not None and (isinstance(tensor, str) or isinstance(matrix, str)):
            refuse_hostile_ties(self.graph, "a ranking")
        if isinstance(tensor, TriangleTensor):
            refuse_hostile_ties(tensor._graph, "a ranking")
        self._tensor = tensor
        if isinstance(tensor, TriangleTensor) and self.graph is not None:
            self._tensor = _aligned(tensor, self.graph)
        elif isinstance(tensor, str) and tensor == "closure" and self.graph is not None:
            refuse_direction(self.graph, "closure")
        self._matrix: Matrix | None = None
        #: The graph whose arcs the matrix follows, unless the matrix is the user's own.
        self._matrix_graph = self.graph if isinstance(matrix, str) else None
        index = frame_labels(matrix) if self.graph is None else self.graph._index
        if not isinstance(matrix, str):
            self._matrix = custom_matrix(matrix, index)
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
        self.index = index or LabelIndex(np.arange(self.n))
        self._components: dict[Terms, Components] = {}
        self._selections: dict[tuple[Terms, str], Selection] = {}
        self._scales: dict[tuple[Terms, float | None], Array] = {}

    @property
    def matrix(self) -> Matrix:
        if self._matrix is None:
            raise TypeError("g is needed for a named matrix; give g, or a matrix of your own, or alpha=0")
        return self._matrix

    @property
    def has_lanes(self) -> bool:
        """Whether eight vectors at once are worth it. Asking finds no triangles."""
        if isinstance(self._tensor, Tensor):
            return self._client is None and self._tensor._has_lanes
        return self._client is None and self.graph is not None and self.graph._data.weights is None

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

    def components(self, terms: Terms) -> Components:
        if terms not in self._components:
            linking = [(self.matrix.pattern, self.matrix.directed)] if terms.matrix else []
            if self.tensor_adds_links(terms):
                linking.append((self.tensor._links(), self.tensor._directed))
            patterns, directed = zip(*linking, strict=True)
            landing = self.matrix.landing if terms.matrix else None
            self._components[terms] = Components(list(patterns), any(directed), landing)
        return self._components[terms]

    @cached_property
    def graph_components(self) -> Components:
        """Those of the graph's arcs and the tensor's links together. Without a graph, all nodes are one."""
        g, tensor = self.graph, self.tensor
        if g is None:
            return Components([tensor._links()], True, landing=np.ones(self.n, bool))
        patterns, directed = [graph_matrix(g, "adjacency").pattern], g.is_directed
        if not tensor._follows(g):
            patterns, directed = [*patterns, tensor._links()], directed or tensor._directed
        return Components(patterns, directed)

    def whole_components(self, terms: Terms, which: str) -> Selection:
        """The nodes to solve on, where every component is strongly connected."""
        if (terms, which) not in self._selections:
            self._selections[terms, which] = select_components(self.components(terms), which)
        return self._selections[terms, which]

    def matrix_on(self, part: Part) -> Term:
        return self._term_on(part, "matrix", self.matrix.on)

    def tensor_on(self, part: Part, terms: Terms) -> Term:
        g = self._matrix_graph if terms.matrix else None
        return self._term_on(part, "tensor", lambda part: self.tensor._on(part, g))

    @property
    def known_column_sums(self) -> Array | None:
        """The degrees, if the matrix is a simple graph's adjacency matrix."""
        g = self.graph
        if self._matrix_kind == "adjacency" and g is not None and g._data.weights is None:
            return g.degree
        return None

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

    def tensor_adds_links(self, terms: Terms) -> bool:
        return terms.tensor and not (terms.matrix and self.tensor._follows(self._matrix_graph))

    def _term_on(self, part: Part, name: str, make: Callable[[Part], Term]) -> Term:
        """A term is kept with its part, which belongs to this problem alone."""
        if name not in part.terms:
            part.terms[name] = make(part)
        return part.terms[name]

    def balancing(self, terms: Terms, p: float | None) -> Array:
        """1 over the spectral radius on each node's component: the tensor's at p, or the matrix's.

        A term with radius 0 keeps its own magnitude.
        """
        if (terms, p) not in self._scales:
            labels = self.components(terms).labels
            if p is None:
                by_node, magnitude = matrix_radii(self.matrix, self.progress), self.matrix.magnitude
            else:
                by_node, magnitude = tensor_radii(self.tensor, p, self.progress), self.tensor._magnitude
            radii = np.zeros(labels.max() + 1)
            np.maximum.at(radii, labels, by_node)
            self._scales[terms, p] = np.divide(1, radii, out=np.full(len(radii), magnitude), where=radii > 0)[
                labels
            ]
        return self._scales[terms, p]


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
