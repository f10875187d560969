"""Captures are read without a store, and give what importing them gives."""

import random
import sqlite3

import numpy as np
import pytest

from ambler import readers, sources
from ambler.errors import InputError
from ambler.frames import Activity
from ambler.readers import captures
from ambler.signals.recording import Span
from support.feeds import DEVICE, capture, counts_at, logged, session_frames


def test_shuffled_and_repeated_frames_stream_once_and_in_order_with_no_store(tmp_path, monkeypatch):
    monkeypatch.setattr(captures, "_FRAMES_A_BATCH", 40)
    monkeypatch.setattr(captures, "_IN_MEMORY_BYTES", 1000)
    monkeypatch.delattr(sqlite3, "connect")
    frames = session_frames(10) * 2 + session_frames(10, first=700)
    random.Random(0).shuffle(frames)

    chunks = list(sources.stream(capture(tmp_path / "walk.bin", frames)))

    numbers = np.r_[0:500, 700:1200]
    assert np.array_equal(np.concatenate([each.time for each in chunks]), numbers / 50)
    assert np.array_equal(np.vstack([e.accel for e in chunks]) * 4096, counts_at(numbers)[:, :3])


def test_devices_restarts_and_wraps_come_out_as_they_do_from_a_live_log(tmp_path):
    frames = [
        *session_frames(4),
        *session_frames(3, device=7, first=2**32 - 50),
        *session_frames(3, first=300),
        *session_frames(5, session=2),
        *session_frames(4, session=2, salt=1),
    ]
    logged(frames)
    stored = [sources.read(number) for number in "1234"]

    direct = sources.load(capture(tmp_path / "all.bin", frames))

    assert [each.name for each in direct] == [
        "3fa2c01b-1",
        "00000007-1",
        "3fa2c01b-2",
        "3fa2c01b-2-2",
    ]
    for ours, theirs in zip(direct, stored, strict=True):
        assert (ours.name, ours.longest_step_s, ours.mag) == (theirs.name, 0.03, None)
        for signal in ("time", "accel", "gyro"):
            assert np.array_equal(getattr(ours, signal), getattr(theirs, signal))


def test_a_scrap_before_a_reset_is_passed_over_but_two_sessions_are_not(tmp_path):
    later = session_frames(4, session=2)
    assert len(readers.read(capture(tmp_path / "a.bin", session_frames(1) + later))) == 200
    with pytest.raises(InputError, match="that is 2 recordings"):
        readers.read(capture(tmp_path / "b.bin", session_frames(3) + later))


def test_a_label_file_beside_a_capture_labels_it(tmp_path):
    (tmp_path / "walk.labels.csv").write_text("start,end,label\n1,3.5,Walk\n")
    recording = readers.read(capture(tmp_path / "walk.bin", session_frames(4)))
    assert recording.labels == (Span(1, 3.5, "walking"),)


def test_a_private_session_says_why_it_has_no_samples(tmp_path):
    with pytest.raises(InputError, match="private mode"):
        readers.read(capture(tmp_path / "private.bin", [Activity(DEVICE, 1, 0, 99, 5, 1, 200)]))
