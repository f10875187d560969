"""The real image against each virtual sensor."""

from contextlib import contextmanager

import numpy as np
import pytest

from ambler.chips import CHIPS, chip_named
from ambler.core.orientation import OrientationFilter
from ambler.device import settings
from ambler.device.diagnosis import describe_sensor
from ambler.frames import Activity, SensorState, Status, Tally, decode, encode
from ambler.model import find_model
from ambler.simulator.motion import motion_rows
from ambler.simulator.shield import Compass, Shield
from support.device import (
    FIELD_UT,
    configured,
    counts,
    last_status,
    numbered_motion,
    of_kind,
    sample_numbers,
    shipped_image,
)


@pytest.fixture(params=CHIPS, ids=lambda chip: chip.name)
def chip(request):
    return request.param


@contextmanager
def built_for(name, **options):
    with Shield(shipped_image(chip=name).hex, **chip_named(name).parts | options) as shield:
        shield.play(numbered_motion(15))
        yield shield


@pytest.fixture
def shield(chip):
    with built_for(chip.name) as shield:
        yield shield


def assert_unbroken(frames):
    """An LSM6DS's counts are 0.06 % smaller, which is under one for the first 800 samples."""
    assert np.abs(counts(frames)[:, 0] - sample_numbers(frames)).max() <= 1
    assert np.array_equal(sample_numbers(frames), np.arange(len(counts(frames))))
    assert last_status(frames).gaps == 0


def test_samples_arrive_at_50_hz_in_the_documented_units_and_axes(chip, shield):
    serial = shield.run(3)
    frames = decode(serial)
    sent = counts(frames)
    played = np.round(numbered_motion(3)[: len(sent), :3] * 4096)
    assert np.abs(sent[:, :3] - played).max() <= (20 if chip.resampled else 0)
    assert np.abs(sent[:, 3:6] - (164, -328, 492)).max() <= chip.resampled
    assert np.allclose(sent[:, 6:9] * 0.15, FIELD_UT, atol=0.2)
    assert np.array_equal(sample_numbers(frames), np.arange(len(sent)))
    assert [frame.sequence for frame in frames] == list(range(len(frames)))
    assert serial.startswith(b"".join(map(encode, frames)))
    status = of_kind(Status, frames)[0]
    assert (status.model_id, status.magnetometer, status.slow_bus) == (find_model().id, True, False)


def test_the_rails_clip_and_do_not_wrap(shield):
    shield.play(motion_rows([9, -9, 9], [-2400, 2400, 2400]), repeat=True)
    assert np.all(counts(decode(shield.run(1)))[:, :6] * np.array([1, -1, 1, -1, 1, 1]) >= 32767)


def test_the_quaternion_is_the_hosts_bit_for_bit(shield):
    sent = counts(decode(shield.run(4)))
    expected = OrientationFilter().update(sent[:, :3], sent[:, 3:6], sent[:, 6:9])
    assert np.array_equal(sent[:, 9:], expected)


@pytest.mark.parametrize("error_ppm", [-30_000, 30_000])
def test_the_sensors_clock_sets_the_sample_rate(shield, error_ppm):
    shield.set(sensor_clock_error_ppm=error_ppm)
    frames = decode(shield.run(10.4))
    assert_unbroken(frames)
    assert len(counts(frames)) == pytest.approx(500 * (1 + error_ppm / 1e6), abs=5)


@pytest.mark.parametrize(
    ("driver", "parts", "name", "magnetometer"),
    [
        ("mpu9250", {"sensor_address": 0x69}, "MPU-9250", True),
        ("mpu9250", {"sensor_id": 0x73}, "MPU-9255", True),
        ("mpu9250", {"sensor_id": 0x70}, "MPU-6500", False),
        ("mpu9250", {"sensor_id": 0x68, "sensor_address": 0x69}, "MPU-6050", False),
        *[
            ("mpu9250", {"sensor_id": each}, f"MPU clone (WHO_AM_I {each:#x})", False)
            for each in (0x75, 0x78, 0x98)
        ],
        ("lsm6dsox", {"sensor_address": 0x6B}, "LSM6DSOX", True),
        ("lsm6ds3", {"sensor_address": 0x6B}, "LSM6DS3TR-C", True),
        ("lsm6ds3", {"sensor_id": 0x69}, "LSM6DS3", True),
        ("icm20948", {"sensor_address": 0x68}, "ICM-20948", True),
    ],
)
def test_each_chip_works_at_each_address_and_is_named(driver, parts, name, magnetometer):
    with built_for(driver, **parts) as shield:
        frames = decode(shield.run(3))
    status = last_status(frames)
    assert (status.sensor_name, status.magnetometer) == (name, magnetometer)
    assert status.sensor_address == parts.get("sensor_address", chip_named(driver).address)
    assert_unbroken(frames)
    assert counts(frames)[:, 6:9].any() == magnetometer
    assert of_kind(Activity, frames)


