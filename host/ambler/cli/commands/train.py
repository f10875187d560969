"""Fit a model that fits the board.

With no SOURCE: the workspace's labelled recordings on top of `default`, the data sets behind
the shipped model.
"""

import argparse
from pathlib import Path

from ambler.cli.options import add_json, add_sources, report
from ambler.cli.reading import add_reading, reading_options
from ambler.cli.recipe import add_recipe, recipe
from ambler_codegen.model import DEFAULT_RUNNING


def configure(parser: argparse.ArgumentParser) -> None:
    add_sources(parser, "*")
    parser.add_argument("--out", metavar="FILE", type=Path, help="default: the workspace's model")
    add_recipe(parser)
    parser.add_argument(
        "--running-cadence",
        metavar="N",
        type=int,
        default=DEFAULT_RUNNING.steps_a_minute,
        help="the steps a minute from which jogging is named running (default: %(default)s)",
    )
    parser.add_argument(
        "--running-amplitude",
        metavar="G",
        type=float,
        default=DEFAULT_RUNNING.amplitude_mg / 1000,
        help="the standard deviation of acceleration that it takes as well (default: %(default)s)",
    )
    add_json(parser)
    add_reading(parser)


def run(args: argparse.Namespace) -> int:
    from ambler import locations
    from ambler.errors import InputError
    from ambler.learning.evaluation.report import write_training
    from ambler.learning.training import train
    from ambler.learning.training.data import gather
    from ambler.model import workspace_model
    from ambler.progress import progress_bar

    path = args.out or workspace_model(args.workspace)
    if path.is_dir():
        raise InputError(f"{path}: is a folder. --out takes a file, such as {path / 'model.json'}.")
    settings = {**recipe(args), "running": (args.running_cadence, args.running_amplitude)}
    public, personal = gather(args.sources, reading_options(args), args.workspace)
    with progress_bar() as progress:
        model = train(public, personal=personal, progress=progress, **settings)
    model.save(path)
    page = locations.workspace(args.workspace) / "reports" / "training.html"
    write_training(model, "Training", page)
    result = {
        "model": str(path),
        "id": f"{model.id:08x}",
        "model_bytes": model.model_bytes,
        "classes": model.classes,
        "trees": len(model.forest.trees),
        "splits": model.forest.splits,
        "hidden_units": len(model.network.hidden),
        "inputs": model.input_count,
        "report": str(page),
    }
    text = (
        f"Wrote model {model.id:08x} to {path}: {model.model_bytes:,} B, {result['trees']} trees, "
        f"{result['hidden_units']} hidden units, {model.input_count} inputs.\n"
        f"Classes: {', '.join(model.classes)}\nReport: {page}"
    )
    report(args, result, text)
    return 0
