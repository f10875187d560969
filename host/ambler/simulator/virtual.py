"""A virtual device in real time, with a serial port that any program can open."""

import ipaddress
import logging
import os
import random
import socket
import tempfile
import threading
import time
from contextlib import AbstractContextManager, ExitStack, suppress
from pathlib import Path

from ambler.chips import DEFAULT_CHIP, chip_answering
from ambler.device import settings
from ambler.device.build import Image
from ambler.device.project import image_for
from ambler.errors import InputError
from ambler.frames.commands import DATA_BYTES, Command, encode_command
from ambler.model import Model, find_model
from ambler.signals.recording import Recording
from ambler.signals.sampling import device_blocks
from ambler.signals.synthetic import synthetic_recording
from ambler.simulator.motion import Motion, motion_from
from ambler.simulator.poses import calibration_motion, rests_on_six_sides
from ambler.simulator.shield import Shield
from ambler.simulator.simavr import require_simulator

_STEP_S = 0.01
_PRESS_S = 0.1
_CALIBRATION_BEGINS = encode_command(Command.READ, settings.CALIBRATION.address, DATA_BYTES)

log = logging.getLogger(__name__)


class _Terminal:
    """A pseudo-terminal under a name that stays the same when it is made anew."""

    def __init__(self, link: Path) -> None:
        import tty  # POSIX only, and the rest of the package must load without it

        self._link = link
        self._master, slave = os.openpty()
        tty.setraw(slave)
        link.symlink_to(os.ttyname(slave))
        os.close(slave)
        os.set_blocking(self._master, False)
        self._typed = b""

    def is_open(self) -> bool:
        """True if a program has the port open. Any bytes that it sent are kept for `read`.

        macOS cannot poll a terminal, so this tries to read. If nobody has the port open, the read
        returns no bytes on macOS and fails on Linux.
        """
        try:
            typed = os.read(self._master, 1024)
        except OSError as error:
            return isinstance(error, BlockingIOError)
        self._typed += typed
        return bool(typed)

    def read(self) -> bytes:
        """Takes the bytes that `is_open` has collected."""
        typed, self._typed = self._typed, b""
        return typed

    def write(self, data: bytes) -> None:
        """Sends bytes to the program. As on a real line, those it has no room for are lost."""
        with suppress(OSError):
            os.write(self._master, data)

    def close(self) -> None:
        self._link.unlink()
        os.close(self._master)


