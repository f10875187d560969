"""Sensor Logger's HTTP push, from a stand-in that posts synthetic motion over loopback."""

import http.client
import json
import logging
import random
import shutil
import signal
import socket
import sys
from contextlib import closing, suppress
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlsplit

import numpy as np
import pytest
import segno
import urllib3
from hypothesis import given, settings
from hypothesis import strategies as st

import ambler
from ambler import locations, sources
from ambler.cli import phones as phone_options
from ambler.errors import InputError
from ambler.model import find_model, workspace_model
from ambler.signals.recording import Span
from ambler.storage.ingest.logger import Logger
from ambler.storage.ingest.phones import address, joining, push
from ambler.storage.ingest.phones.predicting import ModelInUse, Predictor
from ambler.storage.ingest.phones.sensor_logger import read_post
from ambler.storage.ingest.token_bucket import TokenBucket
from ambler.storage.store import Store
from support.feeds import eventually, log_process, stored_samples
from support.phones import START_UTC, SensorLogger, accel_g, gyro_rad_s, post, post_all


def pushed(messages, query="", **options):
    with Logger(phone="0", **options) as logger:
        post_all(logger.push.url + query, messages)
    return logger.summary()


def assert_whole(seconds, rate_hz=100, sign=1):
    recording = sources.read("1")
    time_s = np.arange(seconds * rate_hz) / rate_hz
    assert recording.time == pytest.approx(time_s, abs=2e-6)
    assert recording.accel == pytest.approx(sign * accel_g(time_s), abs=1e-3)
    return recording


def without(names, payload):
    return [entry for entry in payload if entry["name"] not in names]


@pytest.mark.parametrize(("platform", "rate_hz"), [("ios", 100), ("android", 417), ("ios", 20)])
def test_either_platform_is_stored_in_g_with_up_positive_at_its_own_rate(platform, rate_hz):
    summary = pushed(SensorLogger(platform, rate_hz).messages(4, 1), label="Walk", wearer="me")
    recording = assert_whole(4, rate_hz)
    assert recording.gyro == pytest.approx(gyro_rad_s(recording.time), abs=1e-3)
    assert (recording.start_utc, recording.wearer) == (START_UTC, "me")
    assert recording.labels == (Span(0, pytest.approx(4, abs=1e-5), "walking"),)
    assert (summary.samples, summary.lost, summary.repeated) == (4 * rate_hz, 0, 0)


def test_android_without_total_acceleration_keeps_its_sign():
    app = SensorLogger("android")
    pushed([app.message(0, without(["totalacceleration"], app.entries(0, 2)))])
    assert sources.read("1").accel[:, 2].mean() == pytest.approx(1, abs=0.05)


def test_the_address_can_say_that_an_iphone_is_standardised():
    pushed(SensorLogger("ios").messages(2), "&sign=standard")
    assert_whole(2, sign=-1)


def test_gravity_that_comes_in_later_posts_and_at_another_rate_is_added():
    fast, slow = SensorLogger(), SensorLogger(rate_hz=25)
    with Logger(phone="0") as logger:
        post(logger.push.url, fast.message(0, without(["gravity"], fast.entries(0, 3))))
        eventually(logger.live)
        gravity = without(["accelerometer", "gyroscope"], slow.entries(0, 3.04))
        post(logger.push.url, fast.message(1, gravity))
    assert_whole(3)


def test_without_gravity_nothing_is_stored_and_the_phone_is_told_why(monkeypatch):
    monkeypatch.setattr(joining, "PATIENCE_S", 0.1)
    app = SensorLogger()
    message = app.message(0, without(["gravity"], app.entries(0, 1)))
    with Logger(phone="0") as logger:
        eventually(lambda: post(logger.push.url, message).status == 499)
        assert "Switch on Gravity" in post(logger.push.url, message).data.decode()
        assert "Switch on Gravity" in logger.live()[0].trouble
    assert (logger.summary().unpaired, stored_samples()) == (100, 0)


