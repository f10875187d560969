"""Reads GENEActiv's .bin: settings, then pages of 300 samples in hexadecimal."""

import math
import re
from collections.abc import Iterator
from datetime import UTC, datetime
from functools import partial

import numpy as np

from ambler.readers.archive import Member
from ambler.readers.formats.wearables import packets
from ambler.readers.tables.numbers import parse_number
from ambler.readers.tables.text import Text, decode
from ambler.signals.recording import Floats

_ORIGIN = "GENEActiv"
_SETTINGS_LINES = 100
_SAMPLE_DIGITS = 12  # A sample has three digits each for x, y, z, and light with the button.
_LONGEST_SETTING = 100


def convert(member: Member) -> list[Text]:
    """The one table of samples in a .bin file, calibrated as its settings say."""
    text = decode(member, "utf-8")
    pairs = (line.partition(":") for line in reversed(text.head(_SETTINGS_LINES)))
    settings = {name.strip().lower(): value.strip() for name, _, value in pairs}
    gains, offsets = (
        np.array([parse_number(settings.get(f"{axis} {what}", "")) for axis in "xyz"])
        for what in ("gain", "offset")
    )
    if not ((np.abs(gains) >= 1).all() and (np.abs([gains, offsets]) < 1e9).all()):
        raise packets.damaged_file(member, _ORIGIN, "its calibration is missing")
    read = partial(_packets, text, gains, offsets)
    return packets.table_of_packets(member, _ORIGIN, read, settings.get("time zone", ""))


def _packets(text: Text, gains: Floats, offsets: Floats) -> Iterator[packets.Packets]:
    start_s = rate_hz = math.nan
    for block in text.blocks():
        pages, damaged = [], 0
        for line in block.decode().split("\n"):
            name, colon, value = line.partition(":")
            if name == "Page Time":
                start_s = _seconds(value)
            elif name == "Measurement Frequency":
                rate_hz = parse_number(value.strip().removesuffix("Hz").strip(), ",")
            elif not colon and len(line) > _LONGEST_SETTING:
                data = _bytes(line.strip())
                if data and start_s > 0 and packets.RATES_HZ[0] <= rate_hz <= packets.RATES_HZ[1]:
                    pages.append((start_s, data, rate_hz))
                else:
                    damaged += 1
                start_s = math.nan
        if not pages:
            yield packets.no_packets(damaged)
            continue
        starts_s, data_of_pages, rates_hz = zip(*pages, strict=True)
        raw = packets.twelve_bit(b"".join(data_of_pages)).reshape(-1, 4)[:, :3]
        counts = np.array([2 * len(each) // _SAMPLE_DIGITS for each in data_of_pages])
        values = ((raw * 100 - offsets) / gains).round(6)
        yield packets.Packets(np.array(starts_s), counts, values, rates_hz[0], damaged)


def _bytes(digits: str) -> bytes:
    """The bytes of the whole samples on a line, or no bytes if the line is not hexadecimal."""
    try:
        data = bytes.fromhex(digits[: len(digits) // _SAMPLE_DIGITS * _SAMPLE_DIGITS])
    except ValueError:
        return b""
    return b"" if 2 * len(data) % _SAMPLE_DIGITS else data


def _seconds(stamp: str) -> float:
    """A page's time in seconds since 1970, or NaN if it cannot be read."""
    try:
        year, month, day, hour, minute, second, milli = map(int, re.findall(r"[0-9]{1,4}", stamp))
        return datetime(year, month, day, hour, minute, second, milli * 1000, UTC).timestamp()
    except ValueError:
        return math.nan
