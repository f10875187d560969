"""What a wearer was doing and when, judged with the whole recording in view."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ambler.core.recogniser import Recogniser
from ambler.core.window import HOP_SAMPLES, WINDOW_SAMPLES
from ambler.model import Model
from ambler.signals.activities import UNKNOWN
from ambler.signals.recording import Floats, Recording
from ambler.signals.sampling import to_counts
from ambler.workbench.windows import unbroken

# A brief slip of the recogniser is a habit of the wearer's, so a change of activity has to outweigh
# about three windows of the firmest doubt. Both are natural logarithms of class probabilities.
_CHANGE_COST = 9.0
_LEAST_PROBABILITY = 0.05


@dataclass(frozen=True, eq=False)
class Stretch:
    """Samples at 50 Hz with no gap, and for each its index into the model's answers."""

    time: Floats
    accel: Floats
    predicted: NDArray[np.intp]


def timelines(recordings: Sequence[Recording], model: Model) -> list[list[Stretch]]:
    """Each recording's stretches. Labels play no part."""
    groups: dict[object, list[int]] = {}
    for index, each in enumerate(recordings):
        groups.setdefault((each.wearer or index, each.position), []).append(index)
    result: list[list[Stretch]] = [[] for _ in recordings]
    for members in groups.values():
        parts = [(index, *part) for index in members for part in unbroken(recordings[index])]
        recogniser = Recogniser(model)
        for _, _, samples in parts:  # A first pass, from which it learns which way is up.
            _predicted(recogniser, model, samples[:, 0])
        for index, time, samples in parts:
            accel = samples[:, 0]
            result[index].append(Stretch(time, accel, _predicted(recogniser, model, accel)))
    return result


def _predicted(recogniser: Recogniser, model: Model, accel: Floats) -> NDArray[np.intp]:
    recogniser.gap()
    windows = recogniser.push(to_counts(accel))
    if not len(windows.probabilities):
        return np.full(len(accel), model.answers.index(UNKNOWN))
    path = steadiest_path(np.log(windows.probabilities + _LEAST_PROBABILITY), _CHANGE_COST)
    if model.stationary:
        is_posture = np.array(model.parents)[path] == model.stationary
        path[is_posture & ~windows.context["upright_known"]] = model.stationary
    nearest = (np.arange(len(accel)) - (WINDOW_SAMPLES - HOP_SAMPLES) // 2) // HOP_SAMPLES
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
