"""Where the firmware tools are on this computer, or how to get them."""

import glob
import os
import re
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

from ambler.errors import MissingToolError

_APT = (
    "sudo apt-get install gcc libc6-dev gcc-avr avr-libc arduino-core-avr avrdude "
    "libsimavr-dev libelf-dev"
)
_ARDUINO_CLI = "arduino-cli core install arduino:avr"
_FIRMWARE_ADVICE = {
    "win32": "Install the Arduino IDE from arduino.cc and start it once, so that it fetches "
    f"Arduino AVR Boards. Or, with Arduino's command line:\n    {_ARDUINO_CLI}",
    "darwin": f"Install it with:\n    brew install arduino-cli && {_ARDUINO_CLI}",
}
_SIMULATOR_ADVICE = {
    "win32": "It needs Linux. Run `wsl --install`, then follow the README for Ubuntu in there.",
    "darwin": "Install it with:\n    brew install osx-cross/avr/simavr",
}
_PREFIXES = ("/usr", "/usr/local", "/opt/homebrew")


def missing(what: str, advice: str | None = None) -> MissingToolError:
    """The error for a tool that is not installed. The default advice is for the firmware tools."""
    advice = advice or _FIRMWARE_ADVICE.get(sys.platform, f"Install it with:\n    {_APT}")
    return MissingToolError(f"{what} is not installed. {advice}")


def look_for(name: str) -> str | None:
    """Finds a program on the PATH, or among the Arduino IDE's or PlatformIO's tools, or is None."""
    places = [(data, "packages/arduino/tools/*/*/bin") for data in _arduino_data()]
    places += [(ide, "hardware/tools/avr/bin") for ide in _arduino_1_folders()]
    for pattern in (
        "packages/*-atmelavr*/bin",
        "packages/tool-avrdude*",
        "penv/bin",
        "penv/Scripts",
    ):
        places.append((_platformio(), pattern))
    folders = _existing(places)
    return shutil.which(name) or shutil.which(name, path=os.pathsep.join(map(str, folders)))


def find(name: str) -> str:
    """Finds a program as `look_for` does, or raises an error that says how to install it."""
    if path := look_for(name):
        return path
    raise missing(name)


def avr_tool(name: str) -> str:
    """Finds an AVR tool, preferring the one beside avr-gcc: two releases' tools do not mix."""
    return shutil.which(name, path=Path(find("avr-gcc")).parent) or find(name)


def avrdude() -> list[str]:
    """The start of a command that runs avrdude."""
    program = Path(find("avrdude"))
    if not shutil.which("avrdude"):
        # The copies that come with Arduino and PlatformIO must be told where their settings are.
        for config in (program.with_name("avrdude.conf"), program.parents[1] / "etc/avrdude.conf"):
            if config.is_file():
                return [str(program), "-C", str(config)]
    return [str(program)]


def arduino_core() -> Path:
    """The folder that holds the Arduino AVR core's `cores/` and `variants/`."""
    named = os.environ.get("AMBLER_ARDUINO_CORE")
    places = []
    if sys.platform != "win32":
        places.append((Path("/usr/share/arduino"), "hardware/arduino/avr"))
    places.append((_platformio(), "packages/framework-arduino-avr"))
    places += [(data, "packages/arduino/hardware/avr/*") for data in _arduino_data()]
    places += [(ide, "hardware/arduino/avr") for ide in _arduino_1_folders()]
    folders = [Path(named).expanduser().absolute()] if named else _existing(places)
    for folder in folders:
        if (folder / "cores/arduino/Arduino.h").is_file():
            return folder
    raise missing("The Arduino AVR core (looked for in $AMBLER_ARDUINO_CORE and the usual places)")


def sketchbook_libraries() -> list[Path]:
    """The folders in which the Arduino IDE keeps a user's libraries."""
    named = os.environ.get("ARDUINO_DIRECTORIES_USER")
    books = [Path(named)] if named else [Path.home() / "Arduino", Path.home() / "Documents/Arduino"]
    return [book / "libraries" for book in books]


def simavr_prefix() -> Path:
    """The folder that holds libsimavr's `include/` and `lib/`."""
    if sys.platform != "win32":
        for prefix in map(Path, _PREFIXES):
            if (prefix / "include/simavr/sim_avr.h").is_file():
                return prefix
    raise missing("The simulator, simavr,", _SIMULATOR_ADVICE.get(sys.platform))


def _platformio() -> Path:
    return Path(os.environ.get("PLATFORMIO_CORE_DIR") or Path.home() / ".platformio")


def _arduino_data() -> list[Path]:
    """The folders in which the Arduino IDE may keep the boards and tools that it downloads."""
    if named := os.environ.get("ARDUINO_DIRECTORIES_DATA"):
        return [Path(named)]
    home = Path.home()
    return [
        Path(os.environ.get("LOCALAPPDATA") or home / "AppData/Local", "Arduino15"),
        home / "Documents/ArduinoData",  # from the Microsoft Store
        home / "Library/Arduino15",
        home / ".arduino15",
        home / "snap/arduino/current/.arduino15",
    ]


def _arduino_1_folders() -> list[Path]:
    """Where version 1 of the Arduino IDE may be installed. It has the Uno's tools inside it."""
    programs = filter(None, map(os.environ.get, ("PROGRAMFILES(X86)", "PROGRAMFILES")))
    on_macos = Path("/Applications/Arduino.app/Contents/Java")
    return [*(Path(each, "Arduino") for each in programs), on_macos]


def _existing(places: list[tuple[Path, str]]) -> Iterator[Path]:
    """The paths that match each pattern within its folder, with the latest version first."""
    for folder, pattern in places:
        found = glob.glob(pattern, root_dir=folder)  # noqa: PTH207 (it passes over unreadable ones)
        found.sort(key=lambda name: [int(digits) for digits in re.findall(r"\d+", name)])
        yield from (folder / name for name in reversed(found))
