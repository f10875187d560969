"""What a device can say. `ambler_frame.h` is the other side of these types."""

import math
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from ambler.core.events import Kind

RATE_HZ = 50
PERIOD_US = 1_000_000 // RATE_HZ
LONGEST_STEP_US = PERIOD_US * 3 // 2  # Samples are numbered, so one missing is enough for a gap.
ACCEL_COUNTS_PER_G = 4096
GYRO_COUNTS_PER_RAD_S = 16.4 * 180 / math.pi
MAG_COUNTS_PER_UT = 1 / 0.15
QUATERNION_ONE = 16384
SAMPLE_BYTES = 26
COUNTS_PER_UNIT = np.repeat(
    [ACCEL_COUNTS_PER_G, GYRO_COUNTS_PER_RAD_S, MAG_COUNTS_PER_UT, QUATERNION_ONE], [3, 3, 3, 4]
)

SENSOR_NAMES = {
    **{0x68: "MPU-6050", 0x70: "MPU-6500", 0x71: "MPU-9250", 0x73: "MPU-9255"},
    **{0x69: "LSM6DS3", 0x6A: "LSM6DS3TR-C", 0x6C: "LSM6DSOX", 0xEA: "ICM-20948"},
    **{identity: f"MPU clone (WHO_AM_I {identity:#04x})" for identity in (0x75, 0x78, 0x98)},
}


class SensorState(IntEnum):
    RUNNING = 0
    ABSENT = 1
    SDA_LOW = 2
    SCL_LOW = 3
    UNSUPPORTED = 4


class CardState(IntEnum):
    NOT_BUILT = 0
    ABSENT = 1
    UNUSABLE = 2
    UNPREPARED = 3
    LOGGING = 4
    FULL = 5


class WifiState(IntEnum):
    NOT_BUILT = 0
    OFF = 1
    ABSENT = 2
    CONNECTING = 3
    SENDING = 4


@dataclass(frozen=True, slots=True)
class Frame:
    """`device`, `session` and `sample` name a moment, whichever route the frame took.

    session: counts the device's starts; 16 bits.
    sequence: counts the session's frames; 16 bits.
    sample: 20 ms periods since the session began, which run on through a gap; 32 bits.
    """

    device: int
    session: int
    sequence: int
    sample: int


@dataclass(frozen=True, slots=True)
class Samples(Frame):
    """Consecutive samples, of which `sample` is the first. `data` is 13 int16 for each."""

    data: bytes

    def __len__(self) -> int:
        return len(self.data) // SAMPLE_BYTES

    @property
    def counts(self) -> NDArray[np.int16]:
        """A row a sample: accel x y z, gyro x y z, mag x y z (zero if none), quaternion w x y z."""
        return np.frombuffer(self.data, "<i2").reshape(-1, SAMPLE_BYTES // 2)


@dataclass(frozen=True, slots=True)
class Activity(Frame):
    """The prediction for the window that ends with `sample`.

    activity: index into the `answers` of the model `model_id`.
    confidence: 0 to 255.
    features: the forest's inputs; empty in private mode and tracker mode.
    """

    model_id: int
    activity: int
    confidence: int
    features: bytes = b""


@dataclass(frozen=True, slots=True)
class Status(Frame):
    """How the device is. `sample` is its clock; `gaps` counts the times sampling broke off.

    punctual: its statuses keep to whole seconds of the board's own clock.
    slow_bus: I2C has fallen back to 100 kHz.
    """

    model_id: int
    sensor: SensorState = SensorState.RUNNING
    sensor_id: int = 0x71
    sensor_address: int = 0x68
    magnetometer: bool = True
    calibrated: bool = False
    private: bool = False
    card: CardState = CardState.ABSENT
    wifi: WifiState = WifiState.OFF
    gaps: int = 0
    tracker: bool = False
    cues: bool = False
    signs: bool = False
    encrypts: bool = False
    punctual: bool = False
    slow_bus: bool = False

    @property
    def from_sketch(self) -> bool:
        """It comes from the Arduino library, which is handed its samples and takes no commands."""
        return self.sensor == SensorState.RUNNING and not self.sensor_address

    @property
    def sensor_name(self) -> str:
        if self.from_sketch:
            return "the sketch's own sensor"
        return SENSOR_NAMES.get(self.sensor_id, f"unknown chip (WHO_AM_I {self.sensor_id:#04x})")


@dataclass(frozen=True, slots=True)
class Mark(Frame):
    """The button was pressed at `sample`."""


@dataclass(frozen=True, slots=True)
class Tally(Frame):
    """The session's totals of steps and falls, sent with each event and once a second.

    totals: for each Kind, `events` included.
    events: those just found, oldest first: the kind, and how many 40 ms before `sample`.
    steps_a_minute: zero unless steps are being counted.
    alarm: there has been a fall, and the wearer has neither got up nor pressed the button.
    """

    totals: tuple[int, ...]
    events: tuple[tuple[Kind, int], ...] = ()
    steps_a_minute: int = 0
    alarm: bool = False
    counts_steps: bool = True
    finds_falls: bool = True


@dataclass(frozen=True, slots=True)
class Reply(Frame):
    """The answer to a command. It goes by serial only and uses up no sequence number."""

    data: bytes
