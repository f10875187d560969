"""The gesture detector, on synthetic strokes and on signals meant to overflow it."""

import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from ambler import locations
from ambler.bench import meter
from ambler.core.gestures import distances, movements
from ambler.core.tracker import Tracker
from ambler.learning.gestures import add_gestures, score_gestures
from ambler.learning.gestures.finding import ending_in_rest
from ambler.signals.sampling import to_counts
from ambler_codegen import Gestures, render_header
from support.gestures import NAMES, gesture_model, performed
from support.models import hostile_windows, shipped
from support.needs import tool

CORE = locations.firmware_project() / "firmware/lib/core"
PARTS = "gestures", "movements", "direction", "integer"
CYCLES_IN_100_MS = 1_600_000


def names_found(accel_q12):
    found = Tracker(gesture_model()).push(accel_q12).gestures
    return [gesture_model().gestures.names[each] for each in found["gesture"]]


@pytest.mark.parametrize(
    "manner",
    [
        {},
        {"speed": 1.5},
        {"speed": 0.67},
        {"size": 0.5},
        {"size": 2},
        {"tilt_degrees": 30},
        {"rest_s": 1},
    ],
    ids=str,
)
def test_each_gesture_fires_once_under_its_name_within_a_second(manner):
    score = score_gestures(gesture_model(), [performed(NAMES * 3, seed=1, **manner)])
    assert (score.caught_share, score.false_triggers.total()) == (1, 0)
    assert 0 < min(score.delays_s) <= max(score.delays_s) < 1


@pytest.mark.parametrize(
    ("taught", "mirrored"), [("left", "right"), ("up", "down"), ("clockwise", "anticlockwise")]
)
def test_a_mirrored_gesture_that_was_not_taught_does_not_fire(taught, mirrored):
    model = add_gestures(shipped(), [performed([taught] * 5)]).model
    score = score_gestures(model, [performed([taught, mirrored] * 5, seed=1)])
    assert (score.gestures[taught].caught, score.gestures[mirrored].missed) == (5, 5)


def test_a_hand_that_tilts_slowly_is_at_rest():
    # The tilting takes half a second to reach 20 degrees a second.
    degrees_a_second = np.interp(np.arange(150), [0, 25], [0, 20])
    tilt = np.radians(np.cumsum(degrees_a_second) / 50 - 25)
    accel_g = np.column_stack([np.sin(tilt), 0 * tilt, np.cos(tilt)])
    assert not len(movements(ending_in_rest(to_counts(accel_g))))


def test_batches_of_any_size_give_the_same_gestures():
    accel = to_counts(performed(NAMES, seed=2).accel)
    tracker = Tracker(gesture_model())
    cuts = np.sort(np.random.default_rng(0).integers(len(accel), size=200))
    in_batches = np.concatenate([tracker.push(each).gestures for each in np.split(accel, cuts)])
    assert len(in_batches) == len(NAMES)
    assert in_batches.tolist() == Tracker(gesture_model()).push(accel).gestures.tolist()


def test_no_gesture_spans_a_gap():
    recording = performed(["square"], seed=2)
    accel, end = to_counts(recording.accel), round(recording.labels[0].end_s * 50)
    assert names_found(accel) == ["square"]
    tracker = Tracker(gesture_model())
    tracker.push(accel[:end])
    tracker.gap()
    assert not len(tracker.push(accel[end:]).gestures)


def test_gestures_change_no_activity_and_no_step():
    accel = to_counts(performed(NAMES, seed=2).accel)
    plain, taught = Tracker(shipped()).push(accel), Tracker(gesture_model()).push(accel)
    assert np.array_equal(plain.windows.smoothed, taught.windows.smoothed)
    assert plain.events.tolist() == taught.events.tolist()
    assert not len(plain.gestures)


