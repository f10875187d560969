"""Finding and opening the Uno's serial port."""

import errno
import os
import re
import sys
from pathlib import Path

import serial

from ambler.errors import AmblerError
from ambler.frames import BAUD

_ARDUINO_VENDORS = {0x2341, 0x2A03}
_CLONE_VENDORS = {0x1A86, 0x0403, 0x10C4}  # CH340, FTDI and CP210x, which other gadgets use too
_OTHER_BOARD_VENDORS = {0x2886, 0x239A, 0x2E8A, 0x303A}  # Seeed, Adafruit, Raspberry Pi, Espressif
_WINDOWS_TIMEOUT = 1460


class DeviceError(AmblerError):
    """The Uno cannot be reached, or does not do what it was asked."""


def usb_ports() -> dict[str, int]:
    """Each serial port on USB, and its vendor's number."""
    try:
        from serial.tools import list_ports

        return {port.device: port.vid for port in list_ports.comports() if port.vid}
    except (OSError, AttributeError):  # Some systems cannot list them; a port can still be named.
        return {}


def system_name(port: str) -> str:
    """Windows knows the ports from COM10 on only by their long names."""
    return rf"\\.\{port}" if re.fullmatch(r"(?i)COM\d\d+", port) else port


def find_port(given: str | None = None) -> str:
    """The port given, else the only one that looks like an Uno."""
    if given:
        return given
    ports = usb_ports()
    for vendors in (_ARDUINO_VENDORS, _CLONE_VENDORS, _OTHER_BOARD_VENDORS):
        found = sorted(port for port, vendor in ports.items() if vendor in vendors)
        if len(found) == 1:
            return found[0]
        if found:
            raise DeviceError(f"Several boards are plugged in: {', '.join(found)}. Name the port.")
    raise DeviceError(
        "No Uno was found on USB. Plug it in with a cable that carries data, or name its port. "
        "`host virtual` offers a simulated one."
    )


def may_be_nano(port: str) -> bool:
    """Whether a port is behind a CH340 or its like, as both Nanos and clones of the Uno are."""
    vendors = {os.path.realpath(name): vendor for name, vendor in usb_ports().items()}
    return vendors.get(os.path.realpath(port)) in _CLONE_VENDORS


def require_access(port: str) -> None:
    """Explains a port that cannot be used, without opening it: that would reset the Uno."""
    if sys.platform == "win32":
        return
    path = Path(port)
    if not path.exists():
        raise DeviceError(f"{port}: no such port. Is the Uno plugged in?")
    if not path.is_char_device():
        raise DeviceError(f"{port}: not a serial port. Expected something like /dev/ttyACM0.")
    if not os.access(path, os.R_OK | os.W_OK):
        raise DeviceError(
            f"{port}: permission denied. Join the port's group, then log in again:\n"
            f"    sudo usermod -aG {path.group()} $USER"
        )


class _Port(serial.Serial):
    """A serial port on which a time-out is never an error."""

    def read(self, size: int = 1) -> bytes:
        try:
            return super().read(size)
        except serial.SerialException as error:
            if str(error).endswith(f" {_WINDOWS_TIMEOUT}))"):  # Wine reports silence as this error.
                return b""
            raise


def open_port(port: str, timeout_s: float = 0.05) -> serial.Serial:
    """Opens the port for this program alone. That resets a real Uno, which starts a new session."""
    require_access(port)
    try:
        return _Port(port, BAUD, timeout=timeout_s, write_timeout=5, exclusive=True)
    except serial.SerialException as error:
        # On Windows, pyserial gives the cause only as text.
        if "FileNotFoundError" in str(error):
            raise DeviceError(
                f"{port}: no such port. Is the Uno plugged in? Device Manager lists the COM ports."
            ) from error
        if error.errno in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in str(error):
            raise DeviceError(
                f"{port}: in use. Close the serial monitor or `host log` that has it."
            ) from error
        raise DeviceError(f"{port}: cannot be opened as a serial port: {error}") from error
