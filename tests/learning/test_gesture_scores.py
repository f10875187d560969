"""The score that a training run gives its gestures. All the motion is synthetic."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from ambler.learning.evaluation.gesture_folds import FOLDS, deal
from ambler.model import find_model
from ambler.signals.recording import Recording, Span
from ambler.storage.store import Store
from support.gestures import performed
from support.models import write_csv
from support.stored import store_recording


def then(recording, accel):
    """The recording, followed by more samples that have no label."""
    accel = np.concatenate([recording.accel, accel])
    return replace(recording, time=np.arange(len(accel)) / 50, accel=accel)


def rest(seconds):
    return np.random.default_rng(1).normal((0, 0, 1), 0.01, (50 * seconds, 3))


def renamed(recording, names):
    pairs = zip(recording.labels, names, strict=True)
    return replace(recording, labels=tuple(replace(each, activity=name) for each, name in pairs))


def trained(host, *recordings):
    with Store() as store:
        for recording in recordings:
            store_recording(store, recording)
    outcome = host("train", "--json")
    assert outcome.status == 0, outcome.err
    return json.loads(outcome.out)


@pytest.mark.parametrize("seed", range(12))
def test_every_repeat_is_held_out_once_and_no_held_out_sample_is_trained_on(seed):
    rng = np.random.default_rng(seed)
    names = ["left", "up"]
    recordings = [
        then(
            performed(
                [*names * 2, *rng.choice(names, rng.integers(6))], rest_s=rng.uniform(0.1, 9)
            ),
            rest(rng.integers(1, 30)),
        )
        for _ in range(rng.integers(1, 5))
    ]
    wearers = rng.integers(5, size=len(recordings))
    folds = deal([replace(r, wearer=f"w{n}") for r, n in zip(recordings, wearers, strict=True)])
    for dealt in folds.recordings:
        scored_labels, scored_times = [], []
        for fold in range(FOLDS):
            repeats, training = dealt.held_repeats(fold, names), dealt.trained(fold)
            times = np.concatenate([repeats.time, dealt.held_other_time(fold).time])
            assert not np.isin(times, training.time).any()
            assert {*repeats.labels} ^ {*training.labels} == {*dealt.recording.labels}
            scored_labels += repeats.labels
            scored_times += times.tolist()
        assert sorted(scored_labels, key=lambda each: each.start_s) == list(dealt.recording.labels)
        assert sorted(scored_times) == dealt.recording.time.tolist()


@pytest.mark.parametrize(("wearers", "dealt_whole"), [("abc", 3), ("aab", 0), ("aaa", 0)])
def test_whole_wearers_or_else_whole_recordings_are_held_out(wearers, dealt_whole):
    folds = deal([performed(["left"] * 3, wearer=each) for each in wearers])
    assert (folds.wearers, folds.divided) == (dealt_whole, [])
    in_folds = [{repeat.fold for repeat in each.repeats} for each in folds.recordings]
    assert in_folds == [{0}, {1}, {2}]


def test_a_score_counts_only_what_a_model_without_those_repeats_catches(host):
    # Each third of "odd" is another stroke, so only a model that has seen it could catch it.
    strokes = ["clockwise"] * 6 + ["up"] * 2 + ["square"] * 2 + ["left"] * 2 + ["tick"]
    names = ["gesture:circle"] * 6 + ["gesture:odd"] * 6 + ["gesture:once"]
    recording = then(renamed(performed(strokes), names), rest(20))
    end_s = recording.duration_s
    faults = Span(end_s - 10, end_s - 8, "gesture:still"), Span(end_s - 2, end_s - 1, "rowing")
    result = trained(host, replace(recording, labels=(*recording.labels, *faults)))

    score = result["gesture_score"]
    assert {name: each["caught"] for name, each in score["gestures"].items()} == {
        "circle": 6,
        "odd": 0,
    }
    assert score["repeats"] == 12 and score["false_triggers_an_hour"] is None
    assert result["gestures"] == ["circle", "odd", "once"] and result["remark"] == ""
    assert list(result["classes"]) == list(find_model("shipped").classes)
    unscored = result["unscored"]
    assert set(unscored) == {"gesture:once", "gesture:still", "rowing"}
    assert "It has one label" in unscored["gesture:once"]
    assert "no movement" in unscored["gesture:still"] and "no movement" in result["left_out"][0]
    page = Path(result["report"]).read_text(encoding="utf-8")
    assert "Caught 6 of 12 repeats" in page and "too little for a rate" in page


def test_false_triggers_are_counted_away_from_gestures_with_the_time_behind_them(host, tmp_path):
    unlabelled = performed(["clockwise"] * 2, seed=3, rest_s=60).accel
    write_csv(tmp_path / "circles.csv", then(performed(["clockwise"] * 6), unlabelled))
    score = json.loads(host("train", tmp_path / "circles.csv", "--json").out)["gesture_score"]
    assert (score["false_triggers"], score["activity_s"]) == (2, 0)
    assert score["other_s"] == pytest.approx(len(unlabelled) / 50, abs=2)
    assert score["false_triggers_an_hour"] == pytest.approx(7200 / score["other_s"], rel=0.01)
    # Tables of the Poisson distribution give 6.30 as the upper limit for a count of two.
    ratio = score["most_false_triggers_an_hour"] / score["false_triggers_an_hour"]
    assert ratio == pytest.approx(6.30 / 2, abs=0.01)


def test_gestures_that_teach_nothing_are_refused_and_change_nothing(host):
    still = Recording(np.arange(500) / 50, rest(10), labels=[(2, 4, "gesture:wave")])
    with Store() as store:
        store_recording(store, still)
    outcome = host("train")
    assert outcome.status and "no movement" in outcome.err
    assert find_model(None).id == find_model("shipped").id
