"""From a column of times to the period of each row."""

from __future__ import annotations

import datetime
import math
import numbers
import re
import warnings
from typing import Any

import numpy as np

from fasttri._util.arrays import Array
from fasttri.errors import InputError
from fasttri.io import EdgeTable
from fasttri.io.labels import is_plain_integer
from fasttri.io.weights import as_number

MOST_PERIODS = 100_000

_ALLOWED = "every must be a positive number, or a pandas frequency such as '6h', 'D', 'W', 'MS' or 'YS'"
_DAY_AND_MONTH = re.compile(r"(\d{1,2})([-/.]) ?(\d{1,2})\2 ?(\d{4}|\d\d)(?!\d),?(.*)")
_LATEST_UNIX_SECOND = 10**11
_DAY = 86_400
_ROUNDING = 1e-12


def as_step(length: Any) -> Any:
    """A length of time, with a command line's digits as a number."""
    if isinstance(length, str) and not math.isnan(as_number(length)):
        return int(length) if is_plain_integer(length) else as_number(length)
    return length


def checked_step(every: Any) -> Any:
    """``every`` as a number, or as a pandas offset that stands at the start of its period."""
    every = as_step(every)
    if isinstance(every, numbers.Real) and not isinstance(every, bool | np.timedelta64):
        if not 0 < float(every) < math.inf:
            raise ValueError(f"{_ALLOWED}, not {every!r}")
        return int(float(every)) if float(every).is_integer() and not isinstance(every, int) else every
    import pandas as pd

    if not isinstance(every, str | datetime.timedelta | np.timedelta64 | pd.offsets.BaseOffset):
        raise TypeError(f"{_ALLOWED}, not {every!r}")
    try:
        if isinstance(every, str):
            spelled = re.sub(r"^(\d*)W$", r"\1W-MON", re.sub(r"^(\d*[MQY])E?$", r"\1S", every))
            step = pd.tseries.frequencies.to_offset(spelled)
        else:
            step = (
                every
                if isinstance(every, pd.offsets.BaseOffset)
                else pd.tseries.frequencies.to_offset(pd.Timedelta(every))
            )
    except ValueError:
        raise ValueError(f"{_ALLOWED}, not {every!r}") from None
    if step.n <= 0:
        raise ValueError(f"{_ALLOWED}, not {every!r}")
    return step


def periods_of(times: Any, unit: str | None, zone: Any, step: Any) -> tuple[list[Any], Array]:
    """The start of every period from the first row's to the last's, and each row's period."""
    if isinstance(step, numbers.Real):
        if unit is not None:
            raise ValueError("the times are dates, so every must be a frequency such as 'D', 'W' or 'MS'")
        return _by_number(times, step)
    import pandas as pd

    if unit is not None:
        times = pd.DatetimeIndex(times.view(f"M8[{unit}]"))
        times = times if zone is None else times.tz_localize("UTC").tz_convert(zone)
    else:
        check_unix_seconds(times, by_days=pd.Timestamp(0) + step + step >= pd.Timestamp(2 * _DAY, unit="s"))
        times = pd.to_datetime(times, unit="s")
    first, last = times.min(), times.max()
    start = step.rollback(first.normalize())
    _check_count((last - first) / (start + step - start))
    if isinstance(step, pd.offsets.Tick) and pd.Timedelta(step) < pd.Timedelta(days=1):
        start += (first - start) // pd.Timedelta(step) * pd.Timedelta(step)
    starts = pd.date_range(start, last, freq=step)
    return list(starts), starts.as_unit("us").searchsorted(
        times.floor("us").as_unit("us") if times.unit == "ns" and times.tz is None else times.as_unit("us"),
        side="right",
    ) - 1


def _by_number(times: Array, step: Any) -> tuple[list[Any], Array]:
    first = times.min().item()
    _check_count((times.max().item() - first) / step)
    if times.dtype.kind in "iu" and isinstance(step, int):
        period = (times - first) // min(step, 2**62)
    else:  # 0.3 / 0.1 is a little under 3
        period = np.floor(
            (times - first) / float(step) * (1 + _ROUNDING) + np.spacing(np.abs(times)) / float(step)
        )
    starts = [first + at * step for at in range(int(period.max()) + 1)]
    return [
        start if isinstance(start, int) else float(f"{float(start):.15g}") for start in starts
    ], period.astype(np.int64)


def _check_count(periods: float) -> None:
    if periods > MOST_PERIODS:
        raise InputError(
            f"the times span {periods:,.0f} periods, and the limit is {MOST_PERIODS:,}", cure="raise every="
        )


