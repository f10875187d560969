"""Retraining on synthetic signals: these check the protocol, never the accuracy."""

import json
import multiprocessing
import time
from dataclasses import replace

import numpy as np
import pytest

from ambler.dashboard.retraining.job import Job
from ambler.dashboard.retraining.run import Plan, retrain
from ambler.errors import InputError
from ambler.learning import history
from ambler.learning.evaluation.dividing import Division
from ambler.learning.evaluation.holdout import divide_own
from ambler.model import find_model, workspace_model
from ambler.signals.recording import Span
from ambler.signals.synthetic import synthetic_recording
from ambler.storage.classes import Classes
from ambler.storage.store import Label
from support.stored import store_recording

QUICK = Plan(public=False, model_bytes=600)
RECORDING = synthetic_recording(1, 12)


def test_held_out_samples_have_no_bearing_on_the_model_that_is_scored(workspace, store):
    held = RECORDING.time % 12 >= 8
    first = store_recording(store, RECORDING)
    honest = retrain(workspace, QUICK)
    store.recordings.delete(first)
    spoilt = np.where(held[:, None], np.roll(RECORDING.accel, 600, axis=0), RECORDING.accel)
    store_recording(store, replace(RECORDING, accel=spoilt))
    swapped = retrain(workspace, QUICK)

    assert swapped.validation.id == honest.validation.id
    assert swapped.model.id != honest.model.id
    [before], [after] = honest.report["exams"], swapped.report["exams"]
    assert [sum(row) for row in before["confusion"]] == [3] * 4
    assert after["accuracy"] < 0.5 < before["accuracy"]
    assert all(mistake["start_s"] % 12 >= 8 for mistake in after["mistakes"])


def test_a_short_label_is_wholly_trained():
    labels = Span(1, 7, "a"), Span(10, 17, "b")
    [trained], [test], _ = divide_own([replace(RECORDING, labels=labels)])
    assert (trained.labels, test.recording.labels) == (
        (Span(1, 7, "a"), Span(10, 13, "b")),
        (Span(14, 17, "b"),),
    )
    assert len(RECORDING) - len(trained) == 400  # The gap takes unlabelled samples too.


def test_unseen_wearers_are_left_out_of_the_model_that_is_scored_on_them(workspace, monkeypatch):
    public = [replace(synthetic_recording(n, 5), wearer=f"hapt/{n}") for n in range(3)]
    monkeypatch.setattr("ambler.readers.datasets.load_default", lambda: public)
    outcome = retrain(workspace, replace(QUICK, public=True))
    assert (outcome.validation.notes["wearers"], outcome.model.notes["wearers"]) == (2, 3)
    assert outcome.report["taught_wearers"] == ["hapt/1", "hapt/2"]
    assert [each["title"] for each in outcome.report["exams"]] == ["On unseen wearers"]


@pytest.mark.parametrize(
    ("plan", "flags"),
    [
        (QUICK, ["--alone"]),
        (replace(QUICK, shipped=True), []),
        (replace(QUICK, public=True), ["default", "--with-labels"]),
    ],
    ids=["alone", "shipped", "public"],
)
def test_the_command_line_holds_out_and_scores_as_the_dashboard_does(
    plan, flags, host, workspace, store, monkeypatch
):
    public = [replace(synthetic_recording(n, 5), wearer=f"hapt/{n}") for n in range(3)]
    monkeypatch.setattr("ambler.readers.datasets.load_default", lambda: public)
    # The first label runs on into the jogging, so that there are mistakes to agree on.
    spans = (Span(0, 18, "walking"), Span(18, 24, "jogging"), Span(24, 36, "standing"))
    store_recording(store, replace(RECORDING, labels=spans))
    page = retrain(workspace, plan)
    arguments = ["--model-bytes", plan.model_bytes, "--workspace", workspace, "--json"]
    command = json.loads(host("train", *flags, *arguments).out)

    assert command["id"] == f"{page.model.id:08x}"
    assert command["warnings"] == page.report["warnings"]
    assert 0 < command["accuracy"] < 1
    for key in ("unscored", "new_class_cost"):
        assert command[key] == page.report[key]
    for printed, shown in zip(command["held_out"], page.report["exams"], strict=True):
        for key in ("title", "method", "accuracy"):
            assert printed[key] == shown[key]
        assert printed["windows"] == np.sum(shown["confusion"])
        assert printed["recall"] == dict(zip(shown["activities"], shown["recall"], strict=True))
    if plan.shipped:
        assert command["base_accuracy"] == page.report["exams"][0]["previous"]["accuracy"] > 0


def test_neither_gives_a_before_on_a_wearer_of_the_shipped_models_data(host, workspace, store):
    store_recording(store, replace(RECORDING, wearer="motionsense/1"))
    [shown] = retrain(workspace, replace(QUICK, shipped=True)).report["exams"]
    assert shown["previous"]["accuracy"] is None
    assert "trained on these wearers" in shown["previous"]["caveat"]
    printed = json.loads(
        host("train", "--model-bytes", 600, "--workspace", workspace, "--json").out
    )
    assert printed["accuracy"] is not None and printed["base_accuracy"] is None


