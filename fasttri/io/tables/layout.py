"""Deciding, from a table's first rows, where its titles, header and endpoints are."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from fasttri.errors import InputError
from fasttri.io.columns import (
    Columns,
    as_position,
    choose_columns,
    find_column,
    named_endpoints,
    opposite_names,
)
from fasttri.io.content import LineError
from fasttri.io.options import Options
from fasttri.io.tables.cells import INTEGER, NUMBER, Row, filled_width

SAMPLE_ROWS = 200
HEADER_DEPTH = 20

Confirm = Callable[[Sequence[str]], bool]

# A quoted cell before one that is not quoted, or a quoted number before text.
_ROW_NAME = re.compile(r'"[^"]*"[ \t,;]+[^ \t,;"]|"[0-9]+"[ \t,;]+"(?![-0-9.]+")')
_NO_VALUE = ("", "na", "n/a", "nan", "null", "none", "inf", "-inf", "-", "?")


@dataclass(frozen=True)
class Layout:
    """Where a table's edges are.

    ``confirm`` is set if the header is a guess, and tells from the table's text labels whether it holds.
    """

    first: Row | None
    names: list[str] | None
    columns: Columns
    title_rows: int
    confirm: Confirm | None


def names_endpoints(cells: list[str], source: Any, target: Any) -> bool:
    """Whether a row holds the endpoint names that were asked for, or else usual ones."""
    wanted = [name for name in (source, target) if name is not None and as_position(name) is None]
    if wanted:
        return all(find_column(cells, name) is not None for name in wanted)
    return named_endpoints(cells) is not None


def find_layout(sample: list[Row], comment: list[str], spelled: list[str], options: Options) -> Layout:
    """The layout of a table.

    ``comment`` holds the cells of the comment line right above it, and ``spelled`` its first two rows as they
    are written.
    """
    top = _leading_titles(sample)
    at, confirm = (None, None) if options.header is False else _find_header(sample, top, options)
    commented = (
        options.header is not False
        and top < len(sample)
        and len(comment) == len(sample[top].cells)
        and names_endpoints(comment, options.source, options.target)
    )
    # R writes a header one cell short, above quoted row names.
    quoted = [line.startswith('"') for line in spelled]
    as_in_r = (
        quoted == [True, True]
        and options.header is not False
        and _has_row_names(sample, bool(_ROW_NAME.match(spelled[1])))
    )
    if as_in_r or (at is None and options.header and not commented and top < len(sample)):
        at, confirm = top, None
    names = sample[at].cells if at is not None else comment if commented else None
    body = sample[top if at is None else at + 1 :]
    first = body[0] if body else None
    titles = top if at is None else at
    if names and at is not None and (as_in_r or _has_row_names(sample[at:])):
        positions = [as_position(options.source), as_position(options.target)]
        if quoted[:1] == [True] or (None not in positions and 0 not in positions):
            names = ["", *names]
        elif None in positions:
            raise LineError(
                body[0].line,
                "rows have one cell more than the header, so the first may be a row number",
                "give source=1, target=2 if it is, and source=0, target=1 if not",
            )
    cells = first.cells if first else []
    if names is None and holds_dictionaries(cells):  # in which the arguments name entries
        if options.carries:
            return Layout(first, None, Columns((0, 1), None, None, None, False, None, (2,)), titles, None)
        options = replace(options, weight=2) if isinstance(options.weight, str) else options
    if names is None and first is None:
        return Layout(None, None, Columns((0, 1), None, None, None, False), titles, None)
    # A row that is too short is the row reader's to refuse.
    positions = [as_position(options.source), as_position(options.target)] * (names is None)
    width = max(len(cells) or 2, len(names or ()), *(min(at or 0, 999) + 1 for at in positions))
    numeric = [bool(NUMBER.fullmatch(cell)) for cell in cells] + [False] * (width - len(cells))
    try:
        columns = choose_columns(names and names + [""] * (width - len(names)), numeric, options)
    except ValueError as error:
        raise InputError.of(error, line=sample[at or 0].line) from None
    return Layout(first, names, columns, titles, confirm)


def holds_dictionaries(cells: list[str]) -> bool:
    """Whether a row is an edge and its attributes, as NetworkX writes them."""
    return len(cells) == 3 and cells[2].startswith("{")


def _leading_titles(sample: list[Row]) -> int:
    """How many rows at the top hold one cell that is no node."""
    top = 0
    while top < min(len(sample), HEADER_DEPTH) and sum(map(bool, sample[top].cells)) == 1:
        text = "".join(sample[top].cells)
        if NUMBER.fullmatch(text) or _occurs(text, sample[top + 1 :]):
            break
        top += 1
    return top if top < len(sample) and sum(map(bool, sample[top].cells)) > 1 else 0


def _find_header(sample: list[Row], top: int, options: Options) -> tuple[int | None, Confirm | None]:
    for at, row in enumerate(sample[:HEADER_DEPTH]):
        if not names_endpoints(row.cells, options.source, options.target):
            continue
        below = sample[at + 1 :]
        if below and _is_prose(row, below, options):
            continue
        if any(_looks_like_an_edge(above, sample) for above in sample[top:at]):
            if options.header:
                return top, None
            raise LineError(
                row.line,
                "this looks like a header, but edges stand above it",
                "remove it or give header=False",
            )
        return at, None
    if any(name is not None and as_position(name) is None for name in (options.source, options.target)):
        return None, None
    if wanted := [
        name
        for name in (options.weight, options.time, options.sign)
        if isinstance(name, str) and not name.isdigit()
    ]:
        for at, row in enumerate(sample[:HEADER_DEPTH]):
            if all(find_column(row.cells, name) is not None for name in wanted):
                return at, None
    for at, row in enumerate(sample[top:HEADER_DEPTH], top):
        wanted = [
            name for name in (*options.kept_names, *["sign"] * (options.sign is True)) if not name.isdigit()
        ]
        if any(find_column(row.cells[2:], name) is not None for name in wanted):
            return at, None
    if options.missing:  # a gap among integers says nothing of the header
        sample = [
            Row(line, ["0" if cell in options.missing and cell else cell for cell in cells])
            for line, cells in sample
        ]
    guess, confirm = _guess_header(sample, top, options)
    return guess, None if options.header else confirm


def _is_prose(row: Row, below: list[Row], options: Options) -> bool:
    """Whether a row is a title such as "Flights from Oslo to Rome", cut at its spaces."""
    return len(row.cells) > max(len(other.cells) for other in below) and (
        any(names_endpoints(other.cells, options.source, options.target) for other in below[:HEADER_DEPTH])
        or (options.delimiter == " " and named_endpoints(row.cells) not in (None, (0, 1)))
    )


def _guess_header(sample: list[Row], top: int, options: Options) -> tuple[int | None, Confirm | None]:
    if len(sample) - top < 2:
        return None, None
    ends = _positions(options)
    cells, body = sample[top].cells, sample[top + 1 :]
    lowered = {cell.lower() for cell in cells}
    if "weight" in lowered and lowered & {"source", "target"}:  # a header that lacks an endpoint column
        return top, None
    if len(cells) > 2 and not cells[0] and all(cells[1:]) and _is_numbered(body):
        return top, None
    start = next((at for at in range(top, len(sample)) if _has_integer_ends(sample[at], ends)), top)
    if top < start <= HEADER_DEPTH and all(_has_integer_ends(row, ends) for row in sample[start:]):
        width = filled_width(sample[start].cells)
        texts = [row for row in sample[top:start] if not _is_title(row, sample[start:], width)]
        above = sample[start - 1]
        if not any(NUMBER.fullmatch(cell) for row in texts for cell in _endpoints(row, ends)):
            if named_endpoints(above.cells, weak=True) or opposite_names(above.cells):
                return start - 1, set(_endpoints(above, ends)).isdisjoint
            if len(texts) <= 1 or options.header:
                return start - 1, lambda labels: all(map(INTEGER.fullmatch, labels))
            if not any(_looks_like_an_edge(row, sample) for row in texts):
                raise LineError(
                    above.line, "the text rows down to here may be titles or edges", "give header="
                )
    # Text labels. A title of several words is wider than the rows, and names none of their nodes.
    for at in range(top, min(len(sample) - 1, HEADER_DEPTH)):
        names, body = sample[at].cells, sample[at + 1 :]
        if _looks_like_an_edge(sample[at], sample) or any(map(NUMBER.fullmatch, names)):
            break
        if named_endpoints(names, weak=True) or opposite_names(names) or _heads_numbers(names, body, ends):
            return at, set(_endpoints(sample[at], ends)).isdisjoint
        if len(names) == len(body[0].cells):
            break
    return None, None


def _is_title(row: Row, body: list[Row], width: int) -> bool:
    """Whether a text row above integers has another width and names none of their nodes."""
    return filled_width(row.cells) != width and not any(_occurs(cell, body) for cell in row.cells[:2])


def _heads_numbers(names: list[str], body: list[Row], ends: tuple[int, int]) -> bool:
    return any(
        at not in ends
        and name.lower() not in _NO_VALUE
        and all(len(row.cells) == len(names) and NUMBER.fullmatch(row.cells[at]) for row in body)
        for at, name in enumerate(names)
    )


def _looks_like_an_edge(row: Row, sample: list[Row]) -> bool:
    pair = row.cells[:2]
    if len(pair) < 2 or not all(pair):
        return False
    others = [other for other in sample if other.line != row.line]
    if all(map(INTEGER.fullmatch, pair)):
        return True
    same_width = filled_width(row.cells) == filled_width(sample[-1].cells)
    return same_width and any(_occurs(cell, others) for cell in pair)


def _occurs(text: str, rows: list[Row]) -> bool:
    return any(text in row.cells[:2] for row in rows)


def _has_row_names(rows: list[Row], first_is_apart: bool = False) -> bool:
    """Whether the rows below the first have one more cell, which counts them or else is of its own kind."""
    if len(rows) < 2 or len(rows[0].cells) < 2:
        return False
    names, body = rows[0].cells, rows[1:]
    if {filled_width(row.cells) for row in body} != {len(names) + 1} or not all(names):
        return False
    firsts = [row.cells[0] for row in body]
    if (
        first_is_apart
        and len(set(firsts)) == len(body)
        and not any(_occurs(name, body) for name in names[:2])
    ):
        return True
    return firsts == list(map(str, range(1, len(body) + 1)))


def _is_numbered(rows: list[Row]) -> bool:
    """Whether the first column counts the rows, as pandas and R do, even after a filter or a sort."""
    numbers = [row.cells[0] for row in rows]
    counted = all(map(INTEGER.fullmatch, numbers)) and len(set(numbers)) == len(numbers)
    return counted and all(len(row.cells) > 2 for row in rows)


def _endpoints(row: Row, ends: tuple[int, int]) -> list[str]:
    return [row.cells[column] for column in ends if column < len(row.cells)]


def _has_integer_ends(row: Row, ends: tuple[int, int]) -> bool:
    cells = _endpoints(row, ends)
    return any(cells) and all(INTEGER.fullmatch(cell) for cell in cells if cell)


def _positions(options: Options) -> tuple[int, int]:
    """Where the endpoints are if there is no header."""
    source, target = as_position(options.source), as_position(options.target)
    if source is not None and target is not None and min(source, target) >= 0:
        return source, target
    first, second, *_ = (
        at for at in range(5) if at not in map(as_position, (options.weight, options.time, options.sign))
    )
    return first, second
