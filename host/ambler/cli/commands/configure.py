"""Show or change the device's Wi-Fi settings and private mode.

The Wi-Fi password is asked for, or taken from AMBLER_WIFI_PASSWORD or standard input; empty means
an open network. It is kept in the device's EEPROM and is never read back.
"""

import argparse
import getpass
import os
import sys

from ambler.cli import options
from ambler.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_port(parser)
    wifi = parser.add_mutually_exclusive_group()
    wifi.add_argument("--wifi", metavar="NAME", help="the 2.4 GHz network to join")
    wifi.add_argument("--no-wifi", action="store_true", help="erase the Wi-Fi settings")
    parser.add_argument("--send-to", metavar="HOST:PORT", help="where `host log --udp` listens")
    parser.add_argument(
        "--private",
        choices=("on", "off"),
        help="when on, only activities leave the device or reach the card",
    )
    options.add_json(parser)


def run(args: argparse.Namespace) -> None:
    from ambler.device import settings
    from ambler.device.connection import connect

    edits = settings.no_wifi() if args.no_wifi else {}
    if args.send_to is not None:
        if args.no_wifi:
            raise InputError("--send-to needs Wi-Fi. Leave out --no-wifi.")
        edits |= settings.destination(args.send_to)
    if args.wifi is not None:
        edits |= settings.network(args.wifi, _password(args.wifi))
    if args.private:
        edits |= settings.private_mode(args.private == "on")

    record = settings.DESTINATION
    with connect(args.port) as (connection, status):
        destination = settings.destination_in(connection.read_settings(record.address, record.size))
        if args.wifi is not None and not (args.send_to or destination):
            raise InputError("--wifi needs a destination. Add --send-to HOST:PORT.")
        if edits:
            status = connection.apply(edits)
    result = {
        "device": f"{status.device:08x}",
        "wifi": status.wifi.name.lower(),
        "destination": None if args.no_wifi else args.send_to or destination,
        "private": status.private,
        "calibrated": status.calibrated,
    }
    words: dict[object, str] = {True: "yes", False: "no", None: "none"}
    lines = [f"{name:13}{words.get(value, value)}" for name, value in result.items()]
    if result["destination"]:
        lines.append(
            f"Receive with: host log --udp {result['destination']} --accept {result['device']}"
        )
    options.report(args, result, "\n".join(lines))


def _password(network: str) -> str:
    """Never an argument, which other users and the shell's history would see."""
    if (password := os.environ.get("AMBLER_WIFI_PASSWORD")) is not None:
        return password
    if sys.stdin.isatty():
        return getpass.getpass(f"Password for {network}: ")
    if line := sys.stdin.readline():
        return line.rstrip("\r\n")
    raise InputError("No Wi-Fi password came. Set AMBLER_WIFI_PASSWORD; empty for an open network.")
