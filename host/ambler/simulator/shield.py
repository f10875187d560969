"""The virtual shield: the real firmware in libsimavr, with models of the parts around it."""

import subprocess
import tempfile
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ambler import locations
from ambler.device.settings import Edits
from ambler.errors import AmblerError
from ambler.simulator.bootloader import build_optiboot
from ambler.simulator.simavr import simavr_program

CPU_HZ = 16_000_000
_PIN_A0 = 14


class SimulatorError(AmblerError):
    """The simulated chip crashed, or the simulator did."""


class Compass(IntEnum):
    """How the simulated magnetometer behaves: it works, does not answer, or measures nothing."""

    WORKING = 0
    SILENT = 1
    ZEROS = 2


@dataclass(frozen=True)
class Meters:
    """The simulator's counts since power-on, and the present state of some parts as 0 or 1.

    `stack_bytes` is the deepest that the stack has been.
    """

    cycles: int = 0
    asleep_cycles: int = 0
    stack_bytes: int = 0
    resets: int = 0
    motion_ended: int = 0
    led_lit: int = 0
    cue_on: int = 0
    gyro_on: int = 0
    compass_on: int = 0

    @property
    def seconds(self) -> float:
        return self.cycles / CPU_HZ

    def load_since(self, earlier: "Meters") -> float:
        """The share of the time for which the CPU was awake."""
        return 1 - (self.asleep_cycles - earlier.asleep_cycles) / (self.cycles - earlier.cycles)


@dataclass(frozen=True)
class Datagram:
    """A UDP datagram that the virtual Wi-Fi module sent, and where to."""

    host: str
    port: int
    data: bytes


@dataclass(frozen=True)
class PinChange:
    """A change of one of the Uno's outputs.

    `pin` is Arduino's number, in which A0 is 14. `pwm` is what `analogWrite` was given.
    """

    time_s: float
    pin: int
    high: bool
    pwm: int | None = None

    @property
    def name(self) -> str:
        return f"D{self.pin}" if self.pin < _PIN_A0 else f"A{self.pin - _PIN_A0}"


def build_simulator(extra_flags: tuple[str, ...] = ()) -> Path:
    """Compiles the simulator, or finds it in the cache."""
    firmware = locations.firmware_project() / "firmware"
    files = [*sorted((firmware / "sim").glob("*.[ch]")), firmware / "include/pins.h"]
    return simavr_program("shield", files, ["-Wall", "-Wextra", *extra_flags])


