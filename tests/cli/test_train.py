"""`host train` as a newcomer meets it: offline, on synthetic signals."""

import json
from dataclasses import replace

import numpy as np
import pytest

import ambler
from ambler import Span
from ambler.learning.evaluation.holdout import divide_own
from ambler.storage.store import Store
from support.models import shipped, write_csv
from support.motions import at_50_hz, circling, labelled, swinging
from support.stored import store_recording

SMALL = ("--model-bytes", 1500)


@pytest.fixture
def stored(tmp_path, monkeypatch):
    """Stores recordings in a workspace on a computer with no data sets."""
    for name in ("AMBLER_WORKSPACE", "AMBLER_DATASETS"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.setattr("ambler.readers.datasets.download", pytest.fail)

    def store_all(*recordings):
        with Store(tmp_path) as store:
            for recording in recordings:
                store_recording(store, recording)

    return store_all


def train(host, *arguments):
    outcome = host("train", "--json", *arguments)
    assert outcome.status == 0, outcome.err
    return json.loads(outcome.out)


def test_with_no_labels_it_hands_over_the_shipped_model(host, stored, tmp_path):
    assert "no labels, so this is the shipped model." in host("train").out
    assert ambler.Model.load(tmp_path / "model.json") == shipped()
    assert train(host)["accuracy"] is None
    assert train(host, "--running-cadence", 150)["id"] != f"{shipped().id:08x}"


def test_labels_are_added_to_the_shipped_model_and_scored(host, stored, tmp_path):
    stored(labelled({"swinging": swinging(30, 1)}), labelled({"<stirring>": circling(30, 1, 1)}))
    result = train(host)
    assert result["classes"] == [*shipped().classes, "<stirring>", "swinging"]
    assert result["accuracy"] > 0.8 and result["base_accuracy"] is None
    assert list(result["recall"]) == ["<stirring>", "swinging"] and result["windows"] == 18
    assert not result["warnings"] and not result["depends_on_way_up"]
    page = (tmp_path / "reports" / "training.html").read_text()
    assert "On your labels, held out" in page and "&lt;stirring&gt;" in page


def test_before_is_the_shipped_models_score_on_the_same_held_out_windows(host, stored):
    walk = ambler.synthetic_recording(1).accel[:1500]
    recording = labelled({"walking": walk, "swinging": swinging(30, 1)})
    stored(recording)
    result = train(host, *SMALL)

    # The last third of each label is held out, and the first 10 s of walking are played before it.
    # The shipped model has no class for swinging, so only the walking is compared.
    played = at_50_hz(walk[:500], recording.accel)
    rows = ambler.predict(played, shipped())
    right = [row.activity == "walking" for row in rows if 32 <= round(row.end_s) <= 40]
    assert result["windows"] == 2 * len(right)
    assert 0 < result["base_accuracy"] == np.mean(right)
    assert result["accuracy_on_base_classes"] == result["recall"]["walking"]


@pytest.mark.parametrize(
    ("flags", "warning"),
    [
        (["--seed", 1], "--seed has no effect"),
        (["--rate", 50], "--rate has no effect"),
        (["--base", "shipped", "--features", "paper"], "--features has no effect"),
    ],
)
def test_with_no_labels_the_flags_for_training_draw_a_warning(flags, warning, host, stored):
    outcome = host("train", *flags)
    assert outcome.status == 0 and warning in outcome.err


def test_flags_that_a_run_on_a_file_cannot_use_are_named(host, stored, tmp_path):
    recording = labelled({"swinging": swinging(10, 1), "stirring": circling(10, 1, 1)})
    command = ["train", write_csv(tmp_path / "mine.csv", recording), "--model-bytes", 500]
    assert "no effect" not in host(*command, "--seed", 1).err
    outcome = host(*command, "--alone", "--with-labels", "--running-cadence", 150)
    assert outcome.status == 0
    for flag in ("--alone", "--with-labels", "--running-cadence"):
        assert f"{flag} has no effect" in outcome.err


def test_alone_it_knows_only_the_labels_and_says_when_the_way_up_matters(host, stored):
    stored(labelled({"left": circling(30, 1, 1), "right": circling(30, -1, 1)}))
    outcome = host("train", "--alone", *SMALL)
    assert "Classes: left, right\n" in outcome.out and "Recall" in outcome.out
    assert "depends on the way up" in outcome.err


def test_each_weakness_of_the_labels_draws_its_advice(host, stored):
    same = swinging(120, 1)
    punches = tuple(Span(start, start + 0.5, "punch") for start in (2, 8, 14))
    stored(
        labelled({"this": same[:3000], "that one": same[3000:], "walkign": circling(8, 1, 1)}),
        replace(labelled({"punch": circling(20, 1, 2)}), labels=punches),
    )
    result = train(host, "--alone", *SMALL)
    warnings = "\n".join(result["warnings"])
    assert "If you meant 'walking', run `host classes merge walkign walking`" in warnings
    assert "'walkign' has only 8 s of labels" in warnings
    assert "'punch' is in labels under 3 s, so it was not learned" in warnings
    assert sum("'that one'" in each and "more of both" in each for each in result["warnings"]) == 1
    confused = [{each["truth"], each["predicted"]} for each in result["confusions"]]
    assert {"this", "that one"} in confused


def test_postures_without_walking_are_explained(host, stored):
    still = np.random.default_rng(0).normal(0, 0.005, (2, 1500, 3))
    up, level = still + np.array([[[0, 0, 1]], [[1, 0, 0]]])
    stored(labelled({"standing": up, "sitting": level}))
    [warning] = train(host, *SMALL)["warnings"]
    assert "Add 10 s of walking" in warning


def test_labels_too_short_to_divide_give_no_accuracy(host, stored):
    stored(labelled({"swinging": swinging(5, 1)}))
    result = train(host, *SMALL)
    assert result["accuracy"] is None and "Nothing could be held out" in result["remark"]


def test_a_posture_is_tested_after_the_wearers_walking_from_another_recording():
    whole = ambler.synthetic_recording(1)
    apart = [labelled({"walking": whole.accel[:1500]}), labelled({"sitting": whole.accel[4500:]})]
    _, (_, sitting), _ = divide_own(apart)
    assert np.allclose(sitting.stream.accel_q12[:500] / 4096, whole.accel[:500], atol=0.01)
    assert sitting.stream.bouts() == [("sitting", slice(1500, 2000))]


def test_a_third_attempt_or_a_third_wearer_is_held_out_whole():
    attempts = [labelled({"swinging": swinging(10, seed)}) for seed in range(3)]
    trained, [test], by_wearer = divide_own(attempts)
    assert [len(each) for each in trained] == [500, 500, 0] and not by_wearer
    assert test.recording.labels == attempts[2].labels

    people = [replace(each, wearer=name) for each, name in zip(attempts, "abc", strict=True)]
    trained, [test], by_wearer = divide_own(people)
    assert [len(each) for each in trained] == [0, 500, 500] and by_wearer
