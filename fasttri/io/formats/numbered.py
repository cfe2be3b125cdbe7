"""Formats that number their nodes and declare their counts: KONECT, DIMACS, METIS and Matrix Market."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from fasttri._util.arrays import Array
from fasttri._util.spelling import argument
from fasttri.errors import InputError
from fasttri.graph.data import Report
from fasttri.io.content import LineError, line_at
from fasttri.io.formats.counts import declared_nodes, integers_in, node_positions, whole_numbers, wrong_count
from fasttri.io.labels import distinct_integers
from fasttri.io.limits import BYTES_PER_NAMED_NODE
from fasttri.io.numbers import NUMBER, numbers_of
from fasttri.io.options import Reading
from fasttri.io.table import (
    ARC,
    ARC_UNLESS_MIRRORED,
    EDGE,
    UNSTATED,
    Ends,
    Fields,
    Row,
    Table,
    Values,
    is_texts,
    matrix_table,
    weighted_table,
)
from fasttri.io.text.cells import WHITESPACE, rows_of
from fasttri.io.text.layout import find_delimiter
from fasttri.io.text.tables import bare_table
from fasttri.io.texts import column_of_chunks, compact, matches

KONECT = re.compile(rb"\s*%[ \t]*(sym|asym|bip)\b[ \t]*(\w*)")
_KONECT_COUNTS = re.compile(
    rb"\s*%.*\s*%[ \t]*(\d{1,18})[ \t]+(\d{1,18})(?:[ \t]+(\d{1,18}))?[ \t]*(?:\n|\Z)"
)
_KONECT_TIMES = 3
_PROBLEM = (
    rb"p[ \t]+(edges?|col|clq|sp|max|min|asn|tw|td|tdp|ds|cep|tww|vc)[ \t]+(\d{1,18})[ \t]+(\d{1,18})\b"
)
DIMACS = rb"\s*+(?:c\b[^\r\n]*+\s*+)*+" + _PROBLEM
_SYMMETRIES = {"symmetric", "skew-symmetric", "hermitian"}
_FORTRAN_EXPONENT = re.compile(rb"[dD](?<=[0-9.].)(?=[+-]?[0-9])")
_COMMENTED_SIZE = re.compile(
    rb"(?:\s*+%[^\r\n]*+)*?\s*+(%+)[ \t]*(\d{1,18})[ \t]+\2[ \t]+(\d{1,18})\s*?[\r\n](?!\s*%)"
)


def read_konect(text: bytes, reading: Reading) -> Table:
    """KONECT's first line says if the edges are directed or have two id spaces. Its second may count them."""
    kind, values = banner.groups() if (banner := KONECT.match(text)) else (b"sym", b"")
    table = bare_table(text, find_delimiter(text, reading))
    assert table.line_of is not None
    first, second = (
        integers_in(table.fields[at], table.line_of, "one of KONECT's ids, which are integers")
        for at in (0, 1)
    )
    m, n_left, n_right = map(int, counts.groups(0)) if (counts := _KONECT_COUNTS.match(text)) else (0, 0, 0)
    has_values = len(table.fields) > 2
    # Where a row stands for several edges, the count may be of those.
    if table.size < m and not (has_values and np.nansum(numbers_of(table.fields[2], None).values) == m):
        raise wrong_count(2, "edges", m, table.size)
    left = None
    if kind == b"bip":
        declared_nodes(2, n_left + n_right, BYTES_PER_NAMED_NODE)
        left, right = _side(first, first, n_left), _side(second, second, n_right)
        labels = np.array([f"L{i}" for i in left.tolist()] + [f"R{i}" for i in right.tolist()], object)
        ends = Ends(np.searchsorted(left, first), len(left) + np.searchsorted(right, second), labels)
    else:
        ends = Ends.of_integers(first, second, _side(first, second, declared_nodes(2, n_left)))
    table = replace(
        _in_format(table, "konect", ends),
        times=_KONECT_TIMES,
        direction=ARC if kind == b"asym" else EDGE,
        first_mode=left,
    )
    return _remaining(table) if values == b"dynamic" and has_values else table


def _in_format(table: Table, format: str, ends: Ends) -> Table:
    """A bare table whose first two columns are these endpoints, and whose third holds any weights."""
    weights = 2 if len(table.fields) > 2 else None
    return replace(table, report=Report(format), ends=ends, declares_nodes=True, weights=weights, uneven=())


def _side(first: Array, second: Array, declared: int) -> Array:
    """The declared nodes if they cover the ids, else the ids that occur."""
    ids = distinct_integers(first, second)
    covered = ids.min(initial=1) >= 1 and ids.max(initial=0) <= declared
    return _numbered(declared) if covered else ids


def _numbered(n: int) -> Array:
    return np.arange(1, n + 1, dtype=np.int64)


