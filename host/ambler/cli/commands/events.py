"""Print a recording's steps, falls and gestures: CSV, a row an event.

Falls were learned from staged ones. This is no safety or medical device.
"""

import argparse
import csv
import sys
from pathlib import Path

from ambler.cli.options import add_model
from ambler.cli.reading import (
    LABEL_FLAGS,
    WEARER_FLAGS,
    add_reading,
    reading_options,
    warn_of_ignored_reading,
)


def configure(parser: argparse.ArgumentParser) -> None:
    about = "a file, capture, card log or stored recording"
    parser.add_argument("source", metavar="SOURCE", type=Path, help=about)
    parser.add_argument(
        "--cancellations",
        action="store_true",
        help="add the end of each fall's alarm: got_up, or dismissed by the button",
    )
    add_model(parser)
    add_reading(parser)


def run(args: argparse.Namespace) -> None:
    from ambler.analysis.events import Event, events

    warn_of_ignored_reading(
        args, [args.source], unused=(*LABEL_FLAGS, *WEARER_FLAGS, "--gyro-unit")
    )
    found = events(
        args.source,
        args.model,
        cancellations=args.cancellations,
        options=reading_options(args),
        workspace=args.workspace,
    )
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(Event._fields)
    writer.writerows((f"{time_s:.2f}", kind) for time_s, kind in found)
