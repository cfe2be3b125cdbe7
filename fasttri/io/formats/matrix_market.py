"""Matrix Market files.

NumPy parses the entries. SciPy's ``mmread`` reads only the leading digits of a value such as ``0,5``, which
loses the edge, and refuses the loose banners of Network Repository.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

from fasttri._util.arrays import Array
from fasttri.io.content import LineError, numbered_lines
from fasttri.io.formats.counts import declared_nodes, node_numbers, whole_numbers, wrong_count
from fasttri.io.graph_data import GraphData, reported
from fasttri.io.matrices import from_entries

_SYMMETRIES = {"symmetric", "skew-symmetric", "hermitian"}


def read_matrix_market(text: bytes) -> GraphData:
    """The graph of a square matrix in coordinate or array form."""
    banner = set(next((line for _, line in numbered_lines(text) if line.strip()), "").lower().split())
    rows = _rows(text)
    line, words = next(rows, (1, []))
    sizes = whole_numbers(line, words, "the matrix's size")
    if len(sizes) != (2 if "array" in banner else 3):
        raise LineError(line, 'expected the rows, columns and entries; for bare edges give format="edgelist"')
    if sizes[0] != sizes[1]:
        raise LineError(
            line,
            f"the matrix is {sizes[0]} by {sizes[1]}, but must be square; save two-mode data as KONECT bip",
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
    data = from_entries(row, column, values, n, "mtx", np.arange(1, n + 1, dtype=np.int64))
    return reported(data, dropped_direction=0) if symmetric else data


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
            return LineError(line, "the entry is incomplete; if the file is cut short, download it again")
        for word in words[n_indices : n_indices + n_parts]:
            try:
                sound = not np.isnan(float(word))
            except ValueError:
                sound = False
            if not sound:
                return LineError(line, f"{word[:40]!r} is NaN or no number; write 0 for no edge")
    return ValueError("its entries are not plain numbers; save it again")
