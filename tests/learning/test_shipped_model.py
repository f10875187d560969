"""The shipped model on what it has never seen."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import ambler
from support.models import shipped

TIME = np.arange(1000) / 50
TRAVEL = {"walking", "upstairs", "downstairs", "on foot", "jogging", "running", "biking"}


@pytest.fixture(scope="module")
def hapt(datasets):
    return ambler.load("hapt")


def confident_travel(accel_g):
    rows = ambler.predict(ambler.Recording(TIME, accel_g), shipped())
    return sum(row.activity in TRAVEL and row.confidence > 0.6 for row in rows)


def test_it_carries_over_to_another_device_and_position_any_way_up(hapt):
    result = ambler.evaluate(hapt, model=shipped(), rotate=True)
    assert result.accuracy >= 0.86
    assert result.median_delay_s <= 3
    assert result.calibration_error < 0.05


def test_a_phone_at_20_hz_loses_little(hapt):
    def slow(recording):
        time = np.arange(0, recording.time[-1], 1 / 20)
        axes = [np.interp(time, recording.time, axis) for axis in recording.accel.T]
        return replace(recording, time=time, accel=np.column_stack(axes), gyro=None)

    full, slowed = (ambler.evaluate(each, model=shipped()) for each in (hapt, map(slow, hapt)))
    assert slowed.accuracy > full.accuracy - 0.03


@pytest.mark.parametrize("line", [(0, 0, 1), (1, 0, 0), (0.6, 0, 0.8)])
@pytest.mark.parametrize("rate_hz", [2, 3, 5, 8])
def test_synthetic_shaking_is_not_confident_travel(rate_hz, line):
    shake = np.outer(1.5 * np.sin(2 * np.pi * rate_hz * TIME), line)
    assert (
        confident_travel(shake + np.random.default_rng(0).normal((0, 0, 1), 0.05, (1000, 3))) == 0
    )


def test_a_synthetic_drop_on_a_desk_is_not_confident_travel():
    accel = np.random.default_rng(0).normal((0, 0, 1), 0.004, (1000, 3))
    accel[500:520] = 0
    accel[520:523] = [(2, 1, 7), (-1, 0, -2), (0, 1, 3)]
    assert confident_travel(accel) == 0


def activities_of(recording):
    return [row.activity for row in ambler.predict(recording, shipped())]


def test_a_drivers_wrist_stays_seated_through_a_bump(samples):
    drive = ambler.read(samples / "field/driving_wrist.csv")
    assert set(activities_of(drive)) <= {"sitting", "stationary"}


def test_a_slow_walk_is_walking_and_not_stairs(samples):
    named = activities_of(ambler.read(samples / "field/slow_walk.csv"))
    assert named.count("walking") >= 0.85 * len(named)


def test_a_walk_puts_a_wrong_upright_right(hapt):
    recording = hapt[0]
    walk = next(span for span in recording.labels if span.activity == "walking")
    steps = recording.accel[(recording.time >= walk.start_s) & (recording.time < walk.end_s)]
    lying = next(span for span in recording.labels if span.activity == "lying")
    rest = recording.accel[(recording.time >= lying.start_s) & (recording.time < lying.end_s)]
    # The first walk is turned so that the wearer's lying would read as upright.
    wrong = Rotation.align_vectors([rest.mean(axis=0)], [steps.mean(axis=0)])[0].apply(steps)

    def last_activity(*parts):
        accel = np.concatenate(parts)
        return activities_of(ambler.Recording(np.arange(len(accel)) / 50, accel))[-1]

    assert last_activity(wrong, rest) != "lying"
    assert last_activity(wrong, steps, steps, rest) == "lying"
