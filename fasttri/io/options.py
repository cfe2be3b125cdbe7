"""The arguments that say how to read a file or an object."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fasttri._util import checks

REPEATS = ("sum", "max", "min", "mean", "count")

_DELIMITERS = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";"}
_DELIMITERS |= dict.fromkeys(("space", "whitespace", "\\s+"), " ")


@dataclass(frozen=True, eq=False)
class Options:
    """The arguments of ``read_graph`` and its kin, checked. None leaves a choice to the reader.

    ``time`` asks for a column of times: by name, by position, or as True for the one that looks like it.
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

    def given(self, name: str) -> bool:
        """Whether the user gave this argument."""
        value = getattr(self, name)
        return bool(value) if name in ("missing", "mmap") else value is not None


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
