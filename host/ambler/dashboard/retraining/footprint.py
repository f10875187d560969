"""How much of the Uno the firmware takes with a given model."""

from dataclasses import dataclass

from ambler.analysis.simulation import simulate
from ambler.device.build import FLASH_LIMIT_BYTES, RAM_LIMIT_BYTES
from ambler.device.project import build_firmware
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
        image = build_firmware(model)
    except MissingToolError as error:
        return Footprint(None, None, False, f"Flash and RAM cannot be measured yet. {error}")
    sizes = image.flash_bytes, image.static_ram_bytes
    try:
        run = simulate(synthetic_recording(1, _BOUT_S), model)
    except InputError:
        return Footprint(*sizes, False, "It does not fit the Uno. Train with a lower size limit.")
    except MissingToolError as error:
        return Footprint(*sizes, False, f"The stack comes on top and was not measured. {error}")
    note = "The whole firmware. RAM includes the deepest stack of a short run on a simulated Uno."
    if not image.fits:
        note += " To make room it has no fall detection, and perhaps no cues or step counter."
    return Footprint(run.flash_bytes, run.ram_peak_bytes, True, note)
