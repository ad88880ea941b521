"""The time of each row: a number, a timestamp, or a date spread over columns."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from pyplant.data.reading.dates import ORDERS, BadCell, Moments, is_date, is_moment, read_moments
from pyplant.data.reading.field import Field, name_key
from pyplant.data.reading.headers import DATE_PATTERN
from pyplant.data.reading.layout import Table
from pyplant.data.reading.matching import Match, Rank, two_columns
from pyplant.data.reading.numbers import is_missing, is_number
from pyplant.data.reading.units import convert, convertible
from pyplant.errors import InputError

_DATES = "date datetime date/time timestamp datum zeitstempel fecha dato sampledate".split()
_TIMES = "time timeofday clock hour zeit uhrzeit heure hora ora tijd tid sampletime".split()
_PARTS = {
    "year": ("year", "yr", "yyyy", "jahr"),
    "month": ("month", "mon", "mo", "monat"),
    "day": ("day", "dd", "tag"),
    "hour": ("hour", "hr", "hh", "stunde"),
    "minute": ("minute", "min"),
    "second": ("second", "sec"),
}
CLOCK_WORDS = [*_DATES, *_TIMES, "year", "month", "day"]
_SECONDS = {"hour": 3600, "minute": 60, "second": 1}
_EXCEL_ZERO, _UNIX_ZERO = date(1899, 12, 30).toordinal(), date(1970, 1, 1).toordinal()


@dataclass(frozen=True)
class Clock:
    """The columns by their part: "stamp" for a date or a time, "time" for the time of day beside it, or `_PARTS`."""

    columns: dict[str, int] = field(default_factory=dict)
    order: str = ""


def find_clock(
    table: Table, wanted: Field, offers: dict[int, tuple[Rank, str]], chosen: Match | None, taken: Collection[int]
) -> Clock | None:
    """None where the time is a plain number, or absent. `offers` are the columns that the field's names fit."""
    keys = {k: name_key(header.stem) for k, header in enumerate(table.headers) if k not in taken}
    parts = {part: k for part, words in _PARTS.items() for k, key in keys.items() if key in words}
    parts = {part: k for part, k in parts.items() if part not in _SECONDS or "hour" in parts}
    times = [k for k in keys if is_moment(table.first(k)) and not _holds_dates(table, k, keys[k])]
    dates = [k for k in keys if _holds_dates(table, k, keys[k])]
    split = {"year", "month"} <= set(parts)
    order = ""
    if chosen:
        column, order = chosen.column, _order(chosen.unit)
        if split and column in parts.values() and column not in dates and convertible(chosen.unit, "d"):
            return Clock(parts | _time_of_day(table, None, times, keys))
        if column not in times and (order or column in dates):
            dates, split = [column], False
        elif column in times:
            times = [column]
        else:
            return None
    else:
        counted = [k for k in offers if k in keys and k not in dates + times and not is_missing(table.first(k))]
        if counted := [k for k in counted if _counts_time(table, k, bool(dates), split, parts)]:
            plain = keys[counted[0]] == "time" and not offers[counted[0]][1]
            if dates and plain and not _agree(table, wanted, counted[0], dates[0]):
                raise two_columns(table.label, table.headers, wanted.name, counted[0], dates[0])
            return None
        dates = [k for k in dates if k in offers or keys[k] in _DATES + _TIMES] or ([] if split else dates)
    if len(dates) > 1:
        raise two_columns(table.label, table.headers, wanted.name, *dates[:2])
    if dates:
        beside = {"time": times[0]} if chosen and chosen.column in times else _time_of_day(table, dates[0], times, keys)
        hours = {part: k for part, k in parts.items() if part in _SECONDS and not beside}
        return Clock({"stamp": dates[0]} | beside | hours, order or _order(table.headers[dates[0]].unit))
    if split:
        return Clock(parts | _time_of_day(table, None, times, keys))
    named = [k for k in times if chosen or k in offers or keys[k] in _TIMES]
    named += [k for k in keys if wanted.required and keys[k] in _DATES]  # so that its fault is named
    return Clock({"stamp": named[0]}, chosen.unit if chosen else table.headers[named[0]].unit) if named else None


