"""Publishing to the real Mosquitto."""

import json
import logging
import re
import signal
import subprocess
import sys
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path

import jinja2
import pytest

from ambler.core.events import Kind
from ambler.listening.events import LiveEvent
from ambler.listening.listener import Listener
from ambler.listening.mqtt import outbox
from ambler.listening.mqtt.broker import parse
from ambler.listening.mqtt.publisher import Publisher
from ambler.model import workspace_model
from ambler.storage.ingest.logger import Logger
from support.device import gesture_image, shipped_image
from support.feeds import PATIENCE_S, eventually
from support.gestures import gesture_model, performed
from support.live import ScriptedDevice, listen_process
from support.models import write_csv
from support.mosquitto import Mosquitto, Subscriber

AWKWARD = "a/+/#\"'{{ 7*7 }}{% x %}"
PASSWORD = "s3cret/#@word"


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path) as broker:
        yield broker


@contextmanager
def publishing(url):
    with Listener() as listener, Publisher(parse(url), listener) as publisher:
        yield listener, publisher


def event(kind, name=None):
    return LiveEvent(kind, name, 0.9 if name else None, "3fa2c01b", AWKWARD, 1.0)


def entities(retained):
    """Each discovery message, by the name of its entity."""
    configs = [json.loads(text) for topic, text in retained.items() if topic.endswith("/config")]
    return {config["name"]: config for config in configs}


def is_available(retained, entity):
    assert entity["availability_mode"] == "all"
    return all(retained.get(each["topic"]) == "online" for each in entity["availability"])


def warnings(caplog):
    return [each.getMessage() for each in caplog.records if each.levelno >= logging.WARNING]