def test_repeated_late_and_malformed_posts_lose_nothing_and_are_counted():
    first, second, *middle, last = messages = SensorLogger().messages(6)
    last["payload"] += [
        {"name": "gravity", "time": "soon", "values": {"x": 0, "y": 0, "z": 0}},
        {"name": "accelerometer", "time": 5, "values": {"x": 0, "y": 0, "z": 0}},
        {"name": "gyroscope", "time": last["payload"][0]["time"], "values": {"x": float("nan")}},
        {"name": "location", "time": 5, "values": {"latitude": 1}},
    ]
    with Logger(phone="0", label="walking") as logger:
        url = logger.push.url
        post_all(url, [second, *middle[1:], last])
        eventually(lambda: logger.summary().samples == 500)
        assert (logger.summary().lost, logger.summary().lost_posts) == (50, 1)
        broken = json.dumps(first).encode()[:-9], b"[]", b"[" * 100_000, b"\xff"
        assert [post(url, body).status for body in broken] == [400] * 4
        post_all(url, [middle[0], first, messages[5], first])
    assert assert_whole(6).labels == (Span(0, 6, "walking"),)
    summary = logger.summary()
    assert (summary.samples, summary.lost, summary.repeated, summary.reordered) == (
        600,
        0,
        100,
        100,
    )
    assert (summary.repeated_posts, summary.late_posts, summary.malformed_posts) == (2, 2, 5)


def test_a_session_continues_in_its_recording_after_the_logger_restarts():
    messages = SensorLogger().messages(4)
    pushed(messages[:5])
    for message in messages[3:]:
        message["payload"] = without(["gyroscope"], message["payload"])
    summary = pushed([*messages[3:], *SensorLogger(start_utc=START_UTC + 9).messages(1)])
    assert (summary.samples, summary.repeated, summary.recordings) == (250, 100, (1, 2))
    assert_whole(4)


def test_two_runs_label_one_session_apart_and_the_time_between_is_no_loss():
    messages = SensorLogger().messages(7)
    pushed(messages[:4], label="rowing")
    assert pushed(messages[10:], label="waving").lost == 0
    assert sources.read("1").labels == (Span(0, 2, "rowing"), Span(5, 7, "waving"))


def test_the_apps_test_button_and_the_scanned_address_are_answered_and_store_nothing():
    with Logger(phone="0") as logger:
        assert post(logger.push.url, {"payload": [{"name": "test"}]}).status == 200
        assert logger.push.url in urllib3.request("GET", logger.push.url).data.decode()
    assert (logger.summary().malformed_posts, logger.summary().recordings) == (0, ())


def test_posts_need_the_secret_which_is_kept_but_never_logged_or_stored(caplog):
    caplog.set_level(logging.DEBUG)
    caplog.set_level(logging.ERROR, "urllib3")  # That is the stand-in's own.
    caplog.handler.setLevel(logging.DEBUG)
    messages = SensorLogger().messages(2)
    with Logger(phone="0") as logger:
        url = logger.push.url
        base, _, secret = url.partition("?key=")
        for wrong in (base, url[:-1], f"{url}x", f"{base}?key=%ff%00"):
            assert post(wrong, messages[0]).status == 403
            assert secret.encode() not in urllib3.request("GET", wrong).data
        assert logger.live() == []
        post_all(url, messages)
    assert urlsplit(url).hostname == "127.0.0.1"
    assert (logger.summary().refused_posts, caplog.text.count("wrong key")) == (8, 1)
    assert secret not in caplog.text + repr(logger.summary())
    holders = [p for p in locations.workspace().iterdir() if secret.encode() in p.read_bytes()]
    assert [path.name for path in holders] == ["phone-secret"]
    assert sys.platform == "win32" or holders[0].stat().st_mode & 0o077 == 0
    assert address.workspace_secret(locations.workspace()) == secret
    holders[0].write_text("short")
    with pytest.raises(InputError, match="Delete the file"):
        Logger(phone="0")


