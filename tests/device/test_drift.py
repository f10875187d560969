"""A card-only recording is timed by the Uno's clock, not by the sensor's."""

import json
from dataclasses import replace

import pytest

import ambler
from ambler.device import settings
from ambler.frames import Status, encode, read_frames
from ambler.simulator.card_image import copy_log, make_card_image
from ambler.storage.ingest.logger import Logger
from ambler.storage.store import Store
from support.device import configured, running_shield
from support.needs import tool

SECONDS, FAST = 100, 1.017


def card_log(folder, edits, error=FAST):
    tool("mcopy")
    card = make_card_image(folder / "card.img", 300_000)
    ppm = round((error - 1) * 1e6)
    options = {"eeprom": configured(edits), "card": card, "sensor_clock_error_ppm": ppm}
    with running_shield(2 * SECONDS, **options) as shield:
        shield.run(SECONDS + 0.6)
    return copy_log(card, folder / "AMBLER.LOG")


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    return card_log(tmp_path_factory.mktemp("drift"), {})


def rewritten(log, path, change):
    path.write_bytes(b"".join(map(encode, change(list(read_frames(log))))))
    return ambler.read(path)


def test_the_files_times_are_true(log):
    recording = ambler.read(log)
    assert recording.rate_hz == pytest.approx(50 * FAST, rel=0.001)
    assert recording.time[-1] == pytest.approx(SECONDS, abs=0.5)


@pytest.mark.parametrize("tracker", [False, True])
def test_a_dated_import_ends_on_time(host, tmp_path, tracker):
    log = card_log(tmp_path, settings.Wearing(tracker).edits(), 2 - FAST)
    assert host("import", log, "--start", "2024-05-01T10:00:00Z").status == 0
    with Store(None) as store:
        (entry,) = store.recordings.all()
        (anchor,) = store.recordings.anchors(entry.id)
    assert anchor.clock_ratio == pytest.approx(1 / (2 - FAST), abs=0.001)
    for source in log, entry.id:
        seconds = json.loads(host("summary", source, "--json").out)["seconds"]
        assert sum(seconds.values()) == pytest.approx(
            entry.duration_s * anchor.clock_ratio, abs=1.1
        )


def test_labels_timed_by_a_watch_land_on_the_right_samples(host, log, tmp_path):
    (tmp_path / "labels.csv").write_text("start,end,activity\n60,90,walking\n")
    outcome = host("import", log, "--labels", tmp_path / "labels.csv")
    assert "its sensor gained 2 s" in outcome.err
    with Store(None) as store:
        (span,) = store.labels.spans(store.recordings.all()[0].id)
    assert (span.start_s, span.end_s) == pytest.approx((60 * FAST, 90 * FAST), abs=0.1)


def test_the_rest_of_a_recording_that_was_briefly_logged_live_is_corrected(host, log):
    with Logger() as logger:
        logger.feed(b"".join(map(encode, list(read_frames(log))[:40])))
    host("import", log)
    with Store(None) as store:
        (entry,) = store.recordings.all()
        assert store.recordings.anchors(entry.id)[-1].clock_ratio == pytest.approx(
            1 / FAST, abs=0.001
        )


def test_lost_frames_are_not_taken_for_lost_time(log, tmp_path):
    recording = rewritten(log, tmp_path / "cut.bin", lambda frames: frames[:300] + frames[700:])
    assert recording.rate_hz == pytest.approx(50 * FAST, rel=0.002)


def test_an_earlier_firmwares_statuses_say_nothing_of_time(log, tmp_path):
    def as_released(frames):
        return [replace(f, punctual=False) if isinstance(f, Status) else f for f in frames]

    assert rewritten(log, tmp_path / "old.bin", as_released).rate_hz == pytest.approx(50, abs=1e-6)


def test_a_sensor_that_keeps_time_is_not_corrected(tmp_path):
    assert ambler.read(card_log(tmp_path, {}, 1)).rate_hz == pytest.approx(50, abs=1e-6)
