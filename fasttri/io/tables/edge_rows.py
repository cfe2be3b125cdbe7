"""Reading the edges of any table whose layout is known, row by row."""

from __future__ import annotations

import ast
import re
from array import array
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fasttri._util.arrays import Array
from fasttri.io.content import LineError
from fasttri.io.edge_table import UNSTATED, Tally, directions_of
from fasttri.io.options import Options
from fasttri.io.tables.cells import INTEGER, NUMBER, WHITESPACE, filled_width
from fasttri.io.tables.layout import Layout
from fasttri.io.values import distinct_cells
from fasttri.io.weights import as_number, tally

_FORMAT_CURE = (
    'give format="adjlist" if each row is a node and its neighbours, format="groups" if it is a group, '
    'or format="edgelist"'
)


@dataclass(frozen=True)
class EdgeRows:
    """A table's columns. The endpoints are positions in ``texts``, or the integer labels if that is None.

    ``weights`` is a list if they are still to be turned into numbers. ``cells`` holds, for the column of
    signs and each that is kept, its distinct texts and the number of each row's.
    """

    first: Array
    second: Array
    texts: list[str] | None
    weights: Array | list[Any] | Tally | None = None
    direction: int | Array = UNSTATED
    times: Array | None = None
    cells: dict[int, tuple[list[str], Array]] = field(default_factory=dict)


def read_rows(rows: Iterable[tuple[int, list[str]]], layout: Layout, options: Options) -> EdgeRows:
    """Any table's edges."""
    if layout.first is None:
        none = np.empty(0, np.int64)
        return EdgeRows(
            none, none, [], times=np.empty(0), cells={at: ([], none) for at in layout.columns.carried}
        )
    first_line, first_cells = layout.first
    (source, target), weight, direction, time, *_ = layout.columns
    width, needed = len(first_cells), max(source, target) + 1
    regular = bool(first_cells[-1]) and (layout.names is None or len(layout.names) == width)
    code: dict[str, int] = {}
    codes, dropped, repeated_headers = array("q"), array("d"), []
    to_drop, weight = (weight, None) if options.weight is None else (None, weight)
    wanted = (weight, direction, time, *layout.columns.carried)
    kept: dict[int | None, list[Any]] = {at: [] for at in wanted if at is not None}
    for line, cells in rows:
        if line < first_line:
            continue
        if len(cells) < needed or not cells[source] or not cells[target]:
            if "" not in options.missing:
                cure = ', or format="adjlist" for an adjacency list' if layout.names is None else ""
                raise LineError(
                    line, "the row lacks an endpoint", f"complete it, or give missing=[''] to skip it{cure}"
                )
            cells += [""] * (needed - len(cells))
        elif not (regular and len(cells) == width and cells[-1]):
            if weight is not None and len(cells) > len(layout.names or cells) and options.delimiter == ",":
                _refuse_a_cut_number(line, cells, weight)
            # A row without its weight gets the error that says so.
            if options.format != "edgelist" and (
                weight is None or min(map(filled_width, (cells, first_cells))) > weight
            ):
                _check_shape(line, cells, first_cells, layout, options)
        if cells == layout.names:
            repeated_headers.append(line)
        codes.append(code.setdefault(cells[source], len(code)))
        codes.append(code.setdefault(cells[target], len(code)))
        if to_drop is not None and to_drop < len(cells) and cells[to_drop]:
            dropped.append(as_number(cells[to_drop], options.decimal))
        if kept:
            for at, column in kept.items():
                column.append(cells[at] if at < len(cells) else "")  # type: ignore[index, operator]
    ends = np.frombuffer(codes, np.int64)
    if repeated_headers and layout.names and not layout.confirm:
        uses = np.isin(ends, [code[layout.names[source]], code[layout.names[target]]]).sum()
        if uses == 2 * len(repeated_headers):
            raise LineError(
                repeated_headers[0], "the header occurs again, as in joined files", "remove this row"
            )
    weights, found = kept.get(weight), tally(np.frombuffer(dropped))
    if weights and weights[0].startswith("{"):
        name = (
            options.weight if isinstance(options.weight, str) and not options.weight.isdigit() else "weight"
        )
        weights = [(dictionary_in(cell) or {}).get(name) for cell in weights]
    return EdgeRows(
        ends[::2],
        ends[1::2],
        list(code),
        (found and Tally(len(dropped), found.unequal)) if weights is None else weights,
        UNSTATED if direction is None else directions_of(kept[direction]),
        None if time is None else np.array(kept[time], object),
        {at: distinct_cells(kept[at]) for at in layout.columns.carried},
    )


def dictionary_in(cell: str) -> dict[Any, Any] | None:
    """The attributes that NetworkX writes after an edge; None if they cannot be read."""
    try:
        return dict(ast.literal_eval(re.sub(r"np\.\w+\(([^()]*)\)", r"\1", cell or "{}")).items())
    except (ValueError, SyntaxError, TypeError, AttributeError, RecursionError):
        return None


def _refuse_a_cut_number(line: int, cells: list[str], weight: int) -> None:
    if re.fullmatch(r"[0-9]+,[0-9]+", spelled := ",".join(cells[weight : weight + 2])):
        raise LineError(line, f"the weight may be {spelled}, cut at its comma", "quote it, or write a point")


def _check_shape(line: int, cells: list[str], first: list[str], layout: Layout, options: Options) -> None:
    """Refuse a row whose width suggests an adjacency list, or a delimiter inside a label."""
    cells, first = _without_remark(cells), _without_remark(first)
    width, first_width = filled_width(cells), filled_width(first)
    named_width = len(layout.names or ())
    ragged = width != first_width and max(width, first_width) > named_width
    if ragged and all(map(INTEGER.fullmatch, cells[:width] + first[:first_width])):
        raise LineError(line, f"rows of integers differ in length ({width}, {first_width})", _FORMAT_CURE)
    in_front = max(layout.columns.ends) == 1
    if layout.names is None:
        if len(cells) == len(first):
            return
        longer = max(cells, first, key=len)
    elif width > named_width or (options.delimiter == WHITESPACE and width != named_width and not in_front):
        longer = cells
    else:
        return
    extras_are_values = all(not cell or cell[0] == "{" or NUMBER.fullmatch(cell) for cell in longer[2:])
    if not (in_front and (extras_are_values or all(map(INTEGER.fullmatch, cells[:2] + first[:2])))):
        raise LineError(
            line,
            f"the row has {len(cells)} cells, where {named_width or len(first)} were expected",
            f"quote labels that hold the delimiter, check delimiter= and header=, or {_FORMAT_CURE}",
        )


def _without_remark(cells: list[str]) -> list[str]:
    return cells[: cells.index("#", 2)] if "#" in cells[2:] else cells
