"""The timelines of stored recordings, from their samples and what their devices reported."""

import time
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ambler.core.events import Kind
from ambler.core.window import WINDOW_S
from ambler.frames.clock_ratio import MAX_DRIFT
from ambler.frames.sessions import Counted
from ambler.model import Model
from ambler.signals.recording import Floats
from ambler.storage.store import Entry, Store
from ambler.storage.store.chunks import SECOND_US
from ambler.storage.store.clock import to_utc_us
from ambler.storage.timelines.cache import cached
from ambler.timeline.look_ahead import timeline_looking_ahead
from ambler.timeline.packing import without_predictions
from ambler.timeline.periods import Period
from ambler.timeline.recording import EventTable, Predictions, Timeline, timeline_of_samples

_USUAL_STEP_S = 0.55
_LARGEST_JUMP = 1_000_000  # A larger jump in a device's counter is corruption.
_LIVE_S = 60  # A recording that ended this close to the present is still being logged.
_RUN_IN_S = 60  # The tracker starts this long before the samples that are wanted, to settle.


def stored_timeline(
    store: Store, entry: Entry, model: Model, *, look_ahead: bool = False, may_lag: bool = False
) -> Timeline:
    """A recording's timeline, in seconds from its first sample. It is computed once, then cached.

    look_ahead: has no effect on a recording without samples, which has only its device's findings.
    may_lag: accepts a cached one that lacks the last 2 % of a recording that is being logged.
    """
    look_ahead = look_ahead and entry.samples > 0
    compute = partial(_computed, store, entry, model, look_ahead)
    timeline = cached(store, entry, model, compute, look_ahead=look_ahead, may_lag=may_lag)
    return replace(timeline, name=entry.name, wearer=entry.wearer)


def in_unix_time(store: Store, entry: Entry, timeline: Timeline) -> Timeline:
    """A recording's timeline with its dates, or as it is if the recording has none."""
    anchors = store.recordings.anchors(entry.id)
    if not anchors:
        return timeline

    def to_utc(times_s: Floats) -> Floats:
        times_us = entry.first_us + np.rint(times_s * SECOND_US).astype(np.int64)
        return to_utc_us(anchors, times_us) / SECOND_US

    return timeline.dated_by(to_utc)


def timelines_for_totals(
    store: Store, entry: Entry, model: Model, *, look_ahead: bool = True
) -> list[Timeline]:
    """The timelines that cover a recording, without predictions, and in Unix time if it has a date.

    There is usually one. A long recording that is being logged is slow to work through at every
    request, so it may come as its cached timeline and a second one of the samples since.
    """
    is_live = _is_being_logged(store, entry)
    timelines = [stored_timeline(store, entry, model, look_ahead=look_ahead, may_lag=is_live)]
    cached_s = float(timelines[0].extent_s[1])
    if is_live and entry.duration_s - cached_s > WINDOW_S:
        newest = _computed(store, entry, model, look_ahead, max(cached_s - _RUN_IN_S, 0))
        timelines.append(replace(newest, name=entry.name, wearer=entry.wearer))
    return [in_unix_time(store, entry, without_predictions(each)) for each in timelines]


def timelines_in(
    period: Period | None, store: Store, entries: Iterable[Entry], model: Model
) -> list[Timeline]:
    """The timelines, looking ahead, of the recordings that may reach into a period."""
    wanted = [entry for entry in entries if may_reach_into(period, entry)]
    return [each for entry in wanted for each in timelines_for_totals(store, entry, model)]


def may_reach_into(period: Period | None, entry: Entry) -> bool:
    """Whether a recording may have something in a period. With no period, every recording has."""
    if period is None:
        return True
    if entry.start_utc is None:
        return False
    # A device's totals go back to its start, which may be before anything was heard from it.
    before_s = 0 if entry.device is None else entry.first_us / SECOND_US
    first_utc = entry.start_utc - before_s * (1 + MAX_DRIFT)
    last_utc = entry.start_utc + entry.duration_s * (1 + MAX_DRIFT)
    return first_utc < period[1] and last_utc > period[0]


def _is_being_logged(store: Store, entry: Entry) -> bool:
    anchors = store.recordings.anchors(entry.id)
    if not (anchors and entry.samples):
        return False
    [last_utc_us] = to_utc_us(anchors, np.array([entry.last_us]))
    return bool(abs(time.time() - last_utc_us / SECOND_US) < _LIVE_S)


def _computed(
    store: Store, entry: Entry, model: Model, look_ahead: bool, start_s: float = 0.0
) -> Timeline:
    """Runs the tracker over the samples, if there are any. A device's own events win."""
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


def _as_the_device_predicted(store: Store, entry: Entry) -> Timeline:
    """The timeline, with no events, of a session in private or tracker mode."""
    rows = store.events.predictions(entry.id, *entry.range_us(None, None))
    predictions = Predictions.from_names(
        [entry.to_s(row.end_us) for row in rows],
        [row.activity for row in rows],
        [row.confidence for row in rows],
    )
    extent_s = np.array([0, entry.duration_s])
    no_events = EventTable.merged([])
    return Timeline(extent_s, predictions, predictions.spans(), no_events, counts_steps=False)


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
