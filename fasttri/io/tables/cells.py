"""Cutting delimited text into rows of cells."""

from __future__ import annotations

import csv
import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from fasttri.io.content import LineError, numbered_lines

WHITESPACE = " "
INTEGER = re.compile(r"[+-]?[0-9]+")
NUMBER = re.compile(r"[+-]?([0-9]++([.,][0-9]*+)?|[.,][0-9]++)([eE][+-]?[0-9]++)?")

_WIDE = 1000  # characters, from which it pays to see if any cell needs stripping
_LONGEST_CELL = 1 << 17  # the csv module's own limit
TUPLE = r"\((?:[^()\t,]|\([^()\t]*+\))++, (?:[^()\t]|\([^()\t]*+\))++\)"
# Quoted text, the attribute dictionary or a tuple as NetworkX writes them, or a run of non-blanks.
_WORD = re.compile(rf'"((?:[^"]|"")*+)"(?![^ \t\n])|(\{{[\'"].*|{TUPLE}(?![^ \t\n])|[^ \t\n]+)')


class Row(NamedTuple):
    """A row that is not empty, and the line on which it starts."""

    line: int
    cells: list[str]


def is_comment(line: str, among_data: bool) -> bool:
    """Whether a line is a comment. Among the data, a label may start with a percent sign."""
    if line.startswith("%"):
        return not among_data or line[1:2] in " \t\n%"
    return line.lstrip(" ").startswith("#")


def leading_comments(text: bytes) -> list[str]:
    """The comment lines above the first row."""
    lines = (line for _, line in numbered_lines(text) if line.strip())
    return [line.strip() for line in itertools.takewhile(lambda line: is_comment(line, False), lines)]


def text_rows(text: bytes, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """The line number and cells of each row that is neither empty nor a comment."""
    lines = numbered_lines(text)
    among_data = False
    for number, line in lines:
        if line[0] in "#% " and is_comment(line, among_data):
            continue
        cells = split_line(number, line, delimiter, (line for _, line in lines))
        if len(line) > _LONGEST_CELL and max(map(len, cells), default=0) > _LONGEST_CELL:
            raise LineError(number, f"a cell is longer than {_LONGEST_CELL:,} characters", "check delimiter=")
        if any(cells) and (among_data or not re.fullmatch(r"sep=.\s*", line)):
            among_data = True
            yield number, cells


def split_line(number: int, line: str, delimiter: str, following: Iterator[str] | None = None) -> list[str]:
    """A row's cells, without quotes and surrounding spaces. A quoted cell may run on into ``following``."""
    if delimiter == WHITESPACE:
        if '"' not in line and "{" not in line and "(" not in line and line.isascii():
            return line.split()
        words = _WORD.findall(line)
        if any(bare.startswith('"') for _, bare in words):
            raise LineError(
                number, "a quote is not closed at the end of its cell", "mend it, or give delimiter="
            )
        return [(bare or quoted.replace('""', '"')).strip() for quoted, bare in words]
    if '"' not in line:
        if (
            len(line) > _WIDE
            and " " not in line
            and (bare := line.rstrip("\n")).replace(delimiter, ",").isprintable()
        ):
            return bare.split(delimiter)
        return [cell.strip() for cell in line.split(delimiter)]
    if '" ' in line:  # the csv module refuses spaces between a closing quote and the delimiter
        mark = re.escape(delimiter)
        line = re.sub(rf'((?:^|{mark}) *+"(?:[^"]|"")*+") *', r"\1", line)
    lines = itertools.chain([line], following or ())
    try:
        cells = next(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        raise LineError(
            number, "a quote is not closed at the end of its cell", 'close it, and write a quote inside as ""'
        ) from None
    return [cell.strip() for cell in cells]


def filled_width(cells: list[str]) -> int:
    """The number of cells, without the empty ones at the end."""
    width = len(cells)
    while width and not cells[width - 1]:
        width -= 1
    return width