@contextmanager
def host_virtual(*arguments):
    command = [sys.executable, "-m", "ambler", "virtual", "--speed", "2", *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process.stdout.readline().strip()
        finally:
            process.terminate()


def test_the_virtual_device_appears_and_the_last_will_takes_it_away(broker, tmp_path):
    shipped_image()
    with (
        Subscriber(broker) as subscriber,
        listen_process(tmp_path, "--mqtt", broker.url) as listening,
    ):
        listening.says("Publishing to")
        with host_virtual() as port, Logger(serial=[port]):
            device = listening.prints("step")[0]["device"]
            eventually(lambda: int(subscriber.payloads(f"ambler/{device}/steps_today")[-1]) > 0)
            assert listening.lines[0]["kind"] == "activity"
            assert subscriber.last_json(f"ambler/{device}/step")["event_type"] == "step"
            found = entities(broker.retained())
            assert set(found) == {"Activity", "Steps today", "Fall", "Gesture", "Mark"}
            activity = found["Activity"]
            state = subscriber.last_json(activity["state_topic"])
            shown = jinja2.Template(activity["value_template"]).render(value_json=state)
            eventually(lambda: shown in [line["name"] for line in listening.lines])
            eventually(lambda: is_available(broker.retained(), activity))
            listening.process.kill()
            eventually(lambda: not is_available(broker.retained(), activity))

    # The killed run left its device's own topic online, and the next run must not revive it.
    status_topic, device_topic = (each["topic"] for each in activity["availability"])
    assert broker.retained()[device_topic] == "online"
    with listen_process(tmp_path, "--mqtt", broker.url) as listening:
        eventually(lambda: broker.retained()[device_topic] == "offline")
        assert broker.retained()[status_topic] == "online"
        listening.process.send_signal(signal.SIGTERM)
        assert listening.process.wait(PATIENCE_S) == 0
    assert broker.retained()[status_topic] == "offline"


def test_the_virtual_devices_gestures_reach_the_command_mqtt_and_the_guides_first_example(
    broker, tmp_path
):
    gesture_image()
    gesture_model().save(workspace_model())
    names = ["left", "tick"]
    made = write_csv(tmp_path / "made.csv", performed(names, seed=1), labelled=False)
    guide = (Path(__file__).parents[2] / "docs/guides/listening.md").read_text("utf-8")
    example = re.findall(r"```python\n(.*?)```", guide, re.DOTALL)[0]
    with (
        Subscriber(broker) as subscriber,
        listen_process(tmp_path, "--kind", "gesture", "--mqtt", broker.url) as listening,
        (tmp_path / "printed.txt").open("w") as printed,
        subprocess.Popen([sys.executable, "-uc", example], stdout=printed) as script,
    ):
        try:
            listening.says("Publishing to")
            with host_virtual(made) as port, Logger(serial=[port]):
                eventually(lambda: len(listening.lines) >= 2)
                eventually(
                    lambda: re.search(r"(?m)^tick [01]\.\d+$", Path(printed.name).read_text())
                )
                topic = f"ambler/{listening.lines[0]['device']}/gesture"
                eventually(lambda: len(subscriber.payloads(topic)) >= 2)
        finally:
            script.kill()
        # The recording plays over and over, so its two gestures take turns.
        for told in (listening.lines, list(map(json.loads, subscriber.payloads(topic)))):
            assert {each["name"] for each in told} == set(names)
            assert all(one["name"] != other["name"] for one, other in pairwise(told))


def test_states_are_retained_and_events_are_not(broker):
    device = ScriptedDevice()
    with Subscriber(broker) as subscriber, publishing(broker.url) as (listener, publisher):
        with Logger(wearer=AWKWARD) as logger:
            logger.feed(device.activity("lying") + device.tally(Kind.STEP, Kind.FALL))
            logger.feed(device.tally(Kind.GOT_UP) + device.mark())
            eventually(lambda: publisher.publish(listener.look()) or len(broker.retained()) == 9)
        publisher.publish([*listener.look(), event("gesture", "wave")])
        assert subscriber.last_json("ambler/3fa2c01b/gesture")["name"] == "wave"
        found = entities(broker.retained())
        assert not is_available(broker.retained(), found["Fall"])  # Its logger has stopped.
        for name, kinds in (
            ("Fall", ["fall", "got_up"]),
            ("Mark", ["mark"]),
            ("Gesture", ["gesture"]),
        ):
            fired = map(json.loads, subscriber.payloads(found[name]["state_topic"]))
            assert [each["event_type"] for each in fired] == kinds
            assert set(kinds) <= set(found[name]["event_types"])
    retained = broker.retained()
    states = {topic for topic in retained if topic.startswith("ambler/3fa2c01b/")}
    assert states == {"ambler/3fa2c01b/activity", "ambler/3fa2c01b/steps_today"}
    assert retained["ambler/3fa2c01b/steps_today"] == "1"
    assert json.loads(retained["ambler/3fa2c01b/activity"])["wearer"] == AWKWARD
    assert "7*7" not in json.dumps(found)


def test_names_stay_text(broker):
    with Subscriber(broker) as subscriber, publishing(broker.url) as (_, publisher):
        publisher.publish([event("activity", AWKWARD), event("gesture", AWKWARD)])
        for kind in "activity", "gesture":
            payload = subscriber.last_json(f"ambler/3fa2c01b/{kind}")
            assert (payload["name"], payload["wearer"]) == (AWKWARD, AWKWARD)


def test_a_restart_draws_one_warning_and_loses_no_fall(broker, caplog, monkeypatch):
    monkeypatch.setattr(outbox, "MOST_QUEUED_EVENTS", 3)
    with publishing(broker.url) as (_, publisher):
        publisher.publish([event("activity", "walking")])
        eventually(lambda: "ambler/3fa2c01b/activity" in broker.retained())
        broker.stop()
        eventually(lambda: warnings(caplog))
        publisher.publish([event("step"), event("fall"), *[event("step")] * 3, event("mark")])
        # The publisher is held back, so that the subscriber is there before it.
        with publisher._outbox._lock:
            broker.start()
            subscriber = Subscriber(broker).__enter__()
        subscriber.payloads("ambler/3fa2c01b/mark")
        subscriber.__exit__()
    sent = [each.topic.split("/")[-1] for each in subscriber.messages if "3fa2c01b" in each.topic]
    assert sent == ["activity", "fall", "step", "mark"]
    lost, dropped, in_all = warnings(caplog)
    assert "the connection was lost" in lost
    assert "3 events were dropped" in dropped and "3 events were dropped" in in_all


def test_a_broker_that_is_down_draws_one_warning_and_is_waited_for(broker, caplog):
    broker.stop()
    with publishing(broker.url) as (_, publisher):
        publisher.publish([event("activity", "walking")])
        eventually(lambda: warnings(caplog))
        broker.start()
        eventually(lambda: "ambler/3fa2c01b/activity" in broker.retained())
    [warning] = warnings(caplog)
    assert "cannot be reached (Connection refused)" in warning


def test_a_second_run_that_ends_does_not_leave_the_first_offline(broker):
    with Subscriber(broker) as subscriber, publishing(broker.url):
        [topic] = eventually(broker.retained)
        with publishing(broker.url):
            eventually(lambda: len(subscriber.payloads(topic)) == 2)
        eventually(lambda: subscriber.payloads(topic)[-2:] == ["offline", "online"])


def test_login_and_tls_work_and_each_refusal_is_explained_once(tmp_path, monkeypatch):
    def notices(until, url, *flags):
        with listen_process(tmp_path, "--mqtt", url, *flags) as listening:
            listening.says(until)
        assert "s3cret" not in listening.notices
        return listening.notices

    with Mosquitto(tmp_path, login=("ann", PASSWORD), tls=True) as broker:
        trusting = "--mqtt-ca", broker.certificate
        monkeypatch.setenv("AMBLER_MQTT_PASSWORD", PASSWORD)
        url = broker.url.replace("//", "//ann@")
        notices("Publishing to mqtts://127.0.0.1", url, *trusting)
        assert "Publishing" not in notices("certificate is not trusted", url)

        server_log = tmp_path / "server.log"
        with listen_process(tmp_path, "--mqtt", url.replace("@", ":s3cret@"), *trusting) as wrong:
            eventually(lambda: server_log.read_text().count("not authorised") >= 3)
        assert wrong.notices.count(broker.url) == wrong.notices.count("refused the login") == 1
        assert "s3cret" not in wrong.notices
