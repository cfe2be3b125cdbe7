"""pandas and Polars frames, as matrices or as tables of edges."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from fasttri._util.arrays import Array
from fasttri.errors import InputError
from fasttri.io.columns import (
    Columns,
    choose_columns,
    column_names,
    find_column,
    ignored_columns,
    is_time,
    named_endpoints,
)
from fasttri.io.doubt import DOUBT_ROWS, Evidence, doubt_of
from fasttri.io.edge_table import EdgeTable, directions_of
from fasttri.io.keeping import as_signs, with_table_columns
from fasttri.io.labels import given_nodes
from fasttri.io.matrices import from_dense
from fasttri.io.options import Options
from fasttri.io.pairs import from_columns
from fasttri.io.values import column_of, distinct_cells, with_clock


def from_frame(frame: Any, format: str, nodes: Array | None, options: Options) -> EdgeTable:
    """A matrix if the index equals the columns, else a table of edges."""
    names = list(frame.columns)
    if hasattr(frame, "iloc") and len(frame) == len(names):
        if list(frame.index) == names:
            labels = given_nodes(names) if nodes is None else nodes
            return from_dense(frame.to_numpy(), format, labels, options.weighing_signs())
        if set(map(str, frame.index)) == set(map(str, names)):
            raise InputError(
                "the frame's index and columns name the same nodes in another order or type",
                cure="make them equal for a matrix, or use Graph.from_edges for a table of edges",
            )
    if len(names) >= 3 and len(names) - len(frame) in (0, 1) and not named_endpoints(names, weak=True):
        unlabelled = len(names) == len(frame) and all(
            column.dtype.kind in "biuf" and np.isin(column, (0, 1)).all()
            for column in (_column(frame, at) for at in range(len(names)))
        )
        if unlabelled or list(map(str, _column(frame, 0))) == list(map(str, names[1:])):
            raise InputError(
                "the frame looks like a matrix, but its index does not equal its columns",
                cure="pass its numbers as an array with nodes=, or use Graph.from_edges for a table of edges",
            )
    return from_edge_frame(frame, format, nodes, options)


def from_edge_frame(frame: Any, format: str, nodes: Array | None, options: Options) -> EdgeTable:
    """The edges of a table that has one in each row."""
    names = list(frame.columns)
    is_pandas = hasattr(frame, "iloc")
    numeric = [kind.kind in "biuf" if is_pandas else kind.is_numeric() for kind in frame.dtypes]
    chosen = choose_columns(names, numeric, options)
    if is_pandas and hasattr(options.weight, "reindex") and not options.weight.index.equals(frame.index):
        options = replace(options, weight=options.weight.reindex(frame.index))
    fields: dict[str, Any] = {}
    if chosen.weight is not None:
        fields["weights"] = _column(frame, chosen.weight)
    if chosen.direction is not None:
        fields["direction"] = directions_of(_column(frame, chosen.direction))
    if chosen.time is not None:
        fields["times"] = frame.iloc[:, chosen.time].array if is_pandas else _column(frame, chosen.time)
    for at in chosen.clock:
        fields["times"] = with_clock(fields["times"], frame.iloc[:, at] if is_pandas else _column(frame, at))
    fields["read_times"] = lambda: _read_times(frame, chosen, options)
    if chosen.sign is not None:
        fields["signs"] = as_signs(_column(frame, chosen.sign), options)
    kept = {at: column_of(frame.iloc[:, at] if is_pandas else frame.to_series(at)) for at in chosen.kept}
    # Under their positions for now, so that they lose the rows that the table does.
    fields["edge_columns"] = {str(at): column for at, column in kept.items()}
    first, second = (_column(frame, end) for end in chosen.ends)
    table = from_columns(first, second, format, nodes, options, **fields)
    kept = {int(at): column for at, column in table.edge_columns.items()}
    table = with_table_columns(table, column_names(names, len(names)), kept, options)
    if options.has_weight_array:
        chosen = chosen._replace(weight=None)
    is_open = chosen.guessed or len(names) == 3 or find_column(names, "sign") is not None
    sample = frame.head(DOUBT_ROWS if is_open else 0)
    cells = [list(map(str, _column(sample, at).tolist())) for at in range(len(names))]
    return table.reported(
        columns=tuple(str(names[end]) for end in chosen.ends),
        weight=None if options.weight is None or chosen.weight is None else str(names[chosen.weight]),
        sign=None if chosen.sign is None else str(names[chosen.sign]),
        ignored_columns=ignored_columns(names, [True] * len(names), chosen, table),
    ).doubted(doubt_of(Evidence(table, cells, list(map(str, names)), chosen, options)))


def _read_times(frame: Any, chosen: Columns, options: Options) -> Array | None:
    """A number for what each row holds in its columns of times, if it has any."""
    used = (*chosen.ends, None if options.weight is None else chosen.weight)
    timed = [
        _column(frame, at).tolist()
        for at, name in enumerate(frame.columns)
        if at not in used
        and is_time(name if isinstance(name, str) else None, str(_column(frame.head(1), at)[0]))
    ]
    return distinct_cells(map(str, zip(*timed, strict=True)))[1] if timed else None


def _column(frame: Any, at: int) -> Array:
    if hasattr(frame, "iloc"):
        series = frame.iloc[:, at]
        # A gap would turn integers into floats.
        return series.to_numpy(dtype=object) if series.hasnans else series.to_numpy()
    series = frame.to_series(at)
    if series.dtype.is_numeric() and not series.null_count():
        return series.to_numpy()
    return np.fromiter(series.to_list(), object, len(series))
