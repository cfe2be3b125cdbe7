"""pandas and Polars frames, as matrices or as tables of edges."""

from __future__ import annotations

from typing import Any

import numpy as np

from fasttri._util.arrays import Array
from fasttri.io.building import as_directed, with_weights
from fasttri.io.columns import direction_column, endpoint_columns, named_endpoints, weight_column
from fasttri.io.graph_data import GraphData, reported
from fasttri.io.labels import given_nodes
from fasttri.io.matrices import from_dense
from fasttri.io.pairs import from_columns


def from_frame(frame: Any, format: str, nodes: Array | None) -> GraphData:
    """A matrix if the index equals the columns, else a table of edges."""
    names = list(frame.columns)
    if hasattr(frame, "iloc") and len(frame) == len(names):
        if list(frame.index) == names:
            return from_dense(frame.to_numpy(), format, given_nodes(names) if nodes is None else nodes)
        if set(map(str, frame.index)) == set(map(str, names)):
            raise ValueError(
                "the frame's index and columns name the same nodes in another order or type; "
                "make them equal for a matrix, or use Graph.from_edges for a table of edges"
            )
    if len(names) >= 3 and len(names) - len(frame) in (0, 1) and not named_endpoints(names, weak=True):
        unlabelled = len(names) == len(frame) and all(
            column.dtype.kind in "biuf" and np.isin(column, (0, 1)).all()
            for column in (_column(frame, at) for at in range(len(names)))
        )
        if unlabelled or list(map(str, _column(frame, 0))) == list(map(str, names[1:])):
            raise ValueError(
                "the frame looks like a matrix, but its index does not equal its columns; "
                "pass its numbers as an array with nodes=, or use Graph.from_edges for a table of edges"
            )
    return from_edge_frame(frame, format, nodes, None, None)


def from_edge_frame(frame: Any, format: str, nodes: Array | None, source: Any, target: Any) -> GraphData:
    """The graph of a table with one edge in each row."""
    names = list(frame.columns)
    ends = endpoint_columns(names, source, target)
    data = from_columns(_column(frame, ends[0]), _column(frame, ends[1]), format, nodes)
    if (weights := weight_column(names, ends)) is not None:
        data = with_weights(data, _column(frame, weights))
    if (direction := direction_column(names, ends)) is not None:
        data = as_directed(data, sum(str(kind).lower() == "directed" for kind in _column(frame, direction)))
    return reported(data, columns=tuple(str(names[column]) for column in ends))


def _column(frame: Any, at: int) -> Array:
    if hasattr(frame, "iloc"):
        series = frame.iloc[:, at]
        # A gap would turn integers into floats.
        return series.to_numpy(dtype=object) if series.hasnans else series.to_numpy()
    series = frame.to_series(at)
    if series.dtype.is_numeric() and not series.null_count():
        return series.to_numpy()
    return np.fromiter(series.to_list(), object, len(series))
