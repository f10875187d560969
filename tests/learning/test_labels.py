"""Labels that name a parent or a pair, and the cleaning of the public sets' labels."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import ambler
from ambler.learning.streams import group_by_wearer
from ambler.signals.activities import load_tree, members
from ambler.signals.synthetic import synthetic_recording
from support.models import small_model

WEARERS = [synthetic_recording(wearer, 15) for wearer in range(4)]


def relabelled(recording, **names):
    spans = (
        replace(span, activity=names.get(span.activity, span.activity)) for span in recording.labels
    )
    return replace(recording, labels=tuple(spans))


@pytest.mark.parametrize("label", ["stationary", "busy hands"])
def test_a_label_for_two_classes_becomes_no_class_and_does_not_blur_them(label):
    vague = [relabelled(each, sitting=label, standing=label) for each in WEARERS[1:]]
    model = ambler.train([WEARERS[0], *vague], model_bytes=3000)
    assert model.classes == ("sitting", "standing", "walking", "jogging")
    recall = ambler.evaluate(WEARERS[1:], model=model).by_source[0].recall
    assert min(recall["sitting"], recall["standing"]) > 0.8


@pytest.mark.parametrize(
    ("label", "others", "expected"),
    [
        ("stairs", ["upstairs", "downstairs", "walking"], ["upstairs", "downstairs"]),
        ("stairs", ["upstairs", "walking"], []),
        ("active", ["walking", "jogging", "sitting"], ["walking", "jogging"]),
        ("walking", ["limping", "marching"], []),
    ],
)
def test_a_label_stands_for_others_only_if_there_are_two_to_choose_from(label, others, expected):
    tree = {**load_tree(), "limping": "walking", "marching": "walking"}
    assert members(label, [label, *others], tree) == expected


def test_a_parents_label_is_not_scored_and_busy_hands_are_counted_apart():
    vague = replace(
        relabelled(WEARERS[0], standing="stationary", jogging="busy hands"), position="wrist"
    )
    result = ambler.evaluate([vague], model=small_model())
    assert set(result.classes) == {"walking", "sitting"}
    assert result.busy_hands_travel > 0.8


def test_scores_merge_running_with_jogging():
    runner = small_model().with_running(120, 0)
    assert ambler.predict(WEARERS[0], runner)[22].activity == "running"
    for recording in (WEARERS[0], relabelled(WEARERS[0], jogging="running")):
        assert ambler.evaluate([recording], model=runner).classes["jogging"].recall > 0.8


def test_running_is_a_class_where_it_is_labelled():
    model = ambler.train([relabelled(WEARERS[0], walking="running")], model_bytes=600)
    assert "running" in model.classes and model.running is None
    with pytest.raises(ambler.InputError, match="no rule for running"):
        model.with_running(170, 0.7)


@pytest.mark.parametrize("rule", [(100, 0.7), (170, -1), (170, float("nan"))])
def test_a_rule_for_running_out_of_range_is_refused(rule):
    with pytest.raises(ambler.InputError, match=r"120 to 250 steps a minute|not \(170, nan\)"):
        ambler.train(WEARERS, running=rule)


def test_real_clips_are_labelled_by_their_script_and_falls_are_left_out(datasets):
    clips = [each for each in ambler.load("sisfall") if each.wearer == "sisfall/SA02"]
    (group,) = group_by_wearer(clips)
    scripts = Counter(stream.activities for stream in group.streams)
    assert scripts["standing", "sitting", "standing"] >= 10
    assert not any(":" in name for script in scripts for name in script)
    gravity = {}
    for stream in group.streams:
        for name, rows in stream.bouts():
            gravity.setdefault(name, []).append(stream.accel_q12[rows].mean(axis=0) / 4096)
    upright = np.mean(gravity["walking"], axis=0)
    assert np.max(np.array(gravity["lying"]) @ upright) < 0.6
    assert np.min(np.array(gravity["standing"]) @ upright) > 0.85


def test_rows_of_zeros_are_a_gap_and_not_part_of_an_activity():
    recording = ambler.synthetic_recording(1, 10)
    recording.accel[200:250] = 0
    [stream] = group_by_wearer([recording])[0].streams
    assert len(stream) == 1950 and np.flatnonzero(stream.after_gap).tolist() == [200]
