"""From a column of times, however it is written, to numbers that sort."""

from __future__ import annotations

import contextlib
import math
import re
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fasttri._util.arrays import Array
from fasttri.errors import InputError, InputWarning, warn
from fasttri.io import EdgeTable
from fasttri.io.labels import is_plain_integer
from fasttri.io.weights import as_number, is_gap

Fault = Callable[[int, str, str], InputError]

_UNITS = ("s", "ms", "us", "ns", "excel")
_EXCEL_DAYS_TO_1970 = 25_569
_DAY = 86_400
_LATEST_UNIX_SECOND = 10**11
_DAY_AND_MONTH = re.compile(
    r"(?:(?<![\d:./-])|(?<=:\d\d)-)(\d{1,2})([-/.]) ?(\d{1,2})\2 ?(\d{4}|\d\d)(?![\d:]),?"
)
_YEAR = re.compile(r"(?<!\d)(?<!:\d\d[.,])\d{4}")
_NO_MONTH = re.compile(r"\d{4}([-/.])(1[3-9]|[2-9]\d)\1")
# A clock and its zone. pandas' versions differ on names, and take GMT+9 for nine hours west.
_ZONE = re.compile(
    r"(?i)(:\d\d(?:[.,]\d+)?(?: ?[AP]M)?+|T\d{4,6}(?:\.\d+)?) ?"
    r"(?:(?:GMT|UTC)?([+-])(\d\d?):?(\d\d)?(?![\d/.-])|(Z|UTC?|(?-i:[A-Z]{1,4}T|MSK)|GMT)\b)(?: \(.*\))?"
)
_MAIL_ZONES = {  # RFC 5322's, in hours
    f"{region}{season}T": hours + (season == "D")
    for region, hours in zip("ECMP", range(-5, -9, -1), strict=True)
    for season in "SD"
}


class Times(NamedTuple):
    """Numbers as they stand, or dates as ticks of ``unit`` since 1970 in UTC, to be shown in ``zone``."""

    values: Array
    unit: str | None = None
    zone: Any = None


class TimeOptions(NamedTuple):
    """The arguments of ``snapshots`` that say how to read times."""

    dayfirst: bool | None
    format: str | None
    zone: Any


def checked_options(dayfirst: bool | None, time_format: Any, timezone: Any) -> TimeOptions:
    """The arguments, with the time zone as an object."""
    import pandas as pd

    if time_format not in (None, "mixed", *_UNITS) and not (
        isinstance(time_format, str) and "%" in time_format
    ):
        allowed = f"a pattern such as '%d/%m/%Y', or one of {', '.join(map(repr, (*_UNITS, 'mixed')))}"
        raise ValueError(f"time_format must be {allowed}, not {time_format!r}")
    try:
        zone = None if timezone is None else pd.Timestamp(0, tz=timezone).tz
    except (KeyError, ValueError, TypeError, OSError):
        raise ValueError(f"timezone must be a name such as 'Europe/Oslo', not {timezone!r}") from None
    return TimeOptions(dayfirst, time_format, zone)


