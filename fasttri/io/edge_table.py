"""What every reader and converter returns: the rows of a graph, as the input lists them."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from fasttri._util.arrays import Array
from fasttri.errors import InputError
from fasttri.graph.data import Column, Groups, Report
from fasttri.io.labels import Locate, distinct_integers, integer_locator, positions_in, sorted_order

#: What the input says of a row's direction. Some collections call a list directed although it holds every
#: edge both ways, so theirs are arcs only if it does not.
UNSTATED, ARC, EDGE, ARC_UNLESS_MIRRORED = range(4)


class Tally(NamedTuple):
    """All that is kept of weights that nobody asked for."""

    size: int
    unequal: bool


@dataclass(frozen=True, eq=False)
class EdgeTable:
    """Rows of edges, with their loops and repeats.

    Attributes
    ----------
    first, second : (rows,) integers
        The endpoints: positions in ``labels``, or values that ``locate`` turns into positions.
    report : Report
        How the input was read. Building the graph adds what is dropped.
    weights : (rows,) floats, Tally or None
        Unchecked, with NaN for one that is missing or no number.
    direction : int or (rows,) integers
        ``UNSTATED``, ``ARC`` or ``EDGE`` for each row, or one value for all.
    is_matrix : bool
        Whether the rows are a matrix's entries, of which a mirrored pair is no repeat.
    times : (rows,) array or None
        As the input spells them, if they were asked for.
    line_of : callable or None
        From a row to its line in the file.
    signs : (rows,) floats or None
        Unchecked, as the weights are. None if the weights are to give any signs.
    node_columns, edge_columns : dict
        What ``keep`` asked for, in the order of ``labels`` and of the rows.
    offered : tuple of tuples
        The names among which ``keep`` chose.
    groups : Groups or None
        The groups of which the rows are the pairs. Their members are spelled as ``first`` is.
    read_times : callable or None
        Gives what any columns of times hold in each row, or None, where no times were asked for.
    rounding : float
        The share by which two weights may differ and still be the same.
    first_mode : array or None
        In a two-mode network, the own names of the nodes that come first in ``labels``.
    """

    first: Array
    second: Array
    labels: Array
    report: Report
    locate: Locate | None = None
    weights: Array | Tally | None = None
    direction: int | Array = UNSTATED
    is_matrix: bool = False
    times: Any = None
    line_of: Callable[[int], int] | None = None
    signs: Array | None = None
    node_columns: dict[str, Column] = field(default_factory=dict)
    edge_columns: dict[str, Column] = field(default_factory=dict)
    offered: tuple[tuple[str, ...], ...] = ()
    groups: Groups | None = None
    read_times: Callable[[], Array | None] | None = None
    rounding: float = 1e-9
    first_mode: Array | None = None

    def __len__(self) -> int:
        return len(self.first)

    def reported(self, **fields: Any) -> EdgeTable:
        """The same rows with more in their report."""
        return replace(self, report=replace(self.report, **fields))

    def doubted(self, *doubts: str | None) -> EdgeTable:
        """The same rows with more reasons to doubt their reading."""
        if not any(doubts):
            return self
        return self.reported(doubt=". Also ".join(filter(None, (self.report.doubt, *doubts))))

    def without_rows(self, gaps: Array) -> EdgeTable:
        """The table without the rows that lack a value, which it counts. Their nodes stay."""
        missing = self.report.missing_rows + int(np.count_nonzero(gaps))
        return self.take(np.flatnonzero(~gaps)).reported(missing_rows=missing)

    def positions(self, rows: Any = slice(None)) -> tuple[Array, Array]:
        """The endpoints of these rows as positions in ``labels``, with -1 for a stranger."""
        u, v = self.first[rows].astype(np.int64), self.second[rows].astype(np.int64)
        return (u, v) if self.locate is None or not len(u) else (self.locate(u), self.locate(v))

    def take(self, rows: Array) -> EdgeTable:
        """The rows with these numbers, among the same nodes. They are no longer the pairs of any groups."""
        columns = {
            name: column[rows]
            for name in ("first", "second", "weights", "direction", "times", "signs")
            if hasattr(column := getattr(self, name), "dtype")
        }
        columns["edge_columns"] = {name: column.at(rows) for name, column in self.edge_columns.items()}
        line_of, read_times = self.line_of, self.read_times
        if read_times:
            columns["read_times"] = lambda: None if (times := read_times()) is None else times[rows]
        return replace(
            self, **columns, groups=None, line_of=line_of and (lambda row: line_of(int(rows[row])))
        )

    def fault(self, row: int, what: str, problem: str, cure: str | None = None) -> InputError:
        """The error for one row's weight, sign or time."""
        u, v = (self.labels.item(end[0]) for end in self.positions([row]))
        line = self.line_of(row) if self.line_of else None
        place = "" if self.is_matrix or self.line_of else f", in row {row},"
        return InputError(f"the {what} of the edge ({u!r}, {v!r}){place} {problem}", line=line, cure=cure)


def from_positions(first: Any, second: Any, labels: Array, format: str, **fields: Any) -> EdgeTable:
    """The table whose endpoints are positions in ``labels``."""
    ends = (end if isinstance(end, np.ndarray) else np.array(end, np.int64) for end in (first, second))
    return EdgeTable(next(ends), next(ends), labels, Report(format), **fields)


def from_integers(first: Array, second: Array, format: str, nodes: Array | None = None) -> EdgeTable:
    """The table whose endpoints are integer labels."""
    labels = distinct_integers(first, second) if nodes is None else nodes
    return from_positions(first, second, labels, format, locate=integer_locator(labels, len(first)))


def from_codes(first: Any, second: Any, seen: Array, format: str, nodes: Array | None = None) -> EdgeTable:
    """The table whose endpoints index ``seen``, distinct labels that are yet to be put in order."""
    if nodes is None:
        order = sorted_order(seen)
        if (order[1:] > order[:-1]).all():
            return from_positions(first, second, seen, format)
        nodes, position = seen[order], np.empty(len(seen), np.int32)
        position[order] = np.arange(len(seen))
    else:
        position = positions_in(nodes, seen.tolist())
    return from_positions(first, second, nodes, format, locate=position.take)


def directions_of(words: Iterable[Any]) -> Array:
    """What Gephi's column Type says of each row."""
    kinds = {"directed": ARC, "undirected": EDGE, "mutual": EDGE}
    return np.array([kinds.get(str(word).lower(), UNSTATED) for word in words], np.int8)


def without_labels(table: EdgeTable, unwanted: Array) -> EdgeTable:
    """Drop the rows that name a label marked in ``unwanted``, and the nodes that no other row names.

    The table's endpoints must be plain positions.
    """
    rest = table.take(np.flatnonzero(~(unwanted[table.first] | unwanted[table.second])))
    used = distinct_integers(rest.first, rest.second)
    first, second = np.searchsorted(used, rest.first), np.searchsorted(used, rest.second)
    rest = replace(rest, first=first, second=second, labels=table.labels[used])
    return rest.reported(missing_rows=len(table) - len(rest))


def in_label_order(table: EdgeTable, labels: Array, nodes: Array | None = None) -> EdgeTable:
    """Give a table whose endpoints are plain positions these labels, sorted or in the order of ``nodes``."""
    ordered = from_codes(table.first, table.second, labels, "", nodes)
    return replace(table, labels=ordered.labels, locate=ordered.locate)
