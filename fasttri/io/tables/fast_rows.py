"""Reading a large, regular table of edges through the compiled parser."""

from __future__ import annotations

import functools
import itertools
import os
import re
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from fasttri._util.arrays import Array
from fasttri.io.edge_table import Tally, directions_of
from fasttri.io.labels import CHUNK, is_plain_integer
from fasttri.io.options import Options
from fasttri.io.tables.edge_rows import EdgeRows
from fasttri.io.tables.layout import Layout
from fasttri.io.weights import as_number, decimal_mark
from fasttri.kernels.graph import parse_tables
from fasttri.kernels.graph.parse_tables import (
    INTEGERS,
    IRREGULAR,
    LENGTH_BITS,
    OPTIONAL,
    OPTIONAL_SPANS,
    SKIPPED,
    SPANS,
)

WORTH_A_KERNEL_BYTES = 1 << 18
_BYTES_PER_CALL = 1 << 19  # so that a piece's cells stay in cache
_LINE_END = re.compile(rb"\r\n?|\n")


class _Irregular(Exception):
    """The table needs the general reader."""


def read_regular_rows(text: bytes, n_lines: int, layout: Layout, options: Options) -> EdgeRows | None:
    """The edges of a large table whose rows are alike; None for any other."""
    if layout.first is None or len(text) < WORTH_A_KERNEL_BYTES or str(options.delimiter) not in " \t,;|":
        return None
    cells, ends = layout.first.cells, layout.columns.ends
    wanted = [
        column for column in (*ends, *layout.columns[1:4], *layout.columns.carried) if column is not None
    ]
    if len(layout.names or cells) != len(cells) or max(wanted) >= len(cells):
        return None
    integers = not options.missing and all(
        is_plain_integer(cells[end]) and end not in layout.columns.kept for end in ends
    )
    for as_integers in (True, False)[not integers :]:
        try:
            return _read(text, n_lines, layout, options, as_integers)
        except _Irregular:
            continue
    return None


