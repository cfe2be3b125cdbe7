"""From a table of any source to its edges: each column converted for its role, or kept, or counted."""

from __future__ import annotations

import functools
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from fasttri._util.arrays import Array
from fasttri._util.spelling import argument
from fasttri.errors import InputError
from fasttri.graph.columns import column_of, free_name
from fasttri.graph.data import Column
from fasttri.io.column_names import is_time, spelled_names
from fasttri.io.doubts import refuse_doubts, refuse_uneven_rows
from fasttri.io.edge_table import EdgeTable
from fasttri.io.endpoints import coded, with_ends
from fasttri.io.label_codec import can_encode
from fasttri.io.matrices import with_clean_entries
from fasttri.io.numbers import Numbers, is_gap, numbers_of
from fasttri.io.options import Options
from fasttri.io.roles import Roles, choose_roles, first_cells, kept_columns, no_weights
from fasttri.io.table import ARC, EDGE, UNSTATED, Fields, Table, Values, as_array, is_texts, objects

_DIRECTIONS = {"directed": ARC, "undirected": EDGE, "mutual": EDGE}
_CELLS_THAT_SHOW_A_BLANK_COLUMN = 2000


def edges_of(table: Table, options: Options) -> EdgeTable:
    """The edges of a table. It is refused if it seems to have been misread."""
    roles = choose_roles(table, options)
    refuse_uneven_rows(table, roles, options)
    if options.has_weight_array:
        roles = roles._replace(weight=len(table.fields))
        table = replace(
            table, fields=table.fields + Fields.of({"": _weight_array(options.weight, table.size)})
        )
    table = with_clean_entries(table, options) if table.is_matrix else with_ends(table, roles.ends, options)
    assert table.ends is not None
    direction = table.direction
    if roles.direction is not None and (stated := _directions(table.fields[roles.direction])).any():
        direction = stated
    else:
        roles = roles._replace(direction=None)
    refuse_doubts(table, roles, options)
    edges = EdgeTable(
        table.ends,
        table.report,
        direction=direction,
        is_matrix=table.is_matrix,
        line_of=table.line_of,
        modes=_modes(table),
        times=joined_times([table.fields[at] for at in roles.times]),
        moments=functools.partial(_moments, table, roles),
    )
    amounts = _amounts(table, roles, options)
    edges, gaps = _with_weights_and_signs(edges, table, roles, amounts, options)
    return _with_columns(edges, table, roles, amounts, options).without_rows(gaps)


def kept_fields(fields: Fields, chosen: Collection[int], options: Options) -> dict[int, Column]:
    """These columns in their own types. By default, one that a graph cannot hold is left out."""
    columns = {}
    for at in chosen:
        try:
            column = typed_column(fields[at], options.decimal)
        except InputError:
            if options.keep is not None:
                raise
            continue
        if options.keep is not None or column.values.dtype != object or can_encode(column.values):
            columns[at] = column
    return columns


def typed_column(values: Values, decimal: str | None) -> Column:
    """A column of any source, in the narrowest type that holds it."""
    return values.column(decimal) if is_texts(values) else column_of(values)


def node_columns(table: Table, options: Options) -> tuple[dict[str, Column], list[str]]:
    """The nodes' attributes that are kept, and the names of those that are not."""
    names = list(map(str, table.nodes.names))
    naming = [at for at, name in enumerate(names) if name == table.naming]
    kept = kept_fields(table.nodes, kept_columns(names, _keep(table, options), naming), options)
    left = [name for at, name in enumerate(names) if at not in kept and at not in naming]
    return named_columns(names, kept), left


def named_columns(names: list[str], columns: dict[int, Column]) -> dict[str, Column]:
    """The columns at these positions, each under a name of its own."""
    named: dict[str, Column] = {}
    for at, column in columns.items():
        named[free_name(names[at], named)] = column
    return named


def _keep(table: Table, options: Options) -> Any:
    return table.has_attributes if options.keep is None else options.keep


def _weight_array(given: Any, size: int) -> Array:
    weights = np.ma.filled(given.astype(float), np.nan) if np.ma.is_masked(given) else given
    weights = np.asarray(weights if hasattr(weights, "__len__") else list(weights))
    if weights.shape != (size,):
        raise ValueError(f"weight must have shape ({size},), one for each row, not {weights.shape}")
    return weights


def _directions(values: Values) -> Array:
    """What Gephi's column Type says of each row."""
    codes, words = coded(values) if is_texts(values) else coded(as_array(values).astype(str))
    return np.array([_DIRECTIONS.get(str(word).lower(), UNSTATED) for word in words], np.int8)[codes]


