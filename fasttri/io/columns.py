"""Which columns of a table hold the endpoints, the weights and the direction."""

from __future__ import annotations

import numbers
import re
from collections.abc import Sequence
from typing import Any

_STARTS = ("source", "src", "from", "start", "origin", "sender", "citing", "follower")
_ENDS: tuple[str, ...] = ("target", "tgt", "trg", "dst", "dest", "destination", "to", "end", "sink")
_ENDS += ("receiver", "recipient", "cited", "followee")
_SUFFIXES = ("", "id", "node", "nodeid", "vertex", "name", "label")
_STEMS = (
    "node",
    "vertex",
    "id",
    "nodeid",
    "protein",
    "gene",
    "user",
    "person",
    "author",
    "interactor",
    "name",
)
_WEIGHTS: tuple[str, ...] = (
    "weight",
    "weights",
    "edgeweight",
    "w",
    "value",
    "strength",
    "count",
    "score",
    "combinedscore",
)
_WEIGHTS += ("rating",)


def _spellings(words: Sequence[str]) -> list[str]:
    return [word + suffix for word in words for suffix in _SUFFIXES] + ["node" + word for word in words]


# Best first, so that "source" and "target" win over the "start" and "end" of a time span.
_NAME_PAIRS = [
    (_spellings(["source"]), _spellings(["target"])),
    (_spellings(_STARTS[:3]), _spellings(_ENDS[:7])),
    *(([stem + a], [stem + b]) for stem in _STEMS for a, b in ("12", "ab", "01")),
    (_spellings([word for word in _STARTS if word != "start"]), _spellings(_ENDS)),
    (_spellings(["start"])[1:], _spellings(["end"])[1:]),
]
# Usual in a header, but as likely to be labels or other data, so they never prove that a row is one.
_WEAK_PAIRS = [(["u"], ["v"]), (["i"], ["j"]), (["head"], ["tail"]), (["parent"], ["child"])]


def named_endpoints(names: Sequence[Any], weak: bool = False) -> tuple[int, int] | None:
    """The two columns that bear usual endpoint names, if there are such."""
    plain = [_plain(name) for name in names]
    for starts, ends in _NAME_PAIRS + (_WEAK_PAIRS if weak else []):
        start = next((name for name in starts if name in plain), None)
        end = next((name for name in ends if name in plain), None)
        if start and end:
            return plain.index(start), plain.index(end)
    return (0, 1) if plain[:2] == ["start", "end"] else None


def check_endpoint_arguments(source: Any, target: Any) -> None:
    """Refuse one of ``source`` and ``target`` without the other."""
    if (source is None) != (target is None):
        raise ValueError("source and target must be given together, as column names or positions from 0")


def endpoint_columns(names: Sequence[Any], source: Any, target: Any) -> tuple[int, int]:
    """The endpoint columns under a header: those asked for, else those named so, else the first two."""
    if source is not None:
        ends = _given_column(names, source, "source"), _given_column(names, target, "target")
        if ends[0] == ends[1]:
            raise ValueError("source and target must be different columns")
        return ends
    if found := named_endpoints(names, weak=True):
        plain = [_plain(name) for name in names]
        if any(plain.count(plain[column]) > 1 for column in found):
            raise ValueError("two columns have the same endpoint name; give source= and target= as positions")
        return found
    if len(names) < 2:
        raise ValueError(f"a table of edges needs two endpoint columns, and this has {len(names)}")
    if len(names) > 2 and names[0] in ("", "Unnamed: 0"):  # the row numbers that pandas and R write
        return 1, 2
    plain = [_plain(name) for name in names]
    if (
        any(name in _WEIGHTS for name in plain[:2])
        or {"source", "target", "from", "to"} & set(plain[2:])
        or (len(names) > 2 and plain[0] in ("id", "index", "edgeid", "date", "time", "timestamp", "year"))
    ):
        raise ValueError(f"cannot tell which of {list(names)} are the endpoints; give source= and target=")
    return 0, 1


def find_column(names: Sequence[Any], wanted: Any) -> int | None:
    """The column with this name, or else with this name in another letter case."""
    exact = [at for at, name in enumerate(names) if name == wanted]
    if not exact and isinstance(wanted, str):
        exact = [at for at, name in enumerate(names) if str(name).casefold() == wanted.strip().casefold()]
    return exact[0] if len(exact) == 1 else None


def as_position(wanted: Any) -> int | None:
    """A column argument as a position, if it is a whole number or, from a command line, its digits."""
    if isinstance(wanted, str):
        return int(wanted) if re.fullmatch("[0-9]{1,9}", wanted) else None
    return int(wanted) if isinstance(wanted, numbers.Integral) and not isinstance(wanted, bool) else None


def weight_column(names: Sequence[Any], ends: tuple[int, int]) -> int | None:
    """The column named as weights."""
    return _other_column(names, ends, _WEIGHTS)


def direction_column(names: Sequence[Any], ends: tuple[int, int]) -> int | None:
    """Gephi's column that marks each edge as Directed or Undirected."""
    return _other_column(names, ends, ("type",))


def _other_column(names: Sequence[Any], ends: tuple[int, int], wanted: Sequence[str]) -> int | None:
    others = {_plain(name): at for at, name in enumerate(names) if at not in ends}
    return next((others[name] for name in wanted if name in others), None)


def _given_column(names: Sequence[Any], wanted: Any, argument: str) -> int:
    column = find_column(names, wanted)
    if column is None:
        column = as_position(wanted)
    if column is None or not 0 <= column < len(names):
        raise ValueError(
            f"{argument}={wanted!r} must be one of the columns {list(names)}, or a position from 0"
        )
    return column


def _plain(name: Any) -> str:
    return re.sub(r"[\s_.:#%-]+", "", str(name).casefold())
