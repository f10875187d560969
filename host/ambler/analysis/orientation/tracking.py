"""Feeds a recording to the device's filter, in the units and steps that the device would use."""

import logging
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ambler import sources
from ambler.analysis.orientation.track import Orientation, yaw_pitch_roll
from ambler.arguments import checked
from ambler.core import orientation as core
from ambler.errors import InputError
from ambler.readers import ReadOptions
from ambler.signals.recording import Floats, Recording
from ambler.signals.sampling import warn_of_units

log = logging.getLogger(__name__)

TESTED_RATES_HZ = (25, 400)
USABLE_RATES_HZ = (5, 2000)
RATE_TOLERANCE = 0.05

# A shorter gap is bridged by interpolation. Across a longer one the turn cannot be guessed.
LONGEST_BRIDGE_S = 0.3

# Only the field's direction and relative changes matter, so a field outside the Earth's range,
# which is probably in other units, is scaled to a typical strength.
EARTH_FIELD_MICROTESLA = (20, 70)
TYPICAL_FIELD_MICROTESLA = 50

INT16_MAX = np.iinfo(np.int16).max


@checked
def orient(
    source: str | Path | Recording,
    options: ReadOptions | None = None,
    workspace: str | Path | None = None,
) -> Orientation:
    """The sensor's orientation at each sample; from six axes if there is no magnetometer."""
    if isinstance(source, Recording):
        recording, name = source, source.name or "recording"
    else:
        recording, name = sources.read(source, options, workspace), str(source)
    if recording.gyro is None:
        raise InputError(
            f"{name}: there is no gyroscope data, and orientation cannot be tracked without it.\n"
            "Record or export the gyroscope too, in columns such as gyro_x, gyro_y, gyro_z."
        )
    _check_samples(
        name, time=recording.time, acceleration=recording.accel, gyroscope=recording.gyro
    )
    _check_rate(name, recording.rate_hz)
    warn_of_units(recording)

    time = np.asarray(recording.time, float) - recording.time[0]
    accel = recording.accel * core.ACCEL_COUNTS_PER_G
    gyro = np.asarray(recording.gyro, float) * core.GYRO_COUNTS_PER_RAD_S
    mag = _field_counts(recording.mag)
    if mag is None:
        log.info("%s: no magnetometer, so yaw starts at 0 and may drift.", name)
    if clipped := np.count_nonzero((np.abs(gyro) > INT16_MAX + 1).any(axis=1)):
        log.warning("%s: %d samples turn faster than 2000 deg/s and were clipped.", name, clipped)

    bounds = [0, *(np.flatnonzero(np.diff(time) > LONGEST_BRIDGE_S) + 1), len(time)]
    if len(bounds) > 2:
        log.warning("%s: orientation was found afresh after %d gap(s).", name, len(bounds) - 2)
    usual_s = 1 / (recording.rate_hz or 1)
    tracker = core.OrientationFilter()
    quaternions: Floats = np.empty((len(time), 4))
    for start, stop in pairwise(bounds):
        run = slice(start, stop)
        quaternions[run] = _track(
            tracker, usual_s, time[run], accel[run], gyro[run], None if mag is None else mag[run]
        )
    quaternions /= np.linalg.norm(quaternions, axis=1, keepdims=True)
    if mag is None:
        quaternions = _from_zero_yaw(quaternions)
    return Orientation(time, quaternions, has_north=mag is not None)


def _check_samples(name: str, time: Floats, **sensors: Floats) -> None:
    if not len(time):
        raise InputError(f"{name}: there are no samples. Record again.")
    for what, values in {"time": time, **sensors}.items():
        broken = np.argwhere(~np.isfinite(values))
        if len(broken):
            raise InputError(
                f"{name}: sample {broken[0, 0] + 1}: {what} is not a number. Remove that sample."
            )
    backward = np.flatnonzero(np.diff(time) <= 0)
    if len(backward):
        raise InputError(
            f"{name}: sample {backward[0] + 2}: time does not advance. Sort the samples."
        )


