"""Puts a model into the firmware."""

import logging
from dataclasses import dataclass
from pathlib import Path

from ambler import locations
from ambler.arguments import checked
from ambler.chips import DEFAULT_CHIP
from ambler.device.boards import DEFAULT_BOARD, board_named
from ambler.device.project import HEADER, fitted, write_project
from ambler.errors import InputError, MissingToolError
from ambler.model import Model, find_model
from ambler_codegen import BACKENDS
from ambler_codegen.model import DEFAULT_MODEL_BYTES

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Export:
    """Where the header went, and the size of the firmware built from it if a compiler was found."""

    header: Path
    project: Path
    flash_bytes: int | None
    static_ram_bytes: int | None


@checked
def export(
    model: Model | str | Path | None = None,
    out: str | Path | None = None,
    *,
    backend: str = "packed",
    workspace: str | Path | None = None,
    sensor_chip: str = DEFAULT_CHIP,
    board: str = DEFAULT_BOARD,
) -> Export:
    """Regenerates `model.h`, or refuses a model that will not fit and writes nothing.

    `out` receives a whole PlatformIO project. Without it, the header is replaced in place in a
    checkout; an installed package writes the project to the workspace's `firmware` folder.

    sensor_chip: the sensor's driver: "mpu9250", "lsm6dsox", "lsm6ds3" or "icm20948".
    board: "uno", "nano", or "nano-old" for a Nano with the old bootloader.
    """
    model = find_model(model, workspace)
    if backend not in BACKENDS:
        raise InputError(f"backend {backend!r}: expected {' or '.join(BACKENDS)}.")
    project = Path(out or locations.checkout() or locations.workspace(workspace) / "firmware")
    try:
        image, without = fitted(model, backend, (), sensor_chip, board_named(board))
        sizes: tuple[int | None, int | None] = (image.flash_bytes, image.static_ram_bytes)
    except MissingToolError as error:
        # With no compiler to say exactly, only a model of the default size is sure to fit.
        if backend != "packed" or model.model_bytes > DEFAULT_MODEL_BYTES:
            raise
        log.warning("warning: the firmware was not built, so its size is unchecked. %s", error)
        sizes, without = (None, None), ()
    write_project(model, project, backend, without, sensor_chip)
    return Export(project / HEADER, project, *sizes)
