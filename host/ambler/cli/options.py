"""Arguments and output that several commands share."""

import argparse
import json
import logging
from collections.abc import Callable, Mapping
from contextlib import closing
from pathlib import Path

from ambler.chips import CHIPS, DEFAULT_CHIP
from ambler.device.boards import BOARDS, DEFAULT_BOARD
from ambler.errors import AmblerError
from ambler.storage.influx.address import configured_url, parse

log = logging.getLogger(__name__)


def warn_ignored(args: argparse.Namespace, *flags: str, because: str) -> None:
    """Warns on standard error that `flags` have no effect, naming only the ones that were given.

    A flag is spelled as on the command line, like "--model-bytes", or like "--accept any" if only
    that value has no effect. `because` finishes the sentence.
    """
    ignored = given(args, *flags)
    if not ignored:
        return
    *others, last = ignored
    subject = f"{', '.join(others)} and {last} have" if others else f"{last} has"
    log.warning("warning: %s no effect, because %s.", subject, because)


def given(args: argparse.Namespace, *flags: str) -> list[str]:
    """Returns the `flags` that are on the command line, even if with their default values."""
    return [flag for flag in flags if flag.split()[0] in args.given_flags]


def warn_if_jobs_ignored(args: argparse.Namespace) -> None:
    """Warns if `--jobs` comes with `--scheduler`."""
    if args.scheduler:
        warn_ignored(args, "--jobs", because="with --scheduler every worker of the cluster is used")


def add_sources(parser: argparse.ArgumentParser, nargs: str = "+") -> None:
    about = (
        "a data set, a file, a folder, a stored recording, "
        "or `default` for the data sets that the shipped model was trained on"
    )
    parser.add_argument("sources", metavar="SOURCE", nargs=nargs, help=about)


def add_model(
    parser: argparse.ArgumentParser,
    about: str = "model file (default: the workspace's, else the one shipped)",
) -> None:
    parser.add_argument("--model", metavar="FILE", type=Path, help=about)


def add_port(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", help="the board's serial port (default: the only one found)")


def add_backend(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--backend",
        choices=("packed", "micromlgen"),
        default="packed",
        help="how the forest is compiled: as packed tables (default), or as micromlgen's code, "
        "which is larger and gives each tree one vote",
    )


def add_sensor_chip(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--sensor-chip",
        metavar="NAME",
        default=DEFAULT_CHIP,
        help=f"the motion sensor: {', '.join(chip.name for chip in CHIPS)} "
        "(default: %(default)s, whose driver also serves the other MPU chips)",
    )


def add_board(parser: argparse.ArgumentParser) -> None:
    boards = ", ".join(f"{board.name} ({board.title})" for board in BOARDS.values())
    parser.add_argument(
        "--board", metavar="NAME", help=f"the board: {boards} (default: {DEFAULT_BOARD})"
    )


def add_without(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--without",
        metavar="PART",
        action="append",
        default=[],
        help="leave out card, wifi, orientation, cues, steps, falls or gestures, of which the "
        "Arduino library has only the last three; may be repeated",
    )


def add_workspace(parser: argparse.ArgumentParser, default: str | None = None) -> None:
    parser.add_argument(
        "--workspace",
        metavar="DIR",
        default=default,
        help="the folder for your store, model and reports "
        "(default: $AMBLER_WORKSPACE, else ./ambler-workspace)",
    )


def add_json(parser: argparse.ArgumentParser, default: bool | str = False) -> None:
    parser.add_argument(
        "--json", action="store_true", default=default, help="print one JSON object"
    )


def report(args: argparse.Namespace, result: Mapping[str, object], text: str) -> None:
    """Prints the result for programs under `--json`, else the text for people."""
    print(json.dumps(result, allow_nan=False) if args.json else text)


def add_actions(parser: argparse.ArgumentParser) -> Callable[..., argparse.ArgumentParser]:
    """Lets a command have actions, as in `host recordings show`. The default one is `list`.

    Returns `add(name, function, about)`, which adds an action and returns its parser. The function
    of the action that the user chose is `args.act`.
    """
    add_json(parser)
    actions = parser.add_subparsers(metavar="ACTION", help="what to do (default: list)")

    def add(name: str, function: Callable[..., object], about: str) -> argparse.ArgumentParser:
        action = actions.add_parser(name, help=about, description=about)
        action.set_defaults(act=function)
        if name == "list":
            parser.set_defaults(act=function)
        # With no default of their own, these keep a value that was given before the action.
        add_workspace(action, argparse.SUPPRESS)
        add_json(action, argparse.SUPPRESS)
        return action

    return add


def add_influx(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--influx",
        metavar="URL",
        help="an InfluxDB to keep up to date with the store, like http://127.0.0.1:8086 "
        "(default: $AMBLER_INFLUX_URL, if set)",
    )


def influx_url(args: argparse.Namespace) -> str | None:
    """The checked URL from `--influx` or the environment, or None if there is neither.

    Call it before changing the store, so that a mistyped URL changes nothing.
    """
    url: str | None = args.influx or configured_url()
    if url:
        parse(url)
    return url


def update_influx(url: str | None, workspace: str | None) -> None:
    """Sends the store's changes to the InfluxDB at `url`, if there is one.

    A server that is down gives only a warning, because the changes are safe in the store.
    """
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
