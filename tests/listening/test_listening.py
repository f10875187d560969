"""Listening to a real logger, which is fed synthetic frames and posts."""

import json
import re
import shutil
import signal
import subprocess
import sys
from dataclasses import replace
from datetime import date, datetime, timedelta
from pathlib import Path

import pytest

import ambler
from ambler import locations
from ambler.core.events import Kind
from ambler.listening.events import KINDS
from ambler.listening.following import Follower
from ambler.listening.listener import Listener
from ambler.listening.steps_today import steps_on
from ambler.storage.ingest import logger as logging_module
from ambler.storage.ingest.logger import Logger
from ambler.storage.store import LiveDevice, Store
from ambler.storage.store.findings import Finding
from support.feeds import DEVICE, PATIENCE_S, eventually
from support.gestures import gesture_model
from support.live import ScriptedDevice, listen_process
from support.phones import SensorLogger, post_all

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="it needs POSIX signals or files")


def log(*frames, **options):
    """Runs a logger that hears these frames and then stops."""
    with Logger(**options) as logger:
        logger.feed(b"".join(frames))


def told(listener):
    return [event.name or event.kind for event in listener.look()]


@pytest.fixture
def listener():
    with Listener() as listener:
        yield listener


def test_each_kind_is_told_once_and_in_order_to_every_listener(listener):
    device, second = ScriptedDevice(), ambler.listen(duration=0.01)
    log(
        device.tally(),
        device.activity("walking", 255),
        device.tally(Kind.STEP, Kind.STEP),
        device.activity("walking"),
        device.tally(Kind.FALL),
        device.activity("lying", 51),
        device.tally(Kind.DISMISSED),
        device.mark(),
        device.tally(Kind.FALL),
        device.tally(Kind.GOT_UP),
        device.gesture("tick", gesture_model(), 204) * 2,
        wearer="Ann",
        model=gesture_model(),
    )
    events = listener.look()
    assert [event[:3] for event in events] == [
        ("activity", "walking", 1.0),
        *[(kind, None, None) for kind in ("step", "step", "fall")],
        ("activity", "lying", 0.2),
        *[(kind, None, None) for kind in ("dismissed", "mark", "fall", "got_up")],
        ("gesture", "tick", 0.8),
    ]
    assert {(event.device, event.wearer) for event in events} == {("3fa2c01b", "Ann")}
    assert events[-1].utc == pytest.approx(listener.reports["3fa2c01b"].seen_utc, abs=1)
    assert list(second) == events
    assert listener.look() == []


def test_a_late_listener_gets_the_current_activity_and_nothing_earlier():
    device = ScriptedDevice()
    with Logger() as logger, Store() as store:
        logger.feed(device.activity("walking") + device.tally(Kind.FALL) + device.activity("lying"))
        eventually(store.devices.live)
        with Listener() as listener:
            logger.feed(device.mark())
            logger.close()
            assert told(listener) == ["lying", "mark"]


def test_the_first_line_is_the_activity_even_if_a_step_came_before_it(listener):
    device = ScriptedDevice(second=600, steps=900)
    log(device.tally(), device.tally(Kind.STEP), device.activity("jogging"))
    assert told(listener) == ["jogging", "step"]


def test_loggers_may_come_and_go_and_devices_restart(listener, caplog):
    assert told(listener) == told(listener) == []
    assert caplog.text.count("Start `host log`") == 1
    assert not locations.workspace().exists()
    device = ScriptedDevice()
    log(device.activity("sitting"))
    assert told(listener) == ["sitting"]
    log(device.activity("sitting"), device.mark())
    assert told(listener) == ["mark"]
    log(ScriptedDevice(session=2).activity("sitting"))
    assert told(listener) == ["sitting"]


@posix_only
def test_a_workspace_that_is_deleted_and_made_again_is_followed(listener):
    log(ScriptedDevice().activity("sitting"))
    assert told(listener) == ["sitting"]
    shutil.rmtree(locations.workspace())
    log(ScriptedDevice().activity("walking"))
    assert told(listener) == ["walking"]


