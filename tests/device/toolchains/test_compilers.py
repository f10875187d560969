"""The firmware as each of its builders makes it."""

import pytest

from ambler.analysis import simulation
from ambler.chips import CHIPS
from ambler.device import build, tools
from ambler.device.project import image_for, write_project
from support.models import shipped
from support.motions import walk_and_jog
from support.needs import tool
from support.toolchains import offline_platformio, use_avr_gcc_7


@pytest.mark.parametrize("compiler", ["the system's", "7.3"])
@pytest.mark.parametrize("chip", [chip.name for chip in CHIPS])
def test_every_part_fits_and_the_image_is_right(compiler, chip, monkeypatch):
    tool("avr-gcc")
    if compiler == "7.3":
        use_avr_gcc_7(monkeypatch)
        assert " 7.3." in tools.version(tools.avr_compiler())
    assert image_for(shipped(), extra_flags=["-Werror"], sensor_chip=chip).without == ()
    result = simulation.simulate(walk_and_jog(), shipped(), sensor_chip=chip)
    assert result.passed
    assert result.windows == 39 and result.steps > 30


@pytest.mark.parametrize("chip", ["mpu9250", "lsm6dsox"])
def test_pio_run_builds_an_image_that_is_right(chip, tmp_path, monkeypatch):
    project = write_project(shipped(), tmp_path / "my project", sensor_chip=chip)
    elf = offline_platformio(tmp_path / "pio")(project)
    use_avr_gcc_7(monkeypatch)
    image = build.measure(elf, elf.with_suffix(".hex"))
    # Ambler's own build decides what fits, so PlatformIO's must not be much larger.
    assert image.flash_bytes <= image_for(shipped(), sensor_chip=chip).flash_bytes + 60

    monkeypatch.setattr(simulation, "image_for", lambda *_: image)
    result = simulation.simulate(walk_and_jog(), shipped(), sensor_chip=chip)
    assert result.passed and result.windows == 39
