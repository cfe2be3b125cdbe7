"""The arguments that say how to read a file or an object."""

from __future__ import annotations

import codecs
import numbers
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fasttri._util import checks

REPEATS = ("sum", "max", "min", "mean", "count")

_DELIMITERS = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";"}
_DELIMITERS |= dict.fromkeys(("space", "whitespace", "\\s+"), " ")


@dataclass(frozen=True)
class Reading:
    """All that a reader is told: how to cut a file into a table."""

    format: str | None = None
    source: Any = None
    target: Any = None
    delimiter: str | None = None
    header: bool | None = None
    comments: bool | None = None
    missing: frozenset[str] = frozenset()
    #: The other columns that the caller named. A row that holds such a name is the header.
    named: tuple[Any, ...] = ()
    #: Whether the caller's arguments leave it open that the table is a matrix.
    may_be_matrix: bool = True


@dataclass(frozen=True, eq=False)
class Options:
    """The arguments of ``read_graph`` and its kin, checked. None follows the input.

    ``time`` asks for a column of times: by name, by position, or as True for the one that looks like it.
    Of a list, it keeps the first, and ``clock`` takes the rest. ``thousands`` settles ``decimal``.
    ``end_names`` is what the caller's arguments for ``source`` and ``target`` are called, for the errors.
    """

    format: str | None = None
    source: Any = None
    target: Any = None
    delimiter: str | None = None
    header: bool | None = None
    comments: bool | None = None
    encoding: str | None = None
    mmap: bool = False
    missing: Any = frozenset()
    normalize: bool | None = None
    weight: Any = None
    sign: Any = None
    keep: Any = None
    time: Any = None
    clock: tuple[Any, ...] = ()
    decimal: str | None = None
    thousands: str | None = None
    drop_missing: bool = False
    directed: bool | None = None
    repeats: str = "sum"
    mirrored: bool | None = None
    max_size: int | None = None
    split: Any = None
    end_names: tuple[str, str] = ("source", "target")

    def __post_init__(self) -> None:
        fields = self.__dict__
        for name, check in _CHECKS.items():
            if fields[name] is not getattr(Options, name):
                fields[name] = check(name, fields[name])
        if isinstance(self.time, list | tuple) and self.time:
            fields["clock"] = tuple(self.time[1:])
            fields["time"] = self.time[0]
        if self.thousands in (".", ","):
            if self.decimal == self.thousands:
                raise ValueError("decimal and thousands must be different marks")
            fields["decimal"] = "." if self.thousands == "," else ","

    @property
    def of_groups(self) -> bool:
        """Whether the input is to be read as groups and their members."""
        return self.format == "groups" or self.end_names[0] == "group"

    @property
    def weighted(self) -> bool:
        """Whether the graph will have weights."""
        return self.weight is not None or self.repeats == "count"

    @property
    def has_weight_array(self) -> bool:
        """Whether ``weight`` holds the weights themselves."""
        return isinstance(self.weight, Iterable) and not isinstance(self.weight, str)

    @property
    def kept_names(self) -> tuple[str, ...]:
        """The names that ``keep`` lists."""
        return self.keep if isinstance(self.keep, tuple) else ()

    def reading(self) -> Reading:
        """The part of the arguments that a reader sees."""
        chosen = (self.time,) if self.of_groups else (self.weight, self.sign, self.time)
        named = [name for name in chosen if not isinstance(name, bool) and name is not None]
        named += [name for name in self.kept_names if not name.isdigit()]
        return Reading(
            self.format,
            self.source,
            self.target,
            self.delimiter,
            self.header,
            self.comments,
            self.missing,
            tuple(named),
            self.source is None and self.time is None,
        )

    def given(self, name: str) -> bool:
        """Whether the user gave this argument."""
        value = getattr(self, name)
        return bool(value) if name in ("missing", "mmap", "drop_missing") else value is not None


def _weight(name: str, weight: Any) -> Any:
    if isinstance(weight, bool | np.bool_):
        return bool(weight) or None
    if isinstance(weight, Mapping | set) or not isinstance(weight, numbers.Integral | Iterable):
        raise TypeError(f"{name} must be True, a name, a position or an array, not {weight!r:.60}")
    return weight


def _sign(name: str, sign: Any) -> Any:
    if isinstance(sign, bool | np.bool_):
        return bool(sign)
    if not isinstance(sign, str | numbers.Integral):
        raise TypeError(f"{name} must be True, False, a name or a position, not {sign!r:.60}")
    return sign


def _encoding(name: str, encoding: Any) -> str:
    try:
        "".encode(encoding)
    except (LookupError, TypeError):
        raise ValueError(f"{name} must be a name such as 'utf-8' or 'cp1251', not {encoding!r}") from None
    return codecs.lookup(encoding).name


def _split(name: str, mark: Any) -> Any:
    if mark is not False and not (isinstance(mark, str) and mark):
        raise ValueError(f"{name} must be the text between two members, such as ';', not {mark!r}")
    return mark


def _kept(name: str, keep: Any) -> Any:
    """True, or a tuple of names."""
    if isinstance(keep, bool | np.bool_):
        return bool(keep) or ()
    names = list(keep) if isinstance(keep, Iterable) and not isinstance(keep, str | bytes) else [keep]
    if not all(isinstance(one, str | numbers.Integral) and not isinstance(one, bool) for one in names):
        raise TypeError(f"{name} must be True or a list of names, not {keep!r:.60}")
    return tuple(dict.fromkeys(map(str, names)))


def _delimiter(name: str, delimiter: Any) -> Any:
    allowed = f"{name} must be one character other than a letter, digit or quote, or 'tab' or 'whitespace'"
    if not isinstance(delimiter, str):
        raise TypeError(f"{allowed}, not {delimiter!r}")
    mark = _DELIMITERS.get(delimiter, delimiter)
    if len(mark) != 1 or mark.isalnum() or mark in '"\r\n\0':
        raise ValueError(f"{allowed}, not {delimiter!r}")
    return mark


def _spellings(name: str, missing: Any) -> frozenset[str]:
    several = isinstance(missing, Iterable) and not isinstance(missing, str)
    values = missing if several else () if missing is None else [missing]
    return frozenset("" if value is None else str(value).strip() for value in values)


#: What makes each argument plain, or refuses it, unless it has its default.
_CHECKS: dict[str, Callable[[str, Any], Any]] = {
    **dict.fromkeys(("header", "comments", "normalize", "directed"), checks.flag),
    **dict.fromkeys(("mmap", "drop_missing", "mirrored"), checks.flag),
    "delimiter": _delimiter,
    "missing": _spellings,
    "weight": _weight,
    "keep": _kept,
    "sign": _sign,
    "encoding": _encoding,
    "split": _split,
    "repeats": lambda name, rule: checks.choice(name, rule, REPEATS),
    "decimal": lambda name, mark: checks.choice(name, mark, (".", ",")),
    "thousands": lambda name, mark: checks.choice(name, mark, (".", ",", " ", "'")),
    "max_size": lambda name, size: checks.whole(name, size, 1),
}
