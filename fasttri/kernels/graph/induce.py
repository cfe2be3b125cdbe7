"""The rows of an induced subgraph, in time that grows with its own nodes' degrees alone."""

from __future__ import annotations

from fasttri._util.arrays import Array
from fasttri.kernels.runtime.jit import kernel
from fasttri.kernels.runtime.llvm import between, known_index


@kernel
def copy_inner_entries(
    indptr: Array,
    indices: Array,
    nodes: Array,
    numbers: Array,
    new_indptr: Array,
    new_indices: Array,
    entries: Array,
) -> None:
    """Copy the entries that join two of ``nodes``, which ``numbers`` counts from 1, with 0 for the others.

    ``entries`` gets their old places unless it is empty. Both need room for all that the rows hold.
    """
    count = 0
    for row in range(len(nodes)):
        for entry in between(indptr[nodes[row]], indptr[nodes[row] + 1]):
            number = numbers[indices[entry]]
            new_indices[known_index(count)] = number - 1
            if len(entries):
                entries[known_index(count)] = entry
            count += number > 0
        new_indptr[row + 1] = count
