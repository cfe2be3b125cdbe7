"""A clean graph, and the account of how it was made. Released pickles name this module."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from fasttri._util.arrays import Array

_COLUMNS_SHOWN = 12
_DELIMITER_NAMES = {" ": "whitespace", "\t": "tab", ",": "comma", ";": "semicolon"}


@dataclass(frozen=True)
class Report:
    """How an input was understood and what was dropped. ``str(report)`` says it in one line.

    Attributes
    ----------
    format : str
        The file format, or the kind of object.
    header : bool or None
        Whether a row of a table was taken as its header; None if the input is no table.
    self_loops : int
        Entries that joined a node to itself.
    repeats : int
        Entries that listed an edge again. The two halves of a matrix are not repeats.
    dropped_direction : int
        The arcs of an input that is declared directed, or the one-way entries of a matrix.
    dropped_weights : int
        How many weights were dropped; 0 if every weight was 1.
    declared_directed, unequal_weights : bool
        Two causes of an ``InputWarning``.
    delimiter, encoding : str or None
        Of a text table. A space stands for any run of spaces and tabs.
    columns : tuple of str or None
        The names of the two endpoint columns.
    title_rows : int
        Rows skipped above a table, comments aside.
    ignored_columns : tuple of str
        The names of a table's unused columns, or their positions if it has no header.
    weight : str or None
        The column or attribute that gave the weights.
    joined : str or None
        The rule that joined the repeats of a weighted graph.
    zero_weights, missing_rows, removed_edges, large_groups : int
        Rows dropped for a weight of 0 or a missing endpoint, edges that the input itself removed later, and
        groups above ``max_size``.
    doubt : str or None
        Why a guessed reading is unlikely, and its cure: the third cause of an ``InputWarning``.
    """

    format: str
    header: bool | None = None
    self_loops: int = 0
    repeats: int = 0
    dropped_direction: int = 0
    dropped_weights: int = 0
    declared_directed: bool = False
    unequal_weights: bool = False
    delimiter: str | None = None
    encoding: str | None = None
    columns: tuple[str, ...] | None = None
    title_rows: int = 0
    ignored_columns: tuple[str, ...] = ()
    weight: str | None = None
    joined: str | None = None
    zero_weights: int = 0
    missing_rows: int = 0
    removed_edges: int = 0
    large_groups: int = 0
    doubt: str | None = None

    def __str__(self) -> str:
        read = [self.format]
        if self.delimiter:
            read.append(f"{_DELIMITER_NAMES.get(self.delimiter, repr(self.delimiter))}-separated")
        if self.encoding not in (None, "utf-8"):
            read.append(str(self.encoding))
        if self.title_rows:
            read.append(f"{counted(self.title_rows, 'title row')} skipped")
        if self.header is not None:
            read.append("header row" if self.header else "no header (the first row is data)")
        if self.columns:
            read.append("endpoints " + " and ".join(map(repr, self.columns)))
        if self.weight is not None:
            read.append(f"weights {self.weight!r}")
        dropped = [
            phrase.format(counted(count, noun))
            for phrase, count, noun in (
                ("{}", self.self_loops, "self-loop"),
                ("{}", 0 if self.joined else self.repeats, "repeat"),
                ("the direction of {}", self.dropped_direction, "arc"),
                ("{}", self.dropped_weights, "weight"),
                ("{} of weight 0", self.zero_weights, "row"),
                ("{} with a missing endpoint", self.missing_rows, "row"),
                ("{}", self.removed_edges, "removed edge"),
                ("{}", self.large_groups, "large group"),
            )
            if count
        ]
        parts = [", ".join(read)]
        if self.joined and self.repeats:
            parts.append(f"joined {counted(self.repeats, 'repeat')} by {self.joined}")
        if dropped or not self.ignored_columns:
            parts.append(f"dropped {', '.join(dropped) or 'nothing'}")
        if ignored := self.ignored_columns:
            shown = ", ".join(map(repr if self.header is not False else str, ignored[:_COLUMNS_SHOWN]))
            more = f" and {len(ignored) - _COLUMNS_SHOWN:,} more" * (len(ignored) > _COLUMNS_SHOWN)
            parts.append(f"ignored column{'s' * (len(ignored) > 1)} {shown}{more}")
        return "; ".join(parts)


@dataclass(frozen=True, eq=False)
class GraphData:
    """A graph in CSR form, with sorted rows. It owns its arrays, which are read-only.

    ``indptr`` and ``indices`` are always the simple, symmetric pattern. ``weights`` is None unless the graph
    is weighted or directed. Its entry in row u and column v is the weight of the arc u → v: finite, 1 if the
    graph is unweighted, and 0 only where a directed graph has just v → u.
    """

    indptr: Array
    indices: Array
    labels: Array
    report: Report
    weights: Array | None = None
    weighted: bool = False
    directed: bool = False

    def __post_init__(self) -> None:
        expected = len(self.indices) if self.weighted or self.directed else None
        if expected != (None if self.weights is None else len(self.weights)):
            raise ValueError("a weighted or directed graph, and no other, has a weight for each entry")
        for array in (self.indptr, self.indices, self.labels, self.weights):
            if array is not None:
                array.flags.writeable = False

    def links(self) -> tuple[Array, Array, Array | None]:
        """The sources, the targets and any weights of the arcs, or of each edge once if undirected."""
        rows = np.repeat(np.arange(len(self.labels), dtype=np.int32), np.diff(self.indptr))
        if self.weights is None:
            kept = rows < self.indices
            return rows[kept], self.indices[kept], None
        kept = self.weights > 0 if self.directed else rows < self.indices
        return rows[kept], self.indices[kept], self.weights[kept] if self.weighted else None

    def __setstate__(self, fields: dict[str, Any]) -> None:
        self.__dict__.update(fields)
        self.__post_init__()


def counted(count: int, noun: str) -> str:
    """A count with its noun, such as ``2 arcs``."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
