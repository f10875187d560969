"""The step counter, on synthetic motion and on real recordings."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import ambler
from ambler.bench import step_accuracy
from ambler.bench.tables import describe
from ambler.core.steps import peaks
from ambler.core.tracker import Tracker
from ambler.learning.steps import traces
from ambler.signals.sampling import RATE_HZ
from ambler_codegen import Forest, Leaf, Network
from support.models import shipped, to_q12
from support.motions import at_50_hz, pacing, resting, walk_and_jog


def always(activity):
    """A model that is sure of one activity. The shipped one may doubt a synthetic walk."""
    answer = shipped().answers.index(activity)
    return replace(shipped(), forest=Forest(((Leaf(answer, 255, answer),),)), network=Network())


def step_times(source, model="shipped"):
    return np.array([e.time_s for e in ambler.events(source, model) if e.kind == "step"])


@pytest.mark.parametrize(
    ("steps_a_minute", "bounce_g"), [(60, 0.075), (80, 0.2), (110, 0.3), (170, 0.9)]
)
def test_each_step_is_found_at_its_time_any_way_up(steps_a_minute, bounce_g):
    walk = np.vstack([resting(5), pacing(60, steps_a_minute, bounce_g), resting(5)])
    turned = Rotation.random(random_state=steps_a_minute).apply(walk)
    times_s = step_times(at_50_hz(turned), always("walking"))
    peaks_s = 5 + (np.arange(steps_a_minute) + 0.25) * 60 / steps_a_minute
    assert abs(len(times_s) - steps_a_minute) <= 2
    assert np.median(abs(times_s[:, None] - peaks_s).min(axis=1)) < 0.12


def test_two_jolts_are_no_walk_and_ten_steps_are_one():
    def counted(steps):
        walk = at_50_hz(resting(10), pacing(steps * 60 / 110), resting(10))
        return len(step_times(walk, always("walking")))

    assert counted(2) == 0
    assert counted(10) == pytest.approx(10, abs=1)


def test_steps_are_reported_in_their_order_and_none_waits_over_ten_seconds():
    accel = to_q12(np.vstack([resting(3), pacing(20, 70, 0.1), resting(3), pacing(10)]))
    events = Tracker(always("walking")).push(accel).events
    assert len(events) > 35 and events["age"].max() <= 250
    assert (np.diff(events["reported"] - 2 * events["age"]) > 0).all()


def test_the_recogniser_silences_a_steady_rhythm_that_it_calls_biking():
    accel = to_q12(pacing(60))
    assert len(Tracker(always("walking")).push(accel).events) > 105
    assert len(Tracker(always("biking")).push(accel).events) < 10


def test_fitting_sees_the_peaks_that_the_tracker_counts():
    accel = to_q12(np.vstack([resting(3), pacing(10), resting(3), pacing(10)]))
    samples, rows = peaks(accel, np.full(len(accel), 255, np.uint8))
    events = Tracker(always("walking")).push(accel).events
    assert len(events) > 30
    assert set(events["reported"] - 2 * events["age"]) <= set(samples)
    assert np.count_nonzero(rows["interval"] == 0) == 2
    with pytest.raises(ValueError, match="values of stepping"):
        peaks(accel, np.zeros(3, np.uint8))


def test_a_walk_and_a_jog_are_counted_and_the_standing_after_them_is_not():
    times_s = step_times(walk_and_jog())
    assert 58 <= len(times_s) <= 74 and times_s.max() < 31.5


@pytest.mark.parametrize(
    ("name", "steps"), [("slow_walk", 41), ("faint_walk", 41), ("short_bouts", 36)]
)
def test_slow_faint_and_short_walks_are_counted(samples, name, steps):
    assert len(step_times(samples / "field" / f"{name}.csv")) == pytest.approx(steps, abs=4)


def test_real_walks_are_counted_and_timed_as_the_switches_in_the_shoes_have_them(datasets):
    """The counter was fitted to these wearers, so this guards the code and is no accuracy."""
    walks = [each for each in ambler.load("oxford_steps") if each.wearer == "oxford_steps/1"]
    for walk, true_s in zip(walks, traces.timed_steps()["oxford_steps/1"], strict=True):
        found_s = step_times(walk)
        assert len(found_s) == pytest.approx(len(true_s), rel=0.03), walk.name
        assert np.median(abs(found_s[:, None] - true_s).min(axis=1)) < 0.25, walk.name


def test_real_rides_and_busy_hands_give_few_steps_beside_their_walks(datasets):
    """The counter was fitted to these wearers, so this guards the code and is no accuracy."""
    everything = [
        trace
        for dataset, every in (("wisdm", 5), ("harth", 3))
        for recording, _ in traces.load(dataset, test=False)[::every]
        for trace in traces.traces_of(dataset, recording)
    ]
    rates = step_accuracy.false_rates(everything, shipped())
    assert rates["On a wrist, at a desk or a meal"]["false_an_hour"] < 100
    assert rates["Elsewhere, on a bicycle"]["false_an_hour"] < 400
    assert all(row["walking_an_hour"] > 4500 for row in rates.values())


def test_a_bump_on_the_road_gives_no_more_than_a_few_steps(samples):
    assert len(step_times(samples / "field" / "driving_wrist.csv")) <= 6


def synthetic_trace(*parts):
    accel = to_q12(np.vstack([accel for accel, _ in parts])).astype(np.float32)
    motion = np.concatenate([np.full(len(accel), kind, np.uint8) for accel, kind in parts])
    return traces.Trace("synthetic", "a", "leg", accel, motion, np.zeros(len(accel), np.bool_))


def test_the_benchmark_puts_each_step_down_to_the_motion_in_which_it_fell():
    walking, rest, ride = traces.Motion.WALKING, traces.Motion.REST, traces.Motion.BICYCLE
    trace = synthetic_trace(
        *((pacing(60), walking), (resting(10), rest), (pacing(4), walking), (resting(10), rest)),
        *((resting(4), walking), (resting(10), rest), (pacing(30), ride)),
    )
    model = always("walking")
    result = {
        "errors": {"A walk": step_accuracy.count_errors([([trace[: 60 * RATE_HZ]], 100)], model)},
        "rates": step_accuracy.false_rates([trace], model),
        "short_walks": step_accuracy.short_walks([trace], model),
    }
    assert result["errors"]["A walk"]["mean_percent"] == pytest.approx(10, abs=2)
    assert result["rates"]["Elsewhere, on a bicycle"]["false_an_hour"] == pytest.approx(
        6600, abs=300
    )
    assert result["rates"]["Elsewhere, at rest"]["false_an_hour"] < 300
    text = describe({"steps": result})
    assert "False steps an hour | At 12.5 Hz | Steps an hour walking" in text
    assert "in 1 of 2 walks" in text
