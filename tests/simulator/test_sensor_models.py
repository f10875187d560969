"""The simulated chips, read by Adafruit's drivers instead of our own."""

import importlib
import sys
import time
from unittest.mock import MagicMock

import numpy as np
import pytest

from ambler.simulator.motion import motion_rows
from ambler.simulator.shield import Shield, SimulatorError
from support.device import FIELD_UT
from support.needs import missing, simulator

ACCEL_G, TURN_DEG_S = (0.25, -0.5, 0.9), (10, -20, 30)


class Bus:
    """As much of CircuitPython's `busio.I2C` as the drivers use."""

    def __init__(self, shield):
        self.shield = shield

    def try_lock(self):
        return True

    def unlock(self):
        pass

    def writeto(self, address, buffer, start=0, end=None):
        self.writeto_then_readfrom(address, buffer, bytearray(), start, end)

    def writeto_then_readfrom(
        self, address, out, into, out_start=0, out_end=None, in_start=0, in_end=None
    ):
        count = len(into[in_start:in_end])
        try:
            self.shield.run(0.0002)
            into[in_start:in_end] = self.shield.transfer(
                address, bytes(out[out_start:out_end]), count
            )
        except SimulatorError as error:
            raise OSError("no acknowledgement") from error


@pytest.fixture
def adafruit(monkeypatch):
    simulator()
    for name in ("busio", "digitalio"):  # They would look for a board.
        monkeypatch.setitem(sys.modules, name, MagicMock())
    with Shield(None, sensor_start_ms=0) as shield:
        shield.hang()
        shield.play(motion_rows(ACCEL_G, TURN_DEG_S, FIELD_UT), repeat=True)

        def start(module, name, **parts):
            try:
                driver = importlib.import_module(module)
            except ModuleNotFoundError:
                missing(f"{module} is not installed")
            shield.set(**parts)
            with monkeypatch.context() as patch:
                patch.setattr(time, "sleep", shield.run)
                patch.setattr(sys.modules[module.split(".")[0]], "sleep", shield.run, raising=False)
                sensor = getattr(driver, name)(Bus(shield))
            getattr(sensor, "acceleration", None)  # The motion begins with the first reading.
            shield.run(0.1)
            return sensor

        yield start


@pytest.mark.parametrize(
    ("module", "name", "identity", "address"),
    [
        ("adafruit_mpu6050", "MPU6050", 0x68, 0x68),
        ("adafruit_lsm6ds.lsm6dsox", "LSM6DSOX", 0x6C, 0x6A),
        ("adafruit_lsm6ds.lsm6ds3trc", "LSM6DS3TRC", 0x6A, 0x6A),
        ("adafruit_icm20x", "ICM20948", 0xEA, 0x69),
    ],
)
def test_another_makers_driver_reads_the_motion(adafruit, module, name, identity, address):
    sensor = adafruit(module, name, sensor_id=identity, sensor_address=address)
    assert np.allclose(np.divide(sensor.acceleration, 9.80665), ACCEL_G, atol=0.001)
    assert np.allclose(np.degrees(sensor.gyro), TURN_DEG_S, atol=0.05)
    if name == "ICM20948":  # This driver leaves the field in the magnetometer's own axes.
        assert np.allclose(np.multiply(sensor.magnetic, (1, -1, -1)), FIELD_UT, atol=0.15)
    if name.startswith("LSM"):
        assert np.allclose(adafruit("adafruit_lis3mdl", "LIS3MDL").magnetic, FIELD_UT, atol=0.05)


def test_an_mpu_that_waits_for_a_slave_it_has_not_got_queues_nothing():
    simulator()
    queued = []
    for master_control in (0x0D, 0x4D):
        with Shield(None, sensor_id=0x70, sensor_start_ms=0) as shield:
            shield.hang()
            shield.play(motion_rows(ACCEL_G), repeat=True)
            for pair in (0x1A, 4), (0x19, 19), (0x23, 8), (0x24, master_control), (0x6A, 0x60):
                shield.transfer(0x68, bytes(pair), 0)
            shield.run(0.11)
            queued.append(int.from_bytes(shield.transfer(0x68, b"\x72", 2)))
    assert queued == [30, 0]
