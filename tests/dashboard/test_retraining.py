"""Retraining on synthetic signals: these check the protocol, never the accuracy."""

import json
import multiprocessing
import time
from dataclasses import replace

import numpy as np
import pytest

from ambler.dashboard.retraining import history
from ambler.dashboard.retraining.job import Job
from ambler.dashboard.retraining.run import Plan, retrain
from ambler.errors import InputError
from ambler.learning.evaluation.holdout import divide_labels
from ambler.model import find_model, workspace_model
from ambler.signals.recording import Span
from ambler.signals.synthetic import synthetic_recording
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
    trained, held = divide_labels(replace(RECORDING, labels=(Span(1, 7, "a"), Span(10, 17, "b"))))
    assert (trained.labels, held.labels) == (
        (Span(1, 7, "a"), Span(10, 14, "b")),
        (Span(14, 17, "b"),),
    )
    assert len(RECORDING) - len(trained) == 150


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


def test_the_comparison_says_when_the_previous_model_has_seen_the_test_set(workspace, store):
    stored = store_recording(store, RECORDING)
    first = retrain(workspace, QUICK)
    history.adopt(workspace, first)
    store.labels.paint(stored, Span(9, 12, ""))
    second = retrain(workspace, QUICK)
    previous = second.report["exams"][0]["previous"]
    assert not previous["fair"] and "trained on 2 of these windows" in previous["caveat"]

    history.adopt(workspace, second)
    assert history.go_back(workspace) == first.model == find_model(None, workspace)
    history.go_back(workspace)
    assert not workspace_model(workspace).exists()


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