class Shield(AbstractContextManager["Shield"]):
    """One virtual Uno, just powered on. Time passes only in `run`.

    hex_file: the program to flash, or None for a blank chip.
    seed: chooses the noise in RAM at power-on, and with it the id of a new device.
    eeprom: what an earlier run left there.
    card: a disk image, which is written to in place.
    settings: as for `set`.

    What the Wi-Fi module sends gathers in `datagrams`; nothing reaches a real network.
    With `report_pins`, what the outputs do gathers in `pin_changes`.
    """

    def __init__(
        self,
        hex_file: Path | None,
        seed: int = 0,
        eeprom: bytes = b"",
        card: Path | None = None,
        **settings: int,
    ) -> None:
        self.meters = Meters()
        self.datagrams: list[Datagram] = []
        self.pin_changes: list[PinChange] = []
        self._process = subprocess.Popen(
            [build_simulator(), str(seed)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            encoding="utf-8",
            errors="surrogateescape",
            start_new_session=True,  # Ctrl-C is for the parent, which then closes the shield
        )
        try:
            if hex_file is not None:
                self._ask(f"flash {hex_file}")
            self._ask(f"eeprom {eeprom.hex()}")
            if card is not None:
                self.insert_card(card)
            self.set(**settings)
        except BaseException:
            self.close()
            raise

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Cuts the power."""
        self._process.kill()
        with suppress(BrokenPipeError), self._process:
            pass

    def set(self, **settings: int) -> None:
        """Changes the parts or injects a fault, as docs/contributing/virtual-shield.md lists."""
        for name, value in settings.items():
            self._ask(f"set {name} {int(value)}")

    def play(self, motion: NDArray[np.float32], repeat: bool = False) -> None:
        """Moves the sensor, in place of any earlier motion; see `ambler.simulator.motion`."""
        with tempfile.NamedTemporaryFile() as file:
            motion.astype(np.float32).tofile(file.name)
            self._ask(f"{'repeat' if repeat else 'play'} {file.name}")

    def insert_card(self, image: Path) -> None:
        image.open("r+b").close()  # If it cannot be opened, Python's error is the clearer one.
        self._ask(f"card {image}")

    def offer_network(self, name: str, password: str) -> None:
        """Makes this the only network within reach. Until then, any name and password work."""
        self._ask(f"network {name.encode().hex()}00{password.encode().hex()}")

    def receive_datagram(self, data: bytes) -> None:
        """Delivers a datagram from the network to the Wi-Fi module."""
        self._ask(f"datagram {data.hex()}")

    def transfer(self, address: int, written: bytes, count: int) -> bytes:
        """Acts as another master on the I2C bus: writes, then reads `count` bytes."""
        return bytes.fromhex(dict(self._ask(f"i2c {address} {count} {written.hex()}"))["i2c"])

    def install_bootloader(self, hex_file: Path | None = None) -> None:
        """Installs a bootloader, by default Optiboot. Every later reset goes through it."""
        self._ask(f"bootloader {hex_file or build_optiboot()}")

    def reset(self) -> None:
        self._ask("reset")

    def hang(self) -> None:
        """Throws the program into an endless loop."""
        self._ask("hang")

    def eeprom(self) -> bytes:
        return bytes.fromhex(dict(self._ask("eeprom"))["eeprom"])

    def read_ram(self, address: int, count: int) -> bytes:
        return bytes.fromhex(dict(self._ask(f"ram {address} {count}"))["ram"])

    def edit_eeprom(self, edits: Edits) -> None:
        """Changes settings without asking the firmware, which reads them at its next start."""
        eeprom = bytearray(self.eeprom())
        for address, data in edits.items():
            eeprom[address : address + len(data)] = data
        self._ask(f"eeprom {eeprom.hex()}")

    def send(self, data: bytes) -> None:
        """Queues bytes for the Uno's serial port."""
        self._ask(f"send {data.hex()}")

    def run(self, seconds: float) -> bytes:
        """Lets time pass, and returns what came out of the serial port."""
        events = self._ask(f"run {round(seconds * 1e6)}")
        for host, port, data in (text.split() for kind, text in events if kind == "udp"):
            self.datagrams.append(Datagram(host, int(port), bytes.fromhex(data)))
        for pin, level, duty, cycle in (text.split() for kind, text in events if kind == "pin"):
            pwm = None if duty == "-1" else int(duty)
            self.pin_changes.append(PinChange(int(cycle) / CPU_HZ, int(pin), level == "1", pwm))
        return bytes.fromhex(dict(events)["serial"])

    def _ask(self, command: str) -> list[tuple[str, str]]:
        """Sends a command, updates `meters`, and returns each event's kind and text."""
        assert self._process.stdin and self._process.stdout
        with suppress(BrokenPipeError):
            print(command, file=self._process.stdin, flush=True)
        events: list[tuple[str, str]] = []
        for line in self._process.stdout:
            kind, _, text = line.rstrip("\n").partition(" ")
            if kind == "ok":
                readings = (pair.split("=") for pair in text.split())
                self.meters = Meters(**{name: int(value) for name, value in readings})
                return events
            if kind == "faulty":
                raise SimulatorError(
                    f"The simulator failed its own test: {text}. So it can prove nothing, and "
                    "this says nothing of your model or firmware. Install another build of simavr."
                )
            if kind == "error":
                raise SimulatorError(f"virtual shield: {text}.")
            events.append((kind, text))
        raise SimulatorError(f"The simulator stopped with status {self._process.wait()}.")
