"""The kinds of frame that a device sends, and their units. `ambler_frame.h` is the C side."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from ambler.chips import SENSOR_NAMES
from ambler.core.events import Kind
from ambler.core.orientation import (
    ACCEL_COUNTS_PER_G,
    GYRO_COUNTS_PER_RAD_S,
    MAG_COUNTS_PER_UT,
    QUATERNION_ONE,
)
from ambler.core.window import RATE_HZ

# A frame's counters wrap to zero at these values.
SESSION_RANGE = 2**16
SEQUENCE_RANGE = 2**16
SAMPLE_RANGE = 2**32

PERIOD_US = 1_000_000 // RATE_HZ
LONGEST_STEP_US = PERIOD_US * 3 // 2  # Samples are numbered, so one missing is enough for a gap.
SAMPLE_VALUES = 13
SAMPLE_BYTES = 2 * SAMPLE_VALUES
COUNTS_PER_UNIT = np.repeat(
    [ACCEL_COUNTS_PER_G, GYRO_COUNTS_PER_RAD_S, MAG_COUNTS_PER_UT, QUATERNION_ONE], [3, 3, 3, 4]
)


def wrapped_difference(value: int, reference: int, counter_range: int) -> int:
    """How far `value` is ahead of `reference` on a counter that wraps; negative if behind."""
    half = counter_range // 2
    return (value - reference + half) % counter_range - half


class SensorState(IntEnum):
    """Whether the sensor is sampling, or what is wrong with it or its I2C bus."""

    RUNNING = 0
    ABSENT = 1
    SDA_LOW = 2
    SCL_LOW = 3
    UNSUPPORTED = 4


class CardState(IntEnum):
    """The state of the SD card. NOT_BUILT means that the firmware has no card support."""

    NOT_BUILT = 0
    ABSENT = 1
    UNUSABLE = 2
    UNPREPARED = 3
    LOGGING = 4
    FULL = 5


class WifiState(IntEnum):
    """The state of the Wi-Fi module. NOT_BUILT means that the firmware has no Wi-Fi support."""

    NOT_BUILT = 0
    OFF = 1
    ABSENT = 2
    CONNECTING = 3
    SENDING = 4


@dataclass(frozen=True, slots=True)
class Frame:
    """The header that every frame has.

    Together `device`, `session` and `sample` identify a moment, whichever route the frame took.

    session: counts the device's starts; 16 bits.
    sequence: counts the session's frames; 16 bits.
    sample: counts 20 ms periods since the session began, even through a gap; 32 bits.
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
        """One row per sample: accel xyz, gyro xyz, mag xyz (zero if none), quaternion wxyz."""
        return np.frombuffer(self.data, "<i2").reshape(-1, SAMPLE_VALUES)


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
    """The device's report on itself. `sample` is its clock at the time.

    gaps: how many times sampling broke off in this session.
    private, tracker: the device is in that mode, and so sends no samples.
    signs, encrypts: what it does to the frames that it sends by Wi-Fi.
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
        """Whether the sender is the Arduino library, which has no sensor and takes no commands."""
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

    totals: the count of each Kind, including those in `events`.
    events: the events just found, oldest first. Each is its kind, and its age at `sample` in units
        of 40 ms.
    steps_a_minute: the cadence, which is zero unless steps are being counted.
    alarm: there has been a fall, and the wearer has neither got up nor pressed the button.
    """

    totals: tuple[int, ...]
    events: tuple[tuple[Kind, int], ...] = ()
    steps_a_minute: int = 0
    alarm: bool = False
    counts_steps: bool = True
    finds_falls: bool = True


@dataclass(frozen=True, slots=True)
class Gesture(Frame):
    """A gesture that was found at `sample`. The firmware sends it twice, with the same `sample`.

    gesture: index into the gestures of the model `model_id`.
    confidence: 0 to 255.
    age: how long before `sample` it ended, in units of 40 ms.
    """

    model_id: int
    gesture: int
    confidence: int
    age: int


@dataclass(frozen=True, slots=True)
class Reply(Frame):
    """The answer to a command. It goes by serial only and uses up no sequence number."""

    data: bytes
