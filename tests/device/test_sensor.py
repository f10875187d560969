"""The real image against the virtual sensor."""

import numpy as np
import pytest

from ambler.core.orientation import OrientationFilter
from ambler.device.motion import motion_rows
from ambler.device.shield import Compass, Shield
from ambler.frames import Activity, SensorState, Status, Tally, decode, encode
from ambler.model import find_model
from support.device import FIELD_UT, counts, numbered_motion, of_kind, sample_numbers, shipped_image


@pytest.fixture
def shield():
    with Shield(shipped_image().hex) as shield:
        shield.play(numbered_motion(30))
        yield shield


def test_samples_arrive_in_the_documented_units_and_axes(shield):
    serial = shield.run(3)
    frames = decode(serial)
    sent = counts(frames)
    assert np.array_equal(sent[:, :3], np.round(numbered_motion(3)[: len(sent), :3] * 4096))
    assert np.all(sent[:, 3:6] == (164, -328, 492))
    assert np.allclose(sent[:, 6:9] * 0.15, FIELD_UT, atol=0.2)
    assert np.array_equal(sample_numbers(frames), np.arange(len(sent)))
    assert [frame.sequence for frame in frames] == list(range(len(frames)))
    assert serial.startswith(b"".join(map(encode, frames)))
    assert of_kind(Status, frames)[0].model_id == find_model().id


def test_the_quaternion_is_the_hosts_bit_for_bit(shield):
    sent = counts(decode(shield.run(4)))
    expected = OrientationFilter().update(sent[:, :3], sent[:, 3:6], sent[:, 6:9])
    assert np.array_equal(sent[:, 9:], expected)


@pytest.mark.parametrize("error_ppm", [-30_000, 30_000])
def test_the_sensors_clock_sets_the_pace(shield, error_ppm):
    shield.set(sensor_clock_error_ppm=error_ppm)
    frames = decode(shield.run(10.4))
    assert np.array_equal(counts(frames)[:, 0], sample_numbers(frames))
    assert len(counts(frames)) == pytest.approx(500 * (1 + error_ppm / 1e6), abs=5)


@pytest.mark.parametrize(
    ("settings", "name", "magnetometer"),
    [
        ({"sensor_address": 0x69}, "MPU-9250", True),
        ({"sensor_id": 0x73}, "MPU-9255", True),
        ({"sensor_id": 0x70}, "MPU-6500", False),
        ({"sensor_id": 0x68, "sensor_address": 0x69}, "MPU-6050", False),
        ({"compass": Compass.SILENT}, "MPU-9250", False),
        ({"compass": Compass.ZEROS}, "MPU-9250", False),
    ],
)
def test_each_sensor_sold_as_an_mpu_9250_works_and_is_named(shield, settings, name, magnetometer):
    shield.set(**settings)
    frames = decode(shield.run(3))
    status = of_kind(Status, frames)[-1]
    assert (status.sensor_name, status.magnetometer, status.gaps) == (name, magnetometer, 0)
    assert status.sensor_address == settings.get("sensor_address", 0x68)
    assert np.array_equal(counts(frames)[:, 0], sample_numbers(frames))
    assert counts(frames)[:, 6:9].any() == magnetometer
    assert of_kind(Activity, frames)


def test_a_magnetometer_that_dies_in_use_is_dropped_without_a_gap(shield):
    serial = shield.run(1)
    shield.set(compass=Compass.SILENT)
    frames = decode(serial + shield.run(2))
    status = of_kind(Status, frames)[-1]
    assert (status.magnetometer, status.gaps) == (False, 0)
    assert not counts(frames)[50:, 6:9].any()


def test_a_saturated_magnetometer_gives_no_reading(shield):
    shield.play(motion_rows([0, 0, 1], 0, [4000, 4000, 0]), repeat=True)
    assert not counts(decode(shield.run(1)))[:, 6:9].any()


@pytest.mark.parametrize(
    ("settings", "state"),
    [
        ({"sensor_plugged": False}, SensorState.ABSENT),
        ({"sda_held_clocks": -1}, SensorState.SDA_LOW),
        ({"scl_shorted": True}, SensorState.SCL_LOW),
        ({"sensor_id": 0x12}, SensorState.UNSUPPORTED),
    ],
)
def test_a_sensor_that_cannot_be_used_is_reported(shield, settings, state):
    shield.set(**settings)
    frames = decode(shield.run(3))
    assert [frame.sensor for frame in frames if not isinstance(frame, Tally)] == [state] * 3
    assert shield.meters.resets == 0


@pytest.mark.parametrize(
    ("fault", "cure", "seconds"),
    [
        ({"sda_held_clocks": 8}, {}, 0),
        ({"sda_held_clocks": -1}, {"sda_held_clocks": 0}, 1),
        ({"scl_shorted": True}, {"scl_shorted": False}, 1),
        ({"sensor_plugged": False}, {"sensor_plugged": True}, 0.001),
        ({"sensor_plugged": False}, {"sensor_plugged": True}, 6),
    ],
)
@pytest.mark.parametrize("moment_s", [1.05, 1.0815])  # between transfers, and within one
def test_sampling_resumes_within_2_s_of_a_fault_and_the_gap_is_reported(
    shield, fault, cure, seconds, moment_s
):
    serial = shield.run(moment_s)
    shield.set(**fault)
    serial += shield.run(seconds)
    shield.set(**cure)
    frames = decode(serial + shield.run(3.5))
    numbers, played = sample_numbers(frames), counts(frames)[:, 0]
    (before,) = np.flatnonzero(np.diff(numbers) != 1)
    assert np.flatnonzero(np.diff(played) != 1).tolist() == [before]
    assert played[before + 1] - played[before] < (seconds + 2) * 50
    assert np.abs(numbers - played).max() <= 5  # the clock ran on through the gap
    assert of_kind(Status, frames)[-1].gaps == 1
    assert of_kind(Activity, frames)[0].sample == numbers[before + 100]
    assert shield.meters.resets == 0
