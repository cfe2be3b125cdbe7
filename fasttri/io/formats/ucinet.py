"""UCINET's DL: a heading of keywords and labels, then a matrix, a list of edges or lists of neighbours.

igraph's reader refuses what UCINET itself exports, such as ``DIAGONAL PRESENT`` and ``ROW LABELS:``.
"""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from fasttri._util.arrays import Array
from fasttri._util.spelling import argument
from fasttri.errors import InputError
from fasttri.io.column_names import as_position
from fasttri.io.content import LineError
from fasttri.io.formats.counts import declared_nodes, node_numbers, wrong_count
from fasttri.io.labels import labels_from_text, positions_in, two_mode_labels
from fasttri.io.limits import BYTES_PER_NAMED_NODE
from fasttri.io.numbers import numbers_of
from fasttri.io.options import Reading
from fasttri.io.table import EDGE, UNSTATED, Ends, Table, weighted_table
from fasttri.io.texts import Texts

START = rb"(?i)\s*dl[\s,]+(n[rcm]?\s*=|format\s*=|n\s+\d+[\s,]+(format|labels|data)\b)"

_WORD = re.compile(r'"([^"\n]*)"|([^\s,]+)')
_LABELS = re.compile(r"(?i)\b(?:(row|col|column|matrix|level)\s+)?labels(?:\s*:|\s+(embedded)\b:?)")
_SETTING = re.compile(r"(?i)\b(n|nr|nc|nm|format|diagonal)(?:\s*=\s*|\s+)(\w{1,18})\b")
_LAYOUTS = {"fm": "fullmatrix", "lh": "lowerhalf", "uh": "upperhalf", "el1": "edgelist1", "el2": "edgelist2"}
_LAYOUTS |= {"nl1": "nodelist1", "nl2": "nodelist2", "edgelist": "edgelist1", "nodelist": "nodelist1"}

Line = tuple[int, list[str]]


def read_dl(text: bytes, reading: Reading) -> Table:
    """The ties of the only matrix, or of the one that ``source`` names."""
    heading, *data = re.split(r"(?i)\bdata\s*:", text.decode(), maxsplit=1)
    if not data:
        raise InputError('it has no "data:" line', cure=f"it is cut short, or check {argument('format')}")
    settings, labels, embedded = _heading(heading)
    layout = _LAYOUTS.get(settings.get("format", "fm"), settings.get("format"))
    counts = [settings.get(name, settings.get("n", "")) for name in ("nr", "nc")] + [settings.get("nm", "1")]
    if not all(count.isascii() and count.isdigit() for count in counts) or layout not in _LAYOUTS.values():
        raise LineError(
            1, f"expected n= and a format among {sorted(set(_LAYOUTS.values()))}", "mend the heading"
        )
    n_rows, n_columns, n_matrices = map(int, counts)
    declared_nodes(1, n_rows + n_columns, BYTES_PER_NAMED_NODE)
    rows, columns = (labels.get(side, labels.get("", [])).copy() for side in ("row", "col"))
    if len(rows) not in (0, n_rows) or len(columns) not in (0, n_columns):
        raise wrong_count(
            1, "labels", *((n_rows, len(rows)) if len(rows) != n_rows else (n_columns, len(columns)))
        )
    numbered = enumerate(data[0].split("\n"), heading.count("\n") + 1)
    lines = [(number, words) for number, line in numbered if (words := _words(line))]
    which = _chosen_matrix(labels.get("matrix", []), n_matrices, reading.source)
    two_modes = n_rows != n_columns or str(layout).endswith("2")
    sides = _Side(n_rows, rows, "row" in embedded), _Side(n_columns, columns, "col" in embedded)
    if "list" in str(layout):
        if not two_modes:
            sides = (sides[0 if rows or not columns else 1],) * 2
        ties = _listed(lines, str(layout), sides, which, n_matrices)
    else:
        ties = _in_matrix(lines, str(layout), settings.get("diagonal") == "absent", sides, which, n_matrices)
    first, second, values, places = ties
    left, right = (side.all_names() for side in sides)
    two_modes |= bool(left and right and set(left) != set(right))
    if left and right and not two_modes and left != right:
        second = positions_in(np.array(left, object), right)[second]
    if two_modes:
        nodes, second = two_mode_labels(left, n_rows, right, n_columns), second + n_rows
    else:
        names = left or right or []
        nodes = labels_from_text(names if len(set(names)) == n_rows else list(map(str, range(1, n_rows + 1))))
    cells = Texts.of(values)
    numbers = numbers_of(cells, None).values
    if np.isnan(numbers).any():
        raise LineError(
            places[np.argmax(np.isnan(numbers))], "a value is NaN or no number", "write 0 for no tie"
        )
    table = weighted_table(
        "dl",
        Ends(first, second, nodes),
        cells,
        is_matrix="list" not in str(layout),
        direction=EDGE if two_modes or "half" in str(layout) else UNSTATED,
        first_mode=(labels_from_text(left) if left else np.arange(1, n_rows + 1)) if two_modes else None,
        line_of=places.__getitem__,
    )
    return table.take(np.flatnonzero(numbers))


