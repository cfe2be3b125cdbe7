"""A graph's triangles as a tensor, under four normalisations."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fasttri._kernels import sparse
from fasttri._runtime.threads import chunks
from fasttri._util import checks
from fasttri._util.arrays import Array
from fasttri._util.memory import parse_limit
from fasttri.graph import Graph, as_graph
from fasttri.measures.coefficients import neighbour_pairs, two_step_paths
from fasttri.model.tensors.base import Tensor
from fasttri.model.terms import Part
from fasttri.solvers.jacobian import Jacobian
from fasttri.stores.csr import Csr
from fasttri.stores.store import Store


class _Kind(NamedTuple):
    node_divisors: Callable[[Graph], Array] | None  # T_ijk is divided by this at node i
    per_edge: bool  # and by the number of triangles on edge jk


TENSOR_KINDS = {
    "binary": _Kind(None, per_edge=False),
    "random_walk": _Kind(None, per_edge=True),
    "clustering": _Kind(neighbour_pairs, per_edge=False),
    "closure": _Kind(two_step_paths, per_edge=False),
}


class TriangleTensor(Tensor):
    """The tensor that is nonzero where i, j and k form a triangle. It is never formed.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path
    kind : {"binary", "random_walk", "clustering", "closure"}
        The entry T_ijk: 1; 1 over the triangles on edge jk; 1 / (d_i (d_i - 1)); or 1 over the
        two-edge paths from i.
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
        self, g: Any, kind: str = "binary", *, memory_limit: float | str | None = None, client: Any = None
    ) -> None:
        self.kind = checks.choice("kind", kind, TENSOR_KINDS)
        self._limit, self._client = parse_limit(memory_limit), client
        self._graph = as_graph(g)
        self.n = self._graph.n_nodes
        self._store: Store = self._graph._triangles.limited_store(self._limit)
        if client is not None:
            from fasttri.stores.cluster import ClusterStore

            self._store = ClusterStore(self._graph._triangles.oriented, self._limit, client)
        self._store.fill()

    @property
    def _has_lanes(self) -> bool:
        return self._client is None

    @property
    def nbytes(self) -> int:
        """The bytes now stored for triangles. A p other than 0, or a Newton step, adds 4 for each."""
        return self._store.nbytes

    def __repr__(self) -> str:
        return f"<TriangleTensor: {self.kind}, {self.n:,} nodes>"

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuild_triangle_tensor, (self._graph, self.kind, self._limit)

    @cached_property
    def _row_factors(self) -> Array | float:
        # The 2 is for the ordered pairs jk and kj.
        divisors = TENSOR_KINDS[self.kind].node_divisors
        return 2.0 if divisors is None else 2.0 / np.maximum(divisors(self._graph), 1.0)

    def _links(self) -> Csr:
        return self._graph._triangles.edges_in_triangles(self._store)

    def _on(self, part: Part, links: Csr | None) -> TriangleTerm:
        factors = self._row_factors
        return TriangleTerm(
            self._store,
            part,
            self._graph._pattern if links is self._graph._pattern or part.is_everything else self._links(),
            part.take(factors) if isinstance(factors, np.ndarray) else factors,
            TENSOR_KINDS[self.kind].per_edge,
        )


def _rebuild_triangle_tensor(g: Graph, kind: str, limit: int | None) -> TriangleTensor:
    return TriangleTensor(g, kind, memory_limit=limit)


class TriangleTerm:
    """A triangle tensor on one part of its graph."""

    def __init__(
        self, store: Store, part: Part, links: Csr, row_factors: Array | float, per_edge: bool
    ) -> None:
        self.row_factors, self._per_edge = row_factors, per_edge
        self._part, self._links = part, links
        # A large part uses the graph's own triangles, with zeros elsewhere. A small one finds its own.
        if 4 * part.take(links.row_sizes).sum() < len(links.indices):
            store = store.for_part(part.of(links))
            self._rank = store.edges.rank
        else:
            self._rank = part.take(store.edges.rank)
        store.fill()
        self._store = store
        size = len(part.nodes)
        self._order = np.full(store.edges.n, size, np.uint32)
        self._order[self._rank] = np.arange(size, dtype=np.uint32)

    def add_image(self, x: Array, p: float, scale: Array, out: Array) -> None:
        sums = self._store.contract(self._padded(x), self._order, p, self._per_edge)
        sparse.add_picked(chunks(len(out), sparse.CHUNK, 1.5), sums, self._rank, scale, out)

    def add_image_lanes(self, x: Array, p: float, scale: Array, out: Array) -> None:
        sums = self._store.contract(self._padded(x), self._order, p, self._per_edge)
        sparse.add_picked_lanes(chunks(len(out), sparse.CHUNK, 4), sums, self._rank, scale, out)

    def add_jacobian(self, x: Array, p: float, scale: Array, jacobian: Jacobian) -> None:
        receipts = self._store.differentiate(self._padded(x), self._order, p, self._per_edge)
        pattern = self._part.of(self._links)
        pattern.add_entries(receipts, self._sides, scale, jacobian.entries(pattern))

    @cached_property
    def _sides(self) -> Array:
        return self._store.edges.sides(self._part.of(self._links), self._rank)

    def _padded(self, x: Array) -> Array:
        return x if len(x) == len(self._order) else np.concatenate([x, np.zeros_like(x[:1])])
