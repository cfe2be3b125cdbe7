"""Refusing input that the index type or the memory cannot hold, before it is allocated."""

from __future__ import annotations

from fasttri._util.memory import available_bytes, format_bytes
from fasttri.errors import InputError, InputTooLargeError

INDEX_LIMIT = 2**31
BYTES_PER_NODE = 48
BYTES_PER_NAMED_NODE = 200
BYTES_PER_ENTRY = 48  # of a matrix: its row, column and value, its key, and its share of the graph

_ALWAYS_FITS = 2**24


def check_room(size: float, what: str, cure: str = "Free some memory, or read a part of it") -> None:
    """Refuse ``what``, a plural, if it needs more bytes than are free."""
    if size > _ALWAYS_FITS and size > (available := available_bytes()):
        raise InputTooLargeError(
            f"{what} need {format_bytes(size)} of memory, and {format_bytes(available)} is available",
            cure=cure,
        )


def check_node_count(n: int, bytes_each: int = BYTES_PER_NODE) -> None:
    """Refuse a number of nodes that is too large."""
    if n >= INDEX_LIMIT:
        raise InputError(f"{n:,} nodes are too many: the limit is {INDEX_LIMIT - 1:,}")
    check_room(n * bytes_each, f"{n:,} nodes", "If most have no edges, give the graph as an edge list")
