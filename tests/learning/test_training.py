from dataclasses import replace

import numpy as np
import pytest

import ambler
from ambler.learning.training.calibration import calibrate
from ambler.signals.activities import load_tree
from ambler.signals.synthetic import synthetic_recording
from support.models import small_model

WEARERS = [synthetic_recording(wearer) for wearer in range(4)]


def test_the_same_input_gives_the_same_file_and_another_seed_does_not(tmp_path):
    for name, seed in (("again", 0), ("other", 1)):
        ambler.train(WEARERS, model_bytes=1500, seed=seed).save(tmp_path / name)
    small_model().save(tmp_path / "first")
    first, again, other = ((tmp_path / name).read_bytes() for name in ("first", "again", "other"))
    assert first == again != other


@pytest.mark.parametrize("budget", [300, 700])
def test_the_model_stays_within_its_budget(budget):
    assert ambler.train(WEARERS[:2], model_bytes=budget).model_bytes <= budget


def test_a_new_class_in_personal_data_is_learned_and_takes_its_place_in_the_tree(tmp_path):
    def with_rowing(seed):
        base = synthetic_recording(9, 20)
        time = np.arange(1500) / 50
        rowing = np.outer(np.sin(2 * np.pi * 0.5 * time + seed), [0.5, 0, 0]) + base.accel[-1]
        accel = np.concatenate([base.accel, rowing])
        labels = (*base.labels, ambler.Span(80, 110, "rowing"))
        return replace(base, time=np.arange(len(accel)) / 50, accel=accel, labels=labels)

    (tmp_path / "activities.toml").write_text('Rowing = "active"\n', encoding="utf-8-sig")
    tree = load_tree(tmp_path / "activities.toml")
    model = ambler.train(WEARERS, personal=[with_rowing(0)], model_bytes=2000, activities=tree)
    assert model.answers[model.parents[model.answers.index("rowing")]] == "active"
    assert {row.activity for row in ambler.predict(with_rowing(2), model)[-20:]} == {"rowing"}


@pytest.mark.parametrize(
    ("labels", "cause"),
    [((), "no recording has labels"), ((ambler.Span(0, 30, "walking"),), "found walking")],
)
def test_too_few_labels_are_refused(labels, cause):
    with pytest.raises(ambler.InputError, match=cause):
        ambler.train([replace(WEARERS[0], labels=labels)])


@pytest.mark.parametrize(("text", "cause"), [('active = "walking"', "circle"), ("a = 1", "parent")])
def test_a_bad_activity_tree_is_refused(text, cause, tmp_path):
    (tmp_path / "activities.toml").write_text(text)
    with pytest.raises(ambler.InputError, match=cause):
        load_tree(tmp_path / "activities.toml")


def test_calibration_recovers_how_often_a_share_is_right():
    rng = np.random.default_rng(0)
    share = rng.random(50_000)
    table = calibrate(share, rng.random(50_000) < share**2)
    assert np.array(table) / 255 == pytest.approx(np.linspace(0, 1, 17) ** 2, abs=0.04)
