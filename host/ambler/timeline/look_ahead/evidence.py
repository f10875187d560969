"""Gathers each window's class probabilities, as a device that knew its wearer would give them.

The device learns the upright and the usual gait as it goes, so it knows neither at the start of a
wear period. Here a fresh tracker first rehearses walking from all over the period, and then runs
over the start again. That works for every model, since each learns by its own rules.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ambler.core.events import Kind
from ambler.core.recogniser import Extractor
from ambler.core.tracker import Tracker
from ambler.model import Model
from ambler.model.features import CANDIDATES
from ambler.signals.activities import WALKING
from ambler.signals.recording import Floats
from ambler.timeline.epochs import Epochs
from ambler.timeline.look_ahead.spool import Spool
from ambler.timeline.look_ahead.wear_periods import Rows, WearPeriod, wear_periods
from ambler.timeline.recording import Timeline, timeline_of_findings
from ambler.timeline.stillness import STIR_G, movement_g
from ambler.timeline.tracking import TimedFindings
from ambler.timeline.wear import unworn

GAIT_INPUTS = tuple(
    name for name in CANDIDATES if name.startswith("recent") and not name.startswith("recent lean")
)
"""The features that describe a gait, and so show where on the body the device is."""

# After this much walking the device has learnt what the rehearsal teaches.
_CAUGHT_UP_AFTER_WINDOWS = 60
# Deep in a stillness every window is alike, so only one in this many is run again.
_STILL_WINDOWS_FOR_ONE = 60


@dataclass(frozen=True, eq=False)
class Evidence:
    """What is known of one recording. The arrays have a row for each window.

    timeline: what the device said.
    probabilities: a column for `unknown`, and then one for each of the model's classes.
    moving: whether the sensor stirred in the window, or just before or after it.
    gaits: for each of `periods` that has walks, the mean of `GAIT_INPUTS` in them.
    """

    timeline: Timeline
    epochs: Epochs
    probabilities: NDArray[np.float16]
    upright_known: NDArray[np.bool_]
    moving: NDArray[np.bool_]
    periods: list[WearPeriod]
    gaits: dict[WearPeriod, Floats]


class _FirstPass:
    """Keeps what looking ahead needs of the device's findings, as they go by."""

    def __init__(self, model: Model, spool: Spool) -> None:
        self._model, self._spool = model, spool
        self.epochs = [Epochs(np.empty((0, 3), np.float32), np.empty((0, 3), np.float32))]
        self.probabilities = [np.empty((0, model.scored_answers), np.float16)]
        self.upright_known = [np.empty(0, bool)]
        self.walking = [np.empty(0, bool)]

    def watch(self, findings: Iterable[TimedFindings]) -> Iterator[TimedFindings]:
        for found in findings:
            self._spool.add(found)
            self.epochs.append(Epochs.of_block(found.block, len(found.window_ends_s)))
            self.probabilities.append(found.windows.probabilities.astype(np.float16))
            self.upright_known.append(found.windows.context["upright_known"].copy())
            self.walking.append(self._is_walking(found))
            yield found

    def _is_walking(self, found: TimedFindings) -> NDArray[np.bool_]:
        """The windows that are probably walking. Without such a class, those with steps."""
        if WALKING in self._model.classes:
            return found.windows.smoothed[:, self._model.answers.index(WALKING)] > 0.5
        steps_s = found.events_s[found.events["kind"] == Kind.STEP]
        rows = np.searchsorted(found.window_ends_s, steps_s)
        return np.isin(np.arange(len(found.window_ends_s)), rows)


def gather_evidence(findings: Iterable[TimedFindings], model: Model) -> Evidence:
    """The evidence in one recording, from what a tracker found in it from a cold start."""
    with Spool() as spool:
        first_pass = _FirstPass(model, spool)
        timeline = timeline_of_findings(first_pass.watch(findings), model)
        epochs = Epochs.joined(first_pass.epochs)
        probabilities = np.concatenate(first_pass.probabilities)
        upright_known = np.concatenate(first_pass.upright_known)
        walking = np.concatenate(first_pass.walking)
        del first_pass

        moving = _widened(movement_g(epochs) > STIR_G)
        not_worn = unworn(epochs, timeline.predictions.end_s)
        periods = list(wear_periods(epochs.gravity_g, walking, not_worn))
        gaits = {}
        for period in periods:
            if period.walks:
                rows = _rows_before_catching_up(period)
                probabilities[rows], upright_known[rows] = _rerun(
                    rows, period, moving, spool, model
                )
                gaits[period] = _gait(period, spool)
            elif period.rows.start and model.inputs:
                # The device was put on again, so what it learnt before may no longer hold.
                upright_known[period.rows] = False
    return Evidence(timeline, epochs, probabilities, upright_known, moving, periods, gaits)


def _widened(marked: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Also marks the neighbours of each marked row."""
    widened = marked.copy()
    widened[1:] |= marked[:-1]
    widened[:-1] |= marked[1:]
    return widened


def _rows_before_catching_up(period: WearPeriod) -> Rows:
    walking = np.concatenate(period.walks)
    if len(walking) > _CAUGHT_UP_AFTER_WINDOWS:
        return np.arange(period.rows.start, walking[_CAUGHT_UP_AFTER_WINDOWS])
    return np.arange(period.rows.start, period.rows.stop)


def _rerun(
    rows: Rows, period: WearPeriod, moving: NDArray[np.bool_], spool: Spool, model: Model
) -> tuple[NDArray[np.floating], NDArray[np.bool_]]:
    """The probabilities of consecutive rows after a rehearsal, and whether the upright is known."""
    still_for = rows - np.maximum.accumulate(np.where(moving[rows], rows, rows[0]))
    is_run = (still_for < _STILL_WINDOWS_FOR_ONE) | (still_for % _STILL_WINDOWS_FOR_ONE == 0)
    rehearsal = period.typical_walking()
    tracker = Tracker(model, finds_events=False)
    probabilities, upright_known = [], []
    for after_gap, accel_q12 in spool.samples_of(np.r_[rehearsal, rows[is_run]]):
        if after_gap:
            tracker.gap()
        windows = tracker.push(accel_q12).windows
        probabilities.append(windows.probabilities.astype(np.float16))
        upright_known.append(windows.context["upright_known"])
    last_run = len(rehearsal) + np.cumsum(is_run) - 1
    return np.concatenate(probabilities)[last_run], np.concatenate(upright_known)[last_run]


def _gait(period: WearPeriod, spool: Spool) -> Floats:
    extractor = Extractor([CANDIDATES[name] for name in GAIT_INPUTS])
    features = []
    for after_gap, accel_q12 in spool.samples_of(period.typical_walking()):
        if after_gap:
            extractor.gap()
        features.append(extractor.push(accel_q12).features)
    return np.concatenate(features).mean(axis=0)
