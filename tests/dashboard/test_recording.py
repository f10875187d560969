"""The Record button, and logging from the dashboard. The motion is synthetic."""

import os
import re
import time

import pytest
from playwright.sync_api import expect

from ambler.dashboard import Dashboard
from ambler.dashboard.watching.recorder import LATE_SAMPLES_S, Recorder
from ambler.frames import encode
from ambler.storage.ingest.logger import Logger
from ambler.storage.ingest.timing import ClockOrigin
from ambler.storage.store import LiveDevice
from support.feeds import DEVICE, eventually, logged, send, session_frames, stored_samples
from support.phones import LivePhone, Phyphox, SensorLogger, post_all


class Scene:
    """A recorder of 10 s after a countdown of 5 s, begun when the device's clock reads 2 s."""

    def __init__(self, store):
        self.store, self.zero_utc, self.now_s = store, time.time(), 2
        self.recorder = Recorder(DEVICE, "rowing", 10, 5, lambda: self.zero_utc + self.now_s)

    def at(self, now_s, recording=1, origin_s=0.0):
        self.now_s, origin_utc = now_s, self.zero_utc + origin_s
        device = LiveDevice(DEVICE, "usb", time.time(), recording=recording, origin_utc=origin_utc)
        self.store.devices.publish([device])
        self.recorder.advance(self.store)
        return self.recorder.progress().phase

    def spans(self, recording=1):
        spans = self.store.labels.spans(recording)
        return [(round(span.start_s, 3), round(span.end_s, 3)) for span in spans]


@pytest.fixture
def scene(store):
    return Scene(store)


def test_the_label_waits_for_late_samples_and_follows_a_drifting_clock(scene):
    logged(session_frames(12))
    assert [scene.at(3), scene.at(7.1), scene.at(17.1, origin_s=0.2)] == [
        "countdown",
        "recording",
        "saving",
    ]
    logged(session_frames(8, first=600))
    assert (scene.at(20, origin_s=0.2), scene.spans()) == ("done", [(7, 16.8)])


def test_stopping_early_keeps_what_was_recorded(scene):
    logged([*session_frames(8), *session_frames(9, first=450)])
    scene.at(11)
    scene.recorder.stop()
    assert (scene.at(12), scene.spans()) == ("done", [(7, 11)])
    assert scene.recorder.progress().labelled[0].sampled_s == pytest.approx(3, abs=1e-3)


def test_cancelling_the_countdown_labels_nothing(scene):
    logged(session_frames(20))
    scene.recorder.stop()
    assert (scene.at(3), scene.spans(), scene.recorder.progress().error) == ("done", [], "")


def test_a_device_that_restarts_is_labelled_in_both_recordings(scene):
    logged([*session_frames(10), *session_frames(9, session=2)])
    scene.at(9)
    scene.at(11)
    assert scene.at(18, recording=2, origin_s=12) == "done"
    assert (scene.spans(1), scene.spans(2)) == ([(7, 10)], [(0, 5)])


def test_a_device_that_falls_silent_is_reported(scene):
    logged(session_frames(6))
    assert [scene.at(18), scene.at(18 + LATE_SAMPLES_S)] == ["saving", "done"]
    assert "No samples came" in scene.recorder.progress().error
    assert scene.spans() == []


def test_posts_that_were_held_up_do_not_move_the_present():
    origin = ClockOrigin(slip=0.01)
    for sampled_s, arrived_s in (1, 101.5), (2, 102.02), (3, 110), (4, 110.01):
        origin.observe(sampled_s * 1_000_000, arrived_s)
    assert origin.utc == pytest.approx(100.1, abs=0.01)


def test_a_shields_newest_sample_is_taken_to_be_the_present(store):
    with Logger() as logger:
        before = time.time()
        logger.feed(b"".join(map(encode, session_frames(4, first=1000))))
        after = time.time()
    assert before <= store.devices.live(600)[0].origin_utc + 23.98 <= after


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"device": "replay"}, "not sending"),
        ({"device": "00000008"}, "Accept"),
        ({"activity": " "}, "name of an activity"),
        ({"length_s": 4000}, "2 to 3600"),
        ({"countdown_s": -1}, "0 to 60"),
    ],
)
def test_a_request_that_cannot_be_recorded_is_explained(client, store, change, cause):
    soon = time.time() + 3600
    ready = LiveDevice(7, "usb", soon, recording=1, origin_utc=0)
    store.devices.publish([ready, LiveDevice(8, "udp", soon, accepted=False)])
    asked = {"device": "00000007", "activity": "rowing", "length_s": 5} | change
    assert cause in client.post("/api/record", json=asked).json["error"]
    assert client.get("/api/record").json == {"progress": None}


