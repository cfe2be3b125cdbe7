"""A file's bytes: recognised, bounded and decoded."""

from __future__ import annotations

import codecs
import contextlib
import io
import json
import re
import zipfile
from collections.abc import Iterator
from typing import IO

from fasttri._util.memory import available_bytes, format_bytes
from fasttri._util.spelling import argument
from fasttri.errors import InputError, InputTooLargeError

LONGEST_LINE = 32 << 20
MARKUP = re.compile(rb"\s*<(\?xml|!--|!DOCTYPE|(\w+:)?(graphml|gexf|html)\b)", re.IGNORECASE)
GML = re.compile(rb'\s*(?:#[^\r\n]*+\s*+|(?!graph\b)\w++\s++(?:"[^"]*+"|[\d.]++)\s++){0,40}+graph\s*\[')
JSON = re.compile(rb'\s*(?:\[\s*)?\{\s*"[^"\n]*"\s*:')
ZIP, HDF5, MATLAB, PARQUET, NPY = b"PK\x03\x04", b"\x89HDF", b"MATLAB ", b"PAR1\x15", b"\x93NUMPY"

_BINARY = (ZIP, HDF5, MATLAB, PARQUET, NPY, b"\x89FASTTRI", b"\x1f\x8b", b"BZh", b"\xfd7zXZ")
_BLOCK = 1 << 20


class LineError(InputError):
    """A fault at a known line. ``files.naming`` adds the file's name."""

    def __init__(self, line: int, problem: str, cure: str | None = None) -> None:
        super().__init__(problem, line=line, cure=cure)


@contextlib.contextmanager
def parsing(kind: str) -> Iterator[None]:
    """Other libraries' readers fail on damaged files in many ways. Within this block, users get one."""
    try:
        yield
    except (ImportError, MemoryError):
        raise
    except Exception as error:
        reason = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(
            f"it is cut short, damaged or not {kind} ({reason})", cure="download or save it again"
        ) from None


def is_workbook(content: bytes) -> bool:
    """Whether the content is an xlsx file. Any zip archive has been found sound."""
    return content.startswith(ZIP) and "xl/workbook.xml" in zipfile.ZipFile(io.BytesIO(content)).namelist()


def as_utf8(content: bytes, encoding: str | None = None) -> tuple[bytes, str]:
    """Text as UTF-8, with line feeds and without a byte-order mark; and the encoding that it had."""
    is_given, encoding = encoding is not None, encoding or json.detect_encoding(content)
    if encoding != "utf-8" or not content.isascii():
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError as error:
            cure = (
                f"check {argument('encoding')}"
                if is_given
                else f"give its encoding, most likely {argument('encoding', 'cp1252')}"
            )
            raise LineError(
                line_at(content, error.start), f"the text is not {encoding.upper()}", cure
            ) from None
        # Joined files keep their marks at the start of a line.
        content = text.removeprefix("\ufeff").replace("\n\ufeff", "\n").encode(errors="replace")
    if b"\x00" in content:
        raise LineError(
            line_at(content, content.index(b"\x00")),
            "it holds binary data of no known graph format",
            "export the graph as an edge list",
        )
    if b"\r" in content:
        content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content, encoding.removesuffix("-sig")


def numbered_lines(text: bytes) -> Iterator[tuple[int, str]]:
    """The lines of UTF-8 text, from 1, each with a line feed for whatever ended it."""
    return enumerate(io.TextIOWrapper(io.BytesIO(text), "utf-8"), 1)


def line_at(text: bytes, offset: int) -> int:
    """The number of the line that holds this byte."""
    return 1 + text.count(b"\n", 0, offset) + text.count(b"\r", 0, offset) - text.count(b"\r\n", 0, offset)


def read_bounded(file: IO[bytes], size: int = 0) -> bytes:
    """Read to the end, stopping early at an absurd line or when memory runs short. ``size`` is a forecast."""
    room = _room_for(size, "")
    block = file.read(max(size, _BLOCK))
    content = io.BytesIO(block)  # which shares the bytes until more are written
    start = block[:4096].removeprefix(codecs.BOM_UTF8)
    has_lines = not (start.startswith(_BINARY) or any(kind.match(start) for kind in (MARKUP, GML, JSON)))
    line_start = done = 0
    while block:
        for at in range(0, len(block), _BLOCK) if has_lines else ():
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
