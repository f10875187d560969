"""Installed outside the checkout, the package brings all that it needs."""

import json
import os
import subprocess
import sys

import pytest

from ambler import locations
from ambler.signals.synthetic import synthetic_recording
from support.models import write_csv
from support.needs import missing, tool


def python(*arguments, **settings):
    run = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, **settings)
    assert run.returncode == 0, run.stdout + run.stderr
    return run.stdout


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_train_export_and_simulate_work(route, tmp_path):
    tool("avr-gcc")
    checkout = locations.checkout()
    if not (checkout / ".git").exists():
        missing("this is not a git checkout")
    if route == "wheel":
        subprocess.run([tool("git"), "clone", "-q", checkout, tmp_path / "clone"], check=True)
        python("-m", "build", "--outdir", tmp_path / "dist", tmp_path / "clone")
        (package,) = (tmp_path / "dist").glob("*.whl")
    else:
        package = f"git+{checkout.as_uri()}"
    site = tmp_path / "site"
    python("-m", "pip", "install", "--no-deps", "--target", site, package)

    away = {"cwd": tmp_path, "env": {**os.environ, "PYTHONPATH": str(site)}}
    assert python("-c", "import ambler; print(ambler.__file__)", **away).startswith(str(site))

    def host(*arguments):
        return json.loads(python(site / "bin" / "host", *arguments, "--json", **away))

    write_csv(tmp_path / "me.csv", synthetic_recording(1, 8))
    assert host("simulate", "me.csv")["mismatches"] == 0
    model = host("train", "me.csv", "--model-bytes", "800")
    header = tmp_path / host("export")["header"]
    assert header.is_relative_to(locations.workspace())
    assert model["id"].upper() in header.read_text()
