"""The Record button, and logging from the dashboard. The motion is synthetic."""

import json
import os
import re
import time
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from ambler.dashboard import Dashboard
from ambler.dashboard.watching.recorder import LATE_SAMPLES_S, Prompting, Recorder
from ambler.frames import encode
from ambler.signals.recording import Span
from ambler.storage.ingest.logger import Logger
from ambler.storage.ingest.timing import ClockOrigin
from ambler.storage.store import LiveDevice
from support.feeds import DEVICE, eventually, logged, send, session_frames, stored_samples
from support.phones import LivePhone, Phyphox, SensorLogger, post_all


def logged_as_ann(frames):
    logged(frames, wearer="ann")


class Scene:
    """A take of 10 s after a countdown of 5 s, begun when the device's clock reads 2 s."""

    def __init__(self, store, activity="rowing", length_s=10, prompts=None):
        self.store, self.zero_utc, self.now_s = store, time.time() - 600, 2
        logged_as_ann(session_frames(2))
        self.recorder = Recorder(store.database.path.parent, lambda: self.zero_utc + self.now_s)
        self.recorder.start(store, self.report(), activity, length_s, 5, prompts)

    def report(self, recording=1, origin_s=0.0, **facts):
        facts |= {"recording": recording, "origin_utc": self.zero_utc + origin_s}
        return LiveDevice(DEVICE, "usb", time.time(), **facts)

    def at(self, now_s, **facts):
        self.now_s = now_s
        self.store.devices.publish([self.report(**facts)])
        self.recorder.advance(self.store)
        return self.recorder.progress().phase

    def spans(self, recording=1):
        spans = self.store.labels.spans(recording)
        return [(round(span.start_s, 3), round(span.end_s, 3)) for span in spans]


@pytest.fixture
def scene(store):
    return Scene(store)


def test_the_label_waits_for_late_samples_and_follows_a_drifting_clock(scene):
    logged_as_ann(session_frames(12))
    assert [scene.at(3), scene.at(7.1), scene.at(17.1, origin_s=0.2)] == [
        "countdown",
        "recording",
        "saving",
    ]
    logged_as_ann(session_frames(8, first=600))
    assert (scene.at(20, origin_s=0.2), scene.spans()) == ("done", [(7, 16.8)])


def test_stopping_early_keeps_what_was_recorded(scene):
    logged_as_ann([*session_frames(8), *session_frames(9, first=450)])
    scene.at(11)
    scene.recorder.stop()
    assert (scene.at(12), scene.spans()) == ("done", [(7, 11)])
    assert scene.recorder.progress().labelled[0].sampled_s == pytest.approx(3, abs=1e-3)


def test_cancelling_the_countdown_labels_nothing(scene):
    logged_as_ann(session_frames(20))
    scene.recorder.stop()
    assert (scene.at(3), scene.spans(), scene.recorder.progress().error) == ("done", [], "")


def test_a_device_that_restarts_is_labelled_in_both_recordings(scene):
    logged_as_ann([*session_frames(10), *session_frames(9, session=2)])
    scene.at(9)
    scene.at(11)
    assert scene.at(18, recording=2, origin_s=12) == "done"
    assert (scene.spans(1), scene.spans(2)) == ([(7, 10)], [(0, 5)])


def test_samples_are_labelled_however_late_they_come(scene, workspace):
    logged_as_ann(session_frames(6))
    assert [scene.at(18), scene.at(18 + LATE_SAMPLES_S)] == ["saving", "done"]
    assert scene.recorder.progress().waiting and scene.spans() == []
    logged_as_ann(session_frames(20))
    scene.at(7200, origin_s=30)
    assert not scene.recorder.progress().waiting and scene.spans() == [(7, 17)]
    assert not list(workspace.glob("takes/*"))


def test_a_take_outlives_a_crash_and_leaves_edits_alone(scene, store, workspace):
    logged_as_ann(session_frames(12))
    scene.at(12)
    assert scene.spans() == [(7, 12)]
    store.labels.paint(1, Span(7, 8, ""))
    logged_as_ann(session_frames(30))
    with Dashboard(workspace):
        eventually(lambda: not list(workspace.glob("takes/*")))
    assert scene.spans() == [(8, 17)]


def test_a_take_says_when_its_device_is_silent(scene, store):
    scene.at(8)
    assert not scene.recorder.progress().silent
    store.devices.publish([replace(scene.report(), seen_utc=time.time() - 60)])
    scene.recorder.advance(store)
    assert scene.recorder.progress().silent


def test_stopping_the_logger_ends_the_take(scene):
    logged_as_ann(session_frames(10))
    assert scene.at(11.5, stopped_utc=scene.zero_utc + 10) == "done"
    logged_as_ann(session_frames(20))
    scene.at(20)
    assert scene.spans() == [(7, 10)]


def test_a_take_never_labels_the_next_wearer(scene):
    logged_as_ann(session_frames(10))
    logged(session_frames(9, session=2), wearer="bob")
    assert scene.at(13, recording=2, origin_s=12) == "done"
    scene.at(21, recording=2, origin_s=12)
    assert (scene.spans(1), scene.spans(2)) == ([(7, 10)], [])


