"""What a wearer was doing and when, judged with the whole recording in view."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ambler.core.recogniser import RecognisedWindows
from ambler.core.tracker import Tracker
from ambler.core.window import HOP_SAMPLES, WINDOW_SAMPLES
from ambler.model import Model
from ambler.signals.activities import UNKNOWN
from ambler.signals.recording import Floats, Recording
from ambler.signals.sampling import COUNTS_PER_G, device_blocks, stretches
from ambler.timeline.tracking import ClockedTracker

# A brief slip of the recogniser is a habit of the wearer's, so a change of activity has to outweigh
# about three windows of the firmest doubt. The cost is in natural logarithms of probability.
_CHANGE_COST = 9.0
_LEAST_PROBABILITY = 0.05


@dataclass(frozen=True, eq=False)
class Stretch:
    """Samples at 50 Hz with no gap, and for each its index into the model's answers."""

    time: Floats
    accel: Floats
    predicted: NDArray[np.intp]


def timelines(recordings: Sequence[Recording], model: Model) -> list[list[Stretch]]:
    """Each recording's stretches, with the activity of every sample. Labels play no part."""
    groups: dict[object, list[int]] = {}
    for index, each in enumerate(recordings):
        groups.setdefault((each.wearer or index, each.position), []).append(index)
    result: list[list[Stretch]] = [[] for _ in recordings]
    for members in groups.values():
        parts = [
            (index, replace(block, after_gap=True))
            for index in members
            for block in stretches(device_blocks([recordings[index]], accel_only=True))
        ]
        tracker = ClockedTracker(Tracker(model, finds_events=False))
        for _, block in parts:  # This first pass teaches the tracker which way is up.
            tracker.take(block)
        for index, block in parts:
            accel = (block.accel_q12 / COUNTS_PER_G).astype(np.float32)
            predicted = _steady_answers(tracker.take(block).windows, model, len(accel))
            result[index].append(Stretch(block.time, accel, predicted))
    return result


def _steady_answers(windows: RecognisedWindows, model: Model, samples: int) -> NDArray[np.intp]:
    """An answer for each sample of a stretch, from the steadiest path through its windows."""
    if not len(windows.probabilities):
        return np.full(samples, model.answers.index(UNKNOWN))
    path = steadiest_path(np.log(windows.probabilities + _LEAST_PROBABILITY), _CHANGE_COST)
    if model.stationary:
        is_posture = np.array(model.parents)[path] == model.stationary
        path[is_posture & ~windows.context["upright_known"]] = model.stationary
    nearest = (np.arange(samples) - (WINDOW_SAMPLES - HOP_SAMPLES) // 2) // HOP_SAMPLES
    return path[np.clip(nearest, 0, len(path) - 1)]


def steadiest_path(evidence: Floats, change_cost: float) -> NDArray[np.intp]:
    """The column for each row that gathers most evidence, less a cost for each change (Viterbi)."""
    totals = np.array(evidence, np.float64)
    for row in range(1, len(totals)):
        totals[row] += np.maximum(totals[row - 1], totals[row - 1].max() - change_cost)
    path = totals.argmax(axis=1)
    for row in range(len(totals) - 2, -1, -1):
        if totals[row, path[row + 1]] >= totals[row, path[row]] - change_cost:
            path[row] = path[row + 1]
    return path
