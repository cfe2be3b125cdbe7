"""Which columns of a table hold the endpoints, the weights, the signs, the direction and the times."""

from __future__ import annotations

import numbers
import re
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np

from fasttri.errors import InputError
from fasttri.io.edge_table import EdgeTable
from fasttri.io.options import Options
from fasttri.io.weights import no_weights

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
_TIMES: tuple[str, ...] = (
    "time",
    "timestamp",
    "datetime",
    "date",
    "ts",
    "t",
    "when",
    "createdat",
    "year",
    "month",
    "day",
)
_TIMES += ("timeset", "interval")
_TIME_WORDS = {"time", "timestamp", "date", "datetime", "year", "clock"}
_DATE = re.compile(
    r"(\w{3},? )?(\d{1,4}([-/.])\d{1,2}\3\d{1,4}(?![.\d])|\d{1,2}:\d\d\b"
    r"|(\d\d? \w{3,9}|\w{3,9} \d\d?),? \d{4}\b)"
)
_PUNCTUATION = re.compile(r"[\s_.:#%-]+")
_NO_WEIGHTS = (*_TIMES, "", "unnamed0", "id", "index", "edgeid", "key", "layer", "type")


class Columns(NamedTuple):
    """The part that each column of a table plays. ``guessed`` says that nothing named the endpoints."""

    ends: tuple[int, int]
    weight: int | None
    direction: int | None
    time: int | None
    guessed: bool
    sign: int | None = None  # None also where the weights are kept, and give the signs
    kept: tuple[int, ...] = ()
    clock: tuple[int, ...] = ()  # what is joined to the times

    @property
    def carried(self) -> tuple[int, ...]:
        """The kept columns, and those of the signs and the clock."""
        return tuple(dict.fromkeys((*self.kept, *self.clock, *[self.sign] * (self.sign is not None))))  # type: ignore[arg-type]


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
    plain = [_plain(name) for name in names]
    if "_start" in names and "_end" in names:  # as Neo4j exports them
        return list(names).index("_start"), list(names).index("_end")
    for starts, ends in _NAME_PAIRS * (not _START_NAMES.isdisjoint(plain)) + _WEAK_PAIRS * weak:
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
    if _plain(name) in _TIMES or _TIME_WORDS.intersection(words) or _DATE.match(cell):
        return True
    unix = r"[1-9]\d{8,}(\.\d+)?" if name is None else r"1\d{9}(\d{3}|\.\d+)?"
    return name != "" and "id" not in words and re.fullmatch(unix, cell) is not None


def is_weight_name(name: Any) -> bool:
    """Whether a column has one of the usual names for weights."""
    return _plain(name) in _WEIGHTS


def _is_no_amount(name: Any) -> bool:
    return _plain(name) in _NO_WEIGHTS or words_of(str(name))[-1:] in (
        ["id"],
        ["index"],
        ["timestamp"],
        ["date"],
    )


def check_endpoint_arguments(source: Any, target: Any) -> None:
    """Refuse one of ``source`` and ``target`` without the other."""
    if (source is None) != (target is None):
        raise ValueError("source and target must be given together, as column names or positions from 0")


def choose_columns(names: Sequence[Any] | None, numeric: Sequence[bool], options: Options) -> Columns:
    """The parts of the columns. ``numeric`` says of each if it holds numbers; ``names`` is the header."""
    width = len(numeric)
    weight, time, sign = (
        None if wanted is None or wanted is True else _given_column(names, width, wanted, argument)
        for argument, wanted in (
            ("weight", None if options.has_weight_array else options.weight),
            ("time", options.time),
            ("sign", options.sign),
        )
    )
    if options.sign is True and names is not None:
        sign = _other_column(names, (), ("sign",))
    weights_sign = options.sign is True and sign is None and not options.has_weight_array
    wants_weights = options.weight is True or weights_sign
    if options.time is True and names is not None:
        time = _other_column(names, named_endpoints(names, weak=True) or (), _TIMES)
    clock = tuple(_given_column(names, width, wanted, "time") for wanted in options.clock)
    free = [at for at in range(max(width, 2)) if at not in (weight, time, sign, *clock)]
    ends, guessed = _endpoints(names, width, free, options)
    if weight in ends or time in ends or (weight is not None and weight == time):
        raise ValueError("source=, target=, weight= and time= must be different columns")
    if sign in ends:
        raise InputError("the signs' column is also an endpoint", cure="check sign=, source= and target=")
    rest = [at for at in free if at not in ends]
    if options.time is True and time is None:
        if names is not None or not rest or width > 4:
            raise InputError(
                f"cannot tell which of {_listed(names, width)} holds the times", cure="give time="
            )
        time = rest.pop()
    if weight is None and names is not None:
        weight = _other_column(names, (*ends, time), _WEIGHTS)
    elif weight is None and ends == (0, 1) and 2 in rest and (numeric[2] or wants_weights):
        weight = 2
    if weight is None and wants_weights:
        numbers = [
            at for at in rest if numeric[at] and (not _is_no_amount(names[at]) if names else at > max(ends))
        ]
        numbers = numbers or [at for at in (sign,) if at is not None]
        if len(numbers) != 1:
            what = "weight" if options.weight is True else "sign"
            if not rest:
                raise (
                    no_weights()
                    if what == "weight"
                    else InputError("it holds no signs", cure="leave out sign=")
                )
            several = f"cannot tell which of {_listed(names, width)} holds the {what}s"
            raise InputError(several, cure=f"name it with {what}=")
        weight = numbers[0]
    sign = weight if weights_sign else sign
    is_weighed = options.weight is not None and not options.has_weight_array
    used = [*ends, time, *clock, sign, weight if is_weighed else None]
    direction = None if names is None else _other_column(names, (*used, weight), ("type",))  # Gephi's
    spelled = column_names(names, width) if options.keep else []
    if names is not None and str(names[0]) in ("", "Unnamed: 0"):
        used.append(0)
    kept = kept_columns(spelled, options, used)
    if is_weighed and sign == weight:
        sign = None
    elif not is_weighed and weight in (sign, *kept):
        weight = None  # so it is not counted as dropped
    return Columns(ends, weight, direction, time, guessed, sign, kept, clock)


