"""What is held out is unseen. These tests divide synthetic recordings, and train nothing."""

from dataclasses import replace

import numpy as np
import pytest

import ambler
from ambler import Span
from ambler.learning.evaluation.dividing import GAP_S, Division, choose_held, trained_part
from ambler.learning.evaluation.earlier import TrainedOn
from ambler.learning.evaluation.holdout import divide_own
from ambler.learning.evaluation.validation import hold_out
from ambler.learning.training.copies import without_copies
from ambler.learning.training.data import TrainingData
from ambler.workbench.windows import cut
from support.models import shipped
from support.motions import circling, labelled, pacing, swinging

SPELLINGS = ["Zoé Weiß", "ZOÉ WEISS", " zoe\u0301  weiß\u200b", "\uff3aoé\u00a0Weiß"]


def swings(seconds, seed=0, **changes):
    return replace(labelled({"a": swinging(seconds, seed)}), **changes)


def own(*recordings):
    return TrainingData([], list(recordings), [None] * len(recordings))


def distance_s(span, other):
    return max(span.start_s - other.end_s, other.start_s - span.end_s)


def test_touching_labels_are_one_attempt_with_a_gap_before_its_held_out_end():
    thirds = tuple(Span(start, start + 10, "a") for start in (0, 10, 20))
    [trained], [test], _ = divide_own([swings(30, labels=thirds)])
    assert (trained.labels, test.recording.labels) == ((Span(0, 16, "a"),), (Span(20, 30, "a"),))
    assert trained.time[-1] < 20 - GAP_S

    uneven = (Span(0, 4, "a"), Span(4, 22, "a"), Span(22, 30, "a"))
    assert divide_own([swings(30, labels=uneven)])[1][0].recording.labels == test.recording.labels


def test_however_labels_are_laid_out_and_edited_training_keeps_its_distance():
    rng, divided = np.random.default_rng(0), 0
    for _ in range(100):
        earlier = Division()
        for _edit in range(3):
            labels, start_s = [], 0.0
            for _label in range(rng.integers(1, 9)):
                end_s = start_s + float(rng.choice([1, 2.5, 4, 7, 12, 30]))
                labels.append(Span(start_s, end_s, str(rng.choice(["a", "b"]))))
                start_s = end_s + float(rng.choice([0, 0, 0.5, 3, 10]))
            [held] = choose_held([labels], [earlier])
            trained = trained_part(labels, held)
            assert {span.activity for span in trained} == {span.activity for span in labels}
            for span in held:
                for other in trained:
                    assert distance_s(span, other) >= (span.activity == other.activity) - 1e-6
            earlier, divided = Division(trained, held), divided + bool(held)
    assert divided > 200


def test_dividing_again_holds_out_the_same_time():
    labels = [Span(start, start + 30, "a") for start in (0, 40)] + [Span(80, 86, "a")]
    [held] = choose_held([labels], [Division()])
    assert choose_held([labels], [Division(trained_part(labels, held), held)]) == [held]


def test_a_second_recording_is_held_out_whole_even_after_the_first_was_cut():
    first, second = swings(30, 1), swings(40, 2, labels=(Span(8, 40, "a"),))
    earlier = [Division([Span(0, 16, "a")], [Span(20, 30, "a")]), Division()]
    trained, [test], _ = divide_own([first, second], earlier=earlier)
    assert [len(each) for each in trained] == [len(first), 0]
    assert test.recording.labels == second.labels and not test.also_trained


def test_a_recording_is_not_held_out_if_the_other_has_no_samples_under_its_label():
    empty = swings(5, labels=(Span(100, 130, "a"),))
    trained, tests, _ = divide_own([empty, swings(30, 1)])
    assert not tests and len(trained[1]) == 1500


def test_spellings_of_one_name_are_one_wearer():
    recordings = [swings(8, seed, wearer=name) for seed, name in enumerate(SPELLINGS)]
    assert not divide_own(recordings)[2]
    assert len(set(cut(recordings).wearer)) == 1
    with pytest.raises(ambler.InputError, match="these recordings have 1"):
        ambler.evaluate(recordings)
    assert len(ambler.evaluate(recordings, model="shipped", test_wearers=["ZOÉ*"]).wearers) == 1

    others = [swings(8, 7, wearer="ann"), swings(8, 8, wearer="bo")]
    trained, tests, by_wearer = divide_own([*recordings, *others])
    assert by_wearer and len(tests) == len(SPELLINGS)
    assert [each.wearer for each in trained if len(each)] == ["ann", "bo"]


def test_a_copy_is_merged_even_if_it_is_rounded_partial_and_labelled_further():
    whole = labelled({"a": swinging(10, 1), "b": circling(10, 1, 1)})
    start = replace(whole, time=whole.time[:600], accel=whole.accel[:600], labels=whole.labels[:1])
    [merged] = without_copies(own(start, replace(whole, accel=whole.accel.round(4)))).own
    assert merged.labels == whole.labels and np.allclose(merged.accel, whole.accel, atol=1e-4)

    begins_alike = labelled({"a": swinging(10, 1), "b": circling(10, 1, 2)})
    assert len(without_copies(own(whole, begins_alike, swings(10, 2))).own) == 3


def walkers(dataset):
    walks = [labelled({"walking": pacing(15, seed=seed)}) for seed in range(3)]
    return [replace(walk, wearer=f"{dataset}/{number}") for number, walk in enumerate(walks)]


def test_wearers_of_the_bases_data_sets_are_not_called_unseen():
    data = TrainingData([*walkers("dsads"), *walkers("hapt")], [], [])
    exams = hold_out(data, shipped(), TrainedOn()).exams
    assert [(each.title, [test.recording.wearer for test in each.tests]) for each in exams] == [
        ("On unseen wearers", ["hapt/2"]),
        ("On wearers that the base was trained on", ["dsads/0"]),
    ]
    assert "flatters" in exams[1].method and "flatters" not in exams[0].method
    assert [each.title for each in hold_out(data, None, TrainedOn()).exams] == ["On unseen wearers"]


def test_an_imported_wearer_of_a_data_set_is_on_one_side_only():
    public = walkers("hapt")
    held = hold_out(TrainingData(public, public[:1], [None]), None, TrainedOn())
    assert [each.tests[0].recording.wearer for each in held.exams] == ["hapt/0", "hapt/1"]
    assert [each.wearer for each in held.public] == ["hapt/2"]
