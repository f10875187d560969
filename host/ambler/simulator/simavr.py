"""Builds programs on libsimavr, the library that simulates the Uno's processor."""

import shutil
import sys
from collections.abc import Sequence
from pathlib import Path

from ambler import locations
from ambler.device import installed, tools
from ambler.files import replacing


def require_simulator() -> None:
    """Raises `MissingToolError` unless libsimavr is installed.

    Call it before building firmware to simulate. It is quick, and where there is no simulator the
    user should hear that, rather than be told to install a compiler first.
    """
    installed.simavr_prefix()


def simavr_program(name: str, files: Sequence[Path], flags: Sequence[str] = ()) -> Path:
    """Compiles the C among `files` with libsimavr, or finds the result in the cache."""
    prefix = installed.simavr_prefix()
    compiler = shutil.which("cc") or installed.find("gcc")
    headers = f"-isystem{prefix}/include/simavr", f"-isystem{prefix}/include"
    flags = ["-std=gnu99", "-O2", *flags, *headers]
    digest = tools.fingerprint(flags, [*files, Path(prefix, "include/simavr/sim_avr.h")])
    program = locations.cache() / "simulator" / f"{name}-{digest}"
    if not program.is_file():
        sources = [path for path in files if path.suffix == ".c"]
        includes = sorted({f"-I{path.parent}" for path in files})
        libraries: tuple[str, ...] = f"-L{prefix}/lib", "-lsimavr", "-lm"
        if sys.platform == "darwin":  # Homebrew may have only the static library.
            libraries += ("-lelf",)
        with replacing(program) as built:
            tools.run(compiler, *flags, *includes, *sources, *libraries, "-o", built)
    return program
