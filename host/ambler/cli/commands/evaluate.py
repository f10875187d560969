"""Cross-validate, or score a given model."""

import argparse
from pathlib import Path

from ambler.cli.options import add_json, add_sources, given, report, warn_ignored
from ambler.cli.reading import add_reading, load_sources
from ambler.cli.recipe import add_recipe
from ambler.cli.workbench import add_workbench, run_workbench, wants_workbench, warn_of_unused_jobs


def configure(parser: argparse.ArgumentParser) -> None:
    add_sources(parser)
    parser.add_argument(
        "--split",
        choices=("wearer", "loso", "dataset", "holdout", "personal", "random"),
        default="wearer",
        help="five folds by wearer (default); a fold a wearer; a fold a data set; one fold that "
        "tests every fourth wearer of each data set; by wearer plus 30 s a class of their own; "
        "or 75/25 by window, which flatters",
    )
    parser.add_argument(
        "--whole",
        action="store_true",
        help="score each unscripted recording whole and from a cold start, as `predict` runs it",
    )
    parser.add_argument(
        "--test-wearers",
        metavar="NAMES",
        help="score only these wearers, as in 'har70/502,harth/S02*'; --split holdout then holds "
        "out these",
    )
    parser.add_argument(
        "--omit-holdout",
        action="store_true",
        help="neither train on nor score the wearers that --split holdout tests",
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
    from ambler.signals import activities

    if args.report:  # This is checked now, so that minutes of work do not end in a refusal.
        files.refuse_foreign(args.report, files.PAGE)
    if wants_workbench(args):
        return run_workbench(args)
    model = find_model(args.model) if args.model else None
    base = _usable_base(args)
    _warn_of_unused_flags(args)
    recordings = load_sources(args)
    tree = activities.load_tree(locations.workspace(args.workspace) / activities.FILE_NAME)
    with progress_bar() as progress:
        result = evaluate(
            recordings,
            split=args.split,
            rotate=args.rotate,
            whole=args.whole,
            test_wearers=_names(args.test_wearers),
            omit_holdout=args.omit_holdout,
            model=model,
            features=args.features,
            model_bytes=args.model_bytes if given(args, "--model-bytes") else None,
            seed=args.seed,
            activities=tree,
            progress=progress,
            base=base,
            jobs=args.jobs,
            scheduler=args.scheduler,
        )
    page = args.report or locations.workspace(args.workspace) / "reports" / "evaluation.html"
    write_evaluation(result, f"Evaluation on {', '.join(args.sources)}", page)
    report(args, {**asdict(result), "report": str(page)}, f"{describe(result)}\n\nReport: {page}")
    return 0


def _names(listed: str | None) -> list[str]:
    """The names in a list that is separated by commas."""
    return [] if listed is None else [name.strip() for name in listed.split(",")]


def _usable_base(args: argparse.Namespace) -> Path | None:
    """The --base to pass on. `evaluate` refuses one that comes without --split personal.

    Beside --jobs or --scheduler it only draws a warning, because earlier releases accept it there.
    """
    if args.split != "personal" and not args.model and given(args, "--jobs", "--scheduler"):
        warn_ignored(args, "--base", because="only --split personal adds to a base")
        return None
    base: Path | None = args.base
    return base


def _warn_of_unused_flags(args: argparse.Namespace) -> None:
    if args.model:
        if args.split == "holdout":
            warn_ignored(args, "--features", "--model-bytes", because="--model trains no model")
        else:
            because = "--model scores that model on all the recordings, and trains none"
            warn_ignored(args, "--split", "--features", "--model-bytes", because=because)
        if not args.rotate:
            warn_ignored(args, "--seed", because="with --model, only --rotate is random")
    warn_of_unused_jobs(args)
