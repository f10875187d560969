"""Print which way the sensor points at each sample, as CSV.

The quaternion turns the sensor's axes into east, north, up; yaw, pitch and roll are Z-Y-X angles
in degrees. Needs a gyroscope. Without a magnetometer, yaw starts at 0.
"""

import argparse
import sys
from pathlib import Path

from ambler.cli.reading import (
    LABEL_FLAGS,
    WEARER_FLAGS,
    add_reading,
    reading_options,
    warn_of_ignored_reading,
)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", type=Path, help="a recording at 25 to 400 Hz")
    add_reading(parser)


def run(args: argparse.Namespace) -> None:
    from ambler.analysis.orientation import orient

    warn_of_ignored_reading(args, [args.file], unused=LABEL_FLAGS + WEARER_FLAGS)
    orient(args.file, reading_options(args), args.workspace).write_csv(sys.stdout)
