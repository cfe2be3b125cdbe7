"""Reading a file of any format."""

from __future__ import annotations

import errno
import io
import mmap
import os
import sys
from dataclasses import replace
from typing import IO, Any

from fasttri.errors import GraphFormatError
from fasttri.io.columns import check_endpoint_arguments
from fasttri.io.content import LineError, as_utf8, unpack
from fasttri.io.detection import binary_format, text_format
from fasttri.io.formats.arrays import read_matlab, read_numpy
from fasttri.io.formats.gml import read_gml
from fasttri.io.formats.konect import read_konect
from fasttri.io.formats.matrix_market import read_matrix_market
from fasttri.io.formats.metis import read_metis
from fasttri.io.formats.pajek import read_pajek
from fasttri.io.formats.spreadsheets import read_parquet, read_workbook
from fasttri.io.formats.xml_graphs import read_xml_graph
from fasttri.io.graph_data import GraphData, reported, warn_of_losses
from fasttri.io.saved import MAGIC, load_graph
from fasttri.io.tables.delimiters import given_delimiter
from fasttri.io.tables.layout import TableOptions
from fasttri.io.tables.reader import read_text_table

_TABLES = ("edgelist", "adjlist", "matrix")
_LINE_READERS = {"mtx": read_matrix_market, "metis": read_metis, "pajek": read_pajek, "gml": read_gml}
FORMATS = (*_TABLES, *_LINE_READERS, "konect", "graphml", "gexf", "npz", "mat", "parquet", "xlsx", "fasttri")
_ALIASES = {"csv": "edgelist", "tsv": "edgelist", "edges": "edgelist", "dense": "matrix", "net": "pajek"}
_ALIASES |= {"matrixmarket": "mtx", "adjacencylist": "adjlist", "npy": "npz", "matlab": "mat"}


def read_file(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    source: Any = None,
    target: Any = None,
    delimiter: str | None = None,
    header: bool | None = None,
) -> GraphData:
    """The graph in a file, or on standard input for ``"-"``. docs/input.md describes the arguments."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a file's name or '-', not {type(path).__name__}")
    if header not in (None, True, False) or (header is not None and type(header) is int):
        raise TypeError(f"header must be True, False or None, not {header!r}")
    header = None if header is None else bool(header)
    options = TableOptions(_given_format(format), source, target, given_delimiter(delimiter), header)
    name = os.fsdecode(path)
    try:
        if path == "-":
            name = "standard input"
            data, fresh = _read(
                getattr(sys.stdin, "buffer", None) or io.BytesIO(sys.stdin.read().encode()), "", options
            )
        else:
            with _open(name) as file:
                data, fresh = _read(file, name, options)
    except ValueError as error:
        raise GraphFormatError(f"{name}{',' if isinstance(error, LineError) else ':'} {error}") from None
    return warn_of_losses(data) if fresh else data


def _given_format(format: Any) -> str | None:
    if format is None:
        return None
    plain = str(format).lower().replace("_", "").replace("-", "")
    if _ALIASES.get(plain, plain) not in FORMATS:
        raise ValueError(f"format must be one of {', '.join(FORMATS)}, or None to detect it, not {format!r}")
    return _ALIASES.get(plain, plain)


def _open(name: str) -> IO[bytes]:
    path = os.path.expanduser(name)
    if os.path.isdir(path):
        raise IsADirectoryError(errno.EISDIR, "this is a folder; name the graph's file in it", name)
    if not os.path.exists(path):
        cure = "download it first" if "://" in name else "check its name and folder"
        raise FileNotFoundError(errno.ENOENT, f"no such file; {cure}", name)
    return open(path, "rb")


def _read(file: IO[bytes], name: str, options: TableOptions) -> tuple[GraphData, bool]:
    """The graph, and whether it is new. A saved one has given its warnings already."""
    if name and file.seekable() and options.format in (None, "fasttri"):
        if file.read(len(MAGIC)) == MAGIC:
            _check_arguments("fasttri", options)
            return load_graph(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)), False
        file.seek(0)
    content, name = unpack(file, name)
    format = options.format
    if format is None or (format in _TABLES and b"\x00" in content[:4096]):
        format = binary_format(content, name) or format
    if format in ("fasttri", "npz", "mat", "parquet", "xlsx", "graphml", "gexf"):
        _check_arguments(format, options)
        return _read_binary(content, format, options), format != "fasttri"
    text, encoding = as_utf8(content)
    format = format or text_format(text, name)
    _check_arguments(format, options)
    if format == "graphml":
        return read_xml_graph(content), True
    if format in _LINE_READERS:
        data = _LINE_READERS[format](text)
    elif format == "konect":
        data = read_konect(text, options)
    else:
        data = read_text_table(text, replace(options, format=format))
    return reported(data, encoding=encoding), True


def _read_binary(content: bytes, format: str, options: TableOptions) -> GraphData:
    if format == "fasttri":
        return load_graph(content)
    if format in ("npz", "mat"):
        return (read_numpy if format == "npz" else read_matlab)(content, options.source)
    if format == "parquet":
        return read_parquet(content, options)
    if format == "xlsx":
        return read_workbook(
            content, replace(options, format=options.format if options.format in _TABLES else None)
        )
    return read_xml_graph(content)


def _check_arguments(format: str | None, options: TableOptions) -> None:
    """Refuse an argument that this format would ignore."""
    usable = {
        None: "source target delimiter header",
        "edgelist": "source target delimiter header",
        "adjlist": "delimiter header",
        "matrix": "delimiter header",
        "konect": "delimiter",
        "xlsx": "source target header",
        "parquet": "source target",
        "npz": "source",
        "mat": "source",
    }.get(format, "")
    for argument in ("source", "target", "delimiter", "header"):
        if getattr(options, argument) is not None and argument not in usable:
            raise ValueError(
                f"{argument}= does not apply to the format {format}; leave it out, or check format="
            )
    if "target" in usable:
        check_endpoint_arguments(options.source, options.target)
