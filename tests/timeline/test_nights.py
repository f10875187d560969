"""Wear and sleep, on synthetic days and on real nights."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import ambler
from ambler.bench.sleep_accuracy import ambler_scores
from ambler.learning.sleep.fitting import fit
from ambler.learning.sleep.records import Record
from ambler.model import find_model
from ambler.timeline.epochs import Epochs
from ambler.timeline.nights import with_wear_and_sleep
from ambler.timeline.recording import EventTable, Predictions, Timeline
from ambler.timeline.sleep import shipped_weights

MODEL = find_model("shipped")


def part(seconds, tilt_degrees=0, spread_g=0.005, name="sitting", sway_g=0.0):
    rng = np.random.default_rng(seconds)
    pose = Rotation.from_euler("xz", [tilt_degrees, 40], degrees=True).apply([0, 0, 1])
    gravity = pose + rng.normal(0, spread_g / 12.5**0.5, (seconds, 3))
    gravity[:, 0] += sway_g * np.sin(np.arange(seconds) * np.pi / 2)
    return Epochs(gravity, np.full((seconds, 3), spread_g)), [name] * seconds


def walk():
    return part(40, 90, 0.2, "walking")


def night(turns=12):
    """A turn every half hour, which the model mistakes for biking."""
    poses = [[part(5, 0, 0.2, "biking"), part(1795, 80 * (n % 3))] for n in range(turns)]
    return [each for pair in poses for each in pair]


def day(*parts, gap_at=None):
    names = [name for _, names in parts for name in names]
    end_s = np.arange(len(names)) + 2.0
    if gap_at:
        end_s[gap_at:] += 600
    predictions = Predictions.from_names(end_s, names, [200] * len(names))
    extent_s = np.array([0, end_s.max(initial=0)])
    timeline = Timeline(extent_s, predictions, predictions.spans(), EventTable.merged([]))
    return with_wear_and_sleep(timeline, Epochs.joined([epochs for epochs, _ in parts]), MODEL)


def minutes(timeline, name):
    return np.diff(timeline.spans.edges_s[timeline.spans.activity == name]).sum() / 60


@pytest.mark.parametrize("noise_g", [0, 0.003, 0.02])
@pytest.mark.parametrize("hours", [1, 8, 72])
def test_a_bumped_table_is_not_worn_and_never_sleep(hours, noise_g):
    hour = [part(1800, 0, noise_g), part(2, 0, 0.2), part(1798, 0, noise_g)]
    timeline = day(walk(), *hour * hours, walk())
    assert minutes(timeline, "not worn") == pytest.approx(60 * hours, abs=1)
    assert not len(timeline.sleep.periods_s)


@pytest.mark.parametrize("seconds", [0, 1, 31, 2400])
def test_a_short_stillness_keeps_its_name(seconds):
    assert day(part(seconds)).predictions.activity.tolist() == ["sitting"] * seconds


def test_hours_of_breathing_in_one_posture_are_worn_and_awake():
    timeline = day(part(4 * 3600, sway_g=0.01))
    assert timeline.spans.activity.tolist() == ["sitting"]
    assert not len(timeline.sleep.periods_s)


def test_a_night_beside_a_table_is_told_from_it():
    timeline = day(part(8 * 3600, 40), *night(), walk())
    assert minutes(timeline, "not worn") == pytest.approx(480, abs=1)
    assert minutes(timeline, "lying") == pytest.approx(360, abs=2)
    assert timeline.sleep.periods_s / 3600 == pytest.approx(np.array([[8, 14]]), abs=0.4)


def test_a_walk_in_the_night_stays_a_walk_and_turning_over_is_lying():
    timeline = day(*night(6), walk(), part(90, 90, name="standing"), walk(), *night(6))
    assert minutes(timeline, "walking") == pytest.approx(80 / 60)
    assert minutes(timeline, "standing") == pytest.approx(1.5)
    assert minutes(timeline, "biking") == 0
    assert len(timeline.sleep.periods_s) == 1


def test_an_evening_of_quiet_sitting_is_no_part_of_the_night():
    timeline = day(*[part(358, 40, sway_g=0.01), part(2, 40, 0.1)] * 20, walk(), *night())
    assert minutes(timeline, "sitting") == pytest.approx(120, abs=1)
    assert timeline.sleep.periods_s[0, 0] > 7200


def restless(seconds, tilt_degrees):
    """A sleeper who twitches for 4 s in every minute, but for one calm of six minutes."""
    minute = [part(4, tilt_degrees, 0.1), part(56, tilt_degrees)]
    return [*minute * (seconds // 60 - 6), part(360, tilt_degrees)]


def test_a_night_with_a_twitch_every_minute_is_still_a_night():
    timeline = day(walk(), *[each for n in range(7) for each in restless(3600, 80 * (n % 2))])
    assert minutes(timeline, "lying") == pytest.approx(420, abs=2)
    assert np.diff(timeline.sleep.asleep_s).sum() > 3.5 * 3600


def test_two_fidgety_hours_on_a_sofa_are_not_a_night():
    timeline = day(walk(), *[each for n in range(5) for each in restless(1800, 80 * (n % 2))])
    assert minutes(timeline, "lying") == 0


def test_a_gap_in_the_night_is_not_asleep():
    sleep = day(*night(), gap_at=10_000).sleep
    assert len(sleep.periods_s) == 1
    assert not ((sleep.asleep_s[:, 0] < 10_300) & (sleep.asleep_s[:, 1] > 10_300)).any()


def test_the_field_sample_has_65_minutes_not_worn(samples):
    record = Record.of(ambler.read(samples / "field" / "not_worn.csv.gz"), MODEL)
    timeline = with_wear_and_sleep(record.timeline, record.epochs, MODEL)
    assert minutes(timeline, "not worn") == pytest.approx(65, abs=0.5)


def test_a_real_night_is_lying_any_way_up_and_with_refitted_weights(datasets):
    first, second = ambler.load("ichi14")[:2]
    turned = replace(second, accel=Rotation.from_rotvec([1, 2, 0.5]).apply(second.accel))
    upright = ambler_scores(Record.of(second, MODEL), MODEL, shipped_weights())
    record = Record.of(turned, MODEL)
    assert ambler_scores(record, MODEL, shipped_weights()) == pytest.approx(upright, abs=3)
    assert upright["lying_percent"] > 90
    assert upright["unworn_percent"] < 3
    assert ambler_scores(record, MODEL, fit([Record.of(first, MODEL)]))["lying_percent"] > 50
