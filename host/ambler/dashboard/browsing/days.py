"""One wearer's day on a clock, and the weeks that lead up to it."""

from dataclasses import asdict
from datetime import date, datetime, timedelta, tzinfo
from typing import Any

from ambler.model import Model
from ambler.storage.store import Store
from ambler.storage.timelines.covering import entries_in, timelines_of_entries
from ambler.timeline.periods import period_of_days
from ambler.timeline.slots import SLOT_S, slots
from ambler.timeline.totals import summarise
from ambler.timeline.wearer import by_wearer

WEEKS = 5


def days_view(
    store: Store, model: Model, wearer: str | None, day: date, zone: tzinfo | None
) -> dict[str, Any]:
    """All that the Days view shows. With no known wearer, it shows whoever was recorded last."""
    entries = store.recordings.all()
    dated = [each for each in entries if each.start_utc is not None]
    dated.sort(key=lambda each: each.start_utc or 0)
    wearers = sorted({each.wearer for each in dated})
    if wearer not in wearers:
        wearer = dated[-1].wearer if dated else ""
    own = [each for each in dated if each.wearer == wearer]
    latest = None
    if own:
        latest = datetime.fromtimestamp(own[-1].start_utc or 0, zone).date().isoformat()

    first_monday = day - timedelta(days=day.weekday(), weeks=WEEKS - 1)
    dates = [first_monday + timedelta(days=number) for number in range(7 * WEEKS)]
    weeks = period_of_days(dates[0], dates[-1], zone)
    merged = by_wearer(timelines_of_entries(store, entries_in(weeks, store, own), model), model)
    summaries = {each: summarise(merged, period_of_days(each, each, zone)) for each in dates}
    period = period_of_days(day, day, zone)
    return {
        "day": day.isoformat(),
        "today": datetime.now(zone).date().isoformat(),
        "latest": latest,
        "wearer": wearer,
        "wearers": wearers,
        "undated": len(entries) - len(dated),
        "summary": asdict(summaries[day]),
        "period": period,
        "slot_s": SLOT_S,
        "slots": [
            {
                "start_utc": each.start_s,
                "activity": each.activity,
                "steps": each.steps,
                "asleep": each.asleep,
            }
            for timeline in merged
            for each in slots(timeline, period)
        ],
        "falls": [fall for timeline in merged for fall in timeline.falls(period)],
        "days": [
            {
                "day": each.isoformat(),
                "steps": totals.steps,
                "falls": totals.falls,
                "recorded_s": totals.recorded_s,
            }
            for each, totals in summaries.items()
        ],
    }
