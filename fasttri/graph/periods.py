"""Lengths of time, and the period in which each time falls."""

from __future__ import annotations

import datetime
import math
import numbers
import re
import warnings
from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd

from fasttri._util.arrays import Array
from fasttri._util.spelling import argument
from fasttri.errors import InputError
from fasttri.graph.times import Times, as_dates, check_duration, localized
from fasttri.io.labels import is_plain_integer
from fasttri.io.numbers import as_number

MOST_PERIODS = 100_000

_ALLOWED = "every must be a positive number, or a pandas frequency such as '15min', '6h', 'D', 'W' or 'MS'"
_ROUNDING = 1e-12
# Spellings that only some versions of pandas take.
_UNIT_NAMES = {"H": "h", "T": "min", "S": "s", "d": "D", "w": "W", "M": "ME", "Q": "QE", "Y": "YE", "A": "YE"}


def as_step(length: Any) -> Any:
    """A length of time, with a command line's digits as a number, and its unit as pandas now spells it."""
    if not isinstance(length, str):
        return length
    if not math.isnan(as_number(length)):
        return int(length) if is_plain_integer(length) else as_number(length)
    return re.sub("[A-Za-z]+", lambda unit: _UNIT_NAMES.get(unit[0], unit[0]), length)


def checked_step(every: Any) -> Any:
    """``every`` as a number or a pandas offset."""
    step = as_step(every)
    if isinstance(step, numbers.Real) and not isinstance(step, bool | np.timedelta64):
        if not 0 < float(step) < math.inf:
            raise ValueError(f"{_ALLOWED}, not {every!r}")
        return int(float(step)) if float(step).is_integer() and not isinstance(step, int) else step

    if not isinstance(step, str | datetime.timedelta | np.timedelta64 | pd.offsets.BaseOffset):
        raise TypeError(f"{_ALLOWED}, not {every!r}")
    try:
        if isinstance(step, datetime.timedelta | np.timedelta64):
            step = f"{pd.Timedelta(step).value}ns"
        with warnings.catch_warnings(action="error"):  # older pandas takes 15m for months, with a warning
            step = pd.tseries.frequencies.to_offset(step)
    except (ValueError, Warning):
        raise ValueError(f"{_ALLOWED}, not {every!r}") from None
    if step.n <= 0:
        raise ValueError(f"{_ALLOWED}, not {every!r}")
    return step


def periods_of(times: Times, step: Any, has_other_columns: bool) -> tuple[list[Any], Array]:
    """The start of every period from the earliest time's to the latest's, and the period of each time."""
    if not len(times.values):
        return [], np.empty(0, np.int64)
    if isinstance(step, numbers.Real):
        if times.unit is not None:
            raise ValueError("the times are dates, so every must be a frequency such as 'D', 'W' or 'MS'")
        return _by_number(times.values, step)

    once = pd.Timestamp(0) + step
    length = once + step - once
    check_duration(times, length.total_seconds(), "every", has_other_columns)
    dates = as_dates(times)
    _check_count((dates.max() - dates.min()).total_seconds() / (length.value / 1e9))
    if isinstance(step, pd.offsets.Tick) and not isinstance(step, pd.offsets.Day):
        return _by_clock(dates, length if length.nanoseconds else length.as_unit("us"))
    return _by_calendar(dates, step)


def _by_clock(dates: Any, length: Any) -> tuple[list[Any], Array]:
    """Periods of equal length, counted from the first day's midnight."""
    midnight = dates[[dates.argmin()]].tz_localize(None).normalize()
    midnight = (midnight if dates.tz is None else localized(midnight, dates.tz))[0]
    period = np.asarray((dates - midnight) // length, np.int64)
    first, last = int(period.min()), int(period.max())
    return [midnight + at * length for at in range(first, last + 1)], period - first


def _by_calendar(dates: Any, step: Any) -> tuple[list[Any], Array]:
    """Days, weeks and so on by the local calendar, whatever the clocks do."""

    local = dates.tz_localize(None).floor("us").as_unit("us")
    # Such an offset names a period's last day.
    names_end = type(step).__name__.endswith("End") or (
        type(step) is pd.offsets.Week and step.weekday is not None
    )
    shift = pd.Timedelta(days=int(names_end)).as_unit("us")
    start = step.rollback(local.min().normalize() - shift)
    starts = pd.date_range(start, local.max() - shift, freq=step, unit="us") + shift
    period = starts.searchsorted(local, side="right") - 1
    if dates.tz is None:
        return list(starts), period
    codes, starts = pd.factorize(localized(starts, dates.tz))  # a zone may skip a whole day
    return list(starts), codes[period]


def _by_number(times: Array, step: Any) -> tuple[list[Any], Array]:
    first, last = times.min().item(), times.max().item()
    _check_count(count := (last - first) / step)
    if times.dtype.kind == "i" and isinstance(step, int):
        period = (times - first).view(np.uint64) // np.uint64(min(step, 2**64 - 1))
        return list(range(first, last + 1, step)), period.astype(np.int64)
    # In decimals, as they were written, since 3 × 0.1 is a little over 0.3. Floats may not tell two apart.
    origin, exact = Fraction(str(first)), Fraction(str(step))
    starts = np.unique([float(origin + at * exact) for at in range(int(count) + 2)])
    slack = np.minimum(np.spacing(np.abs(times)) + _ROUNDING * (times - first), float(step) / 4)
    period = np.searchsorted(starts, times + slack, side="right") - 1
    return starts[: period.max() + 1].tolist(), period


def _check_count(periods: float) -> None:
    if periods > MOST_PERIODS:
        raise InputError(
            f"the times span {periods:,.0f} periods, and the limit is {MOST_PERIODS:,}",
            cure=f"raise {argument('every')}, or check {argument('time')}",
        )
