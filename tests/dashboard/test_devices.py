"""What the Live and Recordings views are told of devices, from a logger's own records."""

import time

from ambler.frames import Activity
from ambler.storage.store import LiveDevice
from support.feeds import logged, session_frames


def live(client, **query):
    return client.get("/api/live", query_string=query).json


def test_a_devices_newest_samples_are_sent_once(client, store):
    logged(session_frames(20))
    store.devices.publish([LiveDevice(7, "usb", time.time() + 3600, recording=1)])
    snapshot = live(client)["glimpse"]
    assert (len(snapshot["time"]), snapshot["time"][-1]) == (600, 19.98)
    assert snapshot["angles"][-1] == [0, 0, 0]
    later = live(client, stream=snapshot["stream"], after=19.94)["glimpse"]
    assert later["time"] == [19.96, 19.98]


def test_a_silent_device_is_listed_but_claims_no_activity(client, store):
    store.devices.publish([LiveDevice(7, "usb", time.time() - 6, activity="walking", lost=9)])
    answer = live(client)
    assert [(each["online"], each["lost"]) for each in answer["devices"]] == [(False, 9)]
    assert answer["glimpse"]["answer"] is None


def test_a_device_whose_logger_was_stopped_is_not_said_to_have_gone_quiet(client):
    logged(session_frames(1))
    assert live(client)["devices"][0]["obstacle"].startswith("Logging was stopped.")


def test_a_device_that_is_not_accepted_says_how_to_accept_it(client, store):
    store.devices.publish([LiveDevice(7, "udp", time.time(), accepted=False)])
    assert "host devices --accept 00000007" in live(client)["devices"][0]["note"]


def test_a_private_session_is_shown_by_the_devices_own_answers(client):
    logged([frame for frame in session_frames(12) if isinstance(frame, Activity)])
    assert client.get("/api/recordings/1/signal").json["columns"][0] == []
    [(_, seconds)] = client.get("/api/recordings/1/summary").json["activities"]
    assert seconds == 12
