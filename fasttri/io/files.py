"""Reading a file of any format."""

from __future__ import annotations

import contextlib
import errno
import io
import mmap
import os
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import IO, Any

from fasttri._util.memory import available_bytes, format_bytes
from fasttri._util.spelling import argument
from fasttri.errors import GraphFormatError, InputTooLargeError
from fasttri.graph.data import GraphData
from fasttri.io.archives import unpack
from fasttri.io.content import MARKUP, as_utf8
from fasttri.io.format_table import TEXT, TWO_MODES, Format, check_arguments, detect, named_format
from fasttri.io.limits import check_room
from fasttri.io.options import Options
from fasttri.io.saved import MAGIC, load_graph
from fasttri.io.table import Table
from fasttri.io.text.tables import read_text


@contextlib.contextmanager
def reading(path: str | os.PathLike[str], options: Options) -> Iterator[Any]:
    """The ``Table`` in a file or, for ``"-"``, on standard input; the ``GraphData`` of a saved graph.

    An error in the reading, or in the block that builds on it, gets the file's name.
    """
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a file's name or '-', not {type(path).__name__}")
    if options.has_weight_array:
        raise TypeError("weight must be True, or a name or position in the file; from_edges takes an array")
    if options.format is not None:
        options = replace(options, format=named_format(options.format).name)
    name, size = "standard input" if path == "-" else os.fsdecode(path), [0]
    with naming(name, size):
        if path == "-":
            stream = getattr(sys.stdin, "buffer", None) or io.BytesIO(sys.stdin.read().encode())
            found = _read(stream, "", options, size)
        else:
            with open_file(name) as file:
                found = _read(file, name, options, size)
        yield found


@contextlib.contextmanager
def naming(name: str, size: Sequence[int] = (0,)) -> Iterator[None]:
    """Give a fault in the block this file's name. ``size`` holds the length of its content, once known."""
    try:
        yield
    except ValueError as error:
        kind = InputTooLargeError if isinstance(error, MemoryError) else GraphFormatError
        raise kind.of(error, file=name) from None
    except MemoryError as error:
        error.__traceback__ = None  # which holds all that was read
        content = f"its {format_bytes(size[0])} of content" if size[0] else "it"
        raise InputTooLargeError(
            f"{content} does not fit in the {format_bytes(available_bytes())} of free memory",
            file=name,
            cure="Free some memory, or read a part of it",
        ) from None


def naming_any(source: Any) -> contextlib.AbstractContextManager[None]:
    """As ``naming`` if this is a path. An object has no name to give."""
    if not isinstance(source, str | os.PathLike):
        return contextlib.nullcontext()
    return naming("standard input" if source == "-" else os.fsdecode(source))


def open_file(name: str) -> IO[bytes]:
    """The file for reading, or an error that says what to check."""
    path = os.path.expanduser(name)
    if os.path.isdir(path):
        raise IsADirectoryError(errno.EISDIR, "this is a folder; name the graph's file in it", name)
    if not os.path.exists(path):
        cure = "download it first" if "://" in name else "check its name and folder"
        raise FileNotFoundError(errno.ENOENT, f"no such file; {cure}", name)
    return open(path, "rb")


def _read(file: IO[bytes], name: str, options: Options, size: list[int]) -> Table | GraphData:
    """``size`` receives the length of the content."""
    if name and file.seekable() and options.format in (None, "fasttri"):
        is_saved = file.read(len(MAGIC)) == MAGIC
        file.seek(0)
        if is_saved:
            return _read_saved(file, options)
    content, name = unpack(file, name, os.fstat(file.fileno()).st_size if name else 0)
    size[0] = len(content)
    format: Format | None = None if options.format is None else named_format(options.format)
    if format is None or (format.read is read_text and b"\x00" in content[:4096]):
        format = detect(content, name, binary=True) or format
    encoding = None
    if format is None or format.kind == TEXT:
        is_xml = format is None and MARKUP.match(content)  # which declares its own encoding
        text, encoding = (content, None) if is_xml else as_utf8(content, options.encoding)
        if format is None or format.name == "groups":
            is_table = any(map(options.given, ("source", "delimiter", "header")))
            found = detect(text, name, binary=False, is_table=is_table)
            format = found if format is None or (found and found.name in TWO_MODES) else format
        if format is None or format.kind == TEXT:
            content = text
        del text
    how = options.reading()
    if format is None:
        format = named_format("edgelist")
    elif format.read is read_text:
        how = replace(how, format=format.name)
    if options.of_groups and format.name in TWO_MODES and format.name != "json":
        how = replace(how, source=None, target=None)
    check_arguments(format, options)
    table = format.read(content, how)
    return table.reported(encoding=encoding) if format.kind == TEXT else table


def _read_saved(file: IO[bytes], options: Options) -> GraphData:
    check_arguments(named_format("fasttri"), options)
    if options.mmap:
        return load_graph(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))
    size = os.fstat(file.fileno()).st_size
    check_room(size, "its arrays", f"Give {argument('mmap', True)} to leave them on the disk")
    return load_graph(file.read(size))
