"""Finding and running the compilers, and keeping what they make."""

import hashlib
import os
import shutil
import subprocess
import sys
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from pathlib import Path

from ambler import locations
from ambler.errors import AmblerError, MissingToolError
from ambler.files import replacing

_APT = (
    "sudo apt-get install gcc libc6-dev gcc-avr avr-libc arduino-core-avr avrdude "
    "libsimavr-dev libelf-dev"
)
_BREW = "brew tap osx-cross/avr && brew install avr-gcc avrdude simavr libelf"
INSTALL_LINE = _BREW if sys.platform == "darwin" else _APT

_PREFIXES = ("/usr", "/usr/local", "/opt/homebrew")
_ARDUINO_CORES = (
    "/usr/share/arduino/hardware/arduino/avr",
    "~/.platformio/packages/framework-arduino-avr",
    "~/.arduino15/packages/arduino/hardware/avr/*",
    "~/Library/Arduino15/packages/arduino/hardware/avr/*",
    "~/AppData/Local/Arduino15/packages/arduino/hardware/avr/*",
)


class BuildError(AmblerError):
    """A compiler or another tool refused its input."""


def missing(what: str, install_line: str = INSTALL_LINE) -> MissingToolError:
    return MissingToolError(f"{what} is not installed. Install it with:\n    {install_line}")


def find(name: str) -> str:
    if path := shutil.which(name):
        return path
    raise missing(name)


def arduino_core() -> Path:
    """The folder that holds the Arduino AVR core's `cores/` and `variants/`."""
    named = os.environ.get("AMBLER_ARDUINO_CORE")
    for place in [named] if named else _ARDUINO_CORES:
        path = Path(place).expanduser()
        for folder in sorted(path.parent.glob("*"), reverse=True) if path.name == "*" else [path]:
            if (folder / "cores/arduino/Arduino.h").is_file():
                return folder
    raise missing("The Arduino AVR core (looked for in $AMBLER_ARDUINO_CORE and the usual places)")


def avr_compiler() -> str:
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
    """Returns what the tool printed. `environment` adds to this process's."""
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
        complaint = "\n".join((done.stderr or done.stdout).strip().splitlines()[-30:])
        raise BuildError(f"{Path(command[0]).name} failed:\n{complaint}")
    return done.stdout


@cache
def version(tool: str) -> str:
    return run(tool, "--version").partition("\n")[0]


def fingerprint(words: Iterable[str], files: Iterable[Path]) -> str:
    """Names a build by all that goes into it, wherever the files happen to lie."""
    digest = hashlib.sha256(repr(list(words)).encode())
    for file in files:
        digest.update(file.name.encode() + hashlib.sha256(file.read_bytes()).digest())
    return digest.hexdigest()[:24]


def simavr_program(name: str, files: Sequence[Path], flags: Sequence[str] = ()) -> Path:
    """Compiles the C among `files` with libsimavr, or finds the result in the cache."""
    compiler = shutil.which("cc") or find("gcc")
    prefix = next((p for p in _PREFIXES if Path(p, "include/simavr/sim_avr.h").is_file()), None)
    if prefix is None:
        raise missing("libsimavr")
    headers = f"-isystem{prefix}/include/simavr", f"-isystem{prefix}/include"
    flags = ["-std=gnu99", "-O2", *flags, *headers]
    digest = fingerprint(flags, [*files, Path(prefix, "include/simavr/sim_avr.h")])
    program = locations.cache() / "simulator" / f"{name}-{digest}"
    if not program.is_file():
        sources = [path for path in files if path.suffix == ".c"]
        includes = sorted({f"-I{path.parent}" for path in files})
        libraries = f"-L{prefix}/lib", "-lsimavr", "-lm"
        with replacing(program) as built:
            run(compiler, *flags, *includes, *sources, *libraries, "-o", built)
    return program
