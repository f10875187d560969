"""The JSON API on a real store. The signals are synthetic unless they come from `samples`."""

import io
import json
import zipfile
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

from ambler.analysis.prediction import predict
from ambler.signals import activities
from ambler.signals.recording import Recording, Span
from ambler.signals.synthetic import synthetic_recording
from support.motions import a_fall, at_50_hz, pacing, resting
from support.needs import tool
from support.stored import store_recording

MIDNIGHT_UTC = 1_800_057_600


@pytest.fixture
def path(store):
    return f"/api/recordings/{store_recording(store, synthetic_recording(1, 10))}"


def upload(client, name, content, **fields):
    return client.post("/api/recordings", data={"file": (io.BytesIO(content), name), **fields})


def test_one_sample_peaks_survive_every_zoom_in_few_points(client, store):
    time = np.arange(2 * 3600 * 50) / 50
    accel = np.tile([0.0, 0.0, 1.0], (len(time), 1))
    accel[200_001, 0], accel[200_002, 0] = 7.5, -6.25
    stored = store_recording(store, Recording(time, accel, name="two hours"))
    for reach_s in 4000 / 2.0 ** np.arange(16):
        query = {"start": 4000.03 - reach_s, "end": 4000.03 + reach_s}
        view = client.get(f"/api/recordings/{stored}/signal", query_string=query).json
        times, x = view["columns"][:2]
        assert (min(view["columns"][-3]), max(x)) == (-6.25, 7.5)
        assert sum(map(len, view["columns"][1:])) <= 3000
        assert times[x.index(7.5)] == pytest.approx(4000.02, abs=reach_s / 100)
    assert view["exact"]


def test_a_gap_breaks_the_line_and_is_counted(client, store):
    whole = synthetic_recording(1, 10)
    kept = (whole.time < 10) | (whole.time >= 15)
    stored = store_recording(store, replace(whole, time=whole.time[kept], accel=whole.accel[kept]))
    view = client.get(f"/api/recordings/{stored}/signal").json
    assert view["gaps"] == [{"start_s": 10, "end_s": 15}]
    assert view["columns"][0][view["columns"][1].index(None)] == 12.5
    assert client.get(f"/api/recordings/{stored}").json["lost"] == 250


def test_the_predictions_shown_are_those_of_predict(client, path):
    spans = client.get(f"{path}/predictions").json["spans"]
    for window in predict(synthetic_recording(1, 10)):
        middle_s = (window.start_s + window.end_s) / 2
        shown = [each["activity"] for each in spans if each["start_s"] < middle_s < each["end_s"]]
        assert shown == [window.activity]


def test_a_days_summary_takes_that_wearers_time_within_the_day_once(client, store):
    def stored(start_utc, wearer, *labels):
        signals = synthetic_recording(1, 10)
        return store_recording(
            store, replace(signals, start_utc=start_utc, wearer=wearer, labels=labels)
        )

    first = stored(MIDNIGHT_UTC - 10, "a", Span(0, 40, "rowing"))
    stored(MIDNIGHT_UTC + 20, "a")
    stored(MIDNIGHT_UTC + 1000, "b", Span(0, 40, "rowing"))
    stored(MIDNIGHT_UTC + 90_000, "a", Span(0, 40, "rowing"))
    day = {"from_utc": MIDNIGHT_UTC, "to_utc": MIDNIGHT_UTC + 86_400}
    summary = client.get(f"/api/recordings/{first}/summary", query_string=day).json
    seconds = dict(summary["activities"])
    assert summary["labelled"] == [["rowing", 30]]
    assert (summary["labelled_s"], summary["recordings"]) == (30, 2)
    assert sum(seconds.values()) == pytest.approx(60)


def test_a_recording_shorter_than_a_window_opens_with_no_predictions(client, store):
    path = f"/api/recordings/{store_recording(store, synthetic_recording(1, 0.2))}"
    assert len(client.get(f"{path}/signal").json["columns"][0]) == 40
    assert client.get(f"{path}/predictions").json == {"spans": []}
    assert client.get(f"{path}/doubts").json == {"doubts": []}


def test_a_stale_save_changes_nothing(client, path):
    before = client.get(f"{path}/labels").json
    assert client.put(f"{path}/labels", json={**before, "labels": before["labels"][:1]}).json
    assert client.put(f"{path}/labels", json={**before, "labels": []}).status_code == 409
    assert client.get(f"{path}/labels").json["labels"] == before["labels"][:1]


@pytest.mark.parametrize(
    "change",
    [
        {"start_s": "0"},
        {"start_s": 9},
        {"end_s": float("nan")},
        {"end_s": 10**400},
        {"activity": None},
        {"activity": " "},
        {"activity": "x" * 500},
        {"origin": "nobody"},
    ],
)
def test_a_bad_label_is_refused_and_nothing_is_lost(client, path, change):
    before = client.get(f"{path}/labels").json
    labels = [{"start_s": 0, "end_s": 5, "activity": "walking", **change}]
    assert client.put(f"{path}/labels", json={**before, "labels": labels}).status_code == 400
    assert client.get(f"{path}/labels").json == before


