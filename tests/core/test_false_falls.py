"""What the fall detector must not take for a fall, and the falls that it must still find."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import ambler
from ambler.bench.event_accuracy import kinds_in
from ambler.core.events import Kind
from ambler.core.tracker import Tracker
from ambler.learning.falls.clips import clips_of
from support.models import to_q12
from support.motions import a_fall, pacing, resting


def alarms(*parts):
    accel_g = np.vstack(parts).clip(-7.99, 7.99)
    return int((Tracker(None).push(to_q12(accel_g)).events["kind"] == Kind.FALL).sum())


def in_the_air(height_m, rng):
    """A synthetic free fall, in which the device's spin pulls by up to 0.35 g."""
    pull = Rotation.random(random_state=rng).apply([0, 0, rng.uniform(0, 0.35)])
    return resting(np.sqrt(2 * height_m / 9.81), pull, seed=rng)


def landing(rng):
    """A synthetic impact and up to two bounces, and then rest on any side."""
    parts, size_g = [], rng.uniform(5, 12)
    for _ in range(rng.integers(1, 4)):
        blow = Rotation.random(random_state=rng).apply([0, 0, size_g])
        parts += [np.outer([0.5, 1, 0.3], blow), np.zeros((rng.integers(2, 7), 3))]
        size_g /= 2
    side = Rotation.random(random_state=rng).apply([0, 0, 1])
    return np.vstack([*parts, resting(8, side, seed=rng)])


def test_a_dropped_device_is_no_fall_though_its_landing_alone_often_is():
    rng = np.random.default_rng(0)
    dropped = knocked = 0
    for number in range(100):
        before = pacing(rng.uniform(4, 8)) if number % 2 else resting(rng.uniform(4, 8))
        after = landing(rng)
        dropped += alarms(before, in_the_air(rng.uniform(0.5, 2), rng), after)
        knocked += alarms(before, in_the_air(0.1, rng), after)
    assert dropped == 0
    assert knocked > 30


def test_the_dropped_device_from_the_field_is_no_fall(samples):
    found = ambler.events(ambler.read(samples / "field/dropped_device.csv"), "shipped")
    assert {each.kind for each in found} == {"step"}


def test_a_fall_soon_after_a_drop_is_found():
    rng = np.random.default_rng(0)
    assert alarms(pacing(6), in_the_air(1, rng), landing(rng), a_fall(6)) == 1


def test_a_hard_fall_is_found_after_a_long_rest():
    assert alarms(a_fall(6, before_s=600)) == 1


@pytest.fixture(scope="module")
def wrist_falls(datasets):
    clips = ambler.load("weda_fall")
    return [each.accel for each in clips if each.labels[0].activity.startswith("fall:")][::5]


def caught_after(lead_in, falls):
    """The share of real falls that is caught behind synthetic motion, whose up is the z axis."""
    turns = [Rotation.align_vectors([each[0]], [[0, 0, 1]])[0] for each in falls]
    pairs = zip(turns, falls, strict=True)
    return np.mean([alarms(turn.apply(lead_in), fall) > 0 for turn, fall in pairs])


def test_a_rest_raises_the_bar_until_a_walk_and_a_pause_does_not(wrist_falls):
    usual = caught_after(resting(2), wrist_falls)
    assert usual > 0.9
    assert caught_after(resting(12), wrist_falls) == pytest.approx(usual, abs=0.03)
    assert 0.5 < caught_after(resting(120), wrist_falls) < usual - 0.08
    walked = np.vstack([resting(120), pacing(45, bounce_g=0.5)])
    assert caught_after(walked, wrist_falls) >= usual - 0.03


def test_a_rest_counts_the_same_on_a_flat_sensor_and_a_noisy_one(wrist_falls):
    flat = np.tile([0.0, 0, 1], (6000, 1))
    noisy = np.random.default_rng(0).normal(flat, 0.03)
    assert caught_after(noisy, wrist_falls) == pytest.approx(
        caught_after(flat, wrist_falls), abs=0.05
    )


def test_real_nights_are_quiet(datasets):
    """The network was fitted to most of these sleepers, so this guards it and is no accuracy."""
    nights = [clip for clip in clips_of(ambler.load("ichi14")[:6]) if not clip.is_test]
    assert sum(clip.hours for clip in nights) > 25
    assert sum(kinds_in(clip).count(Kind.FALL) for clip in nights) <= 2