def _modes(table: Table) -> Array | None:
    """The modes that the format declares, or NetworkX's and igraph's attributes, if every edge joins both."""
    assert table.ends is not None
    if table.first_mode is not None:
        modes = (np.arange(len(table.ends.labels)) >= len(table.first_mode)).astype(np.int8)
    else:
        name = "bipartite" if "bipartite" in table.nodes.names else "type"
        if name not in table.nodes.names:
            return None
        column = kept_fields(table.nodes, [at := table.nodes.names.index(name)], Options()).get(at)
        if column is None or column.values.dtype.kind not in ("bif" if name == "bipartite" else "b"):
            return None
        if not np.isin(column.values[column.present], (0, 1)).all():
            return None
        modes = np.where(column.present, column.values, -1).astype(np.int8)
    first, second = (modes[end] for end in table.ends.positions())
    return modes if (first + second == 1).all() and 0 in modes and 1 in modes else None


def joined_times(columns: list[Values]) -> Values:
    """One column, or each date and its time of day as one text, which is empty if either is missing."""
    if len(columns) < 2:
        return columns[0] if columns else None

    def spelled(part: Any) -> str:
        return str(part).removesuffix(" 00:00:00")

    # Iterating over NumPy's dates would give them in a form that no clock can follow.
    parts = (
        one.astype("M8[us]").tolist()
        if isinstance(one, np.ndarray) and one.dtype.kind == "M"
        else as_array(one)
        for one in columns
    )
    rows = zip(*parts, strict=True)
    return objects(["" if any(map(is_gap, row)) else " ".join(map(spelled, row)) for row in rows])


def _moments(table: Table, roles: Roles) -> Array | None:
    moments = None
    for at, name in enumerate(table.fields.names):
        if at in roles.ends or at == roles.weight or not table.size:
            continue
        cell = "" if table.has_attributes else str(first_cells(table.fields[at], 1)[0])
        if is_time(name if table.names and isinstance(name, str) else None, cell):
            values = table.fields[at]
            codes, distinct = coded(values if is_texts(values) else as_array(values).astype(str))
            moments = (
                codes
                if moments is None
                else np.unique(moments, return_inverse=True)[1] * len(distinct) + codes
            )
    return moments


def _amounts(table: Table, roles: Roles, options: Options) -> Numbers | None:
    """The input's weights, with their signs, whether or not they are asked for."""
    is_needed = options.weight is not None or (options.sign and roles.sign is None)
    if roles.weight is None:
        if is_needed and table.size and table.implied_weight is None:
            raise no_weights(options)
        return numbers_of(np.ones(table.size), None) if is_needed else None
    values = table.fields[roles.weight]
    if is_needed and isinstance(values, np.ndarray) and values.dtype.kind in "cmM":
        raise InputError(
            f"weights must be real numbers, not {values.dtype}",
            cure=f"convert them, or leave out {argument('weight')}",
        )
    amounts = numbers_of(values, options.decimal)
    if table.implied_weight is not None and not is_texts(values):
        return amounts._replace(values=np.where(np.equal(values, None), table.implied_weight, amounts.values))  # type: ignore[call-overload]
    return amounts


def _with_weights_and_signs(
    edges: EdgeTable, table: Table, roles: Roles, amounts: Numbers | None, options: Options
) -> tuple[EdgeTable, Array]:
    """The edges with those that they get, and which rows lack one and are to be dropped."""
    gaps = np.zeros(len(edges), bool)

    def name_of(at: int | None) -> str | None:
        is_named = at is not None and at != table.weights and table.fields.names[at] != ""
        return str(table.fields.names[at]) if is_named else None  # type: ignore[index]

    signs, sign_column = None, roles.sign
    if roles.sign is not None:
        signs = numbers_of(
            table.fields[roles.sign],
            options.decimal,
            are_signs=roles.sign != roles.weight or options.weight is None,
        )
    elif amounts is not None and (options.sign or (options.sign is None and _any_negative(edges, amounts))):
        signs, sign_column = amounts, roles.weight
        if options.sign is None and options.weight is None:  # a tie of no known weight is a plain one
            signs = amounts._replace(values=np.nan_to_num(amounts.values, nan=1, posinf=1, neginf=-1))
    if options.weight is not None:
        assert amounts is not None
        gaps |= _check(edges, "weight", amounts, options)
        source = amounts.source
        is_single = isinstance(source, np.ndarray) and source.dtype.kind == "f" and source.itemsize < 8
        rounding = 8 * float(np.finfo(source.dtype).eps) if is_single else edges.rounding
        sizes = amounts.values if amounts.values.min(initial=0) >= 0 else np.abs(amounts.values)
        edges = replace(edges, weights=sizes, rounding=rounding).reported(weight=name_of(roles.weight))
    if signs is not None:
        gaps |= _check(edges, "sign", signs, options)
        edges = replace(edges, signs=signs.values).reported(sign=name_of(sign_column))
    return edges, gaps


def _any_negative(edges: EdgeTable, amounts: Numbers) -> bool:
    rows = np.flatnonzero(amounts.values < 0)
    return bool((edges.ends.first[rows] != edges.ends.second[rows]).any())


