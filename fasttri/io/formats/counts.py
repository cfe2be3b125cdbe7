"""The whole numbers of line-based formats, with errors that name the line."""

from __future__ import annotations

import itertools
from dataclasses import replace

from fasttri.errors import InputError
from fasttri.io.content import LineError
from fasttri.io.edge_table import EdgeTable
from fasttri.io.labels import is_plain_integer
from fasttri.io.limits import BYTES_PER_NODE, check_node_count
from fasttri.io.options import Options
from fasttri.io.tables.cells import text_rows
from fasttri.io.tables.reader import read_edges


def whole_numbers(line: int, words: list[str], meaning: str) -> list[int]:
    """Words as integers from 0 that fit int64."""
    for word in words:
        if not (word.isascii() and word.isdigit() and len(word) <= 18):
            raise LineError(line, f"expected {meaning}, not {word[:40]!r}", "mend the line, or check format=")
    return list(map(int, words))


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
    cut = ": it is cut short" * (found < declared)
    cure = "download it again" if cut else "mend the count, or check format="
    return LineError(line, f"the file declares {declared:,} {what} and holds {found:,}{cut}", cure)


def read_numbered_edges(text: bytes, options: Options, rule: str) -> EdgeTable:
    """The rows of a table without a header, whose endpoints are the nodes' numbers themselves."""
    delimiter = options.delimiter or " "
    options = replace(options, format="edgelist", header=False)
    _, table = read_edges(lambda: text_rows(text, delimiter), options, text)
    if table.labels.dtype == object:
        line = next(
            line for line, cells in text_rows(text, delimiter) if not all(map(is_plain_integer, cells[:2]))
        )
        raise LineError(line, rule, 'mend the row, or give format="edgelist"')
    first, second = (table.labels[end] for end in table.positions())
    return replace(table, first=first, second=second)


def line_of_row(text: bytes, row: int) -> int:
    """The line of a row in whitespace-separated text."""
    return next(itertools.islice(text_rows(text, " "), row, None))[0]
