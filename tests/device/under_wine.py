"""Ambler for Windows, against a virtual device on COM12. `scripts/test-windows` runs this."""

import json
import os
import re
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest
import urllib3

from ambler.analysis import simulation
from ambler.device import build
from ambler.simulator.virtual import VirtualDevice
from support.models import shipped, write_csv
from support.motions import walk_and_jog

PREFIX = Path(os.environ["WINEPREFIX"])
HOST = "wine", r"C:\ambler\.venv\Scripts\host.exe"
TOOLS = "users/*/AppData/Local/Arduino15/packages/arduino/tools"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    folder = tmp_path / "Zoë's work"
    folder.mkdir()
    monkeypatch.chdir(folder)
    monkeypatch.setenv("AMBLER_WORKSPACE", "workspace")
    monkeypatch.setenv("AMBLER_CACHE", f"Z:{folder}/cache")
    return folder


@pytest.fixture
def com12():
    with VirtualDevice() as device:
        # Wine makes its own links when it starts, so it has to be running already.
        subprocess.run(["wineserver", "--persistent=60"], check=False)
        subprocess.run(["wine", "cmd", "/c", "exit"], check=True, capture_output=True)
        (link := PREFIX / "dosdevices/com12").unlink(missing_ok=True)
        link.symlink_to(device.port)
        yield device
        link.unlink()


def windows(*arguments, status=0):
    done = subprocess.run([*HOST, *arguments], input="", capture_output=True, encoding="utf-8")
    assert done.returncode == status, done.stdout + done.stderr
    return json.loads(done.stdout) if "--json" in arguments else done.stdout + done.stderr


def test_export_builds_with_the_ides_compiler_and_the_image_is_right(folder, monkeypatch):
    write_csv(folder / "me.csv", walk_and_jog(), labelled=False)
    windows("import", "me.csv", "--wearer", "Łucja")
    assert "Łucja" in windows("recordings")
    assert windows("export", "--json")["flash_bytes"] <= build.FLASH_LIMIT_BYTES

    (elf,) = (folder / "cache/images").glob("*.elf")
    image = build.measure(elf, elf.with_suffix(".hex"))
    monkeypatch.setattr(simulation, "image_for", lambda *_: image)
    monkeypatch.delenv("AMBLER_CACHE")
    result = simulation.simulate(walk_and_jog(), shipped())
    assert result.passed and result.windows == 39


@pytest.mark.parametrize("command", [["simulate", "me.csv"], ["virtual"]])
def test_simulation_says_how_to_get_it(folder, command):
    write_csv(folder / "me.csv", walk_and_jog(), labelled=False)
    said = windows(*command, status=2)
    assert "wsl --install" in said and "apt-get" not in said


@contextmanager
def avrdude_stand_in():
    """A stand-in for avrdude on Windows, which records its arguments and uploads nothing."""
    home = next(PREFIX.glob(f"drive_c/{TOOLS}")) / "avrdude/6.3.0-arduino17"
    for name, text in ("bin/avrdude.cmd", "@echo %* > orders.txt"), ("etc/avrdude.conf", ""):
        (home / name).parent.mkdir(parents=True, exist_ok=True)
        (home / name).write_text(text)
    yield
    (home / "bin/avrdude.cmd").unlink()


def test_flash_doctor_and_log_work_on_a_com_port(folder, com12):
    with avrdude_stand_in():
        assert windows("flash", "--port", "COM12", "--json")["model_id"] == f"{shipped().id:08x}"
        found = windows("doctor", "--port", "COM12", "--json")
    orders = (folder / "orders.txt").read_text(errors="replace")
    assert re.match(r"-C \S+avrdude\.conf -p atmega328p -c arduino -P \\\\\.\\COM12 ", orders)
    levels = {each["subject"]: each["level"] for each in found["findings"]}
    assert (found["problems"], levels["compiler"], levels["simulator"]) == (0, "ok", "note")

    logged = windows("log", "--serial", "COM12", "--duration", "6", "--json")
    assert logged["samples"] >= 100 and logged["lost"] == 0
    assert "COM13: no such port" in windows("log", "--serial", "COM13", status=2)


def test_the_dashboard_serves_its_scripts_as_scripts(folder):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([*HOST, "dashboard", "--port", "0"], text=True, **pipes) as server:
        try:
            url = server.stdout.readline().strip()
            page = urllib3.request("GET", url).data.decode()
            script = re.search(r'type="module" src="/?([^"]+)"', page)[1]
            kind = urllib3.request("GET", url + script).headers["Content-Type"]
        finally:
            subprocess.run(["wineserver", "--kill"], check=False)
    assert "javascript" in kind
