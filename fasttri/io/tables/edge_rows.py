"""Reading the edges of a table whose layout is known, row by row or through the integer kernel."""

from __future__ import annotations

import itertools
import re
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from fasttri._kernels.parse_integers import IRREGULAR, parse_rows
from fasttri._util.arrays import Array
from fasttri.io.building import as_number
from fasttri.io.content import LineError
from fasttri.io.labels import is_plain_integer
from fasttri.io.tables.cells import INTEGER, NUMBER, WHITESPACE, filled_width
from fasttri.io.tables.layout import Layout, TableOptions

WORTH_A_KERNEL_BYTES = 1 << 18
_BYTES_PER_CALL = 1 << 26
_LINE_END = re.compile(rb"\r\n?|\n")
_FORMAT_CURE = 'give format="adjlist" if each row is a node and its neighbours, or format="edgelist" if not'


@dataclass(frozen=True)
class EdgeRows:
    """A table's edges: (m, 2) positions in ``texts``, or the integer labels themselves if that is None."""

    ends: Array
    texts: list[str] | None
    weights: int = 0
    unequal_weights: bool = False
    arcs: int = 0


def read_rows(rows: Iterable[tuple[int, list[str]]], layout: Layout, options: TableOptions) -> EdgeRows:
    """Any table's edges."""
    if layout.first is None:
        return EdgeRows(np.empty((0, 2), np.int64), [])
    first_line, first_cells = layout.first
    (source, target), weight, direction = layout.ends, layout.weight, layout.direction
    width, needed = len(first_cells), max(layout.ends) + 1
    regular = bool(first_cells[-1]) and (layout.names is None or len(layout.names) == width)
    code: dict[str, int] = {}
    codes, weights, arcs, repeated_headers = array("q"), array("d"), 0, []
    for line, cells in rows:
        if line < first_line:
            continue
        if len(cells) < needed or not cells[source] or not cells[target]:
            cure = ', or give format="adjlist" for an adjacency list' if layout.names is None else ""
            raise LineError(line, f"the row lacks an endpoint; complete or remove it{cure}")
        if not (regular and len(cells) == width and cells[-1]) and options.format != "edgelist":
            _check_shape(line, cells, first_cells, layout, options)
        if cells == layout.names:
            repeated_headers.append(line)
        codes.append(code.setdefault(cells[source], len(code)))
        codes.append(code.setdefault(cells[target], len(code)))
        if weight is not None and weight < len(cells) and cells[weight]:
            weights.append(as_number(cells[weight]))
        if direction is not None and direction < len(cells):
            arcs += cells[direction].lower() == "directed"
    ends = np.frombuffer(codes, np.int64).reshape(-1, 2)
    if repeated_headers and layout.names and not layout.confirm:
        uses = np.isin(ends, [code[layout.names[source]], code[layout.names[target]]]).sum()
        if uses == 2 * len(repeated_headers):
            raise LineError(
                repeated_headers[0], "the header occurs again, as in joined files; remove this row"
            )
    numbers = np.frombuffer(weights, np.float64)
    numbers = numbers[~np.isnan(numbers)]
    dropped = len(weights) if (numbers != 1).any() else 0
    return EdgeRows(ends, list(code), dropped, bool((numbers != numbers[:1]).any()), arcs)


def read_integer_rows(text: bytes, layout: Layout, delimiter: str) -> EdgeRows | None:
    """The edges of a large, regular table of integer labels; None for any other."""
    if layout.first is None or len(text) < WORTH_A_KERNEL_BYTES or layout.direction is not None:
        return None
    line, cells = layout.first
    if (
        delimiter not in " \t,;|"
        or len(layout.names or cells) != len(cells)
        or max(layout.ends) >= len(cells)
    ):
        return None
    weight, spelled = (-1, "1") if layout.weight is None else (layout.weight, cells[layout.weight])
    if not all(is_plain_integer(cells[column]) for column in layout.ends) or not NUMBER.fullmatch(spelled):
        return None
    start = next(itertools.islice(_LINE_END.finditer(text), line - 2, None)).end() if line > 1 else 0
    first_weight, unequal = np.frombuffer(spelled.encode(), np.uint8), False
    ends, count = np.empty(((text.count(b"\n") or text.count(b"\r")) + 1, 2), np.int64), 0
    for piece in _whole_lines(text, start):
        other = np.zeros(2, np.int64)
        shape = ord(delimiter), len(cells), *layout.ends, weight
        rows = parse_rows(piece, *shape, first_weight, other, ends[count:])
        if rows == IRREGULAR:
            return None
        if other[1] and not unequal:
            difference = as_number(piece[other[0] : other[1]].tobytes().decode()) - as_number(spelled)
            if not abs(difference) > 0:  # the same number spelled another way, or no number
                return None
            unequal = True
        count += rows
    return EdgeRows(ends[:count], None, count if unequal or as_number(spelled) != 1 else 0, unequal)


def _whole_lines(text: bytes, start: int) -> Iterator[Array]:
    """Pieces of the text that each end with a line end, which stops the kernel's scans."""
    while start < len(text):
        limit = start + _BYTES_PER_CALL
        end = (text.rfind(b"\n", start, limit) + 1) or (text.rfind(b"\r", start, limit) + 1)
        if not end:
            if text[start:].strip():
                yield np.frombuffer(text[start:] + b"\n", np.uint8)
            return
        yield np.frombuffer(text, np.uint8, end - start, start)
        start = end


def _check_shape(
    line: int, cells: list[str], first: list[str], layout: Layout, options: TableOptions
) -> None:
    """Refuse a row whose width suggests an adjacency list, or a delimiter inside a label."""
    cells, first = _without_remark(cells), _without_remark(first)
    width, first_width = filled_width(cells), filled_width(first)
    named_width = len(layout.names or ())
    ragged = width != first_width and max(width, first_width) > named_width
    if ragged and all(map(INTEGER.fullmatch, cells[:width] + first[:first_width])):
        raise LineError(line, f"rows of integers differ in length ({width}, {first_width}); {_FORMAT_CURE}")
    in_front = max(layout.ends) == 1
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
            f"the row has {len(cells)} cells, where {named_width or len(first)} were expected; "
            f"quote labels that hold the delimiter, check delimiter= and header=, or {_FORMAT_CURE}",
        )


def _without_remark(cells: list[str]) -> list[str]:
    return cells[: cells.index("#", 2)] if "#" in cells[2:] else cells
