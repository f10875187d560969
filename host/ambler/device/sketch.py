"""Builds a user's Arduino sketch for the Uno, with Ambler's library and their own."""

import logging
import re
import tempfile
from collections.abc import Collection, Iterator, Sequence
from functools import partial
from pathlib import Path

from ambler import locations
from ambler.device import build, ino, installed, tools
from ambler.device.boards import UNO, Board
from ambler.device.library import NAME, write_library_folder
from ambler.errors import InputError
from ambler.files import replacing
from ambler.model import Model
from ambler_codegen.constants import deprecation, old_constants

log = logging.getLogger(__name__)

RAM_BYTES = 2048
_FLAGS = (*build.BOARD, "-Os", "-flto", "-ffunction-sections", "-fdata-sections")


def build_sketch(
    sketch: Path,
    model: Model,
    backend: str = "packed",
    board: Board = UNO,
    without: Collection[str] = (),
) -> build.Image:
    """Builds a sketch, or refuses one that is too big. `sketch` is its folder or an `.ino` file."""
    folder = (sketch.parent if sketch.is_file() else sketch).resolve()
    tabs = _tabs(folder, sketch)
    compiler, core = tools.avr_compiler(), installed.arduino_core()
    with tempfile.TemporaryDirectory() as scratch:
        main = Path(scratch, f"{tabs[0].name}.cpp")
        text = ino.joined(tabs)
        _write(main, text)
        ambler = write_library_folder(model, Path(scratch, NAME), backend, without)
        shelves = [
            *installed.sketchbook_libraries(),
            folder.parent / "libraries",
            core / "libraries",
        ]
        libraries = [ambler, *(each for shelf in shelves for each in sorted(shelf.glob("*/")))]
        flags = [*_FLAGS, "-iquote", str(folder), *build.core_includes(core)]
        sources = [main, *_sources(folder, "src")]
        _warn_of_old_constants([*sources, *folder.glob("*.h")], model)
        _add_libraries(compiler, flags, sources, libraries)
        _write(main, ino.with_prototypes(text, partial(_preprocessed, compiler, flags, main)))
        name = tools.fingerprint([compiler, str(folder), str(model.id), backend, *without], sources)
        elf = locations.cache() / "images" / f"sketch-{name}.elf"
        objects = build.compile_all(
            compiler, [*flags, "-w"], sources, folder, scratch, lenient=True
        )
        archive = build.core_archive(compiler, core, list(_FLAGS))
        with replacing(elf) as linked:
            linking = *_FLAGS, "-Wl,--gc-sections", *build.ROOMY
            tools.run(compiler, *linking, *objects, archive, "-lm", "-o", linked)
    image = build.measure(elf, build.to_hex(elf))
    if image.flash_bytes > board.flash_bytes or image.static_ram_bytes > RAM_BYTES:
        raise InputError(
            f"{sketch}: it needs {image.flash_bytes:,} B of flash and {image.static_ram_bytes:,} B "
            f"of RAM before the stack; the {board.title} offers {board.flash_bytes:,} B and "
            f"{RAM_BYTES:,} B. Shorten it, train a smaller model with --model-bytes, or leave out "
            "steps or falls with --without."
        )
    return image


def _warn_of_old_constants(files: Sequence[Path], model: Model) -> None:
    """Gives the warnings of `model.h`. The compiler's own are switched off, as in the IDE."""
    text = b"\n".join(file.read_bytes() for file in files).decode("latin-1")
    words = set(re.findall(r"\w+", text))
    for old in old_constants(model.answers):
        if old.deprecated and old.name in words:
            log.warning("warning: %s", deprecation(old))


def _write(path: Path, text: str) -> None:
    path.write_text(text, encoding="utf-8", errors="surrogateescape")


def _preprocessed(compiler: str, flags: list[str], main: Path, text: str) -> str:
    """Runs the preprocessor on `text`, which it first writes to `main`.

    If that fails, `text` is returned whole, and the compiler later reports the error at its line.
    """
    _write(main, text)
    try:
        return tools.run(compiler, *flags, "-w", "-std=gnu++11", "-E", main)
    except tools.BuildError:
        return text


def _tabs(folder: Path, given: Path) -> list[Path]:
    """The sketch's `.ino` files in the IDE's order: the one named for the folder, then the rest."""
    tabs = [path for path in folder.glob("*.ino") if not path.name.startswith(".")]
    if not tabs:
        raise InputError(f"{given}: expected a sketch's folder, with an .ino file in it.")
    return sorted(tabs, key=lambda path: (path.stem != folder.name, path.name.lower()))


def _sources(folder: Path, deep: str) -> list[Path]:
    """The source files directly in `folder`, and at any depth under its subfolder `deep`."""
    found = [*folder.glob("*"), *(folder / deep).rglob("*")]
    return sorted(p for p in found if p.suffix in build.LANGUAGES and not p.name.startswith("."))


def _add_libraries(
    compiler: str, flags: list[str], sources: list[Path], libraries: Sequence[Path]
) -> None:
    """Adds to `flags` and `sources` each library that has a header which the compiler lacks."""
    # `sources` grows during the loop, so the libraries that a library needs are added too.
    for source in sources:
        while source.suffix == ".cpp" and (header := _lacking(compiler, flags, source)):
            holder = next(_holders(header, libraries), None)
            if holder is None or f"-I{holder}" in flags:
                raise InputError(
                    f"{source.name.replace('.ino.cpp', '.ino')}: no library has {header}. Install "
                    "it in the Arduino IDE, or put it in a folder `libraries` beside the sketch's. "
                    "Only sketches for the Uno can be simulated."
                )
            flags.append(f"-I{holder}")
            sources += _sources(holder, "." if holder.name == "src" else "utility")
            sources[:] = dict.fromkeys(sources)


def _lacking(compiler: str, flags: list[str], source: Path) -> str | None:
    """The first header that `source` includes and the compiler cannot find, or None.

    The preprocessor is asked, since only it knows which `#include` lines count.
    """
    try:
        tools.run(compiler, *flags, "-w", "-std=gnu++11", "-M", source, environment={"LC_ALL": "C"})
    except tools.BuildError as error:
        if found := re.search(r"fatal error: (.+): No such file", str(error)):
            return found[1]
    return None


def _holders(header: str, libraries: Sequence[Path]) -> Iterator[Path]:
    """The libraries' folders that hold `header`. A library named for the header comes first."""
    for library in sorted(libraries, key=lambda each: each.name != Path(header).stem):
        yield from (each for each in (library / "src", library) if (each / header).is_file())
