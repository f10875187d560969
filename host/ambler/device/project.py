"""The firmware as a PlatformIO project around one model."""

import logging
import shutil
import tempfile
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

from ambler import locations
from ambler.chips import DEFAULT_CHIP, chip_named
from ambler.device.boards import UNO, Board
from ambler.device.build import Image, build_image
from ambler.device.parts import parts_to_leave_out, warn_of_parts_left_out
from ambler.errors import InputError
from ambler.files import HEADER as GENERATED
from ambler.files import refuse_foreign, replacing
from ambler.model import Model
from ambler_codegen import render_header

HEADER = Path("firmware", "include", "model.h")
_DRIVERS = Path("firmware", "src", "sensors")
_LISTING = ".ambler-files"  # Lists what an export wrote, to tell a deleted file from a new one.

log = logging.getLogger(__name__)


def image_for(
    model: Model,
    backend: str = "packed",
    extra_flags: Sequence[str] = (),
    sensor_chip: str = DEFAULT_CHIP,
    board: Board = UNO,
    without: Collection[str] = (),
) -> Image:
    """Builds the firmware around `model`, leaving out parts until it fits the board.

    without: the parts that the user has chosen to leave out. Any other that must go is named.
    """
    for parts in parts_to_leave_out(model, board, without):
        built = build_firmware(model, backend, [*extra_flags, *board.macros], parts, sensor_chip)
        image = replace(built, board=board, without=parts)
        if image.fits:
            break
    image.require_fit()
    warn_of_parts_left_out(image.without, without, model, board)
    return image


def build_firmware(
    model: Model,
    backend: str = "packed",
    extra_flags: Sequence[str] = (),
    without: Sequence[str] = (),
    sensor_chip: str = DEFAULT_CHIP,
) -> Image:
    """Builds the firmware around `model`, whether or not the result fits the Uno."""
    with tempfile.TemporaryDirectory() as folder:
        project = write_project(model, Path(folder), backend, without, sensor_chip)
        return build_image(project, extra_flags)


def write_project(
    model: Model,
    folder: Path,
    backend: str = "packed",
    without: Sequence[str] = (),
    sensor_chip: str = DEFAULT_CHIP,
) -> Path:
    """Writes the model's header, and beside it whatever of the firmware is not there yet.

    A file that is there may hold the user's own changes, so it is kept, and named if it differs.
    """
    refuse_foreign(folder / HEADER, GENERATED)
    chip = chip_named(sensor_chip).name
    header = render_header(model, backend, without, None if chip == DEFAULT_CHIP else chip)
    if not _copy_firmware(folder) and chip != DEFAULT_CHIP and not (folder / _DRIVERS).is_dir():
        raise InputError(f"{folder}: it has no driver for the {chip}. Export to a new folder.")
    with replacing(folder / HEADER) as scratch:
        scratch.write_bytes(header.encode())
    return folder


def _copy_firmware(folder: Path) -> bool:
    """Copies the firmware's files that the folder lacks.

    Copies nothing and returns False if the folder holds an earlier release's firmware, which this
    release's files would break.
    """
    source = locations.firmware_project()
    if folder.resolve() == source:
        return True
    files = [source / "platformio.ini", *sorted((source / "firmware").rglob("*"))]
    names = [path.relative_to(source).as_posix() for path in files if path.is_file()]
    names.remove(HEADER.as_posix())
    lacking = [name for name in names if not (folder / name).exists()]
    differing = [
        name
        for name in names
        if name not in lacking and (folder / name).read_bytes() != (source / name).read_bytes()
    ]
    for name in differing:
        log.warning("warning: kept %s, which differs from this release's.", folder / name)
    listing = folder / _LISTING
    known = listing.read_text(encoding="utf-8").splitlines() if listing.is_file() else []
    if any(name.startswith("firmware/") for name in differing) and set(lacking) - set(known):
        log.warning(
            "warning: %s holds an earlier release's firmware, so only its model was replaced. "
            "For this release's, delete those files or export to a new folder.",
            folder,
        )
        return False
    for name in lacking:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source / name, folder / name)
    listing.write_text("".join(f"{name}\n" for name in names), encoding="utf-8")
    return True
