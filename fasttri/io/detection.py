"""Telling a file's format from its content, and from its name where the content does not say."""

from __future__ import annotations

import re
from pathlib import PurePath

from fasttri.io.content import GML, HDF5, MARKUP, NPY, PARQUET, ZIP, zip_members
from fasttri.io.formats.konect import BANNER
from fasttri.io.saved import MAGIC

_TEXT_SIGNATURES = {
    "mtx": re.compile(rb"\s*%+ ?MatrixMarket", re.IGNORECASE),
    "konect": BANNER,
    "pajek": re.compile(rb"\s*+(?:[%#][^\r\n]*+\s*+)*+\*(?:vertices|network)\b", re.IGNORECASE),
    "graphml": MARKUP,  # its reader tells GraphML from GEXF
    "gml": GML,
}
_TEXT_EXTENSIONS = {".mtx": "mtx", ".graph": "metis", ".metis": "metis", ".adjlist": "adjlist", ".gml": "gml"}
_BINARY_EXTENSIONS = {
    ".npz": "npz",
    ".npy": "npz",
    ".xlsx": "xlsx",
    ".parquet": "parquet",
    ".fasttri": "fasttri",
}
_UNREAD = {
    rb"\xd0\xcf\x11\xe0": "an old Excel workbook; save it as xlsx or CSV",
    rb"\x80[\x02-\x05]": "a pickle, which is never loaded; save the graph as an edge list",
    rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a": "compressed with zstd, 7z or rar; unpack it first",
    rb"version https://git-lfs": "a Git LFS pointer; fetch the file itself with git lfs pull",
    rb'\s*(\{\s*"[^"\n]*"\s*:|\[\s*[\[{])': "JSON; load it yourself and pass its pairs to Graph.from_edges",
    rb'(?i)\s*(strict\s+)?(di)?graph(\s+("[^"\n]*"|\w+))?\s*\{': "Graphviz DOT; save it as GML or GraphML",
    rb"(?i)\s*(dl[\s,]+n\w?\s*=|nodedef>|\*node data)": "UCINET DL, GDF or VNA; save it as GraphML or Pajek",
    rb"(c\b[^\n]*+\n\s*+)*+p +(edge|col|sp|max|tw) +\d+ +\d+": "in DIMACS form; keep only its edge lines and "
    "give source=1, target=2",
}


def binary_format(content: bytes, name: str) -> str | None:
    """The format of a binary file; None for text."""
    if content.startswith(MAGIC):
        return "fasttri"
    if content.startswith(ZIP):
        return "xlsx" if "xl/workbook.xml" in zip_members(content) else "npz"
    if content.startswith(NPY):
        return "npz"
    if content.startswith(PARQUET):
        return "parquet"
    if content.startswith(HDF5) or re.match(rb"MATLAB \d\.\d MAT-file", content):
        return "mat"
    for signature, what in _UNREAD.items():
        if re.match(signature, content):
            raise ValueError(f"it is {what}")
    extension = PurePath(name).suffix.lower()
    if extension == ".mat" and b"\x00" in content[:20]:  # version 4 has no signature
        return "mat"
    return _BINARY_EXTENSIONS.get(extension)


def text_format(text: bytes, name: str) -> str | None:
    """The format of a text file; None for a table."""
    signed = next((format for format, signature in _TEXT_SIGNATURES.items() if signature.match(text)), None)
    return signed or _TEXT_EXTENSIONS.get(PurePath(name).suffix.lower())
