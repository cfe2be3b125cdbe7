"""What every reader returns: the input's rows and columns as they stand, and what it declares of them."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from fasttri._util.arrays import Array
from fasttri.graph.data import Report
from fasttri.io.labels import Locate, distinct_integers, integer_locator, is_missing, labels_from_text

#: What the input says of a row's direction. Some collections call a list directed although it holds every
#: edge both ways, so their word decides nothing, and only shows in the report.
UNSTATED, ARC, EDGE, ARC_UNLESS_MIRRORED = range(4)

#: A column as its source has it: a NumPy array, ``texts.Texts``, or pandas' array of dates with a zone.
Values = Any


class Row(NamedTuple):
    """A row of text that is not empty, and the line on which it starts."""

    line: int
    cells: list[str]


def filled_width(cells: list[str]) -> int:
    """The number of cells, without the empty ones at the end."""
    width = len(cells)
    while width and not cells[width - 1]:
        width -= 1
    return width


def is_texts(values: Values) -> bool:
    """Whether it is ``texts.Texts``, whose module imports Arrow."""
    return hasattr(values, "cells")


def as_array(values: Values) -> Array:
    """The values as a NumPy array, of objects if NumPy has no type for them."""
    return values if isinstance(values, np.ndarray) else np.asarray(values, object)


def objects(values: Sequence[Any]) -> Array:
    """A 1-D array of these very objects."""
    return np.fromiter(values, object, len(values))


class Fields:
    """Named columns. Each is read when it is first asked for, so that one without a use costs nothing."""

    def __init__(self, names: Sequence[Any] = (), read: Callable[[int], Values] = ().__getitem__) -> None:
        self.names = list(names)
        self._read = functools.cache(read)

    def __len__(self) -> int:
        return len(self.names)

    def __getitem__(self, at: int) -> Values:
        return self._read(at)

    def take(self, rows: Any) -> Fields:
        """The same columns in these rows."""
        return Fields(self.names, lambda at: self[at][rows])

    def without(self, *names: Any) -> Fields:
        """The columns of all other names."""
        kept = [at for at, name in enumerate(self.names) if name not in names]
        return Fields([self.names[at] for at in kept], lambda at: self[kept[at]])

    def __add__(self, other: Fields) -> Fields:
        return Fields(
            self.names + other.names, lambda at: self[at] if at < len(self) else other[at - len(self)]
        )

    @staticmethod
    def of(columns: Mapping[Any, Values]) -> Fields:
        """Columns that are at hand."""
        return Fields(list(columns), list(columns.values()).__getitem__)

    @staticmethod
    def of_records(records: Sequence[Mapping[Any, Any]]) -> Fields:
        """A column for each key, with None where a record lacks it."""
        names = list(dict.fromkeys(itertools.chain.from_iterable(records)))
        return Fields(names, lambda at: _entries(records, names[at]))


def _entries(records: Sequence[Mapping[Any, Any]], name: Any) -> Array:
    return objects([record.get(name) for record in records])


@dataclass(frozen=True, eq=False)
class Ends:
    """Each row's two endpoints: positions in ``labels``, or values that ``locate`` turns into positions."""

    first: Array
    second: Array
    labels: Array
    locate: Locate | None = None

    def __len__(self) -> int:
        return len(self.first)

    @staticmethod
    def at(first: Any, second: Any, labels: Array) -> Ends:
        """From two lists of positions."""
        return Ends(np.asarray(first, np.int64), np.asarray(second, np.int64), labels)

    @staticmethod
    def of_integers(first: Array, second: Array, labels: Array | None = None) -> Ends:
        """From integer labels, which are neither copied nor numbered until the graph is built."""
        labels = distinct_integers(first, second) if labels is None else labels
        return Ends(first, second, labels, integer_locator(labels, len(first)))

    def positions(self, rows: Any = slice(None)) -> tuple[Array, Array]:
        """The endpoints of these rows as int64 positions in ``labels``."""
        u, v = self.first[rows].astype(np.int64), self.second[rows].astype(np.int64)
        return (u, v) if self.locate is None or not len(u) else (self.locate(u), self.locate(v))

    def take(self, rows: Any) -> Ends:
        """These rows, among the same nodes."""
        return replace(self, first=self.first[rows], second=self.second[rows])

    def moved(self, places: Array, labels: Array) -> Ends:
        """The same rows with each node at its place among other labels."""
        if np.array_equal(places, np.arange(len(places))):
            return replace(self, labels=labels)
        own = self.locate or np.asarray
        return replace(self, labels=labels, locate=lambda values: places.take(own(values)))