def test_a_post_that_is_too_large_is_refused_before_it_is_sent():
    with Logger(phone="0") as logger:
        url = urlsplit(logger.push.url)
        with closing(http.client.HTTPConnection(url.netloc, timeout=90)) as connection:
            too_long = {"Content-Length": str(push.LARGEST_POST_BYTES + 1)}
            connection.request("POST", f"/?{url.query}", headers=too_long)
            assert connection.getresponse().status == 413
        largest = b'{"payload": []}'.ljust(push.LARGEST_POST_BYTES)
        assert post(logger.push.url, largest).status == 200
    assert logger.summary().refused_posts == 1


def test_posts_past_the_allowance_are_refused_and_strangers_do_not_spend_it(monkeypatch):
    monkeypatch.setattr(push, "BURST_BYTES", 2 * push.LEAST_COST_BYTES)
    monkeypatch.setattr(push, "BYTES_A_SECOND", 0)
    with Logger(phone="0") as logger:
        url, message = logger.push.url, {"payload": []}
        statuses = [post(each, message).status for each in [f"{url}x"] * 3 + [url] * 3]
    assert statuses == [403, 403, 403, 200, 200, 429]


def test_the_allowance_grows_back_but_not_past_its_burst():
    allowance = TokenBucket(push.BURST_BYTES, push.BYTES_A_SECOND, now=0)
    assert sum(allowance.take(push.cost_bytes(1), now=0) for _ in range(3000)) == 2000
    assert sum(allowance.take(push.cost_bytes(1), now=1) for _ in range(3000)) == 100
    assert sum(allowance.take(push.cost_bytes(4_000_000), now=1000) for _ in range(20)) == 10


@pytest.mark.parametrize("rate_hz", [25, 50, 100, 417])
def test_live_predictions_are_those_of_the_stored_recording(rate_hz):
    time_s = np.arange(20 * rate_hz) / rate_hz
    time_s = time_s[(time_s < 8) | (time_s >= 9)]
    accel = np.where(time_s[:, None] < 13, accel_g(time_s), accel_g(time_s, "shaking"))
    times_us = np.rint((START_UTC + time_s) * 1e6).astype(np.int64)
    predictor = Predictor(find_model("shipped"))
    cuts = sorted(random.Random(0).sample(range(1, len(time_s)), 60))
    pieces = zip(np.split(times_us, cuts), np.split(accel, cuts), strict=True)
    live = [each for piece in pieces for each in predictor.take(*piece)]
    # The last window before a silence waits for samples that never come.
    whole = ambler.predict(ambler.Recording(time_s, accel), "shipped")
    whole = [each for each in whole if round(each.end_s) not in (8, 20)]
    assert [each.end_us / 1e6 - START_UTC for each in live] == [each.end_s for each in whole]
    assert [each.activity for each in live][:6] == [each.activity for each in whole][:6]
    assert [each.activity for each in live][-4:] == [each.activity for each in whole][-4:]


def test_predictions_are_stored_and_published():
    with Logger(phone="0") as logger, Store() as store:
        post_all(logger.push.url, SensorLogger().messages(6))
        eventually(lambda: logger.summary().samples == 600)
        eventually(lambda: [each.samples for each in store.devices.live(600)] == [600])
        [phone], stored = store.devices.live(600), store.events.activities(1)
    assert [each[:3] for each in stored] == [each[:3] for each in ambler.predict("1")[:4]]
    assert (phone.phone, phone.rate_hz, phone.activity) == (True, 100, stored[-1].activity)


def test_a_newly_trained_model_takes_over_and_a_damaged_one_does_not():
    in_use = ModelInUse(None, None)
    released = Path(__file__).parents[3] / "released/models/model-1-paper.json"
    workspace_model(None).parent.mkdir()
    workspace_model(None).write_text("{")
    assert in_use.get().id == find_model("shipped").id
    shutil.copy2(released, workspace_model(None))
    assert in_use.get().id == find_model(released).id


