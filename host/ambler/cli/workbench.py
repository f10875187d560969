"""The flags that say where folds run, and those that turn `evaluate` into an experiment."""

import argparse
import logging
from pathlib import Path

from ambler.cli.options import given, report, warn_if_jobs_ignored, warn_ignored
from ambler.cli.reading import load_sources
from ambler.errors import InputError

_WORKBENCH_FLAGS = (
    "--classifier",
    "--feature-set",
    "--window",
    "--hop",
    "--gyro",
    "--class-weights",
    "--arff",
)
_RUNNING_FLAGS = ("--jobs", "--scheduler")
# The workbench has none of these flags and splits, so each asks for the device's model.
_DEVICE_ONLY_FLAGS = ("--model", "--whole", "--test-wearers", "--omit-holdout")
_DEVICE_FLAGS = (*_DEVICE_ONLY_FLAGS, "--model-bytes", "--base")
_DEVICE_SPLITS = ("dataset", "holdout", "personal")

log = logging.getLogger(__name__)


def add_running(parser: argparse.ArgumentParser | argparse._ArgumentGroup) -> None:
    parser.add_argument("--jobs", metavar="N", type=int, help="folds at once (default: one a core)")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run folds on this Dask cluster")


def add_workbench(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "workbench",
        "Any of these scores a standard classifier in place of the device's model. But beside "
        "--model, --model-bytes, --base, --whole, --test-wearers, --omit-holdout, or --split "
        "dataset, holdout or personal, --jobs and --scheduler only say where the folds run.",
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
    add("--window", metavar="S", type=float, help="the length of a window (default: 2)")
    add("--hop", metavar="S", type=float, help="the step between windows (default: half a window)")
    add("--gyro", action="store_true", help="use the gyroscope too")
    add("--class-weights", action="store_true", help="let every class count the same")
    add("--arff", metavar="FILE", type=Path, help="also write the features for WEKA")
    add_running(group)


def wants_workbench(args: argparse.Namespace) -> bool:
    """Whether the flags ask for the workbench, and not for the device's model."""
    if given(args, *_WORKBENCH_FLAGS):
        return True
    if given(args, *_DEVICE_FLAGS) or args.split in _DEVICE_SPLITS:
        return False
    return bool(given(args, *_RUNNING_FLAGS))


def warn_of_unused_jobs(args: argparse.Namespace) -> None:
    """Warns if `--jobs` cannot change how the folds of `evaluate` run."""
    warn_if_jobs_ignored(args)
    if args.split in ("random", "holdout") and not (args.model or args.scheduler):
        warn_ignored(args, "--jobs", because=f"--split {args.split} has only one fold")


def run_workbench(args: argparse.Namespace) -> int:
    from dataclasses import asdict

    from ambler import locations
    from ambler.progress import progress_bar
    from ambler.workbench import Runner
    from ambler.workbench.evaluation import cross_validate

    if device_flags := given(args, *_DEVICE_ONLY_FLAGS):
        flags = " and ".join(given(args, *_WORKBENCH_FLAGS))
        raise InputError(
            f"{device_flags[0]} scores a device's model. Drop it, or the workbench's {flags}."
        )
    _explain_flags(args)
    recordings = load_sources(args)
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
            gyro=args.gyro,
            split=args.split,
            rotate=args.rotate,
            weighted=args.class_weights,
            seed=args.seed,
            arff=args.arff,
        )
    page = args.report or workspace / "reports" / "evaluation.html"
    scores.write(f"Experiment on {', '.join(args.sources)}", page)
    runner.forget()
    report(args, {**asdict(scores), "report": str(page)}, f"{scores.describe()}\n\nReport: {page}")
    return 0


def _explain_flags(args: argparse.Namespace) -> None:
    """Says which flags the workbench cannot use, and why it runs if none of its own was given."""
    if given(args, *_WORKBENCH_FLAGS):
        warn_of_unused_jobs(args)
    else:
        log.info(
            "With %s alone, this scores the workbench's forest and not the device's model. "
            "To score that, add --model-bytes or --model.",
            " and ".join(given(args, *_RUNNING_FLAGS)),
        )
        warn_if_jobs_ignored(args)
    because = "the workbench makes no model for the device"
    warn_ignored(args, "--model-bytes", "--base", because=because)
    if args.feature_set:
        warn_ignored(args, "--features", because="--feature-set chooses the workbench's features")
    elif args.features != "paper":
        warn_ignored(args, "--features", because="the workbench lacks the device's own features")
