"""Deciding, from a table's first rows, where its titles, header and endpoints are."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from fasttri.io.columns import (
    as_position,
    direction_column,
    endpoint_columns,
    find_column,
    named_endpoints,
    weight_column,
)
from fasttri.io.content import LineError
from fasttri.io.tables.cells import INTEGER, NUMBER, Row, filled_width

SAMPLE_ROWS = 200
HEADER_DEPTH = 20

Confirm = Callable[[Sequence[str]], bool]

_NO_VALUE = ("", "na", "n/a", "nan", "null", "none", "inf", "-inf", "-", "?")


@dataclass(frozen=True)
class TableOptions:
    """The arguments of ``read_graph`` that concern tables."""

    format: str | None = None
    source: Any = None
    target: Any = None
    delimiter: str | None = None
    header: bool | None = None


@dataclass(frozen=True)
class Layout:
    """Where a table's edges are.

    ``confirm`` is set if the header is a guess, and tells from the table's text labels whether it holds.
    """

    first: Row | None
    names: list[str] | None
    ends: tuple[int, int]
    weight: int | None
    direction: int | None
    title_rows: int
    confirm: Confirm | None


def names_endpoints(cells: list[str], source: Any, target: Any) -> bool:
    """Whether a row holds the endpoint names that were asked for, or else usual ones."""
    wanted = [name for name in (source, target) if name is not None and as_position(name) is None]
    if wanted:
        return all(find_column(cells, name) is not None for name in wanted)
    return named_endpoints(cells) is not None


def find_layout(sample: list[Row], comment: list[str], quoted_header: bool, options: TableOptions) -> Layout:
    """The layout of a table. ``comment`` holds the cells of the comment line right above it."""
    top = _leading_titles(sample)
    at, confirm = (None, None) if options.header is False else _find_header(sample, top, options)
    commented = (
        options.header is not False
        and top < len(sample)
        and len(comment) == len(sample[top].cells)
        and names_endpoints(comment, options.source, options.target)
    )
    if at is None and options.header and not commented and top < len(sample):
        at = top
    names = sample[at].cells if at is not None else comment if commented else None
    body = sample[top if at is None else at + 1 :]
    first = body[0] if body else None
    titles = top if at is None else at
    if names is None:
        ends = _positions(options)
        weighted = first and ends == (0, 1) and len(first.cells) > 2 and NUMBER.fullmatch(first.cells[2])
        return Layout(first, None, ends, 2 if weighted else None, None, titles, None)
    if at is not None and options.source is None and _has_unnamed_row_numbers(names, body):
        if not quoted_header:
            raise LineError(
                body[0].line,
                "rows have one cell more than the header, so the first may be a row number; "
                "give source= and target= as positions",
            )
        names = ["", *names]  # as R writes tables
    try:
        unnamed = [""] * ((len(first.cells) if first else 2) - len(names))
        ends = endpoint_columns(names + unnamed, options.source, options.target)
    except ValueError as error:
        raise LineError(sample[at or 0].line, str(error)) from None
    return Layout(
        first, names, ends, weight_column(names, ends), direction_column(names, ends), titles, confirm
    )


def _leading_titles(sample: list[Row]) -> int:
    """How many rows at the top hold one cell that is no node."""
    top = 0
    while top < min(len(sample), HEADER_DEPTH) and sum(map(bool, sample[top].cells)) == 1:
        text = "".join(sample[top].cells)
        if NUMBER.fullmatch(text) or _occurs(text, sample[top + 1 :]):
            break
        top += 1
    return top if top < len(sample) and sum(map(bool, sample[top].cells)) > 1 else 0


def _find_header(sample: list[Row], top: int, options: TableOptions) -> tuple[int | None, Confirm | None]:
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
                row.line, "this looks like a header, but edges stand above it; remove it or give header=False"
            )
        return at, None
    if any(name is not None and as_position(name) is None for name in (options.source, options.target)):
        return None, None
    guess, confirm = _guess_header(sample, top, options)
    return guess, None if options.header else confirm


def _is_prose(row: Row, below: list[Row], options: TableOptions) -> bool:
    """Whether a row is a title such as "Flights from Oslo to Rome", cut at its spaces."""
    return len(row.cells) > max(len(other.cells) for other in below) and (
        any(names_endpoints(other.cells, options.source, options.target) for other in below[:HEADER_DEPTH])
        or (options.delimiter == " " and named_endpoints(row.cells) not in (None, (0, 1)))
    )


def _guess_header(sample: list[Row], top: int, options: TableOptions) -> tuple[int | None, Confirm | None]:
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
            if len(texts) <= 1 or options.header:
                return start - 1, lambda labels: all(map(INTEGER.fullmatch, labels))
            if not any(_looks_like_an_edge(row, sample) for row in texts):
                raise LineError(above.line, "the text rows down to here may be titles or edges; give header=")
    # Text labels. A title of several words is wider than the rows, and names none of their nodes.
    for at in range(top, min(len(sample) - 1, HEADER_DEPTH)):
        names, body = sample[at].cells, sample[at + 1 :]
        if _looks_like_an_edge(sample[at], sample) or any(map(NUMBER.fullmatch, names)):
            break
        if named_endpoints(names, weak=True) or _heads_numbers(names, body, ends):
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


def _has_unnamed_row_numbers(names: list[str], body: list[Row]) -> bool:
    counted = all(row.cells[0] == str(number) for number, row in enumerate(body, 1))
    return len(names) > 1 and counted and {filled_width(row.cells) for row in body} == {len(names) + 1}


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


def _positions(options: TableOptions) -> tuple[int, int]:
    if options.source is None:
        return 0, 1
    source, target = as_position(options.source), as_position(options.target)
    if source is None or target is None:
        raise ValueError(
            f"no header row holds the columns source={options.source!r} and target={options.target!r}; "
            "check their spelling, or give positions from 0"
        )
    if source == target or min(source, target) < 0:
        raise ValueError("source and target must be two different column positions, counted from 0")
    return source, target
