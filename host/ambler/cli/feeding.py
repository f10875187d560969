"""The --influx flag, which every command that changes the store takes."""

import argparse
import logging

from ambler.errors import AmblerError
from ambler.storage.influx.address import configured_url, parse

log = logging.getLogger(__name__)


def add_influx(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--influx",
        metavar="URL",
        help="keep this InfluxDB up with the store, like http://127.0.0.1:8086 "
        "(default: $AMBLER_INFLUX_URL, if set)",
    )


def influx_url(args: argparse.Namespace) -> str | None:
    """Ask before changing anything, so that a mistyped URL changes nothing."""
    url: str | None = args.influx or configured_url()
    if url:
        parse(url)
    return url


def pass_on(url: str | None, workspace: str | None) -> None:
    """The change is safe in the store, so a server that is down is no reason to fail."""
    if url is None:
        return
    from contextlib import closing

    from ambler.storage.influx.feeder import Feeder

    try:
        with closing(Feeder(workspace, url)) as feeder:
            feeder.catch_up()
    except AmblerError as error:
        log.warning("%s The change is stored; `host sync` will send it.", error)
