"""From a column of times, however it is written, to numbers that sort."""

from __future__ import annotations

import datetime
import math
import re
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fasttri._util.arrays import Array
from fasttri._util.spelling import argument
from fasttri.errors import InputError, InputWarning, warn
from fasttri.io.edge_table import EdgeTable
from fasttri.io.labels import is_plain_integer
from fasttri.io.numbers import as_number, is_gap, numbers_of
from fasttri.io.options import Options
from fasttri.io.table import Values, is_texts
from fasttri.io.texts import Texts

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
    r"(?:(?:GMT|UTC)?([+-])(\d\d?):?(\d\d)?(?![\d/.-])(?: (?-i:[A-Z]{2,5})\b)?"
    r"|(Z|UTC?|(?-i:[A-Z]{1,4}T|MSK)|GMT)\b)(?: \(.*\))?"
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


def times_of(table: EdgeTable, how: TimeOptions, options: Options) -> tuple[EdgeTable, Array | None, Times]:
    """The table without the rows that lack a time, if so asked; those rows; and the others' times."""
    if not len(table):
        return table, None, Times(np.empty(0, np.int64))
    column = _series(table.times)
    is_plain = column.dtype.kind in "iuf" and "%" not in (how.format or "")
    codes, texts, gaps = np.empty(0, np.int64), [], column.isna().to_numpy()
    if column.dtype.kind != "M" and not is_plain:
        codes, distinct = pd.factorize(column)
        whole = (
            int(one) if isinstance(one, float) and one.is_integer() else one for one in distinct.tolist()
        )
        texts = [str(one).strip() for one in whole]
        gaps = np.array([*map(is_gap, texts), True])[codes]
    if gaps.any():
        if not options.drop_missing:
            cure = f"fill it, or give {argument('drop_missing', True)}"
            raise table.fault(int(gaps.argmax()), "time", "is missing", cure)
        table, _, times = times_of(table.without_rows(gaps), how, options)
        return table, gaps, times

    def fault(code: int, problem: str, cure: str) -> InputError:
        row = int(np.argmax(codes == code))
        return table.fault(row, "time", f"is {texts[code]!r}, which {problem}", cure)

    assumed: list[str] = []
    if column.dtype.kind == "M":
        times = _ticks(_in_zone(pd.DatetimeIndex(column), how.zone, assumed))
    elif is_plain:
        if column.dtype.kind == "f" and column.dtype.itemsize < 8 and (column % 1).any():
            column = column.astype(str)  # as they print, since 0.1 in single precision is no double's 0.1
        values = column.to_numpy(np.float64 if column.dtype.kind not in "iu" else np.int64)
        if not (finite := np.isfinite(values)).all():
            raise table.fault(int(finite.argmin()), "time", "is no finite number", "mend or drop that row")
        times = _from_numbers(values, how, assumed)
    elif how.format in _UNITS or (how.format is None and math.isfinite(as_number(texts[0], options.decimal))):
        numbers = numbers_of(Texts.of(texts, table.report.delimiter), options.decimal)
        numbers.refuse_ambiguity(
            lambda code, problem, cure: table.fault(int(np.argmax(codes == code)), "time", problem, cure)
        )
        if not (finite := np.isfinite(values := numbers.values)).all():
            raise fault(int(finite.argmin()), "is no finite number", "mend or drop that row")
        if all(map(is_plain_integer, texts)):
            values = np.array(list(map(int, texts)))
        times = _from_numbers(values[codes], how, assumed)
    else:
        times = _ticks(_from_texts(texts, how, fault, assumed).take(codes))
    return table.reported(doubt=". Also ".join(assumed)) if assumed else table, None, times


def _series(values: Values) -> Any:
    if is_texts(values):
        return pd.Series(pd.arrays.ArrowExtensionArray(values.cells))
    column = pd.Series(values, dtype=object if values.dtype == object else None)
    if column.dtype == object and not isinstance(column.iloc[0], str):
        column = column.infer_objects()
    return column.dt.start_time if isinstance(column.dtype, pd.PeriodDtype) else column


def as_dates(times: Times) -> Any:
    """A ``DatetimeIndex``. Plain numbers are taken for Unix seconds."""
    values, unit, zone = times
    if unit is None:
        values, unit = _whole_ticks(values, "s")
    dates = pd.DatetimeIndex(values.view(f"M8[{unit}]"))
    return dates if zone is None else dates.tz_localize("UTC").tz_convert(zone)


def localized(dates: Any, zone: Any, first: bool = True) -> Any:
    """Clock times in a zone: the first or second of two that are alike, or the next after a skipped one."""
    return dates.tz_localize(zone, ambiguous=np.full(len(dates), first), nonexistent="shift_forward")


