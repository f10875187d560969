"""`host train` says what its score leaves out, and changes only what it should.

The signals are synthetic, so these tests check the protocol and never the accuracy.
"""

import json
from dataclasses import replace

import pytest

import ambler
from ambler import Span, locations
from ambler.learning.run import TrainingRequest, run_training
from ambler.learning.training import directions
from ambler.model import find_model, workspace_model
from ambler.signals.activities import read_tree
from ambler.storage.store import Store
from support.models import shipped, write_csv
from support.motions import circling, labelled, pacing, swinging
from support.stored import store_recording

TINY = ("--model-bytes", 500)


def store(*recordings):
    with Store() as opened:
        for recording in recordings:
            store_recording(opened, recording)


def train(host, *arguments):
    outcome = host("train", "--json", *arguments)
    assert outcome.status == 0, outcome.err
    return json.loads(outcome.out)


def page():
    return (locations.workspace() / "reports" / "training.html").read_text(encoding="utf-8")


def workspace_files():
    files = (path for path in locations.workspace().rglob("*") if path.suffix in (".json", ".html"))
    return {path: path.read_bytes() for path in files}


@pytest.fixture(scope="module")
def base():
    """A base with none of the default settings."""
    wearers = [ambler.synthetic_recording(wearer, 12) for wearer in range(2)]
    tree = read_tree() | {"jogging": "on foot"}
    model = ambler.train(wearers, model_bytes=1200, running=(150, 0.5), activities=tree)
    return replace(model, least_confidence=120)


def test_each_untested_class_is_named_beside_the_score_with_its_own_reason(host):
    bouts = {
        "long": swinging(20, 1),
        "walking": pacing(5),
        "upstairs": pacing(5, 90),
        "on foot": pacing(30, 100),
        "blink": circling(1, 1, 1),
    }
    store(labelled(bouts))
    text = host("train", "--alone", *TINY).out
    for shown in (" ".join(text.split()), page()):
        assert "windows. Not tested: blink, on foot, upstairs, walking." in shown
        assert "Its longest label holds 5 s" in shown

    unscored = json.loads(next(locations.workspace().glob("models/*/report.json")).read_text())[
        "unscored"
    ]
    assert set(unscored) == set(bouts) - {"long"}
    assert "several classes (walking, upstairs)" in unscored["on foot"]
    assert "7 s" in unscored["walking"] and "7 s" not in unscored["on foot"]
    assert "whole window" in unscored["blink"]


def test_a_class_that_the_held_out_wearer_lacks_is_named(host):
    both = [labelled({"a": swinging(8, n), "b": circling(8, 1, n)}) for n in (1, 2)]
    recordings = [labelled({"a": swinging(8, 0)}), *both]
    store(*(replace(each, wearer=name) for each, name in zip(recordings, "xyz", strict=True)))
    result = train(host, "--alone", *TINY)
    assert list(result["recall"]) == ["a"] and list(result["unscored"]) == ["b"]
    assert "wearer ('x') has no label of it" in result["unscored"]["b"]


def test_a_recording_that_is_stored_named_and_a_file_counts_once(host, tmp_path):
    recording = labelled({"a": swinging(12, 1), "b": circling(12, 1, 1)})
    store(recording)
    file = write_csv(tmp_path / "copy.csv", recording)
    once = train(host, "1", *TINY)
    thrice = train(host, "1", file, "--with-labels", *TINY)
    assert (thrice["id"], thrice["held_out"]) == (once["id"], once["held_out"])


@pytest.mark.parametrize("verdicts", [[["a", "b"], []], [[], ["a", "b"]]])
def test_the_kept_model_is_of_the_kind_that_was_scored(verdicts, monkeypatch):
    """Near its threshold, the test for directions can go either way on a third more data."""
    remaining = iter(verdicts)
    monkeypatch.setattr(directions, "_labels_in_need", lambda *_: next(remaining))
    store(labelled({"a": circling(12, 1, 1), "b": circling(12, -1, 1)}))
    run = run_training(TrainingRequest(alone=True, model_bytes=1000))
    assert run.model.depends_on_way_up == run.validation.depends_on_way_up == bool(verdicts[0])


