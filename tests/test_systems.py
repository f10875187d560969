"""What differs from one computer to the next."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from ambler import files, locations
from ambler.device import installed
from ambler.errors import InputError
from ambler.readers.datasets import DatasetUnavailableError
from ambler.signals.synthetic import synthetic_recording
from support.models import write_csv
from support.needs import hide_tools, tool

EXE = ".exe" if sys.platform == "win32" else ""
IDE_TOOLS = "packages/arduino/tools"


@pytest.fixture
def put(tmp_path, monkeypatch):
    hide_tools(monkeypatch, tmp_path)

    def make(name):
        (path := tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        path.touch(0o755)
        return path

    return make


@pytest.mark.parametrize(
    "folder",
    [
        *(
            f"{data}/{IDE_TOOLS}/avr-gcc/7.3.0-atmel3.6.1-arduino7/bin"
            for data in ("Arduino15", "Library/Arduino15", ".arduino15")
        ),
        "Arduino/hardware/tools/avr/bin",
        ".platformio/packages/toolchain-atmelavr/bin",
    ],
)
def test_the_ides_and_platformios_compilers_are_found(put, folder):
    compiler, size = (put(f"{folder}/{name}{EXE}") for name in ("avr-gcc", "avr-size"))
    put(f"avr-size{EXE}")  # Another release's, on the path.
    assert Path(installed.find("avr-gcc")) == compiler
    assert Path(installed.avr_tool("avr-size")) == size


def test_the_latest_of_several_versions_is_taken(put):
    paths = [put(f".arduino15/{IDE_TOOLS}/avr-gcc/{v}/bin/avr-gcc{EXE}") for v in ("7.3", "14.2")]
    assert Path(installed.find("avr-gcc")) == paths[1]


@pytest.mark.parametrize(
    ("folder", "program", "settings"),
    [
        (f"Arduino15/{IDE_TOOLS}/avrdude/6.3.0-arduino17", "bin/avrdude", "etc/avrdude.conf"),
        (".platformio/packages/tool-avrdude", "avrdude", "avrdude.conf"),
    ],
)
def test_their_avrdude_is_shown_its_settings(put, folder, program, settings):
    expected = put(f"{folder}/{program}{EXE}"), put(f"{folder}/{settings}")
    found, flag, given = installed.avrdude()
    assert (Path(found), flag, Path(given)) == (expected[0], "-C", expected[1])


@pytest.mark.parametrize(
    ("system", "advice"),
    [("win32", "Arduino IDE"), ("darwin", "core install arduino:avr"), ("linux", "apt-get")],
)
def test_each_system_gets_its_own_advice(monkeypatch, system, advice):
    monkeypatch.setattr(sys, "platform", system)
    message = str(installed.missing("avr-gcc"))
    assert advice in message and ("apt-get" in message) == (system == "linux")


def test_without_the_simulator_the_demo_does_the_rest_and_says_so(host, put, monkeypatch):
    def offline(_name):
        raise DatasetUnavailableError("There is no network.")

    def absent():
        raise installed.missing("The simulator")

    monkeypatch.setattr(installed, "simavr_prefix", absent)
    monkeypatch.setattr("ambler.cli.demonstration.load", offline)
    monkeypatch.setattr("ambler.cli.demonstration._SYNTHETIC_WEARERS", 3)
    outcome = host("demo")
    assert outcome.status == 0
    assert "Left out      the simulation. The simulator is not installed" in outcome.out
    assert "The host said" in outcome.out and "walking" in outcome.out
    assert (locations.workspace() / "demo/report.html").is_file()


@pytest.mark.parametrize("encoding", ["", "cp1252", "ascii"])
def test_no_name_stops_a_command_whatever_the_output_can_hold(host, tmp_path, encoding):
    host("import", write_csv(tmp_path / "a.csv", synthetic_recording(1, 2)), "--wearer", "Łucja")
    settings = os.environ | {"PYTHONIOENCODING": encoding, "LC_ALL": "C.UTF-8"}
    printed = subprocess.check_output([sys.executable, "-m", "ambler", "recordings"], env=settings)
    assert (rb"\u0141ucja" if encoding else "Łucja".encode()) in printed
    assert b"\r" not in printed


def test_a_file_that_is_open_is_replaced_or_else_named_and_kept(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "_OPEN_FILE_PATIENCE_S", 0.1)
    (path := tmp_path / "model.json").write_text("old")
    with path.open():
        try:
            with files.replacing(path) as scratch:
                scratch.write_text("new")
        except InputError as error:
            assert "model.json: it is open in another program" in str(error)
    assert path.read_text() == ("old" if sys.platform == "win32" else "new")
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.tools
def test_the_workflow_for_wheels_is_valid():
    workflow = Path(__file__).parents[1] / ".github/workflows/wheels.yml"
    subprocess.run(
        [tool("check-jsonschema"), "--builtin-schema", "github-workflows", workflow], check=True
    )
