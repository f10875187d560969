import ctypes
import re
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest

from ambler import Model, locations
from ambler.device.project import HEADER, image_for
from ambler.model.features import MEASURES
from ambler_codegen import Forest, Input, Leaf, Split, render_header
from ambler_codegen.layout import ModelStruct
from support.models import renamed, shipped, small_model
from support.needs import missing, tool

PROJECT = locations.firmware_project()
RELEASED_MODELS = Path(__file__).parents[1] / "released/models"


def compile_with(model, folder, program, *extra_flags):
    (folder / "model.h").write_text(render_header(model), "utf-8")
    (folder / "main.c").write_text(f'#include <stdio.h>\n#include "ambler_model.h"\n{program}\n')
    flags = ["-std=c99", "-Wall", "-Werror", f"-I{PROJECT / 'firmware/lib/core'}", "-I."]
    return subprocess.run(
        [tool("gcc"), *flags, *extra_flags, "main.c"], cwd=folder, capture_output=True, text=True
    )


@pytest.mark.parametrize("name", ['"; */ #error \\', "??/", "line\nbreak", "täi chi 太极1"])
@pytest.mark.tools
def test_a_class_name_stays_text_in_c(name, tmp_path):
    model = renamed(small_model(), "walking", name)
    program = f"""int main(void) {{ const char *names[] = AMBLER_MODEL_ANSWER_NAMES;
        printf("%08lx %s", AMBLER_MODEL_ID, names[{model.answers.index(name)}]); }}"""
    assert compile_with(model, tmp_path, program).returncode == 0
    assert subprocess.check_output([tmp_path / "a.out"]).decode() == f"{model.id:08x} {name}"


@pytest.mark.tools
def test_a_header_for_a_later_feature_version_fails_to_compile(tmp_path):
    run = compile_with(replace(small_model(), feature_version=99), tmp_path, "int main(void) {}")
    assert run.returncode != 0
    assert "later feature version" in run.stderr


def offsets(struct, path="", start=0):
    """Each member's place in a ctypes struct, by its name in C."""
    for name, kind in struct._fields_:
        offset = start + getattr(struct, name).offset
        if issubclass(kind, ctypes.Structure):
            yield from offsets(kind, f"{path}{name}.", offset)
        else:
            yield path + name, offset


@pytest.mark.tools
def test_the_layout_puts_each_member_where_the_core_has_it(tmp_path):
    places = {f"offsetof(AmblerModel, {name})": at for name, at in offsets(ModelStruct)}
    places["sizeof(AmblerModel)"] = ctypes.sizeof(ModelStruct)
    prints = "".join(f'printf("%zu ", {place});' for place in places)
    program = f"#include <stddef.h>\nint main(void) {{ {prints} }}"
    run = compile_with(shipped(), tmp_path, program, "-DAMBLER_RUNTIME_MODEL")
    assert run.returncode == 0, run.stderr
    printed = subprocess.check_output([tmp_path / "a.out"]).split()
    assert dict(zip(places, map(int, printed), strict=True)) == places


@pytest.mark.tools
def test_a_header_with_a_measure_that_the_core_lacks_fails_to_compile(tmp_path):
    unknown = Input(0, len(MEASURES), 0, 0, 0)
    model = replace(shipped(), inputs=(unknown, *shipped().inputs[1:]))
    run = compile_with(model, tmp_path, '#include "ambler_measures.c"')
    assert "model_h_needs_a_later_core" in run.stderr


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.tools
def test_a_build_holds_only_the_feature_version_of_its_model(version, tmp_path):
    model = Model.load(RELEASED_MODELS / f"model-{version}-default.json")
    (tmp_path / "model.h").write_text(render_header(model))
    core = PROJECT / "firmware/lib/core"
    command = [tool("gcc"), "-I.", f"-I{core}", "-r", *core.glob("*.c"), "-o", "core.o"]
    subprocess.run(command, cwd=tmp_path, check=True)
    symbols = subprocess.check_output([tool("nm"), tmp_path / "core.o"], text=True)
    assert set(re.findall(r"ambler_version_(\d+)", symbols)) == {str(version)}


@pytest.mark.tools
def test_a_header_of_version_1_fits_the_first_releases_shorter_struct(tmp_path):
    model = Model.load(RELEASED_MODELS / "model-1-default.json")
    (tmp_path / "model.h").write_text(render_header(model))
    (tmp_path / "main.c").write_text("""
        #include "ambler_forest.h"
        #define AMBLER_FEATURE_VERSION 1
        typedef struct {
            AmblerForest forest;
            const uint8_t *inputs, *parents, *calibration;
            uint8_t input_count, classes, stationary, smoothing_windows, least_confidence, axial;
        } AmblerModel;
        #define AMBLER_MODEL_TABLES
        #include "model.h"
        int main(void) { return ambler_model.axial; }""")
    command = [tool("gcc"), "-Werror", f"-I{PROJECT / 'firmware/lib/core'}", "main.c"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr


@pytest.mark.tools
def test_the_committed_header_is_the_shipped_model():
    run = subprocess.run([tool("git"), "show", f"HEAD:{HEADER}"], cwd=PROJECT, capture_output=True)
    if run.returncode:
        missing("this is not a git checkout")
    assert run.stdout.decode() == render_header(shipped())


@pytest.mark.tools
def test_measures_that_a_model_does_not_use_are_not_compiled_in():
    tool("avr-gcc")
    lean = replace(shipped(), inputs=shipped().inputs[:1] * len(shipped().inputs))
    assert image_for(lean).flash_bytes < image_for(shipped()).flash_bytes - 1000


@pytest.mark.parametrize(
    "tree",
    [
        (Split(0, 1), Leaf(0, 255, 0)),
        (Leaf(0, 255, 0), Leaf(0, 255, 0)),
        (Split(127, 1), Leaf(0, 255, 0), Leaf(0, 255, 0)),
        (Leaf(30, 255, 0),),
        (),
    ],
)
def test_a_tree_that_would_take_the_walker_astray_is_refused(tree):
    with pytest.raises(ValueError, match=r"pair up|out of range"):
        replace(small_model(), forest=Forest((tree,)))
