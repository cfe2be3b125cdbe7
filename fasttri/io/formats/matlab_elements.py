"""Finding the numeric arrays of a MATLAB version 5 file, for SciPy to read one by one.

SciPy trusts the type in each element's tag, so one damaged byte can end the process. It is therefore given
only arrays whose tags have been checked.
"""

from __future__ import annotations

import io
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import scipy.io

from fasttri.io.limits import check_room

_HEADER_BYTES, _FLAGS_BYTES = 128, 16
_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_STRUCT, _NUMERIC_CLASSES = 2, range(5, 16)


def numeric_variables(content: bytes) -> dict[str, Any]:
    """The sparse and dense arrays, with those in a single struct as ``name.field``."""
    header, found = content[:_HEADER_BYTES], {}
    if header[126:] not in (b"IM", b"MI"):
        raise ValueError("its header is incomplete")
    order = "<" if header[126:] == b"IM" else ">"
    for kind, body in _elements(memoryview(content)[_HEADER_BYTES:], order):
        if kind == _COMPRESSED:
            inflater = zlib.decompressobj()
            kind, size = struct.unpack(order + "II", inflater.decompress(body, 8))
            check_room(3 * size, "its arrays")
            body = memoryview(inflater.decompress(inflater.unconsumed_tail, size + 8))
            if len(body) < size:
                raise ValueError("a variable is cut short")
        if kind != _MATRIX:
            raise ValueError("a variable is no array")
        for name, array in _numeric_arrays(body, order, None):
            alone = b"".join([header, struct.pack(order + "II", _MATRIX, len(array)), array])
            found[name] = list(scipy.io.loadmat(io.BytesIO(alone), spmatrix=False).values())[-1]
    return found


def _numeric_arrays(body: memoryview, order: str, name: str | None) -> Iterator[tuple[str, memoryview]]:
    array_class = struct.unpack_from(order + "I", body, 8)[0] & 0xFF if len(body) else 0
    if array_class not in _NUMERIC_CLASSES and (array_class != _STRUCT or name is not None):
        return
    parts = list(_elements(body[_FLAGS_BYTES:], order))
    name = name or bytes(parts[1][1]).decode("latin-1")
    if array_class != _STRUCT:
        if not _PLAIN_TYPES.issuperset(kind for kind, _ in parts):
            raise ValueError(f"the array {name!r} has parts of no known type")
        if name:  # MATLAB keeps its own workspace in an array without a name
            yield name, body
        return
    width, names = struct.unpack(order + "i", parts[2][1])[0], bytes(parts[3][1])
    fields = [
        names[at : at + width].partition(b"\0")[0].decode("latin-1")
        for at in range(0, len(names), width or 1)
    ]
    if len(fields) == len(parts[4:]):
        for field, (_, value) in zip(fields, parts[4:], strict=True):
            yield from _numeric_arrays(value, order, f"{name}.{field}")


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """The type and content of each element. One of up to four bytes may lie within its tag."""
    at = 0
    while at < len(data):
        kind, size = struct.unpack_from(order + "II", data, at)
        if kind >> 16:
            yield kind & 0xFFFF, data[at + 4 : at + 4 + (kind >> 16)]
            size = 0
        elif at + 8 + size > len(data):
            raise ValueError("an element is cut short")
        else:
            yield kind, data[at + 8 : at + 8 + size]
        at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)
