"""The NetworkX backend: ``nx.triangles(G, backend="fasttri")`` and its relatives.

NetworkX calls these functions; users do not. Each has the signature and the results of its namesake.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain, compress
from typing import Any

import numpy as np

import fasttri as ft
from fasttri.csr import Csr
from fasttri.measures.arcs import LEAST_CHANCE, possible_triangles
from fasttri.measures.cores import cores_of
from fasttri.measures.triads import two_way_pairs

_WORTH_CONVERTING = 10_000  # edges; NetworkX finishes a smaller graph before the kernels have loaded
_CHUNK = 2**16
_FEW_NODES = 4  # under a quarter of the graph
_UNDIRECTED_ONLY = ("triangles", "all_triangles", "transitivity", "k_truss")


class BackendGraph:
    """A NetworkX graph, and its structure with the nodes numbered in their order."""

    __networkx_backend__ = "fasttri"

    def __init__(self, source: Any) -> None:
        self.source = source
        self._structure: ft.Graph | None = None

    def structure(self) -> ft.Graph:
        # NetworkX keeps a view's cached conversion even when the graph under the view changes.
        if self._structure is None or hasattr(self.source, "_graph"):
            self._structure = _numbered(self.source)
        return self._structure

    def __reduce__(self) -> tuple[Any, ...]:
        # NetworkX keeps this object in the user's graph. A pickle of that gets None, which is a cache miss.
        return type(None), ()

    def is_directed(self) -> bool:
        return self.source.is_directed()

    def is_multigraph(self) -> bool:
        return self.source.is_multigraph()

    def around(self, nodes: Any) -> tuple[BackendGraph, Any]:
        """A graph with all the triangles of these nodes, which is small if they are few; and the nodes."""
        source = self.source
        if nodes is None:
            return self, None
        wanted = list(source.nbunch_iter(nodes))
        sides = (source._succ, source._pred) if source.is_directed() else (source._adj,)
        near = dict.fromkeys(chain(wanted, *(side[node] for node in wanted for side in sides)))
        nodes = nodes if nodes in source else wanted
        if _FEW_NODES * len(near) > len(source):
            return self, nodes
        return BackendGraph(_Surroundings(source, near)), nodes

    def select(self, values: list[Any], nodes: Any) -> Any:
        """Per-node values as NetworkX gives them: all, those of an iterable, or that of one node."""
        by_node = dict(zip(self.source, values, strict=True))
        if nodes is None:
            return by_node
        if nodes in self.source:
            return by_node[nodes]
        return {node: by_node[node] for node in self.source.nbunch_iter(nodes)}


class _Surroundings:
    """What ``BackendGraph`` reads of a subgraph. NetworkX's own views are several times slower."""

    def __init__(self, source: Any, nodes: dict[Any, None]) -> None:
        self._adj = {node: nodes.keys() & source._adj[node].keys() for node in nodes}
        self.is_directed = source.is_directed
        self.nbunch_iter = iter

    def __iter__(self) -> Iterator[Any]:
        return iter(self._adj)

    def __len__(self) -> int:
        return len(self._adj)


def _arcs(source: Any) -> Any:
    """Each adjacency entry's two positions, loops included."""
    position = {node: at for at, node in enumerate(source)}
    rows = [source._adj[node] for node in position]
    tails = np.repeat(np.arange(len(rows)), np.fromiter(map(len, rows), np.int64, len(rows)))
    heads = np.fromiter(map(position.__getitem__, chain.from_iterable(rows)), np.int64, len(tails))
    return np.stack([tails, heads], axis=1)


def _numbered(source: Any) -> ft.Graph:
    arcs, directed = _arcs(source), source.is_directed()
    kept = arcs if directed else arcs[arcs[:, 0] < arcs[:, 1]]
    return ft.Graph.from_edges(kept, nodes=np.arange(len(source)), directed=directed)


