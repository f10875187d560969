"""The format of a chunk: ten seconds of a recording's samples as bytes, with a summary."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ambler import frames
from ambler.signals.sampling import GAP_S
from ambler.storage.store import compression

SECOND_US = 1_000_000
CHUNK_SECONDS = 10
CHUNK_US = CHUNK_SECONDS * SECOND_US
DEVICE_PERIOD_US = frames.PERIOD_US

Times = NDArray[np.int64]
Values = NDArray[np.float64] | NDArray[np.int16]

AXES = {"accel": "xyz", "gyro": "xyz", "mag": "xyz", "quaternion": "wxyz"}

REPLACE_CHUNK = (
    "REPLACE INTO chunks (recording, number, samples, runs, extremes, data, compressed) "
    "VALUES (?, ?, ?, ?, ?, ?, ?)"
)


@dataclass(frozen=True)
class ChunkLayout:
    """How a recording's samples are packed into the rows of a chunk.

    from_device: a row holds a device's int16 counts for every sensor, whether it has it or not.
        Otherwise a row holds float64 values in units, for `sensors` only.
    """

    from_device: bool
    sensors: tuple[str, ...]

    @cached_property
    def columns(self) -> dict[str, slice]:
        """The columns of each sensor in a row's values."""
        held = tuple(AXES) if self.from_device else self.sensors
        ends = np.cumsum([len(AXES[name]) for name in held]).tolist()
        return {
            name: slice(end - len(AXES[name]), end) for name, end in zip(held, ends, strict=True)
        }

    @property
    def width(self) -> int:
        """The number of values in a row."""
        return max(column.stop for column in self.columns.values())

    @cached_property
    def row(self) -> np.dtype[np.void]:
        """The type of a stored row: its time from the start of the chunk, and its values."""
        value = "<i2" if self.from_device else "<f8"
        return np.dtype([("offset_us", "<u4"), ("values", value, (self.width,))])

    @property
    def extreme_dtype(self) -> str:
        """The type in which each second's minima and maxima are stored."""
        return "<i2" if self.from_device else "<f4"

    @property
    def longest_step_us(self) -> int:
        """The longest time between two samples that is not a gap."""
        return frames.LONGEST_STEP_US if self.from_device else round(GAP_S * SECOND_US)

    def in_units(self, values: Values) -> dict[str, NDArray[np.float64]]:
        """Each sensor's columns in g, rad/s, microtesla or as a unit quaternion."""
        scaled = values / frames.COUNTS_PER_UNIT if self.from_device else values.astype(np.float64)
        return {name: scaled[:, self.columns[name]] for name in self.sensors}

    def unpack(self, number: int, data: bytes) -> tuple[Times, Values]:
        """The times and values in chunk `number`, in the order stored, which may not be by time."""
        rows = np.frombuffer(data, self.row)
        return rows["offset_us"].astype(np.int64) + number * CHUNK_US, rows["values"]

    def pack(self, times_us: Times, values: Values) -> bytes:
        """The rows for samples that all lie in one chunk."""
        rows = np.empty(len(times_us), self.row)
        rows["offset_us"], rows["values"] = times_us % CHUNK_US, values
        return rows.tobytes()

    def compress(self, rows: bytes) -> bytes:
        """The compressed form of a chunk's rows, which must not be a device's."""
        offsets_us, values = self.unpack(0, rows)
        return compression.compress(offsets_us, np.asarray(values, np.float64))

    def plain_rows(self, samples: int, compressed: bool, data: bytes) -> bytes:
        """A stored chunk's rows, from its columns of these names."""
        return self.pack(*compression.expand(data, samples, self.width)) if compressed else data

    def empty_extremes(self) -> NDArray[Any]:
        """The minima and maxima for a chunk without samples: each minimum is above its maximum."""
        extremes = np.zeros((CHUNK_SECONDS, 2, self.width), self.extreme_dtype)
        extremes[:, 0] = 1
        return extremes

    def summarise(self, times_us: Times, values: Values) -> tuple[bytes, bytes]:
        """A chunk's `runs` and `extremes` columns, which let a reader skip its samples.

        The runs are the first and last time of each stretch without a gap. The extremes are each
        second's minima and maxima. A second without samples has its minimum above its maximum.
        """
        times_us, values = in_order(times_us, values)
        breaks = np.flatnonzero(times_us[1:] - times_us[:-1] > self.longest_step_us)
        runs = np.empty((len(breaks) + 1, 2), "<i8")
        runs[0, 0], runs[-1, 1] = times_us[0], times_us[-1]
        runs[1:, 0], runs[:-1, 1] = times_us[breaks + 1], times_us[breaks]
        seconds = times_us % CHUNK_US // SECOND_US
        starts = starts_of_groups(seconds)
        extremes = self.empty_extremes()
        extremes[seconds[starts], 0] = np.fmin.reduceat(values, starts)
        extremes[seconds[starts], 1] = np.fmax.reduceat(values, starts)
        return runs.tobytes(), extremes.tobytes()


def in_order(times_us: Times, values: Values) -> tuple[Times, Values]:
    """The samples sorted by time. They are not copied if they are in order already."""
    if (times_us[1:] > times_us[:-1]).all():
        return times_us, values
    order = np.argsort(times_us, kind="stable")
    return times_us[order], values[order]


def starts_of_groups(keys: Times) -> NDArray[np.intp]:
    """The index at which each run of equal keys begins."""
    begins = np.ones(len(keys), np.bool_)
    begins[1:] = keys[1:] != keys[:-1]
    return np.flatnonzero(begins)
