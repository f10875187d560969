"""Finds the recordings of a device's session, and writes the session's frames to them."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterable

import numpy as np

from ambler.frames import Activity, Frame, Samples, Tally
from ambler.frames.sessions import Batcher, Block, FrameBatch, distinct, matching_recording
from ambler.storage.ingest.coverage import Coverage
from ambler.storage.ingest.guards import ClockLimit, SessionExtent
from ambler.storage.ingest.naming import KnownModels
from ambler.storage.ingest.parts import Claim
from ambler.storage.ingest.timing import ClockFollower, ClockOrigin, Sighting
from ambler.storage.ingest.writer import SessionWriter, WrittenRange
from ambler.storage.store import Entry, Store
from ambler.storage.store.bin import Bin
from ambler.storage.store.catalogue import EARLIEST_US, LATEST_US
from ambler.storage.store.chunks import DEVICE_PERIOD_US, SECOND_US
from ambler.storage.store.clock import Anchor

_CLOCK_SLIP = 0.5  # Frames are never held up for long, and a simulated device may run slow.


def parts_for(
    store: Store,
    device: int,
    session: int,
    blocks: Callable[[], Iterable[Block]],
    preferred: int | None = None,
) -> list[Entry]:
    """The parts of the session that some samples belong to. If there are none, one is created.

    blocks: gives the samples, afresh at each call.
    preferred: the id of a recording whose session to choose if several fit.
    """
    sessions: dict[str, list[Entry]] = defaultdict(list)
    latest = None
    for entry in store.recordings.of_session(device, session):
        sessions[entry.series].append(entry)
        if entry.id == preferred:
            latest = sessions[entry.series]

    def held(parts: list[Entry], from_us: int, to_us: int) -> Block:
        times_us, values = zip(
            *(store.signals.rows(each, from_us, to_us) for each in parts), strict=True
        )
        return distinct(np.concatenate(times_us), np.concatenate(values))

    found = matching_recording(list(sessions.values()), held, blocks, latest)
    if found is None:
        return [store.recordings.add_session(device, session)]
    return sorted(found, key=lambda entry: entry.from_us)


def clock_us(stores: Iterable[Store], device: int, session: int) -> int | None:
    """The time of a session's last sample in the last of these stores that holds it, or None."""
    earlier = [entry for store in stores for entry in store.recordings.of_session(device, session)]
    return earlier[-1].last_us if earlier else None


def add_events(store: Store, recording: int, batch: FrameBatch, models: KnownModels) -> None:
    """Stores all of a batch but its samples: predictions, marks, steps, falls and gestures."""
    store.events.add_predictions(recording, [models.prediction(*each) for each in batch.activities])
    store.events.add_gestures(recording, [models.gesture(each) for each in batch.gestures])
    if batch.marks_us:
        store.events.add_marks(recording, batch.marks_us)
    if batch.counted:
        store.events.add_counted(recording, batch.counted)


