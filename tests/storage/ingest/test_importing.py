import json
import shutil

import numpy as np
import pytest

from ambler import locations, readers, sources
from ambler.analysis.prediction import predict
from ambler.frames import Samples
from ambler.learning.training.data import gather
from ambler.signals.recording import Span
from ambler.storage.store import Label, Store
from support.feeds import capture, logged, session_frames, stored_samples


def imported(host, *arguments):
    outcome = host("import", *arguments, "--json")
    assert outcome.status == 0, outcome.err
    return json.loads(outcome.out)


def dump():
    with Store() as store, store.database.reading() as sql:
        return list(sql.iterdump())


@pytest.mark.parametrize("name", ["other-x-io.csv", "other-iphone-sensor-data.csv", "phyphox.zip"])
def test_an_export_is_stored_at_its_own_rate_and_predicts_the_same(host, samples, name):
    original = readers.read(samples / name)
    assert imported(host, samples / name)["samples"] == len(original)
    stored = sources.read("1")
    assert np.allclose(stored.time, original.time, rtol=0, atol=1e-9)
    assert np.array_equal(stored.accel, original.accel)
    assert np.array_equal(stored.gyro, original.gyro)
    assert host("predict", original.name).out == host("predict", samples / name).out


def test_importing_twice_stores_once_under_any_name(host, clean, tmp_path):
    copy = shutil.copy(clean / "clean.csv", tmp_path / "copy.csv")
    assert imported(host, clean / "clean.csv", copy)["new_samples"] == 2000
    before = dump()
    again = imported(host, copy)
    assert (again["samples"], again["new_samples"], again["lost"]) == (2000, 0, 0)
    assert dump() == before


def test_a_failed_import_leaves_the_store_as_it_was(host, samples):
    files = samples / "clean.csv", samples / "refuse-no-gravity.csv"
    assert host("import", *files).status == 2
    assert not locations.workspace().exists()
    imported(host, samples / "phyphox.zip")
    before = dump()
    assert "gravity" in host("import", *files).err
    assert host("import", files[0], "--name", "x" * 999).status == 2
    assert dump() == before


def test_importing_again_keeps_edited_labels_unless_told_otherwise(host, clean, tmp_path):
    path = shutil.copy(clean / "clean.csv", tmp_path / "walk.csv")
    sheet = shutil.copy(clean / "labels.csv", tmp_path / "walk.labels.csv")
    imported(host, path)
    host("label", "walk", "0", "20", "upstairs")
    assert "were kept" in host("import", path).err
    assert sources.read("walk").labels[0] == Span(0, 20, "upstairs")
    imported(host, path, "--labels", sheet)
    assert sources.read("walk").labels == readers.read(path).labels


def test_each_wearer_in_a_file_gets_a_recording(host, tmp_path):
    rows = [
        f"{n / 50},{np.sin(n) / 9:.3f},0.01,1,{'ab'[n // 200]},{('walk', 'sit')[n // 300]}"
        for n in range(400)
    ]
    path = tmp_path / "study.csv"
    path.write_text("\n".join(["time,ax,ay,az,subject,label", *rows]))
    imported(host, path)
    for number, expected in enumerate(readers.read_all(path), 1):
        stored = sources.read(str(number))
        assert (stored.name, stored.wearer, len(stored)) == (expected.name, expected.wearer, 200)
        assert stored.labels == expected.labels


def test_a_capture_fills_the_gaps_of_a_live_log_without_moving_its_time(host, tmp_path):
    frames = session_frames(30)
    assert logged(frames[55:100] + frames[120:200]).lost == 90
    with Store() as store:
        before = store.recordings.get(1)
    result = imported(host, capture(tmp_path / "all.bin", frames))

    assert (result["new_samples"], result["lost"]) == (1500 - before.samples, 0)
    with Store() as store:
        [after] = store.recordings.all()
        assert after.samples == 1500 and len(store.events.activities(1)) == 29
        assert after.start_utc + before.first_us / 1e6 == pytest.approx(before.start_utc, abs=1e-5)


def test_no_window_spans_even_one_lost_frame(host, tmp_path):
    frames = [each for each in session_frames(20) if each.sample != 500]
    path = capture(tmp_path / "gap.bin", frames)
    result = imported(host, path)
    assert (result["samples"], result["lost"], result["gaps"]) == (995, 5, 1)
    for source in ("1", path):
        windows = predict(source)
        assert len(windows) == 17
        assert all(each.end_s <= 10 or each.start_s >= 10.09 for each in windows)


def test_a_session_number_used_again_is_another_recording(host, tmp_path):
    first, second = session_frames(5), session_frames(8, salt=7)
    assert imported(host, capture(tmp_path / "both.bin", first + second))["new_samples"] == 650
    assert logged(second).new_samples == logged(first).new_samples == 0
    assert logged(session_frames(3, salt=9)).recordings == (3,)
    assert "2 recordings" in host("predict", tmp_path / "both.bin").err


def test_samples_run_on_in_order_when_the_counters_wrap(host, tmp_path):
    frames = session_frames(10, first=2**32 - 251)
    logged(frames[:30])
    logged(frames[70:])
    imported(host, capture(tmp_path / "wrap.bin", frames[60:70]))
    imported(host, capture(tmp_path / "wrap.bin", frames))
    assert np.allclose(sources.read("1").time, np.arange(500) / 50)
    assert stored_samples() == 500


def test_a_capture_with_nothing_in_it_is_refused(host, tmp_path):
    path = tmp_path / "AMBLER.LOG"
    path.write_bytes(b"Ambler card log 1\n".ljust(4096, b"\0"))
    outcome = host("import", tmp_path)
    assert outcome.status == 2 and "holds no samples" in outcome.err


def test_captures_and_stored_recordings_serve_as_files_and_sources(host, tmp_path):
    frames = [each for each in session_frames(6) if isinstance(each, Samples)]
    path = capture(tmp_path / "walk.bin", session_frames(0.2, session=9) + frames)
    [loaded] = sources.load(path, readers.ReadOptions(activity="Walk", wearer="a"))
    assert (len(loaded), loaded.labels, loaded.wearer) == (300, (Span(0, 6, "walking"),), "a")
    assert stored_samples() == 0
    elsewhere = "--workspace", tmp_path / "elsewhere"
    imported(host, path, *elsewhere)
    orientation = host("orient", "2", *elsewhere).out
    assert orientation == host("orient", path).out and len(orientation.splitlines()) == 301


def test_only_accepted_labels_are_offered_to_training():
    for session in (1, 2, 3):
        logged(session_frames(5, session=session), label="rowing" if session == 1 else None)
    with Store() as store:
        store.labels.replace(2, [Label(0, 5, "walking", "proposed")], 0)

    assert [each.labels for each in gather([], None, None, with_labels=True).own] == [
        (Span(0, 5, "rowing"),)
    ]
