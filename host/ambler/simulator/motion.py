"""Movement in the form that the virtual sensor plays."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ambler.frames import ACCEL_COUNTS_PER_G
from ambler.signals.sampling import Block

Motion = NDArray[np.float32]
"""A row every 20 ms: acceleration in g, turn in degrees a second, field in microtesla."""

_GAP = np.full((1, 9), np.nan, np.float32)


def motion_rows(accel_g: ArrayLike, gyro_deg_s: ArrayLike = 0, mag_ut: ArrayLike = 0) -> Motion:
    """Joins the three sensors' values into motion. A constant is repeated for every row."""
    sensors = np.broadcast_arrays(np.atleast_2d(accel_g), gyro_deg_s, mag_ut)
    return np.nan_to_num(np.hstack(sensors)).astype(np.float32)


def motion_from(blocks: Iterable[Block]) -> Motion:
    """Turns blocks of samples into motion, with a row of NaN for each gap.

    At a gap the sensor falls silent, and it plays on once the firmware has restarted it.
    """
    parts = [_GAP[:0]]
    for block in blocks:
        if block.after_gap and len(parts) > 1:
            parts.append(_GAP)
        gyro = 0 if block.gyro is None else np.degrees(block.gyro)
        mag = 0 if block.mag is None else block.mag
        parts.append(motion_rows(block.accel_q12 / ACCEL_COUNTS_PER_G, gyro, mag))
    return np.concatenate(parts)
