"""Plays a recording in real time, round and round, through the device's own code.

Nothing of it is stored.
"""

import time
import uuid
from collections.abc import Callable

import numpy as np

from ambler.analysis.orientation import orient
from ambler.analysis.prediction import SHORTER_THAN_A_WINDOW
from ambler.core.events import Kind
from ambler.core.window import WINDOW_S
from ambler.dashboard.watching.snapshot import (
    CurrentPrediction,
    CurrentTally,
    LastGesture,
    Position,
    Sender,
    Snapshot,
)
from ambler.errors import InputError
from ambler.model import Model
from ambler.signals.recording import Recording
from ambler.signals.sampling import COUNTS_PER_G, RATE_HZ, device_blocks
from ambler.signals.synthetic import synthetic_recording
from ambler.storage.store import Store
from ambler.timeline.cadence import current_cadence
from ambler.timeline.recording import FULL_CONFIDENCE, timeline_of_samples

LONGEST_S = 3600.0
_SYNTHETIC_BOUT_S = 12.0


class Replay:
    """A recording that the Live view watches as it would a device."""

    key = "replay"

    def __init__(
        self, recording: Recording, model: Model, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._name = recording.name
        self._has_gyro = recording.gyro is not None
        self._timeline = timeline_of_samples([recording], model)
        if not len(self._timeline.predictions.end_s):
            raise InputError(SHORTER_THAN_A_WINDOW)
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
            self._gesture_at(now_s),
        )

    def _gesture_at(self, time_s: float) -> LastGesture | None:
        """The last gesture of the present lap."""
        gestures, into_s = self._timeline.gestures, time_s % self._lap_s
        latest = int(gestures.time_s.searchsorted(into_s, "right")) - 1
        if latest < 0:
            return None
        ended_s = time_s // self._lap_s * self._lap_s + float(gestures.time_s[latest])
        confidence = int(gestures.confidence_255[latest]) / FULL_CONFIDENCE
        return LastGesture(str(gestures.name[latest]), confidence, ended_s, time_s - ended_s)

    def _tally_at(self, time_s: float) -> CurrentTally:
        """The steps and falls from the start of the present lap."""
        events = self._timeline.events
        past = events[events.time_s <= time_s]
        steps_s = past.of_kind(Kind.STEP).time_s
        others = past.kind[past.kind != Kind.STEP].tolist()
        return CurrentTally(
            steps=len(steps_s),
            steps_a_minute=current_cadence(steps_s, time_s),
            falls=others.count(Kind.FALL),
            alarm=bool(others) and others[-1] == Kind.FALL,
        )

    def _played_by(self, time_s: float) -> int:
        """How many samples have been played by this time, over all laps."""
        laps, into_s = divmod(time_s, self._lap_s)
        in_this_lap = int(self._samples.time.searchsorted(into_s, "right"))
        return int(laps) * len(self._samples) + in_this_lap

    def _prediction_at(self, time_s: float) -> CurrentPrediction | None:
        laps, into_s = divmod(time_s, self._lap_s)
        predictions = self._timeline.predictions
        latest = int(predictions.end_s.searchsorted(into_s, "right")) - 1
        age_s = into_s - predictions.end_s[latest]
        if latest < 0:  # The latest is the last window of the lap before, if there was one.
            if not laps:
                return None
            age_s += self._lap_s
        if age_s >= 2 * WINDOW_S:
            return None
        return CurrentPrediction(
            str(predictions.names[predictions.answer[latest]]),
            float(predictions.confidence[latest]),
        )


def _as_a_device_samples(recording: Recording) -> Recording:
    """The recording at 50 Hz. A missing gyroscope reads zero, so the filter follows gravity."""
    blocks = list(device_blocks([recording]))
    times = [each.time for each in blocks]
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
