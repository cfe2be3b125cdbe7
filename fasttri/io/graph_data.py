"""What every reader returns: a clean graph, and the account of how it was made."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from fasttri._util.arrays import Array
from fasttri.errors import InputWarning, warn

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
        The two causes of an ``InputWarning``.
    delimiter, encoding : str or None
        Of a text table. A space stands for any run of spaces and tabs.
    columns : tuple of str or None
        The names of the two endpoint columns.
    title_rows : int
        Rows skipped above a table, comments aside.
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

    def __str__(self) -> str:
        read = [self.format]
        if self.delimiter:
            read.append(f"{_DELIMITER_NAMES.get(self.delimiter, repr(self.delimiter))}-separated")
        if self.encoding not in (None, "utf-8"):
            read.append(str(self.encoding))
        if self.title_rows:
            read.append(f"{_counted(self.title_rows, 'title row')} skipped")
        if self.header is not None:
            read.append("header row" if self.header else "no header (the first row is data)")
        if self.columns:
            read.append("endpoints " + " and ".join(map(repr, self.columns)))
        dropped = [
            prefix + _counted(count, noun)
            for prefix, count, noun in (
                ("", self.self_loops, "self-loop"),
                ("", self.repeats, "repeat"),
                ("the direction of ", self.dropped_direction, "arc"),
                ("", self.dropped_weights, "weight"),
            )
            if count
        ]
        return f"{', '.join(read)}; dropped {', '.join(dropped) or 'nothing'}"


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

    def __setstate__(self, fields: dict[str, Any]) -> None:
        self.__dict__.update(fields)
        self.__post_init__()


def reported(data: GraphData, **fields: Any) -> GraphData:
    """The same graph with more in its report."""
    return replace(data, report=replace(data.report, **fields))


def warn_of_losses(data: GraphData) -> GraphData:
    """Give the one warning for dropped weights and direction."""
    report = data.report
    lost = []
    if report.declared_directed and report.dropped_direction:
        lost.append(f"the direction of {_counted(report.dropped_direction, 'arc')}")
    if report.unequal_weights:
        lost.append(_counted(report.dropped_weights, "unequal weight"))
    if lost:
        warn(f"dropped {' and '.join(lost)}: the graph is taken as undirected and unweighted", InputWarning)
    return data


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