def test_a_gesture_is_found_after_movement_that_was_too_long_to_describe():
    shaking = np.array([0, 0, 1]) + np.sin(np.arange(3000) / 4)[:, None] * np.array([1, 0, 0])
    assert names_found(to_counts(np.vstack([shaking, performed(["up"], seed=3).accel]))) == ["up"]


def test_a_movement_is_nearest_to_itself():
    described = movements(to_counts(performed(NAMES).accel))["described"]
    assert distances(described, described).argmin(axis=1).tolist() == list(range(len(described)))


def ordeal():
    """Gestures, then hostile signals and random bursts of every length and size, between rests."""
    rng = np.random.default_rng(0)
    bursts = [*hostile_windows()]
    for length in rng.integers(1, 900, 40):
        size = 2 ** rng.uniform(8, 17)
        bursts.append(np.repeat(rng.normal(0, size, (length, 3)), rng.integers(1, 4), axis=0))
    parts = [to_counts(performed(NAMES, seed=4).accel)]
    for burst in bursts:
        parts += [burst, np.tile(burst[-1], (rng.integers(20, 120), 1))]
    return np.concatenate(parts).clip(-32768, 32767).astype(np.int16)


def with_extreme_patterns():
    """Bytes as far from zero as a model file can put them, and names that C must not read."""
    pattern = gesture_model().gestures.patterns[0]
    patterns = tuple(
        pattern._replace(
            templates=((byte,) * 48 + (posture,) * 3 + (byte,) * 3,),
            weights=(byte,) * 54,
            limit=32767,
        )
        for byte, posture in [(127, 64), (-128, -64), (0, 0)]
    )
    return replace(shipped(), gestures=Gestures(('"*/ ??/', "wäve", "%s\\"), patterns))


@pytest.mark.tools
@pytest.mark.parametrize("make_model", [gesture_model, with_extreme_patterns])
def test_the_exported_detector_runs_clean_under_sanitizers_and_equals_the_package(
    make_model, tmp_path
):
    model, accel = make_model(), ordeal()
    (tmp_path / "model.h").write_text(render_header(model), encoding="utf-8")
    sources = [Path(__file__).with_name("gestures.c"), *(CORE / f"ambler_{p}.c" for p in PARTS)]
    flags = ["-std=c99", "-Wall", "-Wextra", "-Wpedantic", "-Werror", "-fno-sanitize-recover=all"]
    flags += ["-fsanitize=address,undefined,implicit-integer-truncation", f"-I{CORE}", "-I."]
    subprocess.run([tool("clang"), *flags, *sources, "-o", "gestures"], cwd=tmp_path, check=True)

    run = subprocess.run([tmp_path / "gestures"], input=accel.tobytes(), capture_output=True)
    assert run.returncode == 0, run.stderr.decode()
    expected = [
        f"{row['reported']} {row['confidence']} {model.gestures.names[row['gesture']]}"
        for row in Tracker(model).push(accel).gestures
    ]
    assert len(expected) >= len(NAMES)
    assert run.stdout.decode().splitlines() == expected


@pytest.mark.tools
@pytest.mark.parametrize("make_model", [gesture_model, with_extreme_patterns])
def test_the_uno_finds_the_same_gestures_and_is_done_within_100_ms(make_model, tmp_path):
    tool("avr-gcc")
    model, accel = make_model(), ordeal()
    (tmp_path / "model.h").write_text(render_header(model), encoding="utf-8")
    parts = meter.core_sources(*(f"ambler_{part}" for part in PARTS))
    sources = [Path(__file__).with_name("gestures_avr.c"), *parts]
    measured = meter.measure(sources, accel, ("u1", 3), [f"-I{tmp_path}"])

    found = Tracker(model).push(accel).gestures
    expected = np.zeros((len(accel), 3), np.uint8)
    expected[found["reported"]] = found[["gesture", "confidence", "age"]].tolist()
    assert np.array_equal(measured.outputs, expected)
    assert measured.cost.worst_cycles < CYCLES_IN_100_MS
