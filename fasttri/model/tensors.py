"""The second-order term T: what every tensor can do, and the four that a graph's triangles give."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fasttri._util import checks
from fasttri._util.arrays import Array
from fasttri._util.memory import parse_limit
from fasttri.csr import Csr
from fasttri.graph.graph import Graph, with_triangles
from fasttri.measures.arcs import (
    LEAST_CHANCE,
    possible_triangles,
    scaled_weights,
    triangle_entries,
    two_step_paths,
)
from fasttri.model.terms import Part, Term
from fasttri.model.triangle_term import Triangles, TriangleTerm
from fasttri.pickles import Pickled
from fasttri.triangle_store.entries import MOTIFS, TriangleEntries
from fasttri.triangle_store.store import Store


class Tensor(Pickled, ABC):
    """A nonnegative n × n × n tensor."""

    n: int
    #: The entries of its terms are to be multiplied by this.
    _magnitude = 1.0
    #: Whether node i may receive from j without j receiving from i.
    _directed = True
    #: Whether its entries are shares, so that a piece's eigenvalue says nothing of its size.
    _is_normalised = False

    def contract(self, x: Any, p: float = 0.0) -> Array:
        """Compute ``T_p(x)_i = sum over j, k of T_ijk * mean_p(x_j, x_k)``.

        Parameters
        ----------
        x : array of length n
            Finite and nonnegative.
        p : float
            The power mean's exponent: any real number, or ±inf. 0 is the geometric mean.

        Returns
        -------
        array of length n
        """
        p = checks.real("p", p)
        x = checks.nonnegative("x", x, self.n)
        with np.errstate(over="ignore"):
            out = self._contract(x, p)
        if not out.max(initial=0) < np.inf:
            # A sum overflowed, perhaps only on the way. Scaling from the start would flush tiny entries.
            with np.errstate(over="ignore"):
                out = np.where(np.isfinite(out), out, self._contract(x / 2.0**128, p) * 2.0**128)
        return out

    def _contract(self, x: Array, p: float) -> Array:
        term, factors = self._whole
        out = np.zeros(self.n)
        term.add_image(x, p, factors, out)
        return out if self._magnitude == 1 else out * self._magnitude

    @cached_property
    def _whole(self) -> tuple[Term, Array]:
        term = self._on(Part(np.arange(self.n), self.n))
        return term, np.full(self.n, term.row_factors)

    @property
    def _has_lanes(self) -> bool:
        """Whether its terms take eight vectors at once for much less than eight times the cost."""
        return False

    @abstractmethod
    def _links(self) -> Csr:
        """The pattern of the Jacobian: row i lists the nodes that i receives from."""

    def _memo(self) -> dict[Any, Any]:
        """A place to keep what has been worked out about this tensor. By default nothing lasts."""
        return {}

    def _follows(self, g: Graph | None) -> bool:
        """Whether each of its links is an arc of this graph, so that it adds none to a named matrix."""
        return False

    @abstractmethod
    def _on(self, part: Part, g: Graph | None = None) -> Term:
        """This tensor on one part. If the matrix is a named one of ``g``, the two may share a pattern."""


class TensorKind(NamedTuple):
    """What the binary tensor's entry T_ijk is divided by."""

    at_node: Callable[[Graph, str], Array] | None = None  # this at node i, times the largest weight
    by_edge_total: bool = False  # the sum over l of T_ljk
    default_motif: str = "in"


TENSOR_KINDS = {
    "binary": TensorKind(),
    "random_walk": TensorKind(by_edge_total=True),
    "clustering": TensorKind(possible_triangles, default_motif="total"),
    "closure": TensorKind(lambda g, motif: two_step_paths(g)),
}


