"""The attributes that ``keep`` asks for, and the signs that ``sign`` does, on their way into a table."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fasttri._util.arrays import Array
from fasttri.errors import InputError
from fasttri.graph.data import Column
from fasttri.io.columns import find_column, is_time, kept_columns
from fasttri.io.edge_table import EdgeTable
from fasttri.io.options import Options
from fasttri.io.values import column_of, column_of_cells, distinct_cells, free_name
from fasttri.io.weights import as_number, with_attribute

Records = Sequence[Mapping[Any, Any]]

_SIGN_WORDS = {"+": 1, "-": -1, "positive": 1, "negative": -1, "pos": 1, "neg": -1, "neutral": 0}


def with_attributes(
    table: EdgeTable, nodes: Records, edges: Records, options: Options, default: float | None = None
) -> EdgeTable:
    """The table with the weights, signs and columns in its nodes' and its rows' named attributes."""
    if options.weighted:
        table = replace(table, read_times=lambda: _read_times(edges, options))
    if not options.carries:
        return with_attribute(table, edges, options, default)
    names = _names_in(edges)
    wanted = "sign" if options.sign is True else options.sign
    at = None if wanted is None else find_column(names, wanted)
    if options.sign == "weight" and options.weight is None:
        at = None  # so that a format's default weight counts
    used = []
    if at is not None:
        used.append(names[at])
        signs = as_signs([edge.get(names[at]) for edge in edges], options)
        table = replace(table, signs=signs).reported(sign=str(names[at]))
    elif options.sign is not None and edges and not _weights_give_signs(names, options, default):
        cure = f"give sign= as one of {names[:20]}" if names else "leave out sign="
        raise InputError(f"no edge has the attribute {wanted!r}", cure=cure)
    table = with_attribute(table, edges, options if used else options.weighing_signs(), default)
    used += [name for name in names if str(name) == table.report.weight]
    table = with_columns(table, nodes, edges, options, used)
    spared = {str(name).casefold() for name in (*used, *table.edge_columns)}
    own = "weight" if find_column(names, "weight") is not None else "value"
    return replace(table, weights=None) if own in spared and not hasattr(table.weights, "dtype") else table


def _read_times(edges: Records, options: Options) -> Array | None:
    timed = [name for name in _names_in(edges) if name != options.weight and is_time(name, "")]
    return distinct_cells(str([edge.get(name) for name in timed]) for edge in edges)[1] if timed else None


def _weights_give_signs(names: list[Any], options: Options, default: float | None) -> bool:
    has_own = default is not None or any(find_column(names, name) is not None for name in ("weight", "value"))
    if options.sign is True:
        return has_own or options.weight is not None
    return options.sign == "weight" and options.weight in (None, True) and has_own


def with_columns(
    table: EdgeTable, nodes: Records, edges: Records, options: Options, used: Collection[Any] = ()
) -> EdgeTable:
    """The table with the attributes that ``keep`` chooses. True leaves out the edges' that are ``used``."""
    if not options.keep:
        return table
    node_names, edge_names = _names_in(nodes), _names_in(edges)
    return replace(
        table,
        node_columns=_columns_in(nodes, node_names, options, ()),
        edge_columns=_columns_in(edges, edge_names, options, used),
        offered=(tuple(map(str, node_names)), tuple(map(str, edge_names))),
    )


def with_cells(table: EdgeTable, nodes: Records, edges: Records, options: Options) -> EdgeTable:
    """As ``with_columns``, for attributes that are all written as text."""
    table = with_columns(table, nodes, edges, options)
    node_columns, edge_columns = (
        {name: column_of_cells([cell or "" for cell in column.tolist()]) for name, column in columns.items()}
        for columns in (table.node_columns, table.edge_columns)
    )
    return replace(table, node_columns=node_columns, edge_columns=edge_columns)


def with_table_columns(
    table: EdgeTable, names: Sequence[str], columns: Mapping[int, Column], options: Options
) -> EdgeTable:
    """The table with the columns that were read from these positions."""
    kept: dict[str, Column] = {}
    for at, column in columns.items():
        is_direction = names[at].casefold() == "type" and np.any(table.direction)
        is_padding = names[at] == str(at) and not column.present.any()
        if options.keep is not True or not (is_direction or is_padding):
            kept[free_name(names[at], kept)] = column
    return replace(table, edge_columns=kept, offered=(tuple(names),))


def as_signs(values: Any, options: Options) -> Array:
    """Numbers, or words such as + and -, as floats. Anything else is NaN."""
    if isinstance(values, np.ndarray) and values.dtype.kind in "iuf":
        return values.astype(np.float64)
    return np.array([_as_sign(value, options.decimal) for value in values], np.float64)


def _as_sign(value: Any, decimal: str | None) -> float:
    if isinstance(value, bool | np.bool_):
        return np.nan  # as a number, False would pass for no sign
    if isinstance(value, str):
        value = value.strip().lower().replace("\N{MINUS SIGN}", "-")
        value = _SIGN_WORDS.get(value, value)
    return as_number(value, decimal)


def check_kept(offered: Sequence[Sequence[str]], options: Options) -> None:
    """Refuse a name in ``keep`` that none of the input's lists of names holds."""
    for name in options.kept_names:
        if all(find_column(names, name) is None for names in offered):
            choices = list(dict.fromkeys(name for names in offered for name in names))
            cure = f"give keep= as some of {choices[:20]}" if choices else "it has none, so leave out keep="
            raise InputError(f"the input has no column or attribute {name!r} to keep", cure=cure)


def _names_in(records: Records) -> list[Any]:
    return list(dict.fromkeys(name for record in records for name in record))


def _columns_in(
    records: Records, names: list[Any], options: Options, used: Collection[Any]
) -> dict[str, Column]:
    columns: dict[str, Column] = {}
    texts, skipped = list(map(str, names)), [at for at, name in enumerate(names) if name in used]
    for at in kept_columns(texts, options, skipped):
        columns[free_name(texts[at], columns)] = column_of([record.get(names[at]) for record in records])
    return columns
