"""`host summary FOLDER` and `ambler.summary`. The motion is synthetic, unless a test says not."""

import json
import os
import shutil
import subprocess
import sys
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ambler
from ambler.analysis.summary import cache, gathering
from ambler.analysis.summary.table import activity_columns
from ambler.model import find_model
from support.feeds import capture, session_frames
from support.motions import at_50_hz, pacing
from support.tables import zipped
from support.timelines import HOUR_S, by_hand, utc
from support.wearables import cwa

NOON = "2024-03-01T12:00Z"


@pytest.fixture(autouse=True)
def study(tmp_path, monkeypatch):
    monkeypatch.setenv("AMBLER_CACHE", str(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path)
    Path("study").mkdir()
    return Path("study")


@pytest.fixture
def files_read(monkeypatch):
    """The names of the parts that are read in this process, and not taken from the cache."""
    names, read_part = [], gathering.read_part

    def noting(part, *rest):
        names.append(part.name)
        return read_part(part, *rest)

    monkeypatch.setattr(gathering, "read_part", noting)
    return names


def walk(name, start=NOON, seconds=20, **columns):
    """Writes a walk into the study's folder. Its times are Unix times, unless `start` is None."""
    table = pd.DataFrame(pacing(seconds), columns=["ax (g)", "ay (g)", "az (g)"])
    table.insert(0, "time (s)", (utc(start) if start else 0) + np.arange(len(table)) / 50)
    path = Path("study", name)
    path.parent.mkdir(exist_ok=True)
    table.assign(**columns).to_csv(path, index=False, float_format="%.4f")
    return path


def table_of(host, *arguments, status=0):
    outcome = host("summary", *arguments, "--csv", "days.csv", "--timezone", "UTC")
    assert outcome.status == status, outcome.err
    return pd.read_csv("days.csv")


def test_each_file_without_a_wearer_is_one_and_files_of_one_wearer_count_once(host):
    for name in ("p1.csv", "north/p2.csv.gz", "south/p2.csv"):
        walk(name)
    walk("left.csv", participant="ann")
    walk("right.csv", "2024-03-01T12:00:10Z", participant="ann")
    table = table_of(host, "study")
    assert table.wearer.tolist() == ["ann", "north/p2", "p1", "south/p2"]
    assert table.wear_s.tolist() == [30, 20, 20, 20]
    assert table.recordings[0] == "left; right"
    assert ambler.summary("study").recorded_s == 90
    assert table_of(host, "study", "--wearer", "me").wear_s.tolist() == [30]


def test_files_of_the_same_name_stay_apart_and_a_file_named_twice_counts_once(host):
    files = walk("north/p.csv"), walk("south/p.csv"), walk("other.csv", participant="p")
    table = table_of(host, *files, files[0].absolute())
    assert table.wearer.tolist() == ["p", "p (study/north/p.csv)", "p (study/south/p.csv)"]


def test_a_wearer_column_divides_a_file(host):
    walk("all.csv", None, participant=["ann"] * 600 + ["bo"] * 400)
    table = table_of(host, "study")
    assert (table.wearer.tolist(), table.wear_s.tolist()) == (["ann", "bo"], [12, 8])


def test_archives_captures_and_exports_in_a_folder_are_read(host, study):
    (study / "two.zip").write_bytes(zipped({f"{n}.cwa": cwa(pacing(9), 50, "AX3") for n in "ab"}))
    capture(study / "shield.bin", session_frames(10))
    walk("phone/Accelerometer.csv")
    (study / "phone/Location.csv").write_text("time,latitude\n1,2\n")
    assert table_of(host, study).wearer.tolist() == ["phone", "shield", "two/a", "two/b"]


def test_days_follow_the_zone_and_a_short_pause_has_rows_but_a_long_one_has_none(host):
    for number, start in enumerate(["03-29T22:59:50", "04-01T12:00", "09-01T12:00"]):
        walk(f"{number}.csv", f"2024-{start}Z", participant="ann")
    rows = ambler.summary("study", timezone="Europe/Oslo").wearer_days
    assert [(row["day"][5:], row["day_s"] / HOUR_S, row["wear_s"]) for row in rows] == [
        ("03-29", 24, 10),
        ("03-30", 24, 10),
        ("03-31", 23, 0),
        ("04-01", 24, 20),
        ("09-01", 24, 20),
    ]
    chosen = ambler.summary("study", day=date(2024, 4, 1), to="2024-04-02", timezone="UTC")
    assert [row["wear_s"] for row in chosen.wearer_days] == [each.wear_s for each in chosen.days]


def test_a_file_with_no_date_has_a_row_with_no_day(host):
    walk("dated.csv")
    walk("undated.csv", None)
    table = table_of(host, "study", "--valid-hours", 0.005)
    assert (table.day.isna().tolist(), table.valid.tolist()) == ([False, True], [True, False])
    assert table_of(host, "study").valid.tolist() == [False, False]
    assert ambler.summary("study", day="2024-03-01").undated == ["undated"]


def test_a_row_gives_the_main_sleep_on_the_local_clock(host, monkeypatch):
    bouts = ("sitting", 3), ("lying", 9), ("not worn", 2), ("standing", 15)
    night = by_hand("2024-10-26T20:00+02:00", *bouts, periods=[(3, 12)], asleep=[(3, 11.5)])
    monkeypatch.setattr(
        "ambler.analysis.summary.reading.timelines_of_source", lambda *_, **__: [night]
    )
    printed = host("summary", walk("p.csv"), "--timezone", "Europe/Oslo", "--csv", "days.csv").out
    row = pd.read_csv("days.csv").iloc[1]
    assert row.main_sleep_start == "2024-10-26 23:00:00+02:00"
    assert row.main_sleep_end == "2024-10-27 07:00:00+01:00"
    assert (row.main_sleep_start_s, row.main_sleep_asleep_s) == (-HOUR_S, 8.5 * HOUR_S)
    assert (row.day_s, row.wear_s, row.sleep_s) == (25 * HOUR_S, 23 * HOUR_S, 7.5 * HOUR_S)
    assert row.valid and "23:00 to 07:00" in printed


def test_a_broken_file_is_named_and_stops_no_other_and_a_stray_is_not_broken(host, study):
    walk("good.csv")
    (study / "README.txt").write_text("Worn on the thigh.\n")
    (study / "people.csv").write_text("id,age,height,weight\n" + "1,30,170,65\n" * 200)
    assert table_of(host, study).wearer.tolist() == ["good"]
    shutil.copy("days.csv", study)

    broken = {"a.cwa": b"", "b.gt3x": b"PK\3\4cut", "c.zip": b"PK\3\4cut", "d.csv": b"time,x,y,z\n"}
    for name, content in broken.items():
        (study / name).write_bytes(content)
    assert table_of(host, study, "--accel-unit", "g", status=2).wearer.tolist() == ["good"]
    outcome = host("summary", study, "--json", "--report", "days.html")
    named = [Path(each["file"]).name for each in json.loads(outcome.out)["broken"]]
    assert named == list(broken)
    page = Path("days.html").read_text("utf-8")
    assert all(name in outcome.err and name in page for name in broken)
    with pytest.raises(ambler.InputError, match="None of the 2 files"):
        ambler.summary([study / "a.cwa", study / "d.csv"])


@pytest.mark.skipif(sys.platform == "win32", reason="making a link needs a privilege")
def test_a_link_to_nothing_and_an_empty_folder_are_broken(study):
    walk("good.csv")
    (study / "away.cwa").symlink_to("unplugged/away.cwa")
    Path("empty").mkdir()
    result = ambler.summary([study, "empty"])
    assert [each.file for each in result.broken] == ["empty", "study/away.cwa"]
    assert result.recorded_s == 20


def test_a_rerun_reads_only_what_changed(files_read, monkeypatch):
    def read_by(**arguments):
        files_read.clear()
        ambler.summary("study", **arguments)
        return files_read

    walk("a.csv")
    changed = walk("b.csv")
    first = ambler.summary("study")
    assert read_by(valid_hours=3, day="2024-03-01") == [] and ambler.summary("study") == first
    walk("b.csv", seconds=30)
    walk("c.csv")
    assert read_by() == ["b", "c"]
    changed.with_name("b_info.txt").write_text("Units: g\n")
    assert read_by() == ["b"]
    other_model = find_model("shipped").with_running(170, 0.9)
    for other in ({"as_device": True}, {"timezone": "Asia/Tokyo"}, {"model": other_model}):
        assert read_by(**other) == ["a", "b", "c"]
    assert read_by() == []
    monkeypatch.setattr("ambler.timeline.fingerprint.checksum", lambda _: 0)
    assert read_by() == ["a", "b", "c"]


def test_a_rerun_repeats_the_warnings(host):
    path = walk("gap.csv")
    lines = path.read_text().splitlines(keepends=True)
    path.write_text("".join(lines[:300] + lines[600:]))
    assert [host("summary", "study").err.count("1 gap of 6.0 s") for _ in range(2)] == [1, 1]


def test_a_damaged_full_or_unusable_cache_changes_no_result(files_read, monkeypatch):
    for name in "abc":
        walk(f"{name}.csv")
    first = ambler.summary("study")
    cut, flipped, _ = Path("cache/timelines").iterdir()
    cut.write_bytes(cut.read_bytes()[:2000])
    flipped.write_bytes(flipped.read_bytes().replace(b"time_s", b"time_x"))
    monkeypatch.setattr(cache, "MOST_BYTES", 2 * flipped.stat().st_size + 500)
    assert ambler.summary("study") == first and len(files_read) == 3 + 2
    assert len(list(Path("cache/timelines").iterdir())) == 2
    monkeypatch.setenv("AMBLER_CACHE", "study/a.csv")
    assert ambler.summary("study") == first


def test_users_text_stays_text_in_the_table_and_the_page(host):
    name = '=1+1,"<script>é'
    walk("p.csv", participant=name)
    assert table_of(host, "study", "--report", "days.html").wearer.tolist() == [f"'{name}"]
    page = Path("days.html").read_text("utf-8")
    assert "&lt;script&gt;é" in page and "<script" not in page and "http" not in page


def test_a_users_class_never_takes_another_column():
    columns = activity_columns(["sleep", "on foot", "on-foot", "=5 jumps", "!"])
    assert list(columns.values()) == [
        "activity_sleep_s",
        "on_foot_s",
        "activity_on_foot_s",
        "activity_5_jumps_s",
        "activity__s",
    ]


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["--csv", "study/p.csv"], "not a file of this kind"),
        (["--report", "study/p.csv"], "not a file of this kind"),
        (["--csv", "study"], "it is a folder"),
        (["--csv", "x", "--report", "x"], "a file of their own"),
        (["--valid-hours", 25], "expected 0 to 24"),
        (["--jobs", 0], "expected 1 or more"),
    ],
)
def test_a_bad_request_is_refused_before_any_file_is_read(host, files_read, arguments, complaint):
    walk("p.csv")
    outcome = host("summary", "study", *arguments)
    assert (outcome.status, files_read) == (2, []) and complaint in outcome.err