def _remaining(events: Table) -> Table:
    """The last event of each edge, unless it is -1, which removes the edge."""
    assert events.ends is not None and events.line_of is not None
    changes = numbers_of(events.fields[2], None).values
    if not (is_sound := np.abs(changes) == 1).all():
        raise LineError(events.line_of(int(is_sound.argmin())), "an event must be +1 or -1", "mend the row")
    u, v = events.ends.positions()
    if events.direction == EDGE:
        u, v = np.minimum(u, v), np.maximum(u, v)
    has_times = len(events.fields) > _KONECT_TIMES
    order = np.lexsort(
        (numbers_of(events.fields[_KONECT_TIMES], None).values if has_times else np.zeros(len(u)), v, u)
    )
    last = order[np.append((np.diff(u[order]) != 0) | (np.diff(v[order]) != 0), True)]
    table = events.take(last[changes[last] > 0])
    table = replace(table, fields=Fields(["", ""], table.fields.__getitem__), weights=None)
    return table.reported(removed_edges=len(last) - table.size)


def read_dimacs(text: bytes, reading: Reading) -> Table:
    """DIMACS and PACE: comments that start with c, a line ``p kind nodes edges``, and then the edges."""
    if (problem := re.search(rb"(?m)^[ \t]*" + _PROBLEM, text)) is None:
        raise InputError("it has no line such as 'p edge 4 6'", cure=f"check {argument('format')}")
    line, m = line_at(text, problem.start()), int(problem[3])
    n = declared_nodes(line, int(problem[2]))
    has_arcs = re.search(rb"\na[ \t]", text) is not None
    # Emptying lines, not removing them, keeps the numbers of the others.
    text = re.sub(rb"\n[ \t]*(?:[ea][ \t]|[cpnvxd]\b[^\n]*)", b"\n", b"\n" + text)[1:]
    table = bare_table(text, WHITESPACE)
    assert table.line_of is not None
    first, second = (node_positions(table.fields[at], table.line_of, n) for at in (0, 1))
    if m not in (
        table.size,
        2 * table.size,
        table.size / 2,
    ):  # some count each edge at both ends, or list it so
        raise wrong_count(line, "edges", m, table.size)
    table = _in_format(table, "dimacs", Ends(first, second, _numbered(n)))
    if problem[1] == b"min" and len(table.fields) == 5:  # its arcs have bounds and a cost, and no one weight
        names = ["tail", "head", "lower", "capacity", "cost"]
        table = replace(table, fields=Fields(names, table.fields.__getitem__), weights=None)
    return replace(table, direction=ARC_UNLESS_MIRRORED if has_arcs else EDGE).reported(
        declared_directed=has_arcs
    )


def read_metis(text: bytes, reading: Reading) -> Table:
    """A line of counts, and then each node's neighbours on a line of its own, which may be blank."""
    comments = [match.start() for match in re.finditer(rb"(?m)^[ \t]*%", text)] if b"%" in text else []
    comment_lines = 1 + np.searchsorted(np.flatnonzero(np.frombuffer(text, np.uint8) == ord("\n")), comments)
    rows = rows_of(re.sub(rb"(?m)^[ \t]*%.*", b"", text) if comments else text)
    top, words = (rows.listed(1) or [Row(1, [])])[0]
    counts = whole_numbers(top, words, "the counts of nodes and edges")
    n, m, code, n_node_weights = (counts + [0] * 4)[:4]
    if not 2 <= len(counts) <= 4 or code not in (0, 1, 10, 11, 100, 101, 110, 111):
        raise LineError(
            top,
            "expected METIS's 'nodes edges [fmt [ncon]]'",
            f"mend the line, or check {argument('format')}",
        )
    declared_nodes(top, n)
    rows = rows.where(rows.lines > top)
    comment_lines = comment_lines[comment_lines > top]
    nodes = rows.lines - top - 1 - np.searchsorted(comment_lines, rows.lines)
    if (nodes >= n).any():
        raise LineError(
            rows.line_of(int((nodes >= n).argmax())),
            f"more rows than the {n:,} declared nodes",
            f"mend the count, or check {argument('format')}",
        )
    skipped, step = code // 100 + (code // 10 % 10) * (n_node_weights or 1), 1 + code % 10
    if (is_short := (rows.widths < skipped) | ((rows.widths - skipped) % step > 0)).any():
        raise LineError(
            rows.line_of(int(is_short.argmax())),
            f"the row lacks a weight that fmt {code:03} calls for",
            "mend the row or fmt",
        )
    places = rows.places() - skipped
    entries = np.flatnonzero((places >= 0) & (places % step == 0))
    owners = rows.owners()[entries]

    def cells(at: Array) -> Values:
        return column_of_chunks([compact(rows.cells.take(at))], None)

    def line_of(entry: int) -> int:
        return rows.line_of(owners[entry])

    first, second = nodes[owners], node_positions(cells(entries), line_of, n)
    loops, listed = int((first == second).sum()), int(nodes.max(initial=-1)) + 1
    # Editors strip the blank rows of isolated last nodes; the count of edges shows that none is lost.
    if len(first) not in (2 * m, 2 * m - loops, 2 * m + loops):
        raise wrong_count(top, *(("nodes", n, listed) if listed < n else ("edge ends", 2 * m, len(first))))
    if not np.array_equal(np.sort(first << 32 | second), np.sort(second << 32 | first)):
        raise LineError(
            top,
            "METIS lists each edge at both its ends, and this file does not",
            f"check {argument('format')}",
        )
    weights = cells(entries + 1) if step == 2 else None
    if weights is not None:
        values = numbers_of(weights, None).values
        up, down = np.lexsort((values, second, first)), np.lexsort((values, first, second))
        if (differs := np.abs(values[up] - values[down]) > 0).any():
            raise LineError(
                line_of(up[differs.argmax()]),
                "an edge's weight differs at its other end",
                "make the two equal",
            )
    table = weighted_table(
        "metis", Ends(first, second, _numbered(n)), weights, direction=EDGE, line_of=line_of
    )
    if skipped:
        table = table.reported(ignored_columns=("node weights",))
    return table.take(np.flatnonzero(first <= second))


