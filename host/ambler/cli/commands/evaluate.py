"""Cross-validate, or score a given model."""

import argparse
from pathlib import Path

from ambler.cli.options import add_json, add_sources, report
from ambler.cli.reading import add_reading, load_sources
from ambler.cli.recipe import add_recipe, recipe
from ambler.cli.workbench import add_workbench, run_workbench, wants_workbench


def configure(parser: argparse.ArgumentParser) -> None:
    add_sources(parser)
    parser.add_argument(
        "--split",
        choices=("wearer", "loso", "dataset", "personal", "random"),
        default="wearer",
        help="five folds by wearer (default); a fold a wearer; a fold a data set; by wearer "
        "plus 30 s a class of their own; or 75/25 by window, which flatters",
    )
    parser.add_argument(
        "--rotate", action="store_true", help="turn each test wearer's axes at random"
    )
    parser.add_argument(
        "--model", metavar="FILE", type=Path, help="score this model, or `shipped`, and train none"
    )
    parser.add_argument(
        "--base", metavar="FILE", type=Path, help="with --split personal: the model to add to"
    )
    parser.add_argument("--report", metavar="FILE", type=Path, help="default: in the workspace")
    add_recipe(parser)
    add_json(parser)
    add_reading(parser)
    add_workbench(parser)


def run(args: argparse.Namespace) -> int:
    from dataclasses import asdict

    from ambler import files, locations
    from ambler.learning.evaluation import evaluate
    from ambler.learning.evaluation.report import write_evaluation
    from ambler.learning.evaluation.text import describe
    from ambler.model import find_model
    from ambler.progress import progress_bar

    if args.report:  # Before minutes of work.
        files.refuse_foreign(args.report, files.PAGE)
    model = args.model and find_model(args.model)
    recordings = load_sources(args)
    if wants_workbench(args):
        return run_workbench(args, recordings)
    with progress_bar() as progress:
        result = evaluate(
            recordings,
            split=args.split,
            rotate=args.rotate,
            model=model,
            progress=progress,
            base=args.base,
            jobs=args.jobs,
            scheduler=args.scheduler,
            **recipe(args),
        )
    page = args.report or locations.workspace(args.workspace) / "reports" / "evaluation.html"
    write_evaluation(result, f"Evaluation on {', '.join(args.sources)}", page)
    report(args, {**asdict(result), "report": str(page)}, f"{describe(result)}\n\nReport: {page}")
    return 0
