"""Real recordings, against optical ground truth and against floating point."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ambler.analysis.orientation import orient
from ambler.signals.recording import Recording
from support.float_orientation import track
from support.motions import errors_deg, rotations


def mean_errors_deg(trials):
    return np.mean([trial.errors_deg(orient(trial.recording).quaternion) for trial in trials], 0)


def rows_of(trial, rows):
    old = trial.recording
    recording = Recording(old.time[rows], old.accel[rows], old.gyro[rows], old.mag[rows])
    return replace(trial, recording=recording, truth=trial.truth[rows], scored=trial.scored[rows])


@pytest.mark.parametrize(
    ("number", "axes", "start"),
    [(3, 9, 1500), (24, 9, 1500), (32, 9, 500), (7, 6, 800), (21, 6, 1200), (10, 6, 3000)],
)
def test_fixed_point_follows_floating_point(trials, number, axes, start):
    recording = rows_of(trials[number], slice(start, start + 3500)).recording
    recording = recording if axes == 9 else replace(recording, mag=None)
    fixed = orient(recording).quaternion
    first = rotations(fixed)[0].as_matrix()

    floating = track(recording.accel, recording.gyro, recording.mag, 1 / recording.rate_hz, first)

    apart_deg = errors_deg(fixed, Rotation.from_matrix(floating))
    assert np.median(apart_deg) < 0.35
    assert apart_deg.max() < 1


def test_one_setting_is_accurate_on_all_trials(trials):
    total, tilt = mean_errors_deg(trials.values())
    assert total < 2.5
    assert tilt < 0.9


def test_six_axes_give_the_same_tilt(trials):
    blind = [replace(t, recording=replace(t.recording, mag=None)) for t in trials.values()]
    assert mean_errors_deg(blind)[1] == pytest.approx(mean_errors_deg(trials.values())[1], abs=0.05)


def test_every_second_sample_is_enough(trials):
    total, tilt = mean_errors_deg(rows_of(trial, slice(0, None, 2)) for trial in trials.values())
    assert total < 4.3
    assert tilt < 2.0


def test_a_magnet_fixed_to_the_sensor_is_ignored(trials):
    assert mean_errors_deg([trials[32]])[0] < 3


def test_a_start_in_motion_with_a_biased_gyroscope_settles(trials):
    trial = rows_of(trials[10], slice(2000, None))
    biased = replace(trial.recording, gyro=trial.recording.gyro + np.radians([2, -1.5, 0.3]))
    late = trial.scored & (biased.time > biased.time[0] + 60)
    assert mean_errors_deg([replace(trial, recording=biased, scored=late)])[1] < 1.5
