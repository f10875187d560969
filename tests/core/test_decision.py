"""The forest walker and what is made of its probabilities."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ambler.core.recogniser import CONTEXT, Recogniser
from ambler.learning.training.calibration import UNCALIBRATED
from ambler_codegen import Forest, Leaf, Network, Split
from support.models import shipped

leaves = st.builds(Leaf, st.integers(0, 8), st.sampled_from([128, 200, 255]), st.integers(0, 2))
splits = st.builds(Split, st.integers(0, 4), st.integers(0, 255))
nested_trees = st.recursive(leaves, lambda branch: st.tuples(splits, branch, branch), max_leaves=40)


def flat(tree):
    return (tree,) if isinstance(tree, Leaf) else (tree[0], *flat(tree[1]), *flat(tree[2]))


def descend(tree, inputs):
    while not isinstance(tree, Leaf):
        tree = tree[1] if inputs[tree[0].input] <= tree[0].threshold else tree[2]
    return tree


def classify(trees, features, steady=1, known=True, cadence=(0, 0)):
    forest = Forest(tuple(trees))
    model = replace(
        shipped(), inputs=(), forest=forest, network=Network(), calibration=UNCALIBRATED
    )
    context = np.array([(steady, known, *cadence)] * len(features), CONTEXT)
    return Recogniser(model).classify(np.array(features, np.uint8), context)


def sure_of(name):
    number = shipped().answers.index(name)
    return Leaf(number, 255, number)


def answer_to(*votes, **context):
    predictions = classify([(sure_of(name),) for name in votes], [[0] * 5], **context)
    return shipped().answers[predictions.activity[0]], predictions.confidence[0] / 255


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.lists(nested_trees, min_size=1, max_size=5))
def test_the_walker_averages_the_probabilities_of_the_leaves_reached(trees):
    features = np.random.default_rng(0).integers(0, 256, (30, 5))
    expected = np.zeros((30, shipped().scored_answers))
    for row, inputs in zip(expected, features, strict=True):
        for leaf in (descend(tree, inputs) for tree in trees):
            row[leaf.first] += leaf.probability / 255 / len(trees)
            row[leaf.second] += (255 - leaf.probability) / 255 / len(trees)
    assert classify(map(flat, trees), features).probabilities == pytest.approx(expected, abs=1e-6)


def test_a_sure_class_is_named():
    assert answer_to("walking", "walking", "walking", "upstairs") == (
        "walking",
        pytest.approx(0.75, abs=0.01),
    )


def test_unsure_of_the_leaf_the_parent_is_named():
    assert answer_to("walking", "upstairs", "downstairs") == ("on foot", pytest.approx(1, abs=0.02))
    assert answer_to("walking", "jogging", "biking")[0] == "active"


def test_unsure_of_everything_the_answer_is_unknown():
    assert answer_to("sitting", "walking", "unknown")[0] == "unknown"


def test_a_posture_is_only_stationary_until_the_upright_is_known():
    assert answer_to("sitting", known=False)[0] == "stationary"
    assert answer_to("walking", known=False)[0] == "walking"


def test_a_narrow_lead_of_sitting_over_lying_names_their_parent():
    assert answer_to(*["sitting"] * 7, *["lying"] * 6) == ("stationary", pytest.approx(1, abs=0.02))
    assert answer_to(*["sitting"] * 4, *["lying"] * 3)[0] == "sitting"
    assert answer_to(*["sitting"] * 7, *["standing"] * 6)[0] == "sitting"


@pytest.mark.parametrize(
    ("cadence", "name"), [((170, 90), "running"), ((169, 255), "jogging"), ((255, 89), "jogging")]
)
def test_jogging_is_running_only_from_both_the_cadence_and_the_amplitude(cadence, name):
    assert answer_to("jogging", cadence=cadence)[0] == name
    assert answer_to("walking", cadence=cadence)[0] == "walking"


@pytest.mark.parametrize(("steady", "blip"), [(50, "walking"), (1, "upstairs")])
def test_one_odd_window_is_smoothed_away_unless_the_movement_changed_abruptly(steady, blip):
    tree = (Split(0, 0), sure_of("walking"), sure_of("upstairs"))
    features = [[value] * 5 for value in [0] * 9 + [1] + [0] * 9 + [1] * 3]
    names = [shipped().answers[each] for each in classify([tree], features, steady).activity]
    assert (names[9], names[-1]) == (blip, "upstairs")
