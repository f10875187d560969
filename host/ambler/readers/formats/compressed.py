"""A single file packed with gzip."""

import gzip
import io
from typing import IO, Any

from ambler.readers.archive import Member, Unpacked, check_expansion

GZIP_MAGIC = b"\x1f\x8b"


def unpack(member: Member) -> Member:
    """The file inside a gzip file, which is decompressed as it is read."""

    def open_unpacked() -> IO[bytes]:
        return io.BufferedReader(_Limited(member.open(), member.place))

    return Member(member.name.removesuffix(".gz"), member.place, open_unpacked)


class _Limited(Unpacked):
    """A gzip stream that checks the limit on expansion as it goes, as gzip states no sure size."""

    def __init__(self, packed: IO[bytes], place: str) -> None:
        super().__init__(gzip.GzipFile(fileobj=packed), place)
        self._packed = packed
        self._expanded_bytes = 0

    def readinto(self, buffer: Any) -> int:
        count = super().readinto(buffer)
        self._expanded_bytes += count
        if self._packed.seekable():
            check_expansion(self._place, self._packed.tell(), self._expanded_bytes)
        return count

    def close(self) -> None:
        super().close()
        self._packed.close()