def test_host_log_prints_the_address_and_counts_the_posts(tmp_path):
    with log_process(tmp_path, "--phone", "0", "--label", "bouncing") as log:
        messages = SensorLogger().messages(2)
        post_all(log.says(r"Address for the phone: (\S+)")[1], [*messages, messages[0]])
        result = log.result_after(signal.SIGINT)
    assert (result["samples"], result["posts"], result["repeated_posts"]) == (200, 5, 1)
    assert sources.read("1").labels == (Span(0, 2, "bouncing"),)


def test_a_terminal_is_shown_the_address_as_a_qr_code(capsys, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    with Logger(phone="0") as logger:
        phone_options.show_address(logger, sys.stdout)
    drawn = [line[8:-4] for line in capsys.readouterr().out.splitlines() if line[0] == "\x1b"]
    dark = [[cell not in lit for cell in line] for line in drawn for lit in ("█▀", "█▄")]
    expected = [list(map(bool, row)) for row in segno.make_qr(logger.push.url).matrix_iter()]
    assert dark[: len(expected)] == expected


def test_lan_means_the_wifi_rather_than_a_virtual_or_public_network(monkeypatch):
    cards = {"lo": "127.0.0.1", "docker0": "172.17.0.1", "eth0": "10.0.0.2", "eth1": "8.1.1.1"}
    cards |= {"wlan0": "192.168.1.23", "wlan1": "192.168.2.2"}
    listed = {k: [SimpleNamespace(family=socket.AF_INET, address=v)] for k, v in cards.items()}
    stats = {name: SimpleNamespace(isup=name != "wlan1") for name in cards}
    monkeypatch.setattr(address.psutil, "net_if_addrs", lambda: listed)
    monkeypatch.setattr(address.psutil, "net_if_stats", lambda: stats)
    assert [each.interface for each in address.networks()] == ["wlan0", "eth0", "docker0"]
    assert list(map(address.where_to_listen, ["lan", "lan:9", "", "9", "[::1]"])) == [
        *[("192.168.1.23", 8751), ("192.168.1.23", 9)],
        *[("127.0.0.1", 8751), ("127.0.0.1", 9), ("::1", 8751)],
    ]
    assert address.host_to_show("0.0.0.0") == "192.168.1.23"
    listed.clear()
    with pytest.raises(InputError, match="no private network"):
        address.where_to_listen("lan")


def test_a_misspelt_label_draws_a_warning_and_loopback_a_hint(host):
    outcome = host("log", "--phone", 0, "--label", "walkign", "--duration", 0.1)
    assert "Did you mean 'walking'" in outcome.err and "--phone lan" in outcome.out


def test_a_port_in_use_is_explained(host):
    with Logger(phone="0") as logger:
        outcome = host("log", "--phone", urlsplit(logger.push.url).port)
    assert outcome.status == 2 and "no other logger" in outcome.err


JUNK = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from("xyz"), inner),
    max_leaves=4,
)


@settings(derandomize=True, max_examples=150, deadline=None)
@given(field=st.sampled_from(["name", "time", "values", "x", "entry", "messageId"]), junk=JUNK)
def test_junk_in_one_place_costs_a_post_no_other_reading(field, junk):
    app = SensorLogger()
    message = app.message(0, app.entries(0, 0.05))
    entry = message["payload"][0]
    if field == "entry":
        message["payload"][0] = junk
    else:
        {"x": entry["values"], "messageId": message}.get(field, entry)[field] = junk
    series = read_post(json.dumps(message).encode(), "test").readings.series
    assert sum(len(each.times_us) for each in series.values()) >= 14
    for times_us, values in series.values():
        assert np.isfinite(values).all() and (abs(times_us / 1e6 - START_UTC) < 3600).all()


@settings(derandomize=True, max_examples=100, deadline=None)
@given(at=st.integers(0, 400), length=st.integers(0, 9), patch=st.binary(max_size=4))
def test_damaged_bytes_are_read_soundly_or_refused_clearly(at, length, patch):
    body = bytearray(json.dumps(SensorLogger().messages(0.01, 0.01)[0]).encode())
    body[at : at + length] = patch
    with suppress(InputError):
        readings = read_post(bytes(body), "test").readings
        assert not readings or readings.key.startswith("phone-")
