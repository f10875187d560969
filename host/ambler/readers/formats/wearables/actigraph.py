"""Reads ActiGraph's .gt3x, a zip of settings and a log, as the GT3X File Format describes it."""

import io
import shutil
import struct
import tempfile
import weakref
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from typing import IO

import numpy as np
from numpy.typing import NDArray

from ambler.errors import InputError
from ambler.readers.archive import Member, check_expansion, open_entry, refusing_damage
from ambler.readers.formats.wearables import packets
from ambler.readers.tables.numbers import parse_number
from ambler.readers.tables.text import Text

MAX_DAYS = 120  # Idle sleep lets a few bytes stand for any length of time.

_ORIGIN = "ActiGraph"
_HEADER = struct.Struct("<BBIH")
_SEPARATOR = 0x1E
_ACTIVITY, _EVENT, _ACTIVITY2 = 0x00, 0x03, 0x1A
_FALLS_ASLEEP = b"\x08"
_SAMPLES_AT_ONCE = 2**16
_READ_BYTES = 2**20
_MAX_PAYLOAD_BYTES = 2**16
_SMALLEST_SAMPLE_BYTES = 5  # Three axes of twelve bits.
_TICKS_AT_1970, _TICKS_A_SECOND = 621_355_968_000_000_000, 10**7
_COUNTS_BY_SERIAL = {"NEO": 341.0, "CLE": 341.0, "MOS": 256.0, "TAS": 256.0}

_Open = Callable[[], IO[bytes]]


def is_gt3x(names: set[str]) -> bool:
    """Whether a zip archive with these files in it is a .gt3x file."""
    return "info.txt" in names and bool(names & {"log.bin", "activity.bin"})


def convert(member: Member) -> list[Text] | None:
    """The table of samples in a .gt3x file, or None if it is another kind of zip file."""
    with refusing_damage(member.place):
        file = _seekable(member)
        try:
            archive = zipfile.ZipFile(file)
        except (zipfile.BadZipFile, ValueError, NotImplementedError):
            archive = None
        if not (archive and is_gt3x(set(archive.namelist()))):
            file.close()
            return None
    weakref.finalize(archive, file.close)
    expanded_bytes = sum(each.file_size for each in archive.infolist())
    check_expansion(member.place, file.seek(0, io.SEEK_END), expanded_bytes)

    def opener(name: str) -> _Open:
        return partial(open_entry, archive, archive.getinfo(name), member.place)

    with opener("info.txt")() as info:
        lines = info.read(_READ_BYTES).decode("utf-8-sig", "replace").splitlines()
    settings = {name: value.strip() for name, _, value in (line.partition(":") for line in lines)}
    rate_hz = parse_number(settings.get("Sample Rate", ""))
    usual = _COUNTS_BY_SERIAL.get(settings.get("Serial Number", "")[:3], 341.0)
    per_g = parse_number(settings.get("Acceleration Scale", str(usual)), ",")
    if not (packets.RATES_HZ[0] <= rate_hz <= packets.RATES_HZ[1] and 1 <= per_g < 1e6):
        raise packets.damaged_file(member, _ORIGIN, "info.txt gives no rate or scale")
    if "log.bin" in archive.namelist():
        _check_length(member, opener("log.bin"))
        read = partial(_of_log, opener("log.bin"), round(rate_hz), per_g)
    else:
        start_s = (parse_number(settings.get("Start Date", "")) - _TICKS_AT_1970) / _TICKS_A_SECOND
        if not 0 < start_s < 2**32:
            raise packets.damaged_file(member, _ORIGIN, "info.txt gives no start")
        read = partial(_of_stream, opener("activity.bin"), start_s, rate_hz, per_g)
    return packets.table_of_packets(member, _ORIGIN, read, settings.get("TimeZone", ""))


def _seekable(member: Member) -> IO[bytes]:
    """Opens a file for random access, copying it out first if it lies in an archive."""
    if member.path:
        return member.open()
    copy = tempfile.TemporaryFile()  # noqa: SIM115
    with member.open() as file:
        shutil.copyfileobj(file, copy)
    return copy


