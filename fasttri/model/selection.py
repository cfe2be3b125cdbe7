"""Which nodes a solve covers, and which it passes over."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fasttri._util.arrays import Array
from fasttri.model.components import Components, Condensation
from fasttri.model.equation import Equation
from fasttri.model.screening import contested, screen
from fasttri.model.terms import Part

_EQUAL_RADII = 1e-9


class Selection(NamedTuple):
    """The nodes in ``parts`` are solved. All others score 0, unless ``unsolved`` marks them."""

    parts: list[Part]
    #: Whether several components were equally large, or had equally large eigenvalues.
    tied: bool = False
    #: A mask of the nodes that could have a score, but were passed over for their component's size.
    unsolved: Array | None = None
    #: Whether, at α = 0, some pieces of the triangles score 0 because another has a larger eigenvalue.
    has_outscored_pieces: bool = False

    @property
    def n_solved(self) -> int:
        return sum(len(part.nodes) for part in self.parts)


def select(equation: Equation, which: str) -> Selection:
    """The nodes to solve on: the "largest" components, or "each", or the "whole" graph as one."""
    problem, components = equation.problem, equation.components
    if which == "largest" and components.reached is not None:
        # All return there, and the others only lose score to it, however large they are.
        key: tuple = "landed", equation.has_tensor, equation.p if components.directed else None
        return problem.remember(key, lambda: _select_landed(equation))
    has_pieces = components.condensation is not None or components.live.sum() > 1
    if which == "largest" and not equation.has_matrix and has_pieces:
        # Balancing would give every piece the eigenvalue 1.
        unbalanced = Equation(problem, 0.0, equation.p)
        return problem.remember(("pieces", equation.p), lambda: _select_pieces(unbalanced))
    if components.condensation is not None:
        return _select_downstream(equation, components.condensation, which)
    key = "selection", which, equation.has_matrix, equation.has_tensor
    return problem.remember(key, lambda: _select_components(components, which))


def _select_landed(equation: Equation) -> Selection:
    """What PageRank's teleportation leads to."""
    components = equation.components
    labels = np.where(equation.sustained(components.reached_from_landing), 0, -1)
    return Selection(components.parts(np.zeros(1, np.int64), labels, equation.p))


def _select_components(components: Components, which: str) -> Selection:
    """Where every component is strongly connected."""
    if not components.live.any():
        return Selection([])
    if which == "whole":
        nodes = np.flatnonzero(components.live[components.labels])
        return Selection([Part(nodes, components.n, closed=not components.directed)])
    if which == "each":
        return Selection(components.parts(np.flatnonzero(components.live)))
    chosen = components.largest(components.live)
    return _of_components(components, chosen, components.live & ~chosen)


def _select_downstream(equation: Equation, strong: Condensation, which: str) -> Selection:
    """Where score flows one way between strong components.

    The nonnegative eigenvector with the largest eigenvalue lives on the strong component that has that
    eigenvalue, and on all that it reaches. Under "largest", only the largest and those it reaches compete.
    """
    components = equation.components
    if which == "whole":
        nodes = np.flatnonzero(equation.sustained(strong.reached_from(strong.cyclic)[strong.labels]))
        return Selection([Part(nodes, components.n, closed=False)] if len(nodes) else [])
    if which == "each":
        return _downstream_of(strong.cyclic, equation, strong, components.labels)
    return _downstream_of_largest(strong.cyclic, equation, strong)


def _select_pieces(equation: Equation) -> Selection:
    """At α = 0: the best of the tensor's pieces in the graph's largest component that has any.

    That is the piece with the largest eigenvalue, which is the limit as α falls to 0; or under a normalised
    tensor, the piece with most nodes.
    """
    pieces, graph = equation.components, equation.problem.graph_components
    by_eigenvalue = not equation.problem.tensor._is_normalised
    strong = pieces.condensation
    labels, live = (pieces.labels, pieces.live) if strong is None else (strong.labels, strong.cyclic)
    scope, is_tied = _largest_holding(graph, live[labels], by_eigenvalue)
    candidates = live & _marked(labels[scope], len(live))
    if not by_eigenvalue:
        if strong is not None:
            return _downstream_of_largest(candidates, equation, strong)
        chosen = pieces.largest(candidates)
        return _of_components(pieces, chosen, live & ~chosen)
    if strong is None:
        leaders = _leaders(pieces, equation, candidates, graph.labels)
        selection = _of_components(pieces, leaders, live & ~candidates)
    else:
        selection = _downstream_of(candidates, equation, strong, graph.labels)
    has_outscored = 0 < selection.n_solved < candidates[labels].sum()
    return selection._replace(tied=selection.tied or is_tied, has_outscored_pieces=has_outscored)


