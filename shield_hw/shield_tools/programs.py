"""Runs the programs that do the work. KiCad 6 has no command line, only a Python module."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path

# pcbnew is built for the system's Python, which need not be the one that runs this.
KICAD_PYTHON = os.environ.get("KICAD_PYTHON", "/usr/bin/python3")
PROGRAMS = ("eeschema", "Xvfb", "xdotool", "xclip", "gerbv")
INSTALL = "Run scripts/setup dev; the shield's tools need KiCad 6, as in Debian 12."


class ProgramError(Exception):
    """A program is missing or has failed."""


def require_programs() -> None:
    if absent := [name for name in PROGRAMS if not shutil.which(name)]:
        raise ProgramError(f"Not installed: {', '.join(absent)}. {INSTALL}")


def run(
    *command: str | Path, makes: Path | None = None, environment: Mapping[str, str] | None = None
) -> str:
    """Runs a program and returns its output. With `makes`, success means that file has appeared."""
    # A home of its own keeps the user's KiCad settings from changing the result, or being changed.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as home:
        private = {"PATH": os.environ["PATH"], "HOME": home, "LC_ALL": "C.UTF-8"}
        done = subprocess.run(
            command, env={**private, **(environment or {})}, capture_output=True, text=True
        )
    if not (makes.exists() if makes else done.returncode == 0):
        raise ProgramError(f"{' '.join(map(str, command))} failed:\n{done.stderr}")
    return done.stdout
