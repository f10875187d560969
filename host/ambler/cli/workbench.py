"""The flags that say where folds run, and those that turn `evaluate` into an experiment."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ambler.cli.options import report
from ambler.errors import InputError

if TYPE_CHECKING:
    from ambler.signals.recording import Recording

_FLAGS = ("classifier", "feature_set", "window", "hop", "gyro", "class_weights", "arff")
_RUNNING_FLAGS = ("jobs", "scheduler")


def add_running(parser: argparse.ArgumentParser | argparse._ArgumentGroup) -> None:
    parser.add_argument("--jobs", metavar="N", type=int, help="folds at once (default: one a core)")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run folds on this Dask cluster")


def add_workbench(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "workbench",
        "Any of these scores the studies' parts in place of the device's pipeline. With "
        "--split dataset or personal, --jobs and --scheduler only say where the folds run.",
    )
    add = group.add_argument
    add(
        "--classifier",
        metavar="NAME",
        help="adaboost, bayes, forest (default), knn, lightgbm, linear-svm, logistic, network, "
        "regression, svm or tree",
    )
    add(
        "--feature-set",
        metavar="NAMES",
        help="one or several, with commas, of axial, raw, signature, smartphone, spectrum, "
        "statistics (default)",
    )
    add("--window", metavar="S", type=float, help="its length (default: 2)")
    add("--hop", metavar="S", type=float, help="from window to window (default: half of one)")
    add("--gyro", action="store_true", default=None, help="use the gyroscope too")
    add("--class-weights", action="store_true", default=None, help="let every class count the same")
    add("--arff", metavar="FILE", type=Path, help="also write the features for WEKA")
    add_running(group)


def wants_workbench(args: argparse.Namespace) -> bool:
    flags = _FLAGS if args.split in ("dataset", "personal") else _FLAGS + _RUNNING_FLAGS
    return any(getattr(args, flag) is not None for flag in flags)


def run_workbench(args: argparse.Namespace, recordings: "Sequence[Recording]") -> int:
    from dataclasses import asdict

    from ambler import locations
    from ambler.progress import progress_bar
    from ambler.workbench import Runner
    from ambler.workbench.evaluation import cross_validate

    if args.model:
        raise InputError("--model scores a device's model. Drop it, or the workbench's flags.")
    names = args.feature_set or ("axial" if args.features == "paper" else "statistics")
    workspace = locations.workspace(args.workspace)
    with progress_bar() as progress:
        runner = Runner(args.jobs, args.scheduler, workspace / "checkpoints", progress)
        scores = cross_validate(
            recordings,
            runner,
            classifier=args.classifier or "forest",
            feature_sets=[name.strip() for name in names.split(",")],
            seconds=2.0 if args.window is None else args.window,
            hop_s=args.hop,
            gyro=bool(args.gyro),
            split=args.split,
            rotate=args.rotate,
            weighted=bool(args.class_weights),
            seed=args.seed,
            arff=args.arff,
        )
    page = args.report or workspace / "reports" / "evaluation.html"
    scores.write(f"Experiment on {', '.join(args.sources)}", page)
    runner.forget()
    report(args, {**asdict(scores), "report": str(page)}, f"{scores.describe()}\n\nReport: {page}")
    return 0
