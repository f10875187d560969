"""The simulated processor itself, where simavr differs from the real one."""

import shutil
from itertools import product

from ambler import locations
from ambler.device import installed, tools
from ambler.signals.synthetic import synthetic_recording
from ambler.simulator.shield import Shield
from support.models import write_csv
from support.needs import tool

# With r16 at 1 and r17 at 0, and bit 0 of GPIOR0 set: each skips.
SKIPS = ("cpse r16, r16", "sbrs r16, 0", "sbrc r17, 0", "sbis 0x1e, 0", "sbic 0x1e, 1")


def pushes(lines, folder):
    """Runs the assembly lines, and returns how many bytes they pushed."""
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


def test_a_faulty_simulator_is_blamed_and_not_the_model(host, tmp_path, monkeypatch):
    tool("avr-gcc")
    project = tmp_path / "project"
    shutil.copytree(locations.firmware_project() / "firmware", project / "firmware")
    shutil.copy(locations.firmware_project() / "platformio.ini", project)
    skip = project / "firmware/sim/skip.c"
    # Now the word after each such skip looks like `sts`, whichever simavr this is.
    skip.write_text(
        skip.read_text().replace("*high_byte = 0;", "high_byte[-1] = 0, *high_byte = 0x92;")
    )
    monkeypatch.setattr(locations, "firmware_project", lambda: project)
    outcome = host("simulate", write_csv(tmp_path / "walk.csv", synthetic_recording(1, 2)))
    assert outcome.status == 2
    assert "failed its own test: instruction 1300 skips wrongly over 960c" in outcome.err


def test_an_i2c_interrupt_is_withdrawn_when_its_flag_is_cleared(tmp_path):
    handler = ["rjmp 3f", ".org 0x60", "2: rjmp 2b", "3:"]
    start = ["ldi r18, 0xA5", "sts 0xBC, r18", "4: lds r18, 0xBC", "sbrs r18, 7", "rjmp 4b"]
    clear_flag = ["ldi r18, 0x85", "sts 0xBC, r18"]
    allow_interrupts = ["sei", "nop", "nop", "nop", "nop", "cli"]
    assert pushes(handler + start + allow_interrupts, tmp_path) == 2  # the return address
    assert pushes(handler + start + clear_flag + allow_interrupts, tmp_path) == 0
