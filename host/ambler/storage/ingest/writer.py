"""Writes a live session's samples to the store, and counts what arrived and what was lost."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ambler.storage.ingest.coverage import Coverage
from ambler.storage.ingest.timing import ClockOrigin
from ambler.storage.store import Entry, LiveDevice, Store
from ambler.storage.store.chunks import DEVICE_PERIOD_US, SECOND_US, Times, Values
from ambler.storage.store.events import FULL_CONFIDENCE, StoredPrediction
from ambler.storage.store.tail import Tail


class WrittenRange(NamedTuple):
    """The part of a recording that one write covered, on the recording's clock."""

    recording: int
    from_us: int
    to_us: int


@dataclass
class SampleCounts:
    """A session's share of the counts that `LogSummary` describes under the same names."""

    samples: int = 0
    new_samples: int = 0
    lost: int = 0
    repeated: int = 0
    reordered: int = 0


class SessionWriter:
    """Writes the samples of one session, a device's or a phone's, and keeps its counts.

    A device numbers its samples, so they are counted exactly as they arrive, in `numbered`. A
    phone's samples have only times, so they are counted against the store as they are written.
    One that an earlier logger stored is therefore a repeat from a phone, but not from a device.

    recording: the id of the recording that was last written to.
    origin: when the sender's clock read zero.
    """

    def __init__(self, device: int, origin: ClockOrigin, numbered: Coverage | None = None) -> None:
        self.device = device
        self.origin = origin
        self.recording: int | None = None
        self.latest_prediction: StoredPrediction | None = None
        self._numbered = numbered
        self._written = SampleCounts()
        self._first_us = math.inf
        self._tail: Tail | None = None

    def counts(self) -> SampleCounts:
        if self._numbered is None:
            return self._written
        return SampleCounts(
            samples=self._numbered.samples,
            new_samples=self._written.new_samples,
            lost=self._numbered.lost,
            repeated=self._numbered.repeated,
            reordered=self._numbered.reordered,
        )

    def live(self, route: str, seen_utc: float) -> LiveDevice:
        """The part of a live report that devices and phones have in common."""
        counts, prediction = self.counts(), self.latest_prediction
        return LiveDevice(
            self.device,
            route,
            seen_utc,
            recording=self.recording,
            samples=counts.samples,
            lost=counts.lost,
            activity=prediction.activity if prediction else "",
            confidence=prediction.confidence / FULL_CONFIDENCE if prediction else 0.0,
            origin_utc=self.origin.utc,
        )

    def add(
        self, store: Store, entry: Entry, times_us: Times, values: Values
    ) -> WrittenRange | None:
        """Stores samples in a recording. They are in order, but may be late or already stored.

        Returns None if there are none.
        """
        self.recording = entry.id
        if not len(times_us):
            return None
        late = int(np.searchsorted(times_us, entry.last_us, side="right"))
        filled = store.signals.add(entry, times_us[:late], values[:late])
        added = filled + store.signals.add(entry, times_us[late:], values[late:])
        self._written.new_samples += added
        if self._numbered is None:
            self._written.samples += added
            self._written.reordered += filled
            self._written.repeated += len(times_us) - added
            self._first_us = min(self._first_us, times_us[0])
            steps_us = np.diff(times_us[late:], prepend=entry.last_us)
            if filled or (steps_us > entry.layout.longest_step_us).any():
                # A gap from before this logger first heard the session is not its loss.
                _, self._written.lost = store.signals.losses(entry.id, int(self._first_us))
        else:
            with store.database.reading() as sql:
                self._tail = Tail(sql, store.recordings.get(entry.id))
        end_us = int(times_us[-1]) + round(SECOND_US / entry.rate_hz)
        return WrittenRange(entry.id, int(times_us[0]), end_us)

    def append(self, store: Store, first_sample: int, data: bytes) -> WrittenRange | None:
        """Stores a device's consecutive samples at far less cost than `add`.

        They must directly follow the end of the recording that was last written, as nearly all
        do. If they do not, nothing is stored and None is returned.
        """
        tail = self._tail
        if tail is None or tail.recording != self.recording:
            return None
        from_us = tail.last_us + DEVICE_PERIOD_US
        if not tail.extend(store.database.connection, first_sample, data):
            return None
        to_us = tail.last_us + DEVICE_PERIOD_US
        self._written.new_samples += (to_us - from_us) // DEVICE_PERIOD_US
        return WrittenRange(tail.recording, from_us, to_us)
