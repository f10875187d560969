"""Print what the device would say of a recording: CSV, a row a window."""

import argparse
import sys
from itertools import chain, islice
from pathlib import Path

from ambler.cli.options import add_model
from ambler.cli.reading import (
    LABEL_FLAGS,
    WEARER_FLAGS,
    add_reading,
    reading_options,
    warn_of_ignored_reading,
)

_ROWS_A_WRITE = 1000  # Standard output may be unbuffered.


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", type=Path, help="a file or stored recording")
    parser.add_argument(
        "--look-ahead",
        action="store_true",
        help="name the same rows with the whole recording in view, and find where it was not worn",
    )
    add_model(parser)
    add_reading(parser)


def run(args: argparse.Namespace) -> None:
    from ambler import sources
    from ambler.analysis.prediction import Prediction, predictions
    from ambler.csv_cells import csv_cell
    from ambler.model import find_model
    from ambler.signals.activities import NOT_WORN

    warn_of_ignored_reading(args, [args.file], unused=(*LABEL_FLAGS, *WEARER_FLAGS, "--gyro-unit"))
    model = find_model(args.model, args.workspace)
    chunks = sources.stream(args.file, reading_options(args), args.workspace)
    rows = predictions(chunks, model, look_ahead=args.look_ahead)
    first = next(rows)  # A file that is refused prints nothing.
    cells = {answer: csv_cell(answer) for answer in (*model.answers, NOT_WORN)}
    lines = (
        f"{start_s:.2f},{end_s:.2f},{cells[activity]},{confidence:.3f}\n"
        for start_s, end_s, activity, confidence in chain([first], rows)
    )
    print(*Prediction._fields, sep=",")
    while text := "".join(islice(lines, _ROWS_A_WRITE)):
        sys.stdout.write(text)
