"""The flags that override what is inferred about a file."""

import argparse
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ambler.readers import ReadOptions
    from ambler.signals.recording import Recording


def add_reading(parser: argparse.ArgumentParser) -> None:
    about = parser.add_argument_group("what a file does not say").add_argument
    about(
        "--labels",
        metavar="FILE",
        type=Path,
        help="start,end,label file (default: NAME.labels.csv)",
    )
    about("--activity", metavar="NAME", help="one label for the whole recording")
    about(
        "--activity-from",
        choices=("name", "folder"),
        help="label each unlabelled recording by its name (walking_02.csv, walking/take1.csv) "
        "or only by its folder's (walking/anna.csv)",
    )
    about("--wearer", metavar="NAME", help="who wore the sensor")
    about("--position", metavar="PLACE", help="where it was worn, like pocket")

    guess = parser.add_argument_group(
        "reading files", "Each is inferred unless given."
    ).add_argument
    guess("--encoding", metavar="NAME", help="like cp1251")
    guess("--separator", metavar="CHAR", help="a character, tab or space")
    guess("--decimal", metavar="MARK", help="the decimal mark: . or ,")
    guess("--skip-rows", metavar="N", type=int, help="lines above the header")
    guess("--columns", metavar="ROLES", help="like time,ax,ay,az,-,label or ax=Left,ay=Up,az=Out")
    guess("--sensor", metavar="TEXT", help="part of the name of one accelerometer among several")
    guess(
        "--rate", metavar="HZ", type=float, help="take rows as evenly spaced, whatever their times"
    )
    guess("--time-unit", metavar="UNIT", help="s, ms, us, ns, min or day")
    guess("--date-order", metavar="ORDER", help="dmy, mdy or ymd")
    guess("--timezone", metavar="ZONE", help="of dates that state none (default: this computer's)")
    guess("--accel-unit", metavar="UNIT", help="g, mg, m/s2, or the counts in one g")
    guess("--accel-zero", metavar="N", type=float, help="an analogue sensor's reading at 0 g")
    guess("--gyro-unit", metavar="UNIT", help="rad/s, deg/s, or the counts in one deg/s")
    guess("--sign", metavar="SIGN", help="standard (up reads +1 g) or ios (up reads -1 g)")


def reading_options(args: argparse.Namespace) -> "ReadOptions":
    from ambler.readers import ReadOptions

    return ReadOptions(**{each.name: getattr(args, each.name) for each in fields(ReadOptions)})


def load_sources(args: argparse.Namespace) -> "list[Recording]":
    from ambler import sources

    options = reading_options(args)
    return [each for name in args.sources for each in sources.load(name, options, args.workspace)]
