"""The manual's examples run as they are printed."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import ambler
from ambler import locations
from ambler.signals.synthetic import synthetic_recording
from support.models import write_csv
from support.needs import tool

ROOT = locations.checkout()
_END_OF_STEP = "-- end of step --"


def blocks(page):
    """The language and text of each fenced block."""
    text = (ROOT / page).read_text(encoding="utf-8")
    return re.findall(r"^```(\w+)\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


def code(page, language):
    """The text of each of the page's fenced blocks in that language."""
    return [text for kind, text in blocks(page) if kind == language]


def shell(script, folder, **variables):
    """Runs the script as a user with none of Ambler's settings would, and returns its output."""
    environment = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith("AMBLER_") or name in ("AMBLER_CACHE", "AMBLER_ARDUINO_CORE")
    }
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    run = subprocess.run(
        ["bash", "-e", "-o", "pipefail", "-c", script],
        cwd=folder,
        env={**environment, "PATH": path, "PYTHONUNBUFFERED": "1", **variables},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert run.returncode == 0, run.stdout
    return run.stdout


def shows(shown, printed):
    """Whether the output begins as shown.

    Within a line, `...` matches any text. On a line of its own, it matches any number of lines.
    """
    pattern = "".join(
        r"(?:.*\n)*" if line == "..." else ".*".join(map(re.escape, line.split("..."))) + r"\n"
        for line in shown.splitlines()
    )
    return re.match(pattern, printed) is not None


@pytest.mark.parametrize(
    ("page", "stand_in"),
    [("docs/tutorial.md", "phones.py"), ("docs/gesture-tutorial.md", "gesturing_phone.py")],
)
def test_a_tutorial_prints_what_it_shows(tmp_path, page, stand_in):
    tool("avr-gcc")
    steps = code(page, "sh")
    assert [kind for kind, _ in blocks(page)] == ["sh", "text"] * len(steps)
    phone = Path(__file__).with_name("with_phone.sh").read_text()
    script = phone + f"echo '{_END_OF_STEP}'\n".join(steps)
    output = shell(script, tmp_path, STAND_IN=str(ROOT / "tests/support" / stand_in))
    for shown, printed in zip(code(page, "text"), output.split(f"{_END_OF_STEP}\n"), strict=True):
        assert shows(shown, printed), f"The tutorial shows:\n{shown}\nIt printed:\n{printed}"


def test_the_readme_goes_from_a_recording_to_a_header(clean, tmp_path):
    tool("avr-gcc")
    # `export` writes into the checkout that it runs from, so it runs from a copy.
    for part in ("host", "firmware"):
        shutil.copytree(ROOT / part, tmp_path / part)
    shutil.copy(ROOT / "platformio.ini", tmp_path)
    shutil.copy(clean / "clean.csv", tmp_path / "walk.csv")
    shell(code("README.md", "sh")[1], tmp_path, PYTHONPATH=str(tmp_path / "host"))
    model = json.loads((tmp_path / "ambler-workspace/model.json").read_text())
    assert {"walking", "jogging"} <= set(model["answers"])
    assert model["id"].upper() in (tmp_path / "firmware/include/model.h").read_text()


def test_the_python_example_runs(tmp_path, monkeypatch, capsys):
    tool("avr-gcc")
    monkeypatch.chdir(tmp_path)
    exec(code("docs/reference/python.md", "python")[0], {})
    assert "jogging" in capsys.readouterr().out


def test_the_virtual_shield_example_runs():
    tool("avr-gcc")
    names = {}
    exec(code("docs/contributing/virtual-shield.md", "python")[0], names)
    assert names["frames"]


def test_the_guide_goes_from_a_new_activity_to_a_sketch_that_shows_it(tmp_path):
    tool("avr-gcc")
    page, time = "docs/guides/sketch.md", np.arange(3000) / 50
    accel = synthetic_recording(1, 60).accel[:3000]
    accel[1500:] *= 1 + 0.9 * np.sign(np.sin(2 * np.pi * 1.1 * time[1500:, None]))
    write_csv(tmp_path / "me.csv", ambler.Recording(time, accel), labelled=False)
    (tmp_path / "Skipper").mkdir()
    (tmp_path / "Skipper/Skipper.ino").write_text(code(page, "cpp")[0])
    teach, simulate = code(page, "sh")
    shell(teach, tmp_path)
    printed = shell(simulate, tmp_path)
    assert printed.count("skipping") > 20 and "D13 HIGH" in printed
