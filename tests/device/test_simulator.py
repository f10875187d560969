"""The simulated processor itself, where simavr differs from the real one."""

from itertools import product

from ambler.device import installed, tools
from ambler.device.shield import Shield
from support.needs import tool

# With r16 at 1 and r17 at 0, and bit 0 of GPIOR0 set: each skips.
SKIPS = ("cpse r16, r16", "sbrs r16, 0", "sbrc r17, 0", "sbis 0x1e, 0", "sbic 0x1e, 1")


def pushes(lines, folder):
    source, elf, image = (folder / name for name in ("skips.S", "skips.elf", "skips.hex"))
    source.write_text("\n".join(["ldi r16, 1", "clr r17", "sbi 0x1e, 0", *lines, "1: rjmp 1b\n"]))
    tools.run(tool("avr-gcc"), "-mmcu=atmega328p", "-nostartfiles", source, "-o", elf)
    tools.run(installed.avr_tool("avr-objcopy"), "-O", "ihex", elf, image)
    with Shield(image) as shield:
        shield.run(0.001)
        return shield.meters.stack_bytes


def test_a_skip_passes_over_one_word_of_any_adiw_or_sbiw(tmp_path):
    pairs = list(product(SKIPS, ("adiw", "sbiw"), range(64)))
    lines = [f"{skip}\n{operation} r24, {constant}\npush r0" for skip, operation, constant in pairs]
    assert pushes(lines, tmp_path) == len(pairs)


def test_an_adiw_that_is_not_skipped_still_adds(tmp_path):
    lines = ["clr r24", "sbrs r17, 0", "adiw r24, 15", "2: push r0", "dec r24", "brne 2b"]
    assert pushes(lines, tmp_path) == 15