def test_the_function_takes_recordings_and_refuses_an_empty_list():
    result = ambler.summary([at_50_hz(pacing(20)), at_50_hz(pacing(10), wearer="ann")])
    assert (result.wearers, result.recorded_s) == (["ann", "recording 1"], 30)
    for sources, complaint in (([], "is empty"), ([3], "holds the number 3")):
        with pytest.raises(ambler.InputError, match=complaint):
            ambler.summary(sources)


def test_a_worker_that_would_read_differently_refuses(monkeypatch):
    walk("p.csv")
    fingerprints = iter(["the asker's", "the worker's"])
    monkeypatch.setattr(gathering.Settings, "fingerprint", lambda _: next(fingerprints))
    with pytest.raises(ambler.InputError, match="another version of Ambler"):
        ambler.summary("study")


def test_one_file_needs_no_heavy_library():
    path = Path("day.cwa")
    path.write_bytes(cwa(pacing(10), 50, "packed"))
    code = "import sys, ambler.cli; ambler.cli.main(['summary', 'day.cwa']); print(*sys.modules)"
    printed = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    heavy = {"joblib", "pandas", "scipy", "matplotlib", "sklearn", "jinja2", "distributed"}
    assert "steps" in printed and not heavy & set(printed)


@pytest.mark.tools
def test_processes_and_a_dask_cluster_give_the_same_files(host, study):
    from distributed import Client, LocalCluster

    def outputs(*arguments):
        shutil.rmtree("cache", ignore_errors=True)
        files = "--csv", "days.csv", "--report", "days.html"
        outcome = host("summary", study, alone, "--json", *files, *arguments)
        return outcome.status, outcome.out, *(Path(each).read_bytes() for each in files[1::2])

    walk("a.csv")
    walk("north/b.csv", seconds=30)
    alone = walk("../c.csv")
    (study / "damaged.cwa").write_bytes(cwa(pacing(20), 50, "packed")[:-100])
    (study / "empty.cwa").touch()
    here = outputs("--jobs", 1)
    assert here[0] == 2 and outputs("--jobs", 2) == here
    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with (
        LocalCluster(n_workers=1, threads_per_worker=2, **loopback) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        client.run(os.chdir, Path.cwd().anchor)
        assert outputs("--scheduler", cluster.scheduler_address) == here
        assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) == 5


def test_a_real_hour_on_a_table_is_not_worn_unless_as_device(samples):
    path = samples / "field" / "not_worn.csv.gz"
    ahead, device = ambler.summary(path), ambler.summary(path, as_device=True)
    assert ahead.not_worn_s == pytest.approx(65 * 60, abs=120)
    assert ahead.longest_sedentary_s < 120 and ahead.as_device_s == 0
    assert (device.not_worn_s, device.as_device_s) == (0, ahead.recorded_s)
