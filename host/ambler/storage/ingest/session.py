"""Finds the recording of a device's session, and writes the session's frames to it."""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path

from ambler.frames import Activity, Frame, Samples, Tally
from ambler.frames.sessions import Batcher, Block, FrameBatch, matching_recording
from ambler.model import Model, find_model
from ambler.storage.ingest.coverage import Coverage
from ambler.storage.ingest.guards import ClockLimit, SessionExtent
from ambler.storage.ingest.timing import ClockFollower, ClockOrigin, Sighting
from ambler.storage.ingest.writer import SessionWriter, WrittenRange
from ambler.storage.store import Entry, Store
from ambler.storage.store.chunks import DEVICE_PERIOD_US, SECOND_US
from ambler.storage.store.clock import Anchor
from ambler.storage.store.events import StoredPrediction

_CLOCK_SLIP = 0.5  # Frames are never held up for long, and a simulated device may run slow.

ActivityNames = Mapping[int, Sequence[str]]
"""The names that each known model can predict, by the model's id."""


def activity_names(model: Model | str | Path | None, workspace: str | Path | None) -> ActivityNames:
    """The activity names of the chosen model and the shipped one. A device may run either."""
    models = find_model(model, workspace), find_model("shipped")
    return {each.id: each.answers for each in models}


def recording_for(
    store: Store,
    device: int,
    session: int,
    blocks: Callable[[], Iterable[Block]],
    preferred: int | None = None,
) -> Entry:
    """The recording that a session's samples belong to. It is created if there is none.

    blocks: gives the samples, afresh at each call.
    preferred: the id of the recording to choose if several fit.
    """
    entries = store.recordings.of_session(device, session)
    latest = next((each for each in entries if each.id == preferred), None)
    found = matching_recording(entries, store.signals.rows, blocks, latest)
    return found or store.recordings.add_session(device, session)


def clock_us(stores: Iterable[Store], device: int, session: int) -> int | None:
    """The time of a session's last sample in the last of these stores that holds it, or None."""
    earlier = [entry for store in stores for entry in store.recordings.of_session(device, session)]
    return earlier[-1].last_us if earlier else None


def add_events(store: Store, recording: int, batch: FrameBatch, names: ActivityNames) -> None:
    """Stores all of a batch but its samples: predictions, marks, steps and falls."""
    store.events.add_predictions(
        recording, [_named_prediction(names, *each) for each in batch.activities]
    )
    if batch.marks_us:
        store.events.add_marks(recording, batch.marks_us)
    if batch.counted:
        store.events.add_counted(recording, batch.counted)


class DeviceSession:
    """Turns the frames of one live session into writes, and keeps its clock tied to UTC.

    coverage: which of its samples have arrived.
    limit: decides whether an unsigned frame may be taken.
    """

    def __init__(self, device: int, number: int, names: ActivityNames, store: Store) -> None:
        self.device, self.number = device, number
        self.coverage = Coverage()
        self.writer = SessionWriter(device, ClockOrigin(_CLOCK_SLIP), numbered=self.coverage)
        self.latest_tally: Tally | None = None
        self._names = names
        self._clock = ClockFollower()
        self._anchor: Anchor | None = None  # This is the one in force at the recording's end.
        earlier = next(reversed(store.recordings.of_session(device, number)), None)
        self._batcher = Batcher(earlier.last_us if earlier else None)
        self.limit = ClockLimit(_extent(store, earlier) if earlier else None, time.time())

    def take(self, frame: Frame, arrival_utc: float) -> None:
        """Holds a frame in memory until the next `write`."""
        sample = self._batcher.take(frame)
        reached = sample
        if isinstance(frame, Samples):
            reached = sample + len(frame) - 1
            self.coverage.add(sample, reached + 1)
            self.writer.origin.observe(reached * DEVICE_PERIOD_US, arrival_utc)
        elif isinstance(frame, Activity):
            end_us = (sample + 1) * DEVICE_PERIOD_US
            self.writer.latest_prediction = _named_prediction(
                self._names, end_us, frame.model_id, frame.activity, frame.confidence
            )
        elif isinstance(frame, Tally) and not self._is_stale(frame):
            self.latest_tally = frame
        self._clock.observe(Sighting(reached * DEVICE_PERIOD_US, round(arrival_utc * SECOND_US)))

    def write(self, store: Store) -> list[WrittenRange]:
        """Stores the frames taken since the last call, and returns where their samples went."""
        ranges = []
        for batch in self._batcher.drain():
            written = self._append(store, batch) or self._add(store, batch)
            if written:
                ranges.append(written)
        return ranges

    def _is_stale(self, tally: Tally) -> bool:
        """Whether a later tally has already come. Totals only grow, so they give the order."""
        return self.latest_tally is not None and tally.totals < self.latest_tally.totals

    def _append(self, store: Store, batch: FrameBatch) -> WrittenRange | None:
        """Stores a batch whose samples continue the recording. Returns None for any other."""
        unbroken = batch.unbroken()
        if unbroken is None:
            return None
        first_sample, data = unbroken
        written = self.writer.append(store, first_sample, data)
        if written is None:
            return None
        stored_us = written.from_us - DEVICE_PERIOD_US
        for anchor in self._clock.anchors(self._anchor, stored_us, written.from_us):
            store.recordings.add_anchor(written.recording, anchor)
            self._anchor = store.recordings.anchor_at(written.recording, written.from_us)
        add_events(store, written.recording, batch, self._names)
        return written

    def _add(self, store: Store, batch: FrameBatch) -> WrittenRange | None:
        """Stores any batch, after finding its recording. Returns None if it has no samples."""
        times_us, counts = batch.samples()
        entry = recording_for(
            store, self.device, self.number, lambda: [(times_us, counts)], self.writer.recording
        )
        moments_us = times_us if batch.frames else sorted(us for us, *_ in batch.activities)
        if len(moments_us):
            current = store.recordings.anchor_at(entry.id, entry.last_us + DEVICE_PERIOD_US)
            for anchor in self._clock.anchors(current, entry.last_us, int(moments_us[0])):
                store.recordings.add_anchor(entry.id, anchor)
        written = self.writer.add(store, entry, times_us, counts)
        add_events(store, entry.id, batch, self._names)
        if written:
            last_us = max(entry.last_us, int(times_us[-1]))
            self._anchor = store.recordings.anchor_at(entry.id, last_us + DEVICE_PERIOD_US)
        return written


def _extent(store: Store, entry: Entry) -> SessionExtent | None:
    """How much of its session a recording holds, or None if it has no date."""
    anchor = store.recordings.anchor_at(entry.id, entry.last_us)
    if anchor is None:
        return None
    return SessionExtent(
        first=entry.first_us // DEVICE_PERIOD_US,
        last=entry.last_us // DEVICE_PERIOD_US,
        last_utc=anchor.utc_at(entry.last_us) / SECOND_US,
    )


def _named_prediction(
    names: ActivityNames, end_us: int, model: int, index: int, confidence: int
) -> StoredPrediction:
    """A device's prediction, with its activity named if the model is a known one."""
    known = names.get(model, ("unknown",))
    name = known[index] if index < len(known) else f"answer {index} of model {model:08x}"
    return StoredPrediction(end_us, name, confidence, model)
