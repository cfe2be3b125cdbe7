"""What a graph is built from: rows whose columns have their roles, and are converted and checked."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fasttri._util.arrays import Array
from fasttri.errors import InputError
from fasttri.graph.data import Column, Report
from fasttri.io.table import UNSTATED, Ends, Values


@dataclass(frozen=True, eq=False)
class EdgeTable:
    """Rows of edges, with their loops and repeats.

    Attributes
    ----------
    report : Report
        How the input was read. Building the graph adds what that drops.
    weights : (rows,) floats or None
        Finite and at least 0; None unless they were asked for.
    signs : (rows,) floats or None
        Finite. An edge has the sign of their sum.
    direction, is_matrix, line_of
        As in ``Table``.
    node_columns, edge_columns : dict
        In the order of the labels, and of the rows.
    modes : (n,) int8 or None
        As in ``GraphData``.
    times : Values or None
        As the input spells them, if they were asked for.
    moments : callable or None
        Gives a number for what each row holds in any columns of times, or None if there are none.
    rounding : float
        The share by which two weights may differ and still be the same.
    """

    ends: Ends
    report: Report
    weights: Array | None = None
    signs: Array | None = None
    direction: int | Array = UNSTATED
    is_matrix: bool = False
    line_of: Callable[[int], int] | None = None
    node_columns: dict[str, Column] = field(default_factory=dict)
    edge_columns: dict[str, Column] = field(default_factory=dict)
    modes: Array | None = None
    times: Values = None
    moments: Callable[[], Array | None] | None = None
    rounding: float = 1e-9

    def __len__(self) -> int:
        return len(self.ends)

    def reported(self, **fields: Any) -> EdgeTable:
        """The same rows with more in their report."""
        return replace(self, report=replace(self.report, **fields))

    def weight_column(self) -> str | None:
        """The name of the column that holds weights which are kept, but not used."""
        for name in (self.report.kept_weights, "weight") if self.report.kept_weights else ():
            if name in self.edge_columns and self.edge_columns[name].values.dtype.kind in "if":
                return name
        return None

    def without_rows(self, gaps: Array) -> EdgeTable:
        """The table without the rows that lack a value, which it counts. Their nodes stay."""
        if not gaps.any():
            return self
        missing = self.report.missing_rows + int(np.count_nonzero(gaps))
        return self.take(np.flatnonzero(~gaps)).reported(missing_rows=missing)

    def take(self, rows: Array) -> EdgeTable:
        """The rows with these numbers, among the same nodes."""
        line_of, moments = self.line_of, self.moments
        return replace(
            self,
            ends=self.ends.take(rows),
            weights=_in_rows(self.weights, rows),
            signs=_in_rows(self.signs, rows),
            direction=self.direction if isinstance(self.direction, int) else self.direction[rows],
            line_of=line_of and (lambda row: line_of(int(rows[row]))),
            edge_columns={name: column.at(rows) for name, column in self.edge_columns.items()},
            times=_in_rows(self.times, rows),
            moments=moments and (lambda: _in_rows(moments(), rows)),
        )

    def fault(self, row: int, what: str, problem: str, cure: str | None = None) -> InputError:
        """The error for one row's weight, sign or time."""
        u, v = (self.ends.labels.item(end[0]) for end in self.ends.positions([row]))
        line = self.line_of(row) if self.line_of else None
        place = "" if self.is_matrix or self.line_of else f", in row {row},"
        return InputError(f"the {what} of the edge ({u!r}, {v!r}){place} {problem}", line=line, cure=cure)


def _in_rows(values: Values, rows: Array) -> Values:
    return None if values is None else values[rows]