class _Side:
    """The rows or the columns. If their labels are ``embedded`` in the data, they are learnt from it."""

    def __init__(self, n: int, names: list[str], embedded: bool) -> None:
        self.n, self.names, self.embedded = n, names, embedded
        self._position = {name.casefold(): at for at, name in enumerate(names)}  # UCINET ignores case

    def find(self, line: int, word: str) -> int:
        if not self.embedded:
            return node_numbers(line, [word], self.n)[0] - 1
        if word.casefold() not in self._position:
            if len(self.names) == self.n:
                raise LineError(
                    line, f"{word[:40]!r} is beyond the {self.n:,} declared nodes", "mend it or n="
                )
            self._position[word.casefold()] = len(self.names)
            self.names.append(word)
        return self._position[word.casefold()]

    def all_names(self) -> list[str] | None:
        """The labels, with numbers for declared nodes that the data never names."""
        spare = (
            name for at in range(len(self.names), 2 * self.n) if (name := str(at + 1)) not in self._position
        )
        return self.names + [next(spare) for _ in range(self.n - len(self.names))] if self.names else None


def _heading(heading: str) -> tuple[dict[str, str], dict[str, list[str]], set[str]]:
    """The settings, the lists of labels, and the sides whose labels are embedded."""
    plain, *parts = _LABELS.split(heading)
    labels, embedded = {}, set[str]()
    for kind, is_embedded, body in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
        side = {"column": "col", "level": "matrix"}.get((kind or "").lower(), (kind or "").lower())
        if is_embedded:
            embedded |= {side} if side else {"row", "col"}
            plain += body
        else:
            body, *later = re.split(r"(?im)^(?=\s*(?:format|diagonal)\s*=)", body, maxsplit=1)
            labels[side], plain = _words(body), plain + "".join(later)
    return {name.lower(): value.lower() for name, value in _SETTING.findall(plain)}, labels, embedded


def _words(text: str) -> list[str]:
    if '"' not in text:
        return text.replace(",", " ").split()
    return [quoted.strip() or bare for quoted, bare in _WORD.findall(text)]


def _chosen_matrix(names: list[str], count: int, source: object) -> int:
    which = (
        names.index(source)
        if source in names
        else 0
        if source is None and count == 1
        else as_position(source)
    )
    if which is None or not 0 <= which < count:
        raise InputError(
            f"it holds {count} matrices, {names or 'unnamed'}",
            cure=f"name one with {argument('source')}, or its place from 0",
        )
    return which


Ties = tuple[Array, Array, list[str], list[int]]


def _listed(lines: list[Line], layout: str, sides: tuple[_Side, ...], which: int, n_matrices: int) -> Ties:
    first, second, values, places, matrix = [], [], [], [], 0
    for line, words in lines:
        if words[0] in ("!", "|") and len(words) == 1:
            matrix += 1
            continue
        u = sides[0].find(line, words[0])
        partners, value = (words[1:2], (words[2:] or ["1"])[0]) if "edge" in layout else (words[1:], "1")
        found = [sides[1].find(line, word) for word in partners]
        for v in found if matrix == which or n_matrices == 1 else ():
            first.append(u)
            second.append(v)
            values.append(value)
            places.append(line)
    return np.array(first, np.int64), np.array(second, np.int64), values, places


def _in_matrix(
    lines: list[Line], layout: str, no_diagonal: bool, sides: tuple[_Side, ...], which: int, n_matrices: int
) -> Ties:
    rows, columns = sides
    if rows.n != columns.n and (no_diagonal or layout != "fullmatrix"):
        raise LineError(1, "a matrix that is not square has no halves or diagonal", "mend the heading")
    words = [(line, word) for line, some in lines for word in some]
    cells = rows.n * columns.n if layout == "fullmatrix" else rows.n * (rows.n + 1) // 2
    size = cells - rows.n * no_diagonal + sum(side.n for side in sides if side.embedded)
    if len(words) != size * n_matrices:
        raise wrong_count(lines[0][0] if lines else 1, "values and labels", size * n_matrices, len(words))
    stream = iter(words[which * size : (which + 1) * size])
    order = [columns.find(*next(stream)) if columns.embedded else at for at in range(columns.n)]
    ties: list[Any] = []
    for at in range(rows.n):
        u = rows.find(*next(stream)) if rows.embedded else at
        span = range(at if layout == "upperhalf" else 0, at + 1 if layout == "lowerhalf" else columns.n)
        entries = [(other, *next(stream)) for other in span if other != at or not no_diagonal]
        ties += [(u, order[other], word, line) for other, line, word in entries if word != "0"]
    first, second, values, places = ([tie[part] for tie in ties] for part in range(4))
    return np.array(first, np.int64), np.array(second, np.int64), values, places