def _holds_dates(table: Table, column: int, key: str) -> bool:
    """Numbers are dates only under a header that says so."""
    cell = table.first(column)
    if not is_number(cell):
        return is_date(cell)
    if key in _DATES:
        return is_date(cell) or bool(_epoch(cell, excel=True))
    return key == "time" and not table.headers[column].unit and (is_date(cell) or bool(_epoch(cell, excel=False)))


def _epoch(cell: str, excel: bool) -> tuple[int, float] | None:
    """The day that such a number counts from, and the seconds in one; for the years 1970 to 2100 or so."""
    digits = len(cell.replace(",", ".").partition(".")[0]) if cell[:1] in tuple("123456789") else 0
    return {5: (_EXCEL_ZERO, 86400.0) if excel else None, 10: (_UNIX_ZERO, 1.0), 13: (_UNIX_ZERO, 1e-3)}.get(digits)


def _counts_time(table: Table, column: int, has_dates: bool, split: bool, parts: dict[str, int]) -> bool:
    """Whether a column of numbers is the time itself, and not the day of the month or the hour of the day."""
    if not has_dates and not split:
        return True
    if not is_number(table.first(column)):
        return False
    name, unit = table.headers[column].name, table.headers[column].unit
    if column not in parts.values() and (len(name) > 1 or unit):
        return len(name) > 1 or convertible(unit, "d")
    if column in parts.values() and (split or column != parts.get("day")):
        return False
    values = table.numbers.read(column, name)
    # Beside a date, a t is more often a temperature, which a few rows may show rising too.
    return bool((np.diff(values) > 0).all() and (len(name) > 1 or values[0] <= 1 or len(values) > 5))


def _agree(table: Table, wanted: Field, count: int, stamp: int) -> bool:
    """Whether a time without a unit runs along with the dates, as 0830 or a fraction of the day does not."""
    days = convert(table.numbers.read(count, wanted.name), wanted.unit or "d", "d")
    for order in ORDERS:
        with suppress(BadCell):
            lead = days - read_moments(_present(table, stamp), order).days
            if np.isnan(lead).all() or np.nanmax(lead) - np.nanmin(lead) <= 1:
                return True
    return False


def _time_of_day(table: Table, stamp: int | None, times: list[int], keys: dict[int, str]) -> dict[str, int]:
    if stamp is not None and ":" in table.first(stamp) and not _all_midnight(table, stamp):
        return {}
    unnamed = [k for k in times if stamp == k - 1 and not (table.has_header and keys[k])]
    named = [k for k in times if any(word in keys[k] for word in _TIMES)]
    return {"time": (named + unnamed)[0]} if named or unnamed else {}


def _all_midnight(table: Table, column: int) -> bool:
    return all(cell.endswith(("00:00:00", " 00:00", " 0:00")) for cell in table.cells(column) if ":" in cell)


def _order(unit: str) -> str:
    """From "dmy", "DD/MM/YYYY" or a pattern for strptime."""
    if "%" in unit[:-1]:
        return unit
    letters = unit.lower().replace("tt", "d").replace("j", "y") if DATE_PATTERN.fullmatch(unit) else ""
    order = "".join(dict.fromkeys(letter for letter in letters if letter in "dmy")) or unit.lower()
    return order if order in ORDERS else ""


