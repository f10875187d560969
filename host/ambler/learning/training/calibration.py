"""Turns the forest's smoothed share of an answer into how often such answers are right."""

import numpy as np
from numpy.typing import NDArray
from sklearn.isotonic import IsotonicRegression

from ambler_codegen.model import CALIBRATION_POINTS

_SHARES = np.linspace(0, 1, CALIBRATION_POINTS)
# Where few windows say otherwise, a share is taken at its word.
_PRIOR_WINDOWS = 20

UNCALIBRATED = tuple(int(byte) for byte in np.rint(_SHARES * 255))


def calibrate(share: NDArray[np.floating], right: NDArray[np.bool_]) -> tuple[int, ...]:
    """The table for `DeviceModel.calibration`, from answers on windows left out of training."""
    point = np.rint(np.clip(share, 0, 1) * (CALIBRATION_POINTS - 1)).astype(np.intp)
    windows = np.bincount(point, minlength=CALIBRATION_POINTS) + _PRIOR_WINDOWS
    hits = np.bincount(point, right, CALIBRATION_POINTS) + _PRIOR_WINDOWS * _SHARES
    rising = IsotonicRegression().fit_transform(_SHARES, hits / windows, sample_weight=windows)
    return tuple(int(byte) for byte in np.rint(rising * 255))
