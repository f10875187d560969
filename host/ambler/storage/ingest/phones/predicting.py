"""Runs the device's tracker on a phone's samples, since a phone has none of its own."""

import logging
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ambler.core.events import Kind
from ambler.core.tracker import Tracker
from ambler.errors import InputError
from ambler.model import Model, find_model, workspace_model
from ambler.signals.recording import Recording
from ambler.signals.sampling import GAP_S, Block, device_blocks
from ambler.storage.store.chunks import DEVICE_PERIOD_US, SECOND_US, Times
from ambler.storage.store.events import StoredGesture, StoredPrediction
from ambler.timeline.tracking import ClockedTracker

log = logging.getLogger(__name__)

_GAP_US = round(GAP_S * SECOND_US)
_UNSETTLED_SAMPLES = 18  # Resampling looks this many samples ahead, at 50 Hz.
_CONTEXT_SAMPLES = 50


class ModelInUse:
    """The model that was given, or else the workspace's, which training may replace at any time."""

    def __init__(self, model: Model | str | Path | None, workspace: str | Path | None) -> None:
        self._path = workspace_model(workspace) if model is None else None
        self._workspace = workspace
        self._stamp = self._modified()
        self._model = find_model(model, workspace)

    def get(self) -> Model:
        if (stamp := self._modified()) != self._stamp:
            self._stamp = stamp
            try:
                self._model = find_model(None, self._workspace)
            except InputError as error:
                log.warning("%s Predictions still come from the model before it.", error)
        return self._model

    def _modified(self) -> int | None:
        with suppress(OSError):
            return self._path.stat().st_mtime_ns if self._path else None
        return None


class Predictor:
    """Tracks one phone's samples as they come. A sample that comes after a later one is skipped.

    events: the kind and time in µs of each step and fall. The caller empties this list.
    gestures: those found, in a list that the caller empties too.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self.events: list[tuple[Kind, int]] = []
        self.gestures: list[StoredGesture] = []
        self._tracker = ClockedTracker(Tracker(model))
        self._origin_us: int | None = None  # The tracker's clock counts seconds from this time.
        self._next_us = 0  # When the next sample at 50 Hz is due.
        self._times_us: Times = np.empty(0, np.int64)
        self._accel: NDArray[np.float64] = np.empty((0, 3))

    def take(self, times_us: Times, accel: NDArray[np.float64]) -> list[StoredPrediction]:
        fresh = np.flatnonzero(times_us > self._times_us.max(initial=0))
        runs = np.split(fresh, np.flatnonzero(np.diff(times_us[fresh]) > _GAP_US) + 1)
        return [
            each for run in runs if len(run) for each in self._extend(times_us[run], accel[run])
        ]

    def _extend(self, times_us: Times, accel: NDArray[np.float64]) -> list[StoredPrediction]:
        """Tracks samples that have no gap among them, as far as their resampling has settled."""
        after_gap = not len(self._times_us) or bool(times_us[0] - self._times_us[-1] > _GAP_US)
        if after_gap:
            self._next_us = int(times_us[0])
        else:
            times_us, accel = np.r_[self._times_us, times_us], np.r_[self._accel, accel]
        if self._origin_us is None:
            self._origin_us = self._next_us
        first_us = int(times_us[0])
        tail = Recording((times_us - first_us) / SECOND_US, accel)
        counts = np.concatenate([each.accel_q12 for each in device_blocks([tail], accel_only=True)])
        counts = counts[(self._next_us - first_us) // DEVICE_PERIOD_US : -_UNSETTLED_SAMPLES]
        start_s = (self._next_us - self._origin_us) / SECOND_US
        found = self._tracker.take(Block(start_s, counts, after_gap=after_gap))
        self._next_us += len(counts) * DEVICE_PERIOD_US
        self._keep_context(times_us, accel)

        for kind, time_s in zip(found.events["kind"].tolist(), found.events_s, strict=True):
            self.events.append((Kind(kind), self._origin_us + round(time_s * SECOND_US)))
        for row, end_s in zip(found.gestures, found.gestures_s.tolist(), strict=True):
            end_us, number = self._origin_us + round(end_s * SECOND_US), int(row["gesture"])
            name, confidence = self.model.gestures.names[number], int(row["confidence"])
            self.gestures.append(StoredGesture(end_us, name, confidence, self.model.id, number))
        return [
            StoredPrediction(
                self._origin_us + round(end_s * SECOND_US),
                self.model.answers[found.windows.activity[row]],
                int(found.windows.confidence[row]),
                self.model.id,
            )
            for row, end_s in enumerate(found.window_ends_s.tolist())
        ]

    def _keep_context(self, times_us: Times, accel: NDArray[np.float64]) -> None:
        """Keeps the last samples, which the next resampling needs.

        Resampling counts from the first sample, so that one is moved onto the 50 Hz grid.
        """
        from_us = max(self._next_us - _CONTEXT_SAMPLES * DEVICE_PERIOD_US, int(times_us[0]))
        first = int(np.searchsorted(times_us, from_us, side="right")) - 1
        self._times_us, self._accel = np.r_[from_us, times_us[first + 1 :]], accel[first:]
