"""The distinct texts of a column that Arrow holds, in order, and the number of each cell's."""

from __future__ import annotations

import itertools
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fasttri._util.arrays import Array, frozen, offsets_of
from fasttri.io.validation import WORTH_A_KERNEL
from fasttri.kernels.graph.number_texts import KnownTexts, number_texts
from fasttri.kernels.runtime.threads import default_threads

_BATCH = 1 << 14
_MOST_THREADS = 4  # each finds most texts again
_FIRST_BYTES = np.array([2**64 - 2 ** (64 - 8 * size) for size in range(9)], np.uint64)


def distinct_texts(cells: Any) -> tuple[Array, Any]:
    """From a chunked array of large strings, with no empty chunk. A null comes last."""
    if len(cells) < 2 * WORTH_A_KERNEL or cells.null_count:
        coded = cells.dictionary_encode(null_encoding="encode")
        ranks, distinct = _in_order(coded.chunks[-1].dictionary)
        return ranks.take(np.concatenate([chunk.indices.to_numpy() for chunk in coded.chunks])), distinct
    threads = min(default_threads(), _MOST_THREADS)
    codes, tables = np.empty(len(cells), np.int32), [_Table() for _ in range(threads)]
    parts = np.array_split(codes, threads)
    cuts = itertools.pairwise(offsets_of(np.array(list(map(len, parts)))).tolist())
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(_Table.number, tables, (cells[first:end].chunks for first, end in cuts), parts))
        joint, *others = tables
        numbers = [np.arange(joint.count)]
        numbers += [joint.number([other.texts], np.empty(other.count, np.int32)) for other in others]
        ranks, distinct = _in_order(joint.texts)
        list(pool.map(_renumber, parts, map(ranks.take, numbers)))
    return codes, distinct


def buffers_of(cells: Any) -> tuple[Array, Array]:
    """The bounds of an array's cells among its bytes, and those."""
    _, offsets, data = cells.buffers()
    bounds = np.frombuffer(offsets, np.int64, len(cells) + 1, 8 * cells.offset)
    return bounds, np.frombuffer(data or b"", np.uint8)


class _Table:
    """The texts so far. It numbers them several times as fast as Arrow does."""

    def __init__(self) -> None:
        self.count = 0
        self._known = KnownTexts(np.zeros((0, 2), np.int64), np.zeros(1, np.int64), np.empty(0, np.uint8))

    @property
    def texts(self) -> Any:
        return pa.LargeStringArray.from_buffers(self.count, *map(pa.py_buffer, self._known[1:]))

    def number(self, chunks: list[Any], codes: Array) -> Array:
        """Fill ``codes`` with the numbers of the chunks' cells, and return it."""
        left = codes
        for batch in (chunk[at : at + _BATCH] for chunk in chunks for at in range(0, len(chunk), _BATCH)):
            own, left = left[: len(batch)], left[len(batch) :]
            bounds, data = buffers_of(batch)
            self._make_room(len(batch), bounds[-1] - bounds[0])
            self._enter(bounds, data, own)
        return codes

    def _enter(self, bounds: Array, data: Array, codes: Array) -> None:
        keys = np.empty(len(codes), np.int64)
        self.count = number_texts(frozen(bounds), frozen(data), self._known, self.count, keys, codes)

    def _make_room(self, more_texts: int, more_bytes: int) -> None:
        (_, bounds, data), count = self._known, self.count
        if bounds[count] + more_bytes > len(data):
            data = np.concatenate([data, np.empty(len(data) + more_bytes, np.uint8)])
            self._known = self._known._replace(data=data)
        if count + more_texts >= len(bounds):
            room = 1 << (count + more_texts).bit_length()
            self._known = KnownTexts(np.zeros((2 * room, 2), np.int64), np.zeros(room, np.int64), data.copy())
            self.count = 0
            self._enter(bounds, data, np.empty(count, np.int32))


def _renumber(codes: Array, numbers: Array) -> None:
    for first in range(0, len(codes), _BATCH):
        codes[first : first + _BATCH] = numbers.take(codes[first : first + _BATCH])


def _in_order(texts: Any) -> tuple[Array, Any]:
    """Each text's rank, and the sorted texts. Those of up to eight bytes sort far quicker as integers."""
    bounds, data = buffers_of(texts)
    sizes, data = np.diff(bounds), data[: bounds[-1]]
    if texts.null_count or sizes.max() > 8 or not data.all():
        order = pc.sort_indices(texts).to_numpy()
    else:
        words = np.ndarray(len(data) + 1, ">u8", np.append(data, np.zeros(8, np.uint8)), strides=(1,))
        order = np.argsort(words[bounds[:-1]] & _FIRST_BYTES.take(sizes))
    ranks = np.empty(len(order), np.int32)
    ranks[order] = np.arange(len(order), dtype=np.int32)
    return ranks, texts.take(order)
