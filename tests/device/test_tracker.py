"""Steps, falls, cues and tracker mode in the real firmware on the virtual shield."""

import json
from contextlib import contextmanager

import numpy as np
import pytest

import ambler
from ambler.core.events import Kind
from ambler.device import settings
from ambler.device.diagnosis import examine
from ambler.device.settings import Wearing
from ambler.frames import Activity, Mark, Samples, Tally, decode, read_frames
from ambler.simulator.card_image import copy_log, make_card_image
from ambler.simulator.motion import motion_rows
from ambler.simulator.shield import Shield
from support.device import (
    configured,
    connection_to,
    felt,
    last_status,
    of_kind,
    running_shield,
    shipped_image,
)
from support.motions import a_fall, at_50_hz, pacing, resting

SEATED = (0.9, 0, 0.43)
ONE_SHORT, THREE_SHORT, TWO_LONG = [2], [1, 1, 1], [4, 4]
FIVE_QUICK, FALL = [1] * 5, [9, 1, 1]


def wearing(*parts, edits=None, flags=(), **options):
    shield = Shield(shipped_image(*flags).hex, eeprom=configured(edits or {}), **options)
    shield.play(motion_rows(np.vstack(parts), (1, 2, 3), (15, 30, -45)))
    return shield


def totals(frames):
    return of_kind(Tally, frames)[-1].totals


def test_the_device_and_the_host_find_the_same_in_a_real_fall_and_a_real_walk(datasets, tmp_path):
    clips = ambler.load("sisfall")[:160]
    walk = next(each for each in clips if each.labels[0].activity == "walking")
    fall = next(each for each in clips if each.labels[0].activity.startswith("fall:"))
    recording = at_50_hz(walk.accel[:1000], fall.accel)

    result = ambler.simulate(recording, "shipped", tmp_path / "capture.bin")

    assert result.passed
    assert result.falls == 1 and result.steps > 25
    assert ambler.events(tmp_path / "capture.bin") == ambler.events(recording)


@pytest.mark.parametrize(
    "mode", [settings.private_mode(True), Wearing(tracker=True).edits()], ids=["private", "tracker"]
)
def test_without_samples_steps_and_falls_still_go_by_all_three_routes(mode, tmp_path):
    card = make_card_image(tmp_path / "card.img", 1_000_000)
    edits = mode | settings.network("net", "") | settings.destination("192.0.2.7:5005")
    motion = pacing(15), a_fall(8)
    with wearing(*motion, edits=edits, card=card) as shield:
        by_serial = decode(shield.run(29))
        by_wifi = decode(b"".join(each.data for each in shield.datagrams))
    by_card = list(read_frames(copy_log(card, tmp_path / "log")))
    steps = sum(each.kind == "step" for each in ambler.events(at_50_hz(*motion), "shipped"))
    for frames in (by_serial, by_wifi, by_card):
        assert totals(frames) == (steps, 1, 0, 0)
        assert of_kind(Samples, frames) == []
        assert {each.features for each in of_kind(Activity, frames)} == {b""}


@pytest.mark.parametrize("sensor_id", [0x71, 0x68])
def test_tracker_mode_switches_the_other_sensors_off_and_recognises_the_same(sensor_id):
    said, loads = [], []
    for tracker in (False, True):
        with wearing(pacing(15), edits=Wearing(tracker).edits(), sensor_id=sensor_id) as shield:
            frames = decode(shield.run(3))
            began = shield.meters
            frames += decode(shield.run(10))
            said.append([(a.sample, a.activity, a.confidence) for a in of_kind(Activity, frames)])
            loads.append(shield.meters.load_since(began))
            assert shield.meters.gyro_on != tracker == last_status(frames).tracker
            assert shield.meters.compass_on == (not tracker and sensor_id == 0x71)
    assert said[0] == said[1] != []
    assert loads[1] < 0.6 * loads[0] < 0.6 * 0.1


def test_the_button_ends_an_alarm_and_otherwise_marks():
    with wearing(a_fall(30), edits=Wearing(cues=("fall",)).edits()) as shield:
        frames, cues = felt(shield, 23)
        assert of_kind(Tally, frames)[-1].alarm
        assert cues == [FALL, FALL]
        serial = b""
        for down in (True, False, True, False):
            shield.set(button_down=down)
            serial += shield.run(0.2)
        frames = decode(serial)
        assert felt(shield, 12)[1] == []
    [tally] = [each for each in of_kind(Tally, frames) if each.events]
    assert (tally.events, tally.totals, tally.alarm) == (
        ((Kind.DISMISSED, 0),),
        (0, 1, 0, 1),
        False,
    )
    assert len(of_kind(Mark, frames)) == 1


