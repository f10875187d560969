"""Where a phone can reach this computer, and the secret that it must show."""

import ipaddress
import re
import secrets
import socket
from pathlib import Path
from typing import NamedTuple

import psutil

from ambler.errors import InputError
from ambler.storage.ingest.routes import split_address

DEFAULT_PORT = 8751
SECRET_FILE = "phone-secret"

# The secret may have to be typed, so characters that look alike are left out.
_LETTERS = "abcdefghjkmnpqrstuvwxyz23456789"
_SECRET_LETTERS = 16  # A secret this long has 79 bits.
_SECRET = re.compile(rf"[\w-]{{{_SECRET_LETTERS},200}}", re.ASCII)
_WIRELESS = re.compile(r"wl|wi-?fi|en0$", re.IGNORECASE)
_VIRTUAL = re.compile(
    r"docker|br-|veth|virbr|vmnet|vmware|vbox|virtualbox|u?tun|tap|wg|tailscale|zt", re.IGNORECASE
)


class LanAddress(NamedTuple):
    """One of this computer's IPv4 addresses on a private network, and its interface's name."""

    interface: str
    address: str


def networks() -> list[LanAddress]:
    """This computer's private addresses. The one that a phone most likely shares is first."""
    up = {name for name, stats in psutil.net_if_stats().items() if stats.isup}
    found = [
        LanAddress(name, each.address)
        for name, addresses in psutil.net_if_addrs().items()
        for each in addresses
        if name in up and each.family == socket.AF_INET and _is_private(each.address)
    ]
    return sorted(
        found,
        key=lambda each: (
            bool(_VIRTUAL.match(each.interface)),
            not _WIRELESS.match(each.interface),
        ),
    )


def where_to_listen(text: str) -> tuple[str, int]:
    """The host and port that `--phone` names, as HOST:PORT, HOST, PORT or nothing.

    The host is loopback unless it is given. The host `lan` stands for the first of `networks()`.
    """
    has_port = text.isdigit() or (":" in text and not text.endswith("]"))
    host, port = split_address("--phone", text if has_port else f"{text}:{DEFAULT_PORT}")
    if host != "lan":
        return host, port
    found = networks()
    if not found:
        raise InputError(
            "--phone lan: this computer is on no private network. Join the phone's Wi-Fi or its "
            "hotspot, or give an address of this computer."
        )
    return found[0].address, port


def host_to_show(bound: str) -> str:
    """The host to give a phone for a server bound to this address, which may be a wildcard."""
    if not ipaddress.ip_address(bound).is_unspecified:
        return bound
    return next((each.address for each in networks()), socket.gethostname())


def workspace_secret(workspace: Path) -> str:
    """The secret that posts must carry. It is made once and kept, so the app is set up once."""
    path = workspace / SECRET_FILE
    workspace.mkdir(parents=True, exist_ok=True)
    path.touch(0o600)
    secret = path.read_text("utf-8-sig", "replace").strip()
    if not secret:
        secret = "".join(secrets.choice(_LETTERS) for _ in range(_SECRET_LETTERS))
        path.write_text(f"{secret}\n")
    if not _SECRET.fullmatch(secret):
        raise InputError(
            f"{path}: expected {_SECRET_LETTERS} or more letters, digits, - and _. "
            "Delete the file and a new secret is made."
        )
    return secret


def _is_private(text: str) -> bool:
    address = ipaddress.ip_address(text)
    return not (address.is_global or address.is_loopback or address.is_link_local)
