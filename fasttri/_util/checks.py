"""Checks of arguments, with errors that name the argument and what is allowed."""

from __future__ import annotations

import math
import numbers
from collections.abc import Collection
from typing import Any

import numpy as np

from fasttri._util.arrays import Array
from fasttri._util.spelling import bare

_INFINITY_BITS = 0x7FF0000000000000


def real(name: str, value: Any, allowed: str = "a real number or ±inf") -> float:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, (float, numbers.Real)):  # float is the quicker test
        raise TypeError(f"{bare(name)} must be {allowed}, not {value!r}")
    if math.isnan(value):
        raise ValueError(f"{bare(name)} must be {allowed}, not NaN")
    return float(value)


def fraction(name: str, value: Any, *, zero: bool = True, one: bool = True) -> float:
    """A number from 0 to 1; ``zero`` and ``one`` say whether the ends are allowed."""
    if type(value) is float and 0 < value < 1:  # spares wording the message
        return value
    allowed = f"a number in {'[' if zero else '('}0, 1{']' if one else ')'}"
    number = real(name, value, allowed)
    if not (0 < number < 1 or (zero and number == 0) or (one and number == 1)):
        raise ValueError(f"{bare(name)} must be {allowed}, not {value}")
    return number


def whole(name: str, value: Any, least: int = 0) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{bare(name)} must be a whole number, at least {least}, not {value!r}")
    if value < least:
        raise ValueError(f"{bare(name)} must be a whole number, at least {least}, not {value}")
    return int(value)


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{bare(name)} must be True or False, not {value!r}")
    return bool(value)


def choice(name: str, value: Any, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        error = ValueError if isinstance(value, str) else TypeError
        raise error(f"{bare(name)} must be one of {', '.join(map(repr, choices))}, not {value!r}")
    return value


def nonnegative(name: str, values: Any, length: int | None = None) -> Array:
    """A 1-D array of finite floats, none below 0. It may be the caller's own, so it must not be changed."""
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "biufO":
            raise TypeError
        array = np.require(array, np.float64, ["C", "A", "W"])
    except (TypeError, ValueError):
        raise TypeError(f"{bare(name)} must hold real numbers") from None
    if array.ndim != 1 or length not in (None, len(array)):
        wanted = "be 1-D" if length is None else f"have shape ({length},)"
        raise ValueError(f"{bare(name)} must {wanted}, not shape {array.shape}")
    # As integers, the bits of negative numbers and NaN all exceed those of infinity: one pass finds them.
    if array.view(np.uint64).max(initial=0) >= _INFINITY_BITS:
        if len(bad := array[~(np.isfinite(array) & (array >= 0))]):
            found = "NaN" if np.isnan(bad[0]) else bad[0]
            raise ValueError(f"{bare(name)} must be finite and nonnegative, but holds {found}")
        return np.abs(array)  # it held -0.0
    return array
