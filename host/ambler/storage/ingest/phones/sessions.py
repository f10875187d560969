"""Gathers each phone session's readings and writes them to its recording.

A recording's clock is the phone's Unix time, so a sample has one place whenever it comes.
"""

import logging
import math
import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ambler.core.events import Kind
from ambler.frames.sessions import Counted
from ambler.storage.ingest.coverage import Coverage
from ambler.storage.ingest.parts import Claim
from ambler.storage.ingest.phones.joining import Joiner
from ambler.storage.ingest.phones.predicting import ModelInUse, Predictor
from ambler.storage.ingest.phones.readings import Readings, Series
from ambler.storage.ingest.timing import ClockOrigin
from ambler.storage.ingest.writer import SessionWriter, WrittenRange
from ambler.storage.store import Entry, LiveDevice, Store
from ambler.storage.store.chunks import SECOND_US
from ambler.storage.store.clock import Anchor
from ambler.timeline.cadence import current_cadence

log = logging.getLogger(__name__)

_SLOW_HZ = 20
# The cadence is measured over this many of the latest steps, if all are this recent.
_STEPS_KEPT = 32  # The cadence needs only those of the last few seconds.
_CLOCK_SLIP = 0.01  # A phone keeps good time, but its posts can be held up for long.


class PhoneSession:
    """Turns the readings of one recording on a phone into samples, predictions and events.

    complaint: what the phone's owner has to put right, or empty.
    heard_us: the time of the newest reading, by the phone's clock.
    """

    def __init__(self, first: Readings, model: ModelInUse, claim: Claim) -> None:
        self.device, self._key = first.device, first.key
        self.writer = SessionWriter(first.device, ClockOrigin(_CLOCK_SLIP))
        self.complaint = ""
        self.heard_us = 0
        self._latest = first
        self._model, self.claim = model, claim
        self._joiner = Joiner()
        self._posts = Coverage()
        self._predictor: Predictor | None = None
        self._totals: dict[Kind, int] = {}
        self._alarm = False
        self._steps_s: deque[float] = deque(maxlen=_STEPS_KEPT)

    def take(self, readings: Readings) -> None:
        """Holds one post's readings in memory until the next `write`."""
        self._latest = readings
        self._joiner.take(readings)
        if readings.number is not None:
            self._posts.add(readings.number, readings.number + 1)
        newest_us = max(int(each.times_us.max()) for each in readings.series.values())
        self.writer.origin.observe(newest_us, readings.arrived_utc)
        self.heard_us = max(self.heard_us, newest_us)

    @property
    def waiting(self) -> bool:
        """Whether any readings are still held in memory."""
        return self._joiner.holding

    def write(self, store: Store, now: float) -> list[WrittenRange]:
        """Stores the samples that are ready, with predictions. Returns the ranges to label."""
        samples = self._joiner.drain(now)
        complaint = self._joiner.complaint(now)
        if complaint and not self.complaint:
            log.warning("Phone %08x: %s", self.device, complaint)
        self.complaint = complaint
        if samples is None:
            return []
        parts = store.recordings.parts(self._key) or [self._new_recording(store)]
        first_us, last_us = int(samples.times_us[0]), int(samples.times_us[-1])
        ranges = []
        for share in self.claim.shares(store, parts, first_us, last_us):
            own = Series(*share.samples(samples))
            if len(own.times_us):
                written = self._write_to(store, share.entry, own)
                if written and self.claim.owns(share.entry.id):
                    ranges.append(written)
        return ranges

    def _write_to(self, store: Store, entry: Entry, samples: Series) -> WrittenRange | None:
        if not entry.samples:
            first_us = int(samples.times_us[0])
            store.recordings.add_anchor(entry.id, Anchor(first_us, first_us))
        if entry.id != self.writer.recording:  # Each wearer has totals of their own.
            self._totals = {kind: store.events.total(entry.id, kind) for kind in Kind}
        # An earlier logger may have begun the recording with or without the gyroscope, so its
        # three columns are padded with zeros or cut off to suit.
        values = np.pad(samples.values, ((0, 0), (0, 3)))[:, : entry.layout.width]
        written = self.writer.add(store, entry, samples.times_us, values)
        self._predict(store, entry, samples)
        return written

    def post_counts(self) -> dict[str, int]:
        """The counts of posts and readings that are to be added to the writer's in `LogSummary`."""
        return {
            "repeated": self._joiner.repeated,
            "unpaired": self._joiner.unpaired,
            "repeated_posts": self._posts.repeated,
            "late_posts": self._posts.reordered,
            "lost_posts": self._posts.lost,
        }

    def live(self) -> LiveDevice:
        axes = 3 * len(self._joiner.sensors)
        return replace(
            self.writer.live(self._latest.route, self._latest.arrived_utc),
            rate_hz=SECOND_US / self._joiner.period_us if axes else 0.0,
            sensor=f"{axes} axes" if axes else "",
            phone=True,
            trouble=self.complaint,
            steps=self._totals.get(Kind.STEP),
            steps_a_minute=current_cadence(self._steps_s, self.heard_us / SECOND_US),
            falls=self._totals.get(Kind.FALL),
            alarm=self._alarm,
        )

    def _new_recording(self, store: Store) -> Entry:
        sensors, period_us = self._joiner.sensors, self._joiner.period_us
        rate_hz = SECOND_US / period_us
        if rate_hz < _SLOW_HZ:
            log.warning(
                "Phone %08x samples at %.3g Hz, which hides quick motion. Set 50 Hz or more in "
                "the app.",
                self.device,
                rate_hz,
            )
        return store.recordings.add(self._key, self._key, sensors, period_us)

    def _predict(self, store: Store, entry: Entry, samples: Series) -> None:
        """Runs the model on new samples, and stores its activities, steps, falls and gestures."""
        model = self._model.get()
        if self._predictor is None or self._predictor.model is not model:
            self._predictor = Predictor(model)
        if predictions := self._predictor.take(samples.times_us, samples.values[:, :3]):
            store.events.add_predictions(entry.id, predictions)
            self.writer.latest_prediction = predictions[-1]
        counted = []
        for kind, time_us in self._predictor.events:
            self._totals[kind] += 1
            counted.append(Counted(kind, self._totals[kind], time_us, timed=True))
            if kind == Kind.STEP:
                self._steps_s.append(time_us / SECOND_US)
            else:
                self._alarm = kind == Kind.FALL
        self._predictor.events.clear()
        store.events.add_counted(entry.id, counted)
        store.events.add_gestures(entry.id, self._predictor.gestures)
        self._predictor.gestures.clear()


