"""The table of boards, and the firmware on both kinds of Nano."""

import json
import os
import sys

import pytest
from platformio.project.config import ProjectConfig

from ambler import locations
from ambler.device import flashing, installed, ports, project, settings, tools
from ambler.device.boards import BOARDS
from ambler.device.build import Image
from ambler.device.ports import DeviceError
from ambler.doctor import diagnose
from ambler.errors import InputError
from ambler.frames import SensorState, decode
from ambler.model import find_model
from ambler.simulator.shield import Shield
from support.device import connection_to, last_status, numbered_motion
from support.needs import simulator, tool

CH340, ARDUINO = 0x1A86, 0x2341
IN_BOARDS_TXT = {
    "uno": "uno",
    "nano": "nano.menu.cpu.atmega328",
    "nano-old": "nano.menu.cpu.atmega328old",
}


@pytest.mark.parametrize("name", BOARDS)
def test_the_table_agrees_with_arduinos_own_and_platformio_reads_it(name):
    tool("avr-gcc")
    board, lines = BOARDS[name], (installed.arduino_core() / "boards.txt").read_text().splitlines()
    assert f"{IN_BOARDS_TXT[name]}.upload.maximum_size={board.flash_bytes}" in lines
    assert f"{IN_BOARDS_TXT[name]}.upload.speed={board.upload_baud}" in lines
    config = ProjectConfig(str(locations.firmware_project() / "platformio.ini"))
    assert "-Os" in config.get(f"env:{name}", "build_flags")
    flags = " ".join(config.get(f"env:{name}", "build_src_flags")).split()
    assert {"-Wall", *board.macros} <= set(flags)


@pytest.fixture
def port(monkeypatch):
    """A port with nothing behind it, for a firmware that just fills an Uno."""

    def build(model, backend, flags, without, chip):
        return Image(None, "+".join(without), 32_000 - 2000 * len(without), 1000)

    monkeypatch.setattr(project, "build_firmware", build)
    ends = os.openpty()
    yield os.ttyname(ends[1])
    for end in ends:
        os.close(end)


@pytest.mark.parametrize(
    ("vendor", "board", "baud", "left_out", "advice"),
    [
        (ARDUINO, None, "115200", "", "--board nano-old"),
        (CH340, None, "115200", "orientation", "--board nano-old"),
        (CH340, "uno", "115200", "", "--board nano-old"),
        (CH340, "nano-old", "57600", "orientation", r"--board nano\."),
    ],
)
def test_an_upload_suits_the_board_and_a_failure_suggests_the_other_bootloader(
    port, monkeypatch, caplog, vendor, board, baud, left_out, advice
):
    def failing(*command, **_):
        raise tools.BuildError(" ".join(command))

    monkeypatch.setattr(ports, "usb_ports", lambda: {port: vendor})
    monkeypatch.setattr(installed, "avrdude", lambda: ["avrdude"])
    monkeypatch.setattr(tools, "run", failing)
    with pytest.raises(DeviceError, match=f"(?s){advice}.* -b {baud} .*flash:w:{left_out}:i"):
        flashing.flash(port=port, board=board)
    assert ("has no orientation" in caplog.text) == bool(left_out)


def test_platformio_is_asked_again_with_a_part_left_out(port, tmp_path, monkeypatch, caplog):
    stand_in = tmp_path / "pio"  # It refuses any firmware that has orientation.
    stand_in.write_text(
        f"#!{sys.executable}\nimport pathlib, sys\nassert sys.argv[5] == 'nano'\n"
        "header = pathlib.Path(sys.argv[3], 'firmware/include/model.h').read_text()\n"
        "if 'AMBLER_ORIENTATION 0' not in header:\n"
        "    sys.exit('Error: The program size (31098 bytes) is greater than maximum allowed')"
    )
    stand_in.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr("ambler.device.connection._START_S", 0.1)
    with pytest.raises(DeviceError, match="heard nothing"):
        flashing.flash(port=port, board="nano", builder="platformio")
    assert "has no orientation" in caplog.text


def test_an_unknown_board_is_refused(port):
    with pytest.raises(InputError, match="expected one of uno, nano, nano-old"):
        flashing.flash(port=port, board="mega")


def test_the_doctor_says_when_a_port_could_be_either_board(port, monkeypatch):
    def finding(board):
        return next(each for each in diagnose(port, None, board) if each.subject == "board")

    monkeypatch.setattr(ports, "usb_ports", lambda: {port: CH340})
    assert finding(None).level == "note"
    assert "57,600 baud" in finding("nano-old").text


def test_a_nanos_firmware_fits_and_agrees_with_the_host(host, clean, tmp_path):
    simulator()
    walk = tmp_path / "walk.csv"
    walk.write_text("\n".join((clean / "clean.csv").read_text().splitlines()[:300]))
    simulated = host("simulate", walk, "--board", "nano-old", "--json")
    exported = host("export", "--out", tmp_path / "project", "--board", "nano-old", "--json")
    assert simulated.status == exported.status == 0
    sizes = {json.loads(each.out)["flash_bytes"] for each in (simulated, exported)}
    assert len(sizes) == 1 and sizes.pop() <= BOARDS["nano-old"].flash_bytes


def test_the_firmware_restarts_behind_the_real_old_bootloader(tmp_path):
    simulator()
    shipped = installed.arduino_core() / "bootloaders/atmega/ATmegaBOOT_168_atmega328.hex"
    bootloader = tmp_path / "old.hex"
    # simavr cannot read a record of type 3, which gives the start address.
    bootloader.write_text(
        "".join(x for x in shipped.read_text().splitlines(True) if x[7:9] != "03")
    )
    image = project.image_for(find_model("shipped"), board=BOARDS["nano-old"])
    with Shield(image.hex) as shield:
        shield.install_bootloader(bootloader)
        shield.play(numbered_motion(60))
        shield.reset()
        assert connection_to(shield).apply(settings.private_mode(True)).private
        session = last_status(decode(shield.run(1.5))).session
        shield.hang()
        status = last_status(decode(shield.run(7)))
    assert (status.session, status.sensor) == (session + 1, SensorState.RUNNING)
