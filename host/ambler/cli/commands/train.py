"""Fit a model that fits the board, and score it on held-out data.

With no SOURCE: adds the workspace's labels to the shipped model, offline.
"""

import argparse
import logging
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ambler.cli.options import add_json, add_sources, report, warn_ignored
from ambler.cli.reading import (
    add_reading,
    check_label_file,
    reading_options,
    warn_of_ignored_reading,
)
from ambler.cli.recipe import add_recipe
from ambler.errors import InputError
from ambler_codegen.model import DEFAULT_RUNNING

if TYPE_CHECKING:
    from ambler.learning.evaluation.comparison import HeldOutResult
    from ambler.learning.run import TrainingRun
    from ambler.model import Model

log = logging.getLogger(__name__)


def configure(parser: argparse.ArgumentParser) -> None:
    add_sources(parser, "*")
    parser.add_argument("--out", metavar="FILE", type=Path, help="default: the workspace's model")
    start = parser.add_mutually_exclusive_group()
    start.add_argument(
        "--base",
        metavar="FILE",
        type=Path,
        help="add the labels to this model, or to `shipped` (the default with no SOURCE)",
    )
    start.add_argument(
        "--alone", action="store_true", help="learn from your labels alone, with no base"
    )
    parser.add_argument(
        "--with-labels",
        action="store_true",
        help="use the workspace's labelled recordings as well as the SOURCEs",
    )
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
        help="the standard deviation of acceleration that running also needs "
        "(default: %(default)s)",
    )
    add_json(parser)
    add_reading(parser)


def run(args: argparse.Namespace) -> int:
    from ambler import files, locations
    from ambler.learning import history
    from ambler.learning.evaluation.report import write_training
    from ambler.learning.evaluation.text import describe_held_out
    from ambler.learning.run import TrainingRequest, run_training
    from ambler.model import workspace_model
    from ambler.progress import progress_bar

    path = args.out or workspace_model(args.workspace)
    if path.is_dir():
        raise InputError(f"{path}: is a folder. --out takes a file, such as {path / 'model.json'}.")
    if args.out:
        files.refuse_foreign(args.out, files.MODEL)
    request = TrainingRequest(
        workspace=args.workspace,
        sources=args.sources,
        reading=reading_options(args),
        with_labels=args.with_labels,
        base=args.base,
        alone=args.alone,
        features=args.features,
        model_bytes=args.model_bytes,
        seed=args.seed,
        running=(args.running_cadence, args.running_amplitude),
    )
    warn_of_ignored_reading(args, args.sources)
    check_label_file(args)
    if args.sources:
        warn_ignored(args, "--alone", because="a run with a SOURCE has no base unless given --base")
    workspace = locations.workspace(args.workspace)
    with progress_bar() as progress:
        if args.out:
            done = run_training(request, progress)
            done.model.save(path)
        else:
            done, retrained = history.train_successor(request, progress, "command line")
            history.adopt(workspace, retrained)
    model, results = done.model, done.results
    page = workspace / "reports" / "training.html"
    write_training(model, "Training", page, results, done.warnings)

    remark = _remark(args, done)
    text = [
        f"Wrote model {model.id:08x} to {path}: {model.model_bytes:,} B, "
        f"{len(model.forest.trees)} trees, {len(model.network.hidden)} hidden units, "
        f"{model.input_count} inputs.\nClasses: {', '.join(model.classes)}",
        *(describe_held_out(each) for each in results),
        f"{remark}\nReport: {page}".lstrip(),
    ]
    facts = {
        "model": str(path),
        **_facts(model),
        **_scores(results[0] if results else None),
        "base_accuracy": results[0].accuracy_before if results else None,
        "held_out": [{"title": r.title, "method": r.method, **_scores(r)} for r in results],
        "remark": remark,
        "warnings": done.warnings,
        "report": str(page),
    }
    report(args, facts, "\n\n".join(text))
    for warning in done.warnings:
        log.warning("warning: %s", warning)
    _warn_of_unused_flags(args, done)
    return 0


def _remark(args: argparse.Namespace, done: "TrainingRun") -> str:
    """Explains why there is no score. It is empty if there is one."""
    from ambler.learning.run import NOTHING_HELD_OUT

    if done.base and done.data.is_empty:
        which = "base" if args.base else "shipped"
        refitted = "" if done.model.id == done.base.id else ", refitted to your settings"
        return (
            f"The workspace has no labels, so this is the {which} model{refitted}. To teach it, "
            "label a recording with `host label` or `host dashboard`."
        )
    return "" if done.results else NOTHING_HELD_OUT


def _warn_of_unused_flags(args: argparse.Namespace, done: "TrainingRun") -> None:
    """Names the flags that turned out to have no effect, which only the finished run can show."""
    if args.sources and not any(done.data.entries):
        warn_ignored(args, "--with-labels", because="the workspace has no labels")
    if not done.fitted:
        warn_ignored(args, "--features", "--seed", because="there are no labels to train on")
    if not done.model.running:
        warn_ignored(
            args,
            "--running-cadence",
            "--running-amplitude",
            because="this model has no rule for running. That takes the default features, and "
            "labels of jogging but none of running",
        )


def _facts(model: "Model") -> dict[str, Any]:
    return {
        "id": f"{model.id:08x}",
        "model_bytes": model.model_bytes,
        "classes": model.classes,
        "trees": len(model.forest.trees),
        "splits": model.forest.splits,
        "hidden_units": len(model.network.hidden),
        "inputs": model.input_count,
        "depends_on_way_up": model.depends_on_way_up,
    }


def _scores(result: "HeldOutResult | None") -> dict[str, Any]:
    if result is None:
        return {"accuracy": None, "windows": 0, "recall": {}, "confusions": []}
    return {
        "accuracy": result.windows.accuracy,
        "windows": len(result.windows),
        "recall": {name: score.recall for name, score in result.windows.class_scores().items()},
        "confusions": [each._asdict() for each in result.windows.confusions()],
    }