def test_each_prompt_gets_a_label_once_all_its_samples_have_come(store):
    scene = Scene(store, "gesture:wave", 3, prompts=3)
    logged_as_ann(session_frames(14))
    scene.at(8)
    assert (scene.recorder.progress().prompting, scene.spans()) == (Prompting(3, 1, False, 0), [])
    scene.at(16)
    assert scene.recorder.progress().prompting == Prompting(3, 2, True, 1)
    assert scene.spans() == [(7, 10)]
    store.labels.paint(1, Span(7, 10, ""))
    logged_as_ann(session_frames(30))
    assert (scene.at(23), scene.spans()) == ("done", [(12, 15), (17, 20)])


def test_a_prompt_that_is_cut_short_or_lacks_samples_gets_no_label(store):
    scene = Scene(store, "gesture:wave", 3, prompts=5)
    logged_as_ann([*session_frames(8), *session_frames(20, first=450)])
    scene.at(19)
    scene.recorder.stop()
    assert (scene.at(21), scene.spans()) == ("done", [(12, 15)])


def test_a_take_from_the_first_format_is_still_labelled(scene, workspace):
    [path] = workspace.glob("takes/*")
    take = json.loads(path.read_text())
    del take["prompts"], take["prompt_s"]
    for part in take["parts"].values():
        del part["labelled_prompts"]
    path.write_text(json.dumps(take | {"version": 1}))
    logged_as_ann(session_frames(20))
    Recorder(workspace).advance(scene.store)
    assert scene.spans() == [(7, 17)]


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
        ({"wearer": "ann"}, "new wearer"),
        ({"activity": " "}, "name of an activity"),
        ({"length_s": 4000}, "2 to 3600"),
        ({"countdown_s": -1}, "0 to 60"),
        ({"activity": "gesture:wave"}, "how many times"),
        ({"activity": "gesture: ", "prompts": 3}, "lacks the gesture's name"),
        ({"prompts": 3}, "Only a gesture"),
        ({"activity": "gesture:wave", "prompts": 0}, "1 to 100"),
        ({"activity": "gesture:wave", "prompts": 3, "length_s": 13}, "1 to 12 s"),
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


def test_an_unplugged_shield_is_not_said_to_be_logged(client):
    master, slave = os.openpty()
    started = client.post("/api/loggers", json={"kind": "serial", "address": os.ttyname(slave)})
    assert started.json["doing"] == "Logging"
    os.close(slave)
    os.close(master)
    eventually(lambda: "unplugged" in client.get("/api/loggers").json["loggers"][0]["trouble"])
    assert client.get("/api/loggers").json["loggers"][0]["doing"] == "Waiting for"
    client.delete(f"/api/loggers/{started.json['id']}")


def test_live_follows_a_new_wearer_and_says_whose_take_it_is(tab, store, workspace):
    def sending(logger):
        """Lets the device stay live for as long as the test needs, without sending more."""
        [device] = eventually(lambda: [each for each in logger.live() if each.recording])
        logger.close()
        store.devices.publish([replace(device, seen_utc=time.time() + 3600)])
        return device

    with Logger(workspace, wearer="ann", position="wrist") as logger:
        logger.feed(b"".join(map(encode, session_frames(2, device=1))))
        sending(logger)
    expect(tab.open("live").part("recordObstacle")).to_contain_text("the data of ann")
    with Logger(workspace, wearer="bob") as logger:
        logger.feed(b"".join(map(encode, session_frames(2, device=2))))
        bobs = sending(logger)
    expect(tab.part("recordObstacle")).to_contain_text("the data of bob, from Shield 00000002")
    expect(tab.part("devices")).to_contain_text("ann · wrist · Shield 00000001")

    tab.page.get_by_label("Activity to record").fill("rowing")
    tab.page.get_by_label("Length, s").fill("999")
    tab.page.get_by_label("Countdown, s").fill("0")
    tab.part("recordButton").dblclick(delay=150)
    expect(tab.part("recordStatus")).to_have_text("Recording rowing for bob")
    tab.page.route("**/record?", lambda route: route.abort())
    expect(tab.part("recordStatus")).to_contain_text("not answering. The take is stored")
    tab.page.unroute("**/record?")
    expect(tab.part("recordStatus")).to_have_text("Recording rowing for bob")
    store.devices.note_stopped([replace(bobs, seen_utc=time.time() + 3600)])
    expect(tab.part("recordStatus")).to_contain_text("ended early, as logging was stopped")
    expect(tab.part("confidence")).to_have_text("Logging was stopped.")
    tab.errors = [error for error in tab.errors if "ERR_FAILED" not in error]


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
        expect(tab.part("recordStatus")).to_contain_text("of walking for me. Open in Label")

        page.get_by_label("Activity to record").fill("<b>rowing & co")
        tab.press("Tab", "9", "9", "9", "Tab", "0", "Enter")
        expect(tab.part("recordStatus")).to_have_text("Recording <b>rowing & co for me")
        page.reload()
        expect(tab.part("recordClock")).not_to_have_text(re.compile("^(999 s)?$"))
        tab.part("recordButton").press("Enter")
        expect(tab.part("recordStatus")).to_contain_text("of <b>rowing & co for me.")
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
    expect(tab.page.locator("#notice")).to_contain_text("“Address to listen on” many: expected")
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
