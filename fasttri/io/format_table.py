"""The formats: how each is recognised, which arguments it takes, and what reads it."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import PurePath
from typing import NamedTuple

from fasttri.errors import InputError
from fasttri.graph.data import GraphData
from fasttri.io import content as magic
from fasttri.io import saved
from fasttri.io.edge_table import EdgeTable
from fasttri.io.formats import (
    arrays,
    dimacs,
    gml,
    group_files,
    konect,
    lgl,
    matrix_market,
    metis,
    node_link,
    pajek,
    sif,
    spreadsheets,
    tgf,
    ucinet,
    xml_graphs,
)
from fasttri.io.options import Options
from fasttri.io.tables.reader import read_text_table

#: What a reader is given: a binary file's bytes, text as UTF-8, or text that declares its own encoding.
BINARY, TEXT, SELF_ENCODED = range(3)


class Format(NamedTuple):
    """One format. ``arguments`` and ``extensions`` are lists of words, and so is ``names`` after its first.

    A file is in it if ``signature`` matches its start, or else if it has one of the ``extensions``. Plain
    tables bear some extensions too, so then ``confirm`` must also hold of the text.
    """

    names: str
    read: Callable[[bytes, Options], EdgeTable | GraphData]
    arguments: str = "weight"
    extensions: str = ""
    signature: Callable[[bytes], object] | None = None
    kind: int = TEXT
    confirm: Callable[[bytes], object] | None = None

    @property
    def name(self) -> str:
        return self.names.split()[0]


def _starts(pattern: bytes | re.Pattern[bytes]) -> Callable[[bytes], object]:
    return re.compile(pattern).match


_NAMED = "weight keep sign"
_CELLS = "delimiter header"
_COLUMNS = "source target weight missing decimal time keep sign"
_TABLE = f"{_CELLS} {_COLUMNS} normalize"

FORMAT_TABLE = (
    Format("edgelist csv tsv edges", read_text_table, _TABLE),
    Format("adjlist adjacencylist", read_text_table, f"{_CELLS} missing", ".adjlist"),
    Format("matrix dense", read_text_table, f"{_CELLS} weight decimal"),
    Format("biadjacency incidence", read_text_table, f"{_CELLS} weight decimal"),
    Format("edge_index", read_text_table, f"{_CELLS} missing"),
    Format("groups", group_files.read_groups, f"{_CELLS} source target weight missing max_size split"),
    Format(
        "mtx matrixmarket",
        matrix_market.read_matrix_market,
        "weight",
        ".mtx",
        _starts(rb"(?i)\s*%+ ?MatrixMarket"),
    ),
    Format(
        "konect", konect.read_konect, "delimiter weight decimal time keep sign", "", _starts(konect.BANNER)
    ),
    Format("metis", metis.read_metis, "weight", ".graph .metis"),
    Format("pajek net", pajek.read_pajek, "weight keep", "", pajek.is_pajek),
    Format("graphml", xml_graphs.read_xml_graph, _NAMED, "", _starts(magic.MARKUP), SELF_ENCODED),
    Format("gexf", xml_graphs.read_xml_graph, _NAMED, kind=SELF_ENCODED),  # their reader tells the two apart
    Format("gml", gml.read_gml, _NAMED, ".gml", _starts(magic.GML)),
    Format("dimacs pace", dimacs.read_dimacs, "weight", "", _starts(dimacs.START)),
    Format("json nodelink jsonl", node_link.read_json, _COLUMNS, "", _starts(magic.JSON)),
    Format("dl ucinet", ucinet.read_dl, "weight source", "", _starts(ucinet.START)),
    Format("sif", sif.read_sif, "missing keep sign", ".sif", _starts(sif.EXTENDED), confirm=sif.is_sif),
    Format("lgl", lgl.read_lgl, "weight", ".lgl", confirm=lgl.is_lgl),
    Format("tgf", tgf.read_tgf, "weight keep", ".tgf", _starts(tgf.START), confirm=tgf.DIVIDER.search),
    Format(
        "xlsx",
        spreadsheets.read_workbook,
        _TABLE.replace("delimiter", ""),
        ".xlsx",
        magic.is_workbook,
        BINARY,
    ),
    Format(
        "npz npy",
        arrays.read_numpy,
        "source weight",
        ".npz .npy",
        _starts(magic.ZIP + b"|" + magic.NPY),
        BINARY,
    ),
    Format(
        "mat matlab",
        arrays.read_matlab,
        "source weight",
        ".mat",
        _starts(arrays.MATLAB),
        BINARY,
        arrays.is_binary,
    ),
    Format("parquet", spreadsheets.read_parquet, _COLUMNS, ".parquet", _starts(magic.PARQUET), BINARY),
    Format("fasttri", saved.load_graph, f"{_NAMED} mmap", ".fasttri", _starts(saved.MAGIC), BINARY),
)
#: The formats that can say which nodes are members and which are groups.
TWO_MODES = ("biadjacency", "pajek", "konect", "json")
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


def checked_arguments(format: Format, options: Options) -> Options:
    """The options for a format's reader. An argument that it would ignore is refused."""
    taken = format.arguments.split()
    if "keep" not in taken:  # it has no columns, though a roster may
        options = replace(options, keep=None)
    if "sign" not in taken and "weight" in taken and format.name != "groups":
        options = options.weighing_signs()
    if options.time is not None and "time" not in taken:
        raise InputError(
            "time= needs a table, and times or intervals in this format are not read",
            cure="save a table with a row for each time of each edge",
        )
    taken += ["thousands"] * ("decimal" in taken) + ["encoding"] * (format.kind == TEXT)
    for argument in ("thousands", *_TABLE.split(), "max_size", "mmap", "split", "encoding"):
        if options.given(argument) and argument not in taken:
            raise InputError(
                f"{argument}= does not apply to the format {format.name}",
                cure="leave it out, or check format=",
            )
    return options
