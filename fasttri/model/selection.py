"""Which nodes a solve covers. All others score 0."""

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
    batches: list[Batch]
    #: Whether several components were equally large, or had equally large eigenvalues.
    tied: bool = False


def select_components(components: Components, which: str) -> Selection:
    """The "largest" components, or "each", or the "whole" graph as one. Each must be strongly connected."""
    if not components.live.any():
        return Selection([])
    if which == "whole":
        return Selection(
            [
                Batch.of(
                    np.flatnonzero(components.live[components.labels]), components.n, not components.directed
                )
            ]
        )
    chosen = components.largest() if which == "largest" else np.flatnonzero(components.live)
    return Selection(components.batches(chosen), which == "largest" and len(chosen) > 1)


def select_downstream(components: Components, flow: Flow, spectrum: Spectrum, which: str) -> Selection:
    """The same where score flows one way between strong components.

    The nonnegative eigenvector with the largest eigenvalue lives on the strong component that has that
    eigenvalue, and on all that it reaches. Under "largest", only the largest and those it reaches compete.
    """
    roots = _largest_pieces(components, flow) if which == "largest" else flow.cyclic
    scope = flow.reached_from(roots)
    if which == "whole":
        nodes = np.flatnonzero(spectrum.sustained(scope[flow.labels]))
        return Selection([Batch.of(nodes, components.n, closed=False)] if len(nodes) else [])
    component_of = np.empty(len(flow.sizes), np.int64)
    component_of[flow.labels] = components.labels
    leaders = _leaders(flow, spectrum, scope & flow.cyclic, component_of)
    alive = spectrum.sustained(flow.reached_from(leaders)[flow.labels])
    batches = components.batches(
        np.unique(components.labels[alive]), np.where(alive, components.labels, -1), spectrum.p
    )
    tied = np.bincount(component_of[leaders]).max(initial=0) > 1 or (which == "largest" and roots.sum() > 1)
    return Selection(batches, bool(tied))


def _largest_pieces(components: Components, flow: Flow) -> Array:
    if components.reached is not None:
        candidates = np.zeros(len(flow.sizes), bool)
        candidates[flow.labels[np.argmax(np.asarray(components.landing))]] = True
        return candidates
    candidates = flow.cyclic
    for measure in (flow.sizes, flow.inner_links):
        candidates = candidates & (measure == measure[candidates].max(initial=0))
    return candidates


def _leaders(flow: Flow, spectrum: Spectrum, candidates: Array, component_of: Array) -> Array:
    """In each weak component, the candidates with the largest eigenvalue."""
    if (rivals := with_rivals(candidates, component_of)).any():
        candidates = candidates & ~rivals | contenders(spectrum, flow, rivals, component_of)
        rivals = with_rivals(candidates, component_of)
    if not rivals.any():
        return candidates
    radii, best = np.zeros(len(flow.sizes)), np.zeros(component_of.max() + 1)
    np.maximum.at(radii, flow.labels, spectrum.by_node(rivals))
    np.maximum.at(best, component_of, radii)
    leaders = candidates & (radii >= best[component_of] * (1 - _EQUAL_RADII))
    # One that feeds an equal would make it grow without bound, so it must score 0.
    return leaders & ~flow.upstream_of(leaders)