def test_a_new_class_that_takes_over_walking_shows_its_cost(host):
    walk = ambler.synthetic_recording(1, 60).accel[:3000]
    store(labelled({"errand": walk[:1500]}))
    result = train(host)
    cost = result["new_class_cost"]["errand"]
    assert result["base_accuracy"] is None and "Before" not in page()
    assert not cost["held_out"] and set(cost["synthetic"]) == set(shipped().classes)
    assert cost["resembles"]["walking"] > 0.5 and any(cost["synthetic"].values())
    assert any("'errand' resembles 'walking'" in each for each in result["warnings"])
    assert "What the new classes cost" in page()

    store(labelled({"walking": walk[1500:]}))
    result = train(host)
    costs = result["new_class_cost"]["errand"]["held_out"]
    confused = {(each["truth"], each["predicted"]): each["share"] for each in result["confusions"]}
    assert costs == {"walking": confused.get(("walking", "errand"), 0)}


@pytest.mark.parametrize("span", [Span(1, 2.9, "a"), Span(9, 40, "a")], ids=["short", "no samples"])
def test_labels_without_a_whole_window_are_refused(span, host):
    recording = replace(labelled({"a": swinging(10, 1)}), labels=(span,))
    store(recording)
    shipped().with_running(150, 0.5).save(workspace_model())
    before = workspace_files()
    outcome = host("train")
    assert outcome.status == 2 and "no label holds a whole window" in outcome.err
    assert workspace_files() == before
    with pytest.raises(ambler.InputError, match="whole window"):
        ambler.train([recording], base="shipped")


def test_with_no_labels_a_trained_model_stays(host, tmp_path):
    recording = labelled({"a": swinging(5, 1), "b": circling(5, 1, 1)})
    trained = train(host, write_csv(tmp_path / "mine.csv", recording), *TINY)["id"]
    unlabelled = write_csv(tmp_path / "plain.csv", recording, labelled=False)
    before = workspace_files()
    for arguments in ([], ["--running-cadence", 150], ["--base", "shipped", unlabelled]):
        result = train(host, *arguments)
        assert result["kept"] and result["id"] == trained and workspace_files() == before
    assert "--running-cadence has no effect" in host("train", "--running-cadence", 150).err

    train(host, "--running-cadence", 150, "--out", tmp_path / "out.json")
    assert ambler.Model.load(tmp_path / "out.json") == shipped().with_running(150, 0.7)
    assert f"{find_model().id:08x}" == trained


def test_any_replaced_model_can_be_brought_back(host, base, tmp_path):
    base.save(out := tmp_path / "out.json")
    base_id = train(host, "--out", out)["replaced"]
    assert host("models", "use", base_id).status == 0 and find_model() == base

    (other := base.with_running(140, 0.5)).save(workspace_model())
    assert host("models", "use", "shipped").status == 0 and not workspace_model().exists()
    assert host("models", "back").status == 0 and find_model() == other
    listed = json.loads(host("models", "--json").out)["models"]
    assert len(listed) == 3 and sum(each["in_use"] for each in listed) == 1
    assert host("models", "use", "../x").status == host("models", "use", "0" * 8).status == 2


def test_a_model_file_that_cannot_be_read_is_kept_when_it_is_replaced(host):
    later = b'{"format": "ambler-model", "version": 99}'
    workspace_model().parent.mkdir(parents=True, exist_ok=True)
    workspace_model().write_bytes(later)
    train(host)
    assert find_model() == shipped() and later in workspace_files().values()


def test_with_no_labels_a_base_changes_only_as_the_flags_say(host, base, tmp_path):
    base.save(workspace_model())
    result = train(host, "--base", workspace_model(), "--out", tmp_path / "out.json")
    assert result["id"] == f"{base.id:08x}" and "refitted" not in result["remark"]
    train(host, "--base", workspace_model(), "--running-cadence", 160)
    assert find_model() == base.with_running(160, 0.5)
    assert ambler.train([], base=base) == base


def test_a_base_keeps_its_settings_when_labels_are_added(host, base, tmp_path):
    recording = labelled({"swinging": swinging(6, 1)})
    store(recording)
    base.save(tmp_path / "base.json")
    train(host, "--base", tmp_path / "base.json")
    older = replace(base, notes={})
    for model in (find_model(), ambler.train([recording], base=older)):
        assert "swinging" in model.classes and model.model_bytes <= 1200
        assert (model.running, model.least_confidence) == (base.running, 120)
        assert model.tree["jogging"] == "on foot" and model.inputs == base.inputs
