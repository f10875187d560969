"""phyphox's remote interface, from a stand-in that serves synthetic motion on loopback."""

import json

import numpy as np
import pytest

from ambler import sources
from ambler.errors import InputError
from ambler.storage.ingest.logger import Logger
from ambler.storage.ingest.phones import phyphox
from support.feeds import eventually, stored_samples
from support.phones import START_UTC, Phyphox, accel_g, gyro_rad_s


@pytest.fixture(autouse=True)
def brisk(monkeypatch):
    monkeypatch.setattr(phyphox, "_POLL_S", 0.02)
    monkeypatch.setattr(phyphox, "_RETRY_S", 0.02)


def measured(phone, seconds):
    expected = stored_samples() + seconds * phone.rate_hz
    phone.measure(seconds)
    eventually(lambda: stored_samples() == expected)


def trouble(logger):
    return logger.phone_routes[0].trouble


def test_it_starts_the_experiment_takes_each_reading_once_and_stops_it():
    with Phyphox(["accelerometer", "gyroscope"]) as phone:
        with Logger(phyphox=[f"http://{phone.address}/"]) as logger:
            measured(phone, 2)
            phone.measure(1)
        assert phone.commands == ["start", "stop"]
    recording = sources.read("1")
    assert recording.time == pytest.approx(np.arange(600) / 200)
    assert recording.accel == pytest.approx(accel_g(recording.time), abs=1e-6)
    assert recording.gyro == pytest.approx(gyro_rad_s(recording.time), abs=1e-6)
    assert (recording.start_utc, logger.summary().repeated) == (START_UTC, 0)


def test_a_running_experiment_is_joined_from_now_on_and_left_running():
    with Phyphox() as phone:
        phone.control("start")
        phone.measure(5)
        with Logger(phyphox=[phone.address]):
            phone.measure(2)
        assert phone.commands == []
    recording = sources.read("1")
    assert (len(recording), recording.start_utc, recording.gyro) == (400, START_UTC + 5, None)


def test_a_pause_is_a_gap_and_clearing_or_another_experiment_begins_a_recording():
    with Phyphox() as phone, Logger(phyphox=[phone.address]) as logger:
        measured(phone, 2)
        phone.control("stop")
        eventually(lambda: "paused" in trouble(logger))
        phone.now_utc += 10
        phone.control("start")
        measured(phone, 1)
        with phone.lock:  # By the next poll, the new clock has passed the old threshold.
            phone.control("clear")
            phone.control("start")
            phone.measure(4)
        eventually(lambda: stored_samples() == 1400)
        phone.open_experiment("light")
        eventually(lambda: "Acceleration with g" in trouble(logger))
        phone.open_experiment("accelerometer")
        phone.control("start")
        phone.measure(2)
        eventually(lambda: stored_samples() == 1800)
    first, second, third = (sources.read(str(number)) for number in (1, 2, 3))
    assert first.time[399:401] == pytest.approx([1.995, 12])
    assert (len(second), len(third)) == (800, 400)


def test_an_outage_and_malformed_answers_lose_nothing():
    with Phyphox() as phone, Logger(phyphox=[phone.address]) as logger:
        measured(phone, 2)
        for phone.broken in (b"<html>", b"", b'{"buffer": 3}'):
            phone.measure(1)
            words = "as phyphox" if phone.broken else "keep the app open"
            eventually(lambda words=words: words in trouble(logger))
        with phone.lock:
            phone.broken = None
            x, _, z, _ = phone.buffers.values()
            x[500] = None
            half_written = z.pop()
        eventually(lambda: stored_samples() == 998)
        z.append(half_written)
    assert np.delete(np.arange(1000) / 200, 500) == pytest.approx(sources.read("1").time)
    assert logger.summary().malformed_posts >= 3


def test_an_answer_that_is_too_large_is_skipped_and_logging_goes_on(monkeypatch, caplog):
    monkeypatch.setattr(phyphox, "LARGEST_ANSWER_BYTES", 50_000)
    with Phyphox() as phone, Logger(phyphox=[phone.address]):
        phone.measure(30)
        eventually(lambda: "Export that part" in caplog.text)
        measured(phone, 2)
    assert sources.read("1").start_utc == START_UTC + 30


def test_an_experiment_without_gravity_is_refused_with_the_one_to_open(host):
    with Phyphox(["linear_acceleration"]) as phone:
        outcome = host("log", "--phyphox", phone.address)
        assert phone.commands == []
    assert outcome.status == 2 and "Acceleration with g" in outcome.err


def test_host_log_reads_it_without_an_uno(host):
    with Phyphox() as phone:
        outcome = host("log", "--phyphox", phone.address, "--duration", 0.1, "--json")
        assert (json.loads(outcome.out)["samples"], phone.commands) == (0, ["start", "stop"])


@pytest.mark.parametrize(
    "address", ["", "ftp://127.0.0.1", "127.0.0.1:x", "127.0.0.1/admin", "me:secret@127.0.0.1"]
)
def test_only_a_plain_address_is_taken(address):
    with pytest.raises(InputError, match="expected the address"):
        phyphox._split(address)


def test_an_iphone_needs_no_port():
    assert phyphox._split(" 192.168.1.23 ") == ("192.168.1.23", 80)
