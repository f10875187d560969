"""One 9-axis update on the ATmega328P: Ambler's filter beside floating-point Madgwick."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial.transform import Rotation

from ambler import frames
from ambler.bench import meter
from ambler.bench.broad import BroadTrial
from ambler.core import orientation as core
from ambler.errors import AmblerError
from ambler.signals.recording import Recording

SAMPLES_AT_REST = 60
SAMPLES_PER_TRIAL = 130
SYNTHETIC_SAMPLES = 300
COUNTS_PER_UNIT = frames.COUNTS_PER_UNIT[:9]


def sensor_counts(recording: Recording) -> core.Counts:
    """Rows of nine counts, as the MPU-9250 would give them."""
    assert recording.gyro is not None and recording.mag is not None
    counts = np.hstack([recording.accel, recording.gyro, recording.mag]) * COUNTS_PER_UNIT
    return np.clip(np.rint(counts), -32768, 32767).astype(np.int16)


def _start_of_motion(trial: BroadTrial) -> core.Counts:
    start = max(int(trial.scored.argmax()) - SAMPLES_AT_REST, 0)
    return sensor_counts(trial.recording)[start : start + SAMPLES_PER_TRIAL]


def timing_counts(trials: Sequence[BroadTrial]) -> core.Counts:
    """Samples to time the filters on: each trial's start of motion, or a synthetic tumble."""
    if trials:
        return np.vstack([_start_of_motion(trial) for trial in trials])
    time = np.arange(SYNTHETIC_SAMPLES) / 50
    rate = np.array([0.5, -1.0, 0.3])
    to_sensor = Rotation.from_rotvec(np.outer(time, rate)).inv()
    accel, mag = to_sensor.apply([0, 0, 1]), to_sensor.apply([0, 20, -44])
    return sensor_counts(Recording(time, accel, np.tile(rate, (len(time), 1)), mag))


def measure_fixed(counts: core.Counts, extra_flags: Sequence[str] = ()) -> meter.Measurement:
    core_sources = meter.core_sources("ambler_orientation", "ambler_q15")
    sources = [meter.SOURCES / "fixed_filter.c", *core_sources]
    return meter.measure(sources, counts.astype("<i2"), ("<i2", 4), extra_flags)


def measure_float(counts: core.Counts) -> meter.Measurement:
    """Measures floating-point Madgwick. It is handed floats, and not charged for converting."""
    samples = (counts / COUNTS_PER_UNIT).astype("<f4")
    return meter.measure([meter.SOURCES / "float_filter.c"], samples, ("<f4", 4))


def filter_costs(counts: core.Counts) -> dict[str, meter.Cost]:
    """The cost of each build of the filter, after checking that Ambler's match the host's."""
    expected = core.OrientationFilter().update(counts[:, :3], counts[:, 3:6], counts[:, 6:])
    builds = {"fixed": measure_fixed(counts), "portable": measure_fixed(counts, [meter.PORTABLE])}
    for name, build in builds.items():
        if not np.array_equal(np.asarray(build.outputs), expected):
            raise AmblerError(f"The {name} filter gives other results on AVR than on this host.")
    builds["float"] = measure_float(counts)
    return {name: build.cost for name, build in builds.items()}
