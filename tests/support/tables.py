"""Writes a motion in the layouts of other programs."""

import io
import zipfile
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

G = 9.80665
START = datetime(2025, 3, 14, 23, 59, 45)  # Every layout crosses midnight.
START_UTC = 1_741_996_785


@dataclass(frozen=True)
class Motion:
    time: np.ndarray
    accel: np.ndarray
    gyro: np.ndarray

    @property
    def gravity(self):
        kernel = np.hanning(75)
        pull = np.column_stack([np.convolve(axis, kernel, "same") for axis in self.accel.T])
        return pull / np.linalg.norm(pull, axis=1, keepdims=True)

    @property
    def linear(self):
        return self.accel - self.gravity

    @property
    def counts(self):
        return np.rint(self.accel * 4096).astype(int)

    @property
    def millis(self):
        return np.rint(self.time * 1000).astype(int)

    @property
    def nanos(self):
        return START_UTC * 10**9 + self.millis * 10**6

    @property
    def activities(self):
        return np.select([self.time < 20, self.time < 30], ["walking", "jogging"], "standing")

    @property
    def moments(self):
        return [START + timedelta(seconds=seconds) for seconds in self.time]

    def stamps(self, pattern):
        """Formats the times as strftime does, except that %f is milliseconds."""
        return [
            each.strftime(pattern.replace("%f", f"{each.microsecond // 1000:03}"))
            for each in self.moments
        ]


def rows_of(*columns):
    """Makes rows of text. Each argument is a column, three columns, or one value for all rows."""
    count = max(len(each) for each in columns if np.ndim(each))
    filled = [each if np.ndim(each) else [each] * count for each in columns]
    flat = [axis for each in filled for axis in np.reshape(each, (count, -1)).T.tolist()]
    return list(zip(*flat, strict=True))


def table(header, *columns, separator=","):
    def cell(value):
        return f"{value:.6f}" if isinstance(value, float) else str(value)

    lines = [separator.join(map(cell, row)) for row in rows_of(*columns)]
    return "\n".join([header, *lines] if header else lines) + "\n"


def printed(pattern, *columns):
    return "".join(pattern.format(*row) + "\r\n" for row in rows_of(*columns))


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def assert_same_motion(recording, motion, *, gyro=False, tolerance=1e-3):
    np.testing.assert_allclose(recording.time, motion.time, atol=1e-5)
    np.testing.assert_allclose(recording.accel, motion.accel, atol=tolerance)
    if gyro:
        np.testing.assert_allclose(recording.gyro, motion.gyro, atol=tolerance)
