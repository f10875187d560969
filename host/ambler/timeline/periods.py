"""Calendar days as periods of Unix time."""

from datetime import date, datetime, time, timedelta, tzinfo

from ambler.errors import InputError

Period = tuple[float, float]
"""A start and an end, in Unix time. The end is not included."""

# Dates outside these years have no Unix time on some systems.
_FIRST_YEAR, _LAST_YEAR = 1971, 2999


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


def period_of_days(first: date, last: date, zone: tzinfo | None) -> Period:
    """The period from midnight to midnight, so a day has 23 or 25 hours when the clocks change."""
    start = datetime.combine(first, time(), zone)
    end = datetime.combine(last + timedelta(days=1), time(), zone)
    return start.timestamp(), end.timestamp()
