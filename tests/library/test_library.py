"""The exported core and model in other programs, installed as docs/guides/library.md says."""

import configparser
import json
import re
import shutil
import subprocess
import zipfile
from importlib.metadata import version
from pathlib import Path

import pytest
from platformio.package.manifest.parser import ManifestParserFactory
from platformio.package.manifest.schema import ManifestSchema

import ambler
from ambler import locations
from ambler.core.tracker import Tracker
from ambler.device import installed
from ambler.device.library import write_library, write_library_folder
from ambler.device.project import write_project
from ambler.frames import Activity, decode
from ambler.model import find_model
from ambler.simulator.motion import motion_rows
from ambler.simulator.shield import Shield
from support.device import of_kind
from support.gestures import NAMES, gesture_model, performed
from support.models import shipped, to_q12
from support.motions import walk_and_jog
from support.needs import tool
from support.toolchains import avr_gcc_7, offline_platformio

STRICT = ["-std=c99", "-Os", "-Wall", "-Wextra", "-Wpedantic", "-Werror"]
INTEGER_HELPER = re.compile(
    r"mem(set|cpy|cmp|move)|__aeabi_u?[il](div|mul|ls|as)|__gnu_thumb1_case"
)
RUN_EXAMPLES = "Activity", "Gestures", "LightOnActivity", "StreamToHost"
BOARD_EXAMPLES = "Nano33BleRev2", "NanoRp2040Connect", "XiaoNrf52840Sense"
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


def test_the_plain_c_example_gives_the_hosts_answers(library, tmp_path):
    sources = [library / "examples/portable/main.c", *library.glob("*.c")]
    run(tool("gcc"), *STRICT, f"-I{library}", *sources, "-o", tmp_path / "example")
    accel_q12 = to_q12(walk_and_jog().accel)

    printed = run(tmp_path / "example", input="".join(f"{x} {y} {z}\n" for x, y, z in accel_q12))

    windows, events, _ = Tracker(shipped()).push(accel_q12)
    steps = events["reported"].searchsorted(windows.last_sample, "right")
    answers = zip(windows.activity, windows.confidence, steps, strict=True)
    assert printed.splitlines() == [f"{shipped().answers[a]},{c},{s},0" for a, c, s in answers]
    assert steps[-1] > 10
    assert "walking" in printed


def test_the_plain_c_example_prints_gestures(tmp_path):
    library = write_library_folder(gesture_model(), tmp_path / "Ambler")
    sources = [library / "examples/portable/main.c", *library.glob("src/*.c")]
    run(tool("gcc"), *STRICT, f"-I{library / 'src'}", *sources, "-o", tmp_path / "example")
    accel_q12 = to_q12(performed(NAMES, seed=1).accel)

    printed = run(tmp_path / "example", input="".join(f"{x} {y} {z}\n" for x, y, z in accel_q12))

    assert re.findall(r"(?m)^gesture:(\w+),", printed) == list(NAMES)


def test_it_builds_for_cortex_m0_with_no_floats_and_no_heap(library, tmp_path):
    compiler = [tool("arm-none-eabi-gcc"), *CORTEX_M0, *STRICT, f"-I{library}"]
    run(*compiler, "-r", "-nostdlib", *library.glob("*.c"), "-o", tmp_path / "core.o")
    example = library / "examples/portable/main.c"
    run(*compiler, "--specs=nosys.specs", example, tmp_path / "core.o", "-o", tmp_path / "m0.elf")

    needed = run(tool("arm-none-eabi-nm"), "-uj", tmp_path / "core.o").split()
    assert needed
    assert [name for name in needed if not INTEGER_HELPER.match(name)] == []


@pytest.fixture(scope="module")
def unzipped(tmp_path_factory):
    """A folder of libraries, as "Add .ZIP Library" leaves it."""
    folder = tmp_path_factory.mktemp("sketchbook")
    shutil.unpack_archive(write_library(shipped(), folder / "Ambler.zip"), folder / "libraries")
    assert [each.name for each in (folder / "libraries").iterdir()] == ["Ambler"]
    shutil.copytree(Path(__file__).with_name("stand_ins"), folder / "libraries/StandIns")
    return folder / "libraries"


