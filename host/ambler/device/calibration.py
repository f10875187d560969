"""Guides the user through a calibration. It tells from the samples when each step is done."""

import logging
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ambler.device import settings
from ambler.device.connection import Connection
from ambler.device.corrections import (
    Array,
    Calibration,
    Correction,
    fit_accelerometer,
    fit_magnetometer,
)
from ambler.device.ports import DeviceError
from ambler.frames import ACCEL_COUNTS_PER_G, GYRO_COUNTS_PER_RAD_S, RATE_HZ, Samples, SensorState

Say = Callable[[str], None]

SIDES = ("+X", "-X", "+Y", "-Y", "+Z", "-Z")
_PATIENCE_S = 120  # How long to wait for each side, and for the turning.
_SILENCE_S = 10
_STILL_ACCEL_G = 0.02
_STILL_GYRO_RAD_S = np.radians(1.5)
_UPRIGHT_COSINE = np.cos(np.radians(25))
# A direction's sector is its octant and its largest axis, which makes 24.
_SECTORS, _ENOUGH_SECTORS = 24, 22
_LEAST_TURNING_S = 10
# Noise at rest also points every way, so each axis must first swing by 30 microtesla.
_LEAST_SWING_COUNTS = 200

log = logging.getLogger(__name__)


def calibrate(
    connection: Connection, magnetometer: bool = True, say: Say = log.info
) -> Calibration:
    """Measures a new calibration and stores it on the device. If measuring fails, the old stays."""
    status = connection.status()
    if status.sensor != SensorState.RUNNING:
        raise DeviceError(f"{connection.name}: the sensor is not running. Ask `host doctor` why.")
    if status.private or status.tracker:
        mode = "private" if status.private else "tracker"
        raise DeviceError(
            f"{connection.name}: {mode} mode withholds the samples. "
            f"Turn it off with `host configure --{mode} off`."
        )
    record = settings.CALIBRATION
    stored = record.data_in(connection.read_settings(record.address, record.size))
    old = Calibration.from_bytes(stored) if stored and status.calibrated else Calibration()

    seconds = _uncorrected_seconds(connection, old)
    poses = _rest_on_six_sides(seconds, say)
    gyro_bias = np.median(poses[:, 3:6], axis=0)
    new = replace(old, accel=fit_accelerometer(poses[:, :3]), gyro=Correction(gyro_bias))
    if magnetometer and status.magnetometer:
        new = replace(new, mag=fit_magnetometer(_turn_every_way(seconds, say)))
    elif magnetometer:
        say("There is no working magnetometer, so that step is left out.")
    if not connection.apply(record.holding(new.to_bytes())).calibrated:
        raise DeviceError(f"{connection.name}: the device did not keep the calibration.")
    return new


def _uncorrected_seconds(connection: Connection, applied: Calibration) -> Iterator[Array]:
    """Yields a second at a time of accel, gyro and mag counts, with `applied` undone.

    A missing magnetic reading is NaN.
    """
    while True:
        rows: list[Array] = []
        for frame in connection.frames(_SILENCE_S):
            if isinstance(frame, Samples):
                rows.extend(frame.counts[:, :9].astype(float))
            if len(rows) >= RATE_HZ:
                break
        else:
            raise DeviceError(f"{connection.name}: samples stopped coming. Ask `host doctor` why.")
        accel, gyro, mag = np.split(np.array(rows), 3, axis=1)
        mag[~mag.any(axis=1)] = np.nan
        yield np.hstack([applied.accel.undo(accel), applied.gyro.undo(gyro), applied.mag.undo(mag)])


def side_at_rest(second: Array) -> str | None:
    """Which of SIDES points up in a second of counts, or None if the board is moving or tilted."""
    accel_g, gyro = second[:, :3] / ACCEL_COUNTS_PER_G, second[:, 3:6] / GYRO_COUNTS_PER_RAD_S
    if accel_g.std(axis=0).max() > _STILL_ACCEL_G or gyro.std(axis=0).max() > _STILL_GYRO_RAD_S:
        return None
    up = accel_g.mean(axis=0)
    axis = int(np.abs(up).argmax())
    if abs(up[axis]) <= _UPRIGHT_COSINE * np.linalg.norm(up):
        return None
    sign = "-" if up[axis] < 0 else "+"
    return sign + "XYZ"[axis]


def _rest_on_six_sides(seconds: Iterator[Array], say: Say) -> Array:
    """Waits for a still second on each side. Returns a row of mean accel and gyro for each."""
    say("Rest the board on each of its six sides, in any order, still for two seconds on each.")
    poses: dict[str, Array] = {}
    while remaining := [side for side in SIDES if side not in poses]:
        say(f"  still to point up: {' '.join(remaining)}")
        for _ in range(_PATIENCE_S):
            second = next(seconds)
            if (side := side_at_rest(second)) in remaining:
                poses[side] = second[:, :6].mean(axis=0)
                break
        else:
            raise DeviceError(
                f"In {_PATIENCE_S} s the board was never still with {' or '.join(remaining)} up. "
                "Prop it against something and calibrate again."
            )
    return np.array(list(poses.values()))


def _sectors_seen(readings: Array) -> int:
    """How many of the sectors around the readings' centre hold at least one reading."""
    if not len(readings) or np.ptp(readings, axis=0).min() < _LEAST_SWING_COUNTS:
        return 0
    low, high = readings.min(axis=0), readings.max(axis=0)
    directions = (readings - (low + high) / 2) / (high - low)
    octant = (directions > 0) @ [1, 2, 4]
    largest_axis = np.abs(directions).argmax(axis=1)
    return len(np.unique(3 * octant + largest_axis))


def _turn_every_way(seconds: Iterator[Array], say: Say) -> Array:
    """Collects magnetometer readings until they cover nearly every direction."""
    say("Now turn it slowly every way, away from steel and magnets.")
    readings = np.empty((0, 3))
    reported = 0
    for elapsed_s in range(_PATIENCE_S):
        mag = next(seconds)[:, 6:]
        readings = np.vstack([readings, mag[~np.isnan(mag[:, 0])]])
        seen = _sectors_seen(readings)
        if seen > reported:
            say(f"  {seen} of {_SECTORS} directions")
            reported = seen
        if seen >= _ENOUGH_SECTORS and elapsed_s >= _LEAST_TURNING_S:
            return readings
    raise DeviceError(
        f"In {_PATIENCE_S} s only {reported} of {_SECTORS} directions were seen. Calibrate again "
        "and turn it upside down too, or add --no-magnetometer."
    )
