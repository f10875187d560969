"""The commands that talk to a device, against the virtual one on its pty."""

import json
import os
import socket
import sys
from types import SimpleNamespace

import pytest

from ambler.device import connection, flashing, ports, settings
from ambler.device.diagnosis import examine
from ambler.device.flashing import flash
from ambler.device.ports import DeviceError, find_port, open_port
from ambler.frames import decode
from ambler.learning.training import train
from ambler.model import find_model
from ambler.signals.synthetic import synthetic_recording
from ambler.simulator.motion import motion_rows
from ambler.simulator.virtual import VirtualDevice
from ambler.storage.ingest.keys import Keys
from ambler.storage.ingest.logger import Logger
from support.device import configured, connection_to, running_shield
from support.feeds import eventually
from support.needs import tool


@pytest.fixture(scope="module")
def other_model():
    return train([synthetic_recording(wearer, 8) for wearer in (1, 2)], model_bytes=500)


@pytest.fixture
def device():
    tool("avr-gcc")
    with VirtualDevice(speed=3) as device:
        yield device


def test_avrdude_uploads_through_optiboot_and_the_new_model_answers(host, other_model, tmp_path):
    tool("avrdude")
    other_model.save(tmp_path / "model.json")
    eeprom = configured(settings.network("home", "") | settings.destination("127.0.0.1:9"))
    # Slowed, so that a busy machine cannot miss the bootloader's one second.
    with VirtualDevice(speed=0.5, eeprom=eeprom) as device:
        outcome = host("flash", "--port", device.port, "--model", tmp_path / "model.json", "--json")
        assert outcome.status == 0, outcome.err
        assert device.eeprom()[2:] == eeprom[2:]  # all but the count of starts
    assert json.loads(outcome.out)["model_id"] == f"{other_model.id:08x}"
    assert other_model.id != find_model().id


def test_without_avr_gcc_platformio_is_asked_and_its_result_checked(
    device, other_model, tmp_path, monkeypatch
):
    stand_in = tmp_path / "pio"  # records its arguments and uploads nothing
    stand_in.write_text(
        f"#!{sys.executable}\nimport os, pathlib, sys\n"
        "header = pathlib.Path(sys.argv[3], 'firmware/include/model.h').read_text()\n"
        "assert '#define AMBLER_CARD 0' in header\n"
        "print(*sys.argv[1:], os.environ['PLATFORMIO_BUILD_FLAGS'], "
        f"file=open({str(tmp_path / 'orders')!r}, 'w'))"
    )
    stand_in.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(DeviceError, match="did not take"):
        flash(other_model, device.port, without=["card"], encrypt=True)
    orders = (tmp_path / "orders").read_text()
    assert orders.endswith(f"--target upload --upload-port {device.port} -DAMBLER_ENCRYPT=1\n")


def test_a_board_that_does_not_answer_avrdude_is_explained(monkeypatch):
    tool("avrdude")
    monkeypatch.setattr(flashing, "_UPLOAD_S", 1)
    ends = os.openpty()
    with pytest.raises(DeviceError, match="upload failed"):
        flash(port=os.ttyname(ends[1]))
    for end in ends:
        os.close(end)


def test_wifi_is_set_from_the_host_and_datagrams_arrive(host, device, monkeypatch):
    monkeypatch.setenv("AMBLER_WIFI_PASSWORD", "hunter22")
    with socket.socket(type=socket.SOCK_DGRAM) as logger:
        logger.bind(("127.0.0.1", 0))
        logger.settimeout(60)
        address = f"127.0.0.1:{logger.getsockname()[1]}"
        host("configure", "--port", device.port, "--wifi", "home", "--send-to", address)
        (frame, *_) = decode(logger.recv(4096))
    shown = json.loads(host("configure", "--port", device.port, "--private", "on", "--json").out)
    assert (shown["device"], shown["destination"]) == (f"{frame.device:08x}", address)
    assert shown["private"]


def test_wifi_gives_a_key_that_the_logger_checks_and_nothing_shows(host, device, monkeypatch):
    monkeypatch.setenv("AMBLER_WIFI_PASSWORD", "")
    with Logger(udp="0", accept_any=True) as logger:
        address = logger.routes[0].name.split()[1]
        said = [host("configure", "--port", device.port, "--wifi", "home", "--send-to", address)]
        eventually(lambda: logger.summary().samples > 100)
    summary = logger.summary()
    assert (summary.unsigned, summary.forged, summary.replayed) == (0, 0, 0)
    [file] = Keys(None).folder.glob("*.key")
    key = bytes.fromhex(file.read_text())
    assert key in device.eeprom() and file.stat().st_mode & 0o077 == 0
    said += [host(command, "--port", device.port, "--json") for command in ("configure", "doctor")]
    said += [host(command, "--json") for command in ("devices", "recordings")]
    assert json.loads(said[1].out)["signed"] and key.hex() not in repr(said)
    stored = b"".join(each.read_bytes() for each in file.parents[1].glob("store.*"))
    assert key not in stored and key.hex().encode() not in stored


