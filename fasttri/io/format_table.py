"""The formats: how each is recognised, which arguments it takes, and what reads it."""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import PurePath
from typing import Any, NamedTuple

from fasttri._util.spelling import argument
from fasttri.errors import InputError
from fasttri.io import content as magic
from fasttri.io import saved
from fasttri.io.formats import (
    arrays,
    gml,
    node_link,
    node_lists,
    numbered,
    pajek,
    spreadsheets,
    ucinet,
    xml_graphs,
)
from fasttri.io.options import Options, Reading
from fasttri.io.text.tables import read_text

#: What a reader is given: a binary file's bytes, text as UTF-8, or text that declares its own encoding.
BINARY, TEXT, SELF_ENCODED = range(3)


class Format(NamedTuple):
    """One format. ``arguments`` and ``extensions`` are lists of words, and so is ``names`` after its first.

    A file is in it if ``signature`` matches its start, or else if it has one of the ``extensions``. Plain
    tables bear some extensions too, so then ``confirm`` must also hold of the text.
    """

    names: str
    read: Callable[[bytes, Reading], Any]
    arguments: str = ""
    extensions: str = ""
    signature: Callable[[bytes], object] | None = None
    kind: int = TEXT
    confirm: Callable[[bytes], object] | None = None

    @property
    def name(self) -> str:
        return self.names.split()[0]


def _starts(pattern: bytes | re.Pattern[bytes]) -> Callable[[bytes], object]:
    return re.compile(pattern).match


_CELLS = "delimiter header comments"
_COLUMNS = "source target missing time max_size split"
_TABLE = f"{_CELLS} {_COLUMNS} normalize"

FORMAT_TABLE = (
    Format("edgelist csv tsv edges", read_text, _TABLE),
    Format("adjlist adjacencylist", read_text, f"{_CELLS} missing", ".adjlist"),
    Format("matrix dense", read_text, _CELLS),
    Format("biadjacency incidence", read_text, _CELLS),
    Format("edge_index", read_text, f"{_CELLS} missing"),
    Format("groups", read_text, _TABLE),
    Format("mtx matrixmarket", numbered.read_matrix_market, "", ".mtx", _starts(rb"(?i)\s*%+ ?MatrixMarket")),
    Format("konect", numbered.read_konect, "delimiter time", "", _starts(numbered.KONECT)),
    Format("metis", numbered.read_metis, "", ".graph .metis"),
    Format("pajek net", pajek.read_pajek, "", "", pajek.is_pajek),
    Format("graphml", xml_graphs.read_xml_graph, "", "", _starts(magic.MARKUP), SELF_ENCODED),
    Format("gexf", xml_graphs.read_xml_graph, kind=SELF_ENCODED),  # their reader tells the two apart
    Format("gml", gml.read_gml, "", ".gml", _starts(magic.GML)),
    Format("dimacs pace", numbered.read_dimacs, "", "", _starts(numbered.DIMACS)),
    Format("json nodelink jsonl", node_link.read_json, _COLUMNS, "", _starts(magic.JSON)),
    Format("dl ucinet", ucinet.read_dl, "source", "", _starts(ucinet.START)),
    Format(
        "sif",
        node_lists.read_sif,
        "missing",
        ".sif",
        _starts(node_lists.EXTENDED_SIF),
        confirm=node_lists.is_sif,
    ),
    Format("lgl", node_lists.read_lgl, "", ".lgl", confirm=node_lists.is_lgl),
    Format(
        "tgf", node_lists.read_tgf, "", ".tgf", _starts(node_lists.TGF), confirm=node_lists.TGF_DIVIDER.search
    ),
    Format(
        "xlsx", spreadsheets.read_workbook, f"header {_COLUMNS} normalize", ".xlsx", magic.is_workbook, BINARY
    ),
    Format(
        "npz npy", arrays.read_numpy, "source", ".npz .npy", _starts(magic.ZIP + b"|" + magic.NPY), BINARY
    ),
    Format(
        "mat matlab", arrays.read_matlab, "source", ".mat", _starts(arrays.MATLAB), BINARY, arrays.is_binary
    ),
    Format("parquet", spreadsheets.read_parquet, _COLUMNS, ".parquet", _starts(magic.PARQUET), BINARY),
    Format(
        "fasttri",
        lambda content, _: saved.load_graph(content),
        "mmap",
        ".fasttri",
        _starts(saved.MAGIC),
        BINARY,
    ),
)
#: The formats that can say which nodes are members and which are groups.
TWO_MODES = ("biadjacency", "pajek", "konect", "json", "dl")
FORMATS = tuple(format.name for format in FORMAT_TABLE)

_UNREAD = {
    rb"\xd0\xcf\x11\xe0": "an old Excel workbook; save it as xlsx or CSV",
    rb"\x80[\x02-\x05]": "a pickle, which is never loaded; save the graph as an edge list",
    rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a": "compressed with zstd, 7z or rar; unpack it first",
    rb"version https://git-lfs": "a Git LFS pointer; fetch the file itself with git lfs pull",
    rb"\s*\[\s*\[": "a JSON list; load it yourself and pass its pairs to Graph.from_edges",
    rb'(?is)\s*+((//|#)[^\n]*+\s*+|/\*.*?\*/\s*+){0,99}+(strict\s+)?(di)?graph(\s+("[^"\n]*"|\w+))?\s*\{': (
        "Graphviz DOT; save it as GML or GraphML"
    ),
    rb"(?i)\s*(nodedef>|\*node data)": "GDF or VNA; save it as GraphML or Pajek",
}


def named_format(name: object) -> Format:
    """The format that a ``format`` argument means."""
    plain = re.sub("[_-]", "", str(name).lower())
    for format in FORMAT_TABLE:
        if plain in format.names.replace("_", "").split():
            return format
    raise ValueError(f"format must be one of {', '.join(FORMATS)}, or None to detect it, not {name!r}")


def detect(content: bytes, name: str, binary: bool, is_table: bool = False) -> Format | None:
    """The binary or text format of a file, if it has one. ``is_table`` says that a table is expected."""
    formats = [format for format in FORMAT_TABLE if (format.kind == BINARY) == binary]
    formats = [format for format in formats if not (is_table and format.confirm and not binary)]
    if signed := next((format for format in formats if format.signature and format.signature(content)), None):
        return signed
    for signature, what in _UNREAD.items():
        if binary and re.match(signature, content):
            problem, _, cure = what.partition("; ")
            raise InputError(f"it is {problem}", cure=cure)
    suffix = PurePath(name).suffix.lower()
    named = (format for format in formats if suffix in format.extensions.split())
    return next((format for format in named if not format.confirm or format.confirm(content)), None)


def check_arguments(format: Format, options: Options) -> None:
    """Refuse an argument that a format has no use for."""
    taken = format.arguments.split()
    if options.time is not None and "time" not in taken:
        raise InputError(
            f"{argument('time')} needs a table, and times or intervals in this format are not read",
            cure="save a table with a row for each time of each edge",
        )
    if format.kind == TEXT:
        taken.append("encoding")
    if options.of_groups:
        taken += ["source", "target", "max_size"]
    else:
        taken = [name for name in taken if name not in ("max_size", "split")]
    for name in (*_TABLE.split(), "mmap", "encoding"):
        if options.given(name) and name not in taken:
            raise InputError(
                f"{argument(name)} does not apply to the format {format.name}",
                cure=f"leave it out, or check {argument('format')}",
            )