def check_unix_seconds(times: Array, by_days: bool, argument: str = "every") -> None:
    """Refuse numbers that are unlikely to be Unix seconds."""
    low, high = times.min(), times.max()
    cure = f"give a number for {argument}="
    if max(-low, high) > _LATEST_UNIX_SECOND:
        raise InputError(
            f"a time such as {high} is too large for Unix seconds", cure=f"convert them, or {cure}"
        )
    if by_days and 0 <= low <= high < _DAY:
        raise InputError("the times look like years or a spreadsheet's days, not Unix seconds", cure=cure)
    if 15000101 <= low <= high <= 22001231 and (times // 100 % 100 <= 12).all() and (times % 100 <= 31).all():
        raise InputError(
            f"a time such as {low} looks like a date, not Unix seconds", cure="write it as 2020-01-31"
        )


def times_of(table: EdgeTable, dayfirst: bool | None) -> tuple[Array, str | None, Any]:
    """The rows' times as numbers and, if they are dates, their unit and time zone."""
    if not len(table):
        return np.empty(0, np.int64), None, None
    plain = np.asarray(table.times) if table.times.dtype.kind in "if" else None
    if plain is not None and plain.dtype.kind in "if" and np.isfinite(plain).all():
        return plain.astype(np.int64 if plain.dtype.kind == "i" else np.float64), None, None
    times = _times(table, dayfirst)
    return (times, None, None) if isinstance(times, np.ndarray) else (times.asi8, times.unit, times.tz)


def _times(table: EdgeTable, dayfirst: bool | None) -> Any:
    """The times as an array of numbers or as a ``DatetimeIndex``."""
    import pandas as pd

    column = pd.Series(table.times)
    codes, distinct = pd.factorize(
        column.dt.start_time if isinstance(column.dtype, pd.PeriodDtype) else column
    )

    def fault(code: int, problem: str) -> ValueError:
        return table.fault(int(np.argmax(codes == code)), "time", problem)

    if codes.min() < 0:
        raise fault(-1, "is missing; fill or drop that row")
    if distinct.dtype.kind == "M":
        return pd.DatetimeIndex(distinct).take(codes)
    texts = [str(value).strip() for value in distinct.tolist()]
    if not all(texts):
        raise fault(texts.index(""), "is missing; fill or drop that row")
    if math.isfinite(as_number(texts[0])):
        whole = all(map(is_plain_integer, texts))
        values = np.array(list(map(int if whole else as_number, texts)))
        if not np.isfinite(values).all():
            at = int(np.argmin(np.isfinite(values)))
            raise fault(at, f"is {texts[at]!r}, which is no finite number; mend or drop that row")
        return values[codes]
    dates = _dates(_year_first(texts, dayfirst, fault))
    if dates.hasnans:
        at = int(np.argmax(dates.isna()))
        raise fault(at, f"is {texts[at]!r}, which is no date; write it as 2020-01-31, or check time=")
    return dates.take(codes)


def _year_first(texts: list[str], dayfirst: bool | None, fault: Any) -> list[str]:
    """Rewrite dates such as 31/01/2020 as 2020-01-31, all by one rule."""
    found = {at: match for at, text in enumerate(texts) if (match := _DAY_AND_MONTH.fullmatch(text))}
    if dayfirst is None and found:
        day_first, month_first = (any(int(match[part]) > 12 for match in found.values()) for part in (1, 3))
        unclear = (
            at
            for at, match in found.items()
            if len(match[4]) == 2 or (day_first == month_first and int(match[1]) != int(match[3]))
        )
        if (at := next(unclear, None)) is not None:
            cure = "give dayfirst=True or dayfirst=False, or write it as 2020-01-31"
            raise fault(at, f"is {texts[at]!r}, which may have the day or the month first; {cure}")
        dayfirst = day_first
    texts = texts.copy()
    for at, match in found.items():
        day, month = (match[1], match[3]) if dayfirst else (match[3], match[1])
        year = (
            match[4] if len(match[4]) == 4 else ("19" if int(match[4]) > 68 else "20") + match[4]
        )  # as POSIX
        texts[at] = f"{year}-{month:0>2}-{day:0>2}{match[5]}" if int(month) <= 12 else ""
    return texts


def _dates(texts: list[str]) -> Any:
    """The dates, with NaT for a text that is none. Those with a time zone are turned into UTC."""
    import pandas as pd

    # Without a year, pandas would fill in the gaps; with a month above 12, it would swap it with the day.
    whole = [
        text if re.search(r"\d{4}", text) and not re.match(r"\d{4}[-/.](1[3-9]|[23]\d)", text) else ""
        for text in texts
    ]
    dates = pd.to_datetime(whole, format="ISO8601", errors="coerce", utc=True)
    if dates.hasnans:
        with warnings.catch_warnings(action="ignore"):  # about unknown time zones
            dates = pd.to_datetime(whole, format="mixed", errors="coerce", utc=True)
    zoned = any(re.search(r":\d\d(\.\d+)? ?(Z|UTC|GMT|[+-]\d\d)", text) for text in texts)
    return dates if zoned else dates.tz_localize(None)
