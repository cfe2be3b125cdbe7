"""What a column's name says of it, and finding a column by its name or its position."""

from __future__ import annotations

import numbers
import re
from collections.abc import Callable, Sequence
from typing import Any

# fmt: off
_STARTS = ("source", "src", "from", "start", "origin", "sender", "citing", "follower")
_ENDS = (
    "target", "tgt", "trg", "dst", "dest", "destination", "to", "end", "sink",
    "receiver", "recipient", "cited", "followee",
)
_SUFFIXES = ("", "id", "node", "nodeid", "vertex", "name", "label")
_STEMS = (
    "node", "vertex", "id", "nodeid", "protein", "gene", "user", "person", "author", "interactor", "name",
)
WEIGHT_NAMES = (
    "weight", "weights", "edgeweight", "w", "value", "strength", "count", "score", "combinedscore", "rating",
)
TIME_NAMES = (
    "time", "timestamp", "datetime", "date", "ts", "t", "when", "createdat", "year", "month", "day",
    "timeset", "interval",
)
# fmt: on
_TIME_WORDS = {"time", "timestamp", "date", "datetime", "year", "clock"}
DATE = re.compile(
    r"(\w{3},? )?(\d{1,4}([-/.])\d{1,2}\3\d{1,4}(?![.\d])|\d{1,2}:\d\d\b"
    r"|(\d\d? \w{3,9}|\w{3,9} \d\d?),? \d{4}\b)"
)
_LABEL_NAME = re.compile(
    r"(node|vertex|person|user|member|author|actor|gene|protein)?(id|label|name)?s?|vertices|people"
)
_PUNCTUATION = re.compile(r"[\s_.:#%-]+")
_NO_WEIGHTS = (*TIME_NAMES, "", "unnamed0", "id", "index", "edgeid", "key", "layer", "type")


def _spellings(words: Sequence[str]) -> list[str]:
    return [word + suffix for word in words for suffix in _SUFFIXES] + ["node" + word for word in words]


# Best first, so that "source" and "target" win over the "start" and "end" of a time span.
_NAME_PAIRS = [
    (_spellings(["source"]), _spellings(["target"])),
    (_spellings(["from"]), _spellings(["to"])),
    (_spellings(["src"]), _spellings(_ENDS[1:6])),
    (_spellings(["sender"]), _spellings(["receiver", "recipient"])),
    (_spellings(_STARTS[:3]), _spellings(_ENDS[:7])),
    *(([stem + a], [stem + b]) for stem in _STEMS for a, b in ("12", "ab", "01")),
    (_spellings([word for word in _STARTS if word != "start"]), _spellings(_ENDS)),
    (_spellings(["start"])[1:], _spellings(["end"])[1:]),
]
_START_NAMES = frozenset(name for starts, _ in _NAME_PAIRS for name in starts)
# Usual in a header, but as likely to be labels or other data, so they never prove that a row is one.
_WEAK_PAIRS = [(["u"], ["v"]), (["i"], ["j"]), (["tail"], ["head"]), (["parent"], ["child"])]


def named_endpoints(names: Sequence[Any], weak: bool = False) -> tuple[int, int] | None:
    """The two columns that bear usual endpoint names, if there are such."""
    plain = [plain_name(name) for name in names]
    if "_start" in names and "_end" in names:  # as Neo4j exports them
        return list(names).index("_start"), list(names).index("_end")
    pairs = [] if _START_NAMES.isdisjoint(plain) else _NAME_PAIRS
    for starts, ends in pairs + _WEAK_PAIRS if weak else pairs:
        start = next((name for name in starts if name in plain), None)
        end = next((name for name in ends if name in plain), None)
        if start and end:
            is_triple = start == "tail" and "relation" in plain  # knowledge graphs run from head to tail
            return (
                (plain.index(end), plain.index(start))
                if is_triple
                else (plain.index(start), plain.index(end))
            )
    return (0, 1) if plain[:2] == ["start", "end"] else None


