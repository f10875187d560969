"""The parts of publishing that need no broker."""

import time
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ambler.errors import InputError
from ambler.listening.mqtt.broker import parse
from ambler.listening.mqtt.outbox import MOST_QUEUED_EVENTS, STALE_S, Message, Outbox


def payloads(outbox):
    return [message.payload for message in iter(outbox.take, None)]


def test_a_full_queue_drops_its_oldest_steps_and_sends_falls_first():
    outbox = Outbox()
    outbox.add_event(Message("t", "early fall", urgent=True))
    for number in range(MOST_QUEUED_EVENTS + 10):
        outbox.add_event(Message("t", f"step {number}"))
    outbox.add_event(Message("t", "late fall", urgent=True))
    sent = payloads(outbox)
    assert sent[:3] == ["early fall", "late fall", "step 12"]
    assert (len(sent), outbox.dropped) == (MOST_QUEUED_EVENTS, 12)


def test_only_a_fall_is_worth_sending_late():
    outbox, long_ago = Outbox(), time.monotonic() - 2 * STALE_S
    outbox.add_event(Message("t", "gesture", made_at=long_ago))
    outbox.add_event(Message("t", "fall", urgent=True, made_at=long_ago))
    assert (payloads(outbox), outbox.dropped) == (["fall"], 1)


def test_unacknowledged_events_keep_their_order_and_a_state_its_latest_value():
    outbox = Outbox()
    outbox.set_state("activity", "walking")
    for name in "abc":
        outbox.add_event(Message("t", name))
    under_way = [outbox.take() for _ in range(3)]
    outbox.set_state("activity", "sitting")
    outbox.put_back(under_way)
    assert payloads(outbox) == ["sitting", "a", "b", "c"]


@pytest.mark.parametrize(
    ("url", "shown", "user", "password"),
    [
        ("mqtt://localhost", "mqtt://localhost:1883", "", b""),
        ("MQTTS://ann@[::1]/", "mqtts://[::1]:8883", "ann", b""),
        ("mqtt://a%40b:12/#@3@localhost:7", "mqtt://localhost:7", "a@b", b"12/#@3"),
    ],
)
def test_a_url_is_read(url, shown, user, password):
    broker = parse(url)
    assert (str(broker), broker.user, broker.password) == (shown, user, password)


@pytest.mark.parametrize(
    "url",
    [
        *("", "localhost", "http://a:SECRET@localhost", "mqtt://a:SECRET", "mqtt://a:SECRET@"),
        *("mqtt://a:SECRET@localhost:0", "mqtt://localhost/SECRET", "mqtt://localhost?p=SECRET"),
        *("mqtt://:SECRET@localhost", "mqtt://a:SECRET@a..b"),
    ],
)
def test_a_bad_url_is_refused_without_being_shown(url):
    with pytest.raises(InputError) as refusal:
        parse(url)
    assert "SECRET" not in str(refusal.value)


def test_a_file_of_certificates_is_checked(tmp_path):
    with pytest.raises(InputError, match="No such file"):
        parse("mqtts://localhost", tmp_path / "ca.pem")
    (tmp_path / "ca.pem").write_text("no certificate")
    with pytest.raises(InputError, match="no PEM certificate"):
        parse("mqtts://localhost", tmp_path / "ca.pem")
    with pytest.raises(InputError, match="must begin with mqtts"):
        parse("mqtt://localhost", tmp_path / "ca.pem")


@settings(derandomize=True, deadline=None, database=None)
@given(st.text("a1:/@#?%[] é"), st.text("a1:/@#?%[]. é"))
def test_no_password_shows_whatever_surrounds_it(before, place):
    with suppress(InputError):
        broker = parse(f"mqtt://ann:{before}secret@{place}")
        assert "secret" not in f"{broker} {broker!r}"
