"""Listing, renaming and merging classes, on synthetic recordings."""

import json
import random
import sqlite3
from dataclasses import replace

import pytest

import ambler
from ambler.model import find_model
from ambler.signals.activities import BUILT_IN, read_tree
from ambler.storage import classes
from ambler.storage.store import Label, StaleRevisionError, Store
from support.models import write_csv
from support.servers import Influxd
from support.stored import store_recording


@pytest.fixture
def store():
    with Store() as opened:
        for wearer in range(3):
            store_recording(opened, replace(ambler.synthetic_recording(wearer, 10), labels=()))
        opened.labels.replace(1, [Label(0, 8, "walkign"), Label(8, 20, "walking")], 0)
        opened.labels.replace(2, [Label(0, 5, "rowing"), Label(5, 9, "rowing", "proposed", 0.5)], 0)
        yield opened


@pytest.fixture
def toml(store):
    return classes.Classes(store).file


def state(store):
    return [store.labels.get(each) for each in (1, 2, 3)]


def listed(host):
    return {each["name"]: each for each in json.loads(host("classes", "--json").out)["classes"]}


def test_the_list_counts_seconds_without_proposals_and_points_at_slips(host, store):
    found = listed(host)
    assert [(name, each["seconds"]) for name, each in found.items()][:4] == [
        *(("walking", 12), ("walkign", 8), ("rowing", 5), ("sitting", 0))
    ]
    assert {name for name, each in found.items() if each["did_you_mean"]} == {"walkign"}
    assert (found["walking"]["in_model"], found["rowing"]["in_model"]) == (True, False)
    assert "did you mean walking?" in host("classes").out


def test_listing_makes_no_workspace(host, tmp_path):
    assert "walking" in listed(host)
    assert not (tmp_path / "workspace").exists()


def test_a_slip_is_stored_with_a_warning_whose_command_puts_it_right(host, store):
    outcome = host("label", 3, 0, 8, "Joggign", "--json")
    assert outcome.status == 0 and "Did you mean 'jogging'?" in outcome.err
    assert json.loads(outcome.out)["did_you_mean"] == {"joggign": "jogging"}
    assert host(*outcome.err.split("`")[1].split()[1:]).status == 0
    assert store.labels.spans(3) == (ambler.Span(0, 8, "jogging"),)


def test_names_in_the_store_the_tree_and_the_model_are_known(host, store, toml):
    toml.write_text('skating = "fast"')
    shipped = find_model("shipped")
    answers = tuple(name.replace("biking", "juggling") for name in shipped.answers)
    replace(shipped, answers=answers).save(toml.with_name("model.json"))
    for slip, meant in {"rowign": "rowing", "skatign": "skating", "jugglign": "juggling"}.items():
        assert f"Did you mean '{meant}'?" in host("label", 3, 0, 8, slip).err
    for name in ("skating", "juggling", "stairs", "busy hands", "Walk", "hiking"):
        assert host("label", 3, 0, 8, name).err == ""


def test_a_damaged_tree_or_model_stops_no_label(host, store, toml):
    toml.write_text("jump rope = fast")
    toml.with_name("model.json").write_text("{")
    outcome = host("label", 3, 0, 8, "rowign")
    assert outcome.status == 0 and "Did you mean 'rowing'?" in outcome.err
    assert 'Write: "jump rope" = "fast"' in host("classes").err


def test_a_label_files_slips_are_caught_on_every_way_in(host, store, tmp_path, caplog):
    path, labels = tmp_path / "gym.csv", tmp_path / "gym.labels.csv"
    write_csv(path, ambler.synthetic_recording(7, 10), labelled=False)
    labels.write_text("0,2,squatign\n2,20,squating\n20,25,sittign\n25,30,squating\n")
    meant = {"squatign": "squating", "sittign": "sitting"}
    ambler.load(path)
    assert caplog.text.count("Did you mean") == 2
    outcome = host("label", 3, "--labels", labels, "--json")
    assert json.loads(outcome.out)["did_you_mean"] == meant
    host("label", 3, "start", "end", "--clear")
    outcome = host("import", path, "--json")
    assert json.loads(outcome.out)["did_you_mean"] == meant
    assert outcome.err.count("Did you mean") == 2


