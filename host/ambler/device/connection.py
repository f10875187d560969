"""Talking to a running device over USB."""

import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol

from ambler.device.ports import DeviceError, find_port, open_port
from ambler.device.settings import Edits
from ambler.frames import Decoder, Frame, Reply, Status
from ambler.frames.commands import DATA_BYTES, Command, answers, encode_command, outcome

_START_S = 20.0  # Time for the bootloader, and then to find the end of a long card log.
_REPLY_S = 2.0
_ATTEMPTS = 5


class RefusedError(DeviceError):
    """The firmware does not know the command or the address, or the write did not take."""


class Port(Protocol):
    """The part of a serial port that a `Connection` needs."""

    def read(self, size: int, /) -> bytes:
        """Returns what has come, after a short wait at most."""

    def write(self, data: bytes, /) -> object: ...


class Connection:
    """Reads a device's frames, and reads and writes its settings. `name` is used in errors."""

    def __init__(self, port: Port, name: str) -> None:
        self.name = name
        self._port = port
        self._decoder = Decoder()
        self._arrived: deque[Frame] = deque()
        self._from_sketch = False

    def frames(self, seconds: float) -> Iterator[Frame]:
        """Yields the frames that arrive within `seconds`."""
        deadline = time.monotonic() + seconds
        while self._arrived or time.monotonic() < deadline:
            if self._arrived:
                yield self._arrived.popleft()
            else:
                with self._explained():
                    self._arrived += self._decoder.feed(self._port.read(4096))
                self._decoder.refuse_newer(self.name)

    def status(self, other_than_session: int | None = None) -> Status:
        """Waits for the device's next status, passing over any from `other_than_session`."""
        for frame in self.frames(_START_S):
            if isinstance(frame, Status) and frame.session != other_than_session:
                self._from_sketch = frame.from_sketch
                return frame
        heard = "something other than Ambler's frames" if self._decoder.skipped_bytes else "nothing"
        raise DeviceError(
            f"{self.name}: heard {heard} in {_START_S:.0f} s. Put Ambler on it with `host flash`."
        )

    def read_settings(self, address: int, count: int) -> bytes:
        end = address + count
        commands = (
            encode_command(Command.READ, start, min(DATA_BYTES, end - start))
            for start in range(address, end, DATA_BYTES)
        )
        return b"".join(self._ask(command)[1] for command in commands)

    def write_settings(self, edits: Edits) -> None:
        for address, data in edits.items():
            for offset in range(0, len(data), DATA_BYTES):
                piece = data[offset : offset + DATA_BYTES]
                self._ask(encode_command(Command.WRITE, address + offset, len(piece), piece))

    def apply(self, edits: Edits) -> Status:
        """Writes settings, restarts the device to put them to use, and returns its new status."""
        self.write_settings(edits)
        session, _ = self._ask(encode_command(Command.RESTART))
        return self.status(other_than_session=session)

    def _ask(self, command: bytes) -> tuple[int, bytes]:
        """Sends a command, and returns the session that answered and the bytes that it read.

        A command with no answer is sent again, which is safe for all of them.
        """
        if self._from_sketch:
            raise DeviceError(
                f"{self.name}: it runs a sketch with Ambler's library, which keeps no settings."
            )
        for _ in range(_ATTEMPTS):
            with self._explained():
                self._port.write(command)
            for frame in self.frames(_REPLY_S):
                if isinstance(frame, Reply) and answers(frame, command):
                    if (data := outcome(frame)) is None:
                        raise RefusedError(
                            f"{self.name}: the device refused a command. Update it with "
                            "`host flash`; if that does not help, its EEPROM is worn out."
                        )
                    return frame.session, data
        raise DeviceError(f"{self.name}: the device does not answer. Update it with `host flash`.")

    @contextmanager
    def _explained(self) -> Iterator[None]:
        """Turns a failure of the port into a `DeviceError`."""
        try:
            yield
        except OSError as error:
            raise DeviceError(f"{self.name}: the connection broke. Was it unplugged?") from error


@contextmanager
def connect(port: str | None = None) -> Iterator[tuple[Connection, Status]]:
    """Opens the port and waits until the device is up. Gives the connection and a first status."""
    name = find_port(port)
    with open_port(name) as opened:
        connection = Connection(opened, name)
        yield connection, connection.status()