class TriangleTensor(Tensor):
    """The tensor that is nonzero where i, j and k form a triangle. It is never formed.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path
    kind : {"binary", "random_walk", "clustering", "closure"}
        The entry T_ijk: 1; 1 over the triangles on edge jk; 1 / (d_i (d_i - 1)); or 1 over the
        two-edge paths from i. With weights, 1 becomes the geometric mean of the triangle's weights, and the
        last two are also divided by the largest weight. A directed graph has no closure tensor.
    motif : {"total", "cycle", "middleman", "in", "out"}, optional
        On a directed graph, which triangles count for a node. The default is "total" for the clustering
        tensor, and "in" for the others.
    filled : bool, optional
        For a graph of groups: True takes only the triangles whose nodes share a group, and False the others.
    memory_limit : int or str, optional
        The most to store for triangles, in bytes or as text such as ``"8GB"``. What does not fit is
        enumerated afresh in each pass. The default is 40% of the memory available.
    client : dask.distributed.Client, optional
        Keep the triangles on this cluster's workers. The limit then applies to each worker.

    Examples
    --------
    >>> import numpy as np, fasttri as ft
    >>> T = ft.TriangleTensor(ft.datasets.karate())
    >>> T.contract(np.ones(34))[:3]  # twice the triangles at each node
    array([36., 24., 22.])
    """

    def __init__(
        self,
        g: Any,
        kind: str = "binary",
        *,
        motif: str | None = None,
        filled: bool | None = None,
        memory_limit: float | str | None = None,
        client: Any = None,
    ) -> None:
        self.kind = checks.choice("kind", kind, TENSOR_KINDS)
        self.motif = (
            TENSOR_KINDS[kind].default_motif if motif is None else checks.choice("motif", motif, MOTIFS)
        )
        self._limit = parse_limit(memory_limit)
        self._client = client
        self._graph = g = with_triangles(g, filled)
        self.filled = g._triangles.filled
        self.n = g.n_nodes
        self._directed = g.is_directed and self.motif != "total"
        # The 2 is for the ordered pairs jk and kj.
        self._row_factors: Array | float = 2.0
        at_node, by_edge_total, _ = TENSOR_KINDS[kind]
        self._is_normalised = at_node is not None or by_edge_total
        weights, magnitude, _ = scaled_weights(g)
        if at_node is not None:
            self._row_factors = 2.0 / np.maximum(at_node(g, self.motif), LEAST_CHANCE)
            self._magnitude = 1 / float(weights.max(initial=0) or 1)
        elif not by_edge_total:
            self._magnitude = magnitude
        self._store: Store = g._triangles.limited_store(self._limit)
        if client is not None:
            from fasttri.cluster.store import ClusterStore

            self._store = ClusterStore(g._triangles.oriented, self._limit, client)
        self._store.fill()

    @property
    def _has_lanes(self) -> bool:
        return self._store.has_lanes and not self._graph.is_directed

    @property
    def nbytes(self) -> int:
        """The bytes now stored for triangles. Weights, most p, or a Newton step add 4 for each."""
        return self._store.nbytes

    def __repr__(self) -> str:
        motif = f", motif {self.motif}" if self._graph.is_directed else ""
        chosen = {None: "", True: ", filled", False: ", open"}[self.filled]
        return f"<TriangleTensor: {self.kind}{motif}{chosen}, {self.n:,} nodes>"

    def _to_plain(self) -> dict[str, Any]:
        options = {"kind": self.kind, "memory_limit": self._limit, "motif": self.motif, "filled": self.filled}
        return {"graph": self._graph, **options}

    def _restore(self, fields: dict[str, Any]) -> None:
        options = dict(fields)
        TriangleTensor.__init__(self, options.pop("graph"), **options)

    @cached_property
    def _entries(self) -> TriangleEntries:
        entries = triangle_entries(self._graph, self.motif)
        if not TENSOR_KINDS[self.kind].by_edge_total:
            return entries
        totals = self._store.edge_triangles if entries.arcs is None else self._store.sum_by_edge(entries)
        return replace(entries, opposite=np.divide(1.0, totals, out=np.zeros(len(totals)), where=totals > 0))

    def _links(self) -> Csr:
        return self._directed_links if self._directed else self._graph._triangles.edges_in_triangles

    @cached_property
    def _directed_links(self) -> Csr:
        edges, pattern = self._store.edges, self._graph._pattern
        receipts = self._store.differentiate(np.ones(self.n), edges.order, 1.0, self._entries)
        return pattern.select((receipts > 0)[edges.sides(pattern, edges.rank)])

    def _memo(self) -> dict[Any, Any]:
        return self._graph._remember(("tensor", self.kind, self.motif), dict)

    def _follows(self, g: Graph | None) -> bool:
        if g is None or not self._shares_edges_with(g):
            return False
        return not g.is_directed or (g._data.weights is self._graph._data.weights and self.motif == "in")

    def _shares_edges_with(self, g: Graph | None) -> bool:
        return g is not None and g._pattern is self._graph._pattern

    def _on(self, part: Part, g: Graph | None = None) -> TriangleTerm:
        own = self._graph
        whole = part.is_everything or not part.closed or self._shares_edges_with(g)
        edges = own._pattern if whole else own._triangles.edges_in_triangles
        has_same_arcs = g is not None and g.is_directed == own.is_directed and self._follows(g)
        triangles = Triangles(own, self.motif, self._store, self._entries, self._row_factors)
        return TriangleTerm(triangles, part, edges, has_same_arcs)
