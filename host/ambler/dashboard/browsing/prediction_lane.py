"""A recording's predicted activities, cut down to what a screen can show."""

import numpy as np

from ambler.signals.recording import Span
from ambler.timeline.recording import ActivitySpans


def prediction_lane(spans: ActivitySpans, start_s: float, end_s: float, columns: int) -> list[Span]:
    """The spans in a range. If they outnumber the columns, only those at their middles."""
    in_range = (spans.edges_s[:, 1] > start_s) & (spans.edges_s[:, 0] < end_s)
    starts_s, ends_s = spans.edges_s[in_range].T.tolist()
    activities = spans.activity[in_range].tolist()
    if len(activities) <= columns:
        return list(map(Span, starts_s, ends_s, activities))
    edges_s = np.linspace(start_s, end_s, columns + 1)
    middles_s = (edges_s[1:] + edges_s[:-1]) / 2
    rows = np.searchsorted(starts_s, middles_s, side="right") - 1
    shown: list[Span] = []
    for left_s, right_s, row in zip(edges_s[:-1].tolist(), edges_s[1:].tolist(), rows, strict=True):
        if ends_s[row] <= left_s or starts_s[row] >= right_s:
            continue
        if shown and (shown[-1].activity, shown[-1].end_s) == (activities[row], left_s):
            left_s = shown.pop().start_s
        shown.append(Span(left_s, right_s, activities[row]))
    return shown
