"""Frames to bytes and back. docs/reference/frames.md gives the layout."""

import struct
from zlib import crc32

from ambler.core.events import Kind
from ambler.errors import InputError
from ambler.frames.kinds import (
    SAMPLE_BYTES,
    Activity,
    CardState,
    Frame,
    Mark,
    Reply,
    Samples,
    SensorState,
    Status,
    Tally,
    WifiState,
)

BAUD = 115_200
VERSION = 1
SYNC = b"\xa5\xc3"

_SAMPLES, _ACTIVITY, _STATUS, _MARK, _REPLY, _TALLY = range(1, 7)
_HEADER = struct.Struct("<2sBBBIHHI")
_ACTIVITY_FIELDS = struct.Struct("<IBB")
_STATUS_FIELDS = struct.Struct("<I6BH")
_TALLY_FIELDS = struct.Struct(f"<{len(Kind)}IBB")
_LENGTH_AT = 4
_CRC_BYTES = 4
_CRC_OF_SEALED = 0x2144DF1C
_STATUS_FLAGS = (
    *("magnetometer", "calibrated", "private", "tracker", "cues", "signs", "encrypts", "punctual"),
)
_SLOW_BUS = 0x80
_COUNTS_STEPS, _FINDS_FALLS, _ALARM = 1, 2, 4


def sealed(data: bytes) -> bytes:
    """`data` followed by its checksum."""
    return data + crc32(data).to_bytes(_CRC_BYTES, "little")


def is_intact(data: bytes) -> bool:
    return crc32(data) == _CRC_OF_SEALED


def encode(frame: Frame) -> bytes:
    """The bytes that a device would send. Counters wrap as the device's do."""
    kind, payload = _payload(frame)
    stamp = frame.session & 0xFFFF, frame.sequence & 0xFFFF, frame.sample & 0xFFFF_FFFF
    return sealed(_HEADER.pack(SYNC, VERSION, kind, len(payload), frame.device, *stamp) + payload)


def _payload(frame: Frame) -> tuple[int, bytes]:
    match frame:
        case Samples():
            return _SAMPLES, frame.data
        case Activity():
            fields = _ACTIVITY_FIELDS.pack(frame.model_id, frame.activity, frame.confidence)
            return _ACTIVITY, fields + frame.features
        case Status():
            flags = sum(getattr(frame, name) << bit for bit, name in enumerate(_STATUS_FLAGS))
            sensor = (
                frame.sensor,
                frame.sensor_id,
                frame.sensor_address | frame.slow_bus * _SLOW_BUS,
            )
            return _STATUS, _STATUS_FIELDS.pack(
                frame.model_id, *sensor, flags, frame.card, frame.wifi, frame.gaps
            )
        case Tally():
            flags = (
                frame.counts_steps * _COUNTS_STEPS
                | frame.finds_falls * _FINDS_FALLS
                | frame.alarm * _ALARM
            )
            fields = _TALLY_FIELDS.pack(*frame.totals, flags, frame.steps_a_minute)
            return _TALLY, fields + b"".join(map(bytes, frame.events))
        case Mark():
            return _MARK, b""
        case Reply():
            return _REPLY, frame.data
    raise TypeError(f"{type(frame).__name__} is not a kind of frame")


