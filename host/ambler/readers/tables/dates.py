"""Dates and times of day written as text."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa

from ambler.errors import InputError
from ambler.readers.options import bad_option
from ambler.readers.tables.arrays import as_strings, map_distinct, to_floats, to_strings
from ambler.signals.recording import Floats

DAY_S = 86_400
UNIX_YEARS_S = (1.0e9, 4.1e9)  # 2001 to 2099.
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DATE = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)|\d{1,5} days?"
    r"|\d\d?[- ][A-Za-z]{3,9}[- ](?:\d{4}|\d\d)|[A-Za-z]{3,9} \d\d?,? \d{4}"
)
# Python and Arrow both run this pattern, so it keeps to what they have in common.
_PATTERN = (
    rf"^\s*(?:(?P<date>{_DATE})(?:[T_ ]|, |$) *)?"
    r"(?:(?P<first>\d{1,4})(?:[-.](?P<dashed>\d\d[-.]\d\d)|:(?P<second>\d\d?)(?::(?P<third>\d\d?))?)"
    r"(?:(?P<mark>[.,:_])(?P<fraction>\d{1,12}))?\s*(?P<half>[AaPp]\.?[Mm]\.?)?"
    r"\s*(?P<zone>(?:UTC|GMT)?[-+]\d\d?(?::?\d\d)?|UTCZ?|GMT|Z)?"
    r"(?:\s*[\[(](?P<region>[^\])]{1,40})[\])])?)?\s*$"
)
# Abbreviations that are read as a fixed offset from UTC, in hours.
_ZONE_NAMES = {"Z": 0, "WET": 0, "BST": 1, "WEST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3}
_ZONE_NAMES |= {"JST": 9, "KST": 9, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13}
_ZONE_NAMES |= {"EDT": -4, "EST": -5, "CDT": -5, "MDT": -6, "MST": -7, "PDT": -7, "PST": -8}
_STAMP = re.compile(_PATTERN, re.ASCII)
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d{1,9})?(Z|[-+]\d\d:?\d\d)?")


def is_unix_time(seconds: float) -> bool:
    """Whether a number of seconds since 1970 would be a plausible date for a recording."""
    return UNIX_YEARS_S[0] < seconds < UNIX_YEARS_S[1]


def match_stamp(cell: str) -> re.Match[str] | None:
    """Matches a date, a time or both; the groups `date`, `first` and `zone` tell which."""
    found = _STAMP.match(cell) if len(cell) < 100 else None
    return found if found and (found["date"] or found["second"]) else None


def date_orders(dates: Iterable[str]) -> list[str]:
    """The orders of day, month and year that give different, valid readings of these dates."""
    distinct = sorted(set(dates))
    readings: dict[tuple[float, ...], str] = {}
    for order in ("dmy", "mdy"):
        days = tuple(day_number(text, order) for text in distinct)
        if not any(map(math.isnan, days)):
            readings.setdefault(days, order)
    if len(readings) > 1 and all("." in text for text in distinct):
        return ["dmy"]  # Nobody who writes dots puts the month first.
    spreads = {
        order: max(days, default=0) - min(days, default=0) for days, order in readings.items()
    }
    return [order for order, spread in spreads.items() if spread == min(spreads.values())]


def day_number(text: str, order: str) -> float:
    """The days since 1970 of the date in a text, or NaN. Any time after the date is ignored."""
    found = match_stamp(text)
    if not found or not found["date"]:
        return math.nan
    numbers = re.findall(r"\d+", found["date"])
    name = re.search("[a-z]{3}", found["date"].lower())
    try:
        if name and name[0] == "day":
            return int(numbers[0])
        if name:
            parts = {"d": int(numbers[0]), "m": _MONTHS.index(name[0]) + 1, "y": int(numbers[1])}
        else:
            order = "ymd" if len(numbers[0]) == 4 else order
            parts = dict(zip(order, map(int, numbers), strict=True))
        year = parts["y"] + (2000 if parts["y"] < 100 else 0)
        return (date(year, parts["m"], parts["d"]) - date(1970, 1, 1)).days
    except (ValueError, IndexError):
        return math.nan


def zone_offset_s(text: str) -> float:
    """The seconds in an offset like "+01:00" at the end of a text, or 0 if there is none."""
    found = re.search(r"([-+])(\d\d?):?(\d\d)?$", text)
    if not found:
        return 0
    seconds = int(found[2]) * 3600 + int(found[3] or 0) * 60
    return -seconds if found[1] == "-" else seconds


def parse_stamps(cells: pa.Array, order: str | None, *, pairs_are_hours: bool = False) -> Floats:
    """Converts stamps to seconds since 1970, or since midnight if the date `order` is None.

    A stamp that states its zone is converted to UTC, and one that cannot be read becomes NaN.
    "10:30" means minutes and seconds, unless `pairs_are_hours`.
    """
    if pa.types.is_timestamp(cells.type):
        if order:
            with suppress(pa.ArrowInvalid):  # Nanoseconds overflow beyond the year 2262.
                return _unix_seconds(cells, cells.type.tz)
        cells = as_strings(cells)
    if order and len(cells) and (iso := _ISO.fullmatch(cells[0].as_py() or "")):
        try:
            return _unix_seconds(cells, "UTC" if iso[1] else None)
        except pa.ArrowInvalid:
            pass  # Some cell is irregular; the pattern below finds out which.
    from pyarrow import compute

    found = compute.extract_regex(cells, _PATTERN)
    part = dict(zip((field.name for field in found.type), found.flatten(), strict=True))

    def number(name: str) -> Floats:
        return map_distinct(part[name], lambda text: float(text or "nan"))

    first, second, third = number("first"), number("second"), number("third")
    dated = map_distinct(part["date"], bool) > 0
    half = map_distinct(part["half"], _half_day_hours)
    dashed = map_distinct(part["dashed"], _dashed_seconds)
    within_hour = np.where(np.isnan(dashed), second * 60 + np.nan_to_num(third), dashed)
    seconds = np.where(np.isnan(half), first, first % 12 + half) * 3600 + within_hour
    if not pairs_are_hours:
        seconds = np.where(np.isnan(third) & np.isnan(half) & ~dated, first * 60 + second, seconds)
    seconds = np.where(np.isnan(first) & dated, 0, seconds)

    fraction = to_floats(compute.utf8_lpad(part["fraction"], 1, "0"))
    places = to_floats(compute.utf8_length(part["fraction"]))
    if (places == 3).any():  # In 12:00:00:7 the last field counts milliseconds.
        counted = map_distinct(part["mark"], lambda mark: mark in (":", "_")) > 0
        places = np.where(counted, np.maximum(places, 3), places)
    seconds = seconds + fraction / 10**places - map_distinct(part["zone"], zone_offset_s)
    if order:
        seconds += map_distinct(part["date"], lambda text: day_number(text, order)) * DAY_S
    return seconds


def _half_day_hours(text: str) -> float:
    """The hours that AM or PM adds, or NaN for a stamp that has neither."""
    if not text:
        return math.nan
    return 12 if text[0] in "Pp" else 0


def _dashed_seconds(text: str) -> float:
    """The seconds in the "30-15" of a time like 09-30-15, or NaN for a stamp of another form."""
    return int(text[:2]) * 60 + int(text[3:]) if text else math.nan


def _unix_seconds(cells: pa.Array, zone: str | None) -> Floats:
    return to_floats(cells.cast(pa.timestamp("ns", zone)).cast(pa.int64())) / 1e9


def parse_stamp(cell: str, order: str | None) -> float:
    """Converts one stamp to seconds, as `parse_stamps` does."""
    return float(parse_stamps(to_strings([cell]), order)[0])


def local_offset_s(wall_s: float, zone_name: str | None) -> float:
    """How far ahead of UTC a zone was when its clocks showed `wall_s`.

    Without a `zone_name`, the computer's zone is used.
    """
    zone = find_zone(zone_name)
    try:
        wall = datetime.fromtimestamp(wall_s, UTC).replace(tzinfo=zone)
        offset = (wall if zone else wall.astimezone()).utcoffset()
    except (OverflowError, OSError, ValueError):
        return 0.0
    return offset.total_seconds() if offset else 0.0


def zone_in(text: str) -> str | None:
    """The time zone that a text names, spelt as `find_zone` takes it, or None."""
    text = text.strip()
    if text in _ZONE_NAMES:
        return f"{_ZONE_NAMES[text]:+}"
    if found := re.fullmatch(r"(?:UTC|GMT)? ?([-+]?)(\d\d?(?::\d\d)?|\d{4})(?::00)?", text):
        text = (found[1] or "+") + found[2]
    elif not re.fullmatch(r"UTC|GMT|[A-Z]\w+(/[\w+-]+){1,2}", text):
        return None
    try:
        find_zone(text)
    except InputError:
        return None
    return text


def find_zone(name: str | None) -> tzinfo | None:
    """The time zone with a name like Europe/Oslo or UTC+01:00, or None if no name is given."""
    if not name:
        return None
    try:
        if re.fullmatch(r"(UTC|GMT)?([-+]\d\d?(:?\d\d)?)?", name.upper()):
            return timezone(timedelta(seconds=zone_offset_s(name)))
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise bad_option("timezone", name, "a name like Europe/Oslo or UTC+01:00") from None
