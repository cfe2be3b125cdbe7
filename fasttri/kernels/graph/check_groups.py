"""Whether a set of groups joins exactly the pairs that a graph does."""

from __future__ import annotations

from fasttri._util.arrays import Array
from fasttri.kernels.runtime.jit import kernel

Pattern = tuple[Array, Array]


@kernel
def project_to_rows(
    graph: Pattern, members: Pattern, groups: Pattern, marks: Array, first: int, end: int
) -> bool:
    """Whether each node from ``first`` to ``end`` shares a group with its neighbours, and with no other node.

    The patterns are row pointers and indices, all in bounds: each node's neighbours, each group's members,
    and each node's groups. ``marks`` (n,) int64 starts at -1, and is kept between calls.
    """
    for node in range(first, end):
        unmet, met, left = 2 * node, 2 * node + 1, graph[0][node + 1] - graph[0][node]
        for at in range(graph[0][node], graph[0][node + 1]):
            marks[graph[1][at]] = unmet
        marks[node] = met
        for at in range(groups[0][node], groups[0][node + 1]):
            group = groups[1][at]
            for place in range(members[0][group], members[0][group + 1]):
                other = members[1][place]
                if marks[other] < unmet:
                    return False
                left -= marks[other] == unmet
                marks[other] = met
        if left:
            return False
    return True
