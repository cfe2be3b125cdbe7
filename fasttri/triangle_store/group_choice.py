"""Groups in the form that tells a pivot's filled triangles from its open ones."""

from __future__ import annotations

import numpy as np

from fasttri._util.arrays import Array, offsets_of
from fasttri.kernels.filled import GroupChoice

_LOW_HALF = 2**32 - 1


def group_choice(filled: bool, groups: Array, ranks: Array, n: int) -> GroupChoice:
    """From each membership's group and its member's rank, of ``n``."""
    keys = groups.astype(np.int64) << 32 | ranks
    keys.sort()
    groups, members = keys >> 32, keys & _LOW_HALF
    ends = np.cumsum(np.bincount(groups))[groups]
    lowest_of_trios = np.flatnonzero(ends - np.arange(len(keys)) >= 3)
    order = lowest_of_trios[np.argsort(members[lowest_of_trios], kind="stable")]
    starts = offsets_of(np.bincount(members[order], minlength=n))
    spans = np.stack([order + 1, ends[order]], axis=1)
    return GroupChoice(filled, groups.astype(np.uint32), members.astype(np.uint32), starts, spans)


def within(choice: GroupChoice, new_ranks: Array, n: int) -> GroupChoice:
    """The choice among ``n`` of the nodes, given each old rank's new one, or -1."""
    ranks = new_ranks[choice.members]
    return group_choice(choice.filled, choice.groups[ranks >= 0], ranks[ranks >= 0], n)
