"""One wearer's day on a clock, and the weeks that lead up to it."""

from dataclasses import asdict
from datetime import date, datetime, timedelta, tzinfo
from typing import Any

import numpy as np

from ambler.analysis.summary import Period, Timeline, days, stored_diaries, summarise, timelines
from ambler.model import Model
from ambler.storage.store import Store

WEEKS = 5
SLOT_S = 300


def days_view(
    store: Store, model: Model, wearer: str | None, day: date, zone: tzinfo | None
) -> dict[str, Any]:
    """With no wearer given, it is whoever was recorded last."""
    entries = store.recordings.all()
    dated = sorted((e for e in entries if e.start_utc is not None), key=lambda e: e.start_utc or 0)
    wearers = sorted({each.wearer for each in dated})
    if wearer not in wearers:
        wearer = dated[-1].wearer if dated else ""
    own = [each for each in dated if each.wearer == wearer]
    monday = day - timedelta(day.weekday() + 7 * (WEEKS - 1))
    dates = [monday + timedelta(number) for number in range(7 * WEEKS)]
    lines = timelines(stored_diaries(store, own, model, days(dates[0], dates[-1], zone)), model)
    summaries = {each: summarise(lines, days(each, each, zone)) for each in dates}
    period = days(day, day, zone)
    latest = own and datetime.fromtimestamp(own[-1].start_utc or 0, zone).date()
    return {
        "day": day.isoformat(),
        "today": datetime.now(zone).date().isoformat(),
        "latest": latest.isoformat() if latest else None,
        "wearer": wearer,
        "wearers": wearers,
        "undated": len(entries) - len(dated),
        "summary": asdict(summaries[day]),
        "period": period,
        "slot_s": SLOT_S,
        "slots": _slots(lines[0], period) if lines else [],
        "falls": [
            each for line in lines for each in line.falls if period[0] <= each[0] < period[1]
        ],
        "days": [
            {
                "day": each.isoformat(),
                "steps": s.steps,
                "falls": s.falls,
                "recorded_s": s.recorded_s,
            }
            for each, s in summaries.items()
        ],
    }


def _slots(line: Timeline, period: Period) -> list[dict[str, Any]]:
    """Those in which something was recorded, each with its commonest activity."""
    slots = []
    for start_utc in np.arange(*period, SLOT_S).tolist():
        slot = start_utc, start_utc + SLOT_S
        seconds, (steps, _) = line.seconds(slot), line.steps(slot)
        if steps or seconds.any():
            activity = str(line.names[seconds.argmax()]) if seconds.any() else None
            slots.append({"start_utc": start_utc, "activity": activity, "steps": steps})
    return slots
