"""The seeded diffusion near its seed, in which only nodes that have held enough mass pass it on.

Each seed builds a small graph of its own as it goes. A node gets a slot when mass can first reach it. Once
it holds ``epsilon`` × its degree it opens, for good: its edges, and the triangles on them, join the lists
that every later step runs over. So no step looks at the rest of the graph.
"""

from __future__ import annotations

import math

from numba import njit, prange

from fasttri._util.arrays import Array
from fasttri.kernels.links.search import first_at_least
from fasttri.kernels.means import careful_mean
from fasttri.kernels.runtime.jit import OPTIONS, helper
from fasttri.kernels.runtime.llvm import between
from fasttri.kernels.runtime.parallel import planned, take_task, task_of

SETTLED, UNSETTLED, OUT_OF_ROOM = range(3)
_SEARCH_ABOVE = 16  # a row this many times as long as the opening node's is searched, not read


@helper
def _mean(a: float, b: float, p: float) -> float:
    if abs(p) < 1e-18:
        return math.sqrt(a) * math.sqrt(b)
    if p == 1:
        return 0.5 * (a + b)
    if math.isinf(p):
        return max(a, b) if p > 0 else min(a, b)
    return careful_mean(a, b, p)


@helper
def _value(values: Array, entry: int) -> float:
    return values[entry] if len(values) else 1.0


@helper
def _list_corners(
    indptr: Array,
    indices: Array,
    cube_roots: Array,
    node: int,
    other: int,
    slots: Array,
    ranks: Array,
    corners: Array,
    corner_weights: Array,
    count: int,
) -> int:
    """Append the third corner of each triangle on an edge, with the product of its two sides' factors.

    ``ranks`` gives the slot of each of the node's neighbours its place in the node's row, from 1.
    """
    first, end = indptr[node], indptr[node + 1]
    place, other_end = indptr[other], indptr[other + 1]
    if other_end - place > _SEARCH_ABOVE * (end - first):
        for entry in between(first, end):
            place = first_at_least(indices, place, other_end, indices[entry])
            if place < other_end and indices[place] == indices[entry]:
                corners[count] = slots[indices[entry]]
                corner_weights[count] = _value(cube_roots, entry) * _value(cube_roots, place)
                count += 1
    else:
        for entry in between(place, other_end):
            slot = slots[indices[entry]]
            if ranks[slot]:
                corners[count] = slot
                corner_weights[count] = _value(cube_roots, first + ranks[slot] - 1) * _value(
                    cube_roots, entry
                )
                count += 1
    return count


