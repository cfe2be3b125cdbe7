"""Which nodes a solve covers, and which it passes over."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fasttri._util.arrays import Array
from fasttri.model.components import Batch, Components
from fasttri.model.contenders import contenders, with_rivals
from fasttri.model.flow import Flow
from fasttri.model.radii import Spectrum

_EQUAL_RADII = 1e-9


class Selection(NamedTuple):
    """The nodes in ``batches`` are solved. All others score 0, unless ``unsolved`` marks them."""

    batches: list[Batch]
    #: Whether several components were equally large, or had equally large eigenvalues.
    tied: bool = False
    #: A mask of the nodes that could have a score, but were passed over for their component's size.
    unsolved: Array | None = None
    #: Whether, at α = 0, some pieces of the triangles score 0 because another has a larger eigenvalue.
    has_outscored_pieces: bool = False


def select_components(components: Components, which: str) -> Selection:
    """The "largest" components, or "each", or the "whole" graph as one. Each must be strongly connected."""
    if not components.live.any():
        return Selection([])
    if which == "whole":
        nodes = np.flatnonzero(components.live[components.labels])
        return Selection([Batch.of(nodes, components.n, not components.directed)])
    if which == "each":
        return Selection(components.batches(np.flatnonzero(components.live)))
    if components.reached is not None:  # the others only lose score to it, however large they are
        return Selection(components.batches(np.array([components.reached])))
    chosen = components.largest(components.live)
    return _of_components(components, chosen, components.live & ~chosen)


def select_downstream(components: Components, flow: Flow, spectrum: Spectrum, which: str) -> Selection:
    """The same where score flows one way between strong components.

    The nonnegative eigenvector with the largest eigenvalue lives on the strong component that has that
    eigenvalue, and on all that it reaches. Under "largest", only the largest and those it reaches compete.
    """
    if which == "whole":
        nodes = np.flatnonzero(spectrum.sustained(flow.reached_from(flow.cyclic)[flow.labels]))
        return Selection([Batch.of(nodes, components.n, closed=False)] if len(nodes) else [])
    if which == "each":
        return _downstream_of(flow.cyclic, components, flow, spectrum, components.labels)
    if components.landing is not None:
        root = np.arange(len(flow.sizes)) == flow.labels[components.landing.argmax()]
        selection = _downstream_of(root, components, flow, spectrum, components.labels)
        return selection._replace(unsolved=None)
    return _downstream_of_largest(flow.cyclic, components, flow, spectrum)


def select_pieces(
    pieces: Components, graph: Components, spectrum: Spectrum, by_eigenvalue: bool
) -> Selection:
    """At α = 0: of the tensor's ``pieces`` in the graph's largest component that has any, the best.

    That is the piece with the largest eigenvalue, which is the limit as α falls to 0; or else the largest.
    """
    flow = pieces.flow
    labels, live = (pieces.labels, pieces.live) if flow is None else (flow.labels, flow.cyclic)
    scope, is_tied = _largest_holding(graph, live[labels], by_eigenvalue)
    candidates = live & _marked(labels[scope], len(live))
    if not by_eigenvalue:
        if flow is not None:
            return _downstream_of_largest(candidates, pieces, flow, spectrum)
        chosen = pieces.largest(candidates)
        return _of_components(pieces, chosen, live & ~chosen)
    if flow is None:
        selection = _of_components(
            pieces, _leaders(pieces, spectrum, candidates, graph.labels), live & ~candidates
        )
    else:
        selection = _downstream_of(candidates, pieces, flow, spectrum, graph.labels)
    solved = sum(batch.offsets[-1] for batch in selection.batches)
    return selection._replace(
        tied=selection.tied or is_tied, has_outscored_pieces=0 < solved < candidates[labels].sum()
    )


def _largest_holding(graph: Components, wanted: Array, follows_arcs: bool) -> tuple[Array, bool]:
    """A mask of the nodes of the largest components that hold a wanted node, and whether there are several.

    If it ``follows_arcs``, a directed graph's components are the strong ones, each with all that it reaches.
    """
    if not follows_arcs or (flow := graph.flow) is None:
        largest = graph.largest(_marked(graph.labels[wanted], len(graph.sizes)))
        return largest[graph.labels], bool(largest.sum() > 1)
    holding = _marked(flow.labels[wanted], len(flow.sizes))
    largest = flow.largest(flow.cyclic & (holding | flow.upstream_of(holding)))
    return flow.reached_from(largest)[flow.labels], bool(largest.sum() > 1)


def _of_components(components: Components, chosen: Array, passed_over: Array) -> Selection:
    unsolved = passed_over[components.labels] if passed_over.any() else None
    return Selection(components.batches(np.flatnonzero(chosen)), bool(chosen.sum() > 1), unsolved)


def _downstream_of_largest(
    candidates: Array, components: Components, flow: Flow, spectrum: Spectrum
) -> Selection:
    roots = flow.largest(candidates)
    selection = _downstream_of(roots, components, flow, spectrum, components.labels)
    return selection._replace(tied=selection.tied or bool(roots.sum() > 1))


def _downstream_of(
    roots: Array, components: Components, flow: Flow, spectrum: Spectrum, contests: Array
) -> Selection:
    """The best of the marked pieces and those that they reach, and all downstream. See ``_leaders``."""
    scope = flow.reached_from(roots)
    leaders = _leaders(flow, spectrum, scope & flow.cyclic, contests)
    alive = spectrum.sustained(flow.reached_from(leaders)[flow.labels])
    batches = components.batches(
        np.unique(components.labels[alive]), np.where(alive, components.labels, -1), spectrum.p
    )
    tied = np.bincount(_by_piece(flow, contests)[leaders]).max(initial=0) > 1
    if not (passed_over := flow.cyclic & ~scope).any():
        return Selection(batches, bool(tied))
    unsolved = spectrum.sustained(flow.reached_from(passed_over)[flow.labels]) & ~scope[flow.labels]
    return Selection(batches, bool(tied), unsolved if unsolved.any() else None)


def _leaders(pieces: Flow | Components, spectrum: Spectrum, candidates: Array, contests: Array) -> Array:
    """The candidates with the largest eigenvalue, among those whose nodes have one number in ``contests``."""
    contest_of = _by_piece(pieces, contests)
    if (rivals := with_rivals(candidates, contest_of)).any():
        candidates = candidates & ~rivals | contenders(spectrum, pieces, rivals, contest_of)
        rivals = with_rivals(candidates, contest_of)
    if not rivals.any():
        return candidates
    radii, best = np.zeros(len(pieces.sizes)), np.zeros(contest_of.max() + 1)
    np.maximum.at(radii, pieces.labels, spectrum.by_node(rivals))
    np.maximum.at(best, contest_of, radii)
    leaders = candidates & (radii >= best[contest_of] * (1 - _EQUAL_RADII))
    # One that feeds an equal would make it grow without bound, so it must score 0.
    return leaders & ~pieces.upstream_of(leaders) if isinstance(pieces, Flow) else leaders


def _by_piece(pieces: Flow | Components, by_node: Array) -> Array:
    values = np.empty(len(pieces.sizes), np.int64)
    values[pieces.labels] = by_node
    return values


def _marked(labels: Array, count: int) -> Array:
    mask = np.zeros(count, bool)
    mask[labels] = True
    return mask
