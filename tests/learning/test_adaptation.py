"""Adding a user's labels to the shipped model, which needs no data set."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import ambler
from ambler import Recording, Span
from ambler.learning.streams import group_by_wearer
from ambler.learning.training.clustering import LEAST_WINDOWS, fit_mixture
from ambler.learning.training.network import Examples
from support.models import shipped
from support.motions import circling, labelled, swinging
from support.needs import tool

CIRCLES = {"clockwise": -1, "anticlockwise": 1}


def circles(seed, seconds=30):
    return labelled({name: circling(seconds, sense, seed) for name, sense in CIRCLES.items()})


def recall(model, recordings, **options):
    result = ambler.evaluate(recordings, model=model, **options)
    return {name: score.recall for name, score in result.classes.items()}


@pytest.fixture(scope="module")
def with_circles():
    return ambler.train([circles(1)], base="shipped")


@pytest.fixture(scope="module")
def strangers(datasets):
    return ambler.load("hapt")[:24]


def test_mirrored_classes_are_told_apart_by_direction(with_circles):
    assert with_circles.depends_on_way_up
    assert sorted(with_circles.notes["directional"]) == sorted(CIRCLES)
    assert with_circles.model_bytes <= 10_000
    assert min(recall(with_circles, [circles(2)]).values()) > 0.85


def test_so_they_are_when_trained_alone():
    model = ambler.train([circles(1)], model_bytes=2000)
    assert model.depends_on_way_up and min(recall(model, [circles(2)]).values()) > 0.85


def test_a_class_recorded_without_walking_is_recognised_after_it(with_circles, clean):
    walk = ambler.read(clean / "clean.csv").accel[:1000]
    later = labelled({"walking": walk, "clockwise": circling(30, -1, 3)})
    assert min(recall(with_circles, [later]).values()) > 0.8


def test_the_other_classes_still_hold_any_way_up(with_circles, strangers):
    before, after = (recall(each, strangers, rotate=True) for each in (shipped(), with_circles))
    assert np.mean(list(after.values())) > np.mean(list(before.values())) - 0.02


@pytest.mark.tools
def test_the_uno_computes_directions_as_the_host_does(with_circles):
    tool("avr-gcc")
    violent = np.random.default_rng(0).uniform(-8, 8, (300, 3))
    accel = np.vstack([circles(2, 6).accel, violent])
    result = ambler.simulate(Recording(np.arange(len(accel)) / 50, accel), with_circles)
    assert (result.mismatches, result.lost) == (0, 0)
    assert set(CIRCLES) <= set(result.activities)


def test_a_class_that_needs_no_direction_holds_any_way_up():
    model = ambler.train([labelled({"swinging": swinging(30, 1)})], base="shipped")
    assert model.classes == (*shipped().classes, "swinging")
    assert not model.depends_on_way_up
    turned = Rotation.from_rotvec([2, 1, -1]).apply(swinging(30, 2))
    assert recall(model, [labelled({"swinging": turned})])["swinging"] > 0.85


def test_built_in_classes_never_turn_to_direction():
    mirrored = labelled({"walking": circling(30, 1, 1), "upstairs": circling(30, -1, 1)})
    assert not ambler.train([mirrored], base="shipped").depends_on_way_up


def test_an_unseen_wearer_gains_from_30_s_a_class(datasets):
    wearers = [each for each in ambler.load("hapt") if each.wearer in ("hapt/6", "hapt/10")]
    result = ambler.evaluate(wearers, split="personal", base="shipped", rotate=True, jobs=1)
    assert result.mean_recall > result.base_mean_recall + 0.03


@pytest.mark.parametrize("model_bytes", [400, 3000, 12_000])
def test_a_base_can_be_refitted_to_another_size(model_bytes):
    model = ambler.train([], base="shipped", model_bytes=model_bytes)
    assert 0.8 * model_bytes < model.model_bytes <= model_bytes
    assert model.classes == shipped().classes


def test_the_same_labels_give_the_same_model(with_circles):
    assert ambler.train([circles(1)], base=shipped()).id == with_circles.id


def test_a_model_with_no_mixture_is_refused_as_a_base(with_circles):
    with pytest.raises(ambler.InputError, match="cannot be built on"):
        ambler.train([circles(1)], base=with_circles)


def test_the_mixture_resembles_the_windows_and_holds_none_of_them():
    rng = np.random.default_rng(0)
    label = rng.integers(2, size=4000)
    values = rng.normal(size=(4000, 3)) @ rng.normal(0, 9, (3, 20)) + 100 + 50 * label[:, None]
    features = np.clip(values + rng.normal(0, 3, values.shape), 0, 255).astype(np.uint8)
    examples = Examples(features, label, np.ones(4000), np.eye(2, dtype=bool))
    mixture = fit_mixture(examples, 0)
    drawn = mixture.draw(20_000, rng)
    assert np.allclose(np.cov(drawn.T), np.cov(features.T), atol=0.05 * features.var())
    assert len(mixture.weights) <= 4000 / LEAST_WINDOWS
    assert not set(map(bytes, mixture.means)) & set(map(bytes, features))
    assert fit_mixture(examples[np.arange(150)], 0) is None


@pytest.mark.parametrize("damage", [{"means": "AAAA"}, {"weights": [-1]}, {"factors": 3}])
def test_a_damaged_mixture_is_named(tmp_path, damage):
    shipped().save(path := tmp_path / "model.json")
    document = json.loads(path.read_text())
    document["mixture"] |= damage
    path.write_text(json.dumps(document))
    with pytest.raises(ambler.InputError, match="the model is damaged"):
        ambler.Model.load(path)


def test_a_personal_split_never_scores_what_it_trained_on():
    from ambler.learning.evaluation.protocols import _first_of_each_class

    numbered = np.column_stack([np.arange(9000) / 4096, np.zeros(9000), np.ones(9000)])
    first = Recording(np.arange(6000) / 50, numbered[:6000], wearer="ada")
    first = replace(first, labels=(Span(0, 60, "walking"), Span(60, 120, "rowing")))
    second = replace(labelled({"walking": numbered[6000:]}), wearer="ada")
    own, test = _first_of_each_class(group_by_wearer([first, second])[0])
    assert [(each.accel_q12[0, 0], len(each)) for each in own.streams] == [(0, 1500), (3000, 1500)]
    scored = [(name, test.stream.accel_q12[rows.start, 0]) for name, rows in test.stream.bouts()]
    assert scored == [("rowing", 5000), ("walking", 6000)]
