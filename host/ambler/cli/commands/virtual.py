"""Run a simulated device in real time, to try the other commands with no hardware.

Prints the serial port to give to `host log`, `flash`, `doctor` and `configure`. Enter presses the
device's button, and Ctrl-C cuts its power.
"""

import argparse
import logging
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from ambler.cli import options
from ambler.cli.reading import (
    LABEL_FLAGS,
    WEARER_FLAGS,
    add_reading,
    reading_options,
    warn_of_ignored_reading,
)

log = logging.getLogger(__name__)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        type=Path,
        nargs="?",
        help="the recording to play over and over (default: synthetic movement)",
    )
    options.add_model(parser)
    options.add_sensor_chip(parser)
    options.add_without(parser)
    parser.add_argument(
        "--card",
        metavar="IMAGE",
        type=Path,
        help="a FAT32 disk image to use as its card; made and prepared if absent",
    )
    parser.add_argument("--send-to", metavar="PORT", type=int, help="send UDP to this local port")
    parser.add_argument(
        "--speed",
        type=float,
        default=1.0,
        help="the speed, as a multiple of real time (default: 1)",
    )
    parser.add_argument("--seconds", type=float, help="stop after this long")
    add_reading(parser)
    options.add_json(parser)


def run(args: argparse.Namespace) -> None:
    from ambler import sources
    from ambler.chips import chip_named
    from ambler.device.project import image_for
    from ambler.model import find_model
    from ambler.simulator.card_image import make_card_image
    from ambler.simulator.simavr import require_simulator
    from ambler.simulator.virtual import VirtualDevice

    parts = chip_named(args.sensor_chip).parts
    require_simulator()
    reading = reading_options(args)
    files = [args.file] if args.file else []
    warn_of_ignored_reading(args, files, unused=LABEL_FLAGS + WEARER_FLAGS)
    recording = sources.read(args.file, reading, args.workspace) if args.file else None
    if recording is None:
        log.info("Playing synthetic movement: walking, jogging, standing and sitting.")
    if args.card and not args.card.exists():
        make_card_image(args.card)
    model = find_model(args.model, args.workspace)
    image = image_for(model, sensor_chip=args.sensor_chip, without=args.without)
    with VirtualDevice(recording, image, args.speed, args.card, b"", **parts) as device:
        if args.send_to is not None:
            device.send_to("127.0.0.1", args.send_to)
        options.report(args, {"port": device.port}, device.port)
        sys.stdout.flush()
        log.info("In another terminal, try: host log --serial %s", device.port)
        if sys.stdin and sys.stdin.isatty():
            threading.Thread(target=_on_enter, args=[device.press_button], daemon=True).start()
        with suppress(KeyboardInterrupt):
            device.wait(args.seconds)


def _on_enter(action: Callable[[], None]) -> None:
    # Input is read unbuffered, because Python aborts at exit if a thread holds the buffer's lock.
    with open(sys.stdin.fileno(), "rb", buffering=0, closefd=False) as keys:
        for _ in keys:
            action()
