"""Labels of gestures: splitting repeats, and every way in and out. The strokes are synthetic."""

import json
from dataclasses import replace

import numpy as np
import pytest

from ambler.signals.recording import Span
from ambler.storage.store import Store
from support.gestures import performed
from support.models import write_csv
from support.stored import store_recording

CIRCLES = performed(["clockwise"] * 5)


@pytest.fixture
def store():
    with Store() as opened:
        store_recording(opened, replace(CIRCLES, labels=()))
        yield opened


def test_a_stretch_becomes_a_label_for_each_repeat_and_one_undo_takes_it_back(host, store):
    host("label", 1, "start", "end", "Gesture: Circle")
    [stretch] = store.labels.spans(1)
    assert json.loads(host("label", 1, "--split", "--json").out)["repeats"] == 5
    for found, true in zip(store.labels.spans(1), CIRCLES.labels, strict=True):
        assert found.activity == "gesture:circle"
        assert (found.start_s, found.end_s) == pytest.approx((true.start_s, true.end_s), abs=0.6)
    host("label", "--undo")
    assert store.labels.spans(1) == (stretch,)


def test_only_the_given_stretch_is_split(host, store):
    host("label", 1, 10, 11, "walking")
    host("label", 1, 13.5, "end", "gesture:other")
    assert "Found 2 repeat(s)" in host("label", 1, 0, 9, "gesture:circle", "--split").out
    names = [each.activity for each in store.labels.spans(1)]
    assert names == ["gesture:circle", "gesture:circle", "walking", "gesture:other"]


def test_a_faint_movement_between_repeats_is_not_one(host, store):
    twitches = performed(["clockwise"] * 5, size=0.25)
    accel = np.concatenate([CIRCLES.accel, twitches.accel[:500]])
    store_recording(
        store, replace(CIRCLES, time=np.arange(len(accel)) / 50, accel=accel, labels=())
    )
    assert "Found 5 repeat(s)" in host("label", 2, "start", "end", "gesture:o", "--split").out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--split"], "no label of a gesture"),
        ([0, 2, "gesture:circle", "--split"], "no separate movements"),
        ([0, 9, "circle", "--split"], "gesture:circle"),
        ([0, 9, "--clear", "--split"], "Expected"),
        ([0, "--split"], "Expected"),
        (["--undo", "--split"], "--undo"),
        ([0, 9, "gesture:"], "lacks the gesture's name"),
    ],
)
def test_a_split_that_cannot_be_made_is_explained_and_changes_nothing(
    host, store, arguments, cause
):
    outcome = host("label", 1, *arguments)
    assert outcome.status and cause in outcome.err
    assert store.labels.spans(1) == ()


@pytest.mark.parametrize("ending", ["csv", "parquet"])
def test_labels_of_gestures_come_back_from_an_export(host, store, tmp_path, ending):
    labels = (Span(2, 4, "gesture:walk"), Span(6, 6.5, "gesture:walk"), Span(8, 9, "gesture:é 2"))
    store.labels.paint(1, *labels)
    samples, table = tmp_path / f"samples.{ending}", tmp_path / "table.csv"
    host("recordings", "export", 1, samples)
    host("recordings", "export", 1, table, "--table", "labels")
    write_csv(tmp_path / "bare.csv", CIRCLES, labelled=False)
    for number, files in enumerate([[samples], [tmp_path / "bare.csv", "--labels", table]]):
        workspace = tmp_path / f"workspace {number}"
        assert host("import", *files, "--workspace", workspace).status == 0
        with Store(workspace) as other:
            assert other.labels.spans(1) == labels


def test_a_name_without_its_prefix_is_queried_and_can_be_renamed(host, store):
    host("label", 1, 2, 4, "gesture:circle")
    assert "Did you mean 'gesture:circle'?" in host("label", 1, 6, 8, "circle").err
    host("classes", "merge", "circle", "gesture:circle")
    listed = {each["name"]: each for each in json.loads(host("classes", "--json").out)["classes"]}
    assert (listed["gesture:circle"]["seconds"], listed["gesture:circle"]["parent"]) == (4, None)