def test_proposals_are_not_trained_on(workspace, store):
    stored = store_recording(store, replace(RECORDING, labels=()))
    labels = [Label(0, 12, "walking"), Label(12, 24, "jogging", "proposed")]
    store.labels.replace(stored, labels, store.labels.get(stored)[1])
    with pytest.raises(InputError, match="there is only walking"):
        retrain(workspace, QUICK)


def adopted(workspace, plan=QUICK):
    retrained = retrain(workspace, plan)
    history.adopt(workspace, retrained)
    return retrained


def test_what_is_held_out_stays_held_out_when_labels_are_moved_split_and_added():
    earlier = Division([Span(0, 8, "a"), Span(12, 20, "b")], [Span(8, 12, "a"), Span(20, 24, "b")])
    edited = Span(0, 3, "a"), Span(4, 14, "a"), Span(14, 24, "c"), Span(30, 39, "a")
    _, [test], _ = divide_own([replace(RECORDING, labels=edited)], earlier=[earlier])
    assert test.recording.labels == (Span(8, 12, "a"), Span(20, 24, "c"), Span(36, 39, "a"))


def test_a_wearer_who_was_held_out_stays_held_out():
    people = [replace(RECORDING, wearer=name) for name in "abc"]
    earlier = [Division(), Division(held=RECORDING.labels), Division(RECORDING.labels)]
    _, [test], _ = divide_own(people, earlier=earlier)
    assert test.recording.wearer == "b"


def test_after_an_edit_both_models_are_scored_on_what_neither_saw(workspace, store):
    stored = store_recording(store, synthetic_recording(1, 30))
    adopted(workspace)
    store.labels.paint(stored, Span(15, 30, ""))  # Nothing is left of what was held out of walking.
    [exam] = retrain(workspace, QUICK).report["exams"]
    previous = exam["previous"]
    assert previous["fair"] and "the 27 of these 31 windows" in previous["caveat"]
    walking = exam["activities"].index("walking")
    assert previous["recall"][walking] is previous["recall_now"][walking] is None


@pytest.mark.parametrize("plan", [QUICK, Plan(False, 6000, shipped=True)], ids=["alone", "shipped"])
def test_a_renamed_class_is_no_gain(plan, workspace, store):
    store_recording(store, RECORDING)
    [first] = adopted(workspace, plan).report["exams"]
    Classes(store).rename("walking", "strolling")
    previous = retrain(workspace, plan).report["exams"][0]["previous"]
    assert previous["accuracy"] == first["accuracy"] > 0.5
    assert "'walking' counts as 'strolling'" in previous["caveat"]


def test_a_model_is_not_compared_with_itself(workspace, store):
    store_recording(store, RECORDING)
    first, again = adopted(workspace), adopted(workspace)
    assert not again.report["exams"][0]["previous"]["fair"]
    assert history.find_report(workspace, again.model)["previous"] == first.report["previous"]


def test_going_back_passes_each_model_once(workspace, store):
    store_recording(store, RECORDING)
    first, second = adopted(workspace), adopted(workspace, replace(QUICK, model_bytes=400))
    assert adopted(workspace).model == first.model != second.model
    assert history.go_back(workspace) == second.model == find_model(None, workspace)
    history.go_back(workspace)
    assert not workspace_model(workspace).exists() and not history.can_go_back(workspace)
    assert len(history.kept_models(workspace)) == 3


def test_an_earlier_releases_history_is_compared_and_followed_back(workspace, store):
    stored = store_recording(store, RECORDING)
    first = retrain(workspace, QUICK)
    for key in ("trained_utc", "where", "limit_bytes", "divisions", "first_us"):
        del first.report[key]
    history.adopt(workspace, first)
    (workspace / "models" / "order.json").unlink()
    store.labels.paint(stored, Span(0, 1, ""))
    assert retrain(workspace, QUICK).report["exams"][0]["previous"]["fair"]
    assert history.go_back(workspace) == find_model("shipped")


def test_a_report_from_a_newer_release_is_refused(workspace):
    model = find_model()
    path = workspace / "models" / f"{model.id:08x}" / "report.json"
    path.parent.mkdir(parents=True)
    path.write_text(json.dumps({"version": 2}))
    with pytest.raises(InputError, match="Upgrade Ambler"):
        history.find_report(workspace, model)


def test_cancelling_ends_the_work_and_leaves_the_model_alone(workspace, store):
    store_recording(store, synthetic_recording(1, 120))
    job = Job(workspace)
    job.start(Plan(public=False))
    with pytest.raises(InputError, match="already being trained"):
        job.start(QUICK)
    while job.status.state == "running" and not job.status.share:
        time.sleep(0.02)
    job.cancel()
    while multiprocessing.active_children():
        time.sleep(0.02)
    assert job.status.state == "cancelled"
    assert not workspace_model(workspace).exists()
