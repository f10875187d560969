"""Synthetic gestures, made to the real firmware on the virtual shield."""

import json
from dataclasses import replace

import numpy as np
import pytest

import ambler
from ambler.analysis.simulation import count_mismatches
from ambler.device import settings
from ambler.device.build import FLASH_LIMIT_BYTES
from ambler.device.settings import Wearing
from ambler.frames import Gesture, Samples, decode, read_frames
from ambler.signals.sampling import device_blocks
from ambler.simulator.card_image import copy_log, make_card_image
from ambler.simulator.motion import motion_rows
from ambler.simulator.shield import Shield
from support.device import configured, felt, gesture_image, of_kind, shipped_image
from support.gestures import NAMES, gesture_model, performed
from support.models import write_csv


@pytest.fixture(autouse=True)
def image():
    return gesture_image()


def gesturing(names, edits, first_rest_s=0, **options):
    shield = Shield(gesture_image().hex, eeprom=configured(edits), **options)
    rest = np.tile([0, 0, 1], (50 * first_rest_s, 1))
    shield.play(motion_rows(np.vstack([rest, performed(names, seed=1).accel])))
    return shield


def names_in(frames):
    return [gesture_model().gestures.names[frame.gesture] for frame in of_kind(Gesture, frames)]


def test_eight_gestures_fit_the_uno_and_are_the_hosts_bit_for_bit(tmp_path, caplog):
    model, made = gesture_model(), performed(NAMES, seed=1)
    # The gap comes just after the third gesture is found, so that its second frame may follow it.
    made = replace(made, time=made.time + 60 * (made.time > made.labels[2].end_s + 0.9), labels=())

    result = ambler.simulate(made, model, tmp_path / "capture.bin")

    assert result.passed and result.gestures == NAMES
    assert result.flash_bytes <= FLASH_LIMIT_BYTES
    assert f"has no {' or '.join(result.without)}, to make room" in caplog.text
    assert not {"card", "wifi", "cues"} & set(result.without)
    events = ambler.events(tmp_path / "capture.bin", model)
    assert [e.kind for e in events if e.kind != "step"] == [f"gesture:{name}" for name in NAMES]

    frames, blocks = decode((tmp_path / "capture.bin").read_bytes()), list(device_blocks([made]))
    first = of_kind(Gesture, frames)[0]
    for field in ("gesture", "confidence", "age"):
        changed = replace(first, **{field: getattr(first, field) ^ 1})
        assert count_mismatches([changed if f is first else f for f in frames], blocks, model) == 1
    assert count_mismatches([f for f in frames if not isinstance(f, Gesture)], blocks, model) == 8


@pytest.mark.parametrize(
    "mode", [settings.private_mode(True), Wearing(tracker=True).edits()], ids=["private", "tracker"]
)
def test_without_samples_gestures_go_twice_by_all_three_routes(mode, tmp_path):
    card = make_card_image(tmp_path / "card.img", 1_000_000)
    edits = mode | settings.network("net", "") | settings.destination("192.0.2.7:5005")
    with gesturing(["left", "up"], edits, first_rest_s=6, card=card) as shield:
        by_serial = decode(shield.run(17))
        by_wifi = decode(b"".join(each.data for each in shield.datagrams))
    log = copy_log(card, tmp_path / "AMBLER.LOG")
    for frames in (by_serial, by_wifi, list(read_frames(log))):
        assert names_in(frames) == ["left", "left", "up", "up"]
        assert of_kind(Samples, frames) == []
    kinds = [event.kind for event in ambler.events(log, gesture_model())]
    assert kinds == ["gesture:left", "gesture:up"]


@pytest.mark.parametrize(("cues", "pulses"), [(("gesture",), [[1, 1], [1, 1]]), (("fault",), [])])
def test_a_gestures_cue_is_two_quick_pulses_and_no_gesture_itself(cues, pulses):
    with gesturing(["left", "up"], Wearing(cues=cues).edits(), cue_shaking_mg=2000) as shield:
        frames, given = felt(shield, 9)
    assert given == pulses
    assert names_in(frames) == ["left", "left", "up", "up"]


def test_the_user_chooses_which_parts_go(host, tmp_path):
    gesture_model().save(tmp_path / "model.json")
    chosen = ["card", "orientation", "steps"]
    flags = ["--model", tmp_path / "model.json", "--json", *(f"--without={p}" for p in chosen)]
    exported = host("export", "--out", tmp_path / "project", *flags)
    assert (json.loads(exported.out)["without"], exported.err) == (chosen, "")
    assert "#define AMBLER_CARD 0" in (tmp_path / "project/firmware/include/model.h").read_text()

    made = write_csv(tmp_path / "made.csv", performed(["tick"], seed=1), labelled=False)
    simulated = host("simulate", made, *flags)
    assert (simulated.status, json.loads(simulated.out)["gestures"]) == (0, ["tick"])
    assert "expected one of card" in host("export", "--without", "wings").err


def test_firmware_without_the_gestures_is_as_small_as_for_a_model_that_has_none():
    result = ambler.simulate(performed(["up"], seed=1), gesture_model(), without=["gestures"])
    assert result.passed and (result.gestures, result.without) == ((), ("gestures",))
    assert result.flash_bytes == shipped_image().flash_bytes
    assert result.ram_peak_bytes - result.stack_bytes == shipped_image().static_ram_bytes
