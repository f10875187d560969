"""Send InfluxDB whatever the store holds that it has not been sent yet."""

import argparse
from contextlib import closing

from ambler.cli import options
from ambler.errors import InputError

_PATIENCE_S = 600  # InfluxDB Cloud counts its quotas over five minutes.


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_influx(parser)
    parser.add_argument(
        "--again", action="store_true", help="send everything again, as a new server needs"
    )
    options.add_json(parser)


def run(args: argparse.Namespace) -> None:
    from ambler.storage.influx.feeder import Feeder

    if not (url := options.influx_url(args)):
        raise InputError("Say where InfluxDB is, with --influx URL or AMBLER_INFLUX_URL.")
    with closing(Feeder(args.workspace, url)) as feeder:
        if args.again:
            feeder.rewind()
        feeder.catch_up(patience_s=_PATIENCE_S)
        skipped, undeleted = feeder.refused_so_far()
    text = f"Sent {feeder.sent:,} points to {feeder.address}."
    if skipped:
        text += f" Skipped {feeder.skipped:,} that it refused, making {skipped:,} in all."
    if undeleted:
        text += f" It has refused {undeleted:,} deletion(s) in all."
    totals = {"skipped_in_all": skipped, "undeleted_in_all": undeleted}
    options.report(args, feeder.counts() | totals, text)
