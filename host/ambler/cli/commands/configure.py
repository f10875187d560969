"""Show or change the device's Wi-Fi settings, private mode, tracker mode and cues.

The Wi-Fi password is asked for, or taken from AMBLER_WIFI_PASSWORD or standard input; empty means
an open network. It is kept in the device's EEPROM and is never read back. --wifi also gives the
device a new key to sign its frames with, and keeps that in the workspace for the logger.
"""

import argparse
import getpass
import logging
import os
import sys
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any

from ambler.cli import options
from ambler.errors import InputError

if TYPE_CHECKING:
    from ambler.device.connection import Connection

log = logging.getLogger(__name__)


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_port(parser)
    wifi = parser.add_mutually_exclusive_group()
    wifi.add_argument("--wifi", metavar="NAME", help="the 2.4 GHz network to join")
    wifi.add_argument("--no-wifi", action="store_true", help="erase the Wi-Fi settings")
    parser.add_argument("--send-to", metavar="HOST:PORT", help="where `host log --udp` listens")
    parser.add_argument(
        "--private",
        choices=("on", "off"),
        help="when on, only activities, steps, falls and gestures leave the device "
        "or reach the card",
    )
    parser.add_argument(
        "--tracker",
        choices=("on", "off"),
        help="when on, it runs on the accelerometer alone and logs no samples, to save power",
    )
    parser.add_argument(
        "--cues",
        metavar="WHICH",
        help="what a motor or buzzer signals: on (everything), off, or some of "
        "activity,gesture,fall,goal,sitting,fault",
    )
    parser.add_argument(
        "--step-goal",
        metavar="N",
        type=int,
        help="the steps at which the goal cue is given (10000 on a new device)",
    )
    parser.add_argument(
        "--sitting-minutes",
        metavar="N",
        type=int,
        help="the minutes of sitting after which the sitting cue is given (60 on a new device)",
    )
    options.add_json(parser)


def run(args: argparse.Namespace) -> None:
    from ambler.device import settings
    from ambler.device.connection import connect
    from ambler.device.diagnosis import describe_wifi, once_wifi_settles
    from ambler.frames import WifiState
    from ambler.frames.seals import key_expiry_warning

    edits = settings.no_wifi() if args.no_wifi else {}
    if args.send_to is not None:
        if args.no_wifi:
            raise InputError("--send-to needs Wi-Fi. Leave out --no-wifi.")
        edits |= settings.destination(args.send_to)
    if args.wifi is not None:
        edits |= settings.network(args.wifi, _password(args.wifi))
    if args.private:
        edits |= settings.private_mode(args.private == "on")

    changes = _wearing_changes(args, settings.CUES)
    settings.Wearing(**changes).edits()  # Bad values are refused before the device is disturbed.

    record = settings.DESTINATION
    with connect(args.port) as (connection, status):
        destination = settings.destination_in(connection.read_settings(record.address, record.size))
        if args.wifi is not None and not (args.send_to or destination):
            raise InputError("--wifi needs a destination. Add --send-to HOST:PORT.")
        stored = connection.read_settings(settings.WEARING.address, settings.WEARING.size)
        wearing = replace(settings.Wearing.stored_as(stored), **changes)
        if changes:
            edits |= wearing.edits()
        if args.wifi is not None:
            _give_key(connection, status.device, args.workspace)
        if edits:
            status = connection.apply(edits)
        status = once_wifi_settles(connection, status)
    if changes and (status.tracker, status.cues) != (wearing.tracker, bool(wearing.cues)):
        raise InputError(
            "The device has stored the settings, but its firmware lacks tracker mode or cues. "
            "`host flash` adds them."
        )
    if warning := key_expiry_warning(status):
        log.warning("warning: %s", warning)
    result = {
        "device": f"{status.device:08x}",
        "wifi": status.wifi.name.lower(),
        "destination": None if args.no_wifi else args.send_to or destination,
        "signed": status.signs,
        "encrypted": status.encrypts,
        "private": status.private,
        "calibrated": status.calibrated,
        **asdict(wearing),
    }
    shown = result | {"wifi": describe_wifi(status, result["destination"]).text}
    lines = [f"{name.replace('_', ' '):17}{_in_words(value)}" for name, value in shown.items()]
    if status.wifi > WifiState.OFF:
        lines.append(
            f"Receive with: host log --udp {result['destination']} --accept {result['device']}"
        )
    options.report(args, result, "\n".join(lines))


def _give_key(connection: "Connection", device: int, workspace: str | None) -> None:
    """Writes a new signing key to the device, and keeps a copy in the workspace."""
    from ambler.device.connection import RefusedError
    from ambler.device.settings import signing_key
    from ambler.storage.ingest.keys import Keys

    try:
        with Keys(workspace).issuing(device) as key:
            connection.write_settings(signing_key(key))
    except RefusedError:
        log.warning(
            "warning: this firmware cannot sign its frames, so anyone on the network can forge "
            "them. Run `host flash`, then this command again."
        )


def _wearing_changes(args: argparse.Namespace, cues: tuple[str, ...]) -> dict[str, Any]:
    """The fields of `settings.Wearing` that the flags change. `cues` names every cue there is."""
    given = {"step_goal": args.step_goal, "sitting_minutes": args.sitting_minutes}
    if args.tracker:
        given["tracker"] = args.tracker == "on"
    if args.cues is not None:
        named = tuple(dict.fromkeys(each.strip() for each in args.cues.lower().split(",")))
        if named == ("on",):
            named = cues
        elif named == ("off",):
            named = ()
        given["cues"] = named
    return {name: value for name, value in given.items() if value is not None}


def _in_words(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not value:
        return "none"
    return ", ".join(value) if isinstance(value, tuple) else str(value)


def _password(network: str) -> str:
    """Gets the Wi-Fi password. It has no flag, since other users and the history would see it."""
    if (password := os.environ.get("AMBLER_WIFI_PASSWORD")) is not None:
        return password
    if sys.stdin.isatty():
        return getpass.getpass(f"Password for {network}: ")
    if line := sys.stdin.readline():
        return line.rstrip("\r\n")
    raise InputError("No Wi-Fi password came. Set AMBLER_WIFI_PASSWORD; empty for an open network.")
