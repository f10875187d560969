"""Divides one wearer's recordings into days."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, tzinfo
from itertools import pairwise

from ambler.timeline.periods import Period, day_of, days_from, period_of_days
from ambler.timeline.recording import Timeline
from ambler.timeline.totals import Totals, summarise
from ambler.timeline.wearer import WearerTimeline

# A longer pause between recorded days is taken to lie between two visits, and gets no rows.
_LONGEST_PAUSE_DAYS = 14


@dataclass(frozen=True)
class WearerDay:
    """One wearer's day, or a whole recording that has no date, whose `day` and `period` are None.

    valid: whether the device was worn for long enough that day.
    recordings: the names of those that reach into the day.
    """

    wearer: str
    day: date | None
    period: Period | None
    valid: bool
    recordings: list[str]
    totals: Totals


def wearer_days(
    merged: WearerTimeline,
    timelines: Sequence[Timeline],
    dates: Sequence[date],
    zone: tzinfo | None,
    valid_hours: float,
) -> list[WearerDay]:
    """The days of the `timelines` that were merged: the `dates`, or else all that they cover."""
    wearer = timelines[0].wearer
    if not timelines[0].dated:
        name = timelines[0].name
        return [WearerDay(wearer or name, None, None, False, [name], summarise([merged]))]
    days = []
    for day in dates or _days_covered(merged, timelines, zone):
        start_s, end_s = period = period_of_days(day, day, zone)
        totals = summarise([merged], period)
        valid = totals.wear_s > 0 and totals.wear_s >= valid_hours * 3600
        own = [
            each for each in timelines if each.extent_s[0] < end_s and each.extent_s[1] > start_s
        ]
        names = sorted({each.name for each in own})
        days.append(WearerDay(wearer, day, period, valid, names, totals))
    return days if any(each.recordings or each.totals.steps for each in days) else []


def _days_covered(
    merged: WearerTimeline, timelines: Sequence[Timeline], zone: tzinfo | None
) -> list[date]:
    """The days on which something was recorded, and the empty days of short pauses among them."""
    touched: set[date] = set()
    for timeline in timelines:
        start_s, end_s = timeline.extent_s.tolist()
        touched.update(days_from(day_of(start_s, zone), day_of(end_s, zone)))
    # A recording that ends at midnight may pass it by a rounding error.
    recorded = [
        day for day in touched if merged.seconds(period_of_days(day, day, zone)).sum() > 0.1
    ]
    covered = set(recorded)
    for earlier, later in pairwise(sorted(recorded)):
        if (later - earlier).days - 1 <= _LONGEST_PAUSE_DAYS:
            covered.update(days_from(earlier, later))
    return sorted(covered or touched)
