"""Send InfluxDB whatever the store holds that it has not been sent yet."""

import argparse
from contextlib import closing

from ambler.cli import options
from ambler.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_influx(parser)
    parser.add_argument("--again", action="store_true", help="send everything, as to a new server")
    options.add_json(parser)


def run(args: argparse.Namespace) -> None:
    from ambler.storage.influx.feeder import Feeder

    if not (url := options.influx_url(args)):
        raise InputError("Say where InfluxDB is, with --influx URL or AMBLER_INFLUX_URL.")
    with closing(Feeder(args.workspace, url)) as feeder:
        if args.again:
            feeder.rewind()
        feeder.catch_up()
    result = {"sent": feeder.sent, "backlog": feeder.backlog}
    options.report(args, result, f"Sent {feeder.sent:,} points to {feeder.address}.")
