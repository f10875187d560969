"""Encodes frames as bytes and decodes them. docs/reference/frames.md gives the layout."""

import struct
from zlib import crc32

from ambler.core.events import Kind
from ambler.errors import InputError
from ambler.frames.kinds import (
    SAMPLE_BYTES,
    SAMPLE_RANGE,
    SEQUENCE_RANGE,
    SESSION_RANGE,
    Activity,
    CardState,
    Frame,
    Gesture,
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

# The header's fields are sync, version, kind, payload length, device, session, sequence and sample.
_HEADER = struct.Struct("<2sBBBIHHI")
HEADER_BYTES = _HEADER.size
LENGTH_AT = 4
DEVICE_FIELD = slice(5, 9)
COUNTER_FIELDS = slice(9, HEADER_BYTES)
CRC_BYTES = 4
_CRC_RESIDUE = 0x2144DF1C  # The CRC-32 of any data that ends in its own CRC-32.

_SAMPLES, _ACTIVITY, _STATUS, _MARK, _REPLY, _TALLY, _GESTURE = range(1, 8)
_ACTIVITY_FIELDS = struct.Struct("<IBB")
_STATUS_FIELDS = struct.Struct("<I6BH")
_TALLY_FIELDS = struct.Struct(f"<{len(Kind)}IBB")
_GESTURE_FIELDS = struct.Struct("<I3B")

# Each flag's attribute name, and its bit in the byte of flags.
_STATUS_FLAGS = {
    "magnetometer": 1,
    "calibrated": 2,
    "private": 4,
    "tracker": 8,
    "cues": 16,
    "signs": 32,
    "encrypts": 64,
    "punctual": 128,
}
_TALLY_FLAGS = {"counts_steps": 1, "finds_falls": 2, "alarm": 4}
_SLOW_BUS = 0x80  # I2C addresses have 7 bits, so this flag shares the address's byte.


def sealed(data: bytes) -> bytes:
    """`data` followed by its checksum."""
    return data + crc32(data).to_bytes(CRC_BYTES, "little")


def is_intact(data: bytes) -> bool:
    """Whether `data` ends in the right checksum for the bytes before it."""
    return crc32(data) == _CRC_RESIDUE


def encode(frame: Frame) -> bytes:
    """The bytes that a device would send. Counters wrap as the device's do."""
    kind, payload = _payload(frame)
    header = _HEADER.pack(
        SYNC,
        VERSION,
        kind,
        len(payload),
        frame.device,
        frame.session % SESSION_RANGE,
        frame.sequence % SEQUENCE_RANGE,
        frame.sample % SAMPLE_RANGE,
    )
    return sealed(header + payload)


def _pack_flags(frame: Frame, bits: dict[str, int]) -> int:
    return sum(bit for name, bit in bits.items() if getattr(frame, name))


def _unpack_flags(flags: int, bits: dict[str, int]) -> dict[str, bool]:
    return {name: bool(flags & bit) for name, bit in bits.items()}


def _payload(frame: Frame) -> tuple[int, bytes]:
    """The number of the frame's kind, and the bytes that follow its header."""
    match frame:
        case Samples():
            return _SAMPLES, frame.data
        case Activity():
            fields = _ACTIVITY_FIELDS.pack(frame.model_id, frame.activity, frame.confidence)
            return _ACTIVITY, fields + frame.features
        case Status():
            return _STATUS, _STATUS_FIELDS.pack(
                frame.model_id,
                frame.sensor,
                frame.sensor_id,
                frame.sensor_address | (_SLOW_BUS if frame.slow_bus else 0),
                _pack_flags(frame, _STATUS_FLAGS),
                frame.card,
                frame.wifi,
                frame.gaps,
            )
        case Tally():
            flags = _pack_flags(frame, _TALLY_FLAGS)
            fields = _TALLY_FIELDS.pack(*frame.totals, flags, frame.steps_a_minute)
            return _TALLY, fields + b"".join(map(bytes, frame.events))
        case Gesture():
            return _GESTURE, _GESTURE_FIELDS.pack(
                frame.model_id, frame.gesture, frame.confidence, frame.age
            )
        case Mark():
            return _MARK, b""
        case Reply():
            return _REPLY, frame.data
    raise TypeError(f"{type(frame).__name__} is not a kind of frame")


def _parse(kind: int, identity: list[int], payload: bytes) -> Frame | None:
    """The frame with this header and payload, or None if the payload does not suit its kind."""
    device, session, sequence, sample = identity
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
            device,
            session,
            sequence,
            sample,
            model_id,
            sensor=SensorState(sensor),
            sensor_id=sensor_id,
            sensor_address=address & ~_SLOW_BUS,
            slow_bus=bool(address & _SLOW_BUS),
            card=CardState(card),
            wifi=WifiState(wifi),
            gaps=gaps,
            **_unpack_flags(flags, _STATUS_FLAGS),
        )
    if kind == _TALLY and len(payload) >= _TALLY_FIELDS.size and len(payload) % 2 == 0:
        *totals, flags, steps_a_minute = _TALLY_FIELDS.unpack_from(payload)
        kinds, ages = payload[_TALLY_FIELDS.size :: 2], payload[_TALLY_FIELDS.size + 1 :: 2]
        if any(each >= len(Kind) or kinds.count(each) > totals[each] for each in set(kinds)):
            return None
        return Tally(
            device,
            session,
            sequence,
            sample,
            totals=tuple(totals),
            events=tuple(zip(map(Kind, kinds), ages, strict=True)),
            steps_a_minute=steps_a_minute,
            **_unpack_flags(flags, _TALLY_FLAGS),
        )
    if kind == _GESTURE and len(payload) == _GESTURE_FIELDS.size:
        return Gesture(device, session, sequence, sample, *_GESTURE_FIELDS.unpack(payload))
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
        """Returns the frames still held back at the end of a stream, behind a damaged length."""
        return self._scan(self._pending, final=True)

    def whole(self, data: bytes) -> Frame | None:
        """Decodes exactly one frame that is known to be intact, such as one whose seal held.

        Returns None, and counts the frame as newer or damaged, if it cannot be understood.
        """
        _, version, kind, _, *identity = _HEADER.unpack_from(data)
        if version > VERSION:
            self.newer += 1
            return None
        frame = None
        if version == VERSION:
            frame = _parse(kind, identity, data[HEADER_BYTES:-CRC_BYTES])
        if frame is None:
            self.damaged += 1
        return frame

    def refuse_newer(self, place: object) -> None:
        """Raises InputError, naming `place`, if any frame so far was of a later version."""
        if self.newer:
            raise InputError(
                f"{place}: frames are in a format newer than version {VERSION}. Upgrade Ambler."
            )

    def _scan(self, data: bytes, final: bool) -> list[Frame]:
        """Decodes `data`. Unless it is `final`, an unfinished frame at its end is held back."""
        frames = []
        size = len(data)
        position = good_bytes = 0
        while (start := data.find(SYNC, position)) >= 0:
            length = data[start + LENGTH_AT] if start + LENGTH_AT < size else 0
            end = start + HEADER_BYTES + length + CRC_BYTES
            if end > size and not final:
                position = start
                break
            position = start + 1
            if end > size or not is_intact(data[start:end]):
                self.damaged += 1
                continue
            _, version, kind, _, *identity = _HEADER.unpack_from(data, start)
            payload = data[start + HEADER_BYTES : end - CRC_BYTES]
            if version > VERSION:
                self.newer += 1
                position = end
            elif version == VERSION and (frame := _parse(kind, identity, payload)) is not None:
                frames.append(frame)
                good_bytes += end - start
                position = end
            else:
                self.damaged += 1
        else:
            # No frame begins in the rest, but its last byte may be the first of a sync.
            may_begin_sync = not final and position < size and data[-1] == SYNC[0]
            position = size - 1 if may_begin_sync else size
        self.skipped_bytes += position - good_bytes
        self._pending = data[position:]
        return frames


def decode(data: bytes, place: object = "capture") -> list[Frame]:
    """Every good frame in `data`. `place` names the data in an error."""
    decoder = Decoder()
    frames = decoder.feed(data) + decoder.finish()
    decoder.refuse_newer(place)
    return frames
