"""Builds the Uno firmware with avr-gcc and the Arduino core, from the flags in `platformio.ini`."""

import configparser
import shlex
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from ambler import locations
from ambler.device import installed, tools
from ambler.device.boards import UNO, Board
from ambler.errors import InputError
from ambler.files import replacing

FLASH_LIMIT_BYTES = UNO.flash_bytes
RAM_LIMIT_BYTES = 1_900  # of 2,048: the rest is a margin for stack depths that no run has reached
STACK_BYTES = 620  # The stack that a build is assumed to need, until a simulation measures it.

# What PlatformIO derives from `board = uno` and `framework = arduino`.
BOARD = (
    "-mmcu=atmega328p",
    "-DF_CPU=16000000L",
    "-DARDUINO=10808",
    "-DARDUINO_AVR_UNO",
    "-DARDUINO_ARCH_AVR",
)
LANGUAGES = {
    ".c": ("-std=gnu11",),
    ".cpp": ("-std=gnu++11", "-fno-exceptions", "-fno-threadsafe-statics"),
    ".S": (),
}
# The Arduino core's WString.cpp expects DECIMAL_DIG in <float.h>, and avr-gcc 5.4 lacks it.
_CORE_FLAGS = ("-w", "-DDECIMAL_DIG=__DECIMAL_DIG__")
# With the ROOMY flags a program that is too big links anyway, so that its size can be reported.
ROOMY = ("-Wl,--defsym=__TEXT_REGION_LENGTH__=4M", "-Wl,--defsym=__DATA_REGION_LENGTH__=0xFF00")
_RAM_IN_ELF = 0x800000  # The linker adds this to addresses in RAM, to tell them from flash.


@dataclass(frozen=True)
class Image:
    """A built program: its two files, its size and its board. The static RAM omits the stack.

    without: the optional parts of the firmware that it lacks.
    """

    elf: Path
    hex: Path
    flash_bytes: int
    static_ram_bytes: int
    board: Board = UNO
    without: tuple[str, ...] = ()

    @property
    def fits(self) -> bool:
        ram_bytes = self.static_ram_bytes + STACK_BYTES
        return self.flash_bytes <= self.board.flash_bytes and ram_bytes <= RAM_LIMIT_BYTES

    def require_fit(self) -> None:
        if not self.fits:
            ram_bytes = self.static_ram_bytes + STACK_BYTES
            raise InputError(
                f"The firmware needs {self.flash_bytes:,} B of flash and {ram_bytes:,} B of RAM, "
                f"stack included; the {self.board.title} offers {self.board.flash_bytes:,} B and "
                f"{RAM_LIMIT_BYTES:,} B. Train a smaller model with --model-bytes, or leave "
                "out a part with --without."
            )


def project_flags(project: Path, option: str = "build_flags") -> list[str]:
    """The flags that a project's `platformio.ini` gives for the Uno under `option`."""
    path = project / "platformio.ini"
    settings = configparser.ConfigParser(interpolation=None, inline_comment_prefixes=(";",))
    try:
        settings.read_string(path.read_text(encoding="utf-8-sig"), str(path))
        return shlex.split(settings["env:uno"].get(option, ""))
    except (configparser.Error, KeyError, ValueError) as error:
        raise InputError(f"{path}: cannot read {option} of [env:uno]: {error}") from error


