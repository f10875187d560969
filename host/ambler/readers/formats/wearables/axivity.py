"""Reads Axivity's .cwa, from an AX3 or AX6, as Open Movement's cwa.h describes it."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ambler.readers.archive import Member
from ambler.readers.formats.wearables.packets import Packets, no_packets, signed, table_of_packets
from ambler.readers.tables.text import Text
from ambler.signals.recording import Floats
from ambler.signals.sampling import run_edges

HEADER_BYTES, _DATA_BYTES, _BLOCKS_AT_ONCE = 1024, 480, 512
BLOCK = np.dtype(
    {
        "names": [
            "magic",
            "fraction",
            "stamp",
            "scales",
            "rate",
            "layout",
            "offset",
            "count",
            "data",
        ],
        "formats": ["S2", "<u2", "<u4", "<u2", "u1", "u1", "<i2", "<u2", ("<u4", _DATA_BYTES // 4)],
        "offsets": [0, 4, 14, 18, 24, 25, 26, 28, 30],
        "itemsize": 512,
    }
)
# A layout byte has the number of axes in its high half, and the bytes of each in its low half.
PACKED = 0x30  # Three axes of ten bits, and an exponent that they share, fill one 32-bit word.
_SAMPLE_BYTES = np.zeros(256, int)  # By layout, and 0 for one that is not known.
_SAMPLE_BYTES[[PACKED, 0x32, 0x62, 0x92]] = 4, 6, 12, 18


def convert(member: Member) -> list[Text]:
    """The one table of samples in a .cwa file."""
    return table_of_packets(member, "Axivity", partial(_packets, member))


def _packets(member: Member) -> Iterator[Packets]:
    with member.open() as file:
        file.read(HEADER_BYTES)
        while data := file.read(_BLOCKS_AT_ONCE * BLOCK.itemsize):
            blocks = np.frombuffer(data, BLOCK, len(data) // BLOCK.itemsize)
            words = np.frombuffer(data, "<u2", len(blocks) * 256).reshape(-1, 256)
            filled = blocks["count"] * _SAMPLE_BYTES[blocks["layout"]]
            sound = (blocks["magic"] == b"AX") & (words.sum(axis=1, dtype=np.uint16) == 0)
            sound &= (filled > 0) & (filled <= _DATA_BYTES) & np.isfinite(_seconds(blocks["stamp"]))
            unused = (words == words[:, :1]).all(axis=1) | (blocks["count"] == 0)
            damaged = int((~sound & ~unused).sum())
            if len(data) % BLOCK.itemsize:  # The file ends partway through a block.
                damaged += 1
            yield no_packets(damaged)
            blocks = blocks[sound]
            for first, end in run_edges(blocks["layout"].astype(int) << 8 | blocks["rate"]):
                yield _decoded(blocks[first:end])


def _decoded(blocks: NDArray[np.void]) -> Packets:
    """The samples of blocks that all have the same layout and rate."""
    layout, counts = int(blocks["layout"][0]), blocks["count"].astype(int)
    rate_hz = 3200 / 2 ** (15 - (int(blocks["rate"][0]) & 15))
    words = np.ascontiguousarray(blocks["data"])
    values = _unpacked(words) if layout == PACKED else _scaled(words, layout >> 4, blocks["scales"])
    used = np.arange(values.shape[2]) < counts[:, None]
    axes = values.reshape(len(values), -1) if used.all() else values[:, used]
    return Packets(_starts_s(blocks, counts, rate_hz), counts, axes.T, rate_hz)


def _unpacked(words: NDArray[np.uint32]) -> Floats:
    """Packed acceleration in g, indexed by axis, block and sample."""
    counts = np.stack([signed(words >> shift, 10) for shift in (0, 10, 20)])
    counts <<= (words >> 30).astype(np.int32)
    return counts / 256


def _scaled(words: NDArray[np.uint32], width: int, scales: NDArray[np.uint16]) -> Floats:
    """Samples of `width` 16-bit numbers as g and then deg/s, indexed by axis, block and sample."""
    numbers = words.view("<i2")[:, : _DATA_BYTES // 2 // width * width]
    axes = np.ascontiguousarray(numbers.reshape(len(words), -1, width).transpose(2, 0, 1))
    codes = scales.astype(int)[:, None]
    counts_per_g = 2.0 ** (8 + (codes >> 13))
    if width == 3:
        return axes / counts_per_g
    range_code = codes >> 10 & 7
    range_deg_s = np.where(range_code, 8000 / 2.0**range_code, 2000)
    gyro, accel = axes[:3], axes[3:6]
    return np.concatenate([accel / counts_per_g, gyro * range_deg_s / 32768])


def _starts_s(blocks: NDArray[np.void], counts: NDArray[np.int_], rate_hz: float) -> Floats:
    """The time of each block's first sample.

    A block's stamp belongs to the sample at `offset`. The sensor may run a few percent off its
    nominal rate, so the true rate is measured from the stamps.
    """
    fraction_s = np.where(blocks["fraction"] >> 15, blocks["fraction"] & 0x7FFF, 0) / 32768
    # For the sake of old readers, the device has moved the offset back to the whole second.
    offsets = blocks["offset"] + np.floor(fraction_s * int(rate_hz))
    stamps_s = _seconds(blocks["stamp"]) + fraction_s
    samples, seconds = np.diff(np.cumsum(counts) - counts + offsets), np.diff(stamps_s)
    steady = (seconds > 0) & (np.abs(samples - seconds * rate_hz) < 0.15 * seconds * rate_hz)
    true_hz = samples[steady].sum() / seconds[steady].sum() if steady.any() else rate_hz
    return stamps_s - offsets / true_hz


def _seconds(stamps: NDArray[np.uint32]) -> Floats:
    """Decodes packed date stamps to seconds since 1970, with NaN for one that is not a date."""
    fields = (26, 6), (22, 4), (17, 5), (12, 5), (6, 6), (0, 6)  # The shift and bits of each.
    year, month, day, hour, minute, second = (
        (stamps.astype(np.int64) >> shift) & ((1 << bits) - 1) for shift, bits in fields
    )
    # The device counts years from 2000, and NumPy from 1970.
    months = ((year + 30) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]").astype(np.int64) + day - 1
    valid = (month > 0) & (month < 13) & (day > 0) & (hour < 24) & (minute < 60) & (second < 60)
    return np.where(valid, days * 86_400 + hour * 3600 + minute * 60 + second, np.nan)
