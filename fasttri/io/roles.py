"""Which columns of a table hold the endpoints, the weights, the signs, the direction and the times."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np

from fasttri._util.spelling import argument, arguments
from fasttri.errors import InputError
from fasttri.io.column_names import (
    DATE,
    TIME_NAMES,
    WEIGHT_NAMES,
    column_finder,
    find_column,
    given_column,
    is_no_amount,
    is_time,
    named_endpoints,
    opposite_names,
    plain_name,
)
from fasttri.io.numbers import as_number, is_gap, numbers_of
from fasttri.io.options import Options
from fasttri.io.table import Table, Values, as_array, objects

_CELLS_THAT_SHOW_A_TYPE = 20


class Roles(NamedTuple):
    """Positions among a table's fields. ``ends`` is empty if the format has its own place for them.

    ``weight`` is the column of weights even if they are not asked for, and ``sign`` is None if any signs are
    theirs. ``times`` has several columns if a clock is joined to a date.
    """

    ends: tuple[int, ...] = ()
    #: Whether nothing named the endpoints, so that they were taken by position.
    guessed: bool = False
    weight: int | None = None
    sign: int | None = None
    direction: int | None = None
    times: tuple[int, ...] = ()


def choose_roles(table: Table, options: Options) -> Roles:
    """The columns that the arguments name, and for the rest those that their names or places suggest."""
    if table.has_attributes:
        return _of_attributes(table, options)
    names, width = table.names, len(table.fields)
    if not table.size and names is None:
        return Roles((0, 1), times=() if options.time is None else (0,))
    weight = None if options.has_weight_array else _given(table, "weight", options.weight)
    sign = _given(table, "sign", options.sign)
    times = tuple(
        at for one in (options.time, *options.clock) if (at := _given(table, "time", one)) is not None
    )
    if sign is None and options.sign is not False and names is not None:
        sign = _sign_column(table, options, _named(names, (), ("sign",)))
    if options.time is True and names is not None:
        times = _time_column(table, options)
    free = [at for at in range(width) if at not in (weight, sign, *times)]
    ends, guessed = ((0, 1), False) if table.ends is not None else _endpoints(table, free, options)
    if weight in ends or set(times) & {weight, *ends}:
        together = ", ".join(map(argument, (*options.end_names, "weight")))
        raise ValueError(f"{together} and {argument('time')} must be different columns")
    if sign in ends and options.sign is None:
        sign = None
    if sign in ends:
        raise InputError("the signs' column is also an endpoint", cure=f"check {argument('sign')}")
    rest = [at for at in free if at not in ends]
    if options.time is True and not times:
        if names is not None or not rest or (width > 4 and table.times is None):
            raise InputError(
                f"cannot tell which of {_listed(table)} holds the times", cure=f"give {argument('time')}"
            )
        times = (table.times if table.times in rest else rest[-1],)
        rest.remove(times[0])
    if weight is None and not options.has_weight_array:
        weight = _weight_column(table, options, ends, rest, sign)
    direction = None if names is None else _named(names, (*ends, *times, weight, sign), ("type",))  # Gephi's
    return Roles(ends, guessed, weight, sign, direction, times)


def kept_columns(names: Sequence[str], keep: Any, used: Collection[Any] = ()) -> list[int]:
    """The columns that ``keep`` names, or for True those that are not ``used``."""
    if keep is True:
        return [at for at in range(len(names)) if at not in used]
    found = map(column_finder(names), keep) if keep else ()
    return list(dict.fromkeys(at for at in found if at is not None))


def check_kept(offered: Sequence[Sequence[str]], options: Options) -> None:
    """Refuse a name in ``keep`` that none of the input's lists of names holds."""
    finders = list(map(column_finder, offered)) if options.kept_names else []
    for name in options.kept_names:
        if all(find(name) is None for find in finders):
            choices = list(dict.fromkeys(name for names in offered for name in names))
            keep = argument("keep")
            cure = (
                f"give {keep} as some of {choices[:20]}" if choices else f"it has none, so leave out {keep}"
            )
            raise InputError(f"the input has no column or attribute {name!r} to keep", cure=cure)


