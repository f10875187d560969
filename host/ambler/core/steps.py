"""The first half of the step counter, which finds the peaks that its network is fitted to."""

import numpy as np
from numpy.typing import NDArray

from ambler.core import _tracker
from ambler.core.events import SAMPLES_FOR_EACH_AGE
from ambler.core.recogniser import checked_samples

# At this value the network's first output is convincing evidence, and its second is one step.
OUTPUT_SCALE = _tracker.STEP_SCALE
# Whether a point `found` a peak, and what is known of it. The first of a run has no `interval`.
PEAK = np.dtype(
    [("inputs", "u1", _tracker.STEP_INPUTS), ("age", "u1"), ("interval", "u1"), ("found", "?")]
)


def peaks(
    accel_q12: NDArray[np.int16], stepping: NDArray[np.uint8]
) -> tuple[NDArray[np.intp], NDArray[np.void]]:
    """The sample of each peak in a stretch with no gap, and its row of PEAK.

    stepping: for each sample, the recogniser's `stepping` as it was before that sample.
    """
    if len(stepping) != len(accel_q12):
        raise ValueError(f"expected {len(accel_q12)} values of stepping, got {len(stepping)}")
    at_points = np.ascontiguousarray(stepping[1::SAMPLES_FOR_EACH_AGE], np.uint8)
    rows = np.zeros(len(at_points), PEAK)
    _tracker.peaks(checked_samples(accel_q12), at_points, rows)
    points = np.flatnonzero(rows["found"])
    samples = SAMPLES_FOR_EACH_AGE * (points - rows["age"][points]) + 1
    return np.maximum(samples, 0), rows[points]
