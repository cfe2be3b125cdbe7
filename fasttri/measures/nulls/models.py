"""The null models. Each makes random graphs that keep something of a given one."""

from __future__ import annotations

import threading
from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Any

import numpy as np

from fasttri._util import checks
from fasttri._util.arrays import Array
from fasttri._util.spelling import argument, worded
from fasttri.graph.building import build, build_from_groups
from fasttri.graph.data import GraphData, Report
from fasttri.graph.graph import Graph
from fasttri.io.edge_table import EdgeTable
from fasttri.io.options import Options
from fasttri.io.table import ARC, EDGE, Ends
from fasttri.measures.nulls.swaps import ModeSwaps, Swaps, default_swaps

_SWAP_NS = 30
_NEVER = threading.Event()


class NullModel(ABC):
    """Draws graphs that are ``swaps`` moves from ``graph``, on any thread."""

    #: About the time of a draw.
    nanoseconds = 0.0

    def __init__(self, graph: Graph, swaps: int | None) -> None:
        self.graph, self._data = graph, graph._data

    @abstractmethod
    def draw(self, rng: np.random.Generator, stop: threading.Event = _NEVER) -> Graph:
        """A random graph. It gives up soon after ``stop`` is set."""


def _shuffled(values: Array, rng: np.random.Generator) -> Array:
    """``rng.permutation`` fails on an array that is empty and read-only."""
    return values[rng.permutation(len(values))]


class _Rewiring(NullModel):
    """A model that moves edges."""

    def _count_attempts(self, swaps: int | None, links: int) -> int:
        self._attempts = default_swaps(links) if swaps is None else swaps
        self.nanoseconds = _SWAP_NS * (self._attempts + self.graph.n_edges)
        return self._attempts

    def _of_links(self, ends: Array, weights: Array | None, rng: np.random.Generator) -> Graph:
        """The graph of these arcs or edges, with the weights dealt to them."""
        old, weights = self._data, None if weights is None else _shuffled(weights, rng)
        table = EdgeTable(
            Ends(ends[:, 0], ends[:, 1], old.labels),
            Report("rewired"),
            weights,
            direction=ARC if old.directed else EDGE,
        )
        return self._with_values(build(table, Options(weight=old.weighted)), rng)

    def _with_values(self, new: GraphData, rng: np.random.Generator) -> Graph:
        """The new graph with all that it can keep of the old one's columns, signs, modes and groups."""
        old = self._data
        if old.signs is not None:
            new = _with_signs_dealt(new, old, rng)
        if not self._attempts:  # no edge has moved
            return Graph(replace(old, weights=new.weights, report=new.report))
        return Graph(replace(new, node_columns=old.node_columns, modes=old.modes))

    def _swaps_within_modes(
        self, ends: Array, n_arcs: int, attempts: int, may_oppose: bool
    ) -> Swaps | ModeSwaps:
        modes = self._data.modes
        return (
            Swaps(ends, n_arcs, attempts, may_oppose)
            if modes is None
            else ModeSwaps(ends, n_arcs, attempts, may_oppose, modes)
        )


