"""The totals on a recording's page, which are those of `host summary`, and its labelled time."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from ambler.model import Model
from ambler.signals.spans import overlay
from ambler.storage.store import Entry, Store
from ambler.storage.timelines.covering import entries_in, timelines_of_entries
from ambler.timeline.periods import Period
from ambler.timeline.totals import summarise
from ambler.timeline.wearer import by_wearer


def recording_summary(
    store: Store, model: Model, entry: Entry, period: Period | None
) -> dict[str, Any]:
    """The totals of one recording, or with a period, of all that its wearer recorded in that."""
    entries = [entry]
    if period is not None:
        wearers_own = [each for each in store.recordings.all() if each.wearer == entry.wearer]
        entries = [each for each in wearers_own if each.start_utc is not None]
    entries = entries_in(period, store, entries)
    timelines = timelines_of_entries(store, entries, model)
    totals = summarise(by_wearer(timelines, model), period)
    labelled = _labelled_seconds(store, entries, period)
    return {
        **asdict(totals),
        "activities": list(totals.seconds.items()),
        "recordings": len(entries),
        "labelled": labelled,
        "labelled_s": round(sum(seconds for _, seconds in labelled), 3),
    }


def _labelled_seconds(
    store: Store, entries: Sequence[Entry], period: Period | None
) -> list[tuple[str, float]]:
    """The time under each label, longest first. A moment that two recordings cover counts once."""
    layers, activities = [], []
    for entry in entries:
        labels = store.labels.spans(entry.id)
        edges_s = np.array([(each.start_s, each.end_s) for each in labels], float).reshape(-1, 2)
        if period is None:
            layers.append(edges_s.clip(0, entry.duration_s))
        else:
            layers.append((edges_s + (entry.start_utc or 0.0)).clip(*period))
        activities += [each.activity for each in labels]
    cuts_s, label = overlay(layers)
    seconds: dict[str, float] = defaultdict(float)
    for row, length_s in zip(label.tolist(), np.diff(cuts_s).tolist(), strict=True):
        if row >= 0:
            seconds[activities[row]] += length_s
    longest_first = sorted(seconds.items(), key=lambda item: -item[1])
    return [(activity, round(total, 3)) for activity, total in longest_first]
