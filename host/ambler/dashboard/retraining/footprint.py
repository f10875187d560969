"""How much of the Uno the firmware takes with a given model."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

from ambler.analysis.simulation import simulate
from ambler.device.build import FLASH_LIMIT_BYTES, RAM_LIMIT_BYTES, build_image
from ambler.device.project import write_project
from ambler.errors import InputError, MissingToolError
from ambler.model import Model
from ambler.signals.synthetic import synthetic_recording

_BOUT_S = 2.0


@dataclass(frozen=True)
class Footprint:
    """The sizes are None with no compiler. `note` says how they were measured, or why not."""

    flash_bytes: int | None
    ram_bytes: int | None
    stack_measured: bool
    note: str
    flash_limit_bytes: int = FLASH_LIMIT_BYTES
    ram_limit_bytes: int = RAM_LIMIT_BYTES


def footprint(model: Model) -> Footprint:
    try:
        with tempfile.TemporaryDirectory() as folder:
            image = build_image(write_project(model, Path(folder)))
    except MissingToolError as error:
        return Footprint(None, None, False, f"Flash and RAM cannot be measured yet. {error}")
    sizes = image.flash_bytes, image.static_ram_bytes
    try:
        image.require_fit()
        run = simulate(synthetic_recording(1, _BOUT_S), model)
    except InputError:
        return Footprint(*sizes, False, "It does not fit the Uno. Train with a lower size limit.")
    except MissingToolError as error:
        return Footprint(*sizes, False, f"The stack comes on top and was not measured. {error}")
    note = "The whole firmware. RAM includes the deepest stack of a short run on a simulated Uno."
    return Footprint(run.flash_bytes, run.ram_peak_bytes, True, note)