def _check(edges: EdgeTable, what: str, numbers: Numbers, options: Options) -> Array:
    """Refuse a weight or sign that is no finite number, and return the gaps that may be skipped."""
    numbers.refuse_ambiguity(lambda row, problem, cure: edges.fault(row, what, problem, cure))
    if what == "weight":
        cure = f"write a finite number (0 is no edge), or leave out {argument('weight')}"
    else:
        cure = f"write a finite number, + or -, or give {argument('sign', False)}"
    gaps = np.isnan(numbers.values)
    if (row := numbers.unreadable) is not None and gaps[row]:
        raise edges.fault(row, what, f"is {numbers.cell(row)!r:.40}, which is no number", cure)
    if (infinite := np.isinf(numbers.values)).any():
        raise edges.fault(int(infinite.argmax()), what, "is infinite", cure)
    if gaps.any() and not options.drop_missing:
        cure += f". To skip gaps, give {argument('drop_missing', True)}"
        raise edges.fault(int(gaps.argmax()), what, "is missing", cure)
    return gaps


def _with_columns(
    edges: EdgeTable, table: Table, roles: Roles, amounts: Numbers | None, options: Options
) -> EdgeTable:
    """The edges with the columns that are kept, and with the others in the report."""
    given, names = table.fields.names, spelled_names(table.fields.names)
    used = {*roles.ends, *roles.times, roles.sign, roles.direction}
    if table.names and str(given[0] if given else None) in ("", "Unnamed: 0"):  # pandas' and R's row numbers
        used.add(0)
    if options.weight is not None or table.is_matrix:
        used.add(roles.weight)
    spare = None if options.weight is not None else roles.weight
    is_named = spare is not None and not table.is_matrix and (given[spare] != "" or spare == table.weights)
    if is_named and spare == table.weights and amounts is not None and (amounts.values == 1).all():
        is_named = False
        used.add(spare)
    chosen = kept_columns(names, _keep(table, options), used)
    as_weights = is_named and options.repeats != "count" and (options.keep in (None, True) or spare in chosen)
    if (
        as_weights
        and spare is not None
        and amounts is not None
        and amounts.unreadable is None
        and amounts.ambiguous is None
    ):
        kept = kept_fields(table.fields, [at for at in chosen if at != spare], options)
        kept = {spare: _weight_column(amounts)} | kept
        edges = edges.reported(kept_weights="weight" if spare == table.weights else names[spare])
        is_own = spare == table.weights or names[spare].casefold() == "weight"
        if (
            not options.kept_names
            and (is_own or spare not in chosen)
            and "weight" not in names[:spare] + names[spare + 1 :]
        ):
            names[spare] = "weight"
    else:
        if options.repeats == "count" and options.keep is None:
            chosen = [at for at in chosen if at != spare]
        if as_weights and spare is not None and spare not in chosen:
            chosen.append(spare)
        kept = kept_fields(table.fields, chosen, options)
        if amounts is not None and spare is not None and spare not in kept:
            edges = _with_weights_counted(edges, amounts.values, options)
            used.add(spare if not np.isnan(amounts.values).all() else None)
    if options.keep is True:
        kept = {at: column for at, column in kept.items() if given[at] != "" or column.present.any()}
    ignored = [
        names[at]
        for at in range(len(names))
        if at not in used and at not in kept and not _is_blank(table, at)
    ]
    of_nodes, left = node_columns(table, options)
    report: dict[str, Any] = {"ignored_columns": (*edges.report.ignored_columns, *ignored, *left)}
    if table.names and roles.ends:
        report["columns"] = tuple(str(given[end]) for end in roles.ends)
    return replace(edges, node_columns=of_nodes, edge_columns=named_columns(names, kept)).reported(**report)


def _weight_column(amounts: Numbers) -> Column:
    source = amounts.source
    if not is_texts(source) and set(map(type, first_cells(source, 1))) == {int}:
        column = column_of(source)
        if column.values.dtype.kind == "i" and column.present.all():
            return column
    return column_of(amounts.values)


def _with_weights_counted(edges: EdgeTable, values: Array, options: Options) -> EdgeTable:
    """The edges with the weights that are dropped in their report. Those that are all 1 say nothing."""
    if edges.is_matrix:
        values = values[edges.ends.first != edges.ends.second]
    if np.isnan(values).any():
        values = values[~np.isnan(values)]
    if (values == 1).all() or (edges.signs is not None and np.isin(values, (-1, 0, 1)).all()):
        return edges
    return edges.reported(
        dropped_weights=len(values), unequal_weights=not options.sign and bool((values != values[0]).any())
    )


def _is_blank(table: Table, at: int) -> bool:
    """Whether a column of a text is only padding."""
    if not table.is_text or table.fields.names[at] != "":
        return False
    return all(cell == "" for cell in first_cells(table.fields[at], _CELLS_THAT_SHOW_A_BLANK_COLUMN))
