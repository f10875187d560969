"""Gathers each phone session's readings and writes them to its recording.

A recording's clock is the phone's Unix time, so a sample has one place whenever it comes.
"""

import logging
import math
import time
from collections import Counter, deque

import numpy as np

from ambler.core.events import Kind
from ambler.frames.sessions import Counted
from ambler.storage.ingest.coverage import Coverage
from ambler.storage.ingest.phones.joining import Joiner
from ambler.storage.ingest.phones.predicting import ModelInUse, Predictor
from ambler.storage.ingest.phones.readings import Readings, Series
from ambler.storage.ingest.timing import ClockOrigin
from ambler.storage.store import Entry, LiveDevice, Store
from ambler.storage.store.chunks import SECOND_US
from ambler.storage.store.clock import Anchor
from ambler.storage.store.events import FULL_CONFIDENCE, StoredPrediction

log = logging.getLogger(__name__)

_SLOW_HZ = 20
_CADENCE_STEPS, _CADENCE_US = 7, 8 * SECOND_US
_CLOCK_SLIP = 0.01  # A phone keeps good time, but its posts can be held up for long.


class PhoneSession:
    def __init__(self, first: Readings, model: ModelInUse) -> None:
        self.device, self._key = first.device, first.key
        self.recording: int | None = None
        self.complaint = ""
        self.heard_us = 0
        self._first_us = math.inf
        self._latest = first
        self._model = model
        self._joiner = Joiner()
        self._posts = Coverage()
        self._origin = ClockOrigin(_CLOCK_SLIP)
        self._predictor: Predictor | None = None
        self._prediction: StoredPrediction | None = None
        self._totals: dict[Kind, int] = {}
        self._alarm = False
        self._steps_us: deque[int] = deque(maxlen=_CADENCE_STEPS)
        self._samples = self._repeated = self._reordered = self._lost = 0

    def take(self, readings: Readings) -> None:
        self._latest = readings
        self._joiner.take(readings)
        if readings.number is not None:
            self._posts.add(readings.number, readings.number + 1)
        newest_us = max(int(each.times_us.max()) for each in readings.series.values())
        self._origin.observe(newest_us, readings.arrived_utc)
        self.heard_us = max(self.heard_us, newest_us)

    @property
    def waiting(self) -> bool:
        return self._joiner.holding

    def write(self, store: Store, now: float) -> tuple[int, int, int] | None:
        """Stores what is ready. Returns its recording, and its start and end in µs."""
        samples = self._joiner.drain(now)
        if (complaint := self._joiner.complaint(now)) and not self.complaint:
            log.warning("Phone %08x: %s", self.device, complaint)
        self.complaint = complaint
        if samples is None:
            return None
        entry = store.recordings.with_key(self._key) or self._new_recording(store, samples)
        self.recording = entry.id
        self._add(store, entry, samples)
        self._predict(store, entry, samples)
        end_us = int(samples.times_us[-1]) + round(SECOND_US / entry.rate_hz)
        return entry.id, int(samples.times_us[0]), end_us

    def counts(self) -> Counter[str]:
        """By the names that a logger's summary gives them."""
        return Counter(
            samples=self._samples,
            new_samples=self._samples,
            lost=self._lost,
            repeated=self._repeated + self._joiner.repeated,
            reordered=self._reordered,
            unpaired=self._joiner.unpaired,
            repeated_posts=self._posts.repeated,
            late_posts=self._posts.reordered,
            lost_posts=self._posts.lost,
        )

    def live(self) -> LiveDevice:
        prediction, axes = self._prediction, 3 * len(self._joiner.sensors)
        return LiveDevice(
            self.device,
            self._latest.route,
            self._latest.arrived_utc,
            recording=self.recording,
            rate_hz=SECOND_US / self._joiner.period_us if axes else 0.0,
            samples=self._samples,
            lost=self._lost,
            activity=prediction.activity if prediction else "",
            confidence=prediction.confidence / FULL_CONFIDENCE if prediction else 0.0,
            sensor=f"{axes} axes" if axes else "",
            phone=True,
            trouble=self.complaint,
            origin_utc=self._origin.utc,
            steps=self._totals.get(Kind.STEP),
            steps_a_minute=self._steps_a_minute(),
            falls=self._totals.get(Kind.FALL),
            alarm=self._alarm,
        )

    def _steps_a_minute(self) -> int:
        recent_us = [each for each in self._steps_us if each > self.heard_us - _CADENCE_US]
        if len(recent_us) < _CADENCE_STEPS:
            return 0
        return round(60 * SECOND_US * (_CADENCE_STEPS - 1) / (recent_us[-1] - recent_us[0]))

    def _new_recording(self, store: Store, samples: Series) -> Entry:
        sensors, period_us = self._joiner.sensors, self._joiner.period_us
        if (rate_hz := SECOND_US / period_us) < _SLOW_HZ:
            log.warning(
                "Phone %08x samples at %.3g Hz, which hides quick motion. Set 50 Hz or more in "
                "the app.",
                *(self.device, rate_hz),
            )
        entry = store.recordings.add(self._key, self._key, sensors, period_us)
        first_us = int(samples.times_us[0])
        store.recordings.add_anchor(entry.id, Anchor(first_us, first_us))
        return entry

    def _add(self, store: Store, entry: Entry, samples: Series) -> None:
        times_us, values = samples
        # An earlier logger may have begun the recording with or without the gyroscope.
        values = np.pad(values, ((0, 0), (0, 3)))[:, : entry.layout.width]
        late = int(np.searchsorted(times_us, entry.last_us, side="right"))
        filled = store.signals.add(entry, times_us[:late], values[:late])
        added = filled + store.signals.add(entry, times_us[late:], values[late:])
        self._samples += added
        self._reordered += filled
        self._repeated += len(times_us) - added
        self._first_us = min(self._first_us, times_us[0])
        steps_us = np.diff(times_us[late:], prepend=entry.last_us)
        if filled or (steps_us > entry.layout.longest_step_us).any():
            self._count_losses(store, store.recordings.get(entry.id))

    def _count_losses(self, store: Store, entry: Entry) -> None:
        """The time before this logger heard the phone is no loss of its own."""
        gaps_s = store.signals.gaps(entry.id)
        since = gaps_s[gaps_s[:, 0] > entry.to_s(int(self._first_us))]
        self._lost = int(np.rint(np.diff(since) * entry.rate_hz).sum())

    def _predict(self, store: Store, entry: Entry, samples: Series) -> None:
        model = self._model.get()
        if self._predictor is None or self._predictor.model is not model:
            self._predictor = Predictor(model)
        if predictions := self._predictor.take(samples.times_us, samples.values[:, :3]):
            store.events.add_predictions(entry.id, predictions)
            self._prediction = predictions[-1]
        # An earlier logger may have begun the count.
        self._totals = self._totals or {kind: store.events.total(entry.id, kind) for kind in Kind}
        counted = []
        for kind, time_us in self._predictor.events:
            self._totals[kind] += 1
            counted.append(Counted(kind, self._totals[kind], time_us, True))
            if kind == Kind.STEP:
                self._steps_us.append(time_us)
            else:
                self._alarm = kind == Kind.FALL
        self._predictor.events.clear()
        store.events.add_counted(entry.id, counted)


