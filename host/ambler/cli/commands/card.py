"""Prepare a microSD card for the device by writing an empty log onto it.

The card must be FAT32, as cards of 4 to 32 GB are sold; a larger one must be formatted first. Its
other files are left alone.
"""

import argparse
import logging
from pathlib import Path

from ambler.cli import options

log = logging.getLogger(__name__)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="FOLDER", type=Path, help="where the card is mounted")
    parser.add_argument(
        "--megabytes", metavar="N", type=int, help="the log's size (default: 1000, or what is free)"
    )
    parser.add_argument("--erase", action="store_true", help="replace a log that holds recordings")
    options.add_json(parser)


def run(args: argparse.Namespace) -> None:
    from ambler.device.card import BYTES_PER_HOUR, MEGABYTE, prepare_card, why_not_a_card
    from ambler.progress import progress_bar

    options.warn_ignored(args, "--workspace", because="preparing a card uses no workspace")
    if args.folder.is_dir() and (reason := why_not_a_card(args.folder)):
        log.warning("warning: %s %s", args.folder, reason)
    wanted = None if args.megabytes is None else args.megabytes * MEGABYTE
    with progress_bar() as progress:
        path = prepare_card(args.folder, wanted, args.erase, progress)
    size = path.stat().st_size
    hours = round(size / BYTES_PER_HOUR, 1)
    options.report(
        args,
        {"log": str(path), "bytes": size, "hours": hours},
        f"{path} has room for about {hours:g} hours. Eject the card and put it in the device.",
    )