def _records(open_log: _Open) -> Iterator[tuple[int, int, bytes] | None]:
    """The kind, second and payload of each record in the log, and None for each damaged stretch."""
    data, at, is_lost = b"", 0, False
    with open_log() as file:
        while True:
            if len(data) - at < _HEADER.size + _MAX_PAYLOAD_BYTES:
                data, at = data[at:] + file.read(_READ_BYTES), 0
                # With a running XOR, any record's checksum can be tested from two of its bytes.
                running = np.bitwise_xor.accumulate(np.frombuffer(b"\0" + data, np.uint8)).tobytes()
                is_last = len(data) < _READ_BYTES
            limit = len(data) - _HEADER.size - (0 if is_last else _MAX_PAYLOAD_BYTES)
            while at <= limit:
                separator, kind, second, size = _HEADER.unpack_from(data, at)
                end = at + _HEADER.size + size + 1
                if (
                    separator == _SEPARATOR
                    and end <= len(data)
                    and running[end] ^ running[at] == 255
                ):
                    yield kind, second, data[at + _HEADER.size : end - 1]
                    at, is_lost = end, False
                    continue
                if separator and not is_lost:  # Zeros are padding, not damage.
                    yield None
                    is_lost = True
                at = data.find(_SEPARATOR, at + 1)
                if at < 0:
                    at = len(data)
            if is_last:
                return


def _check_length(member: Member, open_log: _Open) -> None:
    """Refuses a log whose idle sleep would expand to more than `MAX_DAYS` of samples."""
    slept_s, since = 0, None
    for kind, second, payload in filter(None, _records(open_log)):
        if kind == _EVENT and payload == _FALLS_ASLEEP:
            since = second
        elif kind in (_ACTIVITY, _ACTIVITY2) and since is not None:
            slept_s, since = slept_s + max(second - since, 0), None
        if slept_s > MAX_DAYS * 86_400:
            raise InputError(
                f"{member.place}: it sleeps for over the limit of {MAX_DAYS} days. Export the part "
                "that you need from ActiLife as CSV."
            )


def _seconds(open_log: _Open, rate_hz: int) -> Iterator[tuple[int, NDArray[np.integer]] | None]:
    """Each second of the log with its samples in counts, and None for each damaged record.

    During idle sleep the last reading is repeated, as it is in ActiLife's exports.
    """
    last, asleep_from = None, None
    for record in _records(open_log):
        if record is None:
            yield None
            continue
        kind, second, payload = record
        if kind == _EVENT and payload == _FALLS_ASLEEP and last:
            asleep_from = last[0] + 1 if 0 <= second - last[0] <= 2 else second
        elif kind in (_ACTIVITY, _ACTIVITY2):
            if len(payload) < _SMALLEST_SAMPLE_BYTES:  # Such a record marks a USB connection.
                asleep_from = None
                continue
            if last and asleep_from is not None:
                held = np.tile(last[1][-1], (rate_hz, 1))
                yield from ((each, held) for each in range(asleep_from, second))
            if kind == _ACTIVITY:
                counts = _unpacked(payload)
            else:
                counts = np.frombuffer(payload, "<i2", len(payload) // 6 * 3).reshape(-1, 3)
            asleep_from = None
            if len(counts):
                last = second, counts
                yield last
            else:
                yield None


def _of_log(open_log: _Open, rate_hz: int, per_g: float) -> Iterator[packets.Packets]:
    """The samples of log.bin, as packets of one second each."""
    waiting: list[tuple[int, NDArray[np.integer]]] = []

    def packed() -> packets.Packets:
        seconds, counts = zip(*waiting, strict=True)
        sizes, values = np.array(list(map(len, counts))), np.concatenate(counts) / per_g
        return packets.Packets(np.array(seconds, float), sizes, values.round(8), rate_hz)

    samples = 0
    for second in _seconds(open_log, rate_hz):
        if second is None:
            yield packets.no_packets(1)
            continue
        waiting.append(second)
        samples += len(second[1])
        if samples >= _SAMPLES_AT_ONCE:
            yield packed()
            waiting, samples = [], 0
    if waiting:
        yield packed()


def _of_stream(
    open_stream: _Open, start_s: float, rate_hz: float, per_g: float
) -> Iterator[packets.Packets]:
    """The samples of activity.bin, the older format, which holds no times or other records."""
    done = 0
    with open_stream() as file:
        while len(counts := _unpacked(file.read(_SAMPLES_AT_ONCE * 9 // 2))):
            starts_s, sizes = np.array([start_s + done / rate_hz]), np.array([len(counts)])
            yield packets.Packets(starts_s, sizes, (counts / per_g).round(8), rate_hz)
            done += len(counts)


def _unpacked(data: bytes) -> NDArray[np.integer]:
    """Decodes twelve-bit samples, which are stored as y, x, z, into rows of x, y, z."""
    numbers = packets.twelve_bit(data)
    return numbers[: len(numbers) // 3 * 3].reshape(-1, 3)[:, [1, 0, 2]]
