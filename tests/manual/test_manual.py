"""The manual's examples run as they are printed, and its links lead somewhere."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import ambler
from ambler import locations
from support.needs import tool

ROOT = locations.checkout()
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def test_the_readme_goes_from_a_recording_to_a_header(datasets, samples, tmp_path):
    tool("avr-gcc")
    # `export` writes into the checkout that it runs from, so it runs from a copy.
    for part in ("host", "firmware"):
        shutil.copytree(ROOT / part, tmp_path / part)
    shutil.copy(ROOT / "platformio.ini", tmp_path)
    shutil.copy(samples / "clean.csv", tmp_path / "walk.csv")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    settings = {
        "PATH": path,
        "PYTHONPATH": str(tmp_path / "host"),
        "AMBLER_DATASETS": str(datasets),
    }
    run = subprocess.run(
        ["bash", "-ec", blocks(PAGES[0], "sh")[1]],
        cwd=tmp_path,
        env={**os.environ, **settings},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr
    model = json.loads((locations.workspace() / "model.json").read_text())
    assert model["notes"]["wearers"] == 24 + 8 + 1
    assert model["id"].upper() in (tmp_path / "firmware/include/model.h").read_text()


def test_the_python_example_runs(tmp_path, monkeypatch, capsys):
    tool("avr-gcc")
    monkeypatch.chdir(tmp_path)
    exec(blocks(ROOT / "docs/python.md", "python")[0], {})
    assert "jogging" in capsys.readouterr().out


def test_every_public_name_is_documented():
    page = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    assert [name for name in ambler.__all__ if not re.search(rf"`{name}\b", page)] == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", page.read_text(encoding="utf-8")):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link
