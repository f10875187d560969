"""The firmware as a PlatformIO project around one model."""

import logging
import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path

from ambler import locations
from ambler.device.build import Image, build_image
from ambler.device.chips import DEFAULT_CHIP, chip_named
from ambler.files import HEADER as GENERATED
from ambler.files import refuse_foreign, replacing
from ambler.model import Model
from ambler_codegen import render_header

HEADER = Path("firmware", "include", "model.h")
_GIVING_WAY = ((), ("falls",), ("falls", "cues"), ("falls", "cues", "steps"))

log = logging.getLogger(__name__)


def image_for(
    model: Model,
    backend: str = "packed",
    extra_flags: Sequence[str] = (),
    sensor_chip: str = DEFAULT_CHIP,
) -> Image:
    """Builds the firmware around `model`, and refuses the result if it does not fit the Uno."""
    return fitted(model, backend, extra_flags, sensor_chip)[0]


def fitted(
    model: Model,
    backend: str = "packed",
    extra_flags: Sequence[str] = (),
    sensor_chip: str = DEFAULT_CHIP,
) -> tuple[Image, tuple[str, ...]]:
    """The same, and the parts that had to give way to the model."""
    for without in _GIVING_WAY:
        if (image := build_firmware(model, backend, extra_flags, without, sensor_chip)).fits:
            break
    image.require_fit()
    if without:
        log.warning(
            "warning: the firmware has no %s, to make room for a model of %s B. A smaller "
            "--model-bytes, or `host flash --without` another part, would keep them.",
            *(" or ".join(without), f"{model.model_bytes:,}"),
        )
    return image, without


def build_firmware(
    model: Model,
    backend: str = "packed",
    extra_flags: Sequence[str] = (),
    without: Sequence[str] = (),
    sensor_chip: str = DEFAULT_CHIP,
) -> Image:
    """However large it turns out."""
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