def test_a_clone_that_does_not_behave_like_an_mpu_is_refused():
    with built_for("mpu9250", sensor_id=0x98, sensor_fifo_works=False) as shield:
        statuses = of_kind(Status, decode(shield.run(4)))
    assert {status.sensor for status in statuses} == {SensorState.UNSUPPORTED}
    assert "does not behave like an MPU" in describe_sensor(statuses[-1]).text


@pytest.mark.parametrize("fitted", CHIPS, ids=lambda chip: chip.name)
def test_another_chip_is_named_with_the_command_for_it(chip, fitted):
    with built_for(chip.name, **fitted.parts) as shield:
        status = last_status(decode(shield.run(1.5)))
    finding = describe_sensor(status)
    assert status.sensor_name in finding.text and "unknown" not in finding.text
    assert (f"`host flash --sensor-chip {fitted.name}`" in finding.text) == (fitted != chip)
    assert (finding.level == "problem") == (fitted != chip)


def test_an_icm_that_another_program_left_in_another_bank_is_found():
    with built_for("icm20948", sensor_start_ms=0) as shield:
        shield.transfer(0x69, b"\x7f\x20", 0)
        frames = decode(shield.run(2))
    assert last_status(frames).sensor_name == "ICM-20948"
    assert_unbroken(frames)


@pytest.mark.parametrize("compass", [Compass.SILENT, Compass.ZEROS])
def test_without_a_working_magnetometer_six_axes_are_sent(shield, compass):
    shield.set(compass=compass)
    frames = decode(shield.run(3))
    assert_unbroken(frames)
    assert not last_status(frames).magnetometer and not counts(frames)[:, 6:9].any()


def test_a_magnetometer_that_dies_in_use_is_dropped_without_a_gap(shield):
    serial = shield.run(1)
    shield.set(compass=Compass.SILENT)
    frames = decode(serial + shield.run(2))
    status = last_status(frames)
    assert (status.magnetometer, status.gaps) == (False, 0)
    assert counts(frames)[0, 6:9].any() and not counts(frames)[50:, 6:9].any()


def test_a_saturated_magnetometer_gives_no_reading(shield):
    shield.play(motion_rows([0, 0, 1], 0, [4000, 4000, 0]), repeat=True)
    assert not counts(decode(shield.run(1)))[:, 6:9].any()


def test_tracker_mode_switches_off_all_but_the_accelerometer_and_keeps_the_rate(chip):
    with built_for(chip.name, eeprom=configured(settings.Wearing(True).edits())) as shield:
        frames = decode(shield.run(10.7))
        assert not shield.meters.gyro_on and not shield.meters.compass_on
    assert [frame.sample for frame in of_kind(Activity, frames)] == list(range(99, 500, 50))


@pytest.mark.parametrize("bus", [{"no_pull_ups": True}, {"bus_fastest_khz": 100}])
def test_a_bus_that_is_no_good_at_400_khz_works_at_100_from_the_start(chip, bus):
    with built_for(chip.name, **bus) as shield:
        frames = decode(shield.run(4))
    first = of_kind(Status, frames)[0]
    assert (first.sensor, first.slow_bus) == (SensorState.RUNNING, True)
    assert first.sensor_address == chip.address
    assert_unbroken(frames)
    assert counts(frames)[:, 6:9].all()


def test_a_bus_that_goes_bad_in_use_costs_one_gap(shield):
    shield.run(1)
    shield.set(bus_fastest_khz=100)
    status = last_status(decode(shield.run(3)))
    assert (status.sensor, status.slow_bus, status.gaps) == (SensorState.RUNNING, True, 1)


@pytest.mark.parametrize(
    ("fault", "state"),
    [
        ({"sensor_plugged": False}, SensorState.ABSENT),
        ({"sda_held_clocks": -1}, SensorState.SDA_LOW),
        ({"scl_shorted": True}, SensorState.SCL_LOW),
        ({"sensor_id": 0x12}, SensorState.UNSUPPORTED),
    ],
)
def test_a_sensor_that_cannot_be_used_is_reported(shield, fault, state):
    shield.set(**fault)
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
@pytest.mark.parametrize("moment_s", [1.05, 1.0215, 1.0615, 1.0815])  # between transfers, or within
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
    assert np.flatnonzero(np.abs(np.diff(played) - 1) > 1).tolist() == [before]
    assert played[before + 1] - played[before] < (seconds + 2) * 50
    assert np.abs(numbers - played).max() <= 6  # the clock ran on through the gap
    assert last_status(frames).gaps == 1
    assert of_kind(Activity, frames)[0].sample == numbers[before + 100]
    assert shield.meters.resets == 0
