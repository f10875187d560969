"""A disk image that stands in for a card in the virtual shield."""

import os
import shutil
import sys
import tempfile
from pathlib import Path

from ambler.device import installed, tools
from ambler.device.card import MEGABYTE, prepare_card
from ambler.files import replacing
from ambler.frames.files import CARD_LOG_NAME

_SMALLEST_FAT32_BYTES = 34 * 2**20


def fat_tool(name: str) -> str:
    """Finds a tool of dosfstools or mtools. Debian keeps some off an ordinary user's PATH."""
    if path := shutil.which(name) or shutil.which(name, path=f"/usr/sbin{os.pathsep}/sbin"):
        return path
    installer = "brew" if sys.platform == "darwin" else "sudo apt-get"
    raise installed.missing(name, f"Install it with:\n    {installer} install dosfstools mtools")


def make_card_image(image: Path, log_bytes: int = 30 * MEGABYTE) -> Path:
    """Writes a FAT32 image, prepared as `host card` prepares a real card."""
    with tempfile.TemporaryDirectory() as folder, replacing(image) as scratch:
        with scratch.open("wb") as file:
            file.truncate(_SMALLEST_FAT32_BYTES + log_bytes // 2**20 * 2**20)
        tools.run(fat_tool("mkfs.fat"), "-F", "32", scratch.resolve())
        log = prepare_card(Path(folder), log_bytes)
        tools.run(fat_tool("mcopy"), "-i", scratch.resolve(), log, "::")
    return image


def copy_log(image: Path, to: Path) -> Path:
    """Takes the log off the image, as a computer would."""
    tools.run(fat_tool("mcopy"), "-n", "-i", image.resolve(), f"::{CARD_LOG_NAME}", to.resolve())
    return to
