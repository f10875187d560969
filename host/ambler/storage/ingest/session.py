"""Gathers one device session's frames and writes them to its recording."""

import time
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path

from ambler.frames import Activity, Frame, Samples, Tally
from ambler.frames.sessions import Batch, Batcher, Block, matching_recording
from ambler.model import Model, find_model
from ambler.storage.ingest.coverage import Coverage
from ambler.storage.ingest.guards import ClockLimit
from ambler.storage.ingest.timing import ClockFollower, ClockOrigin, Sighting
from ambler.storage.store import Entry, Store
from ambler.storage.store.chunks import DEVICE_PERIOD_US, SECOND_US
from ambler.storage.store.clock import Anchor
from ambler.storage.store.events import StoredPrediction
from ambler.storage.store.tail import Tail

_CLOCK_SLIP = 0.5  # Frames are never held up for long, and a simulated device may run slow.

ActivityNames = Mapping[int, Sequence[str]]
"""What each known model can predict, by its id."""


def activity_names(model: Model | str | Path | None, workspace: str | Path | None) -> ActivityNames:
    models = find_model(model, workspace), find_model("shipped")
    return {each.id: each.answers for each in models}


def recording_for(
    store: Store,
    device: int,
    session: int,
    blocks: Callable[[], Iterable[Block]],
    preferred: int | None = None,
) -> Entry:
    """The recording that these samples belong to, new if need be."""
    entries = store.recordings.of_session(device, session)
    latest = next((each for each in entries if each.id == preferred), None)
    found = matching_recording(entries, store.signals.rows, blocks, latest)
    return found or store.recordings.add_session(device, session)


def clock_us(stores: Iterable[Store], device: int, session: int) -> int | None:
    """How far the session has got in these stores."""
    earlier = [entry for store in stores for entry in store.recordings.of_session(device, session)]
    return earlier[-1].last_us if earlier else None


def add_events(store: Store, recording: int, batch: Batch, names: ActivityNames) -> None:
    store.events.add_predictions(recording, [_named(names, *each) for each in batch.activities])
    if batch.marks_us:
        store.events.add_marks(recording, batch.marks_us)
    if batch.counted:
        store.events.add_counted(recording, batch.counted)


class Session:
    """recording: where its frames last went. `new_samples` were not in the store before."""

    def __init__(self, device: int, number: int, names: ActivityNames, store: Store) -> None:
        self.device, self.number = device, number
        self.recording: int | None = None
        self.coverage = Coverage()
        self.new_samples = 0
        self.latest_prediction: StoredPrediction | None = None
        self.latest_tally: Tally | None = None
        self.origin = ClockOrigin(_CLOCK_SLIP)
        self._names = names
        self._clock = ClockFollower()
        self._tail: Tail | None = None
        self._anchor: Anchor | None = None
        earlier = next(reversed(store.recordings.of_session(device, number)), None)
        self._batcher = Batcher(earlier.last_us if earlier else None)
        self.limit = ClockLimit(_reach(store, earlier) if earlier else None, time.time())

    def take(self, frame: Frame, arrival_utc: float) -> None:
        reached = sample = self._batcher.take(frame)
        if isinstance(frame, Samples):
            reached = sample + len(frame) - 1
            self.coverage.add(sample, reached + 1)
            self.origin.observe(reached * DEVICE_PERIOD_US, arrival_utc)
        elif isinstance(frame, Activity):
            said = frame.model_id, frame.activity, frame.confidence
            self.latest_prediction = _named(self._names, (sample + 1) * DEVICE_PERIOD_US, *said)
        elif isinstance(frame, Tally) and frame.totals >= (self.latest_tally or frame).totals:
            self.latest_tally = frame
        self._clock.observe(Sighting(reached * DEVICE_PERIOD_US, round(arrival_utc * SECOND_US)))

    def counts(self) -> Counter[str]:
        """By the names that a logger's summary gives them."""
        return Counter(
            samples=self.coverage.samples,
            new_samples=self.new_samples,
            lost=self.coverage.lost,
            repeated=self.coverage.repeated,
            reordered=self.coverage.reordered,
        )

    def write(self, store: Store) -> list[tuple[int, int, int]]:
        """Stores what was taken. Returns each stretch's recording, and its start and end in µs."""
        return [stretch for each in self._batcher.drain() if (stretch := self._write(store, each))]

    def _write(self, store: Store, batch: Batch) -> tuple[int, int, int] | None:
        if stretch := self._carry_on(store, batch):
            return stretch
        times_us, counts = batch.samples()
        entry = recording_for(
            store, self.device, self.number, lambda: [(times_us, counts)], self.recording
        )
        self.recording = entry.id
        moments_us = times_us if batch.frames else sorted(us for us, *_ in batch.activities)
        if len(moments_us):
            current = store.recordings.anchor_at(entry.id, entry.last_us + DEVICE_PERIOD_US)
            for anchor in self._clock.anchors(current, entry.last_us, int(moments_us[0])):
                store.recordings.add_anchor(entry.id, anchor)
        self.new_samples += store.signals.add(entry, times_us, counts)
        add_events(store, entry.id, batch, self._names)
        if not batch.frames:
            return None
        with store.database.reading() as sql:
            self._tail = Tail(sql, store.recordings.get(entry.id))
        self._anchor = store.recordings.anchor_at(entry.id, self._tail.last_us + DEVICE_PERIOD_US)
        return entry.id, int(times_us[0]), int(times_us[-1]) + DEVICE_PERIOD_US

    def _carry_on(self, store: Store, batch: Batch) -> tuple[int, int, int] | None:
        """The same for samples that follow straight on, as nearly all do, at far less cost."""
        tail, unbroken = self._tail, batch.unbroken()
        if not (tail and unbroken and tail.recording == self.recording):
            return None
        stored_us = tail.last_us
        if not tail.extend(store.database.connection, *unbroken):
            return None
        first_us = stored_us + DEVICE_PERIOD_US
        for anchor in self._clock.anchors(self._anchor, stored_us, first_us):
            store.recordings.add_anchor(tail.recording, anchor)
            self._anchor = store.recordings.anchor_at(tail.recording, first_us)
        self.new_samples += (tail.last_us - stored_us) // DEVICE_PERIOD_US
        add_events(store, tail.recording, batch, self._names)
        return tail.recording, first_us, tail.last_us + DEVICE_PERIOD_US


def _reach(store: Store, entry: Entry) -> tuple[int, int, float] | None:
    if not (anchor := store.recordings.anchor_at(entry.id, entry.last_us)):
        return None
    first, last = (each // DEVICE_PERIOD_US for each in (entry.first_us, entry.last_us))
    return first, last, anchor.utc_at(entry.last_us) / SECOND_US


def _named(
    names: ActivityNames, end_us: int, model: int, index: int, confidence: int
) -> StoredPrediction:
    known = names.get(model, ("unknown",))
    name = known[index] if index < len(known) else f"answer {index} of model {model:08x}"
    return StoredPrediction(end_us, name, confidence, model)
