"""Anderson's mixing of power steps, in logarithms. Work goes by pieces, which start at multiples of 16.

The mix is a least-squares fit of a few residuals, which a short sketch of each decides about as well as the
whole (Clarkson and Woodruff, 2013): a piece's entries are added, with random signs, into a few buckets.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from fasttri._util.arrays import Array
from fasttri.kernels.arithmetic import clear, short_exp, short_log
from fasttri.kernels.runtime.jit import helper
from fasttri.kernels.runtime.llvm import LANES, known_index, load, multiply_add, splat, store
from fasttri.kernels.solver.vectors import FLOOR, dot

_RIDGE = 1e-13


class History(NamedTuple):
    """A ring of slots, one for each step. Long rows are padded to a multiple of 16.

    The changes and the sketches shrink as the steps converge, so single precision serves.
    """

    changes: Array  # for each slot, how log F(x) changed from that step to the next
    signs: Array  # 1 or -1 at random, twice as many as there are buckets or more
    sketches: Array  # for each slot, the sketch of log(F(x) / λx), with equally many buckets for each piece
    by_piece: Array  # each piece's products of the latest residual with all
    products: Array  # the residuals' inner products
    factor: Array  # their Cholesky factor
    weights: Array  # what each change counts for in the next step
    proposal: Array  # the latest residual, and then where the step leads


@helper
def record_step(
    history: History, taken: int, piece: int, first: int, xs: Array, images: Array, scale: float
) -> None:
    """Enter a piece's residual log(scale * images / xs), after ``taken`` earlier ones."""
    changes, signs, sketches, by_piece, _, _, _, proposal = history
    slot = taken % len(changes)
    residual = proposal[first : first + len(xs)]
    for index in range(len(xs)):
        logarithm = short_log(scale * images[index] / xs[index])
        residual[index] = 0.0 if (xs[index] <= FLOOR) & (logarithm < 0) else logarithm
    if taken:
        change = changes[(taken - 1) % len(changes), first:]
        for index in range(len(xs)):
            change[index] += residual[index]
    buckets = sketches.shape[1] // len(by_piece)
    start = known_index(piece * buckets)
    sketch = sketches[slot, start : start + buckets]
    clear(sketch)
    for fold in range(0, len(xs), buckets):
        own, part = signs[fold % (len(signs) - buckets + 1) :], residual[fold : fold + buckets]
        for index in range(len(part)):
            sketch[index] += own[index] * part[index]
    for row in range(min(taken + 1, len(changes))):
        by_piece[piece, row] = dot(sketches[row], sketches[slot], start, start + buckets)


@helper
def choose_weights(history: History, taken: int) -> None:
    """Find the mix of the residuals that is least."""
    _, _, _, by_piece, products, factor, weights, _ = history
    slot = taken % len(products)
    kept = min(taken + 1, len(products))
    for row in range(kept):
        product = 0.0
        for piece in range(len(by_piece)):
            product += by_piece[piece, row]
        products[slot, row] = products[row, slot] = product
    for row in range(kept):
        for column in range(row):
            entry = products[row, column]
            for inner in range(column):
                entry -= factor[row, inner] * factor[column, inner]
            factor[row, column] = entry / factor[column, column]
        pivot = products[row, row]
        weight = 1.0
        for inner in range(row):
            pivot -= factor[row, inner] * factor[row, inner]
            weight -= factor[row, inner] * weights[inner]
        factor[row, row] = math.sqrt(max(pivot, 0.0) + _RIDGE * products[row, row] + 1e-200)
        weights[row] = weight / factor[row, row]
    whole = 0.0
    for row in range(kept - 1, -1, -1):
        for inner in range(row + 1, kept):
            weights[row] -= factor[inner, row] * weights[inner]
        weights[row] /= factor[row, row]
        whole += weights[row]
    # To mix in an earlier step is to undo all the changes since.
    undone = 0.0
    for step in range(taken + 1 - kept, taken + 1):
        undone -= weights[step % len(products)] / whole
        weights[step % len(products)] = undone


@helper
def mix_steps(history: History, taken: int, first: int, xs: Array) -> None:
    """Propose ``xs * exp(step)`` for a piece. The step less the residual starts its slot's change."""
    changes, weights, proposal = history.changes, history.weights, history.proposal
    slot = taken % len(changes)
    width = changes.shape[1]
    change, here = changes[slot, first:], proposal[first:]
    for index in range((len(xs) + 15) & -16):
        change[index] = -here[index]
    for index in range(first, first + len(xs), 2 * LANES):
        even, odd = load(proposal, index), load(proposal, index + LANES)
        for row in range(min(taken + 1, len(changes))):
            if row != slot:
                even = multiply_add(splat(weights[row]), load(changes, row * width + index), even)
                odd = multiply_add(splat(weights[row]), load(changes, row * width + index + LANES), odd)
        store(proposal, index, even)
        store(proposal, index + LANES, odd)
    for index in range(len(xs)):
        change[index] += here[index]
        here[index] = xs[index] * short_exp(here[index])
