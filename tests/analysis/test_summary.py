"""`host events` and `host summary`, on synthetic motion and synthetic frames."""

import json
from dataclasses import replace

import numpy as np
import pytest

import ambler
from ambler.core.events import Kind
from ambler.frames import Activity, Samples, Tally
from ambler.storage.store import Store
from ambler.storage.store.signals import Signals
from support.feeds import DEVICE, capture, logged, session_frames, shipped_id
from support.models import to_q12
from support.motions import a_fall, at_50_hz, pacing, resting
from support.stored import store_recording
from support.timelines import utc

SEATED = (0.9, 0, 0.43)
WALKING = 4


def summary(host, *arguments):
    outcome = host("summary", *arguments, "--json")
    assert outcome.status == 0, outcome.err
    return json.loads(outcome.out)


def stored(*parts, start=None, **about):
    with Store() as store:
        recording = at_50_hz(*parts, start_utc=start and utc(start), name="worn", **about)
        return store_recording(store, recording)


def as_csv(path, recording):
    rows = np.column_stack([recording.time, recording.accel])
    np.savetxt(path, rows, "%.4f", ",", header="time (s),ax (g),ay (g),az (g)", comments="")
    return path


def tracker_frames(seconds):
    """Two steps a second from the first second on, with no samples."""
    frames = []
    for second in range(2, seconds + 1):
        stamp, totals = (DEVICE, 1, 0, 50 * second - 1), (2 * (second - 1), 0, 0, 0)
        frames += [
            Activity(*stamp, shipped_id(), WALKING, 200),
            Tally(*stamp, totals, ((Kind.STEP, 20), (Kind.STEP, 8)), 120),
        ]
    return frames


def walking_frames(seconds):
    """As a device of the first release sent them: with no tallies."""
    counts = np.pad(to_q12(pacing(seconds)), ((0, 0), (0, 10))).astype("<i2")
    frames = session_frames(seconds)
    return [
        replace(f, data=counts[f.sample :][:5].tobytes()) if isinstance(f, Samples) else f
        for f in frames
    ]


def test_a_file_and_its_import_give_the_same_events_and_totals(host, tmp_path):
    path = as_csv(tmp_path / "day.csv", at_50_hz(pacing(60), a_fall(8), resting(5)))
    printed = host("events", path).out
    header, *rows = printed.splitlines()
    assert header == "time_s,kind"
    assert rows == [f"{each.time_s:.2f},{each.kind}" for each in ambler.events(path)]
    assert {row.split(",")[1] for row in rows} == {"step", "fall"}
    assert host("events", path, "--cancellations").out.endswith(",got_up\n")

    totals = summary(host, path)
    assert (totals["steps"], totals["falls"], totals["cancelled_falls"]) == (len(rows) - 1, 1, 1)
    assert totals["cadence"] == pytest.approx(110, abs=2)
    assert sum(totals["seconds"].values()) == totals["recorded_s"] == 80
    assert host("import", path).status == 0
    assert host("events", "day").out == printed
    assert summary(host, "day") == summary(host) == totals
    assert f"{totals['steps']}, at 110 a minute" in host("summary").out


def test_an_imported_file_exports_its_activities_and_events(host, tmp_path):
    stored(pacing(20))
    for table, command in (("activities", "predict"), ("events", "events")):
        assert (
            host("recordings", "export", 1, tmp_path / f"{table}.csv", "--table", table).status == 0
        )
        rows = (tmp_path / f"{table}.csv").read_text().splitlines()
        assert len(rows) == len(host(command, 1).out.splitlines()) > 15


def test_a_short_interruption_does_not_end_a_sedentary_spell(host):
    sit = resting(60, SEATED)
    stored(pacing(20), sit, pacing(4), sit, pacing(30), sit)
    assert summary(host)["longest_sedentary_s"] == pytest.approx(124, abs=5)


def test_overlapping_recordings_count_once_for_one_wearer_and_twice_for_two(host):
    stored(pacing(120), a_fall(10), start="2024-03-01T12:00:00Z", wearer="ann")
    alone = summary(host)
    stored(pacing(60, seed=1), a_fall(10), start="2024-03-01T12:01:01Z", wearer="ann")
    both = summary(host)
    assert both["steps"] == pytest.approx(alone["steps"], abs=1)
    assert (both["falls"], both["recorded_s"], both["recordings"]) == (1, 138, 2)

    stored(pacing(120), start="2024-03-01T12:00:00Z", wearer="bo")
    assert summary(host)["steps"] == pytest.approx(2 * alone["steps"], abs=3)
    assert summary(host, "--wearer", "ann") == both
    assert "'ann', 'bo'" in host("summary", "--wearer", "cy").err


def test_days_are_local_and_a_recording_is_split_at_midnight(host):
    stored(pacing(120), start="2024-03-30T23:59:00+01:00")
    stored(pacing(30, seed=1))
    oslo = summary(host, "--day", "2024-03-30", "--to", "2024-03-31", "--timezone", "Europe/Oslo")
    first, second = oslo["days"]
    assert first["steps"] + second["steps"] == oslo["steps"] == pytest.approx(220, abs=2)
    assert (first["recorded_s"], first["not_recorded_s"]) == (60, 24 * 3600 - 60)
    assert second["not_recorded_s"] == 23 * 3600 - 60  # The clocks went forward.
    assert oslo["undated"] == ["worn"]
    assert summary(host, "--day", "2024-03-31", "--timezone", "UTC")["steps"] == 0


