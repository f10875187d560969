"""The step counter and the fall detector, on synthetic motion and on real recordings."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import ambler
from ambler.bench import event_accuracy, step_accuracy
from ambler.core.events import EventFinder, Kind
from ambler.core.recogniser import Recogniser
from ambler.learning import falls
from ambler_codegen.header import render_fall_header
from support.models import shipped, to_q12
from support.motions import a_fall, at_50_hz, pacing, resting, toppling


def kinds(*parts):
    found = ambler.events(at_50_hz(*parts), "shipped", cancellations=True)
    return [each.kind for each in found if each.kind != "step"]


@pytest.mark.parametrize(("steps_a_minute", "bounce_g"), [(80, 0.2), (110, 0.3), (170, 0.9)])
def test_each_step_is_found_at_its_time_any_way_up(steps_a_minute, bounce_g):
    walk = np.vstack([resting(5), pacing(60, steps_a_minute, bounce_g), resting(5)])
    turned = Rotation.random(random_state=steps_a_minute).apply(walk)
    times_s = np.array([each.time_s for each in ambler.events(at_50_hz(turned), "shipped")])
    peaks_s = 5 + (np.arange(steps_a_minute) + 0.25) * 60 / steps_a_minute
    assert abs(len(times_s) - steps_a_minute) <= 2
    assert np.median(abs(times_s[:, None] - peaks_s).min(axis=1)) < 0.12


def test_a_few_jolts_are_no_walk():
    assert ambler.events(at_50_hz(resting(10), pacing(1.6), resting(10)), "shipped") == []


def test_the_recogniser_decides_whether_a_rhythm_is_gait():
    accel = to_q12(pacing(40))
    windows = Recogniser(shipped()).push(accel)
    assert len(EventFinder().push(accel, windows)) > 65
    windows.stepping[:] = 0
    assert len(EventFinder().push(accel, windows)) == 0


@settings(derandomize=True, deadline=None, database=None, max_examples=25)
@given(st.lists(st.integers(0, 2000), max_size=8))
def test_the_size_of_the_batches_leaves_no_trace(cuts):
    accel = to_q12(np.vstack([pacing(20), a_fall(6), resting(8)]))

    def found(pieces):
        recogniser, finder = Recogniser(shipped()), EventFinder()
        return [row for each in pieces for row in finder.push(each, recogniser.push(each)).tolist()]

    assert found(np.split(accel, sorted(cuts))) == found([accel])


def test_a_fall_is_timed_at_its_impact_and_reported_within_four_seconds():
    [(time_s, kind)] = ambler.events(at_50_hz(a_fall(3.6)), "shipped")
    assert (kind, time_s) == ("fall", pytest.approx(6.6, abs=0.45))


def test_lying_down_gently_and_jumping_are_no_falls():
    angle = np.linspace(0, np.pi / 2, 150)
    gently = np.column_stack([np.sin(angle), 0 * angle, np.cos(angle)])
    jump = np.linalg.norm(toppling(), axis=1, keepdims=True) * [0, 0, 1]
    assert kinds(resting(6), jump, resting(6), gently, resting(6, (1, 0, 0))) == []


def test_standing_up_or_walking_off_cancels_the_alarm_and_staying_down_does_not():
    assert kinds(a_fall(60)) == ["fall"]
    assert kinds(a_fall(8), resting(4)) == ["fall", "got_up"]
    assert kinds(a_fall(8), pacing(15)[:, [2, 0, 1]]) == ["fall", "got_up"]


def test_a_second_fall_soon_after_the_first_is_found():
    assert kinds(a_fall(8), a_fall(8, before_s=8)) == ["fall", "got_up", "fall"]


def test_nothing_is_judged_across_a_gap():
    accel, time = a_fall(8), np.arange(750) / 50
    assert ambler.events(ambler.Recording(time + 60 * (time > 7), accel), "shipped") == []


def test_real_walks_are_counted_and_timed_as_the_switches_in_the_shoes_have_them(datasets):
    """The shipped model has seen these wearers, so this guards the code and is no accuracy."""
    walks = [w for w in ambler.load("oxford_steps") if w.wearer in step_accuracy.TIMED_WEARERS]
    for walk, true_s in zip(walks, step_accuracy.true_steps(), strict=True):
        found_s = step_accuracy.steps_in(walk, shipped())
        assert len(found_s) == pytest.approx(len(true_s), rel=0.03), walk.name
        assert np.median(abs(found_s[:, None] - true_s).min(axis=1)) < 0.25, walk.name


def test_real_biking_and_busy_hands_give_few_steps(datasets):
    recordings = [*ambler.load("dsads:chest"), *ambler.load("wisdm:wrist")]
    steps, seconds = Counter(), Counter()
    for each in recordings:
        if (name := each.labels[0].activity) in ("biking", "other:typing", "other:teeth"):
            steps[name] += len(step_accuracy.steps_in(each, shipped()))
            seconds[name] += each.duration_s
    assert len(seconds) == 3
    assert all(3600 * steps[name] / seconds[name] < 150 for name in seconds), steps


def test_a_network_trained_on_one_set_finds_the_falls_of_another(datasets):
    taught = falls.clips_of(ambler.load("umafall:waist"))
    network = falls.fit(falls.varied_impacts(taught))
    assert f"ambler_fall_weights[{len(network.packed())}]" in render_fall_header(network)
    alarmed = Counter(
        (clip.is_fall, Kind.FALL in event_accuracy.kinds_in(clip, network))
        for clip in falls.clips_of(ambler.load("sisfall")[::7])
    )
    assert alarmed[True, True] > 8 * alarmed[True, False]
    assert alarmed[False, False] > 8 * alarmed[False, True]