def times_of(table: EdgeTable, how: TimeOptions, drop_missing: bool) -> tuple[EdgeTable, Times]:
    """The table with any doubts, and without the rows that lack a time if so asked; and its rows' times."""
    import pandas as pd

    if not len(table):
        return table, Times(np.empty(0, np.int64))
    column = pd.Series(table.times, dtype=object if table.times.dtype == object else None)
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = column.astype(object)
    if column.dtype == object and not isinstance(column.iloc[0], str):
        column = column.infer_objects()
    column = column.dt.start_time if isinstance(column.dtype, pd.PeriodDtype) else column
    if "%" not in (how.format or "") and pd.api.types.infer_dtype(column, skipna=False) == "string":
        with contextlib.suppress(ValueError, OverflowError, TypeError):
            column = pd.Series(column.to_numpy(object).astype(np.int64))
    is_plain = column.dtype.kind in "if" and "%" not in (how.format or "")
    codes, texts, gaps = np.empty(0, np.int64), [], column.isna().to_numpy()
    if column.dtype.kind != "M" and not is_plain:
        codes, distinct = pd.factorize(column)
        whole = (
            int(one) if isinstance(one, float) and one.is_integer() else one for one in distinct.tolist()
        )
        texts = [str(one).strip() for one in whole]
        gaps = np.array([*map(is_gap, texts), True])[codes]
    if gaps.any():
        if not drop_missing:
            raise table.fault(int(gaps.argmax()), "time", "is missing", "fill it, or give drop_missing=True")
        return times_of(table.without_rows(gaps), how, False)

    def fault(code: int, problem: str, cure: str) -> InputError:
        row = int(np.argmax(codes == code))
        return table.fault(row, "time", f"is {texts[code]!r}, which {problem}", cure)

    doubts: list[str] = []
    if column.dtype.kind == "M":
        times = _ticks(_in_zone(pd.DatetimeIndex(column), how.zone, doubts))
    elif is_plain:
        if column.dtype.kind == "f" and column.dtype.itemsize < 8 and (column % 1).any():
            column = column.astype(str)  # as they print, since 0.1 in single precision is no double's 0.1
        values = column.to_numpy(np.int64 if column.dtype.kind == "i" else np.float64)
        if not (finite := np.isfinite(values)).all():
            raise table.fault(int(finite.argmin()), "time", "is no finite number", "mend or drop that row")
        times = _from_numbers(values, how, doubts)
    elif how.format in _UNITS or (how.format is None and math.isfinite(as_number(texts[0]))):
        values = np.array(list(map(int if all(map(is_plain_integer, texts)) else as_number, texts)))
        if not (finite := np.isfinite(values)).all():
            raise fault(int(finite.argmin()), "is no finite number", "mend or drop that row")
        times = _from_numbers(values[codes], how, doubts)
    else:
        times = _ticks(_from_texts(texts, how, fault, doubts).take(codes))
    return table.doubted(*doubts), times


def as_dates(times: Times) -> Any:
    """A ``DatetimeIndex``. Plain numbers are taken for Unix seconds."""
    import pandas as pd

    values, unit, zone = times
    if unit is None:
        values, unit = _whole_ticks(values, "s")
    dates = pd.DatetimeIndex(values.view(f"M8[{unit}]"))
    return dates if zone is None else dates.tz_localize("UTC").tz_convert(zone)


def localized(dates: Any, zone: Any, first: bool = True) -> Any:
    """Clock times in a zone: the first or second of two that are alike, or the next after a skipped one."""
    return dates.tz_localize(zone, ambiguous=np.full(len(dates), first), nonexistent="shift_forward")


def check_duration(times: Times, seconds: float, argument: str, has_other_columns: bool) -> None:
    """Refuse or doubt times that a length of so many seconds does not suit."""
    if times.unit is None:
        _check_unix_seconds(times.values, seconds, argument)
    elif has_other_columns and 0 < seconds < _DAY:
        dates = as_dates(times).tz_localize(None)
        if (dates == dates.normalize()).all():
            cure = "if another column holds the time of day, give both, as in time=['date', 'clock']"
            warn(f"{argument}= is under a day, but the times are all at midnight; {cure}", InputWarning)


def _check_unix_seconds(values: Array, seconds: float, argument: str) -> None:
    import pandas as pd

    low, high = values.min(), values.max()
    otherwise, digits = f"or a number for {argument}=", len(str(int(high)))
    pattern = "%Y%m%d%H%M%S"[: digits - 2]
    is_coarse = seconds >= _DAY or (digits == 6 and high - low < seconds)
    if digits in (8, 10, 12, 14) or (digits in (4, 6) and is_coarse):
        years = low // 10 ** (digits - 4), high // 10 ** (digits - 4)
        if (1900 if digits == 10 else 1500) <= years[0] <= years[1] <= 2200 and not (values % 1).any():
            texts = np.unique(values).astype(np.int64).astype(str)
            if not pd.to_datetime(texts, format=pattern, errors="coerce").hasnans or digits == 4:
                problem = "the times look like years" if digits == 4 else f"{low} looks like a date"
                raise InputError(
                    f"{problem}, not Unix seconds", cure=f"give time_format={pattern!r}, {otherwise}"
                )
    if max(-low, high) > _LATEST_UNIX_SECOND:
        unit = "ms" if digits < 15 else "us" if digits < 18 else "ns"
        raise InputError(
            f"a time such as {high} is too large for Unix seconds",
            cure=f"give time_format={unit!r} if that is their unit, {otherwise}",
        )
    cure = f"give time_format='excel' for a spreadsheet's days, time_format='s' for seconds, {otherwise}"
    if seconds >= _DAY and 0 <= low <= high < _DAY:
        raise InputError("the times look like years or a spreadsheet's days, not Unix seconds", cure=cure)
    may_be_days = _EXCEL_DAYS_TO_1970 < low <= high < 2 * _EXCEL_DAYS_TO_1970
    if may_be_days and (high - low < seconds or (values % 1).any()):
        warn(f"took times such as {high} for seconds on 1 January 1970; {cure}", InputWarning)


