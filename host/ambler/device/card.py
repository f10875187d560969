"""Readies a microSD card: the device fills a file that already exists, and never makes one."""

import os
import shutil
import sys
from pathlib import Path

import psutil

from ambler.errors import InputError
from ambler.frames.files import BLOCK_BYTES, CARD_LOG_HEADER, CARD_LOG_NAME, card_log_version
from ambler.progress import Progress, no_progress

MEGABYTE = 1_000_000
BYTES_PER_HOUR = 7_000_000  # Measured with the shipped model; its features are a small part.

_DEFAULT_BYTES = 1000 * MEGABYTE
_LARGEST_BYTES = 2**32 - 1  # What FAT32 allows a file.
_SMALLEST_BYTES = 2 * BLOCK_BYTES
_SPARE_BYTES = MEGABYTE  # Room for the hidden folders that operating systems add to a card.
_CHUNK_BYTES = 4 * 2**20
_FAT32_NAMES = ("vfat", "msdos", "fat32")  # On Linux, macOS and Windows.
_LARGEST_PLAIN_SD_BYTES = 2**31
_FORMATTING = {
    "win32": "Explorer's Format, as FAT32. It offers that only up to 32 GB, so on a larger card "
    "first use Disk Management to replace the volume with one of 32,000 MB",
    "darwin": "`diskutil eraseDisk FAT32 AMBLER MBRFormat /dev/DISK`",
}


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
    # The file is renamed only once it is whole, so the device never starts on half a log.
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
    """The size of an earlier log, or 0. Refuses a foreign file, and recordings unless `erase`."""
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


def why_not_a_card(folder: Path) -> str | None:
    """Why the device may not find a log in `folder`. An exFAT card is refused outright."""
    folder = folder.resolve()
    mounts = psutil.disk_partitions(all=True)
    kinds = [each.fstype for each in mounts if Path(each.mountpoint) == folder]
    if not kinds:
        return "is not the top folder of a card. Copy the log there; the card must be FAT32."
    if kinds[-1].lower() == "exfat":
        raise InputError(
            f"{folder}: the card is exFAT, which the device cannot read. {_how_to_format()}"
        )
    if kinds[-1].lower() not in _FAT32_NAMES:
        return f"is {kinds[-1] or 'not formatted'}, not FAT32. {_how_to_format()}"
    # Linux and macOS have one name for FAT16 and FAT32, but only the small cards come as FAT16.
    if shutil.disk_usage(folder).total <= _LARGEST_PLAIN_SD_BYTES:
        return "holds 2 GB or less. The device needs an SDHC or SDXC card, formatted as FAT32."
    return None


def _how_to_format() -> str:
    command = _FORMATTING.get(sys.platform, "`sudo mkfs.fat -F 32 -s 64 /dev/PARTITION`")
    return f"Copy its files off, since formatting erases them, then format it with {command}."
