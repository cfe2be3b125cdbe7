"""A logistic model of pairs' features. Its sums run in a fixed order, which a threaded BLAS does not promise.

``features`` has a row for each pair. ``scaling`` has a row for each feature x: a shift, the least and the
greatest log(x + shift) to allow, their mean, and 1 over their spread. That gives a standard score s, and
``whitening`` turns those into u. The model's terms are every u, max(s − knot, 0) for each knot and s,
a constant, and the product of every two u. A block of pairs is worked on at once, a term to a row.
"""

from __future__ import annotations

import math

from numba import njit, prange

from fasttri._util.arrays import Array
from fasttri.kernels.arithmetic import log
from fasttri.kernels.links.features import IS_EDGE
from fasttri.kernels.runtime.jit import OPTIONS, helper, kernel
from fasttri.kernels.runtime.llvm import (
    HAS_AVX512,
    LANES,
    fold_products,
    known_index,
    load,
    multiply_add,
    no_products,
    splat,
    store,
    total,
)
from fasttri.kernels.runtime.parallel import planned, take_task, task_of
from fasttri.kernels.solver.vectors import dot

FEATURES = IS_EDGE
KNOTS = -1.0, 0.0, 1.0
CONSTANT = FEATURES * (1 + len(KNOTS))
TERMS = CONSTANT + 1 + FEATURES * (FEATURES + 1) // 2
PADDED_TERMS = -(-TERMS // 4) * 4
BLOCK = 64
CHUNK = 16 * BLOCK
_STANDARD = PADDED_TERMS  # the rows after the terms hold the standard scores, and one of weights
_WEIGHTS = _STANDARD + FEATURES
BLOCK_SIZE = (_WEIGHTS + 1) * BLOCK
# Without AVX-512, eight sums fit in the registers only at half their width.


@helper
def _fill_linear_terms(features: Array, first: int, scaling: Array, whitening: Array, block: Array) -> None:
    """The terms up to the constant, for the pairs from ``first`` on. The last pair fills a short block."""
    for pair in range(BLOCK):
        values = features[known_index(min(first + pair, len(features) - 1))]
        for feature in range(FEATURES):
            block[(_STANDARD + feature) * BLOCK + pair] = values[feature]
    for feature in range(FEATURES):
        shift, least, greatest = scaling[feature, 0], scaling[feature, 1], scaling[feature, 2]
        mean, factor = scaling[feature, 3], scaling[feature, 4]
        standard = block[(_STANDARD + feature) * BLOCK :]
        for pair in range(BLOCK):
            value = log(standard[pair] + shift)
            value = value if value > least else least
            standard[pair] = ((value if value < greatest else greatest) - mean) * factor
        for number in range(len(KNOTS)):
            knot = KNOTS[number]
            hinge = block[((1 + number) * FEATURES + feature) * BLOCK :]
            for pair in range(BLOCK):
                hinge[pair] = standard[pair] - knot if standard[pair] > knot else 0.0
    for term in range(FEATURES):
        _combine(block, _STANDARD, whitening[term], term)
    for pair in range(BLOCK):
        block[CONSTANT * BLOCK + pair] = 1.0


@helper
def _combine(block: Array, first_row: int, weights: Array, target_row: int) -> None:
    """Set one row to a weighted sum of consecutive rows. Four sums at once hide each addition's delay."""
    for lane in range(0, BLOCK, 4 * LANES):
        a = b = c = d = splat(0.0)
        for number in range(len(weights)):
            weight = splat(weights[number])
            at = (first_row + number) * BLOCK + lane
            a = multiply_add(weight, load(block, at), a)
            b = multiply_add(weight, load(block, at + LANES), b)
            c = multiply_add(weight, load(block, at + 2 * LANES), c)
            d = multiply_add(weight, load(block, at + 3 * LANES), d)
        for quarter, sums in enumerate((a, b, c, d)):
            store(block, target_row * BLOCK + lane + quarter * LANES, sums)


@helper
def _multiply(block: Array, left_row: int, right_row: int, target_row: int) -> None:
    for lane in range(0, BLOCK, LANES):
        left, right = load(block, left_row * BLOCK + lane), load(block, right_row * BLOCK + lane)
        store(block, target_row * BLOCK + lane, multiply_add(left, right, splat(0.0)))


@helper
def _fill_weights(weights: Array, first: int, block: Array) -> None:
    for pair in range(BLOCK):
        block[_WEIGHTS * BLOCK + pair] = weights[first + pair] if first + pair < len(weights) else 0.0


@helper
def _dot(block: Array, left_row: int, right_row: int) -> float:
    return dot(block[left_row * BLOCK :], block[right_row * BLOCK :], 0, BLOCK)


@helper
def _fill_terms(
    features: Array, first: int, scaling: Array, whitening: Array, weights: Array, block: Array
) -> None:
    """Every term, times its pair's weight."""
    _fill_linear_terms(features, first, scaling, whitening, block)
    _fill_weights(weights, first, block)
    term = CONSTANT + 1
    for left in range(FEATURES):
        _multiply(block, left, _WEIGHTS, _STANDARD)
        for right in range(left, FEATURES):
            _multiply(block, _STANDARD, right, term)
            term += 1
    for term in range(CONSTANT + 1):
        _multiply(block, term, _WEIGHTS, term)


@planned
@njit(parallel=True, **OPTIONS)
def log_odds(
    workers: int,
    queue: Array,
    features: Array,
    scaling: Array,
    whitening: Array,
    coefficients: Array,
    out: Array,
    blocks: Array,
) -> None:
    """Each pair's terms times the coefficients, summed without forming the products."""
    for worker in prange(workers):
        block = blocks[worker]
        sums = _STANDARD
        factors = _STANDARD + 1
        while take_task(queue, worker):
            task = task_of(queue, worker)
            for first in range(task * CHUNK, min((task + 1) * CHUNK, len(out)), BLOCK):
                _fill_linear_terms(features, first, scaling, whitening, block)
                term = CONSTANT + 1
                _combine(block, 0, coefficients[:term], sums)
                for left in range(FEATURES):
                    _combine(block, left, coefficients[term : term + FEATURES - left], factors)
                    term += FEATURES - left
                    for lane in range(0, BLOCK, LANES):
                        own, factor = load(block, left * BLOCK + lane), load(block, factors * BLOCK + lane)
                        at = sums * BLOCK + lane
                        store(block, at, multiply_add(own, factor, load(block, at)))
                for pair in range(min(BLOCK, len(out) - first)):
                    out[first + pair] = block[sums * BLOCK + pair]


@planned
@njit(parallel=True, **OPTIONS)
def weighted_sums(
    workers: int,
    queue: Array,
    features: Array,
    scaling: Array,
    whitening: Array,
    weights: Array,
    out: Array,
    blocks: Array,
) -> None:
    """Add each term's weighted sum over a task's pairs to ``out[task]``."""
    for worker in prange(workers):
        block = blocks[worker]
        while take_task(queue, worker):
            task = task_of(queue, worker)
            for first in range(task * CHUNK, min((task + 1) * CHUNK, len(weights)), BLOCK):
                _fill_linear_terms(features, first, scaling, whitening, block)
                _fill_weights(weights, first, block)
                for term in range(CONSTANT + 1):
                    out[task, term] += _dot(block, term, _WEIGHTS)
                term = CONSTANT + 1
                for left in range(FEATURES):
                    _multiply(block, left, _WEIGHTS, _STANDARD)
                    for right in range(left, FEATURES):
                        out[task, term] += _dot(block, _STANDARD, right)
                        term += 1


@planned
@njit(parallel=True, **OPTIONS)
def weighted_products(
    workers: int,
    queue: Array,
    features: Array,
    scaling: Array,
    whitening: Array,
    weights: Array,
    out: Array,
    blocks: Array,
) -> None:
    """Add the lower triangle of ZᵀZ to ``out[task]``, where Z holds the weighted terms of a task's pairs."""
    for worker in prange(workers):
        block = blocks[worker]
        while take_task(queue, worker):
            task = task_of(queue, worker)
            products = out[task]
            for first in range(task * BLOCK, len(weights), len(out) * BLOCK):
                _fill_terms(features, first, scaling, whitening, weights, block)
                for row in range(0, PADDED_TERMS, 4):
                    for column in range(0, row + 4, 2):
                        _add_tile(block, row, column, products)


@helper
def _add_tile(block: Array, row: int, column: int, products: Array) -> None:
    """Four rows by two columns, whose eight sums stay in registers."""
    a0 = a1 = b0 = b1 = c0 = c1 = d0 = d1 = splat(0.0) if HAS_AVX512 else no_products(block)
    for lane in range(0, BLOCK, LANES):
        x0, x1 = load(block, column * BLOCK + lane), load(block, (column + 1) * BLOCK + lane)
        a, b = load(block, row * BLOCK + lane), load(block, (row + 1) * BLOCK + lane)
        c, d = load(block, (row + 2) * BLOCK + lane), load(block, (row + 3) * BLOCK + lane)
        a0, a1 = fold_products(a0, a, x0), fold_products(a1, a, x1)
        b0, b1 = fold_products(b0, b, x0), fold_products(b1, b, x1)
        c0, c1 = fold_products(c0, c, x0), fold_products(c1, c, x1)
        d0, d1 = fold_products(d0, d, x0), fold_products(d1, d, x1)
    for place, sums in enumerate((a0, a1, b0, b1, c0, c1, d0, d1)):
        products[known_index(row + (place >> 1)), known_index(column + (place & 1))] += total(sums)


@kernel
def solve_definite(matrix: Array, vector: Array) -> None:
    """Solve in place by Cholesky's method, for a positive definite matrix given by its lower triangle."""
    size = len(vector)
    for row in range(size):
        # The factor's columns are kept as rows too, so that each update is one loop that vectorises.
        for column in range(row):
            factor = matrix[row, column] = matrix[column, row] = matrix[row, column] / matrix[column, column]
            own, above = matrix[row, column + 1 : row + 1], matrix[column, column + 1 : row + 1]
            for later in range(len(own)):
                own[later] -= factor * above[later]
        matrix[row, row] = math.sqrt(matrix[row, row])
        for earlier in range(row):
            vector[row] -= matrix[row, earlier] * vector[earlier]
        vector[row] /= matrix[row, row]
    for row in range(size - 1, -1, -1):
        vector[row] /= matrix[row, row]
        for earlier in range(row):
            vector[earlier] -= matrix[row, earlier] * vector[row]