class VirtualDevice(AbstractContextManager["VirtualDevice"]):
    """The firmware behind optiboot, running in a thread until closed. `port` is its serial port.

    Like a real Uno, it resets when the port is opened. Its datagrams go to this computer only.
    For `host calibrate` it is rested and turned as asked, unless its motion does that already.

    motion: played over and over; by default synthetic walking, jogging, standing and sitting.
    model: the model to build the firmware around, or an image that is built already.
    speed: simulated seconds in a real one.
    card: a disk image; see `ambler.simulator.card_image`.
    eeprom: the `eeprom()` of an earlier run, to be the same device again.
    parts: as for `Shield.set`. Firmware that is built here gets the driver for their sensor.
    """

    def __init__(
        self,
        motion: Motion | Recording | None = None,
        model: Model | Image | str | Path | None = None,
        speed: float = 1.0,
        card: Path | None = None,
        eeprom: bytes = b"",
        **parts: int,
    ) -> None:
        require_simulator()
        if not 0 < speed < float("inf"):
            raise InputError(f"speed {speed}: expected a number above 0.")
        motion = synthetic_recording(0, seconds_each=10) if motion is None else motion
        if isinstance(motion, Recording):
            motion = motion_from(device_blocks([motion]))
        if isinstance(model, Image):
            image = model
        else:
            chip = chip_answering(parts.get("sensor_id", 0), parts.get("sensor_address", 0x68))
            image = image_for(find_model(model), sensor_chip=chip.name if chip else DEFAULT_CHIP)
        self._motion = motion
        self._poses_when_asked = not rests_on_six_sides(motion)
        self._posing = False
        self._speed = speed
        self._lock = threading.Lock()
        self._stopped = threading.Event()
        self._failure: Exception | None = None
        self._terminal: _Terminal | None = None
        self._port_was_open = False
        self._refused_hosts: set[str] = set()
        with ExitStack() as stack:
            self.port = str(Path(stack.enter_context(tempfile.TemporaryDirectory()), "uno"))
            self._udp = stack.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
            seed = random.getrandbits(64)
            self._shield = stack.enter_context(Shield(image.hex, seed, eeprom, card, **parts))
            self._shield.install_bootloader()
            self._shield.play(motion, repeat=True)
            self.plug()
            stack.callback(self.unplug)
            self._resources = stack.pop_all()
        self._thread = threading.Thread(target=self._keep_time, daemon=True)
        self._thread.start()

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Cuts the power. Raises whatever stopped the simulation early."""
        self._stopped.set()
        self._thread.join()
        self._resources.close()
        if self._failure:
            raise self._failure

    def wait(self, seconds: float | None = None) -> None:
        """Returns after that much real time, or as soon as the simulation stops."""
        self._stopped.wait(seconds)

    def plug(self) -> None:
        with self._lock:
            self._terminal = self._terminal or _Terminal(Path(self.port))

    def unplug(self) -> None:
        """The port vanishes; the Uno runs on, as on a battery."""
        with self._lock:
            if self._terminal:
                self._terminal.close()
            self._terminal = None
            self._port_was_open = False

    def restart(self) -> None:
        with self._lock:
            self._shield.reset()

    def press_button(self) -> None:
        with self._lock:
            for down in (True, False):
                self._shield.set(button_down=down)
                self._advance(_PRESS_S)

    def set(self, **parts: int) -> None:
        with self._lock:
            self._shield.set(**parts)

    def play(self, motion: Motion) -> None:
        with self._lock:
            self._shield.play(motion, repeat=True)
            self._poses_when_asked = self._posing = False

    def eeprom(self) -> bytes:
        with self._lock:
            return self._shield.eeprom()

    def send_to(self, host: str, port: int) -> None:
        """Sets up Wi-Fi as `host configure` would. Datagrams begin about 6 s later."""
        edits = settings.network("virtual", "") | settings.destination(f"{host}:{port}")
        with self._lock:
            self._shield.edit_eeprom(edits)
            self._shield.reset()

    def _keep_time(self) -> None:
        """The thread's loop: runs the simulation in small steps, in time with the real clock."""
        started, started_at_s = time.monotonic(), 0.0
        try:
            while not self._stopped.is_set():
                with self._lock:
                    if self._reset_if_just_opened():
                        # Any backlog is dropped, or catching up would shorten the one second for
                        # which the bootloader waits for an upload.
                        started, started_at_s = time.monotonic(), self._shield.meters.seconds
                    self._advance(_STEP_S * self._speed)
                due = started + (self._shield.meters.seconds - started_at_s) / self._speed
                # It always sleeps a little, so that other threads can take the lock.
                time.sleep(max(due - time.monotonic(), 1e-4))
        except Exception as error:
            self._failure = error
            self._stopped.set()

    def _reset_if_just_opened(self) -> bool:
        """Resets the Uno and returns True if the port was just opened. Closing it ends posing."""
        was_open = self._port_was_open
        self._port_was_open = bool(self._terminal and self._terminal.is_open())
        if self._posing and not self._port_was_open:
            self._shield.play(self._motion, repeat=True)
            self._posing = False
        if self._port_was_open and not was_open:
            self._shield.reset()
            return True
        return False

    def _advance(self, seconds: float) -> None:
        """Runs the simulation, and passes on its serial bytes and datagrams."""
        terminal = self._terminal if self._port_was_open else None
        if terminal and (typed := terminal.read()):
            self._shield.send(typed)
            if self._poses_when_asked and _CALIBRATION_BEGINS in typed:
                log.info("Resting the virtual device on each side, then turning it, to calibrate.")
                self._shield.play(calibration_motion(), repeat=True)
                self._posing = True
        serial = self._shield.run(seconds)
        if terminal and serial:
            terminal.write(serial)
        for datagram in self._shield.datagrams:
            if _is_this_computer(datagram.host):
                with suppress(OSError):
                    self._udp.sendto(datagram.data, (datagram.host, datagram.port))
            elif datagram.host not in self._refused_hosts:
                self._refused_hosts.add(datagram.host)
                log.warning("warning: a virtual device sends to 127.0.0.1, not %s.", datagram.host)
        self._shield.datagrams.clear()


def _is_this_computer(host: str) -> bool:
    with suppress(ValueError):
        return ipaddress.IPv4Address(host).is_loopback
    return host == "localhost"
