"""The evaluation keeps what is scored away from what is learned, and counts as it says."""

from dataclasses import replace

import numpy as np
import pytest

import ambler
from ambler.learning.evaluation import splits
from ambler.learning.evaluation.scoring import Scored, score, summarise
from ambler.learning.streams import labelled_outings, play
from ambler.learning.training.recipe import Recipe
from ambler.signals.synthetic import synthetic_recording
from support.models import small_model

RECIPE = Recipe(model_bytes=600)
WEARERS = [synthetic_recording(wearer, 15) for wearer in range(6)]


def test_nothing_of_a_test_wearer_reaches_the_model():
    changed = [replace(synthetic_recording(77, 20), wearer=WEARERS[0].wearer), *WEARERS[1:]]
    folds, changed_folds = (
        splits.by_wearer(labelled_outings(each), RECIPE) for each in (WEARERS, changed)
    )
    assert [exam.wearer for exam in folds[0].exams] == ["synthetic/0", "synthetic/5"]
    assert folds[0].learn() == changed_folds[0].learn()
    assert folds[1].learn() != changed_folds[1].learn()


@pytest.mark.parametrize(("split", "count"), [("wearer", 5), ("loso", 6)])
def test_each_wearer_is_tested_once(split, count):
    folds = splits.SPLITS[split](labelled_outings(WEARERS), RECIPE)
    tested = sorted(exam.wearer for fold in folds for exam in fold.exams)
    assert (len(folds), tested) == (count, [each.wearer for each in WEARERS])


def test_the_random_split_never_scores_a_window_that_it_trained_on():
    (fold,) = splits.at_random(labelled_outings(WEARERS), RECIPE)
    for lesson, exam in zip(fold.learn.args[0], fold.exams, strict=True):
        assert exam.only.any()
        assert not (exam.only & (lesson.played.activity != "")).any()


def test_a_recording_that_personalises_is_not_scored():
    two_each = [synthetic_recording(wearer, 40) for wearer in (0, 0, 1, 1)]
    fold = splits.personal(labelled_outings(two_each), RECIPE)[0]
    assert [len(take) for take in fold.learn.args[1].takes] == [30 * 50] * 4
    assert min(rows.start for _, rows in fold.exams[0].stream.bouts()) >= 500 + len(two_each[0])


def test_the_stream_opens_with_unscored_walking_and_scores_only_whole_windows():
    stream = splits.whole_exam(labelled_outings(WEARERS)[0]).stream
    assert np.array_equal(stream.accel_q12[:500], stream.accel_q12[500:1000])
    expected = [""] * 20 + ["walking"] * 4
    for activity in ("jogging", "standing", "sitting"):
        expected += ["", *[activity] * 14]
    assert play(stream, ()).activity.tolist() == expected


def test_answers_depend_on_neither_the_future_nor_the_labels():
    recording = synthetic_recording(8)
    whole = ambler.predict(recording, small_model())
    cut = replace(recording, time=recording.time[:2000], accel=recording.accel[:2000], labels=())
    assert ambler.predict(cut, small_model()) == whole[:39]


def test_delay_runs_from_the_change_to_the_end_of_the_first_right_window():
    recording = synthetic_recording(8)
    rows = ambler.predict(recording, small_model())
    first_jog = next(row.end_s for row in rows if row.end_s > 30 and row.activity == "jogging")
    stream = labelled_outings([recording])[0].takes[0]
    assert score(small_model(), "", stream).delays_s[0] == pytest.approx(first_jog - 30)


def test_a_parent_or_unknown_counts_as_wrong():
    truth = np.array(["walking"] * 3 + ["sitting"])
    answer = np.array(["walking", "on foot", "unknown", "sitting"])
    scored = Scored("a", truth, answer, truth, np.ones(4), (1.0, 2.0, np.inf))
    result = summarise([scored], [small_model()], "wearer", False)
    assert (result.accuracy, result.window_accuracy, result.macro_f1) == (0.5, 1, 0.75)
    assert (result.median_delay_s, result.changes_missed, result.calibration_error) == (2, 1, 0.5)


def test_one_wearer_cannot_be_left_out():
    with pytest.raises(ambler.InputError, match="two or more"):
        ambler.evaluate(WEARERS[:1])
