"""Keeps each recording's timeline in the store, until the recording, model or core changes."""

import io
import threading
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from ambler.core.fingerprint import tracker_fingerprint
from ambler.model import Model
from ambler.storage.store import Entry, Store, StoreError
from ambler.timeline.recording import EventTable, Predictions, Timeline

# Raise this when a change to the Python code gives the same recording another timeline.
_VERSION = 2
_TOLERATED_GROWTH = 1.02
# Threads that want the same recording share a lock, so that only one of them computes it.
_LOCKS = [threading.Lock() for _ in range(64)]


def cached(
    store: Store, entry: Entry, model: Model, compute: Callable[[], Timeline], *, may_lag: bool
) -> Timeline:
    """The cached timeline if it is up to date. Otherwise it is computed, and cached."""
    model_id = model.id if entry.samples else None
    origin = repr((_VERSION, tracker_fingerprint(), model_id, entry.first_us))
    state = origin + repr((entry.last_us, entry.samples, *store.events.extent(entry.id)))
    with _LOCKS[entry.id % len(_LOCKS)]:
        cached_state, data = store.events.cached_timeline(entry.id) or ("", b"")
        if cached_state == state:
            return _unpacked(data)
        if may_lag and cached_state.startswith(origin):
            timeline = _unpacked(data)
            if entry.duration_s <= timeline.extent_s[1] * _TOLERATED_GROWTH:
                return timeline
        timeline = compute()
        with suppress(StoreError):  # A store that cannot be written is merely slower.
            store.events.cache_timeline(entry.id, state, _packed(timeline))
        return timeline


def _packed(timeline: Timeline) -> bytes:
    """The timeline as a NumPy archive. Its spans follow from its predictions."""
    predictions, events = timeline.predictions, timeline.events
    archive = io.BytesIO()
    np.savez_compressed(
        archive,
        extent_s=timeline.extent_s,
        counts_steps=timeline.counts_steps,
        end_s=predictions.end_s,
        answer=predictions.answer,
        confidence_255=predictions.confidence_255,
        names=predictions.names,
        time_s=events.time_s,
        kind=events.kind,
        timed=events.timed,
    )
    return archive.getvalue()


def _unpacked(data: bytes) -> Timeline:
    arrays = np.load(io.BytesIO(data))
    predictions = Predictions(
        arrays["end_s"], arrays["answer"], arrays["confidence_255"], arrays["names"]
    )
    events = EventTable(arrays["time_s"], arrays["kind"], arrays["timed"])
    counts_steps = bool(arrays["counts_steps"])
    return Timeline(arrays["extent_s"], predictions, predictions.spans(), events, counts_steps)
