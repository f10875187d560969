"""The commands that the host sends to a device. `ambler_command.h` is the C side."""

import struct
from enum import IntEnum

from ambler.frames.codec import CRC_BYTES, SYNC, VERSION, sealed
from ambler.frames.kinds import Reply

DATA_BYTES = 16

_FIELDS = struct.Struct(f"<2sBBHH{DATA_BYTES}s")
_DONE = b"\x01"


class Command(IntEnum):
    """What a command does. READ and WRITE act on the settings in the device's EEPROM."""

    READ = 1
    WRITE = 2
    RESTART = 3


def encode_command(kind: int, address: int = 0, count: int = 0, data: bytes = b"") -> bytes:
    """The bytes of a command for `count` bytes at an EEPROM `address`."""
    return sealed(_FIELDS.pack(SYNC, VERSION, kind, address, count, data))


def answers(reply: Reply, command: bytes) -> bool:
    """Whether this is the reply to that command. A reply begins with its command's checksum."""
    return reply.data[:CRC_BYTES] == command[-CRC_BYTES:]


def outcome(reply: Reply) -> bytes | None:
    """The bytes that a command read, which may be none, or None if the device refused it."""
    result = reply.data[CRC_BYTES:]
    return result.removeprefix(_DONE) if result.startswith(_DONE) else None
