"""The timelines of stored recordings, from their samples and what their devices reported."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ambler.core.events import Kind
from ambler.frames.sessions import Counted
from ambler.model import Model
from ambler.signals.recording import Floats
from ambler.storage.store import Entry, Store
from ambler.storage.store.chunks import SECOND_US
from ambler.storage.store.clock import to_utc_us
from ambler.storage.store.events import StoredPrediction
from ambler.storage.timelines.cache import cached
from ambler.timeline.look_ahead import timeline_looking_ahead
from ambler.timeline.recording import (
    EventTable,
    GestureTable,
    Predictions,
    Timeline,
    timeline_of_samples,
)

_USUAL_STEP_S = 0.55
_LARGEST_JUMP = 1_000_000  # A larger jump in a device's counter is corruption.


def stored_timeline(
    store: Store, entry: Entry, model: Model, *, look_ahead: bool = False, may_lag: bool = False
) -> Timeline:
    """A recording's timeline, in seconds from its first sample. It is computed once, then cached.

    look_ahead: has no effect on a recording without samples, which has only its device's findings.
    may_lag: accepts a cached one that lacks the last 2 % of a recording that is being logged.
    """
    look_ahead = look_ahead and entry.samples > 0
    compute = partial(computed_timeline, store, entry, model, look_ahead)
    kind = "look-ahead" if look_ahead else "device"
    timeline = cached(store, entry, model, kind, compute, may_lag=may_lag)
    gestures = _gestures_of_device(store, entry, model) or timeline.gestures
    return replace(timeline, name=entry.name, wearer=entry.wearer, gestures=gestures)


def in_unix_time(store: Store, entry: Entry, timeline: Timeline) -> Timeline:
    """A recording's timeline with its dates, or as it is if the recording has none."""
    anchors = store.recordings.anchors(entry.id)
    if not anchors:
        return timeline

    def to_utc(times_s: Floats) -> Floats:
        times_us = entry.first_us + np.rint(times_s * SECOND_US).astype(np.int64)
        return to_utc_us(anchors, times_us) / SECOND_US

    return timeline.dated_by(to_utc)


def computed_timeline(
    store: Store, entry: Entry, model: Model, look_ahead: bool, start_s: float = 0.0
) -> Timeline:
    """Runs the tracker over the samples from `start_s`, if any. A device's own events win."""
    if entry.samples:
        find_timeline = timeline_looking_ahead if look_ahead else timeline_of_samples
        timeline = find_timeline(store.signals.stream(entry.id, start_s), model)
    else:
        timeline = _as_the_device_predicted(store, entry)
    # A phone's stored events are not used, since the logger found them without its late posts.
    if entry.device is None:
        return timeline
    counted = store.events.counted(entry.id)
    reported_kinds = sorted({each.kind for each in counted})
    tables = [timeline.events[~np.isin(timeline.events.kind, reported_kinds)]]
    before = store.events.counted_before(entry)
    for kind in reported_kinds:
        of_kind = [each for each in counted if each.kind == kind]
        tables.append(_with_lost_events(entry, of_kind, before.get(kind, 0)))
    events = EventTable.merged(tables)
    return replace(
        timeline,
        events=events[events.time_s >= start_s] if start_s else events,
        counts_steps=timeline.counts_steps or Kind.STEP in reported_kinds,
    )


def as_predictions(rows: Sequence[StoredPrediction], zero_us: int) -> Predictions:
    """A device's stored predictions as a table, in seconds from `zero_us`."""
    return Predictions.from_names(
        [(row.end_us - zero_us) / SECOND_US for row in rows],
        [row.activity for row in rows],
        [row.confidence for row in rows],
    )


def _as_the_device_predicted(store: Store, entry: Entry) -> Timeline:
    """The timeline, with no events, of a session in private or tracker mode."""
    rows = store.events.predictions(entry.id, *entry.range_us(None, None))
    predictions = as_predictions(rows, entry.first_us)
    extent_s = np.array([0, entry.duration_s])
    no_events = EventTable.merged([])
    return Timeline(extent_s, predictions, predictions.spans(), no_events, counts_steps=False)


def _gestures_of_device(store: Store, entry: Entry, model: Model) -> GestureTable | None:
    """The gestures that a device reported, or None if those found in its samples are to be used.

    Samples are preferred if `model` has gestures and is not the model that the device ran. That
    lets a newly taught gesture be found in an older recording.
    """
    rows = [] if entry.device is None else store.events.gestures(entry.id)
    if not rows or (entry.samples and model.gestures.names and rows[0].model != model.id):
        return None
    # A gesture was stored without its true name if its model was not at hand then.
    known = {(model.id, number): name for number, name in enumerate(model.gestures.names)}
    return GestureTable(
        np.array([entry.to_s(row.time_us) for row in rows]),
        np.array([known.get((row.model, row.number), row.name) for row in rows]),
        np.array([row.confidence for row in rows], np.uint8),
    )


def _with_lost_events(entry: Entry, counted: Sequence[Counted], before: int) -> EventTable:
    """A device's events of one kind, with those whose frames were lost.

    The device numbers its events, so a jump shows how many are missing. They are placed at a
    walking pace, just before the next one that is known.

    before: the events up to this number are not this recording's.
    """
    kinds, numbers, times_us, timed = np.array(counted, np.int64).T
    times_s = (times_us - entry.first_us) / SECOND_US
    jumps = np.diff(np.maximum(numbers, before), prepend=before)
    jumps[jumps > _LARGEST_JUMP] = 1
    room_s = np.diff(times_s, prepend=entry.to_s(0)).clip(0)
    spacing_s = np.minimum(room_s / np.maximum(jumps, 1), _USUAL_STEP_S)
    next_known = np.repeat(np.arange(len(jumps)), jumps)
    places_before = np.cumsum(jumps)[next_known] - 1 - np.arange(len(next_known))
    return EventTable(
        times_s[next_known] - places_before * spacing_s[next_known],
        kinds[next_known],
        (timed[next_known] > 0) & (places_before == 0),
    )
