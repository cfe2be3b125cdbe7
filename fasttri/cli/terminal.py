"""Everything that the command prints: tables on standard output, and one-line notices on standard error."""

from __future__ import annotations

import contextlib
import errno
import os
import stat
import sys
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TextIO

from fasttri.io.labels import is_missing

Columns = Mapping[str, Sequence[Any]]

_LABEL_COLUMNS = ("node", "neighbor", "source", "target")
_JOINERS = "\u200c\u200d"  # ordinary spelling in Persian, in Indic scripts and in emoji


def printable(text: str) -> str:
    """The text with escapes such as ``\\x1b`` for every character that could steer a terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or c in _JOINERS else ascii(c)[1:-1] for c in text)


def notice(message: str) -> None:
    """Say one line on standard error."""
    _write_line(sys.stderr, "fasttri: " + printable(message))


def print_table(columns: Columns) -> None:
    """Print aligned columns: text to the left, numbers to the right."""
    padded = []
    for name, values in columns.items():
        is_text = any(isinstance(value, str) for value in values)
        cells = [printable(name), *(_cell(value, name in _LABEL_COLUMNS) for value in values)]
        width = max(map(_width, cells))
        gaps = [" " * (width - _width(cell)) for cell in cells]
        padded.append([cell + gap if is_text else gap + cell for cell, gap in zip(cells, gaps, strict=True)])
    _write_line(sys.stdout, "\n".join("  ".join(row).rstrip() for row in zip(*padded, strict=True)))


def safe_for_standard_output(frame: Any) -> Any:
    """The frame itself for a pipe or file, and with printable text for a terminal."""
    if not sys.stdout.isatty():
        return frame
    frame = frame.copy()
    for name in (name for name, kind in frame.dtypes.items() if kind.kind == "O"):
        frame[name] = [None if is_missing(value) else printable(str(value)) for value in frame[name]]
    return frame.rename(columns=printable)


@contextlib.contextmanager
def reader_may_leave(stream: TextIO) -> Iterator[None]:
    """Stop writing, with no fuss, if a reader such as ``head`` has closed the pipe."""
    try:
        yield
    except OSError as error:
        has_left = _is_closed_pipe(error, stream)
        # Python flushes the stream again on its way out, and would complain then.
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        if not has_left:
            raise


def _is_closed_pipe(error: OSError, stream: TextIO) -> bool:
    if isinstance(error, BrokenPipeError):
        return True
    # Windows reports one as an invalid argument. From a file, that is a real failure.
    is_invalid = sys.platform == "win32" and error.errno == errno.EINVAL
    return is_invalid and not stat.S_ISREG(os.fstat(stream.fileno()).st_mode)


def _write_line(stream: TextIO | None, text: str) -> None:
    if stream is not None:
        encoding = stream.encoding or "utf-8"
        with reader_may_leave(stream):
            print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


def _cell(value: Any, is_label: bool) -> str:
    # NaN among numbers may be a result, such as a correlation that is undefined.
    if not is_label and is_missing(value) and not isinstance(value, float):
        return ""
    return f"{value:.6g}" if isinstance(value, float) and not is_label else printable(str(value))


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF") for c in text)