def check_duration(times: Times, seconds: float, name: str, has_other_columns: bool) -> None:
    """Refuse or doubt times that a length of so many seconds does not suit."""
    if times.unit is None:
        _check_unix_seconds(times.values, seconds, name)
    elif has_other_columns and 0 < seconds < _DAY:
        dates = as_dates(times).tz_localize(None)
        if (dates == dates.normalize()).all():
            cure = f"if another column holds the time of day, give both, as in {_date_and_clock()}"
            warn(f"{argument(name)} is under a day, but the times are all at midnight; {cure}", InputWarning)


def _check_unix_seconds(values: Array, seconds: float, name: str) -> None:
    low, high = values.min(), values.max()
    otherwise = f"or a number for {argument(name)}"
    digits = len(str(int(high)))
    pattern = "%Y%m%d%H%M%S"[: digits - 2]
    is_coarse = seconds >= _DAY or (digits == 6 and high - low < seconds)
    if digits in (8, 10, 12, 14) or (digits in (4, 6) and is_coarse):
        years = low // 10 ** (digits - 4), high // 10 ** (digits - 4)
        if (1900 if digits == 10 else 1500) <= years[0] <= years[1] <= 2200 and not (values % 1).any():
            texts = np.unique(values).astype(np.int64).astype(str)
            if not pd.to_datetime(texts, format=pattern, errors="coerce").hasnans or digits == 4:
                problem = "the times look like years" if digits == 4 else f"{low} looks like a date"
                raise InputError(
                    f"{problem}, not Unix seconds",
                    cure=f"give {argument('time_format', pattern)}, {otherwise}",
                )
    if max(-low, high) > _LATEST_UNIX_SECOND:
        unit = "ms" if digits < 15 else "us" if digits < 18 else "ns"
        raise InputError(
            f"a time such as {high} is too large for Unix seconds",
            cure=f"give {argument('time_format', unit)} if that is their unit, {otherwise}",
        )
    as_days, as_seconds = argument("time_format", "excel"), argument("time_format", "s")
    cure = f"give {as_days} for a spreadsheet's days, {as_seconds} for seconds, {otherwise}"
    if seconds >= _DAY and 0 <= low <= high < _DAY:
        raise InputError("the times look like years or a spreadsheet's days, not Unix seconds", cure=cure)
    may_be_days = _EXCEL_DAYS_TO_1970 < low <= high < 2 * _EXCEL_DAYS_TO_1970
    if may_be_days and (high - low < max(seconds, 366) or (values % 1).any()):
        raise InputError(
            f"times such as {high} may be a spreadsheet's days, or seconds on 1 January 1970", cure=cure
        )


def _ticks(dates: Any) -> Times:
    return Times(dates.asi8, dates.unit, dates.tz)


def _whole_ticks(values: Array, unit: str) -> tuple[Array, str]:
    if values.dtype.kind == "i":
        return values, unit
    unit, scale = {"s": ("us", 10**6), "ms": ("us", 10**3)}.get(unit, (unit, 1))
    return np.rint(values * scale).astype(np.int64), unit


