"""A file's bytes: recognised, bounded and decoded."""

from __future__ import annotations

import codecs
import contextlib
import io
import re
import zipfile
from collections.abc import Iterator
from typing import IO

from fasttri._util.memory import available_bytes, format_bytes
from fasttri.errors import InputError, InputTooLargeError

LONGEST_LINE = 32 << 20
GUESSED_ENCODING = "windows-1252"
MARKUP = re.compile(rb"\s*<(\?xml|!--|!DOCTYPE|(\w+:)?(graphml|gexf|html)\b)", re.IGNORECASE)
GML = re.compile(rb'\s*(?:#[^\r\n]*+\s*+|(?!graph\b)\w++\s++(?:"[^"]*+"|[\d.]++)\s++){0,40}+graph\s*\[')
JSON = re.compile(rb'\s*(?:\[\s*)?\{\s*"[^"\n]*"\s*:')
ZIP, HDF5, MATLAB, PARQUET, NPY = b"PK\x03\x04", b"\x89HDF", b"MATLAB ", b"PAR1\x15", b"\x93NUMPY"

_BINARY = (ZIP, HDF5, MATLAB, PARQUET, NPY, b"\x89FASTTRI", b"\x1f\x8b", b"BZh", b"\xfd7zXZ")
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BLOCK = 1 << 20


class LineError(InputError):
    """A fault at a known line. ``reading`` adds the file's name."""

    def __init__(self, line: int, problem: str, cure: str | None = None) -> None:
        super().__init__(problem, line=line, cure=cure)


def is_workbook(content: bytes) -> bool:
    """Whether the content is an xlsx file. Any zip archive has been found sound."""
    return content.startswith(ZIP) and "xl/workbook.xml" in zipfile.ZipFile(io.BytesIO(content)).namelist()


def as_utf8(content: bytes, encoding: str | None = None) -> tuple[bytes, str]:
    """Text as UTF-8 without a byte-order mark, and the encoding that it had."""
    if encoding := encoding or _wide_encoding(content):
        try:
            content = content.decode(encoding).encode()
        except UnicodeError:
            raise InputError(
                f"it is cut short or is not {encoding} text", cure="check encoding=, or save it as UTF-8"
            ) from None
    if b"\x00" in content:
        raise LineError(
            line_at(content, content.index(b"\x00")),
            "it holds binary data of no known graph format",
            "export the graph as an edge list",
        )
    if content.isascii():
        return content, encoding or "utf-8"
    try:
        content.decode()
    except UnicodeDecodeError as error:
        return _from_windows_1252(content, error.start), GUESSED_ENCODING
    # Joined files keep their marks at the start of a line.
    return content.removeprefix(codecs.BOM_UTF8).replace(b"\n" + codecs.BOM_UTF8, b"\n"), encoding or "utf-8"


def guess_of_encoding(text: bytes) -> str:
    """What to say of a text that was not UTF-8, and now is."""
    at = found.start() if (found := re.search(rb"[\x80-\xff]", text)) else 0
    start = text[max(0, at - 20) : at + 40].decode(errors="ignore")
    example = next((word for word in re.split(r"[ \t\r\n,;|\"]", start) if not word.isascii()), "")
    return f"the text is not UTF-8, so read it as Windows-1252, which gives {example!r}"


def numbered_lines(text: bytes) -> Iterator[tuple[int, str]]:
    """The lines of UTF-8 text, from 1, each with a line feed for whatever ended it."""
    return enumerate(io.TextIOWrapper(io.BytesIO(text), "utf-8"), 1)


def count_lines(text: bytes) -> int:
    """The number of lines, or one more."""
    return (text.count(b"\n") or text.count(b"\r")) + 1


def with_line_feeds(text: bytes) -> bytes:
    """The text with a line feed for every line end."""
    return text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def line_at(text: bytes, offset: int) -> int:
    """The number of the line that holds this byte."""
    return 1 + text.count(b"\n", 0, offset) + text.count(b"\r", 0, offset) - text.count(b"\r\n", 0, offset)


def _from_windows_1252(content: bytes, first_fault: int) -> bytes:
    # Decoding a mixture would give one name two spellings, and so two nodes.
    as_unicode = content.decode(errors="ignore")
    if len(as_unicode.encode()) - len(as_unicode) < len(content) - len(as_unicode.encode()):
        with contextlib.suppress(UnicodeDecodeError):
            return content.decode("cp1252").encode()
    raise LineError(
        line_at(content, first_fault),
        "the text is not all UTF-8, UTF-16 or Windows-1252",
        "give encoding=, or save it as UTF-8",
    )


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[0:4096:2].count(0), content[1:4096:2].count(0)
    if max(even, odd) > min(len(content), 4096) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def read_bounded(file: IO[bytes], size: int = 0) -> bytes:
    """Read to the end, stopping early at an absurd line or when memory runs short. ``size`` is a forecast."""
    room = _room_for(size, "")
    block = file.read(max(size, _BLOCK))
    content = io.BytesIO(block)  # which shares the bytes until more are written
    start = block[:4096].removeprefix(codecs.BOM_UTF8)
    has_lines = not (start.startswith(_BINARY) or any(kind.match(start) for kind in (MARKUP, GML, JSON)))
    line_start = done = 0
    while block:
        for at in range(0, len(block) * has_lines, _BLOCK):
            if (end := block.rfind(b"\n", at, at + _BLOCK)) >= 0 or (
                end := block.rfind(b"\r", at, at + _BLOCK)
            ) >= 0:
                line_start = done + end + 1
            if done + min(at + _BLOCK, len(block)) - line_start > LONGEST_LINE:
                raise LineError(
                    line_at(content.getvalue(), line_start),
                    f"the line is longer than {LONGEST_LINE >> 20} MiB",
                    "write one edge or row a line",
                )
        done = content.seek(0, io.SEEK_END)
        room = _room_for(done, "over ", room)
        if block := file.read(_BLOCK):
            content.write(block)
    return content.getvalue()


def _room_for(size: int, at_least: str, room: int | None = None) -> int | None:
    """The free memory, looked up once the content is large, of which the content may take half."""
    if size <= 64 * _BLOCK:
        return None
    if size > (room := room or available_bytes()) / 2:
        raise InputTooLargeError(
            f"its content, {at_least}{format_bytes(size)}, is too large for the {format_bytes(room)} of free "
            "memory",
            cure="Free some memory, or read a part of it",
        )
    return room
