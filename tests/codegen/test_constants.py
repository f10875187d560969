"""The activities' constants, and the names that earlier releases gave them."""
# ruff: noqa: RUF001

import random
import re
import subprocess

import pytest

from ambler_codegen.constants import activity_constants, declarations
from support.needs import tool

NAMES = ["push up", "push-up", "push up 1", "走る", "3", "Größe", "løping", "бег", "مشي", "день 20"]
# Earlier releases gave NAMES these constants, and each must still compile.
OLD = ["PUSH_UP", "PUSH_UP_1", "PUSH_UP_1_2", "3", "3_4", "GROSSE", "LPING", "7", "8", "20"]
COMPILERS = [["gcc", "-std=c99", "-xc"], ["avr-gcc", "-std=gnu++11", "-xc++"]]


def test_constants_never_change_between_releases():
    constants = activity_constants(["on foot", "løping", "бег", "走る"])
    assert [each.removeprefix("AMBLER_ACTIVITY_") for each in constants] == [
        "ON_FOOT",
        "LOPING_X622034C1",
        "BEG_XB8CA3E63",
        "X56FB3F2A",
    ]


def test_a_constant_is_its_activitys_alone_in_any_model():
    chance = random.Random(0)
    names = sorted({"".join(chance.choices("ao1 -_øéб走", k=3)) for _ in range(500)})
    constant_of = dict(zip(names, activity_constants(names), strict=True))
    assert len(set(constant_of.values())) == len(names)
    assert all(re.fullmatch(r"AMBLER_ACTIVITY(_[A-Z0-9]+)+", e) for e in constant_of.values())
    for _ in range(20):
        some = chance.sample(names, 12)
        assert activity_constants(some) == [constant_of[name] for name in some]


def test_a_name_stands_readably_beside_its_constant():
    assert f"{activity_constants(['бег'])[0]}, /* бег */" in declarations(NAMES)


def warnings_for(compiler, values):
    """Compiles a check that each constant has its value, and returns the warnings."""
    checks = [
        f"char check_{value}[AMBLER_ACTIVITY_{name} == {value} ? 1 : -1];" for name, value in values
    ]
    run = subprocess.run(
        [tool(compiler[0]), *compiler[1:], "-Wall", "-fsyntax-only", "-"],
        input="\n".join([declarations(NAMES), *checks]),
        capture_output=True,
        encoding="utf-8",
    )
    assert run.returncode == 0, run.stderr
    return re.findall(r"warning: (.*)", run.stderr)


@pytest.mark.tools
@pytest.mark.parametrize("compiler", COMPILERS)
def test_old_constants_compile_and_only_the_numbered_ones_warn(compiler):
    new = [each.removeprefix("AMBLER_ACTIVITY_") for each in activity_constants(NAMES)]
    assert warnings_for(compiler, zip(new, range(len(new)), strict=True)) == []
    # Two of the old names now belong to the activities that are spelt so.
    olds = [(name, value) for value, name in enumerate(OLD) if name not in ("PUSH_UP_1", "3")]
    warned = [re.findall(r"AMBLER_ACTIVITY_(\w+)", each) for each in warnings_for(compiler, olds)]
    assert warned == [[OLD[value], new[value]] for value in (2, 4, 7, 8, 9)]
