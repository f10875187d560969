"""A synthetic, faulty sensor is calibrated through the real image."""

import json
import logging
from functools import partial

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ambler.chips import chip_named
from ambler.device import calibration, settings
from ambler.device.calibration import calibrate
from ambler.device.corrections import Calibration, Correction, fit_accelerometer, fit_magnetometer
from ambler.device.ports import DeviceError
from ambler.errors import InputError
from ambler.frames import decode
from ambler.simulator.motion import motion_rows
from ambler.simulator.virtual import VirtualDevice
from support.device import configured, connection_to, counts, running_shield
from support.needs import tool

EARTH_UT = np.array([0, 20, -44])
SOFT_IRON = np.array([[1.15, 0.08, -0.03], [0.08, 0.9, 0.05], [-0.03, 0.05, 0.98]])
SIDES = {"+X": (0, -90), "-X": (0, 90), "+Y": (90, 0), "-Y": (-90, 0), "+Z": (0, 0), "-Z": (180, 0)}


def readings(attitudes, noise=1):
    chance = np.random.default_rng(0)
    accel, field = attitudes.inv().apply([0, 0, 1]), attitudes.inv().apply(EARTH_UT)
    return motion_rows(
        chance.normal(accel * [1.03, 0.98, 1.01] + [0.05, -0.04, 0.2], 0.004 * noise),
        chance.normal([3, -5, 1.5], 0.1 * noise, accel.shape),
        chance.normal(field @ SOFT_IRON + [60, -25, 110], 0.5 * noise),
    )


def resting(side):
    askew = np.array(SIDES[side]) + 7
    return readings(Rotation.from_euler("xy", [askew] * 50, degrees=True))


def wearer_of(play):
    """Moves the virtual sensor as the calibration's prompts ask."""

    def hear(prompt):
        if "still to point up" in prompt:
            play(resting(prompt.split()[-1]))
        elif "turn it" in prompt:
            turns = np.outer(np.arange(2000) / 50, [1.9, 0.73, 0.31])
            play(readings(Rotation.from_euler("xyz", turns)))

    return hear


def test_a_calibrated_device_reads_true_whatever_it_held_before():
    wrong = Correction(np.array([100.0, -50, 30]), np.diag([1.1, 0.9, 1]))
    eeprom = configured(settings.CALIBRATION.holding(Calibration(wrong, wrong, wrong).to_bytes()))
    attitudes = Rotation.random(100, random_state=1)
    with running_shield(eeprom=eeprom) as shield:
        calibrate(connection_to(shield), say=wearer_of(partial(shield.play, repeat=True)))
        eeprom = shield.eeprom()
    with running_shield(eeprom=eeprom) as shield:
        shield.play(readings(attitudes, noise=0))
        sent = counts(decode(shield.run(3)))
    assert np.allclose(sent[:, :3] / 4096, attitudes.inv().apply([0, 0, 1]), atol=0.005)
    assert np.allclose(sent[:, 3:6] / 16.4, 0, atol=0.1)
    assert np.allclose(sent[:, 6:9] * 0.15, attitudes.inv().apply(EARTH_UT), atol=0.7)


def test_the_command_guides_a_six_axis_sensor_through_and_can_clear_the_result(host, monkeypatch):
    with VirtualDevice(speed=5, sensor_id=0x68) as device:
        wearer = logging.Handler()
        hear = wearer_of(device.play)
        wearer.emit = lambda record: hear(record.getMessage())
        monkeypatch.setattr(calibration.log, "handlers", [wearer])
        device.play(resting("+X"))
        outcome = host("calibrate", "--port", device.port, "--json")
        cleared = host("calibrate", "--port", device.port, "--clear", "--json")
    found = json.loads(outcome.out)
    assert np.allclose(found["gyro_bias_deg_s"], [3, -5, 1.5], atol=0.1)
    assert np.allclose(found["accel_offset_g"], [0.05, -0.04, 0.2], atol=0.005)
    assert "no working magnetometer" in outcome.err
    assert json.loads(cleared.out) == {"calibrated": False}


@pytest.mark.parametrize("chip", ["mpu9250", "lsm6dsox"])
def test_the_virtual_device_can_be_calibrated_with_no_help(host, chip):
    tool("avr-gcc")
    with VirtualDevice(speed=5, **chip_named(chip).parts) as device:
        found = json.loads(host("calibrate", "--port", device.port, "--json").out)
    assert np.allclose(found["accel_gain"], 1, atol=0.005)
    assert np.allclose(found["hard_iron_ut"], 0, atol=0.5)


def test_the_devices_correction_is_the_hosts_and_clips_at_the_rails():
    extreme = Correction(np.array([-30000.0, 30000, 0]), np.full((3, 3), 1.999) - 3 * np.eye(3))
    stored = Calibration(accel=extreme).to_bytes()
    raw = np.random.default_rng(0).choice([-32768, -30001, -1, 0, 29000, 32767], (100, 3))
    with running_shield(eeprom=configured(settings.CALIBRATION.holding(stored))) as shield:
        shield.play(motion_rows(raw / 4096))
        sent = counts(decode(shield.run(3)))[:, :3]
    exact = Calibration.from_bytes(stored).accel
    expected = np.clip(raw - exact.offset, -32768, 32767) @ exact.matrix.T
    assert np.abs(sent - np.clip(expected, -32768, 32767)).max() <= 0.5


def test_a_board_that_never_rests_is_given_up_on_and_nothing_is_stored(monkeypatch):
    monkeypatch.setattr(calibration, "_PATIENCE_S", 3)
    with running_shield() as shield:
        connection = connection_to(shield)
        before = shield.eeprom()
        with pytest.raises(DeviceError, match="never still"):
            calibrate(connection)
        assert shield.eeprom() == before


def test_private_mode_is_named_as_the_obstacle():
    with (
        running_shield(eeprom=configured(settings.private_mode(True))) as shield,
        pytest.raises(DeviceError, match="--private off"),
    ):
        calibrate(connection_to(shield))


def test_readings_that_no_sound_sensor_gives_are_refused():
    with pytest.raises(InputError, match="gains"):
        fit_accelerometer(np.vstack([np.eye(3), -np.eye(3)]) * 2048)
    for field in (np.random.default_rng(0).normal(0, 200, (500, 3)), np.ones((500, 3))):
        with pytest.raises(InputError, match="not the Earth's"):
            fit_magnetometer(field)