def opposite_names(names: Sequence[Any]) -> list[tuple[int, int]]:
    """The pairs of columns, such as from_user and to_user, whose names differ only in a word for each end."""
    sides: tuple[dict[Any, int], dict[Any, int]] = ({}, {})
    for at, name in enumerate(names[:50]):
        words = words_of(str(name))
        for side, marks in zip(sides, (_STARTS, _ENDS), strict=True):
            rest = tuple(word for word in words if word not in marks)
            if len(rest) == len(words) - 1 > 0 and min(map(len, rest)) > 1 and not is_time(name, ""):
                side.setdefault(rest, at)
    return [(at, sides[1][rest]) for rest, at in sides[0].items() if rest in sides[1] and rest[-1].isalpha()]


def is_time(name: Any, cell: str) -> bool:
    """Whether a column's name, or a cell of it, says that it holds times. Unix seconds do, but for ids."""
    words = words_of(str(name or ""))
    if plain_name(name) in TIME_NAMES or _TIME_WORDS.intersection(words) or DATE.match(cell):
        return True
    unix = r"[1-9]\d{8,}(\.\d+)?" if name is None else r"1\d{9}(\d{3}|\.\d+)?"
    return name != "" and "id" not in words and re.fullmatch(unix, cell) is not None


def is_weight_name(name: Any) -> bool:
    """Whether a column has one of the usual names for weights."""
    return plain_name(name) in WEIGHT_NAMES


def is_no_amount(name: Any) -> bool:
    """Whether a column's name rules out that it holds weights."""
    return plain_name(name) in _NO_WEIGHTS or words_of(str(name))[-1:] in (
        ["id"],
        ["index"],
        ["timestamp"],
        ["date"],
    )


def spelled_names(names: Sequence[Any]) -> list[str]:
    """A name for each column: its own, or else its position."""
    return [str(at if name == "" else name) for at, name in enumerate(names)]


def column_finder(names: Sequence[Any]) -> Callable[[Any], int | None]:
    """A function that finds the one column with a name, or else with that name in another letter case."""
    exact: dict[Any, list[int]] = {}
    folded: dict[str, list[int]] = {}
    for at, name in enumerate(names):
        exact.setdefault(name, []).append(at)
        folded.setdefault(str(name).casefold(), []).append(at)

    def find(wanted: Any) -> int | None:
        found = exact.get(wanted, [])
        if not found and isinstance(wanted, str):
            found = folded.get(wanted.strip().casefold(), [])
        return found[0] if len(found) == 1 else None

    return find


def find_column(names: Sequence[Any], wanted: Any) -> int | None:
    """As ``column_finder``, for one name."""
    return column_finder(names)(wanted)


def given_column(names: Sequence[Any], wanted: Any) -> int | None:
    """The column that an argument means, by its name or else by its position."""
    at = find_column(names, wanted)
    at = as_position(wanted) if at is None else at
    return at if at is not None and 0 <= at < len(names) else None


def as_position(wanted: Any) -> int | None:
    """A column argument as a position, if it is a whole number or, from a command line, its digits."""
    if isinstance(wanted, str):
        return int(wanted) if re.fullmatch("[0-9]{1,9}", wanted) else None
    return int(wanted) if isinstance(wanted, numbers.Integral) and not isinstance(wanted, bool) else None


def is_label_name(name: Any) -> bool:
    """Whether a column has one of the usual names for the nodes' labels."""
    plain = "".join(words_of(str(name)))
    return bool(plain and _LABEL_NAME.fullmatch(plain))


def words_of(name: str) -> list[str]:
    """The words of a column's name, in lower case: ``userId_2`` has user, id and 2."""
    return [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|[0-9]+", name)]


def plain_name(name: Any) -> str:
    """A name in lower case, without spaces and punctuation."""
    return _PUNCTUATION.sub("", str(name).casefold())
