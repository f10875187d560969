"""Print what the device would say of a recording: CSV, a row a window."""

import argparse
import csv
import io
import sys
from itertools import chain, islice
from pathlib import Path

from ambler.cli.options import add_model
from ambler.cli.reading import add_reading, reading_options

_ROWS_A_WRITE = 1000  # Standard output may be unbuffered.


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", type=Path, help="a file or stored recording")
    add_model(parser)
    add_reading(parser)


def run(args: argparse.Namespace) -> None:
    from ambler import sources
    from ambler.analysis.prediction import Prediction, predictions
    from ambler.files import spreadsheet_text
    from ambler.model import find_model

    model = find_model(args.model, args.workspace)
    rows = predictions(sources.stream(args.file, reading_options(args), args.workspace), model)
    first = next(rows)  # A file that is refused prints nothing.
    cells = {answer: spreadsheet_text(answer) for answer in model.answers}
    lines = (
        (f"{start_s:.2f}", f"{end_s:.2f}", cells[activity], f"{confidence:.3f}")
        for start_s, end_s, activity, confidence in chain([first], rows)
    )
    table = chain([Prediction._fields], lines)
    while batch := list(islice(table, _ROWS_A_WRITE)):
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(batch)
        sys.stdout.write(text.getvalue())