def test_cues_are_off_until_they_are_turned_on():
    with wearing(pacing(10), a_fall(6)) as shield:
        assert felt(shield, 26)[1] == []


def test_each_cue_has_its_own_pattern():
    chosen = Wearing(cues=settings.CUES, step_goal=30, sitting_minutes=1)
    with wearing(pacing(25), resting(75, SEATED), edits=chosen.edits()) as shield:
        assert felt(shield, 98)[1] == [ONE_SHORT, THREE_SHORT, ONE_SHORT, TWO_LONG]
        shield.set(sensor_plugged=False)
        assert felt(shield, 8)[1] == [FIVE_QUICK]


def test_an_activity_that_does_not_hold_is_not_announced():
    motion = pacing(15), resting(2.5), pacing(12)
    with wearing(*motion, edits=Wearing(cues=("activity",)).edits()) as shield:
        assert felt(shield, 29)[1] == [ONE_SHORT]


def test_its_own_buzzing_is_not_read_as_movement():
    outcomes = []
    for shaking_mg in (0, 2000):
        edits = Wearing(cues=settings.CUES, step_goal=10).edits()
        with wearing(pacing(30), a_fall(20), edits=edits, cue_shaking_mg=shaking_mg) as shield:
            outcomes.append(felt(shield, 55))
    frames, cues = outcomes[1]
    assert outcomes[0] == outcomes[1]
    assert len(cues) > 6
    assert totals(frames) == (pytest.approx(55, abs=6), 1, 0, 0)


@pytest.mark.parametrize("part", ["STEPS", "FALLS"])
def test_a_flag_drops_a_part_and_the_frames_say_so(part):
    flags = (f"-DAMBLER_{part}=0", "-Werror")
    assert shipped_image(*flags).flash_bytes < shipped_image().flash_bytes - 1000
    with wearing(pacing(12), a_fall(6), flags=flags) as shield:
        tally = of_kind(Tally, decode(shield.run(24)))[-1]
    built = part != "STEPS", part != "FALLS"
    assert (tally.counts_steps, tally.finds_falls) == tuple(map(bool, tally.totals[:2])) == built


@pytest.fixture
def configure(host, monkeypatch):
    def run(shield, *arguments):
        @contextmanager
        def connect(_port):
            connection = connection_to(shield)
            yield connection, connection.status()

        monkeypatch.setattr("ambler.device.connection.connect", connect)
        return host("configure", *arguments, "--json")

    return run


def test_configure_changes_only_what_it_is_given(configure):
    with wearing(resting(60)) as shield:
        assert configure(shield, "--cues", "goal, fall", "--step-goal", 6000).status == 0
        assert configure(shield, "--tracker", "on").status == 0
        for bad in (("--cues", "falls"), ("--step-goal", 0), ("--sitting-minutes", 5000)):
            assert bad[0] in configure(shield, *bad).err
        shown = json.loads(configure(shield).out)
    assert (shown["cues"], shown["step_goal"], shown["tracker"]) == (["fall", "goal"], 6000, True)


def test_configure_says_when_the_firmware_has_no_cues(configure):
    with wearing(resting(60), flags=("-DAMBLER_CUES=0", "-Werror")) as shield:
        assert "host flash" in configure(shield, "--cues", "on").err


@pytest.mark.parametrize(
    ("parts", "state"),
    [({}, "sending"), ({"wifi_plugged": False}, "absent"), ({"network_up": False}, "connecting")],
)
def test_configure_and_doctor_agree_about_wifi(configure, parts, state):
    eeprom = configured(settings.network("home", "") | settings.destination("pc:5"))
    with running_shield(eeprom=eeprom, **parts) as shield:
        assert json.loads(configure(shield).out)["wifi"] == state
    with running_shield(eeprom=eeprom, **parts) as shield:
        (found,) = (each for each in examine(connection_to(shield)) if each.subject == "Wi-Fi")
    assert (found.level == "ok") == (state == "sending")
