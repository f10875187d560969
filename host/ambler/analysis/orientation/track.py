"""The result of `orient`, and its CSV form."""

from dataclasses import dataclass
from typing import TextIO

import numpy as np

from ambler.signals.recording import Floats

CSV_HEADER = "time_s,qw,qx,qy,qz,yaw,pitch,roll\n"
CSV_ROW = "%.6f,%.6f,%.6f,%.6f,%.6f,%.3f,%.3f,%.3f\n"
ROWS_PER_WRITE = 10_000

# Within 0.06 degrees of straight up or down, yaw and roll turn about the same axis.
GIMBAL_LOCK = 1e-3


@dataclass(frozen=True, eq=False)
class Orientation:
    """A sensor's orientation over time, with a row for each sample of a recording.

    time: seconds from the first sample.
    quaternion: unit w, x, y, z that turn the sensor's axes into east, north, up.
    has_north: False without a magnetometer; yaw then counts from where the sensor started.
    """

    time: Floats
    quaternion: Floats
    has_north: bool

    def __len__(self) -> int:
        return len(self.time)

    @property
    def angles_deg(self) -> Floats:
        """Rows of yaw (about up, x pointing east at 0), then pitch (about y), then roll."""
        return np.degrees(yaw_pitch_roll(self.quaternion))

    def write_csv(self, out: TextIO) -> None:
        out.write(CSV_HEADER)
        for start in range(0, len(self), ROWS_PER_WRITE):
            rows = slice(start, start + ROWS_PER_WRITE)
            angles = np.degrees(yaw_pitch_roll(self.quaternion[rows]))
            table = np.column_stack([self.time[rows], self.quaternion[rows], angles])
            out.write(CSV_ROW * len(table) % tuple(table.ravel().tolist()))


def yaw_pitch_roll(quaternions: Floats) -> Floats:
    """Z-Y-X angles in radians. Where yaw and roll cannot be told apart, roll is 0."""
    w, x, y, z = quaternions.T
    east, north = 1 - 2 * (y * y + z * z), 2 * (w * z + x * y)
    level = np.hypot(east, north)
    locked = level < GIMBAL_LOCK
    yaw = np.where(
        locked, np.arctan2(2 * (w * z - x * y), 1 - 2 * (x * x + z * z)), np.arctan2(north, east)
    )
    pitch = np.arctan2(2 * (w * y - x * z), level)
    roll = np.where(locked, 0, np.arctan2(2 * (w * x + y * z), 1 - 2 * (x * x + y * y)))
    return np.column_stack([yaw, pitch, roll])
