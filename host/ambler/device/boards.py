"""The boards that the firmware runs on. Each is a section of `platformio.ini`."""

import configparser
from dataclasses import dataclass

from ambler import locations
from ambler.errors import InputError


@dataclass(frozen=True)
class Board:
    """A board with an ATmega328P at 16 MHz. They differ only in their bootloaders.

    name: what `--board` takes, which is also PlatformIO's name for its environment.
    title: what messages call it.
    flash_bytes: the flash that its bootloader leaves for the firmware.
    upload_baud: the speed of its bootloader.
    macros: the compiler's -D flags that the firmware needs on this board.
    """

    name: str
    title: str
    flash_bytes: int
    upload_baud: int
    macros: tuple[str, ...]


def _read_boards() -> dict[str, Board]:
    settings = configparser.ConfigParser(interpolation=None, inline_comment_prefixes=(";",))
    settings.read(locations.firmware_project() / "platformio.ini", encoding="utf-8-sig")
    boards = [
        Board(
            name.removeprefix("env:"),
            section["custom_title"],
            int(section["board_upload.maximum_size"]),
            int(section["upload_speed"]),
            tuple(flag for flag in section.get("build_src_flags", "").split() if flag[:2] == "-D"),
        )
        for name, section in settings.items()
        if "custom_title" in section
    ]
    return {board.name: board for board in boards}


BOARDS = _read_boards()
DEFAULT_BOARD = "uno"
UNO = BOARDS[DEFAULT_BOARD]


def board_named(name: str) -> Board:
    """The board that `--board` names."""
    if name.lower() not in BOARDS:
        raise InputError(f"board {name!r}: expected one of {', '.join(BOARDS)}.")
    return BOARDS[name.lower()]


def with_other_bootloader(board: Board) -> Board:
    """The board to suggest when an upload fails: one whose bootloader has another speed."""
    others = (each for each in BOARDS.values() if each.upload_baud != board.upload_baud)
    return min(others, key=lambda each: each.flash_bytes)
