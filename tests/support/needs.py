"""What a test needs from the machine: its absence is a skip for a developer, a failure in CI."""

import os
import shutil

import pytest

from ambler.device import installed
from ambler.errors import MissingToolError


def missing(reason):
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


def tool(name):
    return shutil.which(name) or missing(f"{name} is not installed")


def simulator():
    try:
        installed.simavr_prefix()
    except MissingToolError:
        missing("libsimavr is not installed")


def hide_tools(monkeypatch, folder):
    """Only `folder` is searched for programs, as if it were also the user's home."""
    for name in (
        "PATH",
        "HOME",
        "USERPROFILE",
        "LOCALAPPDATA",
        "PROGRAMFILES",
        "PROGRAMFILES(X86)",
    ):
        monkeypatch.setenv(name, str(folder))
    for name in ("PLATFORMIO_CORE_DIR", "ARDUINO_DIRECTORIES_DATA", "AMBLER_ARDUINO_CORE"):
        monkeypatch.delenv(name, raising=False)
