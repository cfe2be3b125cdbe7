"""The arguments that say how to read a file or an object."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fasttri._util import checks
from fasttri.errors import InputError

REPEATS = ("sum", "max", "min", "mean", "count")

_DELIMITERS = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";"}
_DELIMITERS |= dict.fromkeys(("space", "whitespace", "\\s+"), " ")


@dataclass(frozen=True, eq=False)
class Options:
    """The arguments of ``read_graph`` and its kin, checked. None leaves a choice to the reader.

    ``time`` asks for a column of times: by name, by position, or as True for the one that looks like it.
    ``end_names`` is what the caller's arguments for ``source`` and ``target`` are called, for the errors.
    """

    format: str | None = None
    source: Any = None
    target: Any = None
    delimiter: str | None = None
    header: bool | None = None
    weight: Any = None
    directed: bool = False
    repeats: str = "sum"
    missing: Any = ()
    decimal: str | None = None
    normalize: bool | None = None
    max_size: int | None = None
    mmap: bool = False
    time: Any = None
    keep: Any = None
    sign: Any = None
    end_names: tuple[str, str] = ("source", "target")

    def __post_init__(self) -> None:
        plain = {"delimiter": _delimiter(self.delimiter), "missing": _spellings(self.missing)}
        for name in ("header", "normalize", "directed", "mmap"):
            if getattr(self, name) is not None or name in ("directed", "mmap"):
                plain[name] = checks.flag(name, getattr(self, name))
        if isinstance(self.weight, bool | np.bool_):
            plain["weight"] = bool(self.weight) or None
        elif isinstance(self.weight, Mapping | set) or not (
            self.weight is None or isinstance(self.weight, numbers.Integral | Iterable)
        ):
            raise TypeError(f"weight must be True, a name, a position or an array, not {self.weight!r:.60}")
        plain["keep"] = _kept(self.keep)
        if isinstance(self.sign, bool | np.bool_):
            plain["sign"] = bool(self.sign) or None
        elif not (self.sign is None or isinstance(self.sign, str | numbers.Integral)):
            raise TypeError(f"sign must be True, a name or a position, not {self.sign!r:.60}")
        checks.choice("repeats", self.repeats, REPEATS)
        if self.decimal is not None:
            checks.choice("decimal", self.decimal, (".", ","))
        if self.max_size is not None:
            checks.whole("max_size", self.max_size, 1)
        self.__dict__.update(plain)

    @property
    def weighted(self) -> bool:
        """Whether the graph will have weights."""
        return self.weight is not None or self.repeats == "count"

    @property
    def has_weight_array(self) -> bool:
        """Whether ``weight`` holds the weights themselves."""
        return isinstance(self.weight, Iterable) and not isinstance(self.weight, str)

    @property
    def carries(self) -> bool:
        """Whether the graph will have signs, or may have columns."""
        return bool(self.keep) or self.sign is not None

    @property
    def kept_names(self) -> tuple[str, ...]:
        """The names that ``keep`` lists."""
        return self.keep if isinstance(self.keep, tuple) else ()

    def weighing_signs(self) -> Options:
        """The options for a reader whose only values are weights, which must then give the signs."""
        if self.sign is None:
            return self
        if self.sign is not True and self.sign != "weight":
            raise InputError(f"sign={self.sign!r} does not apply here", cure="give sign=True")
        return replace(self, sign=None, weight=True if self.weight is None else self.weight)

    def given(self, name: str) -> bool:
        """Whether the user gave this argument."""
        value = getattr(self, name)
        return bool(value) if name in ("missing", "mmap") else value is not None


def _kept(keep: Any) -> Any:
    """None, True, or a tuple of names."""
    if keep is None or isinstance(keep, bool | np.bool_):
        return keep if keep is None else bool(keep) or ()
    names = list(keep) if isinstance(keep, Iterable) and not isinstance(keep, str | bytes) else [keep]
    if not all(isinstance(name, str | numbers.Integral) and not isinstance(name, bool) for name in names):
        raise TypeError(f"keep must be True or a list of names, not {keep!r:.60}")
    return tuple(dict.fromkeys(map(str, names)))


def _delimiter(delimiter: Any) -> Any:
    if delimiter is None:
        return None
    allowed = "delimiter must be one character other than a letter, digit or quote, or 'tab' or 'whitespace'"
    if not isinstance(delimiter, str):
        raise TypeError(f"{allowed}, not {delimiter!r}")
    mark = _DELIMITERS.get(delimiter, delimiter)
    if len(mark) != 1 or mark.isalnum() or mark in '"\r\n\0':
        raise ValueError(f"{allowed}, not {delimiter!r}")
    return mark


def _spellings(missing: Any) -> frozenset[str]:
    several = isinstance(missing, Iterable) and not isinstance(missing, str)
    values = missing if several else () if missing is None else [missing]
    return frozenset("" if value is None else str(value).strip() for value in values)
