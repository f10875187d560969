"""Puts a model on the Uno, and checks that it is there."""

import logging
import tempfile
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from ambler.arguments import checked
from ambler.chips import DEFAULT_CHIP, chip_named
from ambler.device import installed, tools
from ambler.device.connection import connect
from ambler.device.ports import DeviceError, find_port, require_access, system_name
from ambler.device.project import image_for, write_project
from ambler.errors import InputError, MissingToolError
from ambler.frames import BAUD, Status
from ambler.model import Model, find_model

OPTIONAL_PARTS = ("card", "wifi", "orientation", "steps", "falls", "cues")
BUILDERS = ("auto", "avr-gcc", "platformio")

_UPLOAD_S = 180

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
) -> Flashed:
    """Builds, uploads and reads the model's id back. The device keeps its id and settings.

    without: any of `OPTIONAL_PARTS`, to leave out.
    builder: "auto" prefers avr-gcc, whose firmware is the one that `simulate` proves, and turns to
        PlatformIO when that or avrdude is missing.
    encrypt: builds in a cipher for what goes by Wi-Fi.
    sensor_chip: as for `export`.
    """
    if builder not in BUILDERS:
        raise InputError(f"builder {builder!r}: expected one of {', '.join(BUILDERS)}.")
    if unknown := set(without) - set(OPTIONAL_PARTS):
        raise InputError(f"part {min(unknown)!r}: expected one of {', '.join(OPTIONAL_PARTS)}.")
    chip_named(sensor_chip)
    model = find_model(model)
    port = find_port(port)
    require_access(port)
    flags = [f"-DAMBLER_{part.upper()}=0" for part in sorted(set(without))]
    if encrypt:
        flags.append("-DAMBLER_ENCRYPT=1")
    if builder != "platformio":
        try:
            _with_avr_gcc(model, port, backend, flags, sensor_chip)
            builder = "avr-gcc"
        except MissingToolError:
            if builder == "avr-gcc" or not installed.look_for("pio"):
                raise
            builder = "platformio"
    if builder == "platformio":
        _with_platformio(model, port, backend, flags, sensor_chip)
    with connect(port) as (_, status):
        if status.model_id != model.id:
            raise DeviceError(
                f"{port}: the device runs model {status.model_id:08x}, not {model.id:08x}. "
                "The upload did not take; flash again."
            )
    return Flashed(port, builder, status)


def _with_avr_gcc(model: Model, port: str, backend: str, flags: list[str], chip: str) -> None:
    avrdude = installed.avrdude()
    image = image_for(model, backend, flags, chip)
    log.info("Uploading %s B to %s.", f"{image.flash_bytes:,}", port)
    uno = "-p", "atmega328p", "-c", "arduino", "-P", system_name(port)
    upload = "-b", str(BAUD), "-D", "-q", "-U", f"flash:w:{image.hex}:i"  # -D: optiboot erases
    try:
        tools.run(*avrdude, *uno, *upload, timeout_s=_UPLOAD_S)
    except tools.BuildError as error:
        raise DeviceError(
            f"{port}: the upload failed. Check that this is an Uno, that no other program has the "
            f"port, and that nothing is wired to D0 or D1.\n{error}"
        ) from error


def _with_platformio(model: Model, port: str, backend: str, flags: list[str], chip: str) -> None:
    pio = installed.look_for("pio")
    if pio is None:
        raise installed.missing("PlatformIO", "Install it with:\n    pip install platformio")
    log.info("Building and uploading with PlatformIO.")
    with tempfile.TemporaryDirectory() as folder:
        project = write_project(model, Path(folder), backend, (), chip)
        upload = "--project-dir", project, "--target", "upload", "--upload-port", port
        tools.run(pio, "run", *upload, environment={"PLATFORMIO_BUILD_FLAGS": " ".join(flags)})
