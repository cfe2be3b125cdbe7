"""Finding the character that separates a table's cells."""

from __future__ import annotations

import itertools
import re
from typing import Any

from fasttri.io.content import LineError, numbered_lines
from fasttri.io.options import Options
from fasttri.io.tables.cells import INTEGER, NUMBER, TUPLE, WHITESPACE, is_comment, split_line
from fasttri.io.tables.layout import HEADER_DEPTH, SAMPLE_ROWS, names_endpoints

_MARKS = ("\t", ";", ",", "|")
_QUOTED_OR_ATTRIBUTES = re.compile(rf'"[^"]*"|(?<=\s)\{{[\'"].*|(?<!\S){TUPLE}(?!\S)')


def find_delimiter(text: bytes, options: Options) -> str:
    """The delimiter under which a header names the endpoints, or else the one that most rows hold."""
    if hint := re.match(rb"sep=([\t;,|])[\r\n]", text):  # Excel's
        return hint[1].decode()
    rows = (row for row in numbered_lines(text) if row[1].strip(" \t\n;,") and not is_comment(row[1], False))
    sample = [(number, line[:10_000]) for number, line in itertools.islice(rows, SAMPLE_ROWS)]
    lines = [_QUOTED_OR_ATTRIBUTES.sub("_", line).strip(" \n") for _, line in sample]
    if options.format == "groups":  # most may have one member, and so no delimiter
        mark = max(_MARKS, key=lambda mark: sum(mark in line for line in lines))
        return mark if any(mark in line for line in lines) else WHITESPACE
    for at, (number, line) in enumerate(sample[:HEADER_DEPTH]):
        for mark in (*_MARKS, WHITESPACE):
            if _is_header(line, mark, options.source, options.target):
                if mark in " \t":
                    below = lines[at + 1 :]
                    fitting = sum(len(row.split()) == len(lines[at].split()) for row in below)
                    if mark == WHITESPACE and fitting < len(below):  # it may be a title in prose
                        return _most_likely(below, number + 1)
                    return WHITESPACE if below and _tabs_are_blanks(below) else mark
                return mark
    return _most_likely(lines, sample[0][0]) if lines else WHITESPACE


def _is_header(line: str, mark: str, source: Any, target: Any) -> bool:
    try:
        return names_endpoints(split_line(0, line, mark), source, target)
    except LineError:
        return False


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
            raise LineError(first_line, f"cells may be separated by {mark!r} or by spaces", "give delimiter=")
    if mark == ";" and held[","] == held[";"] and not _commas_are_within_cells(body):
        raise LineError(first_line, "cells may be separated by ';' or by ','", "give delimiter=")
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
