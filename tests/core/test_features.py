import os
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import ambler
from ambler import locations
from ambler.core.recogniser import Extractor, Footing
from ambler.model.features import CANDIDATES, FEATURE_SETS, MEASURES
from ambler.signals.synthetic import synthetic_recording
from ambler_codegen import Input
from support.models import to_q12

INPUTS = FEATURE_SETS["default"]
NAMES = list(CANDIDATES)


def extract(accel_g, inputs=INPUTS):
    return Extractor(inputs).push(to_q12(accel_g))


def column(accel_g, name):
    return extract(accel_g).features[:, NAMES.index(name)].astype(int)


@pytest.fixture(scope="module")
def walk():
    """A real one where the data sets are at hand, and else a synthetic one."""
    if not os.environ.get("AMBLER_DATASETS"):
        return synthetic_recording(1, 100).accel[:5000]
    return next(r for r in ambler.load("motionsense") if r.labels[0].activity == "walking").accel


@pytest.mark.parametrize("mirror", [1, -1])
@pytest.mark.usefixtures("datasets")
def test_turning_or_mirroring_the_axes_changes_only_rounding(walk, mirror):
    upright = extract(walk).features.astype(int)
    for seed in range(3):
        axes = mirror * Rotation.from_quat(np.random.default_rng(seed).normal(size=4)).as_matrix()
        difference = np.abs(extract(walk @ axes.T).features - upright)
        assert difference.mean(axis=0).max() < 2.5
        assert np.median(difference) == 0


@pytest.mark.usefixtures("datasets")
def test_spread_and_correlation_match_floating_point(walk):
    first = extract(walk[:100]).features[0]
    points = (walk[0:98:2] + 2 * walk[1:99:2] + walk[2:100:2]) / 4
    vertical = points @ points.mean(axis=0) / np.linalg.norm(points.mean(axis=0))
    spread = vertical.std() + 8 / 1024
    shape = (vertical - vertical.mean()) / spread
    expected = {
        "now spread vertical": 32 * np.log2(spread * 1024 / 8),
        "recent correlation vertical vertical 4": 128 + 128 * np.mean(shape[:-4] * shape[4:]),
        "recent highest vertical": 64 * shape.max(),
    }
    assert {name: first[NAMES.index(name)] for name in expected} == pytest.approx(expected, abs=3)


def test_the_host_names_the_measures_in_the_cores_order():
    header = (locations.firmware_project() / "firmware/lib/core/ambler_measures.h").read_text()
    in_core = re.findall(r"^ +AMBLER_(\w+),", header, re.MULTILINE)
    assert [name.lower().replace("_", "-") for name in in_core] == list(MEASURES)


def test_every_measure_has_code_and_a_new_number_runs_no_others(walk):
    inputs = [Input(0, kind, 0, 0, 0) for kind in range(len(MEASURES) + 1)]
    features = extract(walk[:500], inputs).features
    assert features[:, :-1].all()
    assert not features[:, -1].any()


def test_more_candidates_than_a_byte_can_count_are_extracted(walk):
    once = extract(walk[:1000]).features
    assert np.array_equal(extract(walk[:1000], INPUTS * 2).features, np.tile(once, 2))
    with pytest.raises(ValueError, match="at most 1024 inputs"):
        Extractor(INPUTS[:1] * 1025)


def test_an_input_is_the_same_whichever_others_are_computed(walk):
    whole = extract(walk[:1500]).features
    assert np.array_equal(extract(walk[:1500], INPUTS[3::7]).features, whole[:, 3::7])


@settings(derandomize=True, max_examples=25, deadline=None)
@given(st.lists(st.integers(0, 1000), max_size=6))
def test_batches_of_any_size_give_the_same_windows(cuts):
    accel = to_q12(synthetic_recording(0, 5).accel)
    extractor = Extractor(INPUTS)
    parts = [extractor.push(batch) for batch in np.split(accel, sorted(cuts))]
    whole = Extractor(INPUTS).push(accel)
    assert np.array_equal(np.concatenate([part.features for part in parts]), whole.features)
    assert np.concatenate([part.last_sample for part in parts]).tolist() == [*range(99, 1000, 50)]


def test_no_window_spans_a_gap():
    extractor = Extractor(INPUTS)
    assert len(extractor.push(np.ones((170, 3), np.int16)).last_sample) == 2
    extractor.gap()
    assert extractor.push(np.ones((149, 3), np.int16)).last_sample.tolist() == [269]


