import subprocess
from dataclasses import replace

import pytest

from ambler import locations
from ambler.device.project import HEADER, image_for
from ambler_codegen import Forest, Leaf, Split, render_header
from support.models import renamed, shipped, small_model
from support.needs import missing, tool

PROJECT = locations.firmware_project()


def compile_with(model, folder, program):
    (folder / "model.h").write_text(render_header(model))
    (folder / "main.c").write_text(f'#include <stdio.h>\n#include "ambler_model.h"\n{program}\n')
    flags = ["-std=c99", "-Wall", "-Werror", f"-I{PROJECT / 'firmware/lib/core'}", "-I."]
    return subprocess.run(
        [tool("gcc"), *flags, "main.c"], cwd=folder, capture_output=True, text=True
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