def test_merging_joins_labels_and_raises_only_their_recordings_revisions(host, store):
    before = state(store)
    done = json.loads(host("classes", "merge", "walkign", "Walk", "--json").out)
    assert (done["name"], done["labels"], done["recordings"]) == ("walking", 1, [1])
    assert state(store) == [([Label(0, 20, "walking")], 2), *before[1:]]
    with pytest.raises(StaleRevisionError):
        store.labels.replace(1, *before[0])


def test_renaming_carries_over_proposals_the_parent_and_the_children(host, store, toml):
    toml.write_text('rowing = "active" # boat\nsculling = "rowing"\n')
    assert host("classes", "rename", "Rowing", "On Water").status == 0
    labels = [Label(0, 5, "on water"), Label(5, 9, "on water", "proposed", 0.5)]
    assert store.labels.get(2) == (labels, 2)
    assert toml.read_text() == '"on water" = "active" # boat\n"sculling" = "on water"\n'
    host("classes", "rename", "walking", "strolling")
    assert listed(host)["strolling"]["parent"] == listed(host)["walking"]["parent"] == "on foot"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("rename", "walkign", "walking"), "has labels already. Merge"),
        (("rename", "rowign", "boat"), "no class called 'rowign'. Did you mean 'rowing'?"),
        (("rename", "lying", "asleep"), "has no labels"),
        (("rename", "rowing", "ROWING"), "already"),
        (("rename", "rowing", "unknown"), "not the name of an activity"),
        (("merge", "rowing", "nothing", "walking"), "no class called 'nothing'"),
    ],
)
def test_a_refused_change_changes_nothing(host, store, toml, arguments, cause):
    before, outcome = state(store), host("classes", *arguments)
    assert outcome.status == 2 and cause in outcome.err
    assert state(store) == before and not toml.exists()


def test_labels_stay_if_the_tree_cannot_be_written(host, store, toml, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    toml.write_text('rowing = "active"')
    monkeypatch.setattr(classes, "_save", full)
    before = state(store)
    assert host("classes", "rename", "rowing", "boat").status == 2
    assert state(store) == before


def test_the_tree_stays_if_the_labels_cannot_be_committed(store, toml):
    toml.write_text('rowing = "active"')
    before = state(store)
    # A deferred constraint fails at the very commit, after the file has been replaced.
    store.database.query(
        "CREATE TABLE trap (id REFERENCES recordings DEFERRABLE INITIALLY DEFERRED)"
    )
    store.database.query(
        "CREATE TRIGGER spring AFTER INSERT ON labels BEGIN INSERT INTO trap VALUES (99); END"
    )
    with pytest.raises(sqlite3.IntegrityError):
        classes.Classes(store).rename("rowing", "boat")
    assert (state(store), toml.read_text()) == (before, 'rowing = "active"')


def test_any_merge_within_a_tree_leaves_a_tree(store, toml):
    rng = random.Random(0)
    for _ in range(100):
        names = list("abcde")
        lines = [f'{name} = "{rng.choice(["fast", *names[:at]])}"' for at, name in enumerate(names)]
        toml.write_text("\n".join(rng.sample(lines, 5)))
        *olds, into = rng.sample([*names, "new"], rng.randint(2, 4))
        if "new" not in olds:
            classes.Classes(store).merge(olds, into)
            tree = read_tree(toml)
            assert set(tree) - set(BUILT_IN) == {*names, into} - set(olds)
            assert set(tree.values()) <= {*tree, *BUILT_IN}


@pytest.mark.tools
def test_influxdb_hears_of_a_merge(host, store, tmp_path):
    with Influxd(tmp_path) as server:
        host("sync", "--influx", server.url)
        query = "SELECT activity, end_us FROM ambler_labels WHERE activity =~ /walk/"
        assert len(server.rows("ambler", query)) == 2
        host("classes", "merge", "walkign", "walking", "--influx", server.url)
        assert [row[1:] for row in server.rows("ambler", query)] == [["walking", 20_000_000]]