class Phones:
    """Receiving threads call `feed`, and never wait for the disk."""

    def __init__(self, model: ModelInUse) -> None:
        self.sessions: dict[str, PhoneSession] = {}
        self.arrivals: deque[Readings] = deque()
        self._model = model

    def feed(self, readings: Readings) -> str:
        self.arrivals.append(readings)
        session = self.sessions.get(readings.key)
        return session.complaint if session else ""

    @property
    def waiting(self) -> bool:
        return bool(self.arrivals) or any(each.waiting for each in self.sessions.values())

    def write(self, store: Store, last: bool) -> list[tuple[int, int, int]]:
        """Returns each stretch stored. last: nothing more will come, so nothing is held back."""
        for _ in range(len(self.arrivals)):
            readings = self.arrivals.popleft()
            if readings.key not in self.sessions:
                log.info("Phone %08x began a recording: %s.", readings.device, readings.route)
                # A new dictionary, since other threads may be going through the old one.
                self.sessions = self.sessions | {readings.key: PhoneSession(readings, self._model)}
            self.sessions[readings.key].take(readings)
        now = math.inf if last else time.time()
        waiting = [each for each in self.sessions.values() if each.waiting]
        return [stretch for each in waiting if (stretch := each.write(store, now))]

    def live(self) -> list[LiveDevice]:
        """Each phone's newest session."""
        in_order = sorted(self.sessions.values(), key=lambda each: each.heard_us)
        return [each.live() for each in {each.device: each for each in in_order}.values()]
