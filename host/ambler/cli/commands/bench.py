"""Measure flash, RAM, cycles, accuracy and speed beside other libraries.

Those come from the `bench` extra. A library, tool or data set that is absent is named, and the
rest still runs.
"""

import argparse
import logging

from ambler.cli.options import add_json, add_model, report, warn_ignored

USUAL_PARTS = ("forest", "filter", "accuracy", "image", "host", "teaching", "listen")
_PARTS_THAT_USE_THE_MODEL = ("forest", "image", "host", "memory", "summary", "sleep")

log = logging.getLogger(__name__)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--only",
        metavar="PART",
        nargs="+",
        choices=[
            *USUAL_PARTS,
            "memory",
            "summary",
            "growth",
            "days",
            "steps",
            "falls",
            "gestures",
            "sleep",
        ],
        default=USUAL_PARTS,
        help=f"any of {', '.join(USUAL_PARTS)}, which run by default; memory, which predicts "
        "from a temporary CSV file of ten days (1.4 GB); summary, which adds up .cwa files of up "
        "to ten weeks (1.3 GB); growth, which compares small and large workspaces; "
        "gestures, which learns and scores those of three public sets; "
        "sleep, which scores sleep and wear; "
        "and days, steps and falls, which train on the default data sets for some minutes",
    )
    add_model(parser, "model file (default: the one shipped)")
    add_json(parser)


def run(args: argparse.Namespace) -> None:
    from ambler.bench.parts import run_parts
    from ambler.bench.tables import describe
    from ambler.model import SHIPPED, find_model
    from ambler.progress import progress_bar

    warn_ignored(args, "--workspace", because="the benchmark uses no workspace")
    if not set(args.only) & set(_PARTS_THAT_USE_THE_MODEL):
        parts = ", ".join(_PARTS_THAT_USE_THE_MODEL)
        warn_ignored(args, "--model", because=f"only these parts measure it: {parts}")
    model = find_model(args.model or SHIPPED)
    with progress_bar() as progress:
        result = run_parts(args.only, model, progress)
    report(args, result, describe(result))
    for note in result["notes"]:
        log.warning("note: %s", note)
