"""pandas and Polars frames, and Arrow's columns, as tables or as matrices."""

from __future__ import annotations

import contextlib
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from fasttri._util.arrays import Array
from fasttri.errors import InputError
from fasttri.graph.data import Report
from fasttri.io.column_names import named_endpoints
from fasttri.io.labels import given_nodes
from fasttri.io.matrices import from_dense
from fasttri.io.table import Fields, Table, Values, as_array, objects
from fasttri.io.texts import Texts


def frame_table(frame: Any) -> Table:
    """The table of a frame's columns."""
    if isinstance(frame, pd.DataFrame):
        return Table(
            Report("pandas"), len(frame), Fields(frame.columns, lambda at: _from_pandas(frame.iloc[:, at]))
        )
    return Table(
        Report("polars"), len(frame), Fields(frame.columns, lambda at: _from_polars(frame.to_series(at)))
    )


def from_frame(frame: Any, nodes: Array | None) -> Table:
    """A matrix if the index equals the columns, else a table of edges."""
    table = frame_table(frame)
    names = table.fields.names
    if isinstance(frame, pd.DataFrame) and len(frame) == len(names):
        if list(frame.index) == names:
            return from_dense(frame.to_numpy(), "pandas", given_nodes(names) if nodes is None else nodes)
        if set(map(str, frame.index)) == set(map(str, names)):
            raise InputError(
                "the frame's index and columns name the same nodes in another order or type",
                cure="make them equal for a matrix, or use Graph.from_edges for a table of edges",
            )
    if len(names) >= 3 and len(names) - len(frame) in (0, 1) and not named_endpoints(names, weak=True):
        columns = (as_array(table.fields[at]) for at in range(len(names)))
        unlabelled = len(names) == len(frame) and all(
            column.dtype.kind in "biuf" and np.isin(column, (0, 1)).all() for column in columns
        )
        if unlabelled or list(map(str, as_array(table.fields[0]))) == list(map(str, names[1:])):
            raise InputError(
                "the frame looks like a matrix, but its index does not equal its columns",
                cure="pass its numbers as an array with nodes=, or use Graph.from_edges for a table of edges",
            )
    return table


def from_arrow(column: Any) -> Values:
    """An Arrow column, in which integers with gaps stay exact."""
    kind = column.type
    if pa.types.is_dictionary(kind):
        return from_arrow(column.cast(kind.value_type))
    if pa.types.is_string(kind) or pa.types.is_large_string(kind):
        return Texts.of(column, is_typed=True)
    if pa.types.is_nested(kind) or (pa.types.is_integer(kind) and column.null_count):
        return objects(column.to_pylist())
    return _from_pandas(column.to_pandas())


def _from_polars(series: Any) -> Values:
    if series.dtype.is_object():
        return objects(series.to_list())
    return from_arrow(series.to_arrow())


def _from_pandas(series: Any) -> Values:
    kind = series.dtype
    if isinstance(kind, pd.CategoricalDtype):
        categories, codes = _from_pandas(kind.categories.to_series()), series.cat.codes.to_numpy()
        if codes.min(initial=0) >= 0:
            return categories[codes]
    elif isinstance(kind, pd.DatetimeTZDtype | pd.PeriodDtype):
        return series.array
    elif kind.kind in "OU" and pd.api.types.infer_dtype(series, skipna=True) == "string":
        with contextlib.suppress(UnicodeError):  # Arrow holds no lone surrogates
            return Texts.of(pa.array(series, from_pandas=True), is_typed=True)
    elif isinstance(kind, np.dtype):
        return series.to_numpy()
    # A gap would turn integers into floats.
    return series.to_numpy(dtype=object) if series.hasnans else series.to_numpy()
