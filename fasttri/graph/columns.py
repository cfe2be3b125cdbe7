"""Typed columns from Python's values or a frame's series, frames from columns, and names for columns."""

from __future__ import annotations

import copy
import datetime
import sys
from collections.abc import Container, Iterable, Mapping
from typing import Any

import numpy as np

from fasttri.graph.data import Column
from fasttri.io.labels import fits_int64, is_missing

_EXACT_IN_A_FLOAT = 2**53


def column_of(values: Any) -> Column:
    """A copy of the values in the narrowest type that holds them all exactly. None and NaN are gaps."""
    if isinstance(values, Column):
        return values
    if hasattr(values, "to_numpy"):  # a series, in which a gap would turn integers into floats
        is_plain = isinstance(values.dtype, np.dtype) and values.dtype != object
        as_list = values.tolist if hasattr(values, "tolist") else values.to_list
        values = values.to_numpy() if is_plain else as_list()
    if isinstance(values, np.ma.MaskedArray):
        values = values.tolist()
    if isinstance(values, np.ndarray):
        if fits_int64(values):
            return Column(values.astype(np.int64), np.ones(len(values), bool))
        if values.dtype.kind in "bfmM":
            return Column(
                values.astype(float if values.dtype.kind == "f" else values.dtype), values == values
            )
        values = values.tolist()
    values = values if isinstance(values, list) else list(values)
    if set(map(type, values)) in ({float}, {bool}):
        return column_of(np.array(values))
    items = [item if type(item) in (str, int, float) and item == item else _plain(item) for item in values]
    present = np.array([item is not None for item in items], bool)
    kinds = set(map(type, items)) - {type(None)}
    largest = max((max(item, ~item) for item in items if type(item) is int), default=0) if int in kinds else 0
    if kinds == {bool} or (kinds == {int} and largest < 2**63):
        return Column(np.array([item or 0 for item in items], bool if bool in kinds else np.int64), present)
    if float in kinds and kinds <= {int, float} and largest < _EXACT_IN_A_FLOAT:
        return Column(np.array(items, np.float64), present)
    return Column(np.fromiter(items, object, len(items)), present)


def _plain(value: Any) -> Any:
    """The value in a type of Python's own, so that a stored graph needs no other library's."""
    if is_missing(value):
        return None
    if isinstance(value, np.datetime64 | np.timedelta64):
        return value.astype(value.dtype.char + "8[us]").item()
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    pandas = sys.modules.get("pandas")
    if pandas is not None and isinstance(value, pandas.Timestamp):
        moment = value.to_pydatetime(warn=False)
        return moment if moment.tzinfo is None else moment.astimezone(datetime.timezone(moment.utcoffset()))
    if pandas is not None and isinstance(value, pandas.Timedelta):
        return value.to_pytimedelta()
    if type(value).__module__.startswith("pandas"):  # a period or an interval
        return str(value)
    return copy.deepcopy(value) if isinstance(value, list | dict | set) else value


def frame_of(columns: Mapping[str, Column], index: Any) -> Any:
    """A new pandas frame, in which integers and Booleans with gaps take pandas' types that have a mask."""
    import pandas as pd

    return pd.DataFrame({name: pandas_values(column) for name, column in columns.items()}, index, copy=True)


def pandas_values(column: Column) -> Any:
    """A column as an array that pandas takes."""
    import pandas as pd

    values, present = column.values, column.present
    if values.dtype.kind not in "bi" or present.all():
        return values
    masked = pd.arrays.BooleanArray if values.dtype == bool else pd.arrays.IntegerArray
    return masked(values, ~present, copy=True)


def free_name(name: str, taken: Container[str]) -> str:
    """The name, with ``_data`` after it as often as it takes to differ from the others."""
    while name in taken:
        name += "_data"
    return name


def renamed(columns: Mapping[str, Column], taken: Iterable[str]) -> dict[str, Column]:
    """The columns, of which those that bear a taken name get a free one."""
    taken = set(taken)
    return {
        free_name(name, taken | set(columns)) if name in taken else name: column
        for name, column in columns.items()
    }
