"""The device's settings as EEPROM bytes. `firmware/src/settings.h` is the other side."""

import re
import struct
from dataclasses import dataclass

from ambler.errors import InputError
from ambler.frames.codec import is_intact, sealed

Edits = dict[int, bytes]
"""Bytes to write, by their address."""

_VERSION = 1
_WEARING = struct.Struct("<BBHH")
_TRACKER, _CUES = 8, 16
_BLANK = b"\xff"
_PRIVATE_AT = 16
_DESTINATION = re.compile(r"([A-Za-z0-9][A-Za-z0-9.-]{0,62}):([0-9]{1,5})")


@dataclass(frozen=True)
class Record:
    """A version byte, `data_bytes` of data and a checksum."""

    address: int
    data_bytes: int

    @property
    def size(self) -> int:
        return 1 + self.data_bytes + 4

    def holding(self, data: bytes) -> Edits:
        """The edits that store `data` in this record, padded with zeros."""
        return {self.address: sealed(bytes([_VERSION]) + data.ljust(self.data_bytes, b"\0"))}

    def erased(self) -> Edits:
        return {self.address: _BLANK * self.size}

    def data_in(self, stored: bytes) -> bytes | None:
        """The data in the record's stored bytes, or None if its version or checksum is wrong."""
        return stored[1:-4] if stored[0] == _VERSION and is_intact(stored) else None


WEARING = Record(17, 6)
CALIBRATION = Record(32, 72)
DESTINATION = Record(112, 80)
NETWORK = Record(208, 200)
KEY = Record(416, 16)


CUES = ("fall", "fault", "goal", "sitting", "activity", "gesture")


@dataclass(frozen=True)
class Wearing:
    """The settings for tracker mode and cues.

    cues: the names in CUES that are switched on.
    step_goal: the goal's cue comes at each multiple of this many steps.
    """

    tracker: bool = False
    cues: tuple[str, ...] = ()
    step_goal: int = 10_000
    sitting_minutes: int = 60

    @classmethod
    def stored_as(cls, stored: bytes) -> "Wearing":
        """Reads the record's stored bytes. A damaged or blank record gives the defaults."""
        if (data := WEARING.data_in(stored)) is None:
            return cls()
        flags, bits, step_goal, sitting_s = _WEARING.unpack(data)
        cues = tuple(name for bit, name in enumerate(CUES) if bits >> bit & 1)
        return cls(bool(flags & _TRACKER), cues, step_goal, sitting_s // 60)

    def edits(self) -> Edits:
        """Checks the settings, and returns the edits that store them."""
        for name, value, most in (
            ("--step-goal", self.step_goal, 65_000),
            ("--sitting-minutes", self.sitting_minutes, 1_000),
        ):
            if not 1 <= value <= most:
                raise InputError(f"{name} {value}: expected 1 to {most:,}.")
        if unknown := set(self.cues) - set(CUES):
            raise InputError(
                f"--cues {min(unknown)}: expected on, off, or some of {','.join(CUES)}."
            )
        flags = 0
        if self.tracker:
            flags |= _TRACKER
        if self.cues:
            flags |= _CUES
        bits = sum(1 << bit for bit, name in enumerate(CUES) if name in self.cues)
        return WEARING.holding(
            _WEARING.pack(flags, bits, self.step_goal, self.sitting_minutes * 60)
        )


def private_mode(on: bool) -> Edits:
    return {_PRIVATE_AT: b"\x01" if on else _BLANK}


def network(name: str, password: str) -> Edits:
    """The edits that store a Wi-Fi network. An empty password means an open network."""
    for what, text, shortest, longest in (("name", name, 1, 32), ("password", password, 0, 64)):
        if re.search(r"[\x00-\x1f\x7f\ud800-\udfff]", text):
            raise InputError(f"The Wi-Fi {what} holds a control character or is not UTF-8.")
        if not shortest <= len(text.encode()) <= longest:
            raise InputError(
                f"The Wi-Fi {what} is {len(text.encode())} bytes long; "
                f"expected {shortest} to {longest}."
            )
    return NETWORK.holding(f"{_quoted(name)},{_quoted(password)}".encode())


def destination(address: str) -> Edits:
    """The edits that store where datagrams are sent. `address` is HOST:PORT."""
    found = _DESTINATION.fullmatch(address)
    if not found or not 0 < int(found[2]) < 65536:
        raise InputError(
            f"destination {address!r}: expected an IPv4 address or a name of up to 63 characters, "
            "and a port, such as 192.168.1.20:5005."
        )
    return DESTINATION.holding(f"{_quoted(found[1])},{int(found[2])}".encode())


def destination_in(stored: bytes) -> str | None:
    """The HOST:PORT in the destination record's stored bytes, or None if it is absent."""
    data = DESTINATION.data_in(stored)
    if data is None:
        return None
    return data.rstrip(b"\0").decode(errors="replace").replace('"', "").replace(",", ":")


def signing_key(key: bytes) -> Edits:
    return KEY.holding(key)


def no_wifi() -> Edits:
    return NETWORK.erased() | DESTINATION.erased()


def _quoted(text: str) -> str:
    """Quotes and escapes `text` as an argument of an AT command."""
    return '"' + re.sub(r'[",\\]', r"\\\g<0>", text) + '"'
