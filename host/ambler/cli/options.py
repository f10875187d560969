"""Arguments and output that several commands share."""

import argparse
import json
import logging
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path

from ambler.device.chips import CHIPS, DEFAULT_CHIP
from ambler.errors import AmblerError
from ambler.storage.influx.address import configured_url, parse

log = logging.getLogger(__name__)


def warn_ignored(args: argparse.Namespace, *flags: str, because: str) -> None:
    """Says on standard error that those of `flags` that the user gave have no effect, and why.

    A flag is spelled as on the command line, like "--model-bytes". `because` finishes the sentence.
    """
    ignored = given(args, *flags)
    if not ignored:
        return
    *others, last = ignored
    subject = f"{', '.join(others)} and {last} have" if others else f"{last} has"
    log.warning("warning: %s no effect, because %s.", subject, because)


def given(args: argparse.Namespace, *flags: str) -> list[str]:
    """Those of `flags` that are on the command line, even if with their default values."""
    return [flag for flag in flags if flag in args.given_flags]


def add_sources(parser: argparse.ArgumentParser, nargs: str = "+") -> None:
    about = (
        "a data set, `default` (those behind the shipped model), a file, folder or stored recording"
    )
    parser.add_argument("sources", metavar="SOURCE", nargs=nargs, help=about)


def add_model(
    parser: argparse.ArgumentParser,
    about: str = "model file (default: the workspace's, else the one shipped)",
) -> None:
    parser.add_argument("--model", metavar="FILE", type=Path, help=about)


def add_port(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", help="the Uno's serial port (default: the only one found)")


def add_backend(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--backend",
        choices=("packed", "micromlgen"),
        default="packed",
        help="tables in flash (default), or micromlgen's code, which is larger and votes by class",
    )


def add_sensor_chip(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--sensor-chip",
        metavar="NAME",
        default=DEFAULT_CHIP,
        help=f"{', '.join(chip.name for chip in CHIPS)} (default: %(default)s, which also serves "
        "the other MPUs)",
    )


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def report(args: argparse.Namespace, result: Mapping[str, object], text: str) -> None:
    """Prints the result for programs under `--json`, else the text for people."""
    print(json.dumps(result, allow_nan=False) if args.json else text)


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
    from ambler.storage.influx.feeder import Feeder

    try:
        with closing(Feeder(workspace, url)) as feeder:
            feeder.catch_up()
        if feeder.skipped:
            log.warning("InfluxDB refused %d points, which were skipped.", feeder.skipped)
    except AmblerError as error:
        log.warning("%s The change is stored; `host sync` will send it.", error)
