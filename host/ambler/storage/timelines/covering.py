"""All that the store knows of a recording's time, as the timelines that totals are made from."""

import time
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ambler.core.events import Kind
from ambler.core.window import WINDOW_S
from ambler.frames.clock_ratio import MAX_DRIFT
from ambler.model import Model
from ambler.storage.store import Entry, Store
from ambler.storage.store.chunks import SECOND_US
from ambler.storage.store.clock import to_utc_us
from ambler.storage.timelines import (
    as_predictions,
    computed_timeline,
    in_unix_time,
    stored_timeline,
)
from ambler.storage.timelines.cache import cached
from ambler.timeline.packing import without_predictions
from ambler.timeline.periods import Period
from ambler.timeline.recording import EventTable, Timeline

_LIVE_S = 60  # A recording that ended this close to the present is still being logged.
_RUN_IN_S = 60  # The tracker starts this long before the samples that are wanted, to settle.
_SHORTEST_FILLED_S = 60  # A shorter gap in the samples is a few lost frames, and stays a gap.


def covering_timelines(
    store: Store, entry: Entry, model: Model, *, look_ahead: bool = True
) -> list[Timeline]:
    """The timelines that cover a recording, without predictions, and in Unix time if it has a date.

    There is usually one. A long recording that is being logged is slow to work through at every
    request, so it may come as its cached timeline and a second one of the samples since. A device
    that sent samples for only a part of its session has another, of its own findings in the rest.
    """
    is_live = _is_being_logged(store, entry)
    timelines = [stored_timeline(store, entry, model, look_ahead=look_ahead, may_lag=is_live)]
    cached_s = float(timelines[0].extent_s[1])
    if is_live and entry.duration_s - cached_s > WINDOW_S:
        start_s = max(cached_s - _RUN_IN_S, 0)
        timelines.append(computed_timeline(store, entry, model, look_ahead, start_s))
    if entry.samples and entry.device is not None and entry.start_utc is not None:
        compute = partial(_findings_without_samples, store, entry, timelines)
        findings = compute() if is_live else cached(store, entry, model, "findings", compute)
        if len(findings.spans.activity):
            timelines.append(findings)
    named = (replace(each, name=entry.name, wearer=entry.wearer) for each in timelines)
    return [in_unix_time(store, entry, without_predictions(each)) for each in named]


def timelines_of_entries(store: Store, entries: Iterable[Entry], model: Model) -> list[Timeline]:
    """The covering timelines of several recordings, looking ahead."""
    return [each for entry in entries for each in covering_timelines(store, entry, model)]


def entries_in(period: Period | None, store: Store, entries: Iterable[Entry]) -> list[Entry]:
    """The recordings that may reach into a period. With no period, that is all of them."""
    return [entry for entry in entries if period is None or _may_reach_into(period, store, entry)]


def _may_reach_into(period: Period, store: Store, entry: Entry) -> bool:
    if entry.start_utc is None:
        return False
    # A device's totals go back to its start, which may be before anything was heard from it.
    before_s = 0 if entry.device is None else entry.first_us / SECOND_US
    after_s = max(entry.duration_s, entry.to_s(store.events.last_prediction_us(entry.id)))
    first_utc = entry.start_utc - before_s * (1 + MAX_DRIFT)
    last_utc = entry.start_utc + after_s * (1 + MAX_DRIFT)
    return first_utc < period[1] and last_utc > period[0]


def _is_being_logged(store: Store, entry: Entry) -> bool:
    anchors = store.recordings.anchors(entry.id)
    if not (anchors and entry.samples):
        return False
    [last_utc_us] = to_utc_us(anchors, np.array([entry.last_us]))
    return bool(abs(time.time() - last_utc_us / SECOND_US) < _LIVE_S)


def _findings_without_samples(store: Store, entry: Entry, sampled: Sequence[Timeline]) -> Timeline:
    """What a device said in the stretches that the `sampled` timelines do not cover."""
    first_s = entry.first_us / SECOND_US
    covered_s = np.concatenate([each.spans.edges_s for each in sampled])
    covered_s = covered_s[np.argsort(covered_s[:, 0])]
    starts_s = np.r_[-first_s, np.maximum.accumulate(covered_s[:, 1])]
    ends_s = np.r_[covered_s[:, 0], entry.to_s(store.events.last_prediction_us(entry.id))]
    gaps_s = np.column_stack([starts_s, ends_s])[ends_s - starts_s >= _SHORTEST_FILLED_S]
    rows = [
        row
        for start_s, end_s in gaps_s.tolist()
        for row in store.events.predictions(
            entry.id, entry.to_us(start_s + WINDOW_S), entry.to_us(end_s)
        )
    ]
    # Windows cannot start before zero, so the spans are made on the session's own clock.
    predictions = as_predictions(rows, zero_us=0)
    spans = predictions.spans()
    extent_s = spans.edges_s.ravel()[[0, -1]] if rows else np.zeros(2)
    counts_steps = store.events.total(entry.id, Kind.STEP) > 0
    findings = Timeline(extent_s, predictions, spans, EventTable.merged([]), counts_steps)
    findings = findings.retimed(partial(np.add, -first_s))
    # Each event counts in whichever timeline has its moment, so this one needs them too.
    events = sampled[-1].events
    if len(sampled) > 1:
        earlier = sampled[0].events[sampled[0].events.time_s < sampled[-1].extent_s[0]]
        events = EventTable.merged([earlier, events])
    first, end = np.searchsorted(events.time_s, findings.extent_s)
    return replace(findings, events=events[first:end])