def read_clock(table: Table, wanted: Field, clock: Clock) -> tuple[NDArray[np.float64], datetime | None]:
    """The time since the earliest date, and that date in its local time. Times without a date stay as they are."""
    columns = clock.columns
    moments = _split_dates(table, wanted, columns) if "year" in columns else _stamps(table, wanted, clock)
    if "time" in columns:
        of_day = _moments(table, wanted, columns["time"], _present(table, columns["time"]), "")
        moments.seconds, moments.zones = of_day.seconds, of_day.zones
    elif "hour" in columns:
        parts = [table.numbers.read(k, part) * _SECONDS[part] for part, k in columns.items() if part in _SECONDS]
        moments.seconds = np.sum(parts, axis=0)
    elif "stamp" in columns and np.isnan(moments.days).all():
        return convert(_durations(table, wanted, clock, moments.seconds), "s", wanted.unit or "d"), None
    else:
        _refuse(table, np.isnan(moments.days) & ~np.isnan(moments.seconds), f"{wanted.name} has no date")
        moments.seconds = np.nan_to_num(moments.seconds)  # spreadsheets leave out midnight
    _refuse(table, (moments.seconds > 86400) | (moments.seconds < 0), f"{wanted.name} has no valid time of day")

    known = ~np.isnan(moments.days + moments.seconds)
    if not known.any():
        return moments.days + moments.seconds, None
    if not np.isnan(moments.zones).all():
        _refuse(table, known & np.isnan(moments.zones), f"{wanted.name} has no time zone, though other rows do")
    seconds = (moments.days - np.nanmin(moments.days)) * 86400 + moments.seconds - np.nan_to_num(moments.zones)
    first = int(np.nanargmin(seconds))
    _refuse(table, moments.days >= date.max.toordinal(), f"{wanted.name} is no date")
    start = datetime.fromordinal(int(moments.days[first])) + timedelta(seconds=moments.seconds[first])
    return convert(seconds - seconds[first], "s", wanted.unit or "d"), start


def _refuse(table: Table, wrong: NDArray[np.bool_], problem: str) -> None:
    if wrong.any():
        raise InputError(f"{table.label}, line {table.lines[np.argmax(wrong)]}: {problem}.")


def _present(table: Table, column: int) -> list[str]:
    return [cell if cell[:1].isdigit() or not is_missing(cell) else "" for cell in table.cells(column)]


def _stamps(table: Table, wanted: Field, clock: Clock) -> Moments:
    column = clock.columns["stamp"]
    cell = table.first(column)
    if "%" not in clock.order and is_number(cell) and not is_date(cell) and (epoch := _epoch(cell, excel=True)):
        # A spreadsheet's serial number is rounded, and whole seconds undo that.
        seconds = np.round(table.numbers.read(column, wanted.name) * epoch[1], 3 if epoch[1] <= 1 else 0)
        _refuse(table, (seconds < 0) | (seconds > 1e11), f"{wanted.name} is no date")
        return Moments(epoch[0] + seconds // 86400, seconds % 86400, np.full(len(seconds), np.nan))
    return _moments(table, wanted, column, _present(table, column), _order(clock.order))


def _split_dates(table: Table, wanted: Field, columns: dict[str, int]) -> Moments:
    places = [columns[part] for part in ("year", "month", "day") if part in columns]
    parts = ([cell.removesuffix(".0") for cell in _present(table, column)] for column in places)
    cells = ["-".join(row) if all(row) else "" for row in zip(*parts, strict=True)]
    return _moments(table, wanted, places[-1], cells, "ymd")


def _moments(table: Table, wanted: Field, column: int, cells: list[str], order: str) -> Moments:
    try:
        moments = read_moments(cells, order)
    except BadCell as bad:
        option = f"--column '{wanted.name}={table.title(column)}"
        advice = f"; say which with {option}:dmy' or {option}:mdy'" if bad.ambiguous else ""
        if not bad.row and not advice and not is_moment(cells[0]):
            advice = f"; give its pattern, as in {option}:%d/%m/%Y'"
        place = f"{table.label}, line {table.lines[bad.row]}"
        raise InputError(f"{place}: {wanted.name} {cells[bad.row][:40]!r} {bad.problem}{advice}.") from None
    table.warnings += [f"{table.label}: {assumption}." for assumption in moments.assumed]
    return moments


def _durations(table: Table, wanted: Field, clock: Clock, seconds: NDArray[np.float64]) -> NDArray[np.float64]:
    column = clock.columns["stamp"]
    if (cell := table.first(column)).count(":") == 1 and cell[-1].isdigit():
        if clock.order.lower() in ("min", "mm:ss", "min:s"):
            return seconds / 60
        if not clock.order:
            table.warnings.append(
                f"{table.label}: {cell} is read as hours and minutes; "
                f"for minutes and seconds add --column '{wanted.name}={table.title(column)}:mm:ss'."
            )
    if not (seconds >= 86400).any():
        _refuse(table, np.diff(seconds, prepend=0) < -43200, f"{wanted.name} passes midnight, so it needs a date")
    return seconds