def _check_rate(name: str, rate_hz: float) -> None:
    def within(rates_hz: tuple[int, int]) -> bool:
        return rates_hz[0] * (1 - RATE_TOLERANCE) <= rate_hz <= rates_hz[1] * (1 + RATE_TOLERANCE)

    if rate_hz == 0 or within(TESTED_RATES_HZ):
        return
    slowest, fastest = TESTED_RATES_HZ
    problem = f"{name}: the rate is {rate_hz:.4g} Hz; the filter is made for {slowest} to {fastest}"
    if not within(USABLE_RATES_HZ):
        raise InputError(f"{problem} Hz.\nCheck the unit of time, or record within that range.")
    log.warning("%s Hz and may be less accurate here.", problem)


def _field_counts(mag: Floats | None) -> Floats | None:
    """The magnetic field in the filter's counts, or None if there is no reading at all.

    Missing readings become rows of zeros.
    """
    if mag is None:
        return None
    mag = np.where(np.isfinite(mag).all(axis=1, keepdims=True), mag, 0)
    strengths = np.linalg.norm(mag, axis=1)
    if not strengths.any():
        return None
    usual = np.median(strengths[strengths > 0])
    weakest, strongest = EARTH_FIELD_MICROTESLA
    scale = 1 if weakest <= usual <= strongest else TYPICAL_FIELD_MICROTESLA / usual
    return mag * (scale * core.MAG_COUNTS_PER_UT)


def _track(
    tracker: core.OrientationFilter,
    usual_s: float,
    time: Floats,
    accel: Floats,
    gyro: Floats,
    mag: Floats | None,
) -> core.Counts:
    """Runs the filter over samples with no long gap, and returns a quaternion for each.

    The first sample is repeated while the filter aligns itself, so even the first row is right.
    """
    positions, periods, step_of_sample = _plan_steps(time, usual_s)
    samples = np.arange(len(time))

    def at_steps(values: Floats) -> Floats:
        return np.column_stack([np.interp(positions, samples, axis) for axis in values.T])

    turned = np.cumsum(np.clip(at_steps(gyro), -INT16_MAX, INT16_MAX), axis=0)
    field = None
    if mag is not None:
        # The field is held rather than interpolated, because a row of zeros means no reading.
        field = _counts(mag[np.ceil(positions).astype(int)])
        field[: core.ALIGNMENT_SAMPLES] = _counts(mag[mag.any(axis=1).argmax()])
    tracker.realign()
    quaternions = tracker.update(
        _counts(at_steps(accel)), _counts(_rounded_steps(turned)), field, periods
    )
    return quaternions[step_of_sample]


def _plan_steps(
    time: Floats, usual_s: float
) -> tuple[Floats, NDArray[np.uint16], NDArray[np.int_]]:
    """The fractional sample that each step reads, its period, and each sample's last step.

    Dropped samples are interpolated. A period too long for the filter is split and its sample held.
    """
    samples = np.arange(len(time))
    slots = np.cumsum(np.r_[0, np.maximum(np.rint(np.diff(time) / usual_s), 1)]).astype(int)
    positions = np.interp(np.arange(slots[-1] + 1), slots, samples)
    # The filter reads periods in pairs of counts, and rounding may add one pair.
    pairs = np.diff(np.interp(positions, samples, time)) * core.PERIOD_COUNTS_PER_S / 2
    parts = np.maximum(np.ceil(pairs / (core.LONGEST_PERIOD_Q20 // 2 - 1)), 1)
    repeats = np.r_[core.ALIGNMENT_SAMPLES, parts].astype(int)
    periods = 2 * _rounded_steps(np.cumsum(np.repeat(np.r_[0, pairs / parts], repeats)))
    return np.repeat(positions, repeats), periods.astype(np.uint16), np.cumsum(repeats)[slots] - 1


def _rounded_steps(total: Floats) -> Floats:
    """Differences of the rounded running total, so that rounding never adds up to a drift."""
    return np.diff(np.rint(total), axis=0, prepend=0)


def _counts(values: Floats) -> NDArray[np.int16]:
    return np.clip(np.rint(values), -INT16_MAX, INT16_MAX).astype(np.int16)


def _from_zero_yaw(quaternions: Floats) -> Floats:
    """Turns all the quaternions about the vertical, so that the first has a yaw of zero."""
    half_yaw = yaw_pitch_roll(quaternions[:1])[0, 0] / 2
    w, x, y, z = quaternions.T
    return np.cos(half_yaw) * quaternions + np.sin(half_yaw) * np.column_stack([z, y, -x, -w])
