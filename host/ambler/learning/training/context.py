"""Reads only what training needs of a stored recording: its labels, and their context.

The device's features depend on what came before a window. It learns the upright and the usual gait
from walking, which may have been hours earlier, and it keeps both across a gap. So each label is
read with the time that leads up to it and with the last walking before it. All else becomes a gap.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from ambler.core.tracker import Tracker
from ambler.core.window import HOP_SAMPLES, WINDOW_SAMPLES
from ambler.model import SHIPPED, Model
from ambler.signals.activities import ON_FOOT, lineage
from ambler.signals.recording import Recording, Span
from ambler.signals.sampling import RATE_HZ, device_blocks, run_edges, stretches
from ambler.signals.spans import clip, join
from ambler.storage.store import Entry, Store
from ambler.timeline.tracking import track_blocks

LONGEST_READ_WHOLE_S = 600.0
# The lead-in is as long as an average label, within these limits. So many short labels take little
# more memory than a few long ones.
LEAST_LEAD_IN_S, MOST_LEAD_IN_S = 6.0, 30.0
WALKING_TO_LEAD_IN = 2  # The walking that is kept for a label is this many times its lead-in.
# The device needs about this long to notice that it has been moved.
SHORTEST_WALK_S = 6.0
# The first rest after walking is the device's second reference for postures.
REST_AFTER_WALKING_S = 12.0
_WINDOW_S, _HOP_S = WINDOW_SAMPLES / RATE_HZ, HOP_SAMPLES / RATE_HZ


def read_in_context(store: Store, entry: Entry, labels: Sequence[Span]) -> Recording:
    """A recording's acceleration with these labels. Only a short recording is read whole."""
    if entry.duration_s <= LONGEST_READ_WHOLE_S:
        needed = [Span(0, entry.duration_s, "")]
    else:
        # A recording without labels can still teach the upright to the wearer's next one.
        end = Span(entry.duration_s - MOST_LEAD_IN_S, entry.duration_s, "")
        needed = _with_context(store, entry, labels or [end])
    return replace(store.signals.read_acceleration(entry, needed), labels=tuple(labels))


def _with_context(store: Store, entry: Entry, labels: Sequence[Span]) -> list[Span]:
    """The times of the labels and of their context, in order."""
    average_s = sum(each.end_s - each.start_s for each in labels) / len(labels)
    lead_in_s = min(max(average_s, LEAST_LEAD_IN_S), MOST_LEAD_IN_S)
    # With its first samples a recording still starts at zero, and is never empty.
    needed = [Span(0, _WINDOW_S, "")]
    # The resampling filter looks a little past a label's end.
    widened = [Span(each.start_s - lead_in_s, each.end_s + _WINDOW_S, "") for each in labels]
    searched_to_s = 0.0
    for span in join(widened):
        # Walking before `searched_to_s` is already context for an earlier label, and so for this.
        walks = _walks_backwards(store, entry, searched_to_s, span.start_s + lead_in_s)
        needed += [span, *_last_walking(walks, WALKING_TO_LEAD_IN * lead_in_s)]
        searched_to_s = span.end_s
    return join(clip(needed, 0, entry.duration_s))


def _last_walking(walks_backwards: Iterator[Span], wanted_s: float) -> list[Span]:
    """The last `wanted_s` of the walks, or as much as there is, and the rest that follows them."""
    found: list[Span] = []
    for walk in walks_backwards:
        kept_from_s = max(walk.start_s, walk.end_s - wanted_s)
        rest_s = 0 if found else REST_AFTER_WALKING_S
        found.append(Span(kept_from_s, walk.end_s + rest_s, ""))
        wanted_s -= walk.end_s - kept_from_s
        if wanted_s < SHORTEST_WALK_S:
            break
    return found


def _walks_backwards(store: Store, entry: Entry, start_s: float, end_s: float) -> Iterator[Span]:
    """Yields the spans of a range in which the shipped model says `on foot`, the latest first."""
    model = _shipped_model()
    is_on_foot = np.array([ON_FOOT in lineage(name, model.tree) for name in model.answers])
    for piece in store.signals.stream_backwards(entry, start_s, end_s):
        walks = []
        blocks = stretches(device_blocks([piece], accel_only=True))
        for found in track_blocks(blocks, Tracker(model, finds_events=False)):
            on_foot, ends_s = is_on_foot[found.windows.activity], found.window_ends_s.tolist()
            for first, end in run_edges(on_foot):
                if on_foot[first] and (end - first) * _HOP_S >= SHORTEST_WALK_S:
                    walks.append(Span(ends_s[first] - _WINDOW_S, ends_s[end - 1], ON_FOOT))
        yield from reversed(walks)


@cache
def _shipped_model() -> Model:
    return Model.load(SHIPPED)
