"""Gestures from synthetic frames and posts, on their way into the store and out of it."""

from dataclasses import replace

import numpy as np
import pytest

import ambler
from ambler import locations
from ambler.frames import Activity, Gesture, Samples, encode
from ambler.model import find_model, workspace_model
from ambler.storage.ingest.logger import Logger
from ambler.storage.store import Store
from support import phones
from support.feeds import DEVICE, capture, eventually, logged, session_frames, stored_samples
from support.gestures import gesture_model, performed, with_gesture_renamed
from support.models import to_q12


@pytest.fixture
def model():
    return gesture_model()


@pytest.fixture
def other_model():
    return with_gesture_renamed("left", "away")


def windows(model, first_s, end_s):
    """What a device in private mode sends each second."""
    return [Activity(DEVICE, 1, 0, 50 * s - 1, model.id, 1, 204) for s in range(first_s, end_s)]


def gesture(model, name, end_s):
    """The frame that comes 0.6 s after a gesture's end."""
    number = model.gestures.names.index(name)
    return Gesture(DEVICE, 1, 0, round(50 * end_s) + 30, model.id, number, 230, 15)


def stored_names():
    with Store() as store:
        return [[g.name for g in store.events.gestures(e.id)] for e in store.recordings.all()]


def test_a_gesture_is_stored_once_however_often_it_comes(host, model, tmp_path):
    left, lost, tick = (gesture(model, *each) for each in [("left", 3), ("up", 5), ("tick", 7)])
    with Logger(model=model) as logger:
        for route in ("serial", "udp"):
            logger.feed(b"".join(map(encode, [*windows(model, 2, 9), tick, left, left])), route)
    assert ambler.events("1") == [(3, "gesture:left"), (7, "gesture:tick")]

    card = capture(tmp_path / "card.bin", [*windows(model, 2, 9), left, lost, tick])
    model.save(tmp_path / "model.json")
    assert host("import", card, "--model", tmp_path / "model.json").status == 0
    assert ambler.events("1") == [(3, "gesture:left"), (5, "gesture:up"), (7, "gesture:tick")]
    assert ambler.events(card, model) == ambler.events("1")


def test_a_gesture_between_two_wearers_belongs_to_only_one(host, model, tmp_path):
    first, second = windows(model, 2, 6), [gesture(model, "up", 5.2), *windows(model, 6, 12)]
    logged(first, model=model, wearer="one")
    logged(second, model=model, wearer="two")
    assert host("import", capture(tmp_path / "card.bin", first + second)).status == 0
    assert sorted(stored_names()) == [[], ["up"]]


def test_a_gesture_is_never_named_by_another_model(model, other_model):
    logged([*windows(model, 2, 6), gesture(model, "left", 3)], model=other_model)
    unnamed = f"gesture:number {model.gestures.names.index('left')} of model {model.id:08x}"
    assert ambler.events("1", other_model) == [(3, unnamed)]
    assert ambler.events("1", model) == [(3, "gesture:left")]


def test_a_model_that_the_workspace_gains_or_once_had_names_its_gestures(model, other_model):
    with Logger() as logger:
        logger.feed(b"".join(map(encode, windows(model, 2, 4))))
        eventually(lambda: logger.summary().recordings)
        model.save(workspace_model())
        other_model.save(locations.kept_model_folder(None, other_model.id) / "model.json")
        logger.feed(encode(gesture(model, "up", 4)))
        earlier = [*windows(other_model, 2, 4), gesture(other_model, "away", 2)]
        logger.feed(b"".join(encode(replace(frame, device=7)) for frame in earlier))
    assert stored_names() == [["up"], ["away"]]


def test_a_newly_taught_model_looks_through_the_samples_of_an_older_one(model, other_model):
    accel_q12 = to_q12(performed(["left"], seed=1).accel)
    counts = np.pad(accel_q12, ((0, 0), (0, 10))).astype("<i2")
    samples = [
        Samples(DEVICE, 1, 0, n, counts[n : n + 5].tobytes()) for n in range(0, len(counts), 5)
    ]
    logged([*samples, gesture(model, "tick", 1)], model=model)
    for chosen, kind in (
        (model, "gesture:tick"),
        (find_model("shipped"), "gesture:tick"),
        (other_model, "gesture:away"),
    ):
        assert [event.kind for event in ambler.events("1", chosen)] == [kind]


def test_gestures_are_exported_and_come_back_from_the_bin(host, model, tmp_path):
    logged([*windows(model, 2, 6), gesture(model, "down", 3)], model=model)
    assert host("recordings", "delete", "1").status == 0
    assert host("recordings", "restore", "id:1").status == 0
    assert host("recordings", "export", "1", tmp_path / "e.csv", "--table", "events").status == 0
    assert (tmp_path / "e.csv").read_text() == "time_s,kind\n3.0,gesture:down\n"


def test_logging_with_a_gestures_label_leaves_one_label_for_all_the_writes():
    with Logger(label="gesture:wave") as logger:
        for second in range(3):
            logger.feed(b"".join(map(encode, session_frames(1, first=50 * second))))
            eventually(lambda second=second: stored_samples() == 50 * (second + 1))
    assert ambler.read("1").labels == (ambler.Span(0, 3, "gesture:wave"),)


def test_a_phones_gestures_are_heard_live_as_they_are_found_later(model, monkeypatch):
    names = ["left", "clockwise", "up"]
    made = performed(names, seed=1)

    def accel_g(time_s, _activity):
        return np.column_stack([np.interp(time_s, made.time, axis) for axis in made.accel.T])

    monkeypatch.setattr(phones, "accel_g", accel_g)
    live = ambler.listen(kinds=["gesture"], duration=0.01)
    messages = phones.SensorLogger().messages(made.time[-1], every_s=1)
    with Logger(phone="0", model=model) as logger:
        phones.post_all(logger.push.url, messages + messages[2:5])
    assert [event.name for event in live] == names
    assert [event.kind for event in ambler.events("1", model)] == [f"gesture:{n}" for n in names]
