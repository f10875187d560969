"""Reads ActiGraph's .gt3x, a zip of settings and a log, as the GT3X File Format describes it."""

import io
import shutil
import struct
import tempfile
import weakref
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from itertools import groupby
from typing import IO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ambler.errors import InputError
from ambler.readers.archive import Member, check_expansion, open_entry, refusing_damage
from ambler.readers.formats.json_values import parse_or_none
from ambler.readers.formats.wearables import packets
from ambler.readers.tables.numbers import parse_number
from ambler.readers.tables.text import Text
from ambler.signals.recording import Floats

MAX_DAYS = 120  # Idle sleep lets a few bytes stand for any length of time.

_ORIGIN = "ActiGraph"
_HEADER = struct.Struct("<BBIH")
_SEPARATOR = 0x1E
_ACTIVITY, _EVENT, _ACTIVITY2, _ACTIVITY3 = 0x00, 0x03, 0x1A, 0x1B
_SAMPLE_BYTES = {_ACTIVITY: 5, _ACTIVITY2: 6, _ACTIVITY3: 5}
_FALLS_ASLEEP, _WAKES = b"\x08", b"\x09"
_SAMPLES_AT_ONCE = 2**16
_READ_BYTES = 2**20
_MAX_PAYLOAD_BYTES = 2**16
_TICKS_AT_1970, _TICKS_A_SECOND = 621_355_968_000_000_000, 10**7
_COUNTS_BY_SERIAL = {"NEO": 341.0, "CLE": 341.0, "MOS": 256.0, "TAS": 256.0}
# One firmware of the wGT3X-BT swapped two axes. The true x is its y, and the true y is its -x.
_QUARTER_TURN = np.array([[0, -1, 0], [1, 0, 0], [0, 0, 1]])

_Open = Callable[[], IO[bytes]]
_ToG = Callable[[NDArray[np.integer]], Floats]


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
            if archive is None and member.suffix == ".gt3x":
                raise InputError(
                    f"{member.place}: the file is damaged or cut short. Download it from the "
                    "device again."
                )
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
    offsets: Floats = np.zeros(3)
    matrix: Floats = np.eye(3) / per_g
    if "calibration.json" in archive.namelist():
        with opener("calibration.json")() as stated:
            calibration = parse_or_none(stated.read(_READ_BYTES))
        if isinstance(calibration, dict) and not calibration.get("isCalibrated", True):
            offsets, matrix = _calibration(member, calibration, round(rate_hz))
    if settings.get("Serial Number", "").startswith("MOS") and settings.get("Firmware") == "1.6.0":
        matrix = matrix @ _QUARTER_TURN

    def to_g(counts: NDArray[np.integer]) -> Floats:
        return ((counts - offsets) @ matrix).round(8)

    if "log.bin" in archive.namelist():
        _check_length(member, opener("log.bin"))
        read = partial(_of_log, opener("log.bin"), round(rate_hz), to_g)
    else:
        start_s = (parse_number(settings.get("Start Date", "")) - _TICKS_AT_1970) / _TICKS_A_SECOND
        if not 0 < start_s < 2**32:
            raise packets.damaged_file(member, _ORIGIN, "info.txt gives no start")
        read = partial(_of_stream, opener("activity.bin"), start_s, rate_hz, to_g)
    return packets.table_of_packets(member, _ORIGIN, read, settings.get("TimeZone", ""))


def _calibration(member: Member, stated: dict[str, object], rate_hz: int) -> tuple[Floats, Floats]:
    """The offsets in counts and the matrix that turns counts into g, for a log of raw counts."""

    def number(name: str) -> float:
        return parse_number(str(stated.get(f"{name}_{rate_hz}")))

    offsets = np.array([number(f"offset{axis}") for axis in "XYZ"])
    pairs = [["".join(sorted(row + column)) for column in "XYZ"] for row in "XYZ"]
    # Sensitivities are in hundredths of a count a g. Those across axes count from 250 counts a g.
    across = 1 - np.eye(3)
    per_g = np.array([[number(f"sensitivity{pair}") for pair in row] for row in pairs]) / 100
    per_g += 250 * across
    is_sound = (np.abs(offsets) < 1e6).all() and (np.abs(per_g) >= 1).all()
    if stated.get("calibrationMethod") != 2 or not is_sound:
        raise packets.damaged_file(member, _ORIGIN, "calibration.json cannot be applied")
    return offsets, 1 / per_g - across / 250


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


class _Run(NamedTuple):
    """Seconds of the log, and the record of activity that gives their samples.

    asleep: the device slept through these seconds, and the record is the last one before.
    """

    seconds: range
    kind: int
    payload: bytes
    asleep: bool