def test_events_whose_frames_were_lost_repeated_or_reordered_are_told_once(listener):
    device = ScriptedDevice()
    log(device.tally(), device.activity("walking"))
    listener.look()
    late = device.tally(Kind.STEP) + device.tally(Kind.FALL) + device.activity("jogging")
    next_frames = device.activity("lying") + device.tally(Kind.STEP)
    log(next_frames)
    assert sorted(told(listener)) == ["fall", "lying", "step", "step"]
    log(late, next_frames)
    assert told(listener) == []


@pytest.mark.parametrize(("alarm", "expected"), [(False, ["step"]), (True, ["fall", "step"])])
def test_after_a_long_silence_only_a_raised_alarm_is_made_up_for(alarm, expected):
    report = LiveDevice(DEVICE, "udp", seen_utc=4000, origin_utc=0, alarm=alarm)
    follower = Follower(report, {"step": 10, "fall": 0}, heard_utc=400)
    assert follower.take(report, "", [], 3970) == []  # Samples come before the first totals.
    findings = [
        Finding(1, "fall", 3999_000_000, number=2, timed=False),
        Finding(1, "step", 4000_000_000, number=60),
    ]
    assert [e.kind for e in follower.take(report, "", findings, 3970)] == ["activity", *expected]
    later = [Finding(1, "step", 4010_000_000, number=63)]
    assert len(follower.take(replace(report, seen_utc=4010), "", later, 3980)) == 3


def test_a_gesture_has_its_name_and_confidence():
    report = LiveDevice(DEVICE, "udp", seen_utc=100, origin_utc=90)
    findings = [Finding(1, "gesture", 9_000_000, "wave", 204, number=1)]
    first, gesture = Follower(report, {}, 99).take(report, "Ann", findings, 70)
    assert (first.kind, first.name) == ("activity", "unknown")
    assert gesture == ambler.LiveEvent("gesture", "wave", 0.8, "3fa2c01b", "Ann", 99)


def test_a_backlog_is_not_now(listener):
    device = ScriptedDevice()
    backlog = device.activity("walking") + device.tally(Kind.STEP, Kind.FALL) + device.mark()
    device.second += 300
    log(backlog, device.activity("sitting"))
    assert told(listener) == ["sitting"]


def test_an_imported_card_is_not_now_even_if_its_device_is_live(host, listener, tmp_path):
    device = ScriptedDevice()
    card = device.activity("walking") + device.tally(Kind.STEP, Kind.FALL) + device.mark()
    device.second += 300
    log(device.activity("sitting"), device.tally())
    device.second += 300
    card += device.activity("jogging") + device.tally(Kind.FALL)
    card += ScriptedDevice(device=7).activity("lying")
    (tmp_path / "card.bin").write_bytes(card)
    assert host("import", tmp_path / "card.bin").status == 0
    assert told(listener) == ["sitting"]
    assert listener.store.events.total(1, Kind.FALL) == 2


def test_a_phone_is_heard_though_its_clock_is_wrong(listener):
    with Logger(phone="0") as logger:
        post_all(logger.push.url, SensorLogger(rate_hz=50, start_utc=1e9).messages(15, every_s=5))
    events = listener.look()
    report = listener.reports[events[0].device]
    assert report.phone and events[0].kind == "activity"
    assert len([event for event in events if event.kind == "step"]) == report.steps > 10
    assert all(abs(event.utc - report.seen_utc) < 30 for event in events)
    assert steps_on(date.fromtimestamp(1e9), listener.store, report) == report.steps


def test_a_finding_does_not_wait_for_the_loggers_regular_write(listener, monkeypatch):
    monkeypatch.setattr(logging_module, "WRITE_EVERY_S", 10 * PATIENCE_S)
    with Logger() as logger:
        logger.feed(ScriptedDevice().activity("walking"))
        assert eventually(lambda: told(listener)) == ["walking"]


def test_filters_leave_out_other_kinds_and_devices():
    events = ambler.listen(kinds=["mark", "fall"], devices=["7"], duration=0.01)
    for device in ScriptedDevice(), ScriptedDevice(device=7):
        log(device.activity("walking"), device.tally(Kind.STEP), device.mark())
    assert [(event.kind, event.device) for event in events] == [("mark", "00000007")]


