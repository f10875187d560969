"""Watch devices, browse and label recordings, and retrain, in a browser.

It shows whatever `host log` is recording in the same workspace, and can log a shield or a phone
itself. On any address but loopback it demands a token: $AMBLER_DASHBOARD_TOKEN, else a fresh one,
which is part of the address that it prints.
"""

import argparse
import os
import signal
import sys
import time
from contextlib import ExitStack, suppress

from ambler.cli import phones
from ambler.cli.options import add_influx, influx_url

DEFAULT_PORT = 8750


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--port",
        metavar="N",
        type=int,
        default=DEFAULT_PORT,
        help="the TCP port to listen on; 0 takes any that is free (default: %(default)s)",
    )
    parser.add_argument(
        "--host",
        metavar="ADDRESS",
        default="127.0.0.1",
        help="where to listen (default: %(default)s)",
    )
    parser.add_argument("--open", action="store_true", help="open it in the default browser")
    parser.add_argument(
        "--serial",
        metavar="PORT",
        action="append",
        default=[],
        help="also record the Uno on this serial port; may be repeated",
    )
    parser.add_argument(
        "--udp", metavar="HOST:PORT", help="also record devices that send to this address"
    )
    phones.add_options(parser)
    add_influx(parser)


def run(args: argparse.Namespace) -> None:
    import webbrowser

    from ambler.dashboard import Dashboard
    from ambler.storage.influx.feeder import Feeder
    from ambler.storage.ingest.logger import Logger

    # SIGTERM is handled like Ctrl-C, so that samples are flushed and training is ended.
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    with ExitStack() as running, suppress(KeyboardInterrupt):
        running.callback(signal.signal, signal.SIGTERM, before)
        feeder = logger = None
        if url := influx_url(args):
            feeder = running.enter_context(Feeder(args.workspace, url))
        if args.serial or args.udp or args.phone is not None or args.phyphox:
            logger = Logger(
                args.workspace,
                serial=args.serial,
                udp=args.udp,
                phone=args.phone,
                phyphox=args.phyphox,
            )
            running.enter_context(logger)
        dashboard = Dashboard(
            args.workspace,
            host=args.host,
            port=args.port,
            token=os.environ.get("AMBLER_DASHBOARD_TOKEN"),
            feeder=feeder,
            logger=logger,
        )
        print(running.enter_context(dashboard).url, flush=True)
        print("Open that address in a browser. Ctrl-C stops the dashboard.", file=sys.stderr)
        if logger:
            phones.show_address(logger, sys.stdout)
        if args.open:
            webbrowser.open(dashboard.url)
        while True:
            time.sleep(3600)
