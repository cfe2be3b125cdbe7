"""What to tell the user when a solve of the largest component leaves nodes out."""

from __future__ import annotations

from fasttri.model.components import Batch, Components
from fasttri.model.problem import Terms


def left_out(components: Components, terms: Terms, batches: list[Batch], refuse: bool) -> str:
    """A warning about the nodes outside ``batches``, or nothing. With ``refuse``, raise instead."""
    describe = _unsolved if components.flow is None else _unreached
    return describe(components, terms, batches, refuse)


def _unsolved(components: Components, terms: Terms, batches: list[Batch], refuse: bool) -> str:
    # Without the matrix, a node in no triangle scores 0 by definition.
    counted = components.sizes if terms.matrix else components.sizes[components.live]
    if len(counted) == 1:
        return ""
    subject = "The graph" if terms.matrix else "The graph of the triangles"
    alternatives = "components='each' solves every one, and gamma=0.9 puts all on one scale"
    if refuse:
        raise ValueError(f"{subject} has {len(counted):,} connected components. {alternatives}.")
    others = len(counted) - sum(len(batch.labels) for batch in batches)
    if not others:
        return ""
    nodes = counted.sum() - sum(batch.offsets[-1] for batch in batches)
    solved = "the largest" if components.reached is None else "the one that the personalization reaches"
    return (
        f"{subject} has {len(counted):,} connected components. Only {solved} was solved; the "
        f"{nodes:,} nodes in the other {others:,} score 0. {alternatives}."
    )


def _unreached(components: Components, terms: Terms, batches: list[Batch], refuse: bool) -> str:
    subject = "The graph" if terms.matrix else "The graph of the triangles"
    alternatives = "matrix='pagerank' scores every node, and components='each' solves every weak component"
    if refuse:
        raise ValueError(f"{subject} is not strongly connected. {alternatives}.")
    counted = components.n if terms.matrix else components.sizes[components.live].sum()
    zeros = counted - sum(batch.offsets[-1] for batch in batches)
    if not zeros:
        return ""
    root = "its largest strong component" if components.reached is None else "the personalization's nodes"
    return (
        f"{subject} is not strongly connected. It was solved on {root} and all downstream, for the "
        f"largest eigenvalue; {zeros:,} nodes receive nothing and score 0. {alternatives}."
    )