def test_a_serial_port_is_logged_until_it_is_stopped_and_is_then_free(client):
    master, slave = os.openpty()
    asked = {"kind": "serial", "address": os.ttyname(slave), "wearer": "me"}
    with os.fdopen(master, "wb", buffering=0) as line:
        for session in 1, 2:
            started = client.post("/api/loggers", json=asked).json
            assert "in use" in client.post("/api/loggers", json=asked).json["error"]
            line.write(b"".join(map(encode, session_frames(1, session=session))))
            eventually(lambda session=session: stored_samples() == 50 * session)
            client.delete(f"/api/loggers/{started['id']}")
    os.close(slave)
    assert client.get("/api/loggers").json == {"loggers": []}


def test_a_fast_phone_is_thinned_for_drawing_and_sent_once(client):
    with Logger(phone="0") as logger:
        post_all(logger.push.url, SensorLogger("android", 400).messages(3, 1))
    snapshot = client.get("/api/live").json["glimpse"]
    assert (len(snapshot["time"]), snapshot["time"][-1]) == (300, 2.9975)
    position = {"stream": snapshot["stream"], "after": 2.9975}
    assert client.get("/api/live", query_string=position).json["glimpse"]["time"] == []


def test_closing_the_dashboard_stops_its_logger_which_may_be_closed_again(workspace):
    with Phyphox() as phone, Logger(phyphox=[phone.address]) as logger:
        with Dashboard(workspace, logger=logger):
            phone.measure(1)
        assert (stored_samples(), phone.commands) == (200, ["start", "stop"])


def test_by_keyboard_alone_a_phone_is_connected_recorded_and_stopped(tab, store):
    page = tab.open("live").page
    tab.button("Connect a phone").press("Enter")
    expect(page.get_by_role("combobox", name="Device")).to_be_focused()
    tab.press("Tab", "End")
    expect(page.get_by_label("Network to listen on")).to_have_value("127.0.0.1")
    tab.press("Tab", "0", "Tab", "m", "e", "Enter")
    code = page.get_by_alt_text("A QR code of the address")
    eventually(lambda: code.evaluate("image => image.complete && image.naturalWidth"))
    expect(tab.part("loggers")).to_contain_text("Only this computer")

    with LivePhone(tab.part("loggers").locator("code").inner_text()):
        expect(tab.part("devices")).to_contain_text(re.compile(r"Phone \w{8}50\.0 Hz"))
        expect(tab.part("confidence")).to_contain_text("% confidence")
        expect(code).to_be_hidden()
        page.get_by_label("Activity to record").focus()
        page.keyboard.type("walkign")
        tab.press("Tab", "2", "Tab", "1", "Enter")
        expect(tab.button("Yes, record walking")).to_be_focused()
        before = time.time()
        tab.press("Enter")
        expect(tab.part("recordButton")).to_be_focused()
        after = time.time()
        expect(tab.part("recordStatus")).to_contain_text("of walking. Open in Label")

        page.get_by_label("Activity to record").fill("<b>rowing & co")
        tab.press("Tab", "9", "9", "9", "Tab", "0", "Enter")
        expect(tab.part("recordStatus")).to_have_text("Recording <b>rowing & co")
        page.reload()
        expect(tab.part("recordClock")).not_to_have_text(re.compile("^(999 s)?$"))
        tab.part("recordButton").press("Enter")
        expect(tab.part("recordStatus")).to_contain_text("of <b>rowing & co.")
        expect(tab.part("classNames")).to_contain_text("<b>rowing & co")
    tab.button("Stop logging").press("Enter")
    expect(tab.part("loggers")).to_be_empty()

    recording = store.signals.read(1)
    walking, rowing = recording.labels
    pressed_utc = recording.start_utc + walking.start_s + 3600 - 1  # The phone is an hour slow.
    assert before - LATE_SAMPLES_S < pressed_utc <= after
    assert (walking.activity, rowing.activity) == ("walking", "<b>rowing & co")
    assert recording.wearer == "me"


def test_on_a_narrow_screen_a_wifi_shield_is_logged_once_it_is_accepted(new_tab):
    tab = new_tab(width=360, height=740).open("live")
    tab.button("Connect a device").click()
    tab.page.get_by_role("combobox", name="Device").select_option("udp")
    tab.page.get_by_label("Address to listen on").fill("many")
    tab.button("Start logging").click()
    expect(tab.page.locator("#notice")).to_contain_text("expected HOST:PORT")
    assert "400" in tab.errors.pop()
    tab.page.get_by_label("Address to listen on").fill("0")
    tab.button("Start logging").click()
    port = int(tab.part("loggers").locator("strong").inner_text().rpartition(":")[2])
    datagrams = list(map(encode, session_frames(1)))
    send(port, datagrams)
    expect(tab.part("recordObstacle")).to_have_text("Accept this device first.")
    assert tab.page.evaluate("document.documentElement.scrollWidth - innerWidth") <= 0
    tab.button("Accept this device").click()
    eventually(lambda: send(port, datagrams) or stored_samples() == 50)
