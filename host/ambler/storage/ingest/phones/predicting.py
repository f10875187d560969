"""A phone has no recogniser of its own, so the logger runs the device's on its samples."""

import logging
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ambler.core.events import EventFinder, Kind, happened_at
from ambler.core.recogniser import Recogniser
from ambler.errors import InputError
from ambler.model import Model, find_model, workspace_model
from ambler.signals.recording import Recording
from ambler.signals.sampling import GAP_S, device_blocks
from ambler.storage.store.chunks import DEVICE_PERIOD_US, SECOND_US, Times
from ambler.storage.store.events import StoredPrediction

log = logging.getLogger(__name__)

_GAP_US = round(GAP_S * SECOND_US)
_UNSETTLED_SAMPLES = 18  # At 50 Hz. Resampling looks this far ahead.
_CONTEXT_SAMPLES = 50


class ModelInUse:
    """The model given, else the workspace's, which training may replace at any time."""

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
    """Predicts as samples come. Those that come after later ones are too late for it.

    events: the kind and time in µs of each step and fall. Its owner takes them away.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self._recogniser = Recogniser(model)
        self._finder = EventFinder()
        self.events: list[tuple[Kind, int]] = []
        self._pushed = 0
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
        if len(self._times_us) and times_us[0] - self._times_us[-1] <= _GAP_US:
            times_us, accel = np.r_[self._times_us, times_us], np.r_[self._accel, accel]
        else:
            self._recogniser.gap()
            self._finder.gap()
            self._next_us = int(times_us[0])
        first_us = int(times_us[0])
        tail = Recording((times_us - first_us) / SECOND_US, accel)
        counts = np.concatenate([each.accel_q12 for each in device_blocks([tail], accel_only=True)])
        counts = counts[(self._next_us - first_us) // DEVICE_PERIOD_US : -_UNSETTLED_SAMPLES]
        windows = self._recogniser.push(counts)
        ends_us = self._next_us + (windows.last_sample - self._pushed + 1) * DEVICE_PERIOD_US
        found = self._finder.push(counts, windows)
        found_us = self._next_us + (happened_at(found) - self._pushed) * DEVICE_PERIOD_US
        self.events += zip(map(Kind, found["kind"].tolist()), found_us.tolist(), strict=True)
        self._pushed += len(counts)
        self._next_us += len(counts) * DEVICE_PERIOD_US
        self._keep_context(times_us, accel)
        said = ends_us.tolist(), windows.activity.tolist(), windows.confidence.tolist()
        return [
            StoredPrediction(end_us, self.model.answers[activity], confidence, self.model.id)
            for end_us, activity, confidence in zip(*said, strict=True)
        ]

    def _keep_context(self, times_us: Times, accel: NDArray[np.float64]) -> None:
        """Resampling counts from the first sample, so that one is moved onto the 50 Hz grid."""
        from_us = max(self._next_us - _CONTEXT_SAMPLES * DEVICE_PERIOD_US, int(times_us[0]))
        first = int(np.searchsorted(times_us, from_us, side="right")) - 1
        self._times_us, self._accel = np.r_[from_us, times_us[first + 1 :]], accel[first:]