def no_weights(options: Options) -> InputError:
    """The error for an input that lacks the weights that were asked for, or that were to give the signs."""
    if options.weight is None:
        return InputError(
            "it holds no signs, and no weights to take them from", cure=f"leave out {argument('sign')}"
        )
    count = argument("repeats", "count")
    return InputError(
        "it holds no weights",
        cure=f"leave out {argument('weight')}, or give {count} to count each edge's rows",
    )


def first_cells(values: Values, count: int) -> list[Any]:
    """The first values of a column."""
    return as_array(values[:count]).tolist()


def _of_attributes(table: Table, options: Options) -> Roles:
    names = table.fields.names
    own = next(
        (
            at
            for at in (table.weights, find_column(names, "weight"), find_column(names, "value"))
            if at is not None
        ),
        None,
    )

    def named(name: str, wanted: Any) -> int | None:
        at = find_column(names, wanted)
        has_weights = own is not None or table.implied_weight is not None
        if at is None and table.size and not (wanted == "weight" and has_weights):
            cure = f"give {argument(name)} as one of {names[:20]}" if names else f"leave out {argument(name)}"
            raise InputError(f"no edge has the attribute {wanted!r}", cure=cure)
        return own if at is None else at

    weight = (
        named("weight", options.weight)
        if _is_choice(options.weight) and not options.has_weight_array
        else own
    )
    if _is_choice(options.sign):
        sign = named("sign", options.sign)
    else:
        sign = None if options.sign is False else _sign_column(table, options, find_column(names, "sign"))
    if weight is None and options.weight is True and names and table.implied_weight is None:
        weight = sign if sign is not None else named("weight", "weight")
    return Roles(weight=weight, sign=sign)


def _is_choice(value: Any) -> bool:
    return value is not None and not isinstance(value, bool)


def _sign_column(table: Table, options: Options, at: int | None) -> int | None:
    """A column called sign, unless nobody asked for it and it holds something else, such as the zodiac's."""
    if at is None or options.sign is True:
        return at
    cells = [
        cell
        for cell in first_cells(table.fields[at], 100 * _CELLS_THAT_SHOW_A_TYPE)
        if cell == "-" or not is_gap(cell)
    ]
    return at if not cells or any(map(_may_be_sign, cells)) else None


def _may_be_sign(cell: Any) -> bool:
    return not np.isnan(numbers_of(objects([cell]), None, are_signs=True).values[0])


def _time_column(table: Table, options: Options) -> tuple[int, ...]:
    names = table.fields.names
    ends = [given_column(names, end) for end in (options.source, options.target) if end is not None]
    taken = (
        *(ends or named_endpoints(names, weak=True) or ()),
        *(given_column(names, one) for one in (options.weight, options.sign) if isinstance(one, str)),
    )
    if (best := _named(names, taken, TIME_NAMES)) is None:
        return ()
    for at, name in enumerate(names):
        cell = "".join(map(str, first_cells(table.fields[at], 1)))
        if at != best and at not in taken and (is_time(name, "") or DATE.match(cell)):
            pair = [
                names[one] for one in sorted((best, at), key=lambda one: "date" not in plain_name(names[one]))
            ]
            raise InputError(
                f"the columns {pair[0]!r} and {pair[1]!r} may each hold the times",
                cure=f"name one with {argument('time')}, or give "
                f"{argument('time', pair)} for a date and its clock",
            )
    return (best,)


def _weight_column(
    table: Table, options: Options, ends: tuple[int, ...], rest: list[int], sign: int | None
) -> int | None:
    names = table.names
    is_needed = options.weight is True or (options.sign is True and sign is None)
    if names is not None:
        if (
            named := _named(names, set(range(len(names))).difference(rest, [sign]), WEIGHT_NAMES)
        ) is not None:
            return named
    elif (
        ends == (0, 1)
        and (2 in rest or sign == 2)
        and (is_needed or table.weights or _is_numeric(table.fields[2]))
    ):
        return 2
    if not is_needed:
        return None
    amounts = [at for at in rest if (not is_no_amount(names[at]) if names else at > max(ends))]
    numeric = [at for at in amounts if not table.size or _is_numeric(table.fields[at])]
    if len(numeric) == 1 or (not numeric and sign is not None):
        return numeric[0] if numeric else sign
    if not rest:
        raise no_weights(options)
    what = "weight" if options.weight is True else "sign"
    raise InputError(
        f"cannot tell which of {_listed(table)} holds the {what}s", cure=f"name it with {argument(what)}"
    )


