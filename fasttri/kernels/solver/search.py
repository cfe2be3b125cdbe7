"""A breadth-first search of a CSR pattern, and sweeps in its order."""

from __future__ import annotations

import math

from fasttri._util.arrays import Array
from fasttri.kernels.arithmetic import dot_at, log, sum_at
from fasttri.kernels.runtime.jit import helper, kernel
from fasttri.kernels.runtime.llvm import between, known_index, prefetch
from fasttri.kernels.solver.vectors import FLOOR


@kernel
def search(indptr: Array, indices: Array, sources: Array, order: Array, depths: Array, enough: int) -> int:
    """List the nodes that the sources reach, nearest first, and count them. Stop once there are ``enough``.

    ``depths`` starts as -1.
    """
    for place in range(len(sources)):
        order[place] = sources[place]
        depths[sources[place]] = 0
    done = 0
    found = len(sources)
    while done < found < enough:
        prefetch(indptr, order[min(done + 16, found - 1)])
        prefetch(indices, indptr[order[min(done + 8, found - 1)]])
        node = order[known_index(done)]
        done += 1
        for entry in between(indptr[node], indptr[node + 1]):
            other = indices[entry]
            if depths[other] < 0:
                order[known_index(found)] = other
                depths[other] = depths[node] + 1
                found += 1
    return found


@helper
def fetch_rows_ahead(order: Array, place: int, indptr: Array, indices: Array, data: Array) -> int:
    """In a walk over a CSR's rows in this ``order``, start fetching later ones. Return the furthest."""
    near, far = order[min(place + 6, len(order) - 1)], order[min(place + 14, len(order) - 1)]
    prefetch(indptr, far)
    first, last = indptr[near], indptr[known_index(near) + 1] - 1
    prefetch(indices, first)
    prefetch(indices, last)
    prefetch(data, first)
    prefetch(data, (first + last) >> 1)
    prefetch(data, last)
    return far


@kernel
def fill(
    order: Array, indptr: Array, indices: Array, data: Array, scale: Array, most: Array, gap: int, y: Array
) -> None:
    """In this order, raise each entry of y to ``scale * (A @ y)``, but no higher than ``most``.

    Stop after ``gap`` entries in a row that stay below the floor.
    """
    last_above = 0
    for place in range(len(order)):
        ahead = fetch_rows_ahead(order, place, indptr, indices, data)
        prefetch(scale, ahead)
        prefetch(most, ahead)
        row = order[place]
        received = min(scale[row] * dot_at(data, y, indices, indptr[row], indptr[row + 1], 0.0), most[row])
        if received > FLOOR:
            y[row] = max(y[row], received)
            last_above = place
        elif place > last_above + gap:
            break


@kernel
def spread(
    order: Array, indptr: Array, indices: Array, data: Array, scale: Array, least: Array, y: Array
) -> int:
    """In this order, raise each entry of y to the largest term of ``scale * (A @ y)``, if above ``least``.

    No term exceeds the entry that it comes from. Return the number of entries raised.
    """
    raised = 0
    for place in range(len(order)):
        prefetch(scale, fetch_rows_ahead(order, place, indptr, indices, data))
        row = order[place]
        received = 0.0
        for entry in between(indptr[row], indptr[row + 1]):
            received = max(received, min(scale[row] * data[entry], 1.0) * y[indices[entry]])
        if received > 2 * max(y[row], least[row]):
            y[row] = received
            raised += 1
    return raised


@kernel
def best_peak(indptr: Array, indices: Array, x: Array, image: Array, least: float, steps: int) -> int:
    """Of the entries above ``least`` with no higher neighbour, the highest after ``steps`` of its growth."""
    best = 0
    best_height = -math.inf
    for row in range(len(x)):
        if x[row] > least:
            height = log(x[row]) + steps * log(image[row] / x[row])
            entry = known_index(indptr[row])
            while height > best_height and entry < indptr[row + 1] and x[indices[entry]] <= x[row]:
                entry += 1
            if height > best_height and entry == indptr[row + 1]:
                best, best_height = row, height
    return best


@kernel
def relax(
    order: Array, indptr: Array, indices: Array, data: Array, factors: Array, sent: Array, x: Array
) -> None:
    """A sweep of Gauss and Seidel: in this order, add the row of ``A @ sent`` to x, and then send that on.

    ``sent`` is an iterate times the column ``factors``. Empty ``data`` stands for ones.
    """
    for place in range(len(order)):
        ahead = fetch_rows_ahead(order, place, indptr, indices, data)
        prefetch(x, ahead)
        prefetch(factors, ahead)
        row = order[place]
        first, end = indptr[row], indptr[row + 1]
        x[row] += (
            dot_at(data, sent, indices, first, end, 0.0) if len(data) else sum_at(sent, indices, first, end)
        )
        sent[row] = factors[row] * x[row]
