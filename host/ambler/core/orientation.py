"""The device's orientation filter, bit for bit, on the sensor's own counts."""

import math

import numpy as np
from numpy.typing import NDArray

from ambler.core import _orientation

ACCEL_COUNTS_PER_G = 4096
GYRO_COUNTS_PER_RAD_S = 16.4 * 180 / math.pi
MAG_COUNTS_PER_UT = 1 / 0.15
QUATERNION_ONE = 1 << 14
PERIOD_COUNTS_PER_S = 1 << 20
PERIOD_50_HZ = round(PERIOD_COUNTS_PER_S / 50)
LONGEST_PERIOD_Q20 = _orientation.LONGEST_PERIOD_Q20
ALIGNMENT_SAMPLES = _orientation.ALIGNMENT_SAMPLES

Counts = NDArray[np.int16]


class OrientationFilter:
    """The core's filter. It keeps its state between calls, so batches may be of any size."""

    def __init__(self) -> None:
        self._state = bytearray(_orientation.STATE_BYTES)

    def update(
        self,
        accel_q12: Counts,
        gyro: Counts,
        mag: Counts | None = None,
        period_q20: int | NDArray[np.uint16] = PERIOD_50_HZ,
    ) -> Counts:
        """Returns a quaternion (w, x, y, z) for each sample. A `mag` row of zeros is no reading."""
        count = len(accel_q12)
        periods = np.empty(count, np.uint16)
        periods[:] = period_q20
        quaternions_q14 = np.empty((count, 4), np.int16)
        _orientation.update(
            self._state,
            _rows(accel_q12, count),
            _rows(gyro, count),
            None if mag is None else _rows(mag, count).data,
            periods,
            quaternions_q14,
        )
        return quaternions_q14

    def realign(self) -> None:
        """Makes the next ALIGNMENT_SAMPLES find up and north again, as is needed after a gap."""
        _orientation.realign(self._state)


def _rows(counts: Counts, count: int) -> Counts:
    if counts.dtype != np.int16 or counts.shape != (count, 3):
        raise ValueError(f"expected int16 {(count, 3)}, got {counts.dtype} {counts.shape}")
    return np.ascontiguousarray(counts)
