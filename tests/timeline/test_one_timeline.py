"""Every view of a recording reads one timeline. The motion here is synthetic."""

import numpy as np
import pytest

import ambler
from ambler.model import find_model
from ambler.signals.sampling import device_blocks, stretches
from ambler.storage.store import Store
from ambler.storage.timelines import stored_timeline
from ambler.timeline.cadence import cadence, current_cadence
from ambler.timeline.recording import timeline_of_samples
from support.feeds import logged, session_frames
from support.motions import a_fall, at_50_hz, pacing, resting
from support.stored import store_recording


def test_a_cached_timeline_has_the_rows_of_predict_and_events():
    recording = at_50_hz(pacing(20), a_fall(8), resting(5))
    with Store() as store:
        entry = store.recordings.get(store_recording(store, recording))
        stored_timeline(store, entry, find_model())
        cached = stored_timeline(store, entry, find_model())
    said = cached.predictions
    rows = zip(said.start_s, said.end_s, said.activity, said.confidence, strict=True)
    assert list(rows) == ambler.predict(recording)
    events = ambler.events(recording, cancellations=True)
    assert cached.events.time_s.round(3).tolist() == [each.time_s for each in events]


def test_a_timeline_that_another_build_of_the_core_cached_is_computed_again(monkeypatch):
    def steps_found():
        return len(stored_timeline(store, entry, find_model()).events)

    with Store() as store:
        entry = store.recordings.get(store_recording(store, at_50_hz(pacing(20))))
        counted = steps_found()
        stepless = timeline_of_samples([at_50_hz(resting(20))], find_model())
        monkeypatch.setattr("ambler.storage.timelines.timeline_of_samples", lambda *_: stepless)
        assert steps_found() == counted > 0
        monkeypatch.setattr("ambler.timeline.fingerprint.tracker_fingerprint", lambda: 0)
        assert steps_found() == 0


def test_only_a_drawing_may_lag_behind_a_growing_recording_and_only_a_little():
    def seconds_shown(logged_s, may_lag):
        logged(session_frames(logged_s))
        with Store() as store:
            [entry] = store.recordings.all()
            return stored_timeline(store, entry, find_model(), may_lag=may_lag).extent_s[1]

    assert seconds_shown(100, may_lag=True) == 100
    assert seconds_shown(101, may_lag=True) == 100
    assert seconds_shown(101, may_lag=False) == 101
    assert seconds_shown(110, may_lag=True) == 110


def test_a_pause_is_no_part_of_the_cadence():
    assert cadence(np.array([0.5, 0.5, 30, 0.5])) == 120
    assert cadence(np.array([30.0])) is None
    steps_s = np.arange(0, 10, 0.5)
    assert current_cadence(steps_s, now_s=10) == 120
    assert current_cadence(steps_s, now_s=14) == 0


@pytest.mark.parametrize(("most_blocks", "lengths"), [(9, [7000, 1000]), (2, [6000, 1000, 1000])])
def test_stretches_end_at_gaps_and_lose_no_sample(most_blocks, lengths):
    time = np.arange(8000) / 50
    time[7000:] += 10
    found = list(stretches(device_blocks([ambler.Recording(time, pacing(160))]), most_blocks))
    assert [len(each.accel_q12) for each in found] == lengths
    assert np.allclose(np.concatenate([each.time for each in found]), time)
    assert [each.after_gap for each in found] == [False] * (len(lengths) - 1) + [True]