def _runs(open_log: _Open) -> Iterator[_Run | None]:
    """The log's activity and idle sleep in order, and None for each damaged record.

    Sleep lasts from the last sample to the event of waking, or else to the log's last record.
    """
    last: _Run | None = None
    due = woke = latest = 0  # The next second to give, the last waking, and the last record.
    is_asleep = False
    for record in _records(open_log):
        if record is None:
            yield None
            continue
        kind, latest, payload = record
        if kind == _EVENT and payload == _FALLS_ASLEEP:
            is_asleep = True
        elif kind == _EVENT and payload == _WAKES and is_asleep:
            is_asleep, woke = False, latest
        elif kind in _SAMPLE_BYTES and len(payload) > 1:  # One byte marks a USB connection.
            # The first samples after a sleep may be stamped just before the waking, and they win.
            if last and due < min(woke, latest):
                yield last._replace(seconds=range(due, min(woke, latest)), asleep=True)
            if len(payload) < _SAMPLE_BYTES[kind]:
                yield None
                continue
            last = _Run(range(latest, latest + 1), kind, payload, asleep=False)
            if latest < due:  # The clock was set back, so the last waking no longer lies ahead.
                woke = 0
            due, is_asleep = latest + 1, False
            yield last
    if last:
        yield last._replace(seconds=range(due, latest if is_asleep else woke), asleep=True)


def _check_length(member: Member, open_log: _Open) -> None:
    """Refuses a log whose idle sleep would expand to more than `MAX_DAYS` of samples."""
    if sum(len(run.seconds) for run in _runs(open_log) if run and run.asleep) > MAX_DAYS * 86_400:
        raise InputError(
            f"{member.place}: it sleeps for over the limit of {MAX_DAYS} days. Export the part "
            "that you need from ActiLife as CSV."
        )


def _of_log(open_log: _Open, rate_hz: int, to_g: _ToG) -> Iterator[packets.Packets]:
    """The samples of log.bin, as packets of one second each.

    During idle sleep the last reading is repeated, as it is in ActiLife's exports.
    """
    seconds: list[int] = []
    records: list[tuple[int, bytes]] = []  # The kind and payload for each of those seconds.
    samples = 0
    for run in _runs(open_log):
        if run is None:
            yield packets.no_packets(1)
            continue
        kind, payload = run.kind, run.payload
        if run.asleep:
            last = _counts(kind, [payload])[-1]
            kind, payload = _ACTIVITY2, last.astype("<i2").tobytes() * rate_hz
        for second in run.seconds:
            seconds.append(second)
            records.append((kind, payload))
            samples += _samples_in(kind, payload)
            if samples >= _SAMPLES_AT_ONCE:
                yield _as_packets(seconds, records, rate_hz, to_g)
                seconds, records, samples = [], [], 0
    if seconds:
        yield _as_packets(seconds, records, rate_hz, to_g)


def _as_packets(
    seconds: list[int], records: list[tuple[int, bytes]], rate_hz: int, to_g: _ToG
) -> packets.Packets:
    """Decodes records of one kind and length together, which is far quicker than one by one."""
    alike = groupby(records, lambda record: (record[0], len(record[1])))
    counts = [_counts(kind, [payload for _, payload in group]) for (kind, _), group in alike]
    sizes = np.array([_samples_in(kind, payload) for kind, payload in records])
    return packets.Packets(np.array(seconds, float), sizes, to_g(np.concatenate(counts)), rate_hz)


def _of_stream(
    open_stream: _Open, start_s: float, rate_hz: float, to_g: _ToG
) -> Iterator[packets.Packets]:
    """The samples of activity.bin, the older format, which holds no times or other records."""
    done = 0
    with open_stream() as file:
        while len(counts := _counts(_ACTIVITY, [file.read(_SAMPLES_AT_ONCE * 9 // 2)])):
            starts_s, sizes = np.array([start_s + done / rate_hz]), np.array([len(counts)])
            yield packets.Packets(starts_s, sizes, to_g(counts), rate_hz)
            done += len(counts)


def _samples_in(kind: int, payload: bytes) -> int:
    """How many whole samples a record of activity holds, at 16 or 12 bits an axis."""
    return len(payload) * 8 // (3 * (16 if kind == _ACTIVITY2 else 12))


def _counts(kind: int, payloads: list[bytes]) -> NDArray[np.integer]:
    """Decodes records of activity, all of the same length, into rows of x, y, z."""
    samples = _samples_in(kind, payloads[0])
    if kind == _ACTIVITY2:
        whole = b"".join(payload[: 6 * samples] for payload in payloads)
        return np.frombuffer(whole, "<i2").reshape(-1, 3)
    padding = bytes(-len(payloads[0]) % 3)  # Two numbers take three bytes.
    numbers = packets.twelve_bit(padding.join(payloads) + padding).reshape(len(payloads), -1)
    rows = numbers[:, : 3 * samples].reshape(-1, 3)
    return rows[:, [1, 0, 2]] if kind == _ACTIVITY else rows  # The oldest kind stores y, x, z.