def build_image(project: Path, extra_flags: Sequence[str] = ()) -> Image:
    """Compiles a project folder, or finds the result in the cache. The firmware may be too big."""
    compiler = tools.avr_compiler()
    core = installed.arduino_core()
    project = project.resolve()
    flags = [*BOARD, *project_flags(project)]
    own_flags = [*project_flags(project, "build_src_flags"), *extra_flags]
    archive = core_archive(compiler, core, flags)
    files = sorted(
        path
        for folder in ("src", "lib", "include")
        for path in (project / "firmware" / folder).rglob("*")
        if path.is_file() and "examples" not in path.relative_to(project).parts
    )
    name = tools.fingerprint([archive.name, *own_flags], files)
    elf = locations.cache() / "images" / f"{name}.elf"
    hex_file = elf.with_suffix(".hex")
    if not (elf.is_file() and hex_file.is_file()):
        folders = sorted(
            {path.parent.relative_to(project) for path in files if path.suffix == ".h"}
        )
        includes = [*(f"-I{folder}" for folder in folders), *core_includes(core)]
        with tempfile.TemporaryDirectory() as scratch, replacing(elf) as linked:
            sources = [path.relative_to(project) for path in files]
            objects = compile_all(
                compiler, [*flags, *own_flags, *includes], sources, project, scratch
            )
            tools.run(compiler, *flags, *extra_flags, *ROOMY, *objects, archive, "-o", linked)
        to_hex(elf)
    return measure(elf, hex_file)


def to_hex(elf: Path) -> Path:
    """Writes the Intel HEX file beside `elf`, and returns its path."""
    with replacing(elf.with_suffix(".hex")) as converted:
        tools.run(installed.avr_tool("avr-objcopy"), "-O", "ihex", "-R", ".eeprom", elf, converted)
    return elf.with_suffix(".hex")


def measure(elf: Path, hex_file: Path) -> Image:
    """Reads a built program's flash and static RAM sizes."""
    rows = [
        line.split() for line in tools.run(installed.avr_tool("avr-size"), "-A", elf).splitlines()
    ]
    sizes = {row[0]: int(row[1]) for row in rows if len(row) == 3 and row[0].startswith(".")}
    data = sizes.get(".data", 0)
    static_ram = data + sizes.get(".bss", 0) + sizes.get(".noinit", 0)
    return Image(elf, hex_file, sizes[".text"] + data, static_ram)


def ram_address(elf: Path, variable: str) -> int | None:
    """Where a built program keeps a global variable, or None if it has none of that name."""
    for line in tools.run(installed.avr_tool("avr-nm"), "--defined-only", elf).splitlines():
        if line.endswith(f" {variable}"):
            return int(line.split()[0], 16) - _RAM_IN_ELF
    return None


def core_includes(core: Path) -> list[str]:
    return [f"-I{core / 'cores/arduino'}", f"-I{core / 'variants/standard'}"]


def core_archive(compiler: str, core: Path, flags: list[str]) -> Path:
    """Compiles the Arduino core into a static library, or finds that in the cache."""
    files = sorted(path for path in (core / "cores/arduino").iterdir() if path.is_file())
    name = tools.fingerprint([tools.version(compiler), *flags], files)
    archive = locations.cache() / "images" / f"arduino-{name}.a"
    if not archive.is_file():
        with tempfile.TemporaryDirectory() as scratch, replacing(archive) as packed:
            all_flags = [*flags, *_CORE_FLAGS, *core_includes(core)]
            objects = compile_all(compiler, all_flags, files, core, scratch)
            tools.run(installed.avr_tool("avr-gcc-ar"), "rcs", packed, *objects)
    return archive


def compile_all(
    compiler: str,
    flags: list[str],
    files: list[Path],
    cwd: Path,
    scratch: str,
    lenient: bool = False,
) -> list[Path]:
    """Compiles the sources among `files` into `scratch`, and returns the object files.

    lenient: accepts the non-conforming C++ that the Arduino IDE accepts.
    """

    def compile_one(number: int, source: Path) -> Path:
        target = Path(scratch, f"{number}-{source.name}.o")
        language = list(LANGUAGES[source.suffix])
        if lenient and source.suffix == ".cpp":
            language.append("-fpermissive")
        tools.run(compiler, *language, *flags, "-c", source, "-o", target, cwd=cwd)
        return target

    sources = [path for path in files if path.suffix in LANGUAGES]
    with ThreadPoolExecutor(4) as pool:
        return list(pool.map(compile_one, range(len(sources)), sources))