def _ticks(dates: Any) -> Times:
    return Times(dates.asi8, dates.unit, dates.tz)


def _whole_ticks(values: Array, unit: str) -> tuple[Array, str]:
    if values.dtype.kind == "i":
        return values, unit
    unit, scale = {"s": ("us", 10**6), "ms": ("us", 10**3)}.get(unit, (unit, 1))
    return np.rint(values * scale).astype(np.int64), unit


def _from_numbers(values: Array, how: TimeOptions, doubts: list[str]) -> Times:
    if how.format not in _UNITS:
        return Times(values, None, how.zone)
    per_second = {"excel": 1 / _DAY, "s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}[how.format]
    if (largest := max(-float(values.min()), values.max())) >= min(_LATEST_UNIX_SECOND * per_second, 2**63):
        raise InputError(f"a time such as {largest} is too large for a date", cure="check time_format=")
    if how.format != "excel":
        return Times(*_whole_ticks(values, how.format), how.zone)
    # Five decimals of a day stand for the nearest second.
    unit, scale = ("s", _DAY) if (values == values.round(5)).all() else ("ms", 1000 * _DAY)
    ticks = np.rint((values - _EXCEL_DAYS_TO_1970) * scale).astype(np.int64)
    return _ticks(_in_zone(as_dates(Times(ticks, unit)), how.zone, doubts))


def _in_zone(dates: Any, zone: Any, doubts: list[str]) -> Any:
    if zone is None or dates.tz is not None:
        return dates if zone is None else dates.tz_convert(zone)
    if (unclear := dates.tz_localize(zone, ambiguous="NaT", nonexistent="NaT").isna()).any():
        doubts.append(
            f"the clocks of {zone} repeat or skip {dates[unclear][0]}, so took the earliest moment that such "
            "a time can mean; to settle it, write the times with their offsets"
        )
    return localized(dates, zone)


def _from_texts(texts: list[str], how: TimeOptions, fault: Fault, doubts: list[str]) -> Any:
    """The dates. If any has an offset they are in UTC, unless another zone is asked for."""
    pattern = None if how.format == "mixed" else how.format
    zones: list[Any] = []
    if pattern is None or "%Z" in pattern:
        zones = list(map(_ZONE.search, texts))
        texts = [_ZONE.sub(r"\1", text) if zone else text for text, zone in zip(texts, zones, strict=True)]
        pattern = pattern and re.sub(" ?%[zZ]", "", pattern)
    dates = _parsed(texts, pattern) if pattern else _guessed(texts, how, fault, doubts)
    if dates.hasnans:
        at = int(dates.isna().argmax())
        raise fault(at, *_why_no_date(texts[at], pattern))
    if "%z" in (pattern or ""):
        return _in_zone(dates, how.zone, doubts)
    dates = dates.tz_localize(None)
    if not any(zones):
        return _in_zone(dates, how.zone, doubts)
    minutes = _offsets(dates, zones, how.zone, fault, doubts)
    return _in_zone((dates - minutes.astype("m8[m]")).tz_localize("UTC"), how.zone, doubts)


def _why_no_date(text: str, pattern: str | None) -> tuple[str, str]:
    if text.startswith(("<[", "[")):
        return "is an interval or a list", "write a row for each time of each edge"
    if pattern:
        return f"does not fit {pattern!r}", "mend it, or check time_format="
    if clock := re.fullmatch(r"\d\d?:\d\d(:\d\d)?", text):
        alone = "%H:%M:%S" if clock[1] else "%H:%M"
        return (
            "has no date",
            f"give both columns, as in time=['date', 'clock'], or give time_format={alone!r}",
        )
    return "is no date", "write it as 2020-01-31, give time_format=, or check time="


def _parsed(texts: list[str], pattern: str) -> Any:
    import pandas as pd

    texts = ["" if text in ("now", "today") else text for text in texts]
    return pd.to_datetime(texts, format=pattern, errors="coerce", utc=True)


def _guessed(texts: list[str], how: TimeOptions, fault: Fault, doubts: list[str]) -> Any:
    """The dates by the one format that fits them all, or else each by its own. NaT marks what is none."""
    import pandas as pd

    if not (dates := _parsed(texts, "ISO8601")).hasnans:
        return dates
    shapes = {re.sub(r"[^\W\d]+", "a", re.sub(r"\d+(\.\d+$)?", "9", " ".join(t.split()))): t for t in texts}
    plain, dayfirst = _year_first(texts, how.dayfirst, fault)
    if len(shapes) > 1 and how.format is None:
        one, other, *_ = shapes.values()
        order = "" if dayfirst is None else f", with the {'day' if dayfirst else 'month'} first"
        doubts.append(
            f"the times are written in several ways, such as {one!r} and {other!r}, so read each by "
            f"itself{order}; if that is right, give time_format='mixed'"
        )
    # Without a year, pandas would fill in the gaps; with a month above 12, it would swap it with the day.
    plain = [text if _YEAR.search(text) and not _NO_MONTH.search(text) else "" for text in plain]
    with warnings.catch_warnings(action="ignore"):  # pandas' advice on formats
        for pattern in filter(None, ("ISO8601", pd.tseries.api.guess_datetime_format(plain[0]), "mixed")):
            if not (dates := _parsed(plain, pattern)).hasnans:
                break
    return dates


def _year_first(texts: list[str], dayfirst: bool | None, fault: Fault) -> tuple[list[str], bool | None]:
    """Rewrite each 31/01/2020 as 2020-01-31, all by one rule, as pandas takes ``dayfirst`` for a hint."""
    found = {at: match for at, text in enumerate(texts) if (match := _DAY_AND_MONTH.search(text))}
    if dayfirst is None and found:
        dayfirst, month_first = (any(int(match[part]) > 12 for match in found.values()) for part in (1, 3))
        for at, match in found.items():
            if len(match[4]) == 2 or (dayfirst == month_first and int(match[1]) != int(match[3])):
                cure = "give dayfirst=True or dayfirst=False, or write it as 2020-01-31"
                raise fault(at, "may have the day or the month first", cure)
    texts = texts.copy()
    for at, match in found.items():
        day, month = (match[1], match[3]) if dayfirst else (match[3], match[1])
        century = "" if len(match[4]) == 4 else "19" if int(match[4]) > 68 else "20"  # as POSIX
        before, after = texts[at][: match.start()], texts[at][match.end() :]
        texts[at] = f"{before} {century}{match[4]}-{month:0>2}-{day:0>2}{after}".lstrip()
    return texts, dayfirst if found else None


def _offsets(dates: Any, zones: list[Any], zone: Any, fault: Fault, doubts: list[str]) -> Array:
    """The minutes by which each clock is ahead of UTC. ``zones`` holds its match of ``_ZONE``, if any."""
    minutes, names = np.zeros(len(dates), np.int64), np.full(len(dates), "", object)
    for at, match in enumerate(zones):
        if match and match[2]:
            minutes[at] = int(match[2] + "1") * (60 * int(match[3]) + int(match[4] or 0))
        elif match and match[5].upper() not in ("Z", "UT", "UTC", "GMT"):
            names[at] = match[5]

    def ahead(local: Any) -> Array:
        return (local.tz_localize(None) - local.tz_convert(None)).total_seconds().to_numpy() // 60

    if (bare := np.array([match is None for match in zones])).any():
        if zone is None:
            doubts.append("took the times without an offset for UTC; to say which zone it is, give timezone=")
        else:
            minutes[bare] = ahead(_in_zone(dates[bare], zone, doubts))
    for first in (True, False) if zone is not None else ():
        rows = np.flatnonzero(names != "")
        local = localized(dates[rows], zone, first)
        fits = np.asarray(local.strftime("%Z"), object) == names[rows]
        minutes[rows[fits]], names[rows[fits]] = ahead(local[fits]), ""
    for at in np.flatnonzero(names != "").tolist():
        if zone is None or names[at] not in _MAIL_ZONES:
            cure = "give the place that uses it, such as timezone='America/New_York', or write an offset"
            raise fault(at, "names its zone by letters that do not settle it", cure)
        minutes[at] = 60 * _MAIL_ZONES[names[at]]
    return minutes
