"""Where a live device's bytes come from: a serial port or a UDP socket."""

import ipaddress
import logging
import select
import socket
import struct
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from threading import Event

from serial import Serial

from ambler.device.ports import DeviceError, open_port
from ambler.errors import InputError

log = logging.getLogger(__name__)

_WAIT_S = 0.1  # A read waits this long at most, so that a request to stop is soon noticed.
_RETRY_S = 0.25
_DRAIN_S = 2.0  # After a request to stop, queued datagrams are read for this long at most.
_GATHER_S = 0.005  # Waking for each datagram of a fleet would cost more than reading it.
_SO_MEMINFO = 55  # This Linux socket option gives nine counters, of which the last is drops.
_MEMINFO = struct.Struct("9I")
_RECEIVE_BUFFER_BYTES = 8 << 20  # The system may grant less.
_LARGEST_DATAGRAM_BYTES = 65_535

Deliver = Callable[[str, bytes], None]
"""A function that takes the name of a stream and the stream's next bytes."""


class SerialRoute:
    """Reads a device's bytes from a serial port.

    A port that is missing at the start is an error; one that goes missing later is waited for.
    """

    from_network = False

    def __init__(self, port: str) -> None:
        self.name = port
        self._port: Serial | None = open_port(port, _WAIT_S)

    @property
    def unplugged(self) -> bool:
        return self._port is None

    def listen(self, deliver: Deliver, stop: Event) -> None:
        """Passes the port's bytes to `deliver` until `stop` is set."""
        while not stop.is_set():
            if self._port is None:
                self._reopen(stop)
                continue
            try:
                if data := self._port.read(1):
                    deliver(self.name, data)
                    deliver(self.name, self._port.read(self._port.in_waiting))
            except OSError:
                log.warning("%s: unplugged. Waiting for it to come back.", self.name)
                self.close()
        with suppress(OSError):
            if self._port:
                deliver(self.name, self._port.read(self._port.in_waiting))

    def close(self) -> None:
        port, self._port = self._port, None
        with suppress(OSError):
            if port:
                port.close()

    def _reopen(self, stop: Event) -> None:
        if not stop.wait(_RETRY_S):
            with suppress(DeviceError, OSError):
                self._port = open_port(self.name, _WAIT_S)
                log.info("%s: plugged in again.", self.name)


class UdpRoute:
    """Receives devices' datagrams at an address of the form HOST:PORT or PORT."""

    from_network = True

    def __init__(self, address: str) -> None:
        host, port = split_address("--udp", address)
        self._dropped = 0
        self._buffer = memoryview(bytearray(_LARGEST_DATAGRAM_BYTES))
        self._socket = socket.socket(
            socket.AF_INET6 if ":" in host else socket.AF_INET, socket.SOCK_DGRAM
        )
        with suppress(OSError):
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _RECEIVE_BUFFER_BYTES)
        try:
            self._socket.bind((host, port))
        except (OSError, TypeError) as error:
            self._socket.close()
            raise InputError(
                f"--udp {address}: {getattr(error, 'strerror', error)}. Give an address of this "
                "computer and a port that no other logger has."
            ) from None
        host, self.port = self._socket.getsockname()[:2]
        self.name = f"udp {host}:{self.port}"
        if not ipaddress.ip_address(host).is_loopback:
            log.warning("%s is open to the network. Only signed frames are sure.", self.name)

    def listen(self, deliver: Deliver, stop: Event) -> None:
        """Passes each datagram to `deliver`, under its sender's address, until `stop` is set."""
        self._socket.setblocking(False)
        while not stop.is_set():
            if not self._receive(deliver):
                select.select([self._socket], [], [], _WAIT_S)
                time.sleep(_GATHER_S)
        deadline = time.monotonic() + _DRAIN_S
        while self._receive(deliver) and time.monotonic() < deadline:
            pass

    def dropped(self) -> int:
        """How many datagrams the system dropped for a full buffer. Only Linux reports this."""
        with suppress(OSError, struct.error):
            if sys.platform == "linux":
                counters = self._socket.getsockopt(socket.SOL_SOCKET, _SO_MEMINFO, _MEMINFO.size)
                self._dropped = _MEMINFO.unpack(counters)[-1]
        return self._dropped

    def close(self) -> None:
        self._socket.close()

    def _receive(self, deliver: Deliver) -> bool:
        """Delivers one datagram. Returns False if none was waiting."""
        try:
            size, sender = self._socket.recvfrom_into(self._buffer)
        except BlockingIOError:
            return False
        deliver(f"{sender[0]}:{sender[1]}", bytes(self._buffer[:size]))
        return True


def split_address(flag: str, address: str) -> tuple[str, int]:
    """The host and port in HOST:PORT, or in PORT on loopback. `flag` is named in an error."""
    host, _, port = address.rpartition(":")
    if not (port.isascii() and port.isdigit() and len(port) <= 5 and int(port) < 2**16):
        raise InputError(f"{flag} {address}: expected HOST:PORT or PORT, like 127.0.0.1:5005.")
    return host.strip("[]") or "127.0.0.1", int(port)