@planned
@njit(parallel=True, **OPTIONS)
def diffuse(
    workers: int,
    queue: Array,
    indptr: Array,
    indices: Array,
    weights: Array,
    cube_roots: Array,
    senders: Array,
    outflows: Array,
    receivers: Array,
    per_edge: bool,
    p: float,
    restart: float,
    epsilon: float,
    tol: float,
    max_steps: int,
    seeds: Array,
    out_nodes: Array,
    out_masses: Array,
    sizes: Array,
    outcomes: Array,
    all_slots: Array,
    slot_integers: Array,
    slot_floats: Array,
    list_integers: Array,
    list_floats: Array,
) -> None:
    """Diffuse from one seed in each task, until a step opens no node and moves at most ``tol`` of the mass.

    ``weights`` and ``cube_roots`` have a value for each CSR entry, or are empty. Along an edge a node sends
    ``senders[node]`` × weight × its mass. Until it is open, ``outflows[node]`` × its mass goes back to the
    seed: were that lost, scaling the rest up would let small traps sustain themselves. What reaches a node
    through triangles is multiplied by ``receivers[node]``, which is empty if they play no part; with
    ``per_edge``, an edge's triangles share 1.
    The seed's row of ``out_nodes`` and ``out_masses`` gets its ``sizes[task]`` slots, from 1 on.
    """
    for worker in prange(workers):
        slots = all_slots[worker]
        ranks = slot_integers[worker, 0]
        is_open = slot_integers[worker, 1]
        image, through_triangles = slot_floats[worker, 0], slot_floats[worker, 1]
        bars, factors, withheld = slot_floats[worker, 2], slot_floats[worker, 3], slot_floats[worker, 4]
        # An arc leads from an open node. Its triangles' third corners end at ``corner_ends``.
        tails, heads = list_integers[worker, 0], list_integers[worker, 1]
        corner_ends, corners = list_integers[worker, 2], list_integers[worker, 3]
        arc_weights, corner_weights = list_floats[worker, 0], list_floats[worker, 1]
        while take_task(queue, worker):
            task = task_of(queue, worker)
            nodes = out_nodes[task]
            y = out_masses[task]
            seed = seeds[task]
            slots[seed] = 1
            nodes[1] = seed
            y[1] = 1.0
            bars[1] = 0.0
            is_open[1] = 0
            factors[1] = receivers[seed] if len(receivers) else 0.0
            size = 1
            n_arcs = 0
            n_corners = 0
            outcome = UNSETTLED
            change = math.inf
            for step in range(max_steps + 1):
                arcs_before = n_arcs
                for slot in range(1, size + 1):
                    if y[slot] < bars[slot]:
                        continue
                    node = nodes[slot]
                    first, end = indptr[node], indptr[node + 1]
                    if size + end - first >= len(nodes) or n_arcs + end - first > len(tails):
                        outcome = OUT_OF_ROOM
                        break
                    bars[slot] = math.inf
                    is_open[slot] = 1
                    withheld[slot] = 0.0
                    for entry in between(first, end):
                        other = indices[entry]
                        if slots[other] == 0:
                            size += 1
                            slots[other] = size
                            nodes[size] = other
                            y[size] = 0.0
                            is_open[size] = 0
                            bars[size] = epsilon * (indptr[other + 1] - indptr[other])
                            withheld[size] = outflows[other]
                            factors[size] = receivers[other] if len(receivers) else 0.0
                        ranks[slots[other]] = entry - first + 1
                    for entry in between(first, end):
                        other = indices[entry]
                        listed = n_corners
                        if n_corners + end - first > len(corners):
                            outcome = OUT_OF_ROOM
                            break
                        if len(receivers) and not is_open[slots[other]]:
                            n_corners = _list_corners(
                                indptr,
                                indices,
                                cube_roots,
                                node,
                                other,
                                slots,
                                ranks,
                                corners,
                                corner_weights,
                                listed,
                            )
                        own = corner_weights[listed:n_corners]
                        scale = 1 / own.sum() if per_edge else _value(cube_roots, entry)
                        for corner in range(len(own)):
                            own[corner] *= scale
                        tails[n_arcs] = slot
                        heads[n_arcs] = slots[other]
                        corner_ends[n_arcs] = n_corners
                        arc_weights[n_arcs] = senders[node] * _value(weights, entry)
                        n_arcs += 1
                    for entry in between(first, end):
                        ranks[slots[indices[entry]]] = 0
                    if outcome == OUT_OF_ROOM:
                        break
                if outcome == UNSETTLED and change <= tol and n_arcs == arcs_before:
                    outcome = SETTLED
                if outcome != UNSETTLED or step == max_steps:
                    break

                image[: size + 1] = 0.0
                through_triangles[: size + 1] = 0.0
                image[1] = restart
                listed = 0
                for arc in range(n_arcs):
                    image[heads[arc]] += arc_weights[arc] * y[tails[arc]]
                    if corner_ends[arc] > listed:
                        mean = _mean(y[tails[arc]], y[heads[arc]], p)
                        for corner in between(listed, corner_ends[arc]):
                            through_triangles[corners[corner]] += corner_weights[corner] * mean
                        listed = corner_ends[arc]
                mass = change = 0.0
                for slot in range(2, size + 1):
                    image[1] += withheld[slot] * y[slot]
                for slot in range(1, size + 1):
                    image[slot] += factors[slot] * through_triangles[slot]
                    mass += image[slot]
                for slot in range(1, size + 1):
                    change += abs(image[slot] / mass - y[slot])
                    y[slot] = image[slot] / mass
            sizes[task], outcomes[task] = size, outcome
            for slot in range(1, size + 1):
                slots[nodes[slot]] = 0