def _with_signs_dealt(new: GraphData, old: GraphData, rng: np.random.Generator) -> GraphData:
    if old.arc_signs is None:
        # Arcs that part or pair up change the number of edges.
        return replace(
            new, signs=_shuffled(np.resize(_shuffled(np.asarray(old.signs), rng), len(new.indices) // 2), rng)
        )
    is_arc = new.is_arc()
    arc_signs = np.zeros(len(is_arc), np.int8)
    arc_signs[is_arc] = np.resize(_shuffled(np.asarray(old.link_signs()), rng), np.count_nonzero(is_arc))
    return new.with_arc_signs(np.sign(arc_signs[new.edge_entries()].sum(axis=1)).astype(np.int8), arc_signs)


class Degrees(_Rewiring):
    """Each node's degree, or its in- and out-degree."""

    def __init__(self, graph: Graph, swaps: int | None) -> None:
        super().__init__(graph, swaps)
        sources, targets, self._weights = self._data.links()
        ends, directed = np.stack([sources, targets], axis=1), graph.is_directed
        attempts, linked = self._count_attempts(swaps, len(ends)), np.flatnonzero(graph.degree)
        # Where most pairs are joined most swaps are refused, and it is the same to shuffle the missing edges.
        is_dense = 2 * len(ends) * (1 if directed else 2) > len(linked) * (len(linked) - 1)
        self._dense_among = linked if is_dense and self._data.modes is None else None
        ends = self._complement_if_dense(ends)
        self._swaps = self._swaps_within_modes(
            ends, len(ends) if directed else 0, attempts, may_oppose=directed
        )

    def draw(self, rng: np.random.Generator, stop: threading.Event = _NEVER) -> Graph:
        return self._of_links(self._complement_if_dense(self._swaps.run(rng, stop)), self._weights, rng)

    def _complement_if_dense(self, ends: Array) -> Array:
        if (nodes := self._dense_among) is None:
            return ends
        absent = ~np.eye(len(nodes), dtype=bool)
        sources, targets = np.searchsorted(nodes, ends.T)
        absent[sources, targets] = False
        return nodes[np.argwhere(absent if self._data.directed else np.triu(absent & absent.T))]


class Mutual(_Rewiring):
    """Each node's one-way arcs in, one-way arcs out, and two-way pairs."""

    def __init__(self, graph: Graph, swaps: int | None) -> None:
        super().__init__(graph, swaps)
        if not graph.is_directed:
            raise ValueError(
                f"{argument('null', 'mutual')} needs a directed graph; "
                f"read it with {argument('directed', True)}"
            )
        sources, targets, self._weights = self._data.links()
        edges = self._data.link_edges()
        ends, two_way = np.stack([sources, targets], axis=1), (np.bincount(edges) == 2)[edges]
        self._n_arcs = len(ends) - int(two_way.sum())
        ends = np.concatenate([ends[~two_way], ends[two_way & (sources < targets)]])
        self._swaps = self._swaps_within_modes(
            ends, self._n_arcs, self._count_attempts(swaps, len(ends)), may_oppose=False
        )

    def draw(self, rng: np.random.Generator, stop: threading.Event = _NEVER) -> Graph:
        ends = self._swaps.run(rng, stop)
        return self._of_links(np.concatenate([ends, ends[self._n_arcs :, ::-1]]), self._weights, rng)


class GroupSizes(_Rewiring):
    """Each group's size, and each node's number of groups."""

    def __init__(self, graph: Graph, swaps: int | None) -> None:
        super().__init__(graph, swaps)
        if (groups := self._data.groups) is None:
            raise ValueError(
                f"{argument('null', 'groups')} needs a graph that has its groups; "
                f"{worded('build it with Graph.from_groups, or ', '')}read "
                f"it with {argument('format', 'groups')}"
            )
        # A membership is an arc from a group to a node. The nodes are numbered after the groups.
        self._groups = groups
        ends = np.stack([groups.owners(), groups.members + np.int64(len(groups))], axis=1).astype(np.uint32)
        self._swaps = Swaps(ends, len(ends), self._count_attempts(swaps, len(ends)), may_oppose=True)

    def draw(self, rng: np.random.Generator, stop: threading.Event = _NEVER) -> Graph:
        ends, old = self._swaps.run(rng, stop).astype(np.int64), self._data
        members = np.sort(ends[:, 0] << 32 | ends[:, 1] - len(self._groups)).astype(np.int32)
        groups = replace(self._groups, members=members)
        new = build_from_groups(groups, old.labels, Report("rewired"))
        return self._with_values(new.both_ways() if old.directed else new, rng)


class _Shuffle(NullModel):
    """A model that keeps the edges, and so shares the graph's triangles."""

    def __init__(self, graph: Graph, swaps: int | None) -> None:
        super().__init__(graph, swaps)
        if swaps is not None:
            raise ValueError("swaps has no meaning when only signs or weights are shuffled; leave it out")


class Signs(_Shuffle):
    """The edges, and how many have each sign."""

    def __init__(self, graph: Graph, swaps: int | None) -> None:
        super().__init__(graph, swaps)
        self._signs: Any = self._data.signs
        if self._signs is None:
            raise ValueError(
                f"{argument('null', 'signs')} needs a graph with signs; "
                f"read it with {argument('sign', True)}, "
                f"or {argument('sign')} a column"
            )

    def draw(self, rng: np.random.Generator, stop: threading.Event = _NEVER) -> Graph:
        if self._data.arc_signs is None:
            return self.graph._with_same_edges(signs=_shuffled(self._signs, rng))
        # The two signs of a pair move together, to another pair, so that the counts of both kinds stay.
        entries, is_arc = self._data.edge_entries(), self._data.is_arc()
        is_pair = is_arc[entries].all(axis=1)
        pairs, others = np.flatnonzero(is_pair), np.flatnonzero(~is_pair)
        origins = np.empty(len(entries), np.int64)
        origins[pairs], origins[others] = _shuffled(pairs, rng), _shuffled(others, rng)
        signs, arc_signs = self._signs[origins], np.empty_like(self._data.arc_signs)
        arc_signs[entries] = signs[:, None] * is_arc[entries]
        arc_signs[entries[pairs]] = rng.permuted(self._data.arc_signs[entries[origins[pairs]]], axis=1)
        return self.graph._with_same_edges(signs=signs, arc_signs=arc_signs)


class Weights(_Shuffle):
    """The edges or arcs, and the weights that they have between them."""

    def __init__(self, graph: Graph, swaps: int | None) -> None:
        super().__init__(graph, swaps)
        if not graph.is_weighted:
            raise ValueError(
                f"{argument('null', 'weights')} needs a weighted graph; "
                f"read it with {argument('weight', True)}, "
                f"or {argument('weight')} a column"
            )
        self._weights: Any = self._data.links()[2]
        #: Each entry's link, and one past the last for an entry that is no arc.
        if graph.is_directed:
            is_arc = np.asarray(self._data.weights) > 0
            self._links = np.where(is_arc, np.cumsum(is_arc) - 1, is_arc.sum())
        else:
            self._links = self._data.entry_edges()

    def draw(self, rng: np.random.Generator, stop: threading.Event = _NEVER) -> Graph:
        return self.graph._with_same_edges(weights=np.append(_shuffled(self._weights, rng), 0)[self._links])


NULL_MODELS: dict[str, type[NullModel]] = {
    "degrees": Degrees,
    "mutual": Mutual,
    "groups": GroupSizes,
    "signs": Signs,
    "weights": Weights,
}


def fitting_nulls(graph: Graph, moving_edges: bool) -> list[str]:
    """The models that suit a graph by default, from the one that keeps most to the one that keeps least."""
    data = graph._data
    fits = {
        "signs": data.signs is not None and not moving_edges,
        "groups": data.groups is not None,
        "mutual": data.directed,
        "degrees": True,
    }
    return [null for null, is_fit in fits.items() if is_fit]


def null_model(graph: Graph, null: str, swaps: int | None) -> NullModel:
    """The model that the arguments of ``rewire`` name."""
    kind = NULL_MODELS[checks.choice("null", null, NULL_MODELS)]
    return kind(graph, None if swaps is None else checks.whole("swaps", swaps))
