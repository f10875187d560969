"""Puts a model on the board, and checks that it is there."""

import logging
import re
import tempfile
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from ambler.arguments import checked
from ambler.chips import DEFAULT_CHIP, chip_named
from ambler.device import installed, tools
from ambler.device.boards import UNO, Board, board_named, with_other_bootloader
from ambler.device.connection import connect
from ambler.device.parts import checked_parts, parts_to_leave_out, warn_of_parts_left_out
from ambler.device.ports import DeviceError, find_port, may_be_nano, require_access, system_name
from ambler.device.project import image_for, write_project
from ambler.errors import InputError, MissingToolError
from ambler.frames import Status
from ambler.model import Model, find_model

BUILDERS = ("auto", "avr-gcc", "platformio")

_UPLOAD_S = 180
_TOO_LARGE = re.compile(r"program size .* greater than maximum|region .text. overflowed|not fit in")

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Flashed:
    """The result of `flash`. `status` is what the device reported afterwards."""

    port: str
    builder: str
    status: Status


@checked
def flash(
    model: Model | str | Path | None = None,
    port: str | None = None,
    *,
    backend: str = "packed",
    without: Collection[str] = (),
    builder: str = "auto",
    encrypt: bool = False,
    sensor_chip: str = DEFAULT_CHIP,
    board: str | None = None,
) -> Flashed:
    """Builds, uploads and reads the model's id back. The device keeps its id and settings.

    without: as for `export`.
    builder: "auto" prefers avr-gcc, whose firmware is the one that `simulate` proves, and turns to
        PlatformIO when that or avrdude is missing.
    encrypt: builds in a cipher for what goes by Wi-Fi.
    sensor_chip: as for `export`.
    board: as for `export`. By default it is an Uno, unless the port may be a Nano's.
    """
    if builder not in BUILDERS:
        raise InputError(f"builder {builder!r}: expected one of {', '.join(BUILDERS)}.")
    without = checked_parts(without)
    chip_named(sensor_chip)
    named = None if board is None else board_named(board)
    model = find_model(model)
    port = find_port(port)
    require_access(port)
    target = named or _board_on(port)
    flags = ["-DAMBLER_ENCRYPT=1"] if encrypt else []
    if builder != "platformio":
        try:
            _with_avr_gcc(model, port, backend, flags, sensor_chip, target, without)
            builder = "avr-gcc"
        except MissingToolError:
            if builder == "avr-gcc" or not installed.look_for("pio"):
                raise
            builder = "platformio"
    if builder == "platformio":
        _with_platformio(model, port, backend, flags, sensor_chip, target, without)
    with connect(port) as (_, status):
        if status.model_id != model.id:
            raise DeviceError(
                f"{port}: the device runs model {status.model_id:08x}, not {model.id:08x}. "
                "The upload did not take; flash again."
            )
    return Flashed(port, builder, status)


def _board_on(port: str) -> Board:
    """The board to assume if none is named. It never has more room than the real one."""
    if not may_be_nano(port):
        return UNO
    log.warning(
        "warning: %s may be a Nano, whose bootloader a full-sized firmware would ruin, so it is "
        "flashed as one. If it is an Uno, --board uno uses all of its flash.",
        port,
    )
    return board_named("nano")


def _with_avr_gcc(
    model: Model,
    port: str,
    backend: str,
    flags: list[str],
    chip: str,
    board: Board,
    without: Collection[str],
) -> None:
    avrdude = installed.avrdude()
    image = image_for(model, backend, flags, chip, board, without)
    log.info("Uploading %s B to %s.", f"{image.flash_bytes:,}", port)
    target = "-p", "atmega328p", "-c", "arduino", "-P", system_name(port)
    # -D skips erasing the chip, because the bootloader erases each page that it writes.
    upload = "-b", str(board.upload_baud), "-D", "-q", "-U", f"flash:w:{image.hex}:i"
    try:
        tools.run(*avrdude, *target, *upload, timeout_s=_UPLOAD_S)
    except tools.BuildError as error:
        raise _upload_failed(port, board, error) from error


def _with_platformio(
    model: Model,
    port: str,
    backend: str,
    flags: list[str],
    chip: str,
    board: Board,
    without: Collection[str],
) -> None:
    pio = installed.look_for("pio")
    if pio is None:
        raise installed.missing("PlatformIO", "Install it with:\n    pip install platformio")
    log.info("Building and uploading with PlatformIO.")
    upload = "--environment", board.name, "--target", "upload", "--upload-port", port
    environment = {"PLATFORMIO_BUILD_FLAGS": " ".join(flags)}
    with tempfile.TemporaryDirectory() as folder:
        # PlatformIO checks the size before it uploads anything.
        for parts in parts_to_leave_out(model, board, without):
            project = write_project(model, Path(folder), backend, parts, chip)
            try:
                tools.run(pio, "run", "--project-dir", project, *upload, environment=environment)
            except tools.BuildError as error:
                if _TOO_LARGE.search(str(error)):
                    continue
                if "[upload] Error" in str(error):
                    raise _upload_failed(port, board, error) from error
                raise
            warn_of_parts_left_out(parts, without, model, board)
            return
    raise InputError(
        f"The firmware does not fit the {board.title}. Train a smaller model with --model-bytes, "
        "or leave out a part with --without."
    )


def _upload_failed(port: str, board: Board, cause: Exception) -> DeviceError:
    other = with_other_bootloader(board)
    return DeviceError(
        f"{port}: the upload failed. If this is a {other.title}, give --board {other.name}. "
        "Otherwise check that no other program has the port, and that nothing is wired to D0 or "
        f"D1.\n{cause}"
    )
