"""The shipped model on what it has never seen."""

from dataclasses import replace

import numpy as np
import pytest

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


def shakes():
    """Each rate along each line. The shipped model takes one of them for running."""
    called_running = pytest.mark.xfail(
        strict=True, reason="a 3 Hz vertical shake is called running"
    )
    for line in [(0, 0, 1), (1, 0, 0), (0.6, 0, 0.8)]:
        for rate_hz in [2, 3, 5, 8]:
            marks = [called_running] if (rate_hz, line) == (3, (0, 0, 1)) else []
            yield pytest.param(rate_hz, line, marks=marks)


@pytest.mark.parametrize(("rate_hz", "line"), list(shakes()))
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
