"""The real image with the shipped model, and ways to look at what it sent."""

from functools import cache
from itertools import groupby

import numpy as np

from ambler.device.connection import Connection
from ambler.device.project import image_for
from ambler.frames import Samples, Status, decode
from ambler.model import find_model
from ambler.simulator.motion import motion_rows
from ambler.simulator.shield import Shield
from support.gestures import gesture_model
from support.needs import simulator, tool

FIELD_UT = (15, 30, -45)


@cache
def shipped_image(*flags, chip="mpu9250"):
    tool("avr-gcc")
    simulator()
    return image_for(find_model(), extra_flags=flags, sensor_chip=chip)


@cache
def gesture_image():
    tool("avr-gcc")
    simulator()
    return image_for(gesture_model())


def numbered_motion(seconds):
    """Synthetic motion in which each sample's x acceleration, in counts, is its own number."""
    number = np.arange(round(seconds * 50))
    accel = np.column_stack([number / 4096, np.sin(number / 4) / 2, 1 + np.sin(number / 8) / 2])
    return motion_rows(accel, (10, -20, 30), FIELD_UT)


def of_kind(kind, frames):
    return [frame for frame in frames if isinstance(frame, kind)]


def counts(frames):
    return np.vstack([frame.counts for frame in of_kind(Samples, frames)])


def sample_numbers(frames):
    return np.concatenate([f.sample + np.arange(len(f)) for f in of_kind(Samples, frames)])


def running_shield(seconds=60, flags=(), **options):
    shield = Shield(shipped_image(*flags).hex, **options)
    shield.play(numbered_motion(seconds))
    return shield


def felt(shield, seconds):
    """The frames, and each cue as the tenths of a second that its pulses lasted."""
    serial, levels = b"", []
    for _ in range(seconds * 40):
        serial += shield.run(0.025)
        levels.append(shield.meters.cue_on)
    cues = [[]]
    for on, run in groupby(levels):
        tenths = round(len(list(run)) / 4)
        if on:
            cues[-1].append(tenths)
        elif tenths > 6:
            cues.append([])
    return decode(serial), [each for each in cues if each]


def last_status(frames):
    return of_kind(Status, frames)[-1]


def configured(edits):
    """The EEPROM of a device that has been started once and then given these settings."""
    with running_shield() as shield:
        shield.run(0.05)
        shield.edit_eeprom(edits)
        return shield.eeprom()


class ShieldPort:
    """A serial port on which simulated time passes whenever it is read."""

    def __init__(self, shield):
        self.shield = shield
        self.write = shield.send

    def read(self, _size):
        return self.shield.run(0.05)


def connection_to(shield):
    connection = Connection(ShieldPort(shield), "shield")
    connection.status()
    return connection
