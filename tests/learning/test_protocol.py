"""The evaluation keeps what is scored away from what is learned, and counts as it says."""

from dataclasses import replace

import numpy as np
import pytest

import ambler
from ambler.learning.evaluation import protocols
from ambler.learning.evaluation.scoring import score, summarise
from ambler.learning.streams import extract_windows, group_by_wearer
from ambler.learning.training.recipe import Recipe
from ambler.signals.synthetic import synthetic_recording
from support.models import small_model
from support.scored import scored_windows

RECIPE = Recipe(model_bytes=600)
WEARERS = [synthetic_recording(wearer, 15) for wearer in range(6)]


def test_nothing_of_a_test_wearer_reaches_the_model():
    changed = [replace(synthetic_recording(77, 20), wearer=WEARERS[0].wearer), *WEARERS[1:]]
    folds, changed_folds = (
        protocols.by_wearer(group_by_wearer(each), RECIPE) for each in (WEARERS, changed)
    )
    assert [test.wearer for test in folds[0].tests] == ["synthetic/0", "synthetic/5"]
    assert folds[0].learn() == changed_folds[0].learn()
    assert folds[1].learn() != changed_folds[1].learn()


@pytest.mark.parametrize(("split", "count"), [("wearer", 5), ("loso", 6)])
def test_each_wearer_is_tested_once(split, count):
    folds = protocols.SPLITS[split](group_by_wearer(WEARERS), RECIPE)
    tested = sorted(test.wearer for fold in folds for test in fold.tests)
    assert (len(folds), tested) == (count, [each.wearer for each in WEARERS])


def test_the_random_split_never_scores_a_window_that_it_trained_on():
    (fold,) = protocols.at_random(group_by_wearer(WEARERS), RECIPE)
    for stream, test in zip(fold.learn.args[0], fold.tests, strict=True):
        assert test.only.any()
        assert not (test.only & (stream.windows.activity != "")).any()


def test_a_recording_that_personalises_is_not_scored():
    two_each = [synthetic_recording(wearer, 40) for wearer in (0, 0, 1, 1)]
    fold = protocols.personal(group_by_wearer(two_each), RECIPE)[0]
    own = fold.tests[0].personalise.args[0]
    assert [len(stream) for stream in own.streams] == [30 * 50] * 4
    assert min(rows.start for _, rows in fold.tests[0].stream.bouts()) >= 500 + len(two_each[0])


def test_the_stream_opens_with_unscored_walking_and_scores_only_whole_windows():
    stream = protocols.whole_stream(group_by_wearer(WEARERS)[0]).stream
    assert np.array_equal(stream.accel_q12[:500], stream.accel_q12[500:1000])
    expected = [""] * 20 + ["walking"] * 4
    for activity in ("jogging", "standing", "sitting"):
        expected += ["", *[activity] * 14]
    assert extract_windows(stream, ()).activity.tolist() == expected


def test_predictions_depend_on_neither_the_future_nor_the_labels():
    recording = synthetic_recording(8)
    whole = ambler.predict(recording, small_model())
    cut = replace(recording, time=recording.time[:2000], accel=recording.accel[:2000], labels=())
    assert ambler.predict(cut, small_model()) == whole[:39]


def test_delay_runs_from_the_change_to_the_end_of_the_first_right_window():
    recording = synthetic_recording(8)
    rows = ambler.predict(recording, small_model())
    first_jog = next(row.end_s for row in rows if row.end_s > 30 and row.activity == "jogging")
    stream = group_by_wearer([recording])[0].streams[0]
    assert score(small_model(), "", stream).streams[0].delays_s[0] == pytest.approx(first_jog - 30)


def test_a_parent_or_unknown_counts_as_wrong():
    truth = np.array(["walking"] * 3 + ["sitting"])
    predicted = np.array(["walking", "on foot", "unknown", "sitting"])
    scored = scored_windows("a", truth, predicted, confidence=1, delays_s=(1.0, 2.0, np.inf))
    result = summarise([scored], [small_model()], "wearer", False)
    assert (result.accuracy, result.window_accuracy, result.macro_f1) == (0.5, 1, 0.75)
    assert (result.median_delay_s, result.changes_missed, result.calibration_error) == (2, 1, 0.5)


def test_one_wearer_cannot_be_left_out():
    with pytest.raises(ambler.InputError, match="two or more"):
        ambler.evaluate(WEARERS[:1])