def _weighted_clustering(G: BackendGraph, weight: Any) -> Any:
    """As in NetworkX, a missing weight is 1, an edge of weight 0 is an edge, and a loop can be the heaviest.

    The weights are read in every call, because NetworkX does not notice when one changes.
    """
    source, directed = G.source, G.is_directed()
    weights = np.array([data.get(weight, 1) for node in source for data in source._adj[node].values()] or [1])
    if weights.dtype.kind not in "biuf" or not (
        0 <= weights.min() <= weights.max() < np.inf and weights.any()
    ):
        raise NotImplementedError("the weights must be finite and nonnegative, and not all 0")
    arcs = _arcs(source)
    kept = (arcs[:, 0] != arcs[:, 1]) & (directed | (arcs[:, 0] < arcs[:, 1]))
    relative = weights[: len(arcs)][kept] / weights.max()
    g = ft.Graph.from_edges(arcs[kept], nodes=np.arange(len(source)), weight=relative, directed=directed)
    chances, all_chances = (possible_triangles(graph, "total") for graph in (g, G.structure()))
    return ft.clustering(g) * relative.max(initial=0) * (chances / np.maximum(all_chances, LEAST_CHANCE))


def convert_from_nx(graph: Any, *args: Any, **kwargs: Any) -> BackendGraph:
    """Wrap a NetworkX graph. Its weights are read only when a call needs them."""
    return BackendGraph(graph)


def convert_to_nx(result: Any, *, name: str | None = None) -> Any:
    """The NetworkX graph behind a ``BackendGraph``; any other result as it is."""
    return result.source if isinstance(result, BackendGraph) else result


