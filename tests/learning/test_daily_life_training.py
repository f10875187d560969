"""How training uses the sets of daily life, and the scenes that it adds to scripted ones."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import ambler
from ambler.learning.loose_labels import COASTING, DRIVING, RIDING, SHUFFLING
from ambler.learning.streams import UNLABELLED, Stream, extract_windows, group_by_wearer
from ambler.learning.training.classes import encode_labels, teachable
from ambler.learning.training.days import day_copies
from ambler.learning.training.recipe import Recipe
from ambler.model.features import CANDIDATES
from ambler.signals.synthetic import synthetic_recording


def test_a_loose_label_is_no_class_and_allows_only_what_a_wearer_would_accept():
    labels = ["sitting", "standing", "walking", "biking", SHUFFLING, COASTING, RIDING, DRIVING]
    blank, allowed = encode_labels(labels, Recipe())
    scored = np.array(blank.answers[: blank.scored_answers])
    assert set(blank.classes) == set(labels[:4])
    assert [scored[row].tolist() for row in allowed[4:]] == [
        ["standing", "walking"],
        ["biking"],
        ["sitting", "standing"],
        ["sitting"],
    ]


def test_coasting_teaches_nothing_to_a_model_with_no_bicycle():
    windows = np.array(["", "sitting", "walking", COASTING, RIDING])
    assert teachable(windows).tolist() == [False, True, True, False, True]


def test_a_window_across_a_change_is_labelled_only_by_its_middle():
    bout = np.repeat(np.array([0, 1, UNLABELLED], np.int32), [210, 200, 190])
    stream = Stream(np.ones((600, 3), np.int16), bout, np.zeros(600, bool), ("a", "b"))
    inputs = [CANDIDATES["now turn"]]
    assert (
        "".join(name or "-" for name in extract_windows(stream, inputs).activity) == "aaa--bb----"
    )
    by_middle = extract_windows(stream, inputs, by_middle=True).activity
    assert "".join(name or "-" for name in by_middle) == "aaaabbbb---"


def test_synthetic_scenes_add_no_class_to_a_users_model():
    model = ambler.train([synthetic_recording(1, 10)], model_bytes=400)
    assert not any(name.startswith("loose:") for name in model.answers)


@pytest.mark.usefixtures("datasets")
def test_a_copy_of_a_day_shortens_its_long_bouts_and_keeps_its_stairs():
    recording = next(each for each in ambler.load("harth:thigh") if each.wearer == "harth/S023")
    (group,) = group_by_wearer([recording])

    def samples_of(streams):
        total = Counter()
        for stream in streams:
            for name, rows in stream.bouts():
                total[name] += rows.stop - rows.start
        return total

    real = samples_of(group.streams)
    copied = samples_of(day_copies(group.streams, "leg", np.random.default_rng(0)))
    assert SHUFFLING in copied
    assert copied["upstairs"] > 0.7 * real["upstairs"]
    assert copied["sitting"] + copied["lying"] < 0.7 * (real["sitting"] + real["lying"])


def test_coasting_does_no_harm_to_a_base_with_no_bicycle():
    base = ambler.train([synthetic_recording(seed, 40) for seed in range(2)], model_bytes=2000)
    own = synthetic_recording(5, 20)
    first, *others = own.labels
    coasting = replace(own, labels=(replace(first, activity=COASTING), *others))
    model = ambler.train([coasting], base=base, model_bytes=2000)
    assert model.classes == base.classes
    assert ambler.evaluate([own], model=model).accuracy > 0.9
