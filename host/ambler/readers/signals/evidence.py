"""Tests, by physics, whether columns that have no name are what they might be."""

import numpy as np

from ambler.signals.recording import Floats

LARGEST_READING = 1e12  # A larger number is corruption. NaN fails a comparison with this too.

_SMOOTHING_S = 1.2  # This spans a stride, whose jolts would otherwise pass for tilting.
_LEAST_GYRO_AGREEMENT = 0.25
_LEAST_FIELD_EXPLAINED = 0.4
_SAME_SIGNAL = 0.8
_EXACT = 0.02  # Rounding can move a computed length of 1 this far.


def is_dead(accel: Floats) -> np.ndarray:
    """Marks samples of 0 or -1 on every axis, which is what a sensor that is silent reads.

    `accel` has a row for each axis.
    """
    x, y, z = accel
    dead = (x == y) & (y == z)
    return dead & (x <= 0) & ((x == -1) | (x > -0.01)) if dead.any() else dead


def is_rotation(columns: Floats, has_w: bool) -> bool:
    """Whether four columns are a quaternion, or nine a rotation matrix.

    `has_w` says that a column is named w, which makes a quaternion likelier.
    """
    rows = columns[np.isfinite(columns).all(axis=1)]
    if len(rows) < 5 or np.abs(rows).max() > 1 + _EXACT:
        return False
    if rows.shape[1] == 9:
        matrices = rows.reshape(-1, 3, 3)
        return bool(np.abs(matrices @ matrices.transpose(0, 2, 1) - np.eye(3)).max() < _EXACT)
    # Three columns of gravity beside a small fourth have length 1 too, but fit no worse without it.
    error, *without = (
        np.abs(np.linalg.norm(rows[:, part], axis=1) - 1).max()
        for part in (slice(4), slice(3), slice(1, 4))
    )
    is_exact = error < 2e-4 and rows.any(axis=0).all()
    return bool(error < _EXACT and (has_w or is_exact or error < min(without) / 3))


def turns_gravity(gyro: Floats, accel: Floats, period_s: float) -> bool:
    """Whether the direction of gravity moves as these rates say. Both have a row for each axis."""
    if _correlation(np.diff(gyro), np.diff(accel)) > _SAME_SIGNAL:
        return False  # It is the acceleration again, filtered or without gravity.
    up, rates = _smoothed(accel, period_s), _smoothed(gyro, period_s)
    if len(up) < 10 or not np.ptp(gyro, axis=1).all():
        return False
    up /= np.maximum(np.linalg.norm(up, axis=1, keepdims=True), 1e-9)
    seen, said = np.gradient(up, axis=0), np.cross(up, rates - rates.mean(axis=0))
    # A correlation does not depend on the gyroscope's unit, and its bias was subtracted above.
    return _correlation(seen, said) > _LEAST_GYRO_AGREEMENT


def could_be_rates(values: Floats, accel: Floats) -> bool:
    """Whether readings swing about zero like a gyroscope's, and do not copy the acceleration."""
    means = values.mean(axis=1, keepdims=True)
    swings, accel_swings = values - means, accel - accel.mean(axis=1, keepdims=True)
    is_centred = np.linalg.norm(means) < np.linalg.norm(swings.std(axis=1))
    return bool(is_centred and abs(_correlation(swings, accel_swings)) < 0.5)


def is_jumpy(accel: Floats) -> bool:
    """Whether acceleration changes more from row to row than a body's can in a millisecond."""
    return bool(np.linalg.norm(np.diff(accel)) > 0.1 * np.linalg.norm(accel))


def turns_like_a_field(mag: Floats, gyro: Floats, period_s: float) -> bool:
    """Whether `mag` turns against the gyroscope about some centre, as the Earth's field does."""
    field, rates = _smoothed(mag, period_s), _smoothed(gyro, period_s)
    if len(field) < 10 or not np.ptp(mag, axis=1).all():
        return False
    seen = np.gradient(field, axis=0).ravel()
    terms = np.column_stack([np.cross(each, rates).ravel() for each in (field, *np.eye(3))])
    left = seen - terms @ np.linalg.lstsq(terms, seen)[0]
    return bool(left @ left < (1 - _LEAST_FIELD_EXPLAINED) * (seen @ seen))


def tells_sensors_apart(marks: list[str], accel: Floats) -> bool:
    """Whether a column of marks separates the rows of different sensors.

    It does if a row is much closer to the last row with its own mark than to the row just above.
    """
    known = (np.abs(accel) < LARGEST_READING).all(axis=1)
    codes, accel = np.unique(marks, return_inverse=True)[1][known], accel[known]
    changes = np.flatnonzero(np.diff(codes))
    if len(changes) < 6 or np.bincount(codes).min() < 10:
        return False
    across = np.abs(accel[changes + 1] - accel[changes]).sum(axis=1)
    resumed = []
    for code in np.unique(codes):
        rows = np.flatnonzero(codes == code)
        resumed += np.abs(np.diff(accel[rows], axis=0)).sum(axis=1)[np.diff(rows) > 1].tolist()
    return bool(resumed and np.mean(across) > 2.5 * np.mean(resumed))


def _correlation(one: Floats, other: Floats) -> float:
    size = np.linalg.norm(one) * np.linalg.norm(other)
    return float((one * other).sum() / size) if size else 0.0


def _smoothed(values: Floats, period_s: float) -> Floats:
    """Smooths values with a row for each axis, and returns them with a column for each axis."""
    taps = np.hanning(min(max(round(_SMOOTHING_S / period_s), 3), values.shape[1]) + 2)[1:-1]
    return np.column_stack([np.convolve(axis, taps, "valid") for axis in values])
