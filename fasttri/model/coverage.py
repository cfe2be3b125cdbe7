"""What to tell the user when a solve of the largest component leaves nodes out."""

from __future__ import annotations

from fasttri.model.components import Components
from fasttri.model.problem import Terms
from fasttri.model.selection import Selection


def left_out(components: Components, terms: Terms, selection: Selection, refuse: bool) -> str:
    """A warning about the nodes that are not solved, or nothing. With ``refuse``, raise instead."""
    subject = "The graph" if terms.matrix else "The graph of the triangles"
    # Without the matrix, a node in no triangle scores 0 by definition.
    sizes = components.sizes if terms.matrix else components.sizes[components.live]
    if components.flow is not None:
        fault = f"{subject} is not strongly connected."
        cure = "matrix='pagerank' scores every node, and components='each' solves every weak component."
    elif len(sizes) > 1:
        fault = f"{subject} has {len(sizes):,} connected components."
        cure = "components='each' solves every one, and gamma=0.9 puts all on one scale."
    else:
        return ""
    if refuse:
        raise ValueError(f"{fault} {cure}")
    unsolved = 0 if selection.unsolved is None else int(selection.unsolved.sum())
    outcomes = []
    if unsolved:
        outcomes.append(f"{unsolved:,} nodes outside the largest were not solved, and have no score")
    if components.flow is not None or components.reached is not None:
        solved = sum(batch.offsets[-1] for batch in selection.batches)
        if zeros := sizes.sum() - solved - unsolved:
            outcomes.append(f"{zeros:,} nodes receive nothing and score 0")
    return f"{fault} {'; '.join(outcomes)}. {cure}" if outcomes else ""
