"""Builds a routine for the ATmega328P with the firmware's flags and counts what it costs.

Every figure is the routine's own: the same program around an empty routine is taken off.
"""

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ambler import locations
from ambler.device import build, tools
from ambler.simulator.simavr import simavr_program

SOURCES = Path(__file__).with_name("avr")
CHIP_RAM_BYTES = 2048
PORTABLE = "-DAMBLER_PORTABLE"  # builds the core without its AVR kernels


@dataclass(frozen=True)
class Cost:
    """What a routine costs on the chip.

    `ram_bytes` is static data plus the deepest stack, and `cycles` is the mean of all calls.

    A routine that does not fit the chip has no cycles, and `ram_bytes` is only a lower bound.
    """

    flash_bytes: int
    ram_bytes: int
    cycles: int | None = None
    worst_cycles: int | None = None


@dataclass(frozen=True, eq=False)
class Measurement:
    """A routine's cost, and what each call wrote. There are no outputs if it did not fit."""

    cost: Cost
    outputs: NDArray | None = None


def core_folder() -> Path:
    return locations.firmware_project() / "firmware/lib/core"


def core_sources(*stems: str) -> list[Path]:
    """The core's source files with these stems, and their AVR kernels."""
    return [path for stem in stems for path in sorted(core_folder().glob(f"{stem}*.c"))]


def flags() -> list[str]:
    """The firmware's flags without its include path, so that no routine finds `model.h`."""
    own = build.project_flags(locations.firmware_project())
    return ["-mmcu=atmega328p", *(flag for flag in own if not flag.startswith("-I"))]


def compiler_version() -> str:
    return tools.version(tools.avr_compiler())


def measure(
    sources: Sequence[Path],
    inputs: NDArray,
    output: DTypeLike,
    extra_flags: Sequence[str] = (),
) -> Measurement:
    """Calls the `subject` of `sources` on each row of `inputs`; each call writes one `output`."""
    shape = (inputs[0].nbytes, np.dtype(output).itemsize)
    with tempfile.TemporaryDirectory() as scratch:
        empty = _link([SOURCES / "empty.c"], shape, (), Path(scratch, "empty"))
        image = _link(sources, shape, extra_flags, Path(scratch, "subject"))
        flash_bytes = image.flash_bytes - empty.flash_bytes
        static_bytes = image.static_ram_bytes - empty.static_ram_bytes
        if image.flash_bytes > build.FLASH_LIMIT_BYTES or image.static_ram_bytes > CHIP_RAM_BYTES:
            return Measurement(Cost(flash_bytes, static_bytes))
        overhead, _ = _run(empty, inputs[:1])
        readings, outputs = _run(image, inputs)
    cycles, stack_bytes = (readings - overhead).T
    ram_bytes = static_bytes + int(stack_bytes.max())
    if not readings[-1, 0]:
        return Measurement(Cost(flash_bytes, ram_bytes))
    cost = Cost(flash_bytes, ram_bytes, round(cycles.mean()), int(cycles.max()))
    return Measurement(cost, np.frombuffer(outputs, output))


def _link(
    sources: Sequence[Path], shape: tuple[int, int], extra_flags: Sequence[str], folder: Path
) -> build.Image:
    compiler = tools.avr_compiler()
    common = [*flags(), *extra_flags, f"-I{SOURCES}", f"-I{core_folder()}"]
    folder.mkdir()
    # Without link-time optimisation here, no work can move out from under the stopwatch.
    objects = [folder / "harness.o"]
    sizes = [f"-DINPUT_BYTES={shape[0]}", f"-DOUTPUT_BYTES={shape[1]}"]
    harness: list[str | Path] = ["-fno-lto", *sizes, *build.LANGUAGES[".c"], SOURCES / "harness.c"]
    tools.run(compiler, *flags(), "-c", *harness, "-o", objects[0])
    for source in sources:
        objects.append(folder / f"{len(objects)}.o")
        language = build.LANGUAGES[source.suffix]
        tools.run(compiler, *common, *language, "-c", source, "-o", objects[-1])
    elf = folder / "image.elf"
    tools.run(compiler, *common, *build.ROOMY, *objects, "-lm", "-o", elf)
    return build.measure(elf, build.to_hex(elf))


def _run(image: build.Image, inputs: NDArray) -> tuple[NDArray[np.int64], bytes]:
    """A row of cycles and stack bytes for each call, and all that the calls wrote."""
    given, taken = image.hex.with_name("input"), image.hex.with_name("output")
    given.write_bytes(inputs.tobytes())
    skip = sorted((locations.firmware_project() / "firmware/sim").glob("skip.[ch]"))
    simulator = simavr_program("meter", [SOURCES / "meter.c", SOURCES / "ports.h", *skip])
    printed = tools.run(simulator, image.hex, str(image.static_ram_bytes), given, taken)
    return np.array(printed.split(), np.int64).reshape(-1, 2), taken.read_bytes()
