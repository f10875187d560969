import numpy as np
import pytest

from ambler.learning.evaluation.holdout import divide_own, score_held_out
from ambler.learning.training import data
from ambler.learning.training.data import gather
from ambler.model import SHIPPED, Model
from ambler.readers import ReadOptions
from ambler.signals.recording import Recording, Span
from ambler.signals.sampling import RATE_HZ
from ambler.signals.synthetic import synthetic_recording
from ambler.storage.store import Store
from support.stored import store_recording

HOUR_S = 3600
SITTING = Span(HOUR_S, HOUR_S + 30, "sitting")


def day(*bouts, labels=(SITTING,)):
    """A synthetic recording that is made of bouts, each an activity and its length in seconds."""
    cycle = synthetic_recording(0, seconds_each=120)
    each = {
        span.activity: cycle.accel[int(span.start_s) * RATE_HZ :][: 120 * RATE_HZ]
        for span in cycle.labels
    }
    accel = np.concatenate([np.resize(each[name], (s * RATE_HZ, 3)) for name, s in bouts])
    return Recording(np.arange(len(accel)) / RATE_HZ, accel, labels=labels, name="day")


def early_walk(seconds=2 * HOUR_S, labels=(SITTING,)):
    """Walking from 300 to 420 s, and sitting before and after."""
    return day(("sitting", 300), ("walking", 120), ("sitting", seconds - 420), labels=labels)


def gathered(recording):
    """Stores a recording, and returns what training reads of it."""
    with Store() as store:
        store_recording(store, recording)
    return gather([], None, None, with_labels=True).own[-1]


def seconds_within(recording, start_s, end_s):
    return np.diff(np.searchsorted(recording.time, [start_s, end_s]))[0] / RATE_HZ


def test_what_is_read_does_not_grow_with_the_recording():
    whole = early_walk()
    read, from_longer = gathered(whole), gathered(early_walk(4 * HOUR_S))

    assert np.array_equal(read.time, from_longer.time) and len(read) < 180 * RATE_HZ
    assert read.labels == (SITTING,) and seconds_within(read, HOUR_S - 30, HOUR_S + 30) == 60
    assert np.array_equal(read.accel, whole.accel[np.rint(read.time * RATE_HZ).astype(int)])


def test_walking_an_hour_before_a_label_still_teaches_the_upright():
    def answers(recording):
        return set(score_held_out(divide_own([recording])[1], Model.load(SHIPPED)).predicted)

    whole = early_walk()
    assert answers(gathered(whole)) == answers(whole) != {"stationary"}
    assert answers(gathered(day(("sitting", 2 * HOUR_S)))) == {"stationary"}


def test_each_label_gets_the_last_walking_before_it():
    labels = (Span(1500, 1530, "sitting"), Span(3000, 3030, "sitting"))
    walk, rest = ("walking", 100), ("sitting", 900)
    read = gathered(day(walk, rest, walk, rest, walk, rest, rest, labels=labels))

    walks_s = [seconds_within(read, start_s + 5, start_s + 100) for start_s in (0, 1000, 2000)]
    assert walks_s == pytest.approx([0, 60, 60], abs=5)


def test_short_labels_get_less_context_so_that_many_fit_in_memory():
    labels = [Span(start_s, start_s + 4, "sitting") for start_s in range(190, 2000, 200)]
    read = gathered(day(*[("walking", 100), ("sitting", 100)] * 10, labels=labels))
    assert 10 * 20 < len(read) / RATE_HZ < 10 * 40


def test_a_short_recording_is_read_whole():
    whole = early_walk(600, labels=(Span(100, 110, "sitting"),))
    assert np.array_equal(gathered(whole).accel, whole.accel)


def test_a_label_in_a_gap_leaves_a_recording_that_can_be_divided():
    still = np.tile([0, 0, 1.0], (200, 1))
    time = np.concatenate([np.arange(100), 10**9 + np.arange(100)]) / RATE_HZ
    read = gathered(Recording(time, still, labels=(Span(10**7, 10**7 + 30, "lying"),), name="gap"))
    _, [test], _ = divide_own([read])
    assert not len(score_held_out([test], Model.load(SHIPPED)))


def test_a_recording_or_large_file_that_is_named_is_read_in_the_same_way(tmp_path, monkeypatch):
    monkeypatch.setattr(data, "LARGE_FILE_BYTES", 1000)
    whole = early_walk(900, labels=(Span(800, 830, "sitting"),))
    expected = gathered(whole)
    table = np.column_stack([whole.time, whole.accel])
    np.savetxt(tmp_path / "long.csv", table, "%.4f", ",", header="time,ax,ay,az", comments="")
    (tmp_path / "times.csv").write_text("start,end,label\n800,830,lying\n")
    options = ReadOptions(labels=tmp_path / "times.csv", wearer="ann")

    named = gather(["day", tmp_path / "long.csv"], options, None, with_labels=False).own

    assert len(named) == 2 and len(expected) < len(whole) / 4
    for each in named:
        assert (each.labels, each.wearer) == ((Span(800, 830, "lying"),), "ann")
        assert np.array_equal(each.time, expected.time)