def test_upright_is_learned_from_walking_and_not_from_rest():
    accel = synthetic_recording(1, 10).accel
    assert not extract(accel[1000:]).context["upright_known"].any()
    assert extract(accel).context["upright_known"][4:].all()
    lean = column(accel, "now lean")
    standing_degrees, sitting_degrees = np.degrees(2 * np.arcsin(lean[[25, 35]] * 96 / 32768))
    assert standing_degrees == pytest.approx(3, abs=3)
    assert sitting_degrees == pytest.approx(65, abs=3)


def test_upright_is_relearned_within_ten_seconds_of_moving_the_device(walk):
    moved = Rotation.from_euler("x", 100, degrees=True).apply(np.array(walk[3000:4000]))
    lean = column(np.concatenate([walk[:3000], moved]), "now lean")
    assert lean[61] > 150
    assert lean[70:].max() < 30


def test_steps_that_are_not_on_foot_leave_the_upright_alone(walk):
    turned = to_q12(Rotation.from_euler("x", 50, degrees=True).apply(np.array(walk[3000:4000])))
    leans = {}
    for footing in (Footing.WALKING, Footing.OFF_FOOT):
        extractor = Extractor(INPUTS)
        extractor.push(to_q12(walk[:3000]))
        leans[footing] = extractor.push(turned, footing).features[-1, NAMES.index("now lean")]
    assert leans[Footing.WALKING] < 30 and leans[Footing.OFF_FOOT] > 90


def test_steps_that_are_not_on_foot_teach_no_first_upright_either(walk):
    extracted = Extractor(INPUTS).push(to_q12(walk[:3000]), Footing.OFF_FOOT)
    assert not extracted.context["upright_known"].any()


def test_scattered_bumps_that_pass_for_steps_never_add_up_to_an_upright(walk):
    still = np.tile(np.mean(walk[:3000], axis=0), (400, 1))
    bumpy = np.concatenate([still, walk[1000:1100]] * 20)
    assert Extractor(INPUTS[:1], 2).push(to_q12(bumpy)).context["upright_known"].any()
    assert not extract(bumpy).context["upright_known"].any()


def test_leaning_into_stairs_barely_moves_the_upright(walk):
    leaning = to_q12(Rotation.from_euler("x", 20, degrees=True).apply(np.array(walk[1000:4000])))
    leans = {}
    for footing in (Footing.WALKING, Footing.OTHERWISE_ON_FOOT):
        extractor = Extractor(INPUTS)
        extractor.push(to_q12(walk[:1000]))
        features = extractor.push(leaning, footing).features
        leans[footing] = features[-10:, NAMES.index("now lean")].mean()
    assert leans[Footing.OTHERWISE_ON_FOOT] > 1.5 * leans[Footing.WALKING]


def test_a_lasting_view_is_a_running_mean_of_twelve_windows():
    features = extract(synthetic_recording(1, 10).accel).features
    now, lasting = (
        features[:, NAMES.index(f"{view} spread vertical")] for view in ("now", "lasting")
    )
    mean, expected = 0.0, []
    for count, value in enumerate(now.tolist(), 1):
        mean += (value - mean) / min(count, 12)
        expected.append(mean)
    assert np.ptp(now) > 60
    assert lasting == pytest.approx(expected, abs=1.1)


@pytest.mark.parametrize("steps_a_minute", [140, 163, 178, 205])
def test_cadence_is_measured_to_three_steps_a_minute(steps_a_minute):
    bounce = np.sin(2 * np.pi * steps_a_minute / 60 * np.arange(500) / 50)
    cadence = extract(np.outer(1 + 0.9 * bounce, [0, 0.6, 0.8])).context[-1]
    assert int(cadence["steps_a_minute"]) == pytest.approx(steps_a_minute, abs=3)
    assert cadence["amplitude_q7"] / 128 == pytest.approx(0.9 / 2**0.5, rel=0.1)


@pytest.mark.parametrize("rise", [1, -1])
@pytest.mark.parametrize("offset_g", [-0.05, 0.05])
def test_lift_tells_getting_up_from_sitting_down_despite_a_sensors_offset(rise, offset_g):
    phase = np.clip((np.arange(1000) - 400) / 80, 0, 1)
    length = 1 + rise * 0.15 * np.sin(2 * np.pi * phase) + offset_g * phase
    assert (column(np.outer(length, [0, 0, 1]), "now lift length")[-1] - 128) * rise > 20
