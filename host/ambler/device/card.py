"""Readies a microSD card: the device fills a file that already exists, and never makes one."""

import os
import re
import shutil
from pathlib import Path

from ambler.errors import InputError
from ambler.frames.files import BLOCK_BYTES, CARD_LOG_HEADER, CARD_LOG_NAME, card_log_version
from ambler.progress import Progress, no_progress

MEGABYTE = 1_000_000
BYTES_PER_HOUR = 7_000_000  # Measured with the shipped model; its features are a small part.

_DEFAULT_BYTES = 1000 * MEGABYTE
_LARGEST_BYTES = 2**32 - 1  # What FAT32 allows a file.
_SMALLEST_BYTES = 2 * BLOCK_BYTES
_SPARE_BYTES = MEGABYTE  # For the folders that computers make on a card unasked.
_CHUNK_BYTES = 4 * 2**20
_MOUNTS = Path("/proc/mounts")


def prepare_card(
    folder: Path,
    log_bytes: int | None = None,
    erase: bool = False,
    progress: Progress = no_progress,
) -> Path:
    """Writes an empty log into a mounted card's top folder, and touches nothing else.

    By default it takes 1,000 MB, or as much as is free. `erase` allows replacing an earlier log.
    """
    if not folder.is_dir():
        raise InputError(f"{folder}: not a folder. Name the place where the card is mounted.")
    log = folder / CARD_LOG_NAME
    free = shutil.disk_usage(folder).free - _SPARE_BYTES + _replaceable_bytes(log, erase)
    size = min(_DEFAULT_BYTES, free) if log_bytes is None else log_bytes
    if not _SMALLEST_BYTES <= size <= min(free, _LARGEST_BYTES):
        raise InputError(
            f"{folder}: cannot hold a log of {size / MEGABYTE:,g} MB. "
            f"{max(free, 0) // MEGABYTE:,} MB are free, and FAT32 allows a file 4,294 MB."
        )
    size -= size % BLOCK_BYTES
    # It gets its name only once it is whole, so the device never takes up half a log.
    scratch = log.with_suffix(f".{os.getpid()}")
    file = scratch.open("xb")
    try:
        with file:
            log.unlink(missing_ok=True)
            file.write(CARD_LOG_HEADER)
            # Real zeros, not a hole or a reservation: the device reads the blocks themselves.
            while (left := size - file.tell()) > 0:
                file.write(bytes(min(left, _CHUNK_BYTES)))
                file.flush()
                os.fsync(file.fileno())
                progress(file.tell() / size, f"writing {CARD_LOG_NAME}")
        scratch.replace(log)
    finally:
        scratch.unlink(missing_ok=True)
    return log


def _replaceable_bytes(log: Path, erase: bool) -> int:
    if not log.exists():
        return 0
    with log.open("rb") as file:
        header, first_block = file.read(BLOCK_BYTES), file.read(BLOCK_BYTES)
    if card_log_version(header) is None:
        raise InputError(f"{log}: this file is not Ambler's. Move it off the card first.")
    if any(first_block) and not erase:
        raise InputError(
            f"{log}: holds recordings. Keep them with `host import`, then add --erase."
        )
    return log.stat().st_size


def why_not_a_card(folder: Path, mounts: Path = _MOUNTS) -> str | None:
    """Why the device would not find a log in `folder`, as far as this computer can tell."""
    folder = folder.resolve()
    if not os.path.ismount(folder):
        return "is not the top folder of a card. Copy the log there."
    lines = mounts.read_text(errors="replace").splitlines() if mounts.exists() else []
    for line in reversed(lines):
        _, place, kind, *_ = line.split()
        if re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), place) == str(folder):
            return None if kind == "vfat" else f"is {kind}. Format the card as FAT32."
    return None
