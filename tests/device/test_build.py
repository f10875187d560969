import shutil

import pytest

from ambler import locations
from ambler.device import tools
from ambler.device.build import FLASH_LIMIT_BYTES, build_image
from ambler.errors import InputError, MissingToolError
from ambler.simulator.shield import Meters, Shield, SimulatorError, build_simulator
from support.device import shipped_image
from support.needs import hide_tools, tool


@pytest.fixture
def sketch(tmp_path):
    """Builds a small program in place of the firmware."""
    tool("avr-gcc")
    project = tmp_path / "my project"
    (project / "firmware/src").mkdir(parents=True)
    shutil.copy(locations.firmware_project() / "platformio.ini", project)

    def build(source):
        (project / "firmware/src/main.cpp").write_text(f"#include <Arduino.h>\n{source}")
        return build_image(project)

    return build


def test_firmware_and_simulator_compile_without_a_warning():
    assert shipped_image("-Werror").flash_bytes <= FLASH_LIMIT_BYTES
    assert build_simulator(("-Werror",)).is_file()


def test_an_image_that_is_too_big_is_measured_and_refused(sketch):
    image = sketch(
        "const char a[30000] PROGMEM = {1}, b[9000] PROGMEM = {2}; volatile char ram[3000];"
        "void setup() { ram[0] = pgm_read_byte(a + ram[1]) + pgm_read_byte(b + ram[2]); }"
        "void loop() {}"
    )
    assert 39_000 < image.flash_bytes < 40_000
    assert 3000 <= image.static_ram_bytes < 3020
    with pytest.raises(InputError, match=f"{image.flash_bytes:,} B of flash"):
        image.require_fit()


def test_a_compile_error_is_shown(sketch):
    with pytest.raises(tools.BuildError, match=r"main\.cpp:2.*nonsense"):
        sketch("nonsense;")


def test_a_missing_compiler_gets_the_install_line(sketch, monkeypatch, tmp_path):
    hide_tools(monkeypatch, tmp_path)
    with pytest.raises(MissingToolError, match=r"(?s)avr-gcc is not installed.*install.* gcc-avr"):
        sketch("")


@pytest.mark.parametrize("size", [100, 250, 700])
def test_the_stack_meter_finds_a_known_depth(sketch, size):
    image = sketch(
        f"__attribute__((noinline)) void deep() {{ volatile char a[{size}]; a[0] = a[1]; }}"
        "void init() {} void setup() {} void loop() { deep(); }"
    )
    with Shield(image.hex) as shield:
        shield.run(0.01)
        assert size + 4 <= shield.meters.stack_bytes <= size + 10  # return addresses and saves


def test_the_load_meter_finds_a_known_share(sketch):
    image = sketch(
        "#include <util/delay.h>\nEMPTY_INTERRUPT(TIMER1_COMPA_vect)\n"
        "void init() { TCCR1B = _BV(WGM12) | _BV(CS11); OCR1A = 19999; TIMSK1 = _BV(OCIE1A); }"
        "void setup() { SMCR = 1; sei(); }"
        'void loop() { _delay_ms(3); asm volatile("sleep"); }'
    )
    with Shield(image.hex) as shield:
        shield.run(1)
        assert shield.meters.load_since(Meters()) == pytest.approx(0.3, abs=0.005)


def test_a_program_that_halts_is_reported(sketch):
    image = sketch('void setup() { cli(); SMCR = 1; asm volatile("sleep"); } void loop() {}')
    with Shield(image.hex) as shield, pytest.raises(SimulatorError, match="address"):
        shield.run(0.01)