def _parse(kind: int, stamp: list[int], payload: bytes) -> Frame | None:
    """None when the payload is not what its kind calls for."""
    device, session, sequence, sample = stamp
    if kind == _SAMPLES and payload and len(payload) % SAMPLE_BYTES == 0:
        return Samples(device, session, sequence, sample, payload)
    if kind == _ACTIVITY and len(payload) >= _ACTIVITY_FIELDS.size:
        model_id, activity, confidence = _ACTIVITY_FIELDS.unpack_from(payload)
        features = payload[_ACTIVITY_FIELDS.size :]
        return Activity(device, session, sequence, sample, model_id, activity, confidence, features)
    if kind == _STATUS and len(payload) == _STATUS_FIELDS.size:
        model_id, sensor, sensor_id, address, flags, card, wifi, gaps = _STATUS_FIELDS.unpack(
            payload
        )
        if sensor >= len(SensorState) or card >= len(CardState) or wifi >= len(WifiState):
            return None
        return Status(
            *(device, session, sequence, sample, model_id),
            sensor=SensorState(sensor),
            sensor_id=sensor_id,
            sensor_address=address & ~_SLOW_BUS,
            slow_bus=bool(address & _SLOW_BUS),
            card=CardState(card),
            wifi=WifiState(wifi),
            gaps=gaps,
            **{name: bool(flags >> bit & 1) for bit, name in enumerate(_STATUS_FLAGS)},
        )
    if kind == _TALLY and len(payload) >= _TALLY_FIELDS.size and len(payload) % 2 == 0:
        *totals, flags, steps_a_minute = _TALLY_FIELDS.unpack_from(payload)
        kinds, ages = payload[_TALLY_FIELDS.size :: 2], payload[_TALLY_FIELDS.size + 1 :: 2]
        if any(each >= len(Kind) or kinds.count(each) > totals[each] for each in set(kinds)):
            return None
        return Tally(
            *(device, session, sequence, sample, tuple(totals)),
            events=tuple(zip(map(Kind, kinds), ages, strict=True)),
            steps_a_minute=steps_a_minute,
            alarm=bool(flags & _ALARM),
            counts_steps=bool(flags & _COUNTS_STEPS),
            finds_falls=bool(flags & _FINDS_FALLS),
        )
    if kind == _MARK and not payload:
        return Mark(device, session, sequence, sample)
    if kind == _REPLY:
        return Reply(device, session, sequence, sample, payload)
    return None


class Decoder:
    """Finds the frames in one stream of bytes, however it is cut up or damaged. It never raises.

    skipped_bytes: bytes that belonged to no good frame.
    damaged: frames that began but failed their checksum or made no sense.
    newer: intact frames of a later version, which were left out; see `refuse_newer`.
    """

    def __init__(self) -> None:
        self.skipped_bytes = 0
        self.damaged = 0
        self.newer = 0
        self._pending = b""

    def feed(self, data: bytes) -> list[Frame]:
        """The frames that `data` completes. At most one frame's worth of bytes is held back."""
        return self._scan(self._pending + data, final=False)

    def finish(self) -> list[Frame]:
        """Call at the end of a stream: a damaged length may be hiding frames behind it."""
        return self._scan(self._pending, final=True)

    def whole(self, data: bytes) -> Frame | None:
        """One frame whose edges are known, and which a tag has shown to be intact."""
        _, version, kind, _, *stamp = _HEADER.unpack_from(data)
        frame = (
            _parse(kind, stamp, data[_HEADER.size : -_CRC_BYTES]) if version == VERSION else None
        )
        if frame is None:
            self.newer += version > VERSION
            self.damaged += version <= VERSION
        return frame

    def refuse_newer(self, place: object) -> None:
        if self.newer:
            raise InputError(
                f"{place}: frames are in a format newer than version {VERSION}. Upgrade Ambler."
            )

    def _scan(self, data: bytes, final: bool) -> list[Frame]:
        frames = []
        size = len(data)
        position = good_bytes = 0
        while (start := data.find(SYNC, position)) >= 0:
            length = data[start + _LENGTH_AT] if start + _LENGTH_AT < size else 0
            end = start + _HEADER.size + length + _CRC_BYTES
            if end > size and not final:
                position = start
                break
            position = start + 1
            if end > size or not is_intact(data[start:end]):
                self.damaged += 1
                continue
            _, version, kind, _, *stamp = _HEADER.unpack_from(data, start)
            payload = data[start + _HEADER.size : end - _CRC_BYTES]
            if version > VERSION:
                self.newer += 1
                position = end
            elif version == VERSION and (frame := _parse(kind, stamp, payload)) is not None:
                frames.append(frame)
                good_bytes += end - start
                position = end
            else:
                self.damaged += 1
        else:
            half_a_sync = not final and position < size and data[-1] == SYNC[0]
            position = size - half_a_sync
        self.skipped_bytes += position - good_bytes
        self._pending = data[position:]
        return frames


def decode(data: bytes, place: object = "capture") -> list[Frame]:
    """Every good frame in `data`."""
    decoder = Decoder()
    frames = decoder.feed(data) + decoder.finish()
    decoder.refuse_newer(place)
    return frames
