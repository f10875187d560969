"""The tag around a frame that goes by Wi-Fi, and the cipher that a build may add."""

import hmac
from typing import NamedTuple

from ambler.core._siphash import siphash

KEY_BYTES, TAG_BYTES = 16, 8
SIGNED, ENCRYPTED = b"\xa5\x5c", b"\xa5\x5d"

_PREFIX_BYTES, _HEADER_BYTES, _CRC_BYTES = 2, 17, 4
_LENGTH_AT = _PREFIX_BYTES + 4
_DEVICE, _NONCE = slice(5, 9), slice(9, _HEADER_BYTES)
_STARTS = SIGNED + b"\xa5\xc3", ENCRYPTED + b"\xa5\xc3"
_OVERHEAD_BYTES = _PREFIX_BYTES + _HEADER_BYTES + _CRC_BYTES + TAG_BYTES


def seal(frame: bytes, key: bytes, encrypt: bool = False) -> bytes:
    """What a device with this key sends for an encoded frame."""
    body = ENCRYPTED + _ciphered(frame, key) if encrypt else SIGNED + frame
    return body + siphash(key, body)


def _ciphered(frame: bytes, key: bytes) -> bytes:
    """Its own inverse. The checksum is hidden too, as it would give a short payload away."""
    rest, nonce = frame[_HEADER_BYTES:], frame[_NONCE]
    blocks = range(len(rest) // TAG_BYTES + 1)
    stream = b"".join([siphash(key, nonce + bytes([block])) for block in blocks])[: len(rest)]
    return frame[:_HEADER_BYTES] + (int.from_bytes(rest) ^ int.from_bytes(stream)).to_bytes(
        len(rest)
    )


def open_one(data: bytes, keys: dict[int, bytes]) -> bytes | None:
    """The frame, if `data` is exactly one seal and its tag holds."""
    if len(data) < _OVERHEAD_BYTES or len(data) != _OVERHEAD_BYTES + data[_LENGTH_AT]:
        return None
    frame = data[_PREFIX_BYTES:-TAG_BYTES]
    key = keys.get(int.from_bytes(frame[_DEVICE], "little"))
    if not (key and hmac.compare_digest(siphash(key, data[:-TAG_BYTES]), data[-TAG_BYTES:])):
        return None
    return _ciphered(frame, key) if data.startswith(ENCRYPTED) else frame


class Opened(NamedTuple):
    """frames: the bytes of each frame whose tag held. rest: all other bytes, without the seals of
    devices that have no key here. forged, unreadable: the ids on what was dropped."""

    frames: list[bytes]
    rest: bytes
    forged: list[int]
    unreadable: list[int]


class Opener:
    """Takes the seals off one sender's stream, however it is cut into datagrams."""

    def __init__(self) -> None:
        self._pending = b""

    def feed(self, data: bytes, keys: dict[int, bytes]) -> Opened:
        data, self._pending = self._pending + data, b""
        frames, rest, forged, unreadable = [], [], [], []
        position = 0
        while (start := _next_seal(data, position)) >= 0:
            rest.append(data[position:start])
            length = data[start + _LENGTH_AT] if start + _LENGTH_AT < len(data) else 0
            if (end := start + _OVERHEAD_BYTES + length) > len(data):
                position = start
                break
            body = data[start : end - TAG_BYTES]
            frame, encrypted = body[_PREFIX_BYTES:], body.startswith(ENCRYPTED)
            device, position = int.from_bytes(frame[_DEVICE], "little"), end
            if device not in keys:
                unreadable.append(device) if encrypted else rest.append(frame)
            elif opened := open_one(data[start:end], keys):
                frames.append(opened)
            else:
                forged.append(device)
                # A seal that was cut short must not take the next one with it.
                following = _next_seal(data, start + 1)
                position = following if 0 <= following < end else end
        if start < 0 and position < len(data):
            # An unsigned frame may end like the start of a seal, and must not be kept waiting.
            tail = data[position:]
            if len(tail) > 3 or not any(each.startswith(tail) for each in _STARTS):
                rest.append(tail)
                position = len(data)
        self._pending = data[position:]
        return Opened(frames, b"".join(rest), forged, unreadable)

    def finish(self) -> bytes:
        """What was held back in case it began a seal."""
        pending, self._pending = self._pending, b""
        return pending


def _next_seal(data: bytes, position: int) -> int:
    if position == len(data):
        return -1
    if data.startswith(_STARTS, position):
        return position
    return min((at for each in _STARTS if (at := data.find(each, position)) >= 0), default=-1)
