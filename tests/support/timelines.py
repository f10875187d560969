"""Timelines that are built by hand, so that their totals are known."""

from datetime import datetime

import numpy as np

from ambler.core.events import Kind
from ambler.timeline.recording import ActivitySpans, EventTable, Predictions, Sleep, Timeline

HOUR_S = 3600


def utc(text):
    return datetime.fromisoformat(text).timestamp()


def by_hand(start, *bouts, periods=(), asleep=None, steps=(), **about):
    """A timeline of bouts, each an activity (or None for a gap) and its hours.

    start: an ISO time, or None for no date. The sleep and steps are in hours from the start.
    """
    zero_s = utc(start) if start else 0.0

    def in_seconds(hours):
        return zero_s + HOUR_S * np.array(hours, float)

    edges_s = in_seconds(np.cumsum([0, *(hours for _, hours in bouts)]))
    kept = [activity is not None for activity, _ in bouts]
    spans = ActivitySpans(
        np.column_stack([edges_s[:-1], edges_s[1:]])[kept],
        np.array([activity for activity, _ in bouts if activity]),
        np.ones(sum(kept)),
    )
    events = EventTable(
        in_seconds(steps), np.full(len(steps), Kind.STEP, np.uint8), np.ones(len(steps), bool)
    )
    asleep = periods if asleep is None else asleep
    sleep = Sleep(in_seconds(periods).reshape(-1, 2), in_seconds(asleep).reshape(-1, 2))
    about = {"dated": bool(start), "looked_ahead": True, "sleep": sleep} | about
    return Timeline(edges_s[[0, -1]], Predictions.from_names([], [], []), spans, events, **about)