def _read(text: bytes, n_lines: int, layout: Layout, options: Options, as_integers: bool) -> EdgeRows:
    assert layout.first and options.delimiter
    (line, first), chosen = layout.first, layout.columns
    start = next(itertools.islice(_LINE_END.finditer(text), line - 2, None)).end() if line > 1 else 0
    roles = np.full(len(first), OPTIONAL, np.int8)
    roles[-1] = OPTIONAL if layout.names else SKIPPED  # without a header, a gap there may be a ragged row
    for at in chosen.carried:
        roles[at] = OPTIONAL_SPANS if roles[at] == OPTIONAL else SPANS
    roles[[column for column in chosen[1:4] if column is not None]] = SPANS
    roles[list(chosen.ends)] = INTEGERS if as_integers else SPANS
    whole = np.frombuffer(text, np.uint8)
    ends, count = np.empty((2, n_lines), np.int32), 0
    labels, kinds, times = _Labels(whole), _Labels(whole), _Labels(whole)
    weights = _Weights(whole, n_lines, options)
    kind_codes, time_codes = [], []
    carried = {at: (_Labels(whole), [np.empty(0, np.int64)]) for at in chosen.carried}
    cells = np.empty((np.count_nonzero(roles >= INTEGERS), 0), np.int64)
    shortest_row = 2 * len(cells) - np.count_nonzero(roles == OPTIONAL_SPANS)
    for offset, piece in _whole_lines(text, start):
        if cells.shape[1] < (room := len(piece) // shortest_row + 1):
            cells = np.empty((len(cells), room + room // 8), np.int64)
        rows = parse_tables.cut_rows(piece, offset, ord(options.delimiter), roles, cells)
        if rows == IRREGULAR or count + rows > n_lines:
            raise _Irregular
        column = dict(zip(np.flatnonzero(roles >= INTEGERS).tolist(), cells[:, :rows], strict=False))
        for side, end in enumerate(chosen.ends):
            values = column[end] if as_integers else labels.codes_of(column[end])
            if ends.itemsize == 4 and rows and not -(2**31) <= values.min() <= values.max() < 2**31:
                narrow, ends = ends, np.empty(ends.shape, np.int64)
                ends[:, : count + rows] = narrow[:, : count + rows]
            ends[side, count : count + rows] = values
        if chosen.weight in column and not weights.add(column[chosen.weight], count):
            roles[chosen.weight] = SKIPPED
        if chosen.direction is not None:
            kind_codes.append(kinds.codes_of(column[chosen.direction]).astype(np.int32))
        if chosen.time is not None:
            time_codes.append(times.codes_of(column[chosen.time]))
        for at, (distinct, codes) in carried.items():
            codes.append(distinct.codes_of(column[at]))
        count += rows
    if not as_integers:
        labels.sort_roughly(ends[:, :count])
    texts = None if as_integers else labels.texts()
    if texts and layout.names and all(layout.names[end] in texts for end in chosen.ends):
        raise _Irregular  # the header may occur again
    coded = {at: (distinct.texts(), np.concatenate(codes)) for at, (distinct, codes) in carried.items()}
    edges = EdgeRows(ends[0, :count], ends[1, :count], texts, weights.result(count), cells=coded)
    if kind_codes:
        edges = replace(edges, direction=directions_of(kinds.texts())[np.concatenate(kind_codes)])
    if time_codes:
        edges = replace(edges, times=np.array(times.texts(), object)[np.concatenate(time_codes)])
    return edges


class _Labels:
    """Numbers the distinct texts of cells, in order of first appearance."""

    def __init__(self, whole: Array) -> None:
        self._whole, self._count = whole, 0
        self._slots, self._firsts = np.zeros(0, np.int64), np.empty(0, np.int64)

    def codes_of(self, spans: Array) -> Array:
        if self._count + len(spans) > len(self._firsts):
            known, capacity = self._firsts[: self._count], 1 << (self._count + len(spans)).bit_length()
            self._slots, self._firsts, self._count = (
                np.zeros(4 * capacity, np.int64),
                np.empty(capacity, np.int64),
                0,
            )
            self.codes_of(known)
        signatures, codes = np.empty_like(spans), np.empty_like(spans)
        shift = 64 - len(self._firsts).bit_length()
        parse_tables.sign_labels(self._whole, spans, signatures)
        self._count = parse_tables.number_labels(
            spans, signatures, self._slots, shift, self._firsts, self._count, codes
        )
        if not parse_tables.labels_match(self._whole, spans, codes, self._firsts):
            raise _Irregular
        return codes

    def sort_roughly(self, codes: Array) -> None:
        """Renumber the labels, and these codes, nearly in order: Python sorts fast what is nearly sorted."""
        spans = self._firsts[: self._count]
        shared = os.path.commonprefix(_decoded(self._whole, spans[:: len(spans) // 100 + 1].copy()))  # noqa: RUF071
        keys, renamed = np.empty_like(spans), np.empty(len(spans), np.int32)
        parse_tables.sort_keys(self._whole, spans, len(shared.encode()), keys)
        order = np.argsort(keys)
        spans[:], renamed[order] = spans[order], np.arange(len(spans))
        for side in codes:
            for start in range(0, len(side), CHUNK):
                side[start : start + CHUNK] = renamed.take(side[start : start + CHUNK])

    def texts(self) -> list[str]:
        texts = _decoded(self._whole, self._firsts[: self._count])
        if texts != list(map(str.strip, texts)):  # the general reader strips every kind of space
            raise _Irregular
        return texts


class _Weights:
    """Collects a column of weights, or only finds out if they differ."""

    def __init__(self, whole: Array, n_lines: int, options: Options) -> None:
        self._whole, self._options, self._mark = whole, options, options.decimal
        self._kept = None if options.weight is None else np.empty(n_lines)
        self._is_settled = options.weight is None or options.decimal is not None
        self._seen: set[float] = set()

    def add(self, spans: Array, done: int) -> bool:
        """Read the next rows' weights, and say whether later ones are still of interest."""
        values = np.empty(len(spans)) if self._kept is None else self._kept[done : done + len(spans)]
        if self._mark is None and len(spans):
            cells = _decoded(self._whole, spans[:200])
            self._mark = "," if any("," in cell for cell in cells) else "."
            self._settle(cells)
        parse_tables.read_numbers(self._whole, spans, ord(self._mark or "."), _powers_of_ten(), values)
        if len(unread := np.flatnonzero(np.isnan(values))):
            cells = _decoded(self._whole, spans[unread])
            values[unread] = [as_number(cell, self._options.decimal) for cell in cells]
            other_mark = any(("." if self._mark == "," else ",") in cell for cell in cells)
            if np.isnan(values).any() or (
                other_mark and self._kept is not None and not self._options.decimal
            ):
                raise _Irregular
        if not self._is_settled and len(fractions := np.flatnonzero(values != np.rint(values))):
            self._settle(_decoded(self._whole, np.append(spans[:200], spans[fractions[:200]])))
        if self._kept is None and len(values):
            self._seen |= {values.min(), values.max()}
        return len(self._seen) < 2

    def _settle(self, cells: list[str]) -> None:
        """Leave a mark that may be for thousands to the general reader, which sees the whole column."""
        if not self._is_settled and any(str(self._mark) in cell for cell in cells):
            mark, doubtful = decimal_mark(cells, self._options.delimiter)
            if doubtful is not None or mark not in (None, self._mark):
                raise _Irregular
            self._is_settled = True

    def result(self, rows: int) -> Array | Tally | None:
        if self._kept is not None:
            return self._kept[:rows]
        return Tally(rows, len(self._seen) > 1) if self._seen - {1} else None


def _decoded(whole: Array, spans: Array) -> list[str]:
    joined = np.empty(int((spans & (2**LENGTH_BITS - 1)).sum()) + len(spans), np.uint8)
    parse_tables.join_cells(whole, spans, joined)
    return str(joined.data, "utf-8").split("\n")[:-1]


@functools.cache
def _powers_of_ten() -> Array:
    exact = (
        Fraction(10) ** power for power in range(-parse_tables.LARGEST_POWER, parse_tables.LARGEST_POWER + 1)
    )
    return np.array([(float(power), float(power - Fraction(float(power)))) for power in exact])


def _whole_lines(text: bytes, start: int) -> Iterator[tuple[int, Array]]:
    """Pieces of the text that each end with a line end, which stops the kernel's scans, and their offsets."""
    while start < len(text):
        found = _LINE_END.search(text, start + _BYTES_PER_CALL)
        end = found.end() if found else len(text)
        if text[end - 1] in b"\r\n":
            yield start, np.frombuffer(text, np.uint8, end - start, start)
        else:
            yield start, np.frombuffer(text[start:].rstrip(b" ") + b"\n", np.uint8)
        start = end