def read_matrix_market(text: bytes, reading: Reading) -> Table:
    """A square matrix in coordinate or array form.

    SciPy's ``mmread`` reads 0,5 as 0, names no line, and refuses the loose banners of Network Repository.
    """
    banner = set(text.lstrip()[:1000].partition(b"\n")[0].decode(errors="ignore").lower().split())
    if any(_FORTRAN_EXPONENT.match(text, max(0, text.rfind(letter))) for letter in (b"d", b"D")):
        text = _FORTRAN_EXPONENT.sub(b"e", text)
    is_array = "array" in banner
    line, sizes, table = _sizes_and_entries(text, is_array)
    if len(sizes) != (2 if is_array else 3):
        raise LineError(
            line,
            "expected the rows, columns and entries",
            f"for bare edges give {argument('format', 'edgelist')}",
        )
    if sizes[0] != sizes[1]:
        raise LineError(
            line,
            f"the matrix is {sizes[0]} by {sizes[1]}, but must be square",
            "save two-mode data as KONECT's bip",
        )
    n, is_half, is_skew = (
        declared_nodes(line, sizes[0]),
        bool(banner & _SYMMETRIES),
        "skew-symmetric" in banner,
    )
    count = sizes[2] if not is_array else n * (n + 1 - 2 * is_skew) // 2 if is_half else n * n
    assert table.line_of is not None
    if not is_array:
        row, column = (node_positions(table.fields[at], table.line_of, n) for at in (0, 1))
    if table.size != count:
        raise wrong_count(line, "entries", count, table.size)
    if is_array:
        column, row = np.triu_indices(n, int(is_skew)) if is_half else np.divmod(np.arange(count), max(n, 1))
    ends, at = Ends(row, column, _numbered(n)), 0 if is_array else 2
    declared = {"direction": EDGE if is_half and not is_skew else UNSTATED, "line_of": table.line_of}
    if "pattern" in banner or len(table.fields) <= at:
        return weighted_table("mtx", ends, None, is_matrix=True, **declared)
    values = _entries(table, at)
    if "complex" in banner:
        values = values + 1j * _entries(table, at + 1)
    table = matrix_table("mtx", ends, values, **declared)
    if not is_skew:
        return table
    both = Ends(np.append(row, column), np.append(column, row), ends.labels)
    return matrix_table("mtx", both, np.append(values, -values))


def _sizes_and_entries(text: bytes, is_array: bool) -> tuple[int, list[int], Table]:
    """The number and the numbers of the size line, which some write as the last comment; and the rest."""
    found = re.match(rb"(?:\s*+%[^\n]*+)*+\s*+([^\n%]*)", text)
    assert found is not None
    if b"%" in text[found.end() :]:
        text = text[: found.end()] + re.sub(rb"%.*", b"", text[found.end() :])
    line, words = line_at(text, found.start(1)), found[1].decode().split()
    table = bare_table(b"\n" * (line - 1) + text[found.end() :], WHITESPACE)
    commented = None if is_array else _COMMENTED_SIZE.match(text)
    if commented and (len(words) == 2 or table.size + 1 == int(commented[3])):
        sizes = [int(commented[2]), int(commented[2]), int(commented[3])]
        return line_at(text, commented.start(1)), sizes, bare_table(text, WHITESPACE)
    return line, whole_numbers(line, words, "the matrix's size"), table


def _entries(table: Table, at: int) -> Array:
    """The format knows only points, so that 0,5 is no number."""
    column = table.fields[at]
    if not is_texts(column):
        return column
    values = column.plain_numbers(".", allow_gaps=False)
    if values is None or np.isnan(values).any():
        row = int(matches(column.cells, NUMBER.pattern.replace(",", "") + "|(?i:[+-]?inf(inity)?)").argmin())
        assert table.line_of is not None
        raise LineError(
            table.line_of(row),
            f"{column.cells[row].as_py()[:40]!r} is NaN or no number",
            "write 0 for no edge",
        )
    return values