def test_todays_steps_span_sessions_and_agree_with_the_summary(host):
    today = date.today()
    midnight_utc = datetime.combine(today, datetime.min.time()).timestamp()
    for session, wearer, from_midnight_s in (1, "Ann", -5.5), (2, "Bob", 20), (3, "Ann", 40):
        device = ScriptedDevice(session=session)
        frames = [device.activity("walking") + device.tally(Kind.STEP) for _ in range(10)]
        log(*frames, wearer=wearer)
        with Store() as store:
            store.database.query(
                "UPDATE anchors SET utc_us = ? WHERE recording = ?",
                round((midnight_utc + from_midnight_s) * 1e6),
                session,
            )
            [report] = store.devices.live(PATIENCE_S)
    summary = json.loads(host("summary", "--day", today, "--wearer", "Ann", "--json").out)
    with Store() as store:
        assert steps_on(today, store, report) == summary["steps"] == 15
        assert steps_on(today + timedelta(days=1), store, report) == 0


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"kinds": ["falls"]}, "kind falls: expected one of activity, step"),
        ({"kinds": "fall"}, "Put it in a list"),
        ({"devices": ["kitchen"]}, "8 hexadecimal digits"),
        ({"duration": 0}, "expected seconds above 0"),
    ],
)
def test_bad_arguments_are_refused_at_the_call(arguments, cause):
    with pytest.raises(ambler.InputError, match=cause):
        ambler.listen(**arguments)


def test_the_guides_scripts_print_what_happens(monkeypatch, capsys):
    live = ambler.listen(duration=0.01)
    device = ScriptedDevice()
    model = gesture_model()
    log(device.activity("walking"), device.gesture("tick", model, 204), device.mark(), model=model)
    events = list(live)
    monkeypatch.setattr(
        ambler, "listen", lambda kinds=KINDS, **_: [e for e in events if e.kind in kinds]
    )
    guide = Path(__file__).parents[2] / "docs/guides/listening.md"
    for script in re.findall(r"```python\n(.*?)```", guide.read_text("utf-8"), re.DOTALL):
        exec(script, {})
    assert capsys.readouterr().out.splitlines() == [
        "tick 0.8",
        "3fa2c01b is now walking.",
        "The button was pressed.",
    ]


def test_the_command_ends_after_its_duration_and_keeps_notices_apart(host):
    outcome = host("listen", "--duration", "0.1")
    assert (outcome.status, outcome.out) == (0, "")
    assert "Start `host log` or `host dashboard`" in outcome.err


def test_mqtt_says_how_to_install_its_package(host, monkeypatch):
    monkeypatch.setitem(sys.modules, "paho.mqtt.client", None)
    outcome = host("listen", "--mqtt", "mqtt://127.0.0.1")
    assert outcome.status == 2
    assert "paho-mqtt" in outcome.err and 'pip install ".[mqtt]"' in outcome.err


@posix_only
def test_lines_are_flushed_a_frozen_listener_costs_nothing_and_ctrl_c_is_clean(tmp_path):
    device = ScriptedDevice()
    with listen_process(tmp_path) as listening:
        listening.says("Waiting")
        log(device.activity("walking"))
        [line] = listening.prints("activity")
        assert list(line) == ["kind", "name", "confidence", "device", "wearer", "utc"]
        listening.process.send_signal(signal.SIGSTOP)
        log(*(device.tally(Kind.STEP) for _ in range(50)), device.activity("sitting"))
        listening.process.send_signal(signal.SIGCONT)
        eventually(lambda: len(listening.lines) == 52)
        listening.process.send_signal(signal.SIGINT)
        assert listening.process.wait(PATIENCE_S) == 0
        assert "Traceback" not in listening.notices


def test_a_closed_pipe_ends_the_command():
    command = [sys.executable, "-m", "ambler", "listen"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        try:
            assert b"Waiting" in process.stderr.readline()
            process.stdout.close()
            if sys.platform == "win32":  # There, only writing a line shows that it is closed.
                log(ScriptedDevice().activity("walking"))
            assert process.wait(PATIENCE_S) == 0
            assert b"Error" not in process.stderr.read()
        finally:
            process.kill()
