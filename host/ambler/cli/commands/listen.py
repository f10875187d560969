"""Print what the workspace's devices and phones report from now on, as JSON Lines.

It runs beside `host log` or the dashboard, until Ctrl-C. Each line has kind, name, confidence,
device, wearer and utc. Ambler is no safety device: it misses some falls, and raises false alarms.
"""

import argparse
import json
import select
import sys
from contextlib import ExitStack, suppress
from pathlib import Path

from ambler.cli import options
from ambler.cli.stopping import stop_signals
from ambler.listening.events import KINDS


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--kind",
        metavar="KIND",
        nargs="+",
        action="extend",
        choices=KINDS,
        default=[],
        help=f"only these kinds of event: {', '.join(KINDS)}",
    )
    add(
        "--device",
        metavar="ID",
        nargs="+",
        action="extend",
        default=[],
        help="only these devices or phones, by the ids that `host devices` shows",
    )
    add("--duration", metavar="SECONDS", type=float, help="stop after this long")
    add(
        "--mqtt",
        metavar="URL",
        help="also publish to this broker, for Home Assistant: mqtt://[USER@]HOST[:PORT], or "
        "mqtts:// for TLS. The password is taken from $AMBLER_MQTT_PASSWORD",
    )
    add(
        "--mqtt-ca",
        metavar="FILE",
        type=Path,
        help="the PEM certificate of the broker's authority (default: the system's)",
    )


def run(args: argparse.Namespace) -> None:
    with stop_signals() as signals, ExitStack() as stack:
        from ambler.listening.listener import Listener
        from ambler.listening.mqtt.broker import parse
        from ambler.listening.mqtt.publisher import Publisher

        listener = Listener(args.workspace, args.kind, args.device, args.duration)
        stack.enter_context(listener)
        publisher = None
        if args.mqtt is None:
            options.warn_ignored(args, "--mqtt-ca", because="nothing is published without --mqtt")
        else:
            publisher = stack.enter_context(Publisher(parse(args.mqtt, args.mqtt_ca), listener))
        for events in listener.batches():
            if publisher:
                publisher.publish(events)
            for event in events:
                print(json.dumps(event._asdict()), flush=True)
            if signals or _reader_has_gone():
                break


def _reader_has_gone() -> bool:
    """Whether standard output is a closed pipe. On Windows only the next line reveals that."""
    if sys.platform != "win32":
        with suppress(OSError):  # Standard output may be no real file.
            watch = select.poll()
            watch.register(sys.stdout, select.POLLOUT)
            return any(state & (select.POLLERR | select.POLLHUP) for _, state in watch.poll(0))
    return False
