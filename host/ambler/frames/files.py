"""Files of frames: serial captures, and card logs as docs/reference/formats.md describes."""

import os
import re
from bisect import bisect_left
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from ambler.errors import InputError
from ambler.frames.codec import Decoder
from ambler.frames.kinds import Frame
from ambler.progress import Progress, no_progress

CARD_LOG_NAME = "AMBLER.LOG"
CARD_LOG_VERSION = 1
BLOCK_BYTES = 512
CARD_LOG_HEADER = f"Ambler card log {CARD_LOG_VERSION}\n".encode().ljust(BLOCK_BYTES, b"\0")

_ANY_HEADER = re.compile(rb"Ambler card log (\d{1,9})\n")
_CHUNK_BYTES = 128 * BLOCK_BYTES


def card_log_version(start: bytes) -> int | None:
    """The version in a card log's header, or None if `start` does not begin a card log."""
    header = _ANY_HEADER.match(start)
    return int(header[1]) if header else None


def holds_frames(path: Path) -> bool:
    """Whether the file begins like a card log or a capture, of any version."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        start = file.read(_CHUNK_BYTES)
    decoder = Decoder()
    found = decoder.feed(start) + decoder.finish()
    return bool(found or decoder.newer) or card_log_version(start) is not None


def frames_file(path: Path) -> Path | None:
    """The file of frames that `path` names: the path itself, or the log in a card's folder.

    Returns None if there is no such file.
    """
    candidates = [path / CARD_LOG_NAME, path / CARD_LOG_NAME.lower()] if path.is_dir() else [path]
    return next(filter(holds_frames, candidates), None)


def read_frames(
    path: Path, decoder: Decoder | None = None, progress: Progress = no_progress
) -> Iterator[Frame]:
    """Yields the frames of a capture or a card log.

    Pass a decoder to see its counts of damage afterwards. A card log's padding is among its
    `skipped_bytes`.
    """
    decoder = decoder or Decoder()
    with path.open("rb") as file:
        used_bytes = _used_bytes(file) if file.seekable() else None
        for chunk in _chunks(file, path):
            if used_bytes:
                progress(min(file.tell() / used_bytes, 1), f"reading {path.name}")
            frames = decoder.feed(chunk)
            decoder.refuse_newer(path)
            yield from frames
    yield from decoder.finish()
    decoder.refuse_newer(path)


def _used_bytes(file: BinaryIO) -> int:
    """The length of the file before its blank end. A card log is created at its full size."""

    def is_blank(block: int) -> bool:
        file.seek(block * BLOCK_BYTES)
        return not any(file.read(BLOCK_BYTES))

    blocks = range(file.seek(0, os.SEEK_END) // BLOCK_BYTES)
    used = bisect_left(blocks, True, key=is_blank)
    file.seek(0)
    return max(used, 1) * BLOCK_BYTES


def _chunks(file: BinaryIO, path: Path) -> Iterator[bytes]:
    """Yields the file's bytes in pieces, without a card log's header or its blank end."""
    start = file.read(BLOCK_BYTES)
    version = card_log_version(start)
    if version is None:
        yield start
    elif version > CARD_LOG_VERSION:
        raise InputError(
            f"{path}: this card log is version {version}, newer than {CARD_LOG_VERSION}. "
            "Upgrade Ambler."
        )
    while chunk := file.read(_CHUNK_BYTES):
        # One blank block could be a failed write, but a whole blank chunk is the log's unused end.
        if version is not None and chunk == bytes(len(chunk)):
            return
        yield chunk
