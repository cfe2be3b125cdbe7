"""What the signs of a wrong reading look at: the table as it was read, and the cells of its first rows."""

from __future__ import annotations

import itertools
import math
import operator
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fasttri._util.arrays import Array
from fasttri.io.columns import Columns, is_time
from fasttri.io.edge_table import EdgeTable
from fasttri.io.options import Options
from fasttri.io.tables.cells import INTEGER, NUMBER

DOUBT_ROWS = 2000


class Column:
    """The first cells of one column. ``name`` is empty if there is no header."""

    def __init__(self, at: int, name: str, cells: list[str]) -> None:
        self.at, self.name, self.cells = at, name, cells

    def __str__(self) -> str:
        return repr(self.name or self.at)

    @cached_property
    def counts(self) -> Counter[str]:
        return Counter(self.cells)

    @cached_property
    def numbers(self) -> list[float] | None:
        """The cells as numbers, if all are."""
        if not all(map(NUMBER.fullmatch, self.cells)):
            return None
        return [float(cell.replace(",", ".")) for cell in self.cells]

    @cached_property
    def integers(self) -> list[int] | None:
        """The cells as integers, if all are written so."""
        plain = all(len(cell) < 20 and INTEGER.fullmatch(cell) for cell in self.cells)
        return list(map(int, self.cells)) if plain else None

    @cached_property
    def is_text(self) -> bool:
        """Whether it holds names, rather than numbers, dates or gaps."""
        return not self.numbers and all(self.cells) and not self.is_measure

    @cached_property
    def is_measure(self) -> bool:
        """Whether it holds dates or fractions, or is named as a time."""
        if is_time(self.name, "") or all(is_time("", cell) for cell in self.counts):
            return True
        return not self.integers and not all(number.is_integer() for number in self.numbers or ())

    @cached_property
    def steps(self) -> set[int] | None:
        """The differences between one row and the next, if it holds integers that never fall."""
        steps = {later - earlier for earlier, later in itertools.pairwise(self.integers or ())}
        return steps if steps and min(steps) >= 0 else None

    def equal_rows(self, other: Column) -> int:
        """The rows that would be loops."""
        return sum(map(operator.eq, self.cells, other.cells))

    def repeated_rows(self, other: Column) -> int:
        """The rows that would be repeats."""
        return len(self.cells) - len(set(zip(self.cells, other.cells, strict=True)))

    def overlap(self, other: Column) -> float:
        """The share of the shorter list of values that both hold; 0 for a single value."""
        shared = self.shared(other)
        return shared / min(len(self.counts), len(other.counts)) if shared > 1 else 0

    def shared(self, other: Column) -> int:
        """The number of values that both hold."""
        return len(self.counts.keys() & other.counts.keys())

    def likeness(self, other: Column) -> float:
        """The share of all their values that both hold."""
        return self.shared(other) / len(self.counts.keys() | other.counts.keys())

    def avoided_loops(self, other: Column) -> float:
        """How many loops chance would give, if there are none. Endpoints avoid each other; weights do not."""
        by_chance = sum(count * other.counts[cell] for cell, count in self.counts.items()) / len(self.cells)
        return 0 if self.equal_rows(other) else by_chance

    def avoided_repeats(self, other: Column) -> float:
        """How many repeats chance would give, if there are none."""
        mine, theirs = (sum(math.comb(count, 2) for count in one.counts.values()) for one in (self, other))
        return 0 if self.repeated_rows(other) else mine * theirs / max(1, math.comb(len(self.cells), 2))


@dataclass(frozen=True)
class Evidence:
    """A table's edges, and its first rows as ``cells``, column by column. ``text`` is its source, if any."""

    table: EdgeTable
    cells: list[list[str]]
    names: list[str] | None
    chosen: Columns
    options: Options
    in_cells: bool = False  # whether it was read from rows of text, so that header= and format= apply
    text: bytes = b""

    @cached_property
    def columns(self) -> list[Column]:
        names = itertools.chain(self.names or (), itertools.repeat(""))
        return [Column(at, next(names), cells) for at, cells in enumerate(self.cells) if cells]

    @cached_property
    def ends(self) -> list[Column]:
        """The two endpoint columns if they were a guess, or else none."""
        return [self.columns[end] for end in self.chosen.ends] if self.chosen.guessed and self.columns else []

    @cached_property
    def others(self) -> list[Column]:
        """The first few columns that were ignored."""
        used = (
            *self.chosen.ends,
            self.chosen.time,
            self.chosen.sign,
            self.chosen.direction if np.any(self.table.direction) else None,
            *self.chosen.clock,
            *(self.chosen.kept if self.options.kept_names else ()),
            None if self.options.weight is None else self.chosen.weight,
        )
        return [column for column in self.columns[:12] if column.at not in used]

    @cached_property
    def uses(self) -> list[Array]:
        """For each endpoint column, how often the whole table names each node in it."""
        return [np.bincount(end, minlength=len(self.table.labels)) for end in self.table.positions()]

    def labels_in(self, column: Column) -> set[str]:
        """An endpoint column's labels in the whole table, or another column's in the first rows."""
        if column.at not in self.chosen.ends:
            return set(column.counts)
        return set(map(str, self.table.labels[self.uses[self.chosen.ends.index(column.at)] > 0].tolist()))
