"""Plays a recording in real time, round and round, through the device's own code.

Nothing of it is stored.
"""

import time
import uuid
from bisect import bisect_right
from collections.abc import Callable

import numpy as np

from ambler.analysis.diary import of_samples
from ambler.analysis.orientation import orient
from ambler.analysis.prediction import predict
from ambler.core.events import Kind
from ambler.core.window import WINDOW_S
from ambler.dashboard.watching.snapshot import (
    CurrentPrediction,
    CurrentTally,
    Position,
    Sender,
    Snapshot,
)
from ambler.model import Model
from ambler.signals.recording import Recording
from ambler.signals.sampling import COUNTS_PER_G, RATE_HZ, device_blocks
from ambler.signals.synthetic import synthetic_recording
from ambler.storage.store import Store

LONGEST_S = 3600.0
_SYNTHETIC_BOUT_S = 12.0
_CADENCE_S = 4.0


class Replay:
    key = "replay"

    def __init__(
        self, recording: Recording, model: Model, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._name = recording.name
        self._has_gyro = recording.gyro is not None
        self._predictions = predict(recording, model)
        self._diary = of_samples([recording], model)
        self._samples = _as_a_device_samples(recording)
        self._quaternion = orient(self._samples).quaternion
        self._lap_s = float(self._samples.time[-1]) + 1 / RATE_HZ
        self._stream = uuid.uuid4().hex
        self._clock = clock
        self._began = clock()

    @classmethod
    def of(cls, store: Store, recording: int | None, model: Model) -> "Replay":
        """A stored recording's first hour, or with None, synthetic signals."""
        if recording is not None:
            return cls(store.signals.read(recording, 0, LONGEST_S), model)
        signals = synthetic_recording(1, _SYNTHETIC_BOUT_S)
        return cls(Recording(signals.time, signals.accel, name="synthetic signals"), model)

    def sender(self) -> Sender:
        now_s = self._clock() - self._began
        samples = self._played_by(now_s)
        return Sender(
            key=self.key,
            name=f"Replay of {self._name}",
            note="Not a device, and not stored"
            + ("" if self._has_gyro else " · no gyroscope, so tilt only"),
            rate_hz=RATE_HZ,
            samples=samples,
            lost=max(int(now_s * RATE_HZ) - samples, 0),
            replay=True,
            obstacle="A replay is not stored, so it cannot be labelled here.",
        )

    def snapshot(self, position: Position) -> Snapshot:
        now_s = self._clock() - self._began
        first = self._played_by(position.wants_after_s(self._stream, now_s))
        end = self._played_by(now_s)
        laps, rows = np.divmod(np.arange(min(max(first, 0), end), end), len(self._samples))
        samples = self._samples
        return Snapshot(
            self._stream,
            self._prediction_at(now_s),
            samples.time[rows] + laps * self._lap_s,
            samples.accel[rows],
            samples.gyro[rows] if self._has_gyro and samples.gyro is not None else None,
            self._quaternion[rows],
            self._tally_at(now_s % self._lap_s),
        )

    def _tally_at(self, time_s: float) -> CurrentTally:
        """Of this lap."""
        past = self._diary.events_s <= time_s
        times_s, kinds = self._diary.events_s[past], self._diary.kinds[past]
        steps_s, others = times_s[kinds == Kind.STEP], kinds[kinds != Kind.STEP].tolist()
        recent_s = steps_s[steps_s > time_s - _CADENCE_S]
        cadence = round(60 / np.diff(recent_s).mean()) if len(recent_s) > 3 else 0
        return CurrentTally(
            len(steps_s), cadence, others.count(Kind.FALL), others[-1:] == [Kind.FALL]
        )

    def _played_by(self, time_s: float) -> int:
        laps, into_s = divmod(time_s, self._lap_s)
        in_this_lap = int(self._samples.time.searchsorted(into_s, "right"))
        return int(laps) * len(self._samples) + in_this_lap

    def _prediction_at(self, time_s: float) -> CurrentPrediction | None:
        laps, into_s = divmod(time_s, self._lap_s)
        given = bisect_right(self._predictions, into_s, key=lambda prediction: prediction.end_s)
        latest = self._predictions[given - 1]
        age_s = into_s - latest.end_s + (0 if given else self._lap_s)
        fresh = (given or laps) and age_s < 2 * WINDOW_S
        return CurrentPrediction(latest.activity, latest.confidence) if fresh else None


def _as_a_device_samples(recording: Recording) -> Recording:
    """At 50 Hz. A missing gyroscope reads zero, which leaves the filter to follow gravity."""
    blocks = list(device_blocks([recording]))
    times = [each.start_s + np.arange(len(each.accel_q12)) / RATE_HZ for each in blocks]
    accel = np.concatenate([each.accel_q12 for each in blocks]) / COUNTS_PER_G
    gyros = [each.gyro for each in blocks if each.gyro is not None]
    mags = [each.mag for each in blocks if each.mag is not None]
    return Recording(
        np.concatenate(times),
        accel,
        np.concatenate(gyros) if gyros else np.zeros_like(accel),
        np.concatenate(mags) if mags else None,
        name=recording.name,
    )
