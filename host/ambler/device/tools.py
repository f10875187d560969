"""Running the compilers, and keeping what they make."""

import hashlib
import os
import subprocess
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path

from ambler.device.installed import find, missing
from ambler.errors import AmblerError

_SHOWN_LINES = 30


class BuildError(AmblerError):
    """A compiler or another tool refused its input."""


def avr_compiler() -> str:
    """The path of avr-gcc, after checking that avr-libc is installed with it."""
    compiler = find("avr-gcc")
    if not Path(run(compiler, "-mmcu=atmega328p", "-print-file-name=libc.a").strip()).is_absolute():
        raise missing("avr-libc")
    return compiler


def run(
    *command: str | Path,
    cwd: Path | None = None,
    environment: Mapping[str, str] | None = None,
    timeout_s: float | None = None,
) -> str:
    """Runs a tool and returns what it printed. `environment` is added to this process's."""
    try:
        done = subprocess.run(
            command,
            cwd=cwd,
            env={**os.environ, **(environment or {})},
            timeout=timeout_s,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
        )
    except subprocess.TimeoutExpired as error:
        raise BuildError(f"{Path(command[0]).name} took more than {timeout_s} s.") from error
    if done.returncode:
        lines = (done.stderr or done.stdout).strip().splitlines()
        # A compiler's first error is the one that matters; other tools end with theirs.
        first = next((n for n, line in enumerate(lines) if " error: " in line), len(lines))
        start = max(min(first - 3, len(lines) - _SHOWN_LINES), 0)
        complaint = "\n".join(lines[start : start + _SHOWN_LINES])
        raise BuildError(f"{Path(command[0]).name} failed:\n{complaint}")
    return done.stdout


@cache
def version(tool: str) -> str:
    return run(tool, "--version").partition("\n")[0]


def fingerprint(words: Iterable[str], files: Iterable[Path]) -> str:
    """A cache key from `words` and the files' names and contents, wherever the files lie."""
    digest = hashlib.sha256(repr(list(words)).encode())
    for file in files:
        digest.update(file.name.encode() + hashlib.sha256(file.read_bytes()).digest())
    return digest.hexdigest()[:24]