def _named(name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> dict[str, Any]:
    parameters = ("G", "k") if name == "k_truss" else ("G", "nodes", "weight")
    return dict(zip(parameters, args, strict=False)) | kwargs


def can_run(name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> bool | str:
    """True, or why this call is NetworkX's to answer."""
    arguments = _named(name, args, kwargs)
    if arguments["G"].is_directed() and name in _UNDIRECTED_ONLY:
        return "directed graphs are not supported"
    if name == "reciprocity" and not arguments["G"].is_directed() and arguments.get("nodes") is not None:
        return "the nodes of an undirected graph have no reciprocity"
    if arguments["G"].is_multigraph():
        return "multigraphs are not supported"
    return True


def should_run(name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> bool | str:
    """True, or why converting would not pay. NetworkX asks only when it chooses the backend itself."""
    arguments = _named(name, args, kwargs)
    if any(arguments.get(name) is not None for name in ("nodes", "nbunch", "nodelist")):
        return "only some nodes are wanted"
    if convert_to_nx(arguments["G"]).number_of_edges() < _WORTH_CONVERTING:
        return "the graph is small"
    return True


def triangles(G: BackendGraph, nodes: Any = None) -> Any:
    """``networkx.triangles``."""
    G, nodes = G.around(nodes)
    return G.select(ft.triangles(G.structure()).tolist(), nodes)


def clustering(G: BackendGraph, nodes: Any = None, weight: Any = None) -> Any:
    """``networkx.clustering``, which gives the integer 0 to a node in no triangle."""
    if weight is None:
        G, nodes = G.around(nodes)
    values = ft.clustering(G.structure()) if weight is None else _weighted_clustering(G, weight)
    return G.select([value or 0 for value in values.tolist()], nodes)


def average_clustering(
    G: BackendGraph, nodes: Any = None, weight: Any = None, count_zeros: bool = True
) -> float:
    """``networkx.average_clustering``, summed as it is there so that the last digit agrees."""
    values = [value for value in clustering(G, nodes, weight).values() if count_zeros or value]
    return sum(values) / len(values)


def transitivity(G: BackendGraph) -> float:
    """``networkx.transitivity``."""
    return ft.transitivity(G.structure()) or 0


def triadic_census(G: BackendGraph, nodelist: Any = None) -> dict[str, int]:
    """``networkx.triadic_census``: of all triads, or those that hold a node of ``nodelist``."""
    g = G.structure()
    census = ft.triad_census(g)
    if nodelist is not None:
        chosen = set(G.source.nbunch_iter(nodelist))
        if len(nodelist) != len(chosen):
            raise ValueError("nodelist includes duplicate nodes or nodes not in G")
        others = g.subgraph(np.array([node not in chosen for node in G.source], bool))
        census = census.astype(object) - ft.triad_census(others).astype(object)
    return dict(zip(census.index, census.tolist(), strict=True))


def overall_reciprocity(G: BackendGraph) -> float:
    """``networkx.overall_reciprocity``, in which a loop or an undirected edge is an arc with no reverse."""
    import networkx

    g = G.structure()
    pairs = two_way_pairs(g) if g.is_directed else 0
    if not (arcs := g.n_edges + pairs + int(_loops(G).sum())):
        raise networkx.NetworkXError("Not defined for empty graphs")
    return 2 * pairs / arcs


def reciprocity(G: BackendGraph, nodes: Any = None) -> Any:
    """``networkx.reciprocity``. At a node, a loop is a two-way pair."""
    import networkx

    if nodes is None:
        return overall_reciprocity(G)
    g = G.structure()
    ends = np.diff(_both_ways(g).indptr) + 2 * (loops := _loops(G))
    pairs = ends - g.degree - loops
    shares = G.select(
        [2 * k / d if d else None for k, d in zip(pairs.tolist(), ends.tolist(), strict=True)], nodes
    )
    if shares is None:
        raise networkx.NetworkXError("Not defined for isolated nodes.")
    return shares


def core_number(G: BackendGraph) -> dict[Any, int]:
    """``networkx.core_number``, in which a two-way pair counts twice."""
    _refuse_loops(G)
    g = G.structure()
    return G.select((cores_of(_both_ways(g)) if g.is_directed else ft.core_number(g)).tolist(), None)


def _both_ways(g: ft.Graph) -> Csr:
    """Each node's successors and then its predecessors."""
    import scipy.sparse

    arcs = g.adjacency
    joined = scipy.sparse.hstack([arcs, arcs.T], format="csr")
    return Csr(joined.indptr, joined.indices % max(g.n_nodes, 1))


def _loops(G: BackendGraph) -> Any:
    return np.array([node in G.source._adj[node] for node in G.source], bool)


def _refuse_loops(G: BackendGraph) -> None:
    import networkx

    if _loops(G).any():
        cure = "G.remove_edges_from(nx.selfloop_edges(G))"
        raise networkx.NetworkXNotImplemented(f"Input graph has self loops; remove them with {cure}")


def k_truss(G: BackendGraph, k: Any) -> Any:
    """``networkx.k_truss``: a new NetworkX graph, in the same order and with copies of the attributes."""
    _refuse_loops(G)
    source, g, arcs = G.source, G.structure(), _arcs(G.source)
    to_key = np.array([len(source), 1])
    kept = (ft.trussness(g) >= k)[np.searchsorted(g.edges @ to_key, np.sort(arcs) @ to_key)]
    inside = np.bincount(arcs[kept, 0], minlength=len(source)) > 0
    entries = ((u, v, data) for u in source for v, data in source._adj[u].items())
    truss = source.__class__()
    truss.graph.update(source.graph)
    truss.add_nodes_from(compress(source.nodes(data=True), inside.tolist()))
    truss.add_edges_from(compress(entries, (kept & (arcs[:, 0] < arcs[:, 1])).tolist()))
    return truss


def all_triangles(G: BackendGraph, nbunch: Any = None) -> Iterator[tuple[Any, Any, Any]]:
    """``networkx.all_triangles``: the same tuples, in another order."""
    labels = np.fromiter(G.source, object, len(G.source))
    chunks = ft.iter_triangles(G.structure(), chunk_size=_CHUNK)
    for corners in chunks if nbunch is None else _touching(chunks, G.source, nbunch):
        yield from zip(*labels[corners.T].tolist(), strict=True)


def _touching(chunks: Iterator[Any], source: Any, nbunch: Any) -> Iterator[Any]:
    """The triangles with a corner in ``nbunch``, each with its corners in NetworkX's order."""
    chosen = dict.fromkeys(source.nbunch_iter(nbunch))
    around = (other for node in chosen for other in source.adj[node] if other not in chosen)
    turn = {node: at for at, node in enumerate(chain(chosen, around))}
    turns = np.array([turn.get(node, len(chosen)) for node in source], np.int64)
    for corners in chunks:
        kept = corners[turns[corners].min(axis=1) < len(chosen)]
        yield np.take_along_axis(kept, turns[kept].argsort(axis=1), axis=1)