@dataclass(frozen=True, eq=False)
class Table:
    """The rows of an input, before any column has a role.

    Attributes
    ----------
    report : Report
        How it was read.
    size : int
        The number of rows.
    fields : Fields
        The rows' columns. A column without a name is called "".
    ends : Ends or None
        None if they are two of the columns.
    nodes : Fields
        The nodes' attributes, in the order of the labels. The one called ``naming`` gave those.
    has_attributes : bool
        Whether the fields are a graph's attributes, which are kept by default, and not a table's columns.
    declares_nodes : bool
        Whether the labels stand as they are. Otherwise they are yet to be cleaned and sorted.
    is_text : bool
        Whether the source has no types, so that 7 and "7" are the same.
    is_matrix : bool
        Whether the rows are a matrix's entries, with their values as the one field.
    is_groups : bool
        Whether each row is a group's number and a member. The fields then have a row for each group.
    weights, times : int or None
        The fields that the format sets aside for them.
    implied_weight : float or None
        The weight of a row that gives none.
    direction : int or (size,) integers
        ``UNSTATED``, ``ARC`` or ``EDGE`` for each row, or one value for all.
    first_mode : array or None
        In a two-mode network, the own names of the nodes that come first among the labels.
    line_of : callable or None
        From a row to its line in the file.
    uneven : list of Row
        The first row of a text, and one of each other shape.
    start : bytes
        The start of a text.
    """

    report: Report
    size: int
    fields: Fields = field(default_factory=Fields)
    ends: Ends | None = None
    nodes: Fields = field(default_factory=Fields)
    naming: str | None = None
    has_attributes: bool = False
    declares_nodes: bool = False
    is_text: bool = False
    is_matrix: bool = False
    is_groups: bool = False
    weights: int | None = None
    times: int | None = None
    implied_weight: float | None = None
    direction: int | Array = UNSTATED
    first_mode: Array | None = None
    line_of: Callable[[int], int] | None = None
    uneven: Sequence[Row] = ()
    start: bytes = b""

    @property
    def names(self) -> list[Any] | None:
        """The columns' names, or None if the table has no header."""
        is_named = self.report.header or self.has_attributes or any(name != "" for name in self.fields.names)
        return self.fields.names if is_named else None

    def reported(self, **fields: Any) -> Table:
        """The same table with more in its report."""
        return replace(self, report=replace(self.report, **fields))

    def take(self, rows: Array) -> Table:
        """The rows with these numbers, among the same nodes."""
        line_of = self.line_of
        return replace(
            self,
            size=len(rows),
            fields=self.fields if self.is_groups else self.fields.take(rows),
            ends=None if self.ends is None else self.ends.take(rows),
            direction=self.direction if isinstance(self.direction, int) else self.direction[rows],
            line_of=line_of and (lambda row: line_of(int(rows[row]))),
        )


def graph_table(format: str, ends: Ends, fields: Fields | None = None, **declared: Any) -> Table:
    """The table of a format that lists its nodes, and gives its edges attributes."""
    declared = {"has_attributes": True, "declares_nodes": True} | declared
    return Table(Report(format), len(ends), fields or Fields(), ends, **declared)


def weighted_table(format: str, ends: Ends, weights: Values | None, **declared: Any) -> Table:
    """As ``graph_table``, where an edge has nothing but any weight."""
    if weights is None:
        return graph_table(format, ends, **declared)
    return graph_table(format, ends, Fields.of({"weight": weights}), weights=0, **declared)


def matrix_table(format: str, ends: Ends, values: Values, **declared: Any) -> Table:
    """The table of a matrix's stored entries."""
    return weighted_table(format, ends, values, is_matrix=True, **declared)


def named_nodes(ids: list[str], nodes: Fields, naming: str) -> tuple[Array, Fields, str | None]:
    """The labels of a file's nodes, their attributes, and the name of the one that gave the labels.

    That is ``naming`` if all have it and no two alike. Ids that do more than count the nodes are then kept.
    """
    given = as_array(nodes[nodes.names.index(naming)]).tolist() if naming in nodes.names else [None]
    # Spaces around a name are layout, unless the id has them too.
    names = [
        "" if is_missing(name) else name if name == own else str(name).strip()
        for name, own in zip(given, ids, strict=False)
    ]
    if len(set(names) - {""}) < len(ids):
        return labels_from_text(ids), nodes, None
    counts = (
        [f"{prefix}{at}" for at in range(start, start + len(ids))] for prefix in ("", "n") for start in (0, 1)
    )
    if names != ids and "id" not in nodes.names and ids not in counts:
        nodes += Fields.of({"id": labels_from_text(ids)})
    return labels_from_text(names), nodes, naming
