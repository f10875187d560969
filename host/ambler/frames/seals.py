"""Seals: the authentication tag and optional encryption around a frame that goes by Wi-Fi.

A seal is a prefix, the frame and a SipHash tag. docs/reference/frames.md gives the details.
"""

import hmac
from typing import NamedTuple

from ambler.core._siphash import siphash
from ambler.frames.codec import (
    COUNTER_FIELDS,
    CRC_BYTES,
    DEVICE_FIELD,
    HEADER_BYTES,
    LENGTH_AT,
    SYNC,
)
from ambler.frames.kinds import SESSION_RANGE, Status

KEY_BYTES = 16
TAG_BYTES = 8
SIGNED = b"\xa5\x5c"
ENCRYPTED = b"\xa5\x5d"

_WARNED_FROM_SESSION = 50_000
_PREFIX_BYTES = len(SIGNED)
_SEALED_LENGTH_AT = _PREFIX_BYTES + LENGTH_AT
_STARTS = SIGNED + SYNC, ENCRYPTED + SYNC
_OVERHEAD_BYTES = _PREFIX_BYTES + HEADER_BYTES + CRC_BYTES + TAG_BYTES


def seal(frame: bytes, key: bytes, encrypt: bool = False) -> bytes:
    """What a device with this key sends for an encoded frame."""
    body = (ENCRYPTED + _ciphered(frame, key)) if encrypt else (SIGNED + frame)
    return body + siphash(key, body)


def key_expiry_warning(status: Status) -> str | None:
    """A warning if the device's session number will soon wrap, which ends its key; else None."""
    if not status.signs or status.session < _WARNED_FROM_SESSION:
        return None
    return (
        f"its key lasts for {SESSION_RANGE - 1 - status.session:,} more starts. It then stops "
        "sending by Wi-Fi until `host configure --wifi` gives it a new one. So many starts may "
        "mean a failing power supply."
    )


def _ciphered(frame: bytes, key: bytes) -> bytes:
    """Encrypts or decrypts a frame, leaving its header in the clear.

    The checksum is encrypted too, because it would give a short payload away.
    """
    header, rest = frame[:HEADER_BYTES], frame[HEADER_BYTES:]
    nonce = frame[COUNTER_FIELDS]
    blocks = range(len(rest) // TAG_BYTES + 1)
    keystream = b"".join([siphash(key, nonce + bytes([block])) for block in blocks])
    mixed = int.from_bytes(rest) ^ int.from_bytes(keystream[: len(rest)])
    return header + mixed.to_bytes(len(rest))


def open_one(data: bytes, keys: dict[int, bytes]) -> bytes | None:
    """The frame inside `data`, if that is exactly one seal with a valid tag; otherwise None."""
    if len(data) < _OVERHEAD_BYTES or len(data) != _OVERHEAD_BYTES + data[_SEALED_LENGTH_AT]:
        return None
    frame = data[_PREFIX_BYTES:-TAG_BYTES]
    key = keys.get(int.from_bytes(frame[DEVICE_FIELD], "little"))
    if not (key and hmac.compare_digest(siphash(key, data[:-TAG_BYTES]), data[-TAG_BYTES:])):
        return None
    return _ciphered(frame, key) if data.startswith(ENCRYPTED) else frame


class Opened(NamedTuple):
    """What `Opener.feed` found in a piece of a stream.

    frames: the bytes of each frame whose tag was valid.
    rest: the unsigned bytes. They include, unwrapped, the signed frames of devices without a key.
    forged: the device id on each seal whose tag was wrong.
    unreadable: the device id on each encrypted frame for which there is no key.
    """

    frames: list[bytes]
    rest: bytes
    forged: list[int]
    unreadable: list[int]


class Opener:
    """Takes the seals off one sender's stream, however it is cut into datagrams."""

    def __init__(self) -> None:
        self._pending = b""

    def feed(self, data: bytes, keys: dict[int, bytes]) -> Opened:
        """Opens the seals that `data` completes, and holds back an unfinished one."""
        data, self._pending = self._pending + data, b""
        frames, rest, forged, unreadable = [], [], [], []
        position = 0
        while (start := _next_seal(data, position)) >= 0:
            rest.append(data[position:start])
            length = data[start + _SEALED_LENGTH_AT] if start + _SEALED_LENGTH_AT < len(data) else 0
            end = start + _OVERHEAD_BYTES + length
            if end > len(data):
                position = start
                break
            position = end
            frame = data[start + _PREFIX_BYTES : end - TAG_BYTES]
            device = int.from_bytes(frame[DEVICE_FIELD], "little")
            if device not in keys:
                if data.startswith(ENCRYPTED, start):
                    unreadable.append(device)
                else:
                    rest.append(frame)
            elif opened := open_one(data[start:end], keys):
                frames.append(opened)
            else:
                forged.append(device)
                # A seal that was cut short must not take the next one with it.
                following = _next_seal(data, start + 1)
                if 0 <= following < end:
                    position = following
        if start < 0 and position < len(data):
            # An unsigned frame may end like the start of a seal, and must not be kept waiting.
            tail = data[position:]
            if not any(each.startswith(tail) for each in _STARTS):
                rest.append(tail)
                position = len(data)
        self._pending = data[position:]
        return Opened(frames, b"".join(rest), forged, unreadable)

    def finish(self) -> bytes:
        """Ends the stream, and returns the bytes that were held back in case they began a seal."""
        pending, self._pending = self._pending, b""
        return pending


def _next_seal(data: bytes, position: int) -> int:
    """The index at which the next seal begins, from `position` on, or -1 if there is none."""
    if position == len(data):
        return -1
    if data.startswith(_STARTS, position):
        return position
    found = [data.find(each, position) for each in _STARTS]
    return min((at for at in found if at >= 0), default=-1)
