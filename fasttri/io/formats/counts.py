"""The whole numbers of line-based formats, with errors that name the line."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from fasttri._util.arrays import Array
from fasttri._util.spelling import argument
from fasttri.errors import InputError
from fasttri.io.content import LineError
from fasttri.io.limits import BYTES_PER_NODE, check_node_count
from fasttri.io.table import Values, is_texts
from fasttri.io.texts import matches


def whole_numbers(line: int, words: list[str], meaning: str) -> list[int]:
    """Words as integers from 0 that fit int64."""
    for word in words:
        if not (word.isascii() and word.isdigit() and len(word) <= 18):
            raise LineError(
                line,
                f"expected {meaning}, not {word[:40]!r}",
                f"mend the line, or check {argument('format')}",
            )
    return list(map(int, words))


def integers_in(column: Values, line_of: Callable[[int], int], meaning: str = "a node number") -> Array:
    """A column of a table as int64."""
    if not is_texts(column):
        return column.astype(np.int64, copy=False)
    if len(column) and not (is_sound := matches(column.cells, "[0-9]{1,18}")).all():
        row = int(is_sound.argmin())
        if not (word := column.cells[row].as_py()):
            raise LineError(
                line_of(row), "the row is incomplete", "if the file is cut short, download it again"
            )
        whole_numbers(line_of(row), [word], meaning)
    return column.cells.cast("int64").to_numpy()


def node_positions(column: Values, line_of: Callable[[int], int], n: int) -> Array:
    """A column of node numbers from 1 to ``n``, as positions from 0."""
    numbers = integers_in(column, line_of)
    if (is_outside := (numbers < 1) | (numbers > n)).any():
        row = int(is_outside.argmax())
        node_numbers(line_of(row), [str(numbers[row])], n)
    return numbers - 1


def node_numbers(line: int, words: list[str], n: int) -> list[int]:
    """Words as node numbers from 1 to ``n``."""
    numbers = whole_numbers(line, words, "a node number")
    if numbers and not 1 <= min(numbers) <= max(numbers) <= n:
        stranger = min(numbers) if min(numbers) < 1 else max(numbers)
        raise LineError(line, f"node {stranger} is outside the declared 1 to {n}", "mend it or the count")
    return numbers


def declared_nodes(line: int, n: int, bytes_each: int = BYTES_PER_NODE) -> int:
    """A declared number of nodes, refused if it is too large."""
    try:
        check_node_count(n, bytes_each)
    except InputError as error:
        raise error.of(error, line=line) from None
    return n


def wrong_count(line: int, what: str, declared: int, found: int) -> LineError:
    """The error for a declared count that the file does not bear out."""
    cut = ": it is cut short" if found < declared else ""
    cure = "download it again" if cut else f"mend the count, or check {argument('format')}"
    return LineError(line, f"the file declares {declared:,} {what} and holds {found:,}{cut}", cure)
