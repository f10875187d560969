"""The firmware as a PlatformIO project around one model."""

import logging
import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path

from ambler import locations
from ambler.device.build import Image, build_image
from ambler.files import replacing
from ambler.model import Model
from ambler_codegen import render_header

HEADER = Path("firmware", "include", "model.h")

log = logging.getLogger(__name__)


def image_for(model: Model, backend: str = "packed", extra_flags: Sequence[str] = ()) -> Image:
    """Builds the firmware around `model`, and refuses the result if it does not fit the Uno."""
    image = build_firmware(model, backend, extra_flags)
    image.require_fit()
    return image


def build_firmware(model: Model, backend: str = "packed", extra_flags: Sequence[str] = ()) -> Image:
    """The same, however large it turns out."""
    with tempfile.TemporaryDirectory() as folder:
        return build_image(write_project(model, Path(folder), backend), extra_flags)


def write_project(model: Model, folder: Path, backend: str = "packed") -> Path:
    """Writes the model's header, and beside it whatever of the firmware is not there yet.

    A file that is there may hold the user's own changes, so it is kept, and named if it differs.
    """
    header = render_header(model, backend)
    source = locations.firmware_project()
    files = [source / "platformio.ini", *sorted((source / "firmware").rglob("*"))]
    for relative in (path.relative_to(source) for path in files if path.is_file()):
        target = folder / relative
        if not target.exists():
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source / relative, target)
        elif relative != HEADER and target.read_bytes() != (source / relative).read_bytes():
            log.warning("warning: kept %s, which differs from this release's.", target)
    with replacing(folder / HEADER) as scratch:
        scratch.write_bytes(header.encode())
    return folder
