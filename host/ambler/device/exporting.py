"""Puts a model into the firmware."""

import logging
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from ambler import locations
from ambler.arguments import checked
from ambler.chips import DEFAULT_CHIP
from ambler.device.boards import DEFAULT_BOARD, board_named
from ambler.device.parts import builds_gestures, checked_parts
from ambler.device.project import HEADER, image_for, write_project
from ambler.errors import InputError, MissingToolError
from ambler.model import Model, find_model
from ambler_codegen import BACKENDS
from ambler_codegen.model import DEFAULT_MODEL_BYTES

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Export:
    """Where the header went, and the size of the firmware built from it if a compiler was found.

    without: the parts that the firmware lacks, by choice or to make room.
    """

    header: Path
    project: Path
    flash_bytes: int | None
    static_ram_bytes: int | None
    without: tuple[str, ...] = ()


@checked
def export(
    model: Model | str | Path | None = None,
    out: str | Path | None = None,
    *,
    backend: str = "packed",
    workspace: str | Path | None = None,
    sensor_chip: str = DEFAULT_CHIP,
    board: str = DEFAULT_BOARD,
    without: Collection[str] = (),
) -> Export:
    """Regenerates `model.h`, or refuses a model that will not fit and writes nothing.

    `out` receives a whole PlatformIO project. Without it, the header is replaced in place in a
    checkout; an installed package writes the project to the workspace's `firmware` folder.

    sensor_chip: the sensor's driver: "mpu9250", "lsm6dsox", "lsm6ds3" or "icm20948".
    board: "uno", "nano", or "nano-old" for a Nano with the old bootloader.
    without: parts to leave out, of "card", "wifi", "orientation", "steps", "falls", "cues" and
        "gestures". If the model needs more room, others go too, and a warning names them.
    """
    model, without = find_model(model, workspace), checked_parts(without)
    if backend not in BACKENDS:
        raise InputError(f"backend {backend!r}: expected {' or '.join(BACKENDS)}.")
    project = Path(out or locations.checkout() or locations.workspace(workspace) / "firmware")
    try:
        image = image_for(model, backend, (), sensor_chip, board_named(board), without)
        without = image.without
        sizes: tuple[int | None, int | None] = (image.flash_bytes, image.static_ram_bytes)
    except MissingToolError as error:
        # With no compiler to say exactly, only a model of the default size is sure to fit.
        if backend != "packed" or model.model_bytes > DEFAULT_MODEL_BYTES:
            raise
        if builds_gestures(model, without) and not without:
            raise MissingToolError(
                "Gestures do not fit beside every other part, and there is no compiler to say "
                f"which must go. Name them with --without, such as falls and orientation. {error}"
            ) from error
        log.warning("warning: the firmware was not built, so its size is unchecked. %s", error)
        sizes = None, None
    write_project(model, project, backend, without, sensor_chip)
    return Export(project / HEADER, project, *sizes, without)
