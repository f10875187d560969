import csv
import json
from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest

from ambler import locations, readers
from ambler.frames import Activity, Mark
from ambler.signals.recording import Span
from ambler.storage.store import Store
from support.feeds import DEVICE, capture, session_frames

START = "2026-03-14T09:30:00+00:00"


@pytest.fixture
def walk(host, tmp_path):
    frames = [*session_frames(100), Mark(DEVICE, 1, 0, 500), Mark(DEVICE, 1, 0, 750)]
    path = capture(tmp_path / "capture.bin", frames)
    assert host("import", path, "--name", "Walk", "--start", START, "--wearer", "a").status == 0


def test_looking_at_an_empty_workspace_says_what_to_do_and_creates_nothing(host):
    assert "`host log`" in host("recordings").out
    assert "`host log`" in host("devices").out
    assert host("label", "1").status == host("predict", "nothing").status == 2
    assert not locations.workspace().exists()


@pytest.mark.parametrize(
    "start, end, expected",
    [
        ("2.5", "1:30", (2.5, 90)),
        ("start", "mark1", (0, 10)),
        ("mark2", "end", (15, 100)),
        ("2026-03-14T09:30:05Z", "2026-03-14 10:30:07.5+01:00", (5, 7.5)),
    ],
)
def test_labelling_takes_times_as_people_give_them(host, walk, start, end, expected):
    [label] = json.loads(host("label", "walk", start, end, "Stairs up", "--json").out)["labels"]
    assert (label["start_s"], label["end_s"], label["activity"]) == (*expected, "upstairs")


@pytest.mark.parametrize(
    "arguments, cause",
    [
        (("1", "5", "walking"), "START END ACTIVITY"),
        (("1", "9", "3", "walking"), "must end after"),
        (("1", "mark3", "end", "walking"), "pressed 2 times"),
        (("1", "soon", "inf", "walking"), "expected seconds"),
        (("2", "0", "5", "walking"), "no such recording"),
    ],
)
def test_a_mistyped_label_is_explained(host, walk, arguments, cause):
    outcome = host("label", *arguments)
    assert outcome.status == 2 and cause in outcome.err


def test_labels_come_from_a_file_and_can_be_cleared(host, walk, tmp_path):
    sheet = tmp_path / "notes.csv"
    sheet.write_text("Start;End;Label\n0;10,5;Walk\n20;30;Sit\n", encoding="utf-16")
    assert host("label", "1", "--labels", sheet).status == 0
    assert host("label", "1", "25", "end", "--clear").status == 0
    with Store() as store:
        assert store.labels.spans(1) == (Span(0, 10.5, "walking"), Span(20, 25, "sitting"))


@pytest.mark.parametrize("name", ["out.csv", "out.parquet"])
def test_an_export_reads_back_as_the_same_recording(host, walk, tmp_path, name):
    host("label", "1", "10", "20", "walking")
    assert host("recordings", "export", "1", tmp_path / name).status == 0
    with Store() as store:
        stored = store.signals.read(1)
    exported = readers.read(tmp_path / name)
    for signal in ("time", "accel", "gyro"):
        assert np.allclose(getattr(exported, signal), getattr(stored, signal), rtol=0, atol=1e-9)
    assert (exported.labels, exported.wearer) == (stored.labels, "a")
    table = (pd.read_csv if name.endswith("csv") else pd.read_parquet)(tmp_path / name)
    assert pd.Timestamp(table["utc"][50]) == datetime(2026, 3, 14, 9, 30, 1, tzinfo=UTC)
    assert table["qw"][0] == 1


def test_names_stay_text_in_sql_and_spreadsheets(host, walk, tmp_path):
    name = "'); DROP TABLE labels; --"
    host("recordings", "edit", "1", f"--name={name}")
    host("label", name, "0", "5", '=1+2,"x"')
    host("recordings", "export", name, tmp_path / "labels.csv", "--table", "labels")
    rows = list(csv.reader((tmp_path / "labels.csv").read_text().splitlines()))
    assert rows == [["start_s", "end_s", "label"], ["0.0", "5.0", '\'=1+2,"x"']]


def test_deleting_is_all_or_nothing_and_an_id_is_never_reused(host, walk, tmp_path):
    assert host("recordings", "delete", "1", "7").status == 2
    assert json.loads(host("recordings", "show", "1", "--json").out)["marks_s"] == [10, 15]
    assert host("recordings", "delete", "Walk").status == 0
    assert json.loads(host("recordings", "--json").out) == {"recordings": []}
    again = json.loads(host("import", tmp_path / "capture.bin", "--json").out)
    assert [each["id"] for each in again["recordings"]] == [2]


def test_a_private_session_has_activities_but_no_samples(host, tmp_path):
    frames = [each for each in session_frames(10) if isinstance(each, Activity)]
    imported = json.loads(host("import", capture(tmp_path / "c.bin", frames), "--json").out)
    assert imported["recordings"][0]["duration_s"] == 10
    assert "private mode" in host("predict", "1").err
    host("recordings", "export", "1", tmp_path / "a.csv", "--table", "activities")
    assert pd.read_csv(tmp_path / "a.csv")["end_s"].tolist() == list(range(2, 11))
