"""The first release's files still open, with the same content. README.md says what they hold."""

import gzip
import json
import subprocess
from pathlib import Path

import numpy as np
import pytest

import ambler
from ambler import frames, locations
from ambler.device.project import image_for
from ambler.simulator.motion import motion_rows
from ambler.simulator.shield import Shield
from ambler.storage.store import Store
from support.device import counts, last_status
from support.models import to_q12
from support.needs import tool

HERE = Path(__file__).parent
MODEL = HERE / "models" / "model-1-default.json"
CAPTURE = HERE / "device" / "capture.bin"
DEVICE = 0xB0F3945B


def unpacked(name, folder):
    folder.mkdir(exist_ok=True)
    path = folder / Path(name).stem
    path.write_bytes(gzip.decompress((HERE / name).read_bytes()))
    return path


@pytest.fixture
def card_log(tmp_path):
    return unpacked("device/AMBLER.LOG.gz", tmp_path / "card")


@pytest.fixture
def old_store():
    unpacked("workspace/store.sqlite.gz", locations.workspace())


def assert_both_sessions(recordings, samples_after_reset):
    assert [each.name for each in recordings] == ["b0f3945b-0", "b0f3945b-1"]
    expected = (0, 175, [930, 3258, -2835]), (199, samples_after_reset, [1441, 2783, -3569])
    for recording, (first, count, accel_q12) in zip(recordings, expected, strict=True):
        assert recording.time == pytest.approx(np.arange(count) / 50)
        assert (recording.accel[0] * 4096).tolist() == accel_q12
        turn_deg_s = np.degrees(recording.gyro)
        assert turn_deg_s[:, 0] * 16.4 == pytest.approx(first + np.arange(count))
        assert np.allclose(turn_deg_s[:, 1:], (-20, 30))
        assert np.allclose(recording.mag, (15, 30, -45))


def assert_events():
    with Store() as store:
        windows = [tuple(each) for each in store.events.activities(1)]
        assert windows == [(0, 2, "walking", 254 / 255), (1, 3, "walking", 254 / 255)]
        assert store.events.marks(1) == [0.52]


def imported(host, path):
    outcome = host("import", path, "--model", MODEL, "--json")
    assert outcome.status == 0, outcome.err
    return json.loads(outcome.out)


def test_a_capture_keeps_its_samples():
    assert_both_sessions(ambler.load(CAPTURE), 125)


def test_a_card_log_keeps_its_samples(card_log):
    assert_both_sessions(ambler.load(card_log), 115)


def test_a_capture_keeps_its_statuses():
    status = last_status(frames.decode(CAPTURE.read_bytes()))
    assert (status.device, status.session, status.sample) == (DEVICE, 1, 100)
    assert (status.model_id, status.sensor_name) == (0xB3461768, "MPU-9250")
    assert (status.card, status.wifi) == (frames.CardState.LOGGING, frames.WifiState.OFF)


def test_both_import_with_their_activities_and_marks(host, card_log):
    assert imported(host, card_log)["new_samples"] == 290
    assert_events()
    assert imported(host, CAPTURE)["new_samples"] == 10


def test_a_store_keeps_a_devices_recordings(old_store):
    assert_both_sessions([ambler.read("1"), ambler.read("2")], 125)
    assert_events()


def test_a_store_keeps_a_files_recording_and_the_accepted_devices(old_store, host):
    walk = ambler.read("walk")
    time = np.r_[0:150, 200:300] / 50
    accel = np.column_stack([time / 100, np.cos(11 * time) / 4, 1 + np.sin(11 * time) / 3])
    assert walk.time == pytest.approx(time)
    assert walk.accel == pytest.approx(accel, abs=1e-4)
    assert (walk.wearer, walk.position, walk.start_utc) == ("Zoë", "pocket", 1_709_294_400)
    assert walk.labels == (ambler.Span(0.5, 2.5, "walking"),)
    assert json.loads(host("devices", "--json").out)["accepted"] == ["0000abcd"]


def test_a_store_knows_the_samples_that_it_has(old_store, host, card_log):
    assert [imported(host, path)["new_samples"] for path in (CAPTURE, card_log)] == [0, 0]


def test_a_store_of_format_2_keeps_its_events_signers_and_undo(host):
    unpacked("workspace/store-2.sqlite.gz", locations.workspace()).rename(
        locations.workspace() / "store.sqlite"
    )
    summary = json.loads(host("summary", "1", "--json").out)
    assert (summary["steps"], summary["falls"]) == (9, 1)
    assert ambler.read("1").labels == (ambler.Span(0, 2, "lying"),)
    assert host("label", "--undo").status == 0 and ambler.read("1").labels == ()
    with Store() as store:
        assert list(store.devices.signers()) == [0x3FA2C01B]


def test_a_store_of_format_3_keeps_its_wearers_steps_and_compressed_samples():
    unpacked("workspace/store-3.sqlite.gz", locations.workspace()).rename(
        locations.workspace() / "store.sqlite"
    )
    with Store() as store:
        assert [entry.wearer for entry in store.recordings.all()] == ["one", "two", ""]
    for recording in ("1", "2"):
        assert [event.kind for event in ambler.events(recording)] == ["step"] * 3
    assert ambler.read("ramp").accel[:, 0].tolist() == [number / 1000 for number in range(150)]


@pytest.mark.tools
def test_todays_firmware_runs_on_the_old_settings():
    tool("avr-gcc")
    firmware = image_for(ambler.Model.load(MODEL)).hex
    with Shield(firmware, eeprom=(HERE / "device" / "eeprom.bin").read_bytes()) as shield:
        shield.offer_network("Café net", "not-a-secret")
        shield.play(motion_rows([0, 0, 1]), repeat=True)
        sent = frames.decode(shield.run(8))
    status = last_status(sent)
    assert (status.device, status.session, status.calibrated) == (DEVICE, 2, True)
    assert counts(sent)[-1, :6].tolist() == [-100, 50, 4096 - 25, -4, 0, 0]
    assert {(each.host, each.port) for each in shield.datagrams} == {("192.0.2.7", 5005)}


@pytest.mark.tools
def test_todays_core_predicts_with_the_old_header_as_the_host_does_with_its_model(tmp_path):
    core, program = locations.firmware_project() / "firmware/lib/core", tmp_path / "program"
    sources = [HERE / "device" / "main.c", *core.glob("*.c")]
    includes = f"-I{HERE / 'device'}", f"-I{core}"
    subprocess.run([tool("gcc"), "-std=c99", *includes, *sources, "-o", program], check=True)
    accel_q12 = to_q12(ambler.synthetic_recording(0, 10).accel)

    lines = "".join(f"{x} {y} {z}\n" for x, y, z in accel_q12)
    printed = subprocess.check_output(program, input=lines, text=True).splitlines()

    recording = ambler.Recording(np.arange(len(accel_q12)) / 50, accel_q12 / 4096)
    predictions = ambler.predict(recording, MODEL)
    assert printed == [f"{each.activity},{round(each.confidence * 255)}" for each in predictions]
    assert {"walking", "jogging"} <= {each.activity for each in predictions}
