"""Optiboot, the Uno's bootloader, for the virtual shield."""

import tempfile
from pathlib import Path

from ambler import locations
from ambler.device import installed, tools
from ambler.files import replacing

# Debian's ready-made optiboot_atmega328.hex is 20 bytes too long for the chip, so it is built from
# the source beside it, with flags that keep it within its 512 bytes.
_FLAGS = (
    "-mmcu=atmega328p",
    "-DF_CPU=16000000L",
    "-DBAUD_RATE=115200",
    "-DLED_START_FLASHES=0",
    "-w",
    "-Os",
    "-mrelax",
    "-fno-inline-small-functions",
    "-fno-move-loop-invariants",
    "-fno-caller-saves",
    "-fno-tree-scev-cprop",
    "-nostartfiles",
    "-nostdlib",
    "-Wl,--section-start=.text=0x7e00,--section-start=.version=0x7ffe",
)


def build_optiboot() -> Path:
    """Compiles Optiboot, or finds it in the cache. Returns its hex file."""
    compiler = installed.find("avr-gcc")
    source = installed.arduino_core() / "bootloaders/optiboot/optiboot.c"
    name = tools.fingerprint([tools.version(compiler), *_FLAGS], [source])
    hex_file = locations.cache() / "simulator" / f"optiboot-{name}.hex"
    if not hex_file.is_file():
        with tempfile.TemporaryDirectory() as scratch, replacing(hex_file) as converted:
            elf = Path(scratch, "optiboot.elf")
            tools.run(compiler, *_FLAGS, source, "-o", elf)
            # simavr cannot read a start-address record, which a start of 0 leaves out.
            sections = "-j", ".text", "-j", ".version", "--set-start=0"
            tools.run(installed.avr_tool("avr-objcopy"), *sections, "-O", "ihex", elf, converted)
    return hex_file
