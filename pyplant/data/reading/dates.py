"""Dates and times of day in their usual spellings. The order of day, month and year is that of the whole column."""

import re
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

ORDERS = "dmy", "mdy", "ymd"

_MONTH_NAMES = (
    "january januar jänner janvier enero januari gennaio",
    "february februar février febrero februari febbraio",
    "march märz mrz mars marzo maart mrt",
    "april avril abril aprile",
    "may mai mayo mei maj maggio",
    "june juni juin junio giugno",
    "july juli juillet julio luglio",
    "august août agosto augustus augusti",
    "september septembre septiembre settembre",
    "october oktober octobre octubre ottobre",
    "november novembre noviembre",
    "december dezember décembre diciembre dicembre",
)
_STARTS = [
    (name[:length], month)
    for month, names in enumerate(_MONTH_NAMES, start=1)
    for name in names.split()
    for length in range(3, len(name) + 1)
]
_MONTHS = {start: month for start, month in _STARTS if start != "jui"}
_FILLER = re.compile(
    r"^d-|\b(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\b|(?<=\d)(?:st|nd|rd|th)\b"
    r"|\b(?:of|de|at|uhr)\b|(?<=\d)t$|[年月日]"
)
_TIME = re.compile(
    r"(?<![\d:])(\d{1,5})(?::(\d\d)(?::(\d\d))?([.,]\d+)?|(?= ?[ap]\.?m\b))(?![\d:]) ?(?:([ap])\.?m\b\.?)?"
    r" ?(?:(z|utc|gmt|[wce]es?t|[ecmp][sd]t|bst|me[s]?z)\b|utc|gmt)? ?(?:([+-]\d\d?):?(\d\d)?(?!\d))?",
    re.IGNORECASE | re.ASCII,
)
_NO_COLON = re.compile(r"(\S{6,11})[T ](\d\d?)(?:[.h](\d\d)(?:\.(\d\d))?)?", re.ASCII)
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)(?:[T _]?(\d\d)(\d\d)(\d\d)?(Z|[+-]\d{4})?)?", re.ASCII)
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "mez": 1, "cest": 2, "mesz": 2}
_ZONES |= {"eet": 2, "eest": 3, "est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}

_Parts = tuple[tuple[str, ...], tuple[str, ...]]


class BadCell(Exception):
    """What is wrong with a cell; `ambiguous` if stating the order would settle it."""

    def __init__(self, row: int, problem: str, ambiguous: bool = False) -> None:
        self.row, self.problem, self.ambiguous = row, problem, ambiguous


@dataclass
class Moments:
    """Days as ordinals, seconds into the day, and the zone's seconds ahead of UTC; each NaN where not given."""

    days: NDArray[np.float64]
    seconds: NDArray[np.float64]
    zones: NDArray[np.float64]
    assumed: list[str] = field(default_factory=list)


def is_moment(cell: str) -> bool:
    """Whether the cell is spelt like a date, a time of day or both."""
    day, time = _halves(cell)
    return bool(_parts(day) if day else time)


def is_date(cell: str) -> bool:
    return bool(_parts(_halves(cell)[0]))


def read_moments(cells: list[str], order: str = "") -> Moments:
    """An empty cell is missing. `order` is one of `ORDERS`, a pattern for `strptime`, or empty."""
    if "%" in order:
        cells, order = [cell and _by_pattern(cell, order, row) for row, cell in enumerate(cells)], "ymd"
    # A long record has few different days and few different times, and each is worked out once.
    days: dict[str, int] = {}
    times: dict[str, int] = {}
    gap = "T" if re.search(r"\dT\d", cells[0]) else " "

    def places(cell: str) -> tuple[int, int]:
        day, _, time = cell.partition(gap)
        if day not in days or time not in times:
            day, time = _halves(cell)
        return days.setdefault(day, len(days)), times.setdefault(time, len(times))

    index: NDArray[Any] = np.fromiter(map(places, cells), np.dtype((int, 2)), len(cells))
    assumed: list[str] = []
    clocks = [_clock(time) for time in times]
    if None in clocks:
        raise BadCell(int(np.argmax(index[:, 1] == clocks.index(None))), "is no time of day")
    try:
        ordinals = _ordinals(list(days), order, assumed)
    except BadCell as bad:
        raise BadCell(int(np.argmax(index[:, 0] == bad.row)), bad.problem, bad.ambiguous) from None
    seconds, zones = np.array(clocks, dtype=float)[index[:, 1]].T
    return Moments(ordinals[index[:, 0]], seconds, zones, assumed)


def _by_pattern(cell: str, pattern: str, row: int) -> str:
    try:
        return datetime.strptime(cell, pattern).isoformat()
    except (ValueError, re.error):
        raise BadCell(row, f"does not fit {pattern}") from None


def _halves(cell: str) -> tuple[str, str]:
    """The date and the time of day."""
    if time := _TIME.search(cell):
        return f"{cell[: time.start()]} {cell[time.end() :]}".strip(), time[0]
    if compact := _COMPACT.fullmatch(cell):
        year, month, day, hour, minute, second, zone = compact.groups("")
        return f"{year}-{month}-{day}", hour and f"{hour}:{minute}:{second or '00'}{zone}"
    if (bare := _NO_COLON.fullmatch(cell)) and _parts(bare[1]):
        return bare[1], f"{bare[2]}:{bare[3] or '00'}:{bare[4] or '00'}"
    return cell, ""


def _clock(text: str) -> tuple[float, float] | None:
    time = _TIME.fullmatch(text)
    if not time:
        return None if text else (np.nan, np.nan)
    hour, minute, second, fraction, half, zone, zone_hours, zone_minutes = time.groups("")
    hours = int(hour) % 12 + 12 * (half in "pP") if half else int(hour)
    if int(minute or 0) > 59 or int(second or 0) > 60 or (half and int(hour) > 12):
        return None
    rest = float(fraction.replace(",", ".") or 0) * (1 if second else 60)
    ahead = _ZONES.get(zone.lower(), np.nan) * 3600
    if zone_hours:
        ahead = int(zone_hours) * 3600 + int(zone_hours[0] + (zone_minutes or "0")) * 60
    return hours * 3600 + int(minute or 0) * 60 + int(second or 0) + rest, ahead


@lru_cache(maxsize=8192)
def _parts(text: str) -> _Parts | None:
    """A date's three numbers, and the orders that its spelling allows."""
    text = _FILLER.sub(" ", text.lower()).strip(" ,_-")
    words = re.findall(r"[0-9]+|[^\W\d_]+", text)
    named = [k for k, word in enumerate(words) if not word.isdecimal()]
    if len(named) > 1 or re.search(r"[^\w\s./,'-]", text) or any(words[k] not in _MONTHS for k in named):
        return None
    words = [str(_MONTHS.get(word, word)) for word in words]
    lengths = [len(word) for word in words]
    if len(words) == 2 and 4 in lengths and min(lengths) <= 2 and (named or re.fullmatch(r"\d+[-/]\d+", text)):
        return (*sorted(words, key=len, reverse=True), "1"), ("ymd",)  # a month counts from its first day
    if len(words) != 3 or not (named or re.fullmatch(r"\d+([-/. ]) ?\d+\1 ?\d+\.?", text)):
        return None
    orders = tuple(
        order
        for order in ORDERS
        if all(length <= 2 or (length, part) == (4, "y") for length, part in zip(lengths, order, strict=True))
        and lengths[order.index("y")] > 1
        and named in ([], [order.index("m")])
    )
    return (tuple(words), orders) if orders else None


def _ordinal(parts: _Parts, order: str) -> int | None:
    """A spelling that allows one order keeps it, whatever that of the column."""
    words, orders = parts
    if len(orders) > 1 and order not in orders:
        return None
    value = dict(zip(order if len(orders) > 1 else orders[0], map(int, words), strict=True))
    century = 0 if value["y"] > 99 else 1900 if value["y"] > 68 else 2000  # as POSIX has it
    try:
        return date(century + value["y"], value["m"], value["d"]).toordinal()
    except ValueError:
        return None


def _ordinals(texts: list[str], stated: str, assumed: list[str]) -> NDArray[np.float64]:
    """Rows in a `BadCell` count `texts`."""
    parts: dict[int, _Parts] = {}
    for k, text in enumerate(texts):
        if found := _parts(text):
            parts[k] = found
        elif text:
            raise BadCell(k, "is no date")
    readings = {order: [_ordinal(one, order) for one in parts.values()] for order in ([stated] if stated else ORDERS)}
    valid = {order: np.array(days, dtype=float) for order, days in readings.items() if None not in days}
    if not valid:
        order = max(readings, key=lambda order: readings[order].index(None))
        k = readings[order].index(None)
        elsewhere = any(days[k] for days in readings.values()) or stated
        raise BadCell(list(parts)[k], f"is no date in the column's order, {order}" if elsewhere else "is no date")
    result = np.full(len(texts), np.nan)
    if parts:
        result[list(parts)] = _only_reading(valid, list(parts), texts, assumed)
    return result


def _only_reading(
    valid: dict[str, NDArray[np.float64]], rows: list[int], texts: list[str], assumed: list[str]
) -> NDArray[np.float64]:
    if "ymd" in valid and len(valid) > 1:
        # Two-digit years: where the day is taken for the year, a record scatters over decades.
        year_first = valid.pop("ymd")
        if np.ptp(year_first) < min(map(np.ptp, valid.values())):
            assumed.append("its dates are read with the year first")
            return year_first
    if "dmy" in valid and all("." in texts[row] for row in rows):  # nobody writes points with the month first
        return valid["dmy"]
    first, *other = valid.values()
    if other and (differs := first != other[0]).any():
        if len(set(first)) > 1:
            raise BadCell(rows[int(np.argmax(differs))], "could have the day or the month first", ambiguous=True)
        assumed.append("its one date is read with the day first")
    return first
