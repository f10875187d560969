"""Running the compilers, and keeping what they make."""

import hashlib
import os
import shutil
import subprocess
import sys
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from pathlib import Path

from ambler import locations
from ambler.device.installed import find, missing, simavr_prefix
from ambler.errors import AmblerError
from ambler.files import replacing


class BuildError(AmblerError):
    """A compiler or another tool refused its input."""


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
        lines = (done.stderr or done.stdout).strip().splitlines()
        # A compiler's first error is the one that matters; other tools end with theirs.
        first = next((n for n, line in enumerate(lines) if " error: " in line), len(lines))
        complaint = "\n".join(lines[max(min(first - 3, len(lines) - 30), 0) :][:30])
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
    prefix = simavr_prefix()
    compiler = shutil.which("cc") or find("gcc")
    headers = f"-isystem{prefix}/include/simavr", f"-isystem{prefix}/include"
    flags = ["-std=gnu99", "-O2", *flags, *headers]
    digest = fingerprint(flags, [*files, Path(prefix, "include/simavr/sim_avr.h")])
    program = locations.cache() / "simulator" / f"{name}-{digest}"
    if not program.is_file():
        sources = [path for path in files if path.suffix == ".c"]
        includes = sorted({f"-I{path.parent}" for path in files})
        libraries: tuple[str, ...] = f"-L{prefix}/lib", "-lsimavr", "-lm"
        if sys.platform == "darwin":  # Homebrew may have only the static library.
            libraries += ("-lelf",)
        with replacing(program) as built:
            run(compiler, *flags, *includes, *sources, *libraries, "-o", built)
    return program