@pytest.mark.parametrize("query", ["start=nan", "end=1e99", "start=5&end=5", "end=x", "sensor=mag"])
def test_a_bad_range_is_refused(client, path, query):
    assert client.get(f"{path}/signal?{query}").status_code == 400


def test_a_deleted_recording_is_said_to_be_gone(client, path):
    client.delete(path)
    answer = client.get(f"{path}/signal")
    assert (answer.status_code, "no longer" in answer.json["error"]) == (404, True)


def test_deeply_nested_json_is_refused(client, path):
    answer = client.put(f"{path}/labels", data="[" * 100_000, content_type="application/json")
    assert answer.status_code == 400


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_an_added_class_joins_the_users_tree(client, workspace, encoding):
    workspace.mkdir()
    (workspace / "activities.toml").write_text('skating = "fast" # mine', encoding=encoding)
    client.post("/api/classes", json={"activity": ' Rów "2" \\ ', "parent": "active"})
    tree = activities.load_tree(workspace / "activities.toml")
    assert (tree["skating"], tree['rów "2" \\']) == ("fast", "active")
    assert client.get("/api/classes").json["classes"][-2:] == ["skating", 'rów "2" \\']


@pytest.mark.parametrize(
    ("name", "parent"), [("Walk", "fast"), ("active", "fast"), ("", "fast"), ("rowing", "rowing")]
)
def test_a_class_that_would_spoil_the_tree_is_refused(client, workspace, name, parent):
    assert client.post("/api/classes", json={"activity": name, "parent": parent}).status_code == 400
    assert not (workspace / "activities.toml").exists()


def test_an_upload_takes_its_label_file_and_wearer(client, store, samples):
    labels = io.BytesIO((samples / "labels.csv").read_bytes()), "labels.csv"
    content = (samples / "phyphox.zip").read_bytes()
    [stored] = upload(client, "walk.zip", content, labels=labels, wearer="a").json["recordings"]
    assert [span.activity for span in store.labels.spans(stored)] == [
        "walking",
        "jogging",
        "standing",
    ]
    assert store.recordings.get(stored).wearer == "a"


def test_an_uploads_name_is_never_a_path(client, store, clean, tmp_path):
    target = tmp_path / "walk.csv"
    upload(client, f"../../../../..{target.as_posix()}", (clean / "clean.csv").read_bytes())
    assert [entry.name.removesuffix(".csv") for entry in store.recordings.all()] == ["walk"]
    assert not target.exists()


@pytest.mark.parametrize("content", [b"", b"\x00\xff" * 500, b"just words\n"])
def test_an_unreadable_upload_is_refused_by_its_own_name(client, store, content):
    answer = upload(client, "notes.csv", content)
    assert (answer.status_code, answer.json["error"][:9]) == (400, "notes.csv")
    assert store.recordings.all() == []


@pytest.mark.tools
def test_the_exported_project_holds_the_exported_header(client):
    tool("avr-gcc")
    project = zipfile.ZipFile(io.BytesIO(client.get("/api/model/ambler-firmware.zip").data))
    header = project.read("ambler-firmware/firmware/include/model.h")
    assert header == client.get("/api/model/model.h").data
    assert "ambler-firmware/platformio.ini" in project.namelist()


def test_the_arduino_library_holds_the_model_in_use(client):
    library = zipfile.ZipFile(io.BytesIO(client.get("/api/model/Ambler.zip").data))
    model_id = client.get("/api/model").json["model"]["id"]
    assert model_id.upper().encode() in library.read("Ambler/src/model.h")


def test_a_recordings_page_the_days_view_and_the_command_give_the_same_totals(client, store, host):
    motion = at_50_hz(pacing(40), a_fall(8), resting(20), start_utc=MIDNIGHT_UTC + 60)
    recording = store_recording(store, replace(motion, labels=(Span(0, 30, "rowing"),)))
    day = datetime.fromtimestamp(MIDNIGHT_UTC, UTC).date().isoformat()
    period = {"from_utc": MIDNIGHT_UTC, "to_utc": MIDNIGHT_UTC + 86_400}
    path = f"/api/recordings/{recording}/summary"

    printed = json.loads(host("summary", "--day", day, "--timezone", "UTC", "--json").out)
    days_view = client.get("/api/days", query_string={"day": day, "zone": "UTC"}).json["summary"]
    page = client.get(path, query_string=period).json
    assert printed["steps"] > 60 and printed["cadence"] and printed["falls"] == 1
    assert {key: printed[key] for key in days_view} == days_view
    assert {key: page[key] for key in days_view} == days_view
    assert dict(page["activities"]) == printed["seconds"]

    printed, page = json.loads(host("summary", recording, "--json").out), client.get(path).json
    assert {key: page[key] for key in days_view} == {key: printed[key] for key in days_view}
