"""Makes a table from packets of samples, where each packet has the time of its first sample."""

import logging
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ambler.errors import InputError
from ambler.readers.archive import Member
from ambler.readers.tables.arrays import from_floats
from ambler.readers.tables.text import Text
from ambler.readers.tables.typed import TypedTable
from ambler.signals.recording import Floats

log = logging.getLogger(__name__)

RATES_HZ = (1, 3200)
_NAMES = [
    f"{name} {axis} ({unit})"
    for name, unit in (("accel", "g"), ("gyro", "deg/s"))
    for axis in "xyz"
]
_CLOCK_ERROR = 0.15  # A step further than this share from the nominal one means missing samples.


@dataclass(frozen=True)
class Packets:
    """Consecutive packets of samples from one file.

    starts_s: the time of each packet's first sample, since 1970 on the device's clock.
    counts: the number of samples in each packet.
    values: a row for each sample: acceleration in g, then deg/s if there is a gyroscope.
    rate_hz: the nominal sample rate.
    damaged: how many damaged packets were left out since the previous `Packets`.
    """

    starts_s: Floats
    counts: NDArray[np.integer]
    values: Floats
    rate_hz: float
    damaged: int = 0

    def times_s(self, origin_s: float) -> Floats:
        """The time of each sample, in seconds after `origin_s`.

        A packet's samples are spread evenly up to the next packet. If samples are missing between
        the two, they are spaced at the usual step instead.
        """
        starts_s = self.starts_s - origin_s
        steps_s = np.diff(starts_s, append=np.inf) / self.counts
        follows = np.abs(steps_s * self.rate_hz - 1) < _CLOCK_ERROR
        usual_s = np.median(steps_s[follows]) if follows.any() else 1 / self.rate_hz
        steps_s = np.repeat(np.where(follows, steps_s, usual_s), self.counts)
        firsts = np.cumsum(self.counts) - self.counts
        within = np.arange(len(steps_s)) - np.repeat(firsts, self.counts)
        return np.repeat(starts_s, self.counts) + within * steps_s


def no_packets(damaged: int) -> Packets:
    """A `Packets` without samples, which only reports `damaged` packets."""
    return Packets(np.empty(0), np.empty(0, int), np.empty((0, 3)), 1, damaged)


def table_of_packets(
    member: Member, origin: str, read: Callable[[], Iterator[Packets]], zone: str = ""
) -> list[Text]:
    """A list of the one table that holds all the packets from `read`.

    origin: the name of the format, for messages.
    read: starts a new pass over the file each time it is called.
    zone: the time zone of the device's clock, if the file states it.
    """
    first = next((each for each in read() if len(each.values)), None)
    if first is None:
        raise damaged_file(member, origin, "it holds no readable samples")
    origin_s, width = float(first.starts_s[0]), first.values.shape[1]
    has_warned = False

    names = ["elapsed (us)", *_NAMES[:width]]

    def record_batches() -> Iterator[pa.RecordBatch]:
        nonlocal has_warned
        damaged = 0
        for packets in read():
            damaged += packets.damaged
            if packets.values.shape[1] != width:
                damaged += len(packets.counts)
            elif len(packets.values):
                times_us = np.rint(packets.times_s(origin_s) * 1e6)
                columns = [from_floats(each) for each in (times_us, *packets.values.T)]
                yield pa.RecordBatch.from_arrays(columns, names=names)
        if damaged and not has_warned:
            log.warning("%s: %d damaged block(s) of samples were left out", member.place, damaged)
            has_warned = True

    start = datetime.fromtimestamp(origin_s, UTC).replace(tzinfo=None)
    notes = origin, f"start: {start.isoformat(' ', 'microseconds')}", f"time zone: {zone}"
    return [TypedTable.of_member(member, origin, record_batches, notes)]


def damaged_file(member: Member, origin: str, cause: str) -> InputError:
    """The error for a file of the format `origin` that cannot be read at all."""
    return InputError(f"{member.place}: a damaged {origin} file: {cause}. Download it again.")


def signed(values: NDArray[np.integer], bits: int) -> NDArray[np.int32]:
    """Reads the low `bits` of each value as a number in two's complement."""
    sign_bit, mask = 1 << (bits - 1), (1 << bits) - 1
    return ((values & mask).astype(np.int32) ^ sign_bit) - sign_bit


def twelve_bit(data: bytes) -> NDArray[np.int32]:
    """Decodes signed 12-bit numbers that are packed two in three bytes, high bits first."""
    a, b, c = np.frombuffer(data + bytes(-len(data) % 3), np.uint8).reshape(-1, 3).astype(int).T
    return signed(np.column_stack([a << 4 | b >> 4, b << 8 | c]).ravel(), 12)[: len(data) * 2 // 3]
