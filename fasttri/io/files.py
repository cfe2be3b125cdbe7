"""Reading a file of any format."""

from __future__ import annotations

import contextlib
import errno
import functools
import io
import mmap
import os
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import IO, Any

from fasttri._util.memory import available_bytes, format_bytes
from fasttri.errors import GraphFormatError, InputTooLargeError
from fasttri.graph.data import GraphData
from fasttri.io.archives import unpack
from fasttri.io.columns import check_endpoint_arguments
from fasttri.io.content import GUESSED_ENCODING, as_utf8, guess_of_encoding
from fasttri.io.edge_table import EdgeTable
from fasttri.io.format_table import BINARY, TEXT, TWO_MODES, checked_arguments, detect, named_format
from fasttri.io.groups import from_two_modes
from fasttri.io.limits import check_room
from fasttri.io.options import Options
from fasttri.io.saved import MAGIC, load_graph
from fasttri.io.tables.reader import read_text_table


@contextlib.contextmanager
def reading(path: str | os.PathLike[str], options: Options) -> Iterator[Any]:
    """The ``EdgeTable`` in a file or, for ``"-"``, on standard input; the ``GraphData`` of a saved graph.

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


def _read(file: IO[bytes], name: str, options: Options, size: list[int]) -> EdgeTable | GraphData:
    """``size`` receives the length of the content."""
    if name and file.seekable() and options.format in (None, "fasttri"):
        is_saved = file.read(len(MAGIC)) == MAGIC
        file.seek(0)
        if is_saved:
            return _read_saved(file, options)
    content, name = unpack(file, name, os.fstat(file.fileno()).st_size if name else 0)
    size[0] = len(content)
    given = None if options.format is None else named_format(options.format)
    in_cells = given is not None and (given.read is read_text_table or given.name == "groups")
    format = given
    if given is None or (in_cells and b"\x00" in content[:4096]):
        format = detect(content, name, binary=True) or given
    if given and format and given.name == "groups" and format.name in ("xlsx", "parquet"):
        format = given._replace(kind=BINARY, read=functools.partial(given.read, read_table=format.read))  # type: ignore[call-arg]
    if format is None or format.kind == TEXT:
        text, encoding = as_utf8(content, options.encoding)
        is_table = any(map(options.given, ("source", "delimiter", "header")))
        if format is None or format.name == "groups":
            found = detect(text, name, binary=False, is_table=is_table)
            format = found if format is None or (found and found.name in TWO_MODES) else format
    if format is None:
        format = named_format("edgelist")
    elif format.read is read_text_table:
        options = replace(options, format=format.name)
    asked, has_two_modes = options, options.of_groups and format.name in TWO_MODES and options.time is None
    if has_two_modes:
        options = replace(options, source=None, target=None, weight=None, max_size=None, repeats="sum")
    options = checked_arguments(format, options)
    if "target" in format.arguments and format.name != "groups":
        check_endpoint_arguments(options.source, options.target)
    if format.kind != TEXT:
        return format.read(content, options)
    del content
    table = format.read(text, options)
    assert isinstance(table, EdgeTable)
    if encoding == GUESSED_ENCODING:
        cure = "if that is right, give encoding='cp1252', and if not, its own encoding="
        table = table.doubted(f"{guess_of_encoding(text)}; {cure}")
    return (from_two_modes(table, asked) if has_two_modes else table).reported(encoding=encoding)


def _read_saved(file: IO[bytes], options: Options) -> GraphData:
    checked_arguments(named_format("fasttri"), options)
    if options.mmap:
        return load_graph(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ), options)
    size = os.fstat(file.fileno()).st_size
    check_room(size, "its arrays", "Give mmap=True to leave them on the disk")
    return load_graph(file.read(size), options)
