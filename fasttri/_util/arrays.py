"""The array type, and what every layer does with runs of consecutive items."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def frozen(array: Array) -> Array:
    """A read-only view."""
    view = array.view()
    view.flags.writeable = False
    return view


def offsets_of(sizes: Array) -> Array:
    """Where each of consecutive runs starts, and where the last ends."""
    offsets = np.zeros(len(sizes) + 1, np.int64)
    sizes.cumsum(out=offsets[1:])
    return offsets


def opens_a_run(values: Array) -> Array:
    """Whether each value differs from the one before. The first does."""
    opens = np.ones(len(values), bool)
    np.not_equal(values[1:], values[:-1], out=opens[1:])
    return opens


def runs(sizes: Array, budget: int) -> Iterator[tuple[int, int]]:
    """Cut items into consecutive runs whose sizes sum to the budget at most, plus one item's."""
    firsts = np.flatnonzero(opens_a_run(offsets_of(sizes)[:-1] // budget))
    return itertools.pairwise([*firsts.tolist(), len(sizes)])


def spans(firsts: Array, sizes: Array) -> Array:
    """The ranges of these sizes from these firsts, end to end."""
    offsets = offsets_of(sizes)
    return np.arange(offsets[-1]) + (firsts - offsets[:-1]).repeat(sizes)