class Phones:
    """The sessions of all phones. Receiving threads call `feed`, and never wait for the disk."""

    def __init__(self, model: ModelInUse, new_claim: Callable[[], Claim]) -> None:
        self.sessions: dict[str, PhoneSession] = {}
        self.arrivals: deque[Readings] = deque()
        self._model, self._new_claim = model, new_claim

    def feed(self, readings: Readings) -> str:
        """Queues readings for the next `write`, and returns their session's complaint, if any."""
        self.arrivals.append(readings)
        session = self.sessions.get(readings.key)
        return session.complaint if session else ""

    @property
    def waiting(self) -> bool:
        """Whether `write` has anything to do."""
        return bool(self.arrivals) or any(each.waiting for each in self.sessions.values())

    def write(self, store: Store, last: bool) -> list[WrittenRange]:
        """Stores the samples that are ready, and returns the ranges that may be labelled.

        last: nothing more will come, so nothing is held back.
        """
        for _ in range(len(self.arrivals)):
            readings = self.arrivals.popleft()
            if readings.key not in self.sessions:
                log.info("Phone %08x began a recording: %s.", readings.device, readings.route)
                session = PhoneSession(readings, self._model, self._new_claim())
                # The dictionary is replaced, since other threads may be iterating over it.
                self.sessions = self.sessions | {readings.key: session}
            self.sessions[readings.key].take(readings)
        now = math.inf if last else time.time()
        waiting = [each for each in self.sessions.values() if each.waiting]
        return [written for each in waiting for written in each.write(store, now)]

    def live(self) -> list[LiveDevice]:
        """A live report on each phone's newest session."""
        in_order = sorted(self.sessions.values(), key=lambda each: each.heard_us)
        newest = {session.device: session for session in in_order}
        return [session.live() for session in newest.values()]