class DeviceSession:
    """Turns the frames of one live session into writes, and keeps its clock tied to UTC.

    claim: the logger's wearer and position.
    began_unaccepted: the device was not accepted when the session began, so what it counted before
        it was heard is nobody's.
    coverage: which of its samples have arrived.
    limit: decides whether an unsigned frame may be taken.
    """

    def __init__(
        self,
        device: int,
        number: int,
        models: KnownModels,
        store: Store,
        claim: Claim,
        *,
        began_unaccepted: bool = False,
    ) -> None:
        self.device, self.number = device, number
        self.coverage = Coverage()
        self.writer = SessionWriter(device, ClockOrigin(_CLOCK_SLIP), numbered=self.coverage)
        self.latest_tally: Tally | None = None
        self._models = models
        self.claim, self._began_unaccepted = claim, began_unaccepted
        # The frames that wait for the next write lie between these two times.
        self._first_us, self._last_us = LATEST_US, EARLIEST_US
        self._counted_before: dict[int, int] = {}
        self._counts_known_for: int | None = None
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
            # In private mode and tracker mode, no samples come to set the origin by.
            self.writer.origin.observe(sample * DEVICE_PERIOD_US, arrival_utc)
            self.writer.latest_prediction = self._models.prediction(
                end_us, frame.model_id, frame.activity, frame.confidence
            )
        elif isinstance(frame, Tally) and not self._is_stale(frame):
            self.latest_tally = frame
        self._first_us = min(self._first_us, sample * DEVICE_PERIOD_US)
        self._last_us = max(self._last_us, reached * DEVICE_PERIOD_US)
        self._clock.observe(Sighting(reached * DEVICE_PERIOD_US, round(arrival_utc * SECOND_US)))

    def write(self, store: Store) -> list[WrittenRange]:
        """Stores the frames taken since the last call. Returns the ranges that may be labelled."""
        ranges = []
        batches = self._batcher.drain()
        for batch in batches:
            if written := self._append(store, batch):
                ranges.append(written)
            else:
                ranges += self._add(store, batch)
        if batches:
            self._first_us, self._last_us = LATEST_US, EARLIEST_US
            self._note_earlier_counts(store)
        return ranges

    def total(self, kind: int) -> int:
        """The device's latest total of a kind, less what it counted before this wearer had it."""
        assert self.latest_tally
        return max(self.latest_tally.totals[kind] - self._counted_before.get(kind, 0), 0)

    def _is_stale(self, tally: Tally) -> bool:
        """Whether a later tally has already come. Totals only grow, so they give the order."""
        return self.latest_tally is not None and tally.totals < self.latest_tally.totals

    def _append(self, store: Store, batch: FrameBatch) -> WrittenRange | None:
        """Stores a batch whose samples continue the recording. Returns None for any other."""
        unbroken = batch.unbroken()
        if unbroken is None or not self.claim.owns(self.writer.recording):
            return None
        first_sample, data = unbroken
        written = self.writer.append(store, first_sample, data)
        if written is None:
            return None
        stored_us = written.from_us - DEVICE_PERIOD_US
        for anchor in self._clock.anchors(self._anchor, stored_us, written.from_us):
            store.recordings.add_anchor(written.recording, anchor)
            self._anchor = store.recordings.anchor_at(written.recording, written.from_us)
        add_events(store, written.recording, batch, self._models)
        return written

    def _add(self, store: Store, batch: FrameBatch) -> list[WrittenRange]:
        """Stores any batch, after finding its recordings. Returns the ranges that it may label."""
        block = batch.samples()
        parts = parts_for(store, self.device, self.number, lambda: [block], self.writer.recording)
        if not parts[0].duration_s and (self._began_unaccepted or self._was_anothers(store)):
            store.recordings.disown_earlier_counts(parts[0].id)
        ranges = []
        shares = self.claim.shares(store, parts, self._first_us, self._last_us)
        for share in shares:
            entry, events = share.entry, share.events(batch)
            times_us, counts = share.samples(block)
            moments_us = times_us if batch.frames else sorted(us for us, *_ in events.activities)
            if len(moments_us) and share is shares[-1]:  # The clock is followed at the end only.
                current = store.recordings.anchor_at(entry.id, entry.last_us + DEVICE_PERIOD_US)
                for anchor in self._clock.anchors(current, entry.last_us, int(moments_us[0])):
                    store.recordings.add_anchor(entry.id, anchor)
            written = self.writer.add(store, entry, times_us, counts)
            add_events(store, entry.id, events, self._models)
            if written:
                last_us = max(entry.last_us, int(times_us[-1]))
                self._anchor = store.recordings.anchor_at(entry.id, last_us + DEVICE_PERIOD_US)
                if self.claim.owns(entry.id):
                    ranges.append(written)
        return ranges

    def _was_anothers(self, store: Store) -> bool:
        """Whether the bin holds an earlier stretch of this session under another wearer."""
        if self._first_us <= 0:
            return False
        with Bin(store) as bin:
            deleted = bin.held.recordings.of_session(self.device, self.number)
        return any(entry.wearer != self.claim.wearer for entry in deleted)

    def _note_earlier_counts(self, store: Store) -> None:
        """Looks up what the device counted before its recording began, once for each recording."""
        recording = self.writer.recording
        if self.latest_tally and recording and recording != self._counts_known_for:
            entry = store.recordings.get(recording)
            self._counted_before = store.events.counted_before(entry)
            if self._counted_before or entry.counts_from_start:
                self._counts_known_for = recording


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