def test_doctor_names_the_sensor_and_passes_a_sound_device(host, device):
    device.set(sensor_id=0x70, sensor_address=0x69)
    outcome = host("doctor", "--port", device.port)
    assert outcome.status == 0, outcome.out
    assert "MPU-6500 at 0x69, six axes" in outcome.out


@pytest.mark.parametrize(
    ("fault", "advice"),
    [
        ({"sensor_plugged": False}, "SDA to A4"),
        ({"scl_shorted": True}, "SCL (A5) is stuck low"),
        ({"sensor_id": 0x12}, "0x12"),
        ({"sensor_id": 0x6C, "sensor_address": 0x6A}, "LSM6DSOX at 0x6a"),
        ({"wifi_plugged": False}, "EN to D7"),
        ({"network_up": False}, "password"),
        ({}, "reads 0.25 g"),
    ],
)
def test_doctor_explains_each_fault(fault, advice):
    eeprom = configured(settings.network("home", "") | settings.destination("pc:5"))
    with running_shield(eeprom=eeprom, **fault) as shield:
        shield.play(motion_rows([0, 0, 1 if fault else 0.25]), repeat=True)
        (problem,) = (f for f in examine(connection_to(shield)) if f.level == "problem")
    assert advice in problem.text


def test_doctor_gives_the_install_line_and_names_a_missing_port(host, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    outcome = host("doctor", "--port", tmp_path / "ttyACM9")
    assert outcome.status == 1
    assert "apt-get install" in outcome.out
    assert "ttyACM9: no such port" in outcome.out


def test_doctor_with_no_board_says_that_none_was_checked(host, monkeypatch):
    monkeypatch.setattr("serial.tools.list_ports.comports", list)
    outcome = host("doctor")
    assert outcome.status == 1
    assert "No device was checked" in outcome.out and "found: none" not in outcome.out


def test_doctor_passes_a_virtual_device_with_another_chip(host):
    tool("avr-gcc")
    with VirtualDevice(
        motion_rows([0, 0, 1], 0, 30), speed=3, sensor_id=0xEA, sensor_address=0x69
    ) as device:
        assert "ok      sensor: ICM-20948 at 0x69" in host("doctor", "--port", device.port).out


def test_a_port_without_permission_or_in_use_is_explained(device, monkeypatch):
    with open_port(device.port), pytest.raises(DeviceError, match="in use"):
        open_port(device.port)
    monkeypatch.setattr(ports.os, "access", lambda *_: False)  # root may open anything
    with pytest.raises(DeviceError, match="usermod -aG"):
        open_port(device.port)


def test_a_board_that_runs_something_else_is_told_to_be_flashed(monkeypatch):
    monkeypatch.setattr(connection, "_START_S", 0.05)
    chatter = SimpleNamespace(read=lambda _: b"Hello, world\r\n")
    with pytest.raises(DeviceError, match=r"something other.*host flash"):
        connection.Connection(chatter, "port").status()


def test_unplugging_is_explained_and_the_port_comes_back_under_its_name(device):
    with connection.connect(device.port) as (talk, first):
        device.unplug()
        with pytest.raises(DeviceError, match="unplugged"):
            list(talk.frames(30))
    device.plug()
    with connection.connect(device.port) as (_, second):
        assert (second.device, second.session) == (first.device, first.session + 1)


@pytest.mark.parametrize(
    ("vendors", "expected"),
    [
        ([None, 0x1A86], "port1"),
        ([0x0403, 0x2341], "port1"),
        ([None, 0x2886], "port1"),
        ([None], "No Uno"),
        ([0x2341] * 2, "Several"),
    ],
)
def test_the_only_board_on_usb_is_found(monkeypatch, vendors, expected):
    listed = [SimpleNamespace(device=f"port{n}", vid=vendor) for n, vendor in enumerate(vendors)]
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: listed)
    if expected.startswith("port"):
        assert find_port() == expected
    else:
        with pytest.raises(DeviceError, match=expected):
            find_port()