def column_names(names: Sequence[Any] | None, width: int) -> list[str]:
    """A name for each column: the header's, or else its position."""
    return [str(names[at] if names and at < len(names) and names[at] != "" else at) for at in range(width)]


def kept_columns(names: Sequence[str], options: Options, used: Collection[Any]) -> tuple[int, ...]:
    """The columns that ``keep`` names, or for True those that are not ``used``."""
    if options.keep is True:
        return tuple(
            at for at, name in enumerate(names) if at not in used and not name.startswith("__index_level_")
        )
    found = (find_column(names, name) for name in options.kept_names)
    return tuple(dict.fromkeys(at for at in found if at is not None))


def ignored_columns(
    names: Sequence[Any] | None, filled: Sequence[bool], chosen: Columns, table: EdgeTable
) -> tuple[str, ...]:
    """The columns that hold something and that the report does not otherwise account for."""
    used = [*chosen.ends, chosen.time, *chosen.carried]
    used += [chosen.weight] * (table.weights is not None) + [chosen.direction] * bool(np.any(table.direction))
    spelled = column_names(names, len(filled))
    return tuple(spelled[at] for at, holds in enumerate(filled) if holds and at not in used)


def _given_endpoints(names: Sequence[Any] | None, width: int, options: Options) -> tuple[int, int]:
    """The columns that ``source`` and ``target`` name."""
    wanted = zip((options.source, options.target), options.end_names, strict=True)
    source, target = (_given_column(names, width, column, argument) for column, argument in wanted)
    if source == target:
        raise ValueError(f"{' and '.join(options.end_names)} must be different columns")
    return source, target


def _endpoints(
    names: Sequence[Any] | None, width: int, free: list[int], options: Options
) -> tuple[tuple[int, int], bool]:
    """The columns asked for, else those named so, else the first two that are free; and if it is a guess."""
    if options.source is not None:
        return _given_endpoints(names, width, options), False
    plain = [_plain(name) for name in names or ()]
    if names is not None and (found := named_endpoints(names, weak=True)):
        if any(plain.count(plain[column]) > 1 for column in found):
            raise InputError(
                "two columns have the same endpoint name", cure="give source= and target= as positions"
            )
        return found, False
    for pair in opposite_names(names or ()):
        # Further back, such a pair may describe the endpoints, as from_city and to_city do.
        before = [at for at in free if at < max(pair) and at not in pair]
        if set(pair) <= set(free) and all(
            _is_no_amount(names[at]) or is_time(names[at], "") for at in before if names
        ):
            return pair, False
    if len(free) < 2 or (names is not None and width < 2):
        raise ValueError(f"a table of edges needs two endpoint columns, and this has {min(len(free), width)}")
    if names is not None and len(free) > 2 and names[0] in ("", "Unnamed: 0"):  # pandas' and R's row numbers
        return (free[1], free[2]), True
    plain = [plain[at] for at in free] if plain else []
    if (
        any(name in _WEIGHTS for name in plain[:2])
        or {"source", "target", "from", "to"} & set(plain[2:])
        or (len(plain) > 2 and plain[0] in ("id", "index", "edgeid", "date", "time", "timestamp", "year"))
    ):
        raise InputError(
            f"cannot tell which of {_listed(names, width)} are the endpoints", cure="give source= and target="
        )
    return (free[0], free[1]), True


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


def _other_column(names: Sequence[Any], taken: Sequence[Any], wanted: Sequence[str]) -> int | None:
    others = {_plain(name): at for at, name in enumerate(names) if at not in taken}
    return next((others[name] for name in wanted if name in others), None)


def _given_column(names: Sequence[Any] | None, width: int, wanted: Any, argument: str) -> int:
    column = None if names is None else find_column(names, wanted)
    if column is None:
        column = as_position(wanted)
    if column is None and names is None:
        cure = "check it, or give a position from 0"
        if argument in ("group", "member"):
            cure += '. Give format="groups" for one group a line, or format="biadjacency" for a matrix'
        raise InputError(f"no header row holds the column {argument}={wanted!r}", cure=cure)
    if column is None or not 0 <= column < width:
        raise InputError(
            f"{argument}={wanted!r} must be one of {_listed(names, width)}, or a position from 0"
        )
    return column


def _listed(names: Sequence[Any] | None, width: int) -> str:
    return f"the {width} columns" if names is None else f"the columns {list(names)}"


def words_of(name: str) -> list[str]:
    """The words of a column's name, in lower case: ``userId_2`` has user, id and 2."""
    return [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|[0-9]+", name)]


def _plain(name: Any) -> str:
    return _PUNCTUATION.sub("", str(name).casefold())