@pytest.mark.parametrize("example", [*RUN_EXAMPLES, *BOARD_EXAMPLES])
def test_arduino_builder_builds_each_example_for_the_uno(example, unzipped, tmp_path):
    sketch = unzipped / f"Ambler/examples/{example}/{example}.ino"
    places = {
        "-hardware": [installed.arduino_core().parents[1], "/usr/share/arduino-builder"],
        "-tools": ["/usr/bin"],
        "-libraries": [unzipped],
        "-build-path": [tmp_path],
        "-prefs": [f"compiler.path={avr_gcc_7()}/bin/"],
    }
    options = [f"{name}={each}" for name, values in places.items() for each in values]
    command = tool("arduino-builder"), "-fqbn=arduino:avr:uno", "-warnings=all", *options, sketch
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert not re.findall(r"Ambler/.*warning.*", done.stdout + done.stderr)
    if example == "Activity":
        with Shield(tmp_path / "Activity.ino.hex") as shield:
            shield.play(motion_rows(to_q12(walk_and_jog().accel) / 4096))
            printed = shield.run(10).decode().splitlines()
        assert printed == [each.activity for each in ambler.predict(walk_and_jog())][:8]


def test_platformio_builds_an_example_with_the_library(unzipped, tmp_path):
    shutil.copytree(unzipped / "Ambler", tmp_path / "project/lib/Ambler")
    shutil.copytree(unzipped / "Ambler/examples/StreamToHost", tmp_path / "project/src")
    (tmp_path / "project/platformio.ini").write_text(
        "[env:uno]\nplatform = atmelavr\nboard = uno\nframework = arduino\n"
    )
    elf = offline_platformio(tmp_path / "pio")(tmp_path / "project")
    with Shield(elf.with_suffix(".hex")) as shield:
        shield.play(motion_rows(walk_and_jog().accel))
        assert of_kind(Activity, decode(shield.run(3)))


def test_the_command_writes_the_zip_and_lists_the_constants(host, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    path = tmp_path / "Ambler.zip"
    for _ in range(2):
        result = json.loads(host("export", "--arduino", path, "--json").out)
    with zipfile.ZipFile(path) as archive:
        header = archive.read("Ambler/src/model.h").decode()
    assert result["constants"]["on foot"] == "AMBLER_ACTIVITY_ON_FOOT"
    assert result["id"].upper() in header and all(c in header for c in result["constants"].values())


@pytest.mark.parametrize(
    ("name", "said"), [("theirs.zip", "not a file of this kind"), ("a.h", "zip")]
)
def test_the_zip_replaces_nothing_else(host, tmp_path, name, said):
    (tmp_path / name).write_text("mine")
    assert said in host("export", "--arduino", tmp_path / name).err
    assert (tmp_path / name).read_text() == "mine"


def test_both_manifests_carry_the_packages_version(library):
    properties = configparser.ConfigParser()
    properties.read_string("[library]\n" + (library / "library.properties").read_text())
    manifest = json.loads((library / "library.json").read_text())
    assert manifest["version"] == properties["library"]["version"] == version("ambler")
    assert (library / properties["library"]["includes"]).is_file()


def test_the_library_meets_arduino_lints_rules_for_its_files_and_fields(tmp_path):
    library = write_library_folder(find_model("shipped"), tmp_path)
    fields = dict(
        line.split("=", 1) for line in (library / "library.properties").read_text().splitlines()
    )
    assert (library / "LICENSE").read_text() == (locations.checkout() / "LICENSE").read_text()
    assert (library / "README.md").is_file() and (library / f"src/{fields['name']}.h").is_file()
    assert all(fields[name] for name in ("author", "maintainer", "sentence", "architectures"))
    assert not fields["paragraph"].startswith(fields["sentence"])
    for sketch in library.rglob("*.ino"):
        assert sketch.relative_to(library).parts == ("examples", sketch.stem, sketch.name)


def test_platformio_accepts_the_manifest(library, monkeypatch):
    # Its check of the licence's name would fetch a list from the network.
    licences = {"licenses": [{"licenseId": "MIT"}]}
    monkeypatch.setattr(ManifestSchema, "load_spdx_licenses", staticmethod(lambda: licences))
    manifest = ManifestSchema().load_manifest(
        ManifestParserFactory.new_from_dir(str(library)).as_dict()
    )
    assert manifest["name"] == "Ambler"
    assert {example["name"] for example in manifest["examples"]} == {
        *RUN_EXAMPLES,
        *BOARD_EXAMPLES,
        "portable",
    }
