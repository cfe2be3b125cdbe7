"""Whether a table that was read on a guess gives a plausible graph.

Each sign looks at the ``Evidence`` and returns None, or what is odd and the argument for a likelier reading.
A sign must stay silent on ordinary edge lists, however small, and once its argument is given.
"""

from __future__ import annotations

from fasttri.io.doubt import columns, labels, shapes
from fasttri.io.doubt.evidence import DOUBT_ROWS, Evidence

__all__ = ["DOUBT_ROWS", "Evidence", "doubt_of"]

_SIGNS = (
    shapes.two_long_rows,
    shapes.lists_under_comments,
    shapes.two_mode_matrix,
    columns.time_first,
    columns.likelier_numbers,
    columns.third_member,
    columns.mostly_loops,
    columns.two_kinds,
    columns.zeros_for_absent_ties,
    columns.taken_by_position,
    labels.header_as_edge,
    labels.several_spellings,
    labels.missing_as_node,
    columns.head_before_tail,
    columns.negative_ties,
)


def doubt_of(evidence: Evidence) -> str | None:
    """The first sign that the reading is wrong, with its cure."""
    if not len(evidence.table):
        return None
    return next(filter(None, (sign(evidence) for sign in _SIGNS)), None)
