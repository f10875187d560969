"""The fall detector and the tracker as a whole, on synthetic motion and on real recordings."""

import re
import struct
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ambler
from ambler import locations
from ambler.bench import event_accuracy
from ambler.core.events import Kind, impacts
from ambler.core.tracker import Tracker
from ambler.learning.falls import fitting
from ambler.learning.falls.clips import clips_of
from ambler.learning.falls.copies import varied_impacts
from ambler_codegen import Network, Unit
from ambler_codegen.header import render_fall_header
from support.models import shipped, to_q12
from support.motions import a_fall, at_50_hz, pacing, resting, toppling

FALL_HEADER = (locations.firmware_project() / "firmware/lib/core/ambler_fall_network.h").read_text()


def kinds(*parts):
    found = ambler.events(at_50_hz(*parts), "shipped", cancellations=True)
    return [each.kind for each in found if each.kind != "step"]


@settings(derandomize=True, deadline=None, database=None, max_examples=25)
@given(st.lists(st.integers(0, 2000), max_size=8))
def test_the_size_of_the_batches_leaves_no_trace(cuts):
    accel = to_q12(np.vstack([pacing(20), a_fall(6), resting(8)]))

    def found(pieces):
        tracker = Tracker(shipped())
        return [row for each in pieces for row in tracker.push(each).events.tolist()]

    assert found(np.split(accel, sorted(cuts))) == found([accel])


def test_each_part_of_the_tracker_can_be_left_out_without_changing_the_others():
    accel = to_q12(np.vstack([pacing(20), a_fall(6)]))
    windows, events, _ = Tracker(shipped()).push(accel)
    falls_only = events[events["kind"] == Kind.FALL].tolist()
    assert len(falls_only) == 1 and len(events) > 30

    without_events = Tracker(shipped(), finds_events=False).push(accel)
    assert len(without_events.events) == 0
    assert np.array_equal(without_events.windows.smoothed, windows.smoothed)
    assert Tracker(shipped(), counts_steps=False).push(accel).events.tolist() == falls_only
    without_model = Tracker(None).push(accel)
    assert without_model.events.tolist() == falls_only
    assert len(without_model.windows.activity) == 0


def committed_fall_network():
    """The network that the text of the core's header holds."""
    table = re.search(r"AMBLER_FLASH = \{(.*?)\}", FALL_HEADER, re.DOTALL)[1]
    packed = bytes(int(byte) for byte in table.split(","))
    shift, votes = re.search(r"ambler_fall_weights, \d+, (\d+), (\d+)", FALL_HEADER).groups()
    inputs = impacts(to_q12(a_fall(6)))[1].shape[1]
    rows = struct.iter_unpack(f"<h{inputs}b2b", packed[:-4])
    hidden = tuple(Unit(row[0], row[1:-2], row[-2:]) for row in rows)
    return Network(hidden, struct.unpack("<2h", packed[-4:]), int(shift), int(votes))


def test_the_committed_fall_header_is_a_network_as_the_trainer_writes_them():
    network = committed_fall_network()
    assert (len(network.hidden), network.votes) == (fitting.UNITS, fitting.VOTES)
    assert render_fall_header(network) == FALL_HEADER


def test_the_committed_fall_header_finds_real_falls_and_is_the_one_compiled_in(datasets):
    """It was trained on these clips too, so this guards the header and is no accuracy."""
    network, alarmed = committed_fall_network(), Counter()
    for clip in clips_of(ambler.load("sisfall")[::7]):
        found = event_accuracy.kinds_in(clip, network)
        assert found == event_accuracy.kinds_in(clip, None)
        alarmed[clip.is_fall, Kind.FALL in found] += 1
    assert alarmed[True, True] > 8 * alarmed[True, False]
    assert alarmed[False, False] > 8 * alarmed[False, True]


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


def test_a_network_trained_on_one_set_finds_the_falls_of_another(datasets):
    taught = clips_of(ambler.load("umafall:waist"))
    network = fitting.fit(varied_impacts(taught))
    assert len(network.packed()) == len(committed_fall_network().packed())
    alarmed = Counter(
        (clip.is_fall, Kind.FALL in event_accuracy.kinds_in(clip, network))
        for clip in clips_of(ambler.load("sisfall")[::7])
    )
    assert alarmed[True, True] > 8 * alarmed[True, False]
    assert alarmed[False, False] > 8 * alarmed[False, True]