def _is_numeric(values: Values) -> bool:
    cells = [cell for cell in first_cells(values, _CELLS_THAT_SHOW_A_TYPE) if not is_gap(cell)]
    return (
        bool(cells)
        and getattr(values, "dtype", np.dtype(object)).kind not in "mM"
        and not np.isnan(as_number(cells[0]))
    )


def _endpoints(table: Table, free: list[int], options: Options) -> tuple[tuple[int, ...], bool]:
    """The columns asked for, else those named so, else the first two that are free; and if it is a guess."""
    names, both = table.names, " and ".join(map(argument, options.end_names))
    if options.source is not None or options.target is not None:
        if options.source is None or options.target is None:
            raise ValueError(f"{both} must be given together, as column names or positions from 0")
        given: Any = tuple(
            _given(table, *pair)
            for pair in zip(options.end_names, (options.source, options.target), strict=True)
        )
        if given[0] == given[1]:
            raise ValueError(f"{both} must be different columns")
        return given, False
    if len(free) < 2:
        raise ValueError(f"a table of edges needs two endpoint columns, and this has {len(free)}")
    if names is None:
        return (free[0], free[1]), True
    plain = list(map(plain_name, names))
    if found := named_endpoints(names, weak=True):
        if any(plain.count(plain[column]) > 1 for column in found):
            raise InputError("two columns have the same endpoint name", cure=f"give {both} as positions")
        return found, False
    for pair in opposite_names(names):
        # Further back, such a pair may describe the endpoints, as from_city and to_city do.
        before = [names[at] for at in free if at < max(pair) and at not in pair]
        if set(pair) <= set(free) and all(is_no_amount(name) or is_time(name, "") for name in before):
            return pair, False
    if len(free) > 2 and names[0] in ("", "Unnamed: 0"):  # pandas' and R's row numbers
        return (free[1], free[2]), True
    plain = [plain[at] for at in free]
    if (
        any(name in WEIGHT_NAMES for name in plain[:2])
        or {"source", "target", "from", "to"} & set(plain[2:])
        or (len(plain) > 2 and plain[0] in ("id", "index", "edgeid", "date", "time", "timestamp", "year"))
    ):
        raise InputError(f"cannot tell which of {_listed(table)} are the endpoints", cure=f"give {both}")
    return (free[0], free[1]), True


def _named(names: Sequence[Any], taken: Collection[Any], wanted: Sequence[str]) -> int | None:
    others = {plain_name(name): at for at, name in enumerate(names) if at not in taken}
    return next((others[name] for name in wanted if name in others), None)


def _given(table: Table, name: str, wanted: Any) -> int | None:
    """The column that an argument chooses, if it does."""
    if not _is_choice(wanted):
        return None
    if (
        table.names is None
        and name in ("weight", "sign")
        and wanted in (name, "weight")
        and len(table.fields) > 2
    ):
        return 2
    if (at := given_column(table.fields.names, wanted)) is not None:
        return at
    if table.names is not None or not isinstance(wanted, str) or wanted.isdigit():
        raise InputError(f"{argument(name, wanted)} must be one of {_listed(table)}, or a position from 0")
    cure = "check it, or give a position from 0"
    if name in ("group", "member"):
        cure += (
            f". Give {arguments(format='groups')} for one group a line, "
            f"or {arguments(format='biadjacency')} for a matrix"
        )
    raise InputError(f"no header row holds the column {argument(name, wanted)}", cure=cure)


def _listed(table: Table) -> str:
    return f"the {len(table.fields)} columns" if table.names is None else f"the columns {table.names}"
