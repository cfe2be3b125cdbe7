"""The compiled loop of a solve: many steps x ← F(x) / max F(x) in one call, shifted or mixed if need be.

A step has the stages below. The default map is evaluated within the loop. For any other, the loop returns
after NORMALISE, and is called again with the image.

``xs`` and ``images`` hold three iterates: in slot 0 the one that the steps start from, which is only read,
and in the others the latest and the best so far.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numba import njit, prange

from fasttri._util.arrays import Array
from fasttri.kernels.arithmetic import clear
from fasttri.kernels.contract import sum_products_of_task
from fasttri.kernels.contract_directed import Directions
from fasttri.kernels.layout import BlockArrays
from fasttri.kernels.loose import Bands, receive_in_band, total_in_band
from fasttri.kernels.runtime.jit import OPTIONS, helper
from fasttri.kernels.runtime.llvm import between, bits_of, float_from, known_index
from fasttri.kernels.runtime.parallel import planned, take_task
from fasttri.kernels.runtime.stages import END, await_stage, claim, count_of, ends_stage, kind_of, open_stage
from fasttri.kernels.solver.mixing import History, choose_weights, mix_steps, record_step
from fasttri.kernels.solver.vectors import FLOOR, NEGLIGIBLE, Pieces, pieces_of, slice_of, total_of
from fasttri.kernels.sums import TaskSums

RECORD, PROPOSE, NORMALISE, CONTRACT, TOTAL, BRACKET = range(1, 7)
#: The rows of a slot's brackets: the least F(x) / x among the entries that are not negligible, the least and
#: the greatest among all, the ratio of the sums, and the relative gap between the first and the third.
LOWER, BOTTOM, CEILING, ESTIMATE, GAP = range(5)
#: Below this eigenvalue the arithmetic may be breaking down, which the caller must look into.
SMALL_EIGENVALUE = 1e-15
#: Rounding errors need several exact steps to die away. So images are rough only above a wide gap, and above
#: a narrower one while a step leaves this share of it.
_WIDE_GAP, _NARROW_GAP, _SLOW = 0.5, 1e-2, 0.25

#: What the caller asks for, and how far the loop has got. A bracket's width is log(ceiling / lower).
STATE = np.dtype(
    [
        ("tol", "f8"),  # the loop ends once every gap is within this,
        ("least_width", "f8"),  # or the widest bracket is under this,
        ("most_steps", "i8"),  # or it has taken this many steps,
        ("most_idle", "i8"),  # or just this many have not beaten the best
        ("slow", "f8"),  # a fourth step is shifted if the three before left this share of the width
        ("keeps_best", "i8"),
        ("may_be_rough", "i8"),  # whether the images may be rough while the gap is wide,
        ("slack", "f8"),  # and the share by which their brackets are then widened
        ("is_rough", "i8"),
        ("patience", "i8"),  # the nanoseconds for which a worker waits for the others
        ("stage", "i8"),  # the one to start with
        ("number", "i8"),  # the steps of earlier calls too
        ("steps", "i8"),
        ("idle", "i8"),
        ("latest", "i8"),  # slots
        ("best", "i8"),
        ("coming", "i8"),
        ("gap", "f8"),  # the widest of the latest iterate
        ("gap_before", "f8"),
        ("best_gap", "f8"),
        ("earlier_width", "f8"),
        ("shift", "f8"),
    ]
)
_INFINITY_BITS = 0x7FF0000000000000

# Nonnegative floats are ordered as their bits are, and a minimum or maximum of integers vectorises.


class Ledger(NamedTuple):
    """What the steps find out."""

    state: Array  # (1,) of STATE
    brackets: Array  # (slots, 5, segments)
    settled: Array  # (slots, segments): whether the gap is within tol, so that the segment stays as it is
    by_piece: Array  # (pieces, 6): three extreme ratios, the sums of the image and of x, the highest proposal
    log: Array  # (steps, 3): the first segment's lower bound, ceiling and mean of x


class Joined(NamedTuple):
    """The default map: ``scale`` times ``contract.sum_products``, totalled with the loose edges."""

    ranks: Array  # each entry's rank
    roots: Array  # √x by rank, and 0 outside the vector
    received: Array  # the total by rank
    scale: float
    edge_weight: float
    buffers: Array


@planned
@njit(parallel=True, **OPTIONS)
def take_steps(
    workers: int,
    queue: Array,
    board: Array,
    pieces: Pieces,
    xs: tuple[Array, ...],
    images: tuple[Array, ...],
    ledger: Ledger,
    history: History,
    joined: Joined | None,
    block: BlockArrays | None,
    directions: Directions | None,
    sums: TaskSums | None,
    bands: Bands | None,
) -> int:
    """Steps are mixed unless ``history`` is empty. The last five arguments are the default map, or None."""
    _open(board, ledger.state[0].stage or _begin_step(ledger, history), pieces, sums, bands)
    for worker in prange(workers):
        while take_task(queue, worker):  # each task is a worker's whole share
            _work(
                known_index(worker),
                workers,
                board,
                pieces,
                xs,
                images,
                ledger,
                history,
                joined,
                block,
                directions,
                sums,
                bands,
            )
    return 1 if joined is None else ledger.state[0].steps


@helper
def _work(
    worker: int,
    workers: int,
    board: Array,
    pieces: Pieces,
    xs: tuple[Array, ...],
    images: tuple[Array, ...],
    ledger: Ledger,
    history: History,
    joined: Any,
    block: Any,
    directions: Any,
    sums: Any,
    bands: Any,
) -> None:
    if joined is not None:  # known when compiling
        clear(joined.buffers[worker, 0])
    notice = await_stage(board, 0, 0)
    while kind_of(notice) != END:
        stage, count = kind_of(notice), count_of(notice)
        slices = done = 0
        if joined is not None:
            slices = len(sums.rows) if stage == CONTRACT else 0
        for turn in range(count):
            # Each worker starts where it did in the last stage, which its cache still holds. The slices are
            # few and long, so they come first, and the loose edges fill the gaps.
            first, size = (0, slices) if turn < slices else (slices, count - slices)
            task = known_index(first + (turn - first + worker * size // workers) % size)
            if not claim(board, notice, task):
                continue
            done += 1
            if joined is not None:
                roots, weight, received = joined.roots, joined.edge_weight, joined.received
                if task < slices:
                    # Pairing early slices with late ones evens out what their estimates miss.
                    number = known_index(slices - 1 - (task >> 1) if task & 1 else task >> 1)
                    own, is_rough = joined.buffers[worker], ledger.state[0].is_rough
                    sum_products_of_task(number, block, directions, roots, weight, is_rough, sums, None, own)
                    continue
                if stage == CONTRACT:
                    receive_in_band(known_index(task - slices), bands, roots, weight, received)
                    continue
                if stage == TOTAL:
                    total_in_band(task, bands, sums.rows, sums.firsts, received)
                    continue
            for piece in pieces_of(pieces, task):
                _on_piece(stage, piece, pieces, xs, images, ledger, history, joined)
        if ends_stage(board, notice, done):
            _open(board, _next_stage(stage, pieces, ledger, history, joined is None), pieces, sums, bands)
        notice = await_stage(board, notice, ledger.state[0].patience)


@helper
def _open(board: Array, stage: int, pieces: Pieces, sums: Any, bands: Any) -> None:
    count = len(pieces.cuts) - 1
    if sums is not None:
        count = len(bands.tops) - 1 if CONTRACT <= stage <= TOTAL else count
        count += len(sums.rows) if stage == CONTRACT else 0
    open_stage(board, stage, count)


@helper
def _on_piece(
    stage: int,
    piece: int,
    pieces: Pieces,
    xs: tuple[Array, ...],
    images: tuple[Array, ...],
    ledger: Ledger,
    history: History,
    joined: Any,
) -> None:
    state, own = ledger.state[0], ledger.by_piece[piece]
    here, first, segment = slice_of(pieces, piece), known_index(pieces.starts[piece]), pieces.segments[piece]
    x, image, new = xs[state.latest][here], images[state.latest][here], xs[state.coming][here]
    estimate = ledger.brackets[state.latest, ESTIMATE, segment]
    is_mixed = len(history.weights) > 0
    proposal = history.proposal[here] if is_mixed else image
    shift = estimate if state.shift else 0.0
    if stage == RECORD:
        record_step(history, state.number, piece, first, x, image, 1 / estimate)
    elif stage == PROPOSE:
        if is_mixed:
            mix_steps(history, state.number, first, x)
        highest = 0
        for index in range(len(x)):
            highest = max(highest, bits_of(proposal[index] + shift * x[index]))
        own[5] = float_from(highest)
    elif stage == NORMALISE:
        top = 0
        for other in between(pieces.firsts[segment], pieces.firsts[segment + 1]):
            top = max(top, bits_of(ledger.by_piece[other, 5]))
        stays = ledger.settled[state.latest, segment] or not 0 < top < _INFINITY_BITS
        _normalise(proposal, shift, float_from(top), stays, x, new)
        if joined is not None:
            for index in range(len(new)):
                joined.roots[joined.ranks[first + index]] = math.sqrt(new[index])
    else:
        new_image = images[state.coming][here]
        if joined is not None:
            for index in range(len(new)):
                new_image[index] = joined.scale * joined.received[joined.ranks[first + index]]
        _bracket(new, new_image, own)


@helper
def _normalise(proposal: Array, shift: float, top: float, stays: bool, x: Array, new: Array) -> None:
    if stays:
        for index in range(len(new)):
            new[index] = x[index]
    elif shift:
        for index in range(len(new)):
            new[index] = max((proposal[index] + shift * x[index]) / top, FLOOR)
    else:
        for index in range(len(new)):
            scaled = proposal[index] / top
            new[index] = scaled if scaled > FLOOR else FLOOR


@helper
def _bracket(x: Array, image: Array, out: Array) -> None:
    lower = bottom = _INFINITY_BITS
    ceiling = 0
    for index in range(len(x)):
        ratio = bits_of(image[index] / x[index])
        lower = min(lower, ratio if x[index] > NEGLIGIBLE else _INFINITY_BITS)
        bottom = min(bottom, ratio)
        ceiling = max(ceiling, ratio)
    out[0], out[1], out[2] = float_from(lower), float_from(bottom), float_from(ceiling)
    out[3], out[4] = total_of(image), total_of(x)


@helper
def _next_stage(stage: int, pieces: Pieces, ledger: Ledger, history: History, needs_image: bool) -> int:
    """Do what lies between two stages."""
    state = ledger.state[0]
    if stage == RECORD:
        choose_weights(history, state.number)
    if stage == NORMALISE and needs_image:
        state.stage = BRACKET
        return END
    if stage != BRACKET:
        return stage + 1
    state.stage = END
    return END if _end_step(pieces, ledger) else _begin_step(ledger, history)


@helper
def width_of(gap: float) -> float:
    return math.log1p(min(gap, 1e300))


@helper
def _begin_step(ledger: Ledger, history: History) -> int:
    state = ledger.state[0]
    if state.latest == state.best:
        state.coming = 2 if state.best == 1 else 1
    is_early = state.gap > min(_WIDE_GAP, max(_NARROW_GAP, _SLOW * state.gap_before))
    state.is_rough = state.may_be_rough and is_early
    if state.number % 4 == 0:
        state.earlier_width = width_of(state.gap)
    state.shift = state.number % 4 == 3 and width_of(state.gap) > state.slow * state.earlier_width
    return RECORD if len(history.weights) else PROPOSE


@helper
def _end_step(pieces: Pieces, ledger: Ledger) -> bool:
    """Close each segment's bracket, and say whether the loop should end."""
    state = ledger.state[0]
    slot = state.latest = state.coming
    out = ledger.brackets[slot]
    widest = 0
    is_in_range = True
    for segment in range(len(pieces.firsts) - 1):
        lower = bottom = np.inf
        ceiling = 0
        images = xs = 0.0
        for piece in between(pieces.firsts[segment], pieces.firsts[segment + 1]):
            own = ledger.by_piece[piece]
            lower, bottom = min(lower, own[0]), min(bottom, own[1])
            ceiling = max(ceiling, bits_of(own[2]))
            images, xs = images + own[3], xs + own[4]
        slack = 1 + state.is_rough * state.slack
        lower, bottom, highest = lower / slack, bottom / slack, float_from(ceiling) * slack
        gap = 0.0 if highest == lower else (highest - lower) / lower
        gap = gap if images / xs < np.inf else np.inf
        out[LOWER, segment], out[BOTTOM, segment], out[CEILING, segment] = lower, bottom, highest
        out[ESTIMATE, segment], out[GAP, segment] = images / xs, gap
        ledger.settled[slot, segment] = gap <= state.tol
        widest = max(widest, bits_of(abs(gap)))
        is_in_range &= SMALL_EIGENVALUE < images / xs < np.inf
        if segment == 0:
            row = ledger.log[state.steps]
            row[0], row[1], row[2] = lower, highest, xs / pieces.starts[pieces.firsts[1]]
    state.gap_before, state.gap = state.gap, float_from(widest)
    state.steps += 1
    state.number += 1
    state.idle += 1
    if state.keeps_best and min(state.gap, 1e300) <= min(state.best_gap, 1e300):
        state.best = slot
        state.best_gap = state.gap
        state.idle = 0
    has_closed = state.gap <= state.tol or width_of(state.gap) < state.least_width
    return has_closed or not is_in_range or state.steps == state.most_steps or state.idle == state.most_idle
