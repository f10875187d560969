"""Turns a prediction's smoothed probability into how often such predictions are right."""

import numpy as np
from numpy.typing import NDArray
from sklearn.isotonic import IsotonicRegression

from ambler_codegen.model import CALIBRATION_POINTS

_PROBABILITIES = np.linspace(0, 1, CALIBRATION_POINTS)
# Each point starts with this many perfectly calibrated windows, so that a few cannot move it far.
_PRIOR_WINDOWS = 20

UNCALIBRATED = tuple(int(byte) for byte in np.rint(_PROBABILITIES * 255))


def calibrate(probability: NDArray[np.floating], right: NDArray[np.bool_]) -> tuple[int, ...]:
    """The table for `DeviceModel.calibration`, from predictions on held-out windows."""
    point = np.rint(np.clip(probability, 0, 1) * (CALIBRATION_POINTS - 1)).astype(np.intp)
    windows = np.bincount(point, minlength=CALIBRATION_POINTS) + _PRIOR_WINDOWS
    hits = np.bincount(point, right, CALIBRATION_POINTS) + _PRIOR_WINDOWS * _PROBABILITIES
    rising = IsotonicRegression().fit_transform(
        _PROBABILITIES, hits / windows, sample_weight=windows
    )
    return tuple(int(byte) for byte in np.rint(rising * 255))
