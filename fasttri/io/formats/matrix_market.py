"""Matrix Market files.

NumPy parses the entries. SciPy's ``mmread`` reads only the leading digits of a value such as ``0,5``, which
loses the edge, and refuses the loose banners of Network Repository.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fasttri._util.arrays import Array
from fasttri.errors import InputError
from fasttri.io.content import LineError, numbered_lines
from fasttri.io.edge_table import EDGE, EdgeTable
from fasttri.io.formats.counts import declared_nodes, node_numbers, whole_numbers, wrong_count
from fasttri.io.matrices import from_entries
from fasttri.io.options import Options
from fasttri.io.weights import no_weights

_SYMMETRIES = {"symmetric", "skew-symmetric", "hermitian"}
_FORTRAN_EXPONENT = re.compile(rb"[dD](?<=[0-9.].)(?=[+-]?[0-9])")
_COMMENTED_SIZE = re.compile(
    rb"(?:\s*+%[^\r\n]*+)*?\s*+(%+)[ \t]*(\d{1,18})[ \t]+\2[ \t]+(\d{1,18})\s*?[\r\n](?!\s*%)"
)


def read_matrix_market(text: bytes, options: Options) -> EdgeTable:
    """The graph of a square matrix in coordinate or array form."""
    banner = set(next((line for _, line in numbered_lines(text) if line.strip()), "").lower().split())
    if any(_FORTRAN_EXPONENT.match(text, max(0, text.rfind(letter))) for letter in (b"d", b"D")):
        text = _FORTRAN_EXPONENT.sub(b"e", text)
    text = _with_size_line(text) if "array" not in banner else text
    rows = _rows(text)
    line, words = next(rows, (1, []))
    sizes = whole_numbers(line, words, "the matrix's size")
    if len(sizes) != (2 if "array" in banner else 3):
        raise LineError(
            line, "expected the rows, columns and entries", 'for bare edges give format="edgelist"'
        )
    if sizes[0] != sizes[1]:
        raise LineError(
            line,
            f"the matrix is {sizes[0]} by {sizes[1]}, but must be square",
            "save two-mode data as KONECT's bip",
        )
    n = declared_nodes(line, sizes[0])
    symmetric, n_parts = bool(banner & _SYMMETRIES), 2 if "complex" in banner else 1
    if "array" in banner:
        below = int("skew-symmetric" in banner)
        entries = _entries(text, line, n * (n + 1 - 2 * below) // 2 if symmetric else n * n, n, 0, n_parts)
        column, row = np.triu_indices(n, below) if symmetric else np.divmod(np.arange(n * n), max(n, 1))
    else:
        n_parts = 0 if "pattern" in banner or len(next(rows, (0, []))[1]) == 2 else n_parts
        entries = _entries(text, line, sizes[2], n, 2, n_parts)
        row, column = (entries["at"] - 1).T
    parts = entries["value"]
    values = np.ones(len(row), bool) if n_parts == 0 else parts[:, 0] if n_parts == 1 else np.hypot(*parts.T)
    if options.weight is not None and len(row) and (n_parts != 1 or "skew-symmetric" in banner):
        if n_parts == 0:
            raise no_weights()
        raise InputError("its entries are complex or skew-symmetric", cure="leave out weight= and sign=")

    def line_of(entry: int) -> int:
        return next(itertools.islice(_rows(text), entry + 1, None))[0]

    labels = np.arange(1, n + 1, dtype=np.int64)
    table = from_entries(
        row, column, values, labels, "mtx", options, None if options.weight is None else line_of
    )
    return replace(table, direction=EDGE) if symmetric else table


def _with_size_line(text: bytes) -> bytes:
    """The text with its size line restored, if that is the last comment and fits the entries."""
    if (size := _COMMENTED_SIZE.match(text)) is None:
        return text
    if len(next(_rows(text), (0, []))[1]) != 2 and sum(1 for _ in _rows(text)) != int(size[3]):
        return text  # the first row is the size line
    return text[: size.start(1)] + text[size.end(1) :]


def _rows(text: bytes) -> Iterator[tuple[int, list[str]]]:
    return (
        (number, words) for number, line in numbered_lines(text) if (words := line.partition("%")[0].split())
    )


def _entries(text: bytes, size_line: int, count: int, n: int, n_indices: int, n_parts: int) -> Array:
    dtype = np.dtype([("at", np.int64, (n_indices,)), ("value", np.float64, (n_parts,))])
    entries = np.empty(0, dtype)
    if next(itertools.islice(_rows(text), 1, None), None):
        lines = (line for number, line in numbered_lines(text) if number > size_line)
        try:
            entries = np.loadtxt(lines, dtype, comments="%", usecols=range(n_indices + n_parts), ndmin=1)
            sound = ((entries["at"] >= 1) & (entries["at"] <= n)).all() and not np.isnan(
                entries["value"]
            ).any()
        except ValueError:
            sound = False
        if not sound:
            raise _first_fault(text, n, n_indices, n_parts)
    if len(entries) != count:
        raise wrong_count(size_line, "entries", count, len(entries))
    return entries


def _first_fault(text: bytes, n: int, n_indices: int, n_parts: int) -> ValueError:
    for line, words in itertools.islice(_rows(text), 1, None):
        node_numbers(line, words[:n_indices], n)
        if len(words) < n_indices + n_parts:
            return LineError(line, "the entry is incomplete", "if the file is cut short, download it again")
        for word in words[n_indices : n_indices + n_parts]:
            try:
                sound = not np.isnan(float(word))
            except ValueError:
                sound = False
            if not sound:
                return LineError(line, f"{word[:40]!r} is NaN or no number", "write 0 for no edge")
    return InputError("its entries are not plain numbers", cure="save it again")