def _largest_holding(graph: Components, wanted: Array, follows_arcs: bool) -> tuple[Array, bool]:
    """A mask of the nodes of the largest components that hold a wanted node, and whether there are several.

    If it ``follows_arcs``, a directed graph's components are the strong ones, each with all that it reaches.
    """
    if not follows_arcs or (strong := graph.condensation) is None:
        largest = graph.largest(_marked(graph.labels[wanted], len(graph.sizes)))
        return largest[graph.labels], bool(largest.sum() > 1)
    holding = _marked(strong.labels[wanted], len(strong.sizes))
    largest = strong.largest(strong.cyclic & (holding | strong.upstream_of(holding)))
    return strong.reached_from(largest)[strong.labels], bool(largest.sum() > 1)


def _of_components(components: Components, chosen: Array, passed_over: Array) -> Selection:
    unsolved = passed_over[components.labels] if passed_over.any() else None
    return Selection(components.parts(np.flatnonzero(chosen)), bool(chosen.sum() > 1), unsolved)


def _downstream_of_largest(candidates: Array, equation: Equation, strong: Condensation) -> Selection:
    roots = strong.largest(candidates)
    selection = _downstream_of(roots, equation, strong, equation.components.labels)
    return selection._replace(tied=selection.tied or bool(roots.sum() > 1))


def _downstream_of(roots: Array, equation: Equation, strong: Condensation, sets: Array) -> Selection:
    """The best of the marked pieces and those that they reach, and all downstream. See ``_leaders``."""
    components = equation.components
    scope = strong.reached_from(roots)
    leaders = _leaders(strong, equation, scope & strong.cyclic, sets)
    alive = equation.sustained(strong.reached_from(leaders)[strong.labels])
    parts = components.parts(
        np.unique(components.labels[alive]), np.where(alive, components.labels, -1), equation.p
    )
    tied = np.bincount(_by_piece(strong, sets)[leaders]).max(initial=0) > 1
    if not (passed_over := strong.cyclic & ~scope).any():
        return Selection(parts, bool(tied))
    unsolved = equation.sustained(strong.reached_from(passed_over)[strong.labels]) & ~scope[strong.labels]
    return Selection(parts, bool(tied), unsolved if unsolved.any() else None)


def _leaders(pieces: Condensation | Components, equation: Equation, candidates: Array, sets: Array) -> Array:
    """The candidates with the largest eigenvalue, among those whose nodes have one number in ``sets``."""
    set_of = _by_piece(pieces, sets)
    if (open_pieces := contested(candidates, set_of)).any():
        candidates = candidates & ~open_pieces | screen(equation, pieces, open_pieces, set_of)
        open_pieces = contested(candidates, set_of)
    if not open_pieces.any():
        return candidates
    radii, best = np.zeros(len(pieces.sizes)), np.zeros(set_of.max() + 1)
    np.maximum.at(radii, pieces.labels, equation.radii(open_pieces))
    np.maximum.at(best, set_of, radii)
    leaders = candidates & (radii >= best[set_of] * (1 - _EQUAL_RADII))
    # One that feeds an equal would make it grow without bound, so it must score 0.
    return leaders & ~pieces.upstream_of(leaders) if isinstance(pieces, Condensation) else leaders


def _by_piece(pieces: Condensation | Components, by_node: Array) -> Array:
    values = np.empty(len(pieces.sizes), np.int64)
    values[pieces.labels] = by_node
    return values


def _marked(labels: Array, count: int) -> Array:
    mask = np.zeros(count, bool)
    mask[labels] = True
    return mask
