from types import SimpleNamespace

import numpy as np
import pytest

from ambler.analysis.prediction import predict
from ambler.dashboard.watching.replay import Replay
from ambler.dashboard.watching.snapshot import Position
from ambler.model import find_model
from ambler.signals.synthetic import synthetic_recording
from support.gestures import gesture_model, performed

RECORDING = synthetic_recording(1, 3)


@pytest.fixture
def clock():
    return SimpleNamespace(now_s=0.0)


@pytest.fixture
def replay(clock):
    return Replay(RECORDING, find_model(), lambda: clock.now_s)


def test_a_watcher_gets_every_sample_once_and_in_order_round_after_round(replay, clock):
    position, times, accel = Position("", -1), [], []
    for clock.now_s in np.arange(0.1, 30, 0.37):
        snapshot = replay.snapshot(position)
        times += snapshot.time.round(4).tolist()
        accel += snapshot.accel.tolist()
        position = Position(snapshot.stream, times[-1])
    assert np.allclose(np.diff(times), 0.02) and times[-1] > 29
    assert np.allclose(accel, np.resize(RECORDING.accel, (len(accel), 3)), atol=1 / 4096)


def test_an_answer_is_given_only_once_its_window_has_played(replay, clock):
    clock.now_s = 1.9
    assert replay.snapshot(Position("", -1)).prediction is None
    for window in predict(RECORDING)[:-1]:
        clock.now_s = window.end_s + 0.5
        assert replay.snapshot(Position("", -1)).prediction == (window.activity, window.confidence)


def test_a_gesture_is_shown_from_its_end_until_the_next(clock):
    made = performed(["left", "up"], seed=1)
    replay = Replay(made, gesture_model(), lambda: clock.now_s)
    assert replay.snapshot(Position("", -1)).gesture is None
    for label in made.labels:
        clock.now_s = label.end_s + 2
        gesture = replay.snapshot(Position("", -1)).gesture
        assert f"gesture:{gesture.name}" == label.activity
        assert gesture.ago_s == pytest.approx(2, abs=0.5)
