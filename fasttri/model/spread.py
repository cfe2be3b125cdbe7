"""How widely a score is spread, and what to say when it is not."""

from __future__ import annotations

import numpy as np

from fasttri._util.arrays import Array

#: A score below this share of the largest is as good as none.
FAINT = 1e-6
#: A term with less than this share of the score is idle.
IDLE = 0.01


def effective_nodes(x: Array) -> float:
    """(Σx)² / Σx², for entries that are at most about 1."""
    return float(x.sum() ** 2 / (x * x).sum()) if x.any() else 0.0


def effective_by_segment(x: Array, offsets: Array) -> Array:
    """(Σx)² / Σx² of each segment, at any scale."""
    firsts = offsets[:-1]
    tops = np.maximum(np.maximum.reduceat(x, firsts), np.finfo(float).tiny)
    x = x / (tops if len(firsts) == 1 else np.repeat(tops, np.diff(offsets)))
    sums = np.add.reduceat(x, firsts)
    return sums**2 / np.maximum(np.add.reduceat(np.square(x, out=x), firsts), 1.0)


def against_static(scores: Array, component: Array, static_nodes: Array) -> float:
    """The scores' effective nodes over those of F(1), on the solved component with most nodes.

    Components solved apart share no scale, and many small ones would hide a large one's collapse.
    """
    if len(static_nodes) == 1:
        return effective_nodes(scores) / float(static_nodes[0])
    sizes, sums, squares = (np.bincount(component + 1, weights)[1:] for weights in (None, scores, scores**2))
    return float((sums**2 / squares / static_nodes)[sizes == sizes.max()].min())


def faint_share(scores: Array, component: Array) -> float:
    """The share of the solved nodes that score next to nothing beside the best of their component."""
    solved = component >= 0
    if not solved.any():
        return 0.0
    scores, component = scores[solved], component[solved]
    tops = np.zeros(component.max() + 1)
    np.maximum.at(tops, component, scores)
    return float((scores < FAINT * tops[component]).mean())
