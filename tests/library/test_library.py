"""The exported core and model in other programs, installed as docs/guides/library.md says."""

import configparser
import json
import re
import shutil
import subprocess
from importlib.metadata import version

import pytest
from platformio.package.manifest.parser import ManifestParserFactory
from platformio.package.manifest.schema import ManifestSchema

import ambler
from ambler.core.events import EventFinder
from ambler.core.recogniser import Recogniser
from ambler.device import installed
from ambler.device.build import build_image
from ambler.device.motion import motion_rows
from ambler.device.project import write_project
from ambler.device.shield import Shield
from support.models import shipped, to_q12
from support.needs import tool

STRICT = ["-std=c99", "-Os", "-Wall", "-Wextra", "-Wpedantic", "-Werror"]
INTEGER_HELPER = re.compile(
    r"mem(set|cpy|cmp|move)|__aeabi_u?[il](div|mul|ls|as)|__gnu_thumb1_case"
)
# The virtual Uno's UART lacks the interrupt by which Arduino's Serial empties its buffer.
POLLED_SERIAL = """#include <Arduino.h>
struct : Print {
    void begin(long baud) { Serial.begin(baud); }
    size_t write(uint8_t byte) { while (!(UCSR0A & _BV(UDRE0))) {} return Serial.write(byte); }
} polled;
#define Serial polled
"""
CORTEX_M0 = ["-mcpu=cortex-m0", "-mthumb"]


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    return write_project(shipped(), tmp_path_factory.mktemp("exported"))


@pytest.fixture(scope="module")
def library(exported, tmp_path_factory):
    folder = tmp_path_factory.mktemp("libraries") / "Ambler"
    shutil.copytree(exported / "firmware/lib/core", folder)
    shutil.copy(exported / "firmware/include/model.h", folder)
    return folder


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_plain_c_example_gives_the_hosts_answers(library, samples, tmp_path):
    sources = [library / "examples/portable/main.c", *library.glob("*.c")]
    run(tool("gcc"), *STRICT, f"-I{library}", *sources, "-o", tmp_path / "example")
    accel_q12 = to_q12(ambler.read(samples / "clean.csv").accel)

    printed = run(tmp_path / "example", input="".join(f"{x} {y} {z}\n" for x, y, z in accel_q12))

    windows = Recogniser(shipped()).push(accel_q12)
    steps = (
        EventFinder()
        .push(accel_q12, windows)["reported"]
        .searchsorted(windows.last_sample, "right")
    )
    answers = zip(windows.activity, windows.confidence, steps, strict=True)
    assert printed.splitlines() == [f"{shipped().answers[a]},{c},{s},0" for a, c, s in answers]
    assert steps[-1] > 10
    assert "walking" in printed


def test_it_builds_for_cortex_m0_with_no_floats_and_no_heap(library, tmp_path):
    compiler = [tool("arm-none-eabi-gcc"), *CORTEX_M0, *STRICT, f"-I{library}"]
    run(*compiler, "-r", "-nostdlib", *library.glob("*.c"), "-o", tmp_path / "core.o")
    example = library / "examples/portable/main.c"
    run(*compiler, "--specs=nosys.specs", example, tmp_path / "core.o", "-o", tmp_path / "m0.elf")

    needed = run(tool("arm-none-eabi-nm"), "-uj", tmp_path / "core.o").split()
    assert needed
    assert [name for name in needed if not INTEGER_HELPER.match(name)] == []


def test_the_arduino_example_names_a_real_walk_on_the_virtual_uno(
    exported, library, samples, tmp_path
):
    tool("avr-gcc")
    shutil.copy(exported / "platformio.ini", tmp_path)
    shutil.copytree(library, tmp_path / "firmware/lib/Ambler")
    shutil.copytree(installed.arduino_core() / "libraries/Wire/src", tmp_path / "firmware/lib/Wire")
    (tmp_path / "firmware/src").mkdir()
    sketch = (library / "examples/Activity/Activity.ino").read_text()
    (tmp_path / "firmware/src/sketch.cpp").write_text(POLLED_SERIAL + sketch)

    with Shield(build_image(tmp_path).hex) as shield:
        shield.play(motion_rows(ambler.read(samples / "clean.csv").accel))
        answers = shield.run(10).decode().splitlines()

    assert len(answers) == 8
    assert answers[-1] == "walking"


def test_both_manifests_carry_the_packages_version(library):
    properties = configparser.ConfigParser()
    properties.read_string("[library]\n" + (library / "library.properties").read_text())
    manifest = json.loads((library / "library.json").read_text())
    assert manifest["version"] == properties["library"]["version"] == version("ambler")
    assert (library / properties["library"]["includes"]).is_file()


def test_platformio_accepts_the_manifest(library, monkeypatch):
    # Its check of the licence's name would fetch a list from the network.
    licences = {"licenses": [{"licenseId": "MIT"}]}
    monkeypatch.setattr(ManifestSchema, "load_spdx_licenses", staticmethod(lambda: licences))
    manifest = ManifestSchema().load_manifest(
        ManifestParserFactory.new_from_dir(str(library)).as_dict()
    )
    assert manifest["name"] == "Ambler"
    assert {example["name"] for example in manifest["examples"]} == {"Activity", "portable"}
