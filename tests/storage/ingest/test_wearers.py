"""A device or phone that changes hands during a session. The signals are synthetic."""

import json
import random

import pytest

from ambler.core.events import Kind
from ambler.frames import Samples, Tally, encode
from ambler.model import find_model
from ambler.storage.ingest.logger import Logger
from ambler.storage.store import Store
from ambler.storage.timelines import stored_timeline
from support.feeds import DEVICE, capture, eventually, logged, send, session_frames, stored_samples
from support.phones import START_UTC, SensorLogger, post_all

KEY = "3fa2c01b-1"


def walk(start_s, end_s):
    """A stretch of one session, in which a step is taken in the middle of every second."""
    frames = session_frames(end_s - start_s, first=start_s * 50)
    for second in range(start_s, end_s):
        frames.append(Tally(DEVICE, 1, 0, second * 50, (second, 0, 0, 0)))
        step = ((Kind.STEP, 0),)
        frames.append(Tally(DEVICE, 1, 0, second * 50 + 25, (second + 1, 0, 0, 0), step))
    return sorted(frames, key=lambda frame: frame.sample)


def feed(logger, frames):
    logger.feed(b"".join(map(encode, frames)))


def stored():
    """Each recording's wearer, seconds of samples, steps and labels."""
    found, model = [], find_model("shipped")
    with Store() as store:
        for entry in store.recordings.all():
            steps = len(stored_timeline(store, entry, model).events.of_kind(Kind.STEP))
            labels = [(e.start_s, e.end_s, e.activity) for e in store.labels.spans(entry.id)]
            found.append((entry.wearer, entry.samples / 50, steps, labels))
    return found


def entries():
    with Store() as store:
        return store.recordings.all()


@pytest.fixture
def handed_over():
    logged(walk(0, 6), wearer="ann", label="walking")
    logged(walk(10, 14), wearer="bob", label="jogging")


@pytest.mark.usefixtures("handed_over")
def test_a_new_wearer_gets_a_new_recording_with_only_their_own_steps():
    assert stored() == [("ann", 6, 6, [(0, 6, "walking")]), ("bob", 4, 4, [(0, 4, "jogging")])]
    assert [entry.key for entry in entries()] == [KEY, f"{KEY}-2"]
    assert all(entry.start_utc for entry in entries())


@pytest.mark.parametrize(
    ("second", "wearers"),
    [
        ({"wearer": "ann", "position": "hip"}, ["ann"]),
        ({"wearer": "ann", "position": "wrist"}, ["ann", "ann"]),
        ({"position": "hip"}, ["ann", ""]),
        ({}, ["ann", ""]),
    ],
)
def test_only_the_same_wearer_and_position_continue_a_recording(second, wearers):
    logged(walk(0, 3), wearer="ann", position="hip")
    logged(walk(3, 6), **second)
    assert [entry.wearer for entry in entries()] == wearers
    assert entries()[0].position == "hip"


@pytest.mark.usefixtures("handed_over")
@pytest.mark.parametrize("flags", [[], ["--wearer", "ann"]])
def test_a_card_fills_each_recording_by_time(host, tmp_path, flags):
    card = capture(tmp_path / "card.bin", walk(0, 20))
    for new_samples in (500, 0):
        result = json.loads(host("import", card, "--json", *flags).out)
        assert (result["new_samples"], len(result["recordings"])) == (new_samples, 2)
    assert stored() == [("ann", 10, 10, [(0, 6, "walking")]), ("bob", 10, 10, [(0, 4, "jogging")])]


@pytest.mark.usefixtures("handed_over")
def test_a_cards_labels_are_divided_too(host, tmp_path):
    (tmp_path / "day.csv").write_text("8,15,rowing\n")
    host("import", capture(tmp_path / "card.bin", walk(0, 20)), "--labels", tmp_path / "day.csv")
    labels = [labels for *_, labels in stored()]
    assert labels == [[(0, 6, "walking"), (8, 10, "rowing")], [(0, 5, "rowing")]]


@pytest.mark.usefixtures("handed_over")
@pytest.mark.parametrize(("deleted", "left"), [("1", "bob"), ("2", "ann")])
def test_a_deleted_wearers_time_does_not_go_to_the_other(host, tmp_path, deleted, left):
    host("recordings", "delete", deleted)
    host("import", capture(tmp_path / "card.bin", walk(0, 20)))
    assert [each[:3] for each in stored()] == [(left, 10, 10), ("", 10, 10)]


