"""Orientation error on real trials, beside the well-known filters. Each has one setting for all."""

from collections.abc import Callable, Sequence

import numpy as np
from joblib import Parallel, delayed

from ambler.analysis.orientation import orient
from ambler.bench.broad import BroadTrial
from ambler.readers.units import STANDARD_GRAVITY_M_S2
from ambler.signals.recording import Floats, Recording

MADGWICK_GAIN = 0.12


def from_north_west_up(quaternions: Floats) -> Floats:
    """Converts north-west-up quaternions to east-north-up, by a quarter turn about the vertical."""
    w, x, y, z = quaternions.T
    return np.column_stack([w - z, x - y, y + x, z + w]) / np.sqrt(2)


def _sensors(recording: Recording) -> list[Floats]:
    """The gyroscope in rad/s, the acceleration in g and the field in microtesla."""
    sensors = (recording.gyro, recording.accel, recording.mag)
    return [np.ascontiguousarray(sensor, float) for sensor in sensors]


def _ambler(recording: Recording) -> Floats:
    return orient(recording).quaternion


def _ahrs(recording: Recording) -> Floats:
    from ahrs.filters import Madgwick

    tracked = Madgwick(*_sensors(recording), frequency=recording.rate_hz, gain=MADGWICK_GAIN)
    return from_north_west_up(np.asarray(tracked.Q))


def _imufusion(recording: Recording) -> Floats:
    """Runs Fusion with its bias estimate, and settings that halve its default error on BROAD."""
    import imufusion

    settings = imufusion.AhrsSettings(
        sample_rate=recording.rate_hz,
        gain=0.1,
        acceleration_rejection=90,
        magnetic_rejection=20,
        rejection_timeout=60,
    )
    tracker = imufusion.Ahrs().set_settings(settings)
    bias = imufusion.Bias().set_settings(imufusion.BiasSettings(sample_rate=recording.rate_hz))
    gyro, accel, mag = _sensors(recording)
    quaternions = [
        tracker.update(bias.update(rate_deg_s), *others).get_quaternion()
        for rate_deg_s, *others in zip(np.degrees(gyro), accel, mag, strict=True)
    ]
    return from_north_west_up(np.array(quaternions))


def _vqf(recording: Recording) -> Floats:
    from vqf import VQF

    gyro, accel, mag = _sensors(recording)
    tracked = VQF(1 / recording.rate_hz).updateBatch(gyro, accel * STANDARD_GRAVITY_M_S2, mag)
    return np.asarray(tracked["quat9D"])


FILTERS: dict[str, Callable[[Recording], Floats]] = {
    "ambler": _ambler,
    "ahrs": _ahrs,
    "imufusion": _imufusion,
    "vqf": _vqf,
}
"""Each filter, by the name of its package."""


def accuracy(package: str, trials: Sequence[BroadTrial]) -> dict[str, float]:
    """The mean, over trials, of the root mean square error while moving."""
    # Only ahrs, in pure Python, takes longer than starting a process does.
    with Parallel(n_jobs=-1 if package == "ahrs" else 1) as parallel:
        tracks = parallel(delayed(FILTERS[package])(trial.recording) for trial in trials)
    total, tilt = np.transpose(list(map(BroadTrial.errors_deg, trials, tracks)))
    figures = {"total_deg": total.mean(), "tilt_deg": tilt.mean(), "worst_total_deg": total.max()}
    return {name: float(degrees) for name, degrees in figures.items()}
