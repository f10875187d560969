"""Calendar days as periods of Unix time."""

import math
from datetime import date, datetime, time, timedelta, tzinfo

from ambler.errors import InputError

Period = tuple[float, float]
"""A start and an end, in Unix time. The end is not included."""
ALL_TIME = (-math.inf, math.inf)
VALID_HOURS = 16.0
"""The wear time that makes a day valid, unless the user asks for another."""

# Dates outside these years have no Unix time on some systems.
_FIRST_YEAR, _LAST_YEAR = 1971, 2999
_YEAR_S = 365.2425 * 86_400


def local_day(text: str, zone: tzinfo | None) -> date:
    """The date that a user means by "today", "yesterday" or an ISO date."""
    word = text.strip().lower()
    today = datetime.now(zone).date()
    if word == "today":
        return today
    if word == "yesterday":
        return today - timedelta(days=1)
    try:
        day = date.fromisoformat(word)
    except ValueError:
        day = None
    if day is None or not _FIRST_YEAR <= day.year <= _LAST_YEAR:
        raise InputError(f"{text}: expected today, yesterday, or a date like 2026-03-14.")
    return day


def has_a_day(time_s: float) -> bool:
    """Whether a Unix time lies in a year that a working clock could show."""
    return _FIRST_YEAR <= 1970 + time_s / _YEAR_S < _LAST_YEAR


def day_of(time_s: float, zone: tzinfo | None) -> date:
    return datetime.fromtimestamp(time_s, zone).date()


def days_from(first: date, last: date) -> list[date]:
    """Every date from `first` to `last`, both included."""
    return [first + timedelta(days=number) for number in range((last - first).days + 1)]


def period_of_days(first: date, last: date, zone: tzinfo | None) -> Period:
    """The period from midnight to midnight, so a day has 23 or 25 hours when the clocks change."""
    start = datetime.combine(first, time(), zone)
    end = datetime.combine(last + timedelta(days=1), time(), zone)
    return start.timestamp(), end.timestamp()
