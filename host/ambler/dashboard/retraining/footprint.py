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
    """The flash and RAM that the firmware takes. Both are None if there is no compiler.

    stack_measured: whether `ram_bytes` includes the stack, which takes the simulator.
    note: how the sizes were measured, or why they were not.
    """

    flash_bytes: int | None
    ram_bytes: int | None
    stack_measured: bool
    note: str
    flash_limit_bytes: int = FLASH_LIMIT_BYTES
    ram_limit_bytes: int = RAM_LIMIT_BYTES


def footprint(model: Model) -> Footprint:
    """Builds the firmware with the model, and runs it briefly to measure its stack."""
    try:
        image = build_firmware(model)
    except MissingToolError as error:
        return Footprint(None, None, False, f"Flash and RAM cannot be measured yet. {error}")
    try:
        run = simulate(synthetic_recording(1, _BOUT_S), model)
    except InputError:
        note = "It does not fit the Uno. Train with a lower size limit."
        return Footprint(image.flash_bytes, image.static_ram_bytes, False, note)
    except MissingToolError as error:
        note = f"The stack comes on top and was not measured. {error}"
        return Footprint(image.flash_bytes, image.static_ram_bytes, False, note)
    note = "The whole firmware. RAM includes the deepest stack of a short run on a simulated Uno."
    if run.without:
        note += f" To make room it has no {' or '.join(run.without)}."
    return Footprint(run.flash_bytes, run.ram_peak_bytes, True, note)