@pytest.mark.usefixtures("handed_over")
def test_another_session_with_the_same_number_joins_neither(host, tmp_path):
    host("import", capture(tmp_path / "other.bin", session_frames(8, salt=1)))
    assert [entry.samples for entry in entries()] == [300, 200, 400]


def test_a_deleted_wearers_steps_do_not_go_to_the_next(host):
    logged(walk(0, 6), wearer="ann")
    host("recordings", "delete", "1")
    logged(walk(10, 14), wearer="bob")
    assert stored() == [("bob", 4, 4, [])]


def test_a_tracker_without_samples_changes_hands_too():
    for wearer, frames in (("ann", walk(0, 6)), ("bob", walk(10, 14))):
        logged([each for each in frames if not isinstance(each, Samples)], wearer=wearer)
    assert stored() == [("ann", 0, 6, []), ("bob", 0, 4, [])]


@pytest.mark.parametrize("seed", range(4))
def test_any_handovers_and_a_card_keep_each_sample_and_step_once(host, tmp_path, seed):
    chance = random.Random(seed)
    edges = sorted(chance.sample(range(0, 40, 2), 8))
    runs = [(chance.choice(["ann", "bob", ""]), *edges[at : at + 2]) for at in range(0, 8, 2)]
    wearer_at = [runs[0][0]] * 40
    for wearer, start_s, end_s in runs:
        logged(walk(start_s, end_s), wearer=wearer)
        wearer_at[start_s:] = [wearer] * (40 - start_s)
    host("import", capture(tmp_path / "card.bin", walk(0, 40)))
    found = stored()
    assert [wearer for wearer, seconds, *_ in found for _ in range(round(seconds))] == wearer_at
    assert all(seconds == steps for _, seconds, steps, _ in found)


def feed_in_turn(loggers, start_s, end_s):
    for logger in loggers:
        feed(logger, walk(start_s, end_s))
        eventually(lambda: stored_samples() == end_s * 50)


def test_a_second_logger_takes_over_once_and_the_first_says_so(caplog):
    with Logger(wearer="ann", label="walking") as first:
        feed_in_turn([first], 0, 3)
        with Logger(wearer="bob") as second:
            feed_in_turn([second, first], 3, 6)
            feed_in_turn([first, second], 6, 9)
            assert eventually(lambda: second.live()[0].steps == 6)
    assert stored() == [("ann", 3, 3, [(0, 3, "walking")]), ("bob", 6, 6, [])]
    assert (first.summary().recordings, second.summary().recordings) == ((1, 2), (2,))
    assert caplog.text.count("another logger now records") == 1


def test_a_second_logger_without_a_wearer_costs_the_first_nothing():
    with Logger(wearer="ann", label="walking") as first:
        feed_in_turn([first], 0, 3)
        with Logger() as second:
            feed_in_turn([second, first], 3, 6)
    assert stored() == [("ann", 3, 3, [(0, 3, "walking")])] * 2


def test_a_wearer_who_is_edited_while_logging_keeps_the_recording():
    with Logger(wearer="an", label="walking") as logger, Store() as store:
        feed_in_turn([logger], 0, 3)
        store.recordings.describe(1, wearer="ann")
        feed(logger, walk(4, 6))
    assert stored() == [("ann", 5, 6, [(0, 6, "walking")])]


@pytest.mark.parametrize(("accepted_ago_s", "steps"), [(0, 2), (1000, 102)])
def test_steps_from_before_a_device_was_accepted_are_nobodys(accepted_ago_s, steps):
    with Store() as store:
        store.devices.accept(DEVICE)
        query = "UPDATE accepted_devices SET accepted_utc = accepted_utc - ?"
        store.database.query(query, accepted_ago_s)
    with Logger(udp="0", wearer="ann") as logger:
        send(logger.routes[0].port, map(encode, walk(100, 102)))
        eventually(lambda: stored_samples() == 100)
    assert stored() == [("ann", 2, steps, [])]


def test_a_phone_changes_hands_too():
    messages = SensorLogger().messages(8, 1)
    for wearer, label, own in (("ann", "walking", messages[:3]), ("bob", "lying", messages[5:])):
        with Logger(phone="0", wearer=wearer, label=label) as logger:
            post_all(logger.push.url, own)
    ann, bob = entries()
    assert [(each.wearer, each.samples) for each in (ann, bob)] == [("ann", 300), ("bob", 300)]
    assert (bob.key, bob.start_utc) == (f"{ann.key}-2", pytest.approx(START_UTC + 5))
    assert [[name for *_, name in labels] for *_, labels in stored()] == [["walking"], ["lying"]]
