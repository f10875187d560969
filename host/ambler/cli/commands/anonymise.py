"""Export recordings that keep the activity and hide the wearer.

The wearer's motion is replaced by that of a stand-in who does the same thing at the same time. When
an activity starts and ends is not hidden. `audit --trade-off` measures what is still given away.
"""

import argparse
from pathlib import Path

from ambler.cli.options import add_json, add_model, add_sources, report
from ambler.cli.reading import LABEL_FLAGS, add_reading, load_sources


def configure(parser: argparse.ArgumentParser) -> None:
    add_sources(parser)
    parser.add_argument(
        "--out", metavar="DIR", type=Path, required=True, help="the folder for the CSV files"
    )
    parser.add_argument(
        "--keep",
        choices=("activity", "rough-intensity", "intensity"),
        default="activity",
        help="what the export keeps: the activity alone (default), or also how hard the wearer "
        "moves, which gives more away",
    )
    parser.add_argument(
        "--donor",
        metavar="SOURCE",
        action="append",
        default=[],
        help="labelled recordings that supply the stand-in's motion; their wearer is not hidden "
        "(default: dsads)",
    )
    add_model(parser)
    add_json(parser)
    add_reading(parser)


def run(args: argparse.Namespace) -> None:
    from ambler import sources
    from ambler.model import find_model
    from ambler.research.privacy import anonymise

    model = find_model(args.model, args.workspace)
    recordings = load_sources(args, unused=(*LABEL_FLAGS, "--gyro-unit"))
    donors = [each for name in args.donor for each in sources.load(name, None, args.workspace)]
    paths = anonymise(recordings, args.out, keep=args.keep, model=model, donors=donors)
    key = [
        {"recording": each.name, "file": str(path)}
        for each, path in zip(recordings, paths, strict=True)
    ]
    lines = [f"{each['recording']} -> {each['file']}" for each in key]
    note = "Keep this list to yourself. The files still show when each activity starts and ends."
    report(args, {"keep": args.keep, "files": key}, "\n".join([*lines, "", note]))