def _from_numbers(values: Array, how: TimeOptions, assumed: list[str]) -> Times:
    if how.format not in _UNITS:
        return Times(values, None, how.zone)
    per_second = {"excel": 1 / _DAY, "s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}[how.format]
    if (largest := max(-float(values.min()), values.max())) >= min(_LATEST_UNIX_SECOND * per_second, 2**63):
        raise InputError(
            f"a time such as {largest} is too large for a date", cure=f"check {argument('time_format')}"
        )
    if how.format != "excel":
        return Times(*_whole_ticks(values, how.format), how.zone)
    # Five decimals of a day stand for the nearest second.
    unit, scale = ("s", _DAY) if (values == values.round(5)).all() else ("ms", 1000 * _DAY)
    ticks = np.rint((values - _EXCEL_DAYS_TO_1970) * scale).astype(np.int64)
    return _ticks(_in_zone(as_dates(Times(ticks, unit)), how.zone, assumed))


def _in_zone(dates: Any, zone: Any, assumed: list[str]) -> Any:
    if zone is None or dates.tz is not None:
        return dates if zone is None else dates.tz_convert(zone)
    if (unclear := dates.tz_localize(zone, ambiguous="NaT", nonexistent="NaT").isna()).any():
        assumed.append(
            f"the clocks of {zone} repeat or skip {dates[unclear][0]}, so took the earliest moment that such "
            "a time can mean; to settle it, write the times with their offsets"
        )
    return localized(dates, zone)


def _from_texts(texts: list[str], how: TimeOptions, fault: Fault, assumed: list[str]) -> Any:
    """The dates. Those with offsets are in the zone that is asked for, or the one they share, or else UTC."""
    pattern = None if how.format == "mixed" else how.format
    zones: list[Any] = []
    if pattern is None or re.search("%Z|[MSfp] ?%z", pattern):
        zones = list(map(_ZONE.search, texts))
        texts = [_ZONE.sub(r"\1", text) if zone else text for text, zone in zip(texts, zones, strict=True)]
        pattern = pattern and re.sub(" ?%[zZ]", "", pattern)
    dates = _parsed(texts, pattern) if pattern else _guessed(texts, how, fault, assumed)
    if dates.hasnans:
        at = int(dates.isna().argmax())
        raise fault(at, *_why_no_date(texts[at], pattern))
    if "%z" in (pattern or ""):
        return _in_zone(dates, how.zone, assumed)
    dates = dates.tz_localize(None)
    if not any(zones):
        return _in_zone(dates, how.zone, assumed)
    minutes = _offsets(dates, zones, how.zone, fault, assumed)
    shared = (
        datetime.timezone(datetime.timedelta(minutes=int(minutes[0])))
        if (minutes == minutes[0]).all() and abs(minutes[0]) < 1440
        else None
    )
    return _in_zone((dates - minutes.astype("m8[m]")).tz_localize("UTC"), how.zone or shared, assumed)


def _date_and_clock() -> str:
    return argument("time", ["date", "clock"])


def _why_no_date(text: str, pattern: str | None) -> tuple[str, str]:
    if text.startswith(("<[", "[")):
        return "is an interval or a list", "write a row for each time of each edge"
    if pattern:
        return f"does not fit {pattern!r}", f"mend it, or check {argument('time_format')}"
    if clock := re.fullmatch(r"\d\d?:\d\d(:\d\d)?", text):
        alone = "%H:%M:%S" if clock[1] else "%H:%M"
        return (
            "has no date",
            f"give both columns, as in {_date_and_clock()}, or give {argument('time_format', alone)}",
        )
    return (
        "is no date",
        f"write it as 2020-01-31, give {argument('time_format')}, or check {argument('time')}",
    )


def _parsed(texts: list[str], pattern: str) -> Any:
    texts = ["" if text in ("now", "today") else text for text in texts]
    return pd.to_datetime(texts, format=pattern, errors="coerce", utc=True)


def _guessed(texts: list[str], how: TimeOptions, fault: Fault, assumed: list[str]) -> Any:
    """The dates by the one format that fits them all, or else each by its own. NaT marks what is none."""
    if not (dates := _parsed(texts, "ISO8601")).hasnans:
        return dates
    shapes = {re.sub(r"[^\W\d]+", "a", re.sub(r"\d+(\.\d+$)?", "9", " ".join(t.split()))): t for t in texts}
    plain, dayfirst = _year_first(texts, how.dayfirst, fault)
    if len(shapes) > 1 and how.format is None:
        one, other, *_ = shapes.values()
        order = "" if dayfirst is None else f", with the {'day' if dayfirst else 'month'} first"
        assumed.append(
            f"the times are written in several ways, such as {one!r} and {other!r}, so read each by "
            f"itself{order}; if that is right, give {argument('time_format', 'mixed')}"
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
                cure = (
                    f"give {argument('dayfirst', True)} or "
                    f"{argument('dayfirst', False)}, or write it as 2020-01-31"
                )
                raise fault(at, "may have the day or the month first", cure)
    texts = texts.copy()
    for at, match in found.items():
        day, month = (match[1], match[3]) if dayfirst else (match[3], match[1])
        century = "" if len(match[4]) == 4 else "19" if int(match[4]) > 68 else "20"  # as POSIX
        before, after = texts[at][: match.start()], texts[at][match.end() :]
        texts[at] = f"{before} {century}{match[4]}-{month:0>2}-{day:0>2}{after}".lstrip()
    return texts, dayfirst if found else None


def _offsets(dates: Any, zones: list[Any], zone: Any, fault: Fault, assumed: list[str]) -> Array:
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
            raise fault(
                int(bare.argmax()),
                "has no offset, though others do",
                f"give its zone with {argument('timezone')}",
            )
        minutes[bare] = ahead(_in_zone(dates[bare], zone, assumed))
    for first in (True, False) if zone is not None else ():
        rows = np.flatnonzero(names != "")
        local = localized(dates[rows], zone, first)
        fits = np.asarray(local.strftime("%Z"), object) == names[rows]
        minutes[rows[fits]], names[rows[fits]] = ahead(local[fits]), ""
    for at in np.flatnonzero(names != "").tolist():
        if zone is None or names[at] not in _MAIL_ZONES:
            cure = (
                "give the place that uses it, such as "
                f"{argument('timezone', 'America/New_York')}, or write an offset"
            )
            raise fault(at, "names its zone by letters that do not settle it", cure)
        minutes[at] = 60 * _MAIL_ZONES[names[at]]
    return minutes
