"""The one type that every reader yields."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ambler.errors import InputError

Floats = NDArray[np.floating]


@dataclass(frozen=True)
class Span:
    """An activity from `start_s` up to `end_s`, on its recording's clock."""

    start_s: float
    end_s: float
    activity: str


@dataclass(frozen=True, eq=False)
class Recording:
    """Motion at the rate it was recorded. A gap is a jump in `time`, never filled in.

    time: seconds from the first sample, strictly increasing.
    accel: a row of x, y, z for each time, in g, gravity included; a resting axis that points up
        reads +1.
    gyro: the same shape in rad/s, if recorded.
    mag: the same shape in microtesla and in the accelerometer's axes, if recorded.
    wearer: who wore the sensor; evaluation never puts one wearer on both sides of a split.
    start_utc: Unix time of the first sample, if known.
    longest_step_s: a longer step in `time` is a gap. None allows for the jitter of phones' clocks.
    """

    time: Floats
    accel: Floats
    gyro: Floats | None = None
    mag: Floats | None = None
    labels: tuple[Span, ...] = ()
    wearer: str = ""
    position: str = ""
    name: str = ""
    start_utc: float | None = None
    longest_step_s: float | None = None

    def __post_init__(self) -> None:
        expected = (len(self.time), 3)
        for sensor in ("accel", "gyro", "mag"):
            values = getattr(self, sensor)
            if values is not None and np.shape(values) != expected:
                raise InputError(
                    f"{self.name or 'recording'}: {sensor} has shape {np.shape(values)}, "
                    f"expected {expected}: a row of x, y, z for each time."
                )

    def __len__(self) -> int:
        return len(self.time)

    @property
    def rate_hz(self) -> float:
        """The usual sampling rate, which gaps do not lower."""
        return float(1 / np.median(np.diff(self.time))) if len(self) > 1 else 0.0

    @property
    def duration_s(self) -> float:
        """From the first sample to the end of the last one, gaps included."""
        return float(self.time[-1] - self.time[0]) + 1 / self.rate_hz if len(self) > 1 else 0.0
