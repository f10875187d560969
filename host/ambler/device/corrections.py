"""Corrections for the three sensors: how they are fitted, and how the device stores them."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

from ambler.errors import InputError
from ambler.frames import ACCEL_COUNTS_PER_G, MAG_COUNTS_PER_UT

Array = NDArray[np.float64]

_MATRIX_ONE = 8192
_LARGEST_OFFSET = 2**15
_LARGEST_ENTRY = 2  # A larger matrix entry could overflow the device's 32-bit sums.
_WORST_ACCEL_GAIN_ERROR = 0.15
_EARTHS_FIELD_UT = (15, 100)  # 25 to 65 outdoors; buildings bend it.
_WORST_FIELD_SPREAD = 0.08


@dataclass(frozen=True, eq=False)
class Correction:
    """corrected = matrix @ (reading - offset), in the sensor's counts."""

    offset: Array = field(default_factory=lambda: np.zeros(3))
    matrix: Array = field(default_factory=lambda: np.eye(3))

    def apply(self, readings: Array) -> Array:
        return (readings - self.offset) @ self.matrix.T

    def undo(self, corrected: Array) -> Array:
        return corrected @ np.linalg.pinv(self.matrix).T + self.offset


@dataclass(frozen=True, eq=False)
class Calibration:
    """The corrections of all three sensors."""

    accel: Correction = field(default_factory=Correction)
    gyro: Correction = field(default_factory=Correction)
    mag: Correction = field(default_factory=Correction)

    def to_bytes(self) -> bytes:
        """The corrections as int16: three offsets and nine Q13 matrix entries for each sensor."""
        parts = self.accel, self.gyro, self.mag
        offsets = np.round([part.offset for part in parts])
        matrices = np.round([part.matrix.ravel() * _MATRIX_ONE for part in parts])
        offsets_fit = (np.abs(offsets) < _LARGEST_OFFSET).all()
        matrices_fit = (np.abs(matrices) < _LARGEST_ENTRY * _MATRIX_ONE).all()
        if not (offsets_fit and matrices_fit):
            raise InputError("The corrections are too large for the device. Calibrate again.")
        return np.hstack([offsets, matrices]).astype("<i2").tobytes()

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        rows = np.frombuffer(data, "<i2").reshape(3, 12).astype(float)
        accel, gyro, mag = (
            Correction(row[:3], row[3:].reshape(3, 3) / _MATRIX_ONE) for row in rows
        )
        return cls(accel, gyro, mag)


def fit_accelerometer(poses: Array) -> Correction:
    """Fits each axis's offset and gain to the mean readings at rest on six sides.

    The fit only makes each reading 1 g long, so the poses need not be square to the axes.
    """

    def excess_g(guess: Array) -> Array:
        return np.linalg.norm((poses / ACCEL_COUNTS_PER_G - guess[:3]) * guess[3:], axis=1) - 1

    offset_g, gain = np.split(least_squares(excess_g, [0, 0, 0, 1, 1, 1]).x, 2)
    if np.abs(gain - 1).max() > _WORST_ACCEL_GAIN_ERROR:
        raise InputError(
            f"The accelerometer would need gains of {np.round(gain, 2).tolist()}, where a sound "
            "one is within a few percent of 1. Calibrate again, resting it on a table."
        )
    return Correction(offset_g * ACCEL_COUNTS_PER_G, np.diag(gain))


def fit_magnetometer(readings: Array) -> Correction:
    """Fits an ellipsoid to readings in all directions, and maps it to a sphere of equal volume.

    Hard iron moves the sphere of readings off the origin, and soft iron squeezes it.
    """
    mean, scale = readings.mean(axis=0), readings.std(axis=0).mean()
    x, y, z = ((readings - mean) / max(scale, 1)).T
    terms = [x * x, y * y, z * z, 2 * x * y, 2 * x * z, 2 * y * z, 2 * x, 2 * y, 2 * z]
    xx, yy, zz, xy, xz, yz, *linear = np.linalg.lstsq(np.column_stack(terms), np.ones(len(x)))[0]
    shape = np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]])
    curvatures, axes = np.linalg.eigh(shape)
    if curvatures.min() > 0:
        stretch = np.sqrt(curvatures / np.cbrt(curvatures.prod()))
        centre = mean - np.linalg.solve(shape, linear) * scale
        correction = Correction(centre, axes * stretch @ axes.T)
        field_ut = np.linalg.norm(correction.apply(readings), axis=1) / MAG_COUNTS_PER_UT
        plausible = _EARTHS_FIELD_UT[0] < field_ut.mean() < _EARTHS_FIELD_UT[1]
        steady = field_ut.std() < _WORST_FIELD_SPREAD * field_ut.mean()
        if plausible and steady and stretch.max() < _LARGEST_ENTRY:
            return correction
    raise InputError(
        "The magnetic field was not the Earth's alone. Calibrate again a metre away from steel, "
        "loudspeakers and the computer, or add --no-magnetometer."
    )
