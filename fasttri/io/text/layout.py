"""Deciding, from a table's first rows, what separates its cells and where its titles and header are."""

from __future__ import annotations

import io
import itertools
import re
from typing import Any, NamedTuple

from fasttri._util.spelling import argument, arguments
from fasttri.errors import InputError
from fasttri.io.column_names import as_position, column_finder, named_endpoints, opposite_names
from fasttri.io.content import LineError
from fasttri.io.labels import label_shape
from fasttri.io.numbers import INTEGER, NUMBER, is_gap
from fasttri.io.options import Reading
from fasttri.io.table import Row, filled_width
from fasttri.io.text.cells import TUPLE, WHITESPACE
from fasttri.io.text.sheets import SAMPLE_ROWS, Sheet

HEADER_DEPTH = 20
#: What the whole table must show for a guessed header to hold.
ANY_LABELS, OTHER_LABELS, INTEGER_LABELS = range(3)

_MARKS = ("\t", ";", ",", "|")
_QUOTED_OR_ATTRIBUTES = re.compile(rf'"[^"]*"|(?<=\s)\{{[\'"].*|(?<!\S){TUPLE}(?!\S)')
# A quoted cell before one that is not quoted, or a quoted number before text.
_ROW_NAME = re.compile(r'"[^"]*"[ \t,;]+[^ \t,;"]|"[0-9]+"[ \t,;]+"(?![-0-9.]+")')
_COLUMN_NAME = re.compile(
    r"(?i)(v|x|var|col|column|field)[ ._]?[012]|ego|alter|who|whom|name|actor|character|person|user|friend"
    r"|employee|manager|student|author|subject|object|caller|callee|winner|loser|predator|prey|left|right"
)


class Layout(NamedTuple):
    """A table's first row of data, its header, the rows skipped above, and what must hold of its labels."""

    first: Row | None
    names: list[str] | None
    title_rows: int
    needs: int = ANY_LABELS


def find_delimiter(text: bytes, reading: Reading) -> str:
    """The delimiter under which a header names the endpoints, or else the one that most rows hold."""
    if reading.delimiter:
        return reading.delimiter
    if hint := re.match(rb"sep=([\t;,|])\n", text):  # Excel's
        return hint[1].decode()
    numbered = (
        (number, line[:10_000].decode(errors="ignore")) for number, line in enumerate(io.BytesIO(text), 1)
    )
    rows = (row for row in numbered if row[1].strip(" \t\n;,") and not re.match(r"%| *#", row[1]))
    sample = list(itertools.islice(rows, SAMPLE_ROWS))
    if not sample:  # the rows may all start with a hashtag
        sample = list(enumerate(re.findall(r"(?m)^#[^\s#].*", text[: 1 << 16].decode(errors="ignore")), 1))
    lines = [_QUOTED_OR_ATTRIBUTES.sub("_", line).strip(" \n") for _, line in sample]
    if reading.format == "groups" and reading.source is None:  # most may have one member, and so no delimiter
        mark = max(_MARKS, key=lambda mark: sum(mark in line for line in lines))
        return mark if any(mark in line for line in lines) else WHITESPACE
    for at, (number, line) in enumerate(sample[:HEADER_DEPTH]):
        for mark in (*_MARKS, WHITESPACE) if not line.lstrip()[:1].isdigit() else ():
            if names_endpoints(_names_in(line, mark), reading.source, reading.target):
                if mark in " \t":
                    below = lines[at + 1 :]
                    fitting = sum(len(row.split()) == len(lines[at].split()) for row in below)
                    if mark == WHITESPACE and fitting < len(below):  # it may be a title in prose
                        return _most_likely(below, number + 1)
                    return WHITESPACE if below and _tabs_are_blanks(below) else mark
                return mark
    return _most_likely(lines, sample[0][0]) if lines else WHITESPACE


def _names_in(line: str, mark: str) -> list[str]:
    if mark == WHITESPACE:
        return [word.strip('"') for word in re.findall(r'"[^"]*"|\S+', line)]
    return [cell.strip().strip('"') for cell in line.split(mark)]