def test_gaps_are_not_recorded_and_neither_is_the_future(host, tmp_path):
    time = np.arange(2000) / 50
    path = as_csv(tmp_path / "gap.csv", ambler.Recording(time + 100 * (time >= 20), pacing(40)))
    assert summary(host, path)["not_recorded_s"] == 100
    assert summary(host, "--day", "2999-01-01")["not_recorded_s"] == 0


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["--day", "1/3/2024"], "a date like"),
        (["--to", "today"], "Begin it with --day"),
        (["--day", "today", "--to", "yesterday"], "expected --day"),
        (["nowhere.csv"], "no such file"),
    ],
)
def test_a_bad_request_is_named(host, arguments, complaint):
    outcome = host("summary", *arguments)
    assert outcome.status == 2
    assert complaint in outcome.err


def test_totals_survive_lost_frames_and_a_card_brings_their_times(host, tmp_path):
    frames = tracker_frames(100)
    whole = capture(tmp_path / "card.bin", frames)
    heard = frames[20:60] + frames[120:-1] + [Tally(DEVICE, 1, 0, 5010, (198, 0, 0, 0))]
    logged(heard[::-1] + heard)
    totals = summary(host)
    assert totals["steps"] == summary(host, whole)["steps"] == 198
    assert totals["cadence"] == pytest.approx(120, abs=2)
    assert totals["not_recorded_s"] == pytest.approx(29)

    assert host("import", whole).status == 0
    assert ambler.events("1") == ambler.events(whole)


def test_a_fall_and_its_dismissal_survive_the_loss_of_their_frames(host):
    logged([*tracker_frames(10), Tally(DEVICE, 1, 0, 600, (18, 1, 0, 1))])
    assert [each.kind for each in ambler.events("1", cancellations=True)[-2:]] == [
        "fall",
        "dismissed",
    ]
    assert summary(host)["cancelled_falls"] == 1


def test_an_older_device_gets_steps_from_its_samples_or_says_that_it_has_none(host, tmp_path):
    frames = walking_frames(40)
    assert summary(host, capture(tmp_path / "open.bin", frames))["steps"] > 70
    private = capture(tmp_path / "private.bin", [f for f in frames if isinstance(f, Activity)])
    assert summary(host, private)["steps_unknown_s"] == 40
    assert "counted no steps" in host("events", private).err


def test_an_absurd_total_is_not_believed(host):
    logged([*tracker_frames(10), Tally(DEVICE, 1, 0, 600, (2**32 - 1, 0, 0, 0))])
    assert summary(host)["steps"] == 19


def test_a_summary_is_kept_until_the_recording_grows(host, monkeypatch):
    logged(walking_frames(30))
    first = summary(host)
    with monkeypatch.context() as patch:
        patch.delattr("ambler.storage.timelines.timeline_looking_ahead")
        assert summary(host) == first
    logged(walking_frames(60))
    assert summary(host)["steps"] > 1.9 * first["steps"]


@pytest.mark.parametrize("command", ["predict", "events", "summary"])
def test_a_reading_flag_with_no_effect_on_a_stored_recording_is_named(host, command):
    stored(pacing(5))
    assert "--rate has no effect" in host(command, "worn", "--rate", 100).err


def test_a_wearer_given_with_a_stored_recording_counts_for_that_summary(host):
    stored(pacing(5), wearer="ann")
    assert summary(host, "worn", "--wearer", "bo")["wearers"] == ["bo"]


def test_a_devices_findings_are_used_where_it_sent_no_samples_and_that_is_said(host, tmp_path):
    samples = [f for f in walking_frames(130) if isinstance(f, Samples) and f.sample >= 5000]
    assert summary(host, capture(tmp_path / "card.bin", tracker_frames(100)))["as_device_s"] == 100
    logged(tracker_frames(300) + samples)
    assert "the device's own findings are used" in host("summary").err
    totals = summary(host)
    assert totals["recorded_s"] == pytest.approx(300, abs=2)
    assert totals["as_device_s"] == pytest.approx(270, abs=2)
    assert totals["steps"] == 598 and summary(host, "1") == totals


def test_both_kinds_of_timeline_stay_cached(host, monkeypatch):
    stored(pacing(20))
    first = summary(host), summary(host, "--as-device")
    assert (first[0]["as_device_s"], first[1]["as_device_s"]) == (0, 20)
    monkeypatch.delattr("ambler.storage.timelines.timeline_looking_ahead")
    monkeypatch.delattr("ambler.storage.timelines.timeline_of_samples")
    assert (summary(host), summary(host, "--as-device")) == first


def test_only_the_newest_samples_of_a_live_recording_are_worked_through_again(host, monkeypatch):
    monkeypatch.setattr("ambler.storage.timelines.cache._TOLERATED_GROWTH", 1.2)
    monkeypatch.setattr("ambler.storage.timelines.covering._LIVE_S", 3600)
    logged(walking_frames(100))
    summary(host)
    logged(walking_frames(110))
    starts_s, stream = [], Signals.stream

    def noting(self, recording, start_s):
        starts_s.append(start_s)
        return stream(self, recording, start_s)

    monkeypatch.setattr(Signals, "stream", noting)
    live = summary(host)
    monkeypatch.setattr("ambler.storage.timelines.covering._LIVE_S", 0)
    ended = summary(host)
    assert starts_s == [40, 0]
    assert (live["recorded_s"], live["recordings"]) == (ended["recorded_s"], 1)
    assert live["steps"] == pytest.approx(ended["steps"], abs=2)
