"""Fit a forest that fits the board.

With no SOURCE: the workspace's labelled recordings on top of the default data sets.
"""

import argparse
from pathlib import Path

from ambler.cli.options import add_json, add_sources, report
from ambler.cli.reading import add_reading, reading_options
from ambler.cli.recipe import add_recipe, recipe


def configure(parser: argparse.ArgumentParser) -> None:
    add_sources(parser, "*")
    parser.add_argument("--out", metavar="FILE", type=Path, help="default: the workspace's model")
    add_recipe(parser)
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
    settings = recipe(args)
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
        "inputs": model.input_count,
        "report": str(page),
    }
    text = (
        f"Wrote model {model.id:08x} to {path}: {model.model_bytes:,} B, {result['trees']} trees, "
        f"{model.input_count} inputs.\nClasses: {', '.join(model.classes)}\nReport: {page}"
    )
    report(args, result, text)
    return 0
