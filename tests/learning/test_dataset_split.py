"""Leaving out a whole data set, on sets made of synthetic wearers."""

import json
import logging
from dataclasses import replace

import pytest

import ambler
from ambler.learning.evaluation import protocols
from ambler.learning.evaluation.scoring import summarise
from ambler.learning.streams import group_by_wearer
from ambler.learning.training.recipe import Recipe
from ambler.readers import datasets as public_sets
from ambler.signals.synthetic import synthetic_recording
from support.models import small_model
from support.scored import scored_windows


def made_up(name, wearers, position):
    return [
        replace(synthetic_recording(each, 14), wearer=f"{name}/{each}", position=position)
        for each in wearers
    ]


FIRST, SECOND = made_up("first", (0, 1), "wrist"), made_up("second", (2, 3), "pocket")


def test_nothing_of_the_set_left_out_reaches_its_model():
    other = made_up("first", (7,), "chest")
    folds, changed = (
        protocols.by_dataset(group_by_wearer(each + SECOND), Recipe(model_bytes=600))
        for each in (FIRST, other)
    )
    assert [test.wearer for test in folds[0].tests] == ["first/0", "first/1"]
    assert folds[0].learn() == changed[0].learn()
    assert folds[1].learn() != changed[1].learn()


def test_an_activity_that_no_other_set_teaches_is_not_scored():
    rowing = [
        replace(each, labels=(*each.labels[:3], replace(each.labels[3], activity="rowing")))
        for each in FIRST
    ]
    result = ambler.evaluate(rowing + SECOND, split="dataset", model_bytes=600, jobs=1)
    assert [(row.dataset, row.position, set(row.recall)) for row in result.by_source] == [
        ("first", "wrist", {"walking", "jogging", "standing"}),
        ("second", "pocket", {"walking", "jogging", "standing"}),
    ]


@pytest.mark.tools
def test_folds_give_the_same_on_a_dask_cluster(host, monkeypatch):
    from distributed import Client, LocalCluster

    monkeypatch.setattr(public_sets, "load_default", lambda: FIRST + SECOND)
    command = "evaluate", "default", "--split", "dataset", "--model-bytes", 600, "--json"
    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with (
        LocalCluster(n_workers=1, **loopback) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        remote = json.loads(host(*command, "--scheduler", cluster.scheduler_address).out)
        assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) >= 2
    assert len(remote["by_source"]) == 2 and remote["model_bytes"] <= 600
    assert remote == json.loads(host(*command).out)


def test_each_activity_and_each_row_counts_once_and_inferred_labels_not_at_all():
    streams = [
        scored_windows(
            "a/1", ["walking"] * 3 + ["sitting"], ["walking", "upstairs", "on foot", "biking"]
        ),
        scored_windows("b/1", ["sitting"] * 50, ["sitting"] * 50),
        scored_windows("sisfall/1", ["lying"], ["jogging"]),
    ]
    result = summarise(streams, [small_model()], "dataset", False)
    assert [row.counted for row in result.by_source] == [True, True, False]
    assert (result.mean_recall, result.group_recall) == pytest.approx((7 / 12, 3 / 4))
    assert result.windows == 54


def test_one_data_set_cannot_be_left_out():
    with pytest.raises(ambler.InputError, match="data sets out takes two or more"):
        ambler.evaluate(FIRST, split="dataset")


def test_default_names_the_sets_that_it_has_to_do_without(datasets, monkeypatch, caplog):
    def only_one(name):
        if name != "oxford_steps":
            raise public_sets.DatasetUnavailableError(f"{name}: there is no network.")
        return datasets / name

    monkeypatch.setattr(public_sets, "locate", only_one)
    with caplog.at_level(logging.WARNING):
        assert len(ambler.load("default")) == 53
    assert "carrying on without motionsense, dsads, selfback" in caplog.text
    assert "hapt" not in public_sets.DEFAULT_SETS
