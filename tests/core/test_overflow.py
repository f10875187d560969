"""No input within the sensor's range overflows: natively under sanitizers, and on the Uno."""

import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import ambler
from ambler import locations
from ambler.core.tracker import Tracker
from ambler.model.features import DIRECTIONAL, FEATURE_SETS
from ambler.signals.synthetic import synthetic_recording
from ambler_codegen import Network, Unit, render_header
from ambler_codegen.branching import with_hard_votes
from support.models import hostile_windows, shipped, small_model, to_q12
from support.needs import tool

CORE = locations.firmware_project() / "firmware/lib/core"
FLAGS = ["-std=c99", "-Wall", "-Wextra", "-Wpedantic", "-Werror", "-fno-sanitize-recover=all"]
# Clang also sees values that are cut short on their way into a narrower type.
SANITIZERS = "-fsanitize=address,undefined,implicit-integer-truncation,unsigned-integer-overflow"


def ordeal(repeats):
    """Walking first, so that the upright is known and every measure is live."""
    walk = to_q12(synthetic_recording(0, 6).accel)
    hostile = [np.tile(window, (repeats, 1)) for window in hostile_windows()]
    return np.concatenate([walk, to_q12(walk[:300] / 600), *hostile])


def with_every_measure():
    """One input of each measure, in the views' turn, under a forest that ignores them."""
    by_measure = {(each.measure, each.lag > 99): each for each in FEATURE_SETS["default"]}
    inputs = [each._replace(view=each.measure % 4) for each in by_measure.values()]
    return replace(small_model("paper"), inputs=tuple(inputs))


def with_largest_weights():
    """Every sum in the network is as far from zero as a model file can put it."""
    model = shipped()
    signs = [(-128, 127)[unit % 2] for unit in range(model.scored_answers)]
    hidden = [Unit(32767, (sign,) * model.input_count, tuple(signs)) for sign in signs * 4]
    return replace(model, network=Network(tuple(hidden), (32767,) * len(signs), 1, 200))


def first_release():
    return ambler.Model.load(Path(__file__).parents[1] / "released/models/model-1-default.json")


MODELS = {
    "shipped": shipped,
    "heavy": with_largest_weights,
    "version 1": first_release,
    "paper": lambda: small_model("paper"),
    "all": with_every_measure,
    "axes": lambda: replace(small_model("paper"), inputs=tuple(DIRECTIONAL.values())),
}


@pytest.mark.parametrize(
    ("name", "backend"),
    [*((name, "packed") for name in MODELS), ("paper", "micromlgen"), ("shipped", "micromlgen")],
)
@pytest.mark.tools
def test_the_exported_core_runs_clean_under_sanitizers_and_equals_the_package(
    name, backend, tmp_path
):
    model = MODELS[name]()
    (tmp_path / "model.h").write_text(render_header(model, backend))
    others = ("ambler_orientation", "ambler_q15", "ambler_frame", "ambler_command")
    core = [path for path in CORE.glob("*.c") if not path.name.startswith(others)]
    sources = [Path(__file__).with_name("strain.c"), *core]
    command = [tool("clang"), *FLAGS, SANITIZERS, f"-I{CORE}", f"-I{tmp_path}", *sources]
    subprocess.run([*command, "-o", tmp_path / "strain"], check=True)

    accel = ordeal(repeats=5)
    run = subprocess.run([tmp_path / "strain"], input=accel.tobytes(), capture_output=True)
    assert run.returncode == 0, run.stderr.decode()
    host = Tracker(with_hard_votes(model) if backend == "micromlgen" else model).push(accel).windows
    assert run.stdout == np.column_stack([host.features, host.activity, host.confidence]).tobytes()


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.tools
def test_sixteen_bit_int_on_the_uno_gives_the_same_on_clipped_and_constant_signals(name):
    tool("avr-gcc")
    accel = ordeal(repeats=1) / 4096
    result = ambler.simulate(ambler.Recording(np.arange(len(accel)) / 50, accel), MODELS[name]())
    assert (result.lost, result.mismatches, result.windows) == (0, 0, len(accel) // 50 - 1)
