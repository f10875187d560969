import json
import signal
import socket
import time

import pytest

from ambler.frames import encode
from ambler.frames.codec import sealed
from ambler.signals.recording import Span
from ambler.storage.ingest import intake
from ambler.storage.ingest.logger import Logger
from ambler.storage.store import Store, database
from support.feeds import DEVICE, eventually, log_process, send, session_frames, stored_samples


def datagrams(*arguments, **options):
    return [encode(frame) for frame in session_frames(*arguments, **options)]


@pytest.mark.parametrize("stop", [signal.SIGINT, getattr(signal, "SIGBREAK", signal.SIGTERM)])
def test_a_signal_stores_everything_and_still_prints_the_result(tmp_path, stop):
    options = "--udp", "0", "--accept", f"{DEVICE:x}", "--wearer", "a", "--label", "Walk"
    with log_process(tmp_path, *options) as log:
        send(log.port, datagrams(4))
        result = log.result_after(stop)
    assert (result["samples"], result["lost"]) == (200, 0)
    with Store() as store:
        recording = store.signals.read(1)
    assert (len(recording), recording.wearer) == (200, "a")
    assert recording.labels == (Span(0, 4, "walking"),)
    assert recording.start_utc == pytest.approx(time.time(), abs=120)


@pytest.mark.parametrize("flag", ["--port", "--serial"])
def test_the_port_is_named_as_for_other_commands(host, tmp_path, flag):
    assert "absent: no such port" in host("log", flag, tmp_path / "absent").err


def test_a_new_device_is_refused_until_the_command_shown_is_run(host, caplog):
    with Logger(udp="0") as logger, Store() as store:
        port = logger.routes[0].port
        send(port, datagrams(1))
        [stranger] = eventually(store.devices.live)
        assert (stranger.device, stranger.accepted, stored_samples()) == (DEVICE, False, 0)

        _, *command = caplog.text.splitlines()[-1].split()
        assert json.loads(host(*command, "--json").out)["accepted"] == ["3fa2c01b"]
        eventually(lambda: send(port, datagrams(1, first=50)) or stored_samples() == 50)
        assert eventually(store.devices.live)[0].recording == 1

        host("devices", "--forget", "3fa2c01b")
        eventually(lambda: logger.summary().not_accepted)
    assert logger.summary().foreign >= 10


def test_another_process_sees_rate_loss_and_activity():
    frames = session_frames(3)
    with Logger() as logger, Store() as store:
        for frame in frames[:5] + frames[7:]:
            logger.feed(encode(frame))
        eventually(lambda: stored_samples() == 140)
        [device] = store.devices.live(within_s=600)
    assert (device.name, device.samples, device.lost) == ("3fa2c01b", 140, 10)
    assert device.activity and device.confidence == 0.8


def test_a_killed_logger_leaves_a_store_that_opens_with_what_had_arrived(tmp_path):
    with log_process(tmp_path, "--udp", "0", "--accept", "any") as log:
        send(log.port, datagrams(10))
        eventually(lambda: stored_samples() == 500)
        send(log.port, datagrams(50, first=500))
        log.process.kill()
    with Store() as store:
        assert store.database.query("PRAGMA integrity_check") == [("ok",)]
        assert len(store.signals.read(1)) == store.recordings.get(1).samples >= 500
        assert store.signals.losses(1) == (0, 0)


@pytest.mark.tools
def test_a_full_disk_is_a_clear_error_and_the_store_still_opens(tmp_path):
    import resource

    with log_process(tmp_path, "--udp", "0", "--accept", "any") as log:
        send(log.port, datagrams(10))
        eventually(lambda: stored_samples() == 500)
        resource.prlimit(log.process.pid, resource.RLIMIT_FSIZE, (20_000, 20_000))
        send(log.port, datagrams(60, first=500))
        assert log.process.wait(timeout=90) == 2
        assert "store.sqlite: the disk is full" in log.messages.read_text()
        assert "Traceback" not in log.messages.read_text()
    with Store() as store:
        assert len(store.signals.read(1)) == 500


def test_samples_wait_while_another_program_locks_the_store(monkeypatch, caplog):
    monkeypatch.setattr(database, "BUSY_WAIT_S", 0.05)
    with Logger() as logger, Store() as other, other.database.writing():
        logger.feed(b"".join(datagrams(2)))
        eventually(lambda: "locked by another program" in caplog.text)
    assert stored_samples() == 100


def test_a_live_label_grows_without_undoing_edits_or_covering_earlier_runs():
    with Logger() as logger:
        logger.feed(b"".join(datagrams(2)))
    with Logger(label="walking") as logger, Store() as store:
        logger.feed(b"".join(datagrams(4, first=100)))
        eventually(lambda: stored_samples() == 300)
        store.labels.paint(1, Span(3, 4, "sitting"))
        logger.feed(b"".join(datagrams(4, first=300)))
        eventually(lambda: stored_samples() == 500)
        spans = store.labels.spans(1)
    assert spans == (Span(2, 3, "walking"), Span(3, 4, "sitting"), Span(4, 10, "walking"))


def test_a_newer_frame_is_counted_and_does_not_stop_the_logger(caplog):
    first, *rest = datagrams(1)
    with Logger() as logger:
        logger.feed(b"".join([sealed(first[:2] + b"\x02" + first[3:-4]), *rest]))
    assert (logger.summary().newer, stored_samples()) == (1, 45)
    assert "Upgrade Ambler" in caplog.text


def test_stopping_in_mid_frame_is_not_damage():
    with Logger() as logger:
        logger.feed(b"".join(datagrams(1))[:-20])
    assert (logger.summary().samples, logger.summary().damaged) == (45, 0)


def test_a_flood_of_made_up_devices_is_not_all_remembered():
    gate = intake.Intake(accepted=set(), room=10_000)
    for device in range(1000):
        gate.feed(f"sender {device}", datagrams(0.1, device=device)[0], from_network=True)
    assert (gate.counts["foreign"], gate.collect()) == (1000, [])
    assert len(gate.unaccepted()) == intake.MAX_UNACCEPTED


def test_a_duration_ends_the_log_and_a_port_alone_is_on_loopback(host):
    outcome = host("log", "--udp", "0", "--duration", "0.1")
    assert outcome.status == 0 and "udp 127.0.0.1:" in outcome.err
    assert "Nothing was recorded" in outcome.out


@pytest.mark.parametrize(
    "arguments, cause",
    [
        (("--udp", "127.0.0.1"), "expected HOST:PORT"),
        (("--udp", "99999"), "expected HOST:PORT"),
        (("--udp", "0", "--accept", "mine"), "8 hexadecimal digits"),
        (("--udp", "0", "--duration", "-1"), "above 0"),
        (("--udp", "0", "--influx", "localhost"), "should look like"),
        (("--serial", "no-such-port"), "plugged in?"),
    ],
)
def test_a_mistyped_option_is_explained(host, arguments, cause):
    outcome = host("log", *arguments)
    assert outcome.status == 2 and cause in outcome.err


def test_a_port_in_use_is_explained(host):
    with socket.socket(type=socket.SOCK_DGRAM) as taken:
        taken.bind(("127.0.0.1", 0))
        outcome = host("log", "--udp", taken.getsockname()[1])
    assert outcome.status == 2 and "no other logger" in outcome.err