def _most_likely(lines: list[str], first_line: int) -> str:
    body = lines[len(lines) // 2 :]  # clear of any titles
    held = {mark: sum(mark in line for line in body) for mark in _MARKS}
    common = [mark for mark in _MARKS if 2 * held[mark] >= len(body)]
    if not common:
        # A short table whose last rows lack a cell must fail on those rows.
        common = [mark for mark in _MARKS if 2 * sum(mark in line for line in lines) >= len(lines)]
        if not common or all(INTEGER.fullmatch(word) for line in body for word in line.split()):
            return WHITESPACE
    mark = max(common, key=held.__getitem__)
    if mark == "\t":
        return WHITESPACE if _tabs_are_blanks(lines[-max(len(body), len(lines) - HEADER_DEPTH) :]) else mark
    if all(_starts_with_two_words(line, mark) for line in body):
        if all(INTEGER.fullmatch(word) for line in body for word in line.split()[:2]):
            return WHITESPACE
        if all(NUMBER.fullmatch(line.split()[-1]) for line in body):
            raise LineError(
                first_line,
                f"cells may be separated by {mark!r} or by spaces",
                f"give {argument('delimiter')}",
            )
    if mark == ";" and held[","] == held[";"] and not _commas_are_within_cells(body):
        raise LineError(
            first_line, "cells may be separated by ';' or by ','", f"give {argument('delimiter')}"
        )
    return mark


def _tabs_are_blanks(lines: list[str]) -> bool:
    """Whether tabs are mixed with spaces, or doubled, as mere spacing."""
    tabbed = [line for line in lines if "\t" in line]
    if all("\t\t" in line for line in lines) and not any(" " in line for line in lines):
        return True
    if all(len(words := line.split()) > 1 and all(map(INTEGER.fullmatch, words)) for line in lines):
        return any(re.search(r"\d +\d", line) for line in lines)
    spaced_labels = any(" " in cell.strip() for line in tabbed for cell in line.split("\t")[:2])
    return not spaced_labels and any("\t" not in line and " " in line for line in lines)


def _starts_with_two_words(line: str, mark: str) -> bool:
    words = line.split(maxsplit=2)
    return len(words) == 3 and mark not in words[0] + words[1] and not words[2].startswith(mark)


def _commas_are_within_cells(lines: list[str]) -> bool:
    if len({line.count(",") for line in lines}) > 1 and len({line.count(";") for line in lines}) == 1:
        return True
    cells = [cell.strip() for line in lines for cell in line.split(";") if "," in cell]
    return all(NUMBER.fullmatch(cell) or cell.count(",") == cell.count(", ") == 1 for cell in cells)


def names_endpoints(cells: list[str], source: Any, target: Any) -> bool:
    """Whether a row holds the endpoint names that were asked for, or else usual ones."""
    wanted = [name for name in (source, target) if name is not None and as_position(name) is None]
    if wanted:
        return None not in map(column_finder(cells), wanted)
    return named_endpoints(cells) is not None


def find_layout(sheet: Sheet, sample: list[Row], reading: Reading) -> Layout:
    """The layout of a table whose first rows are ``sample``."""
    top = _leading_titles(sample)
    if reading.header is False or not sample:
        return Layout(sample[top] if sample else None, None, top)
    at, needs = _find_header(sample, top, reading)
    comment = _names_in(sheet.comments[-1].lstrip("#% "), sheet.delimiter or "") if sheet.comments else []
    commented = len(comment) == len(sample[top].cells) and names_endpoints(
        comment, reading.source, reading.target
    )
    # R writes a header one cell short, above quoted row names.
    lines = list(itertools.islice(io.BytesIO(sheet.text), sample[:2][-1].line))
    spelled = [
        lines[row.line - 1][:10_000].decode(errors="ignore") for row in sample[:2] if row.line <= len(lines)
    ]
    quoted = [line.startswith('"') for line in spelled]
    as_in_r = quoted == [True, True] and _has_row_names(sample, bool(_ROW_NAME.match(spelled[1])))
    if as_in_r or (at is None and reading.header and not commented):
        at, needs = top, ANY_LABELS
    if at is None:
        if not commented and _is_unlike_the_rest(sample[top:], end_positions(reading)):
            return Layout(sample[top + 1], sample[top].cells, top, OTHER_LABELS)
        return Layout(sample[top], comment if commented else None, top)
    names, body = sample[at].cells, sample[at + 1 :]
    if as_in_r or _has_row_names(sample[at:]):
        positions = [as_position(reading.source), as_position(reading.target)]
        if quoted[:1] == [True] or (None not in positions and 0 not in positions):
            names = ["", *names]
        elif None in positions:
            raise InputError(
                "rows have one cell more than the header, so the first may be a row number",
                line=body[0].line,
                cure=f"give {arguments(source=1, target=2)} if it is, "
                f"and {arguments(source=0, target=1)} if not",
            )
    return Layout(body[0] if body else None, names, at, needs)


def _is_unlike_the_rest(rows: list[Row], ends: tuple[int, int]) -> bool:
    """Whether the first row's labels do not recur, and are usual names of columns or are shaped otherwise."""
    pair, below = (
        _endpoints(rows[0], ends),
        [cell for row in rows[1:] for cell in _endpoints(row, ends) if cell],
    )
    if len(set(pair) - {""}) < 2 or not below or not set(pair).isdisjoint(below):
        return False
    others = [cell for at, cell in enumerate(rows[0].cells) if at not in ends]
    if any(
        NUMBER.fullmatch(cell) or cell.startswith("{") or _occurs_anywhere(cell, rows[1:])
        for cell in others
        if cell
    ):
        return False
    if all(map(_COLUMN_NAME.fullmatch, pair)) and not any(map(_COLUMN_NAME.fullmatch, below)):
        return True
    if len(rows) < 3 or (any(map(NUMBER.fullmatch, pair)) and pair not in (["0", "1"], ["1", "2"])):
        return False
    shapes = set(map(label_shape, below))
    among_numbers = sum(map(str.isdigit, below)) >= 0.8 * len(below) and not any(map(str.isdigit, pair))
    return len(shapes) <= 2 and (among_numbers or shapes.isdisjoint(map(label_shape, pair)))


def _occurs_anywhere(text: str, rows: list[Row]) -> bool:
    return any(text in row.cells for row in rows)


def _leading_titles(sample: list[Row]) -> int:
    """How many rows at the top hold one cell that is no node."""
    top = 0
    while top < min(len(sample), HEADER_DEPTH) and sum(map(bool, sample[top].cells)) == 1:
        text = "".join(sample[top].cells)
        if NUMBER.fullmatch(text) or _occurs(text, sample[top + 1 :]):
            break
        top += 1
    return top if top < len(sample) and sum(map(bool, sample[top].cells)) > 1 else 0


def _find_header(sample: list[Row], top: int, reading: Reading) -> tuple[int | None, int]:
    for at, row in enumerate(sample[:HEADER_DEPTH]):
        if not names_endpoints(row.cells, reading.source, reading.target):
            continue
        below = sample[at + 1 :]
        if below and _is_prose(row, below, reading):
            continue
        if any(_looks_like_an_edge(above, sample) for above in sample[top:at]):
            if reading.header:
                return top, ANY_LABELS
            raise LineError(
                row.line,
                "this looks like a header, but edges stand above it",
                f"remove it or give {argument('header', False)}",
            )
        return at, ANY_LABELS
    if any(name is not None and as_position(name) is None for name in (reading.source, reading.target)):
        return None, ANY_LABELS
    wanted = {
        name.strip().casefold() for name in reading.named if isinstance(name, str) and not name.isdigit()
    }
    for at, row in enumerate(sample[top:HEADER_DEPTH], top):
        names = [cell.casefold() for cell in row.cells]
        is_first_name = (
            at == top and {"sign", "weight"}.intersection(names[2:]) and not _looks_like_an_edge(row, sample)
        )
        if is_first_name or (
            len(names) > 2 and wanted.intersection(names) and not _looks_like_an_edge(row, sample)
        ):
            return at, ANY_LABELS
    if reading.missing:  # a gap among integers says nothing of the header
        sample = [
            Row(line, ["0" if cell in reading.missing and cell else cell for cell in cells])
            for line, cells in sample
        ]
    guess, needs = _guess_header(sample, top, reading)
    return guess, ANY_LABELS if reading.header else needs


def _is_prose(row: Row, below: list[Row], reading: Reading) -> bool:
    """Whether a row is a title such as "Flights from Oslo to Rome", cut at its spaces."""
    return len(row.cells) > max(len(other.cells) for other in below) and (
        any(names_endpoints(other.cells, reading.source, reading.target) for other in below[:HEADER_DEPTH])
        or (reading.delimiter == " " and named_endpoints(row.cells) not in (None, (0, 1)))
    )


def _guess_header(sample: list[Row], top: int, reading: Reading) -> tuple[int | None, int]:
    if len(sample) - top < 2:
        return None, ANY_LABELS
    ends = end_positions(reading)
    cells, body = sample[top].cells, sample[top + 1 :]
    lowered = {cell.lower() for cell in cells}
    if "weight" in lowered and lowered & {"source", "target"}:  # a header that lacks an endpoint column
        return top, ANY_LABELS
    if len(cells) > 2 and not cells[0] and all(cells[1:]) and _is_numbered(body):
        return top, ANY_LABELS
    start = next((at for at in range(top, len(sample)) if _has_integer_ends(sample[at], ends)), top)
    if top < start <= HEADER_DEPTH and all(_has_integer_ends(row, ends) for row in sample[start:]):
        width = filled_width(sample[start].cells)
        texts = [row for row in sample[top:start] if not _is_title(row, sample[start:], width)]
        above = sample[start - 1]
        if not any(NUMBER.fullmatch(cell) for row in texts for cell in _endpoints(row, ends)):
            if named_endpoints(above.cells, weak=True) or opposite_names(above.cells):
                return start - 1, OTHER_LABELS
            if len(texts) <= 1 or reading.header:
                return start - 1, INTEGER_LABELS
            if not any(_looks_like_an_edge(row, sample) for row in texts):
                raise LineError(
                    above.line,
                    "the text rows down to here may be titles or edges",
                    f"give {argument('header', True)} or {argument('header', False)}",
                )
    # Text labels. A title of several words is wider than the rows, and names none of their nodes.
    for at in range(top, min(len(sample) - 1, HEADER_DEPTH)):
        names, body = sample[at].cells, sample[at + 1 :]
        if _looks_like_an_edge(sample[at], sample) or any(map(NUMBER.fullmatch, names)):
            break
        if named_endpoints(names, weak=True) or opposite_names(names) or _heads_numbers(names, body, ends):
            return at, OTHER_LABELS
        if len(names) == len(body[0].cells):
            break
    return None, ANY_LABELS


def _is_title(row: Row, body: list[Row], width: int) -> bool:
    """Whether a text row above integers has another width and names none of their nodes."""
    return filled_width(row.cells) != width and not any(_occurs(cell, body) for cell in row.cells[:2])


def _heads_numbers(names: list[str], body: list[Row], ends: tuple[int, int]) -> bool:
    return any(
        at not in ends
        and not (is_gap(name) or name.lower() in ("inf", "-inf"))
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


def end_positions(reading: Reading) -> tuple[int, int]:
    """Where the endpoints are if there is no header."""
    source, target = as_position(reading.source), as_position(reading.target)
    if source is not None and target is not None and min(source, target) >= 0:
        return source, target
    taken = set(map(as_position, reading.named))
    first, second = itertools.islice((at for at in itertools.count() if at not in taken), 2)
    return first, second
