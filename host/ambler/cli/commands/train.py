"""Fit a model that fits the board, and score it on held-out data.

With no SOURCE: adds the workspace's labels to the shipped model, offline. Labels called
gesture:NAME teach gestures.
"""

import argparse
import logging
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ambler.cli.options import add_json, add_sources, given, report, warn_ignored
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

_TEACH = "To teach it, label a recording with `host label` or `host dashboard`."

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
        help="the steps a minute from which jogging is named running "
        f"(default: {DEFAULT_RUNNING.steps_a_minute}, or the base's own)",
    )
    parser.add_argument(
        "--running-amplitude",
        metavar="G",
        type=float,
        help="the standard deviation of acceleration that running also needs "
        f"(default: {DEFAULT_RUNNING.amplitude_mg / 1000:g}, or the base's own)",
    )
    add_json(parser)
    add_reading(parser)


def run(args: argparse.Namespace) -> int:
    from ambler import files, locations
    from ambler.learning import history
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
        model_bytes=args.model_bytes if given(args, "--model-bytes") else None,
        seed=args.seed,
        running_cadence=args.running_cadence,
        running_amplitude=args.running_amplitude,
    )
    warn_of_ignored_reading(args, args.sources)
    check_label_file(args)
    if args.sources:
        warn_ignored(args, "--alone", because="a run with a SOURCE has no base unless given --base")
    workspace = locations.workspace(args.workspace)
    kept = False
    with progress_bar() as progress:
        if args.out:
            done = run_training(request, progress)
            replaced = history.save_over(workspace, done.model, path)
        else:
            done, retrained = history.train_successor(request, progress, "command line")
            history.adopt(workspace, retrained)
            replaced, kept = retrained.previous, retrained.kept
    page = workspace / "reports" / "training.html"
    if replaced and kept:
        _report_kept(args, replace(done, model=replaced), path, page)
    else:
        _report_written(args, done, replaced, path, page)
    return 0


def _report_kept(args: argparse.Namespace, done: "TrainingRun", path: Path, page: Path) -> None:
    """Says that the workspace keeps its model. The report of the run that made it stays too."""
    if not page.exists():
        _write_page(done, page)
    remark = f"{_no_labels(args)}, so nothing was trained and the model stays as it is. {_TEACH}"
    text = f"Kept model {done.model.id:08x} in {path}: {_summary(done.model)}\n\n{remark}"
    report(args, _as_json(done, path, page, remark) | {"kept": True, "replaced": None}, text)
    warn_ignored(
        args,
        *("--base", "--features", "--model-bytes", "--seed"),
        *("--running-cadence", "--running-amplitude"),
        because="there are no labels, and the workspace keeps its model. To write the base to a "
        "file, give --out",
    )


def _report_written(
    args: argparse.Namespace, done: "TrainingRun", replaced: "Model | None", path: Path, page: Path
) -> None:
    from ambler.learning.evaluation.earlier import is_shipped
    from ambler.learning.evaluation.text import describe_finding, describe_held_out
    from ambler.learning.findings import findings

    _write_page(done, page)
    remark, ending, replaced_id = _remark(args, done), f"Report: {page}", None
    if replaced and replaced.id != done.model.id and not is_shipped(replaced):
        replaced_id = f"{replaced.id:08x}"
        ending = f"To go back to the replaced model: host models use {replaced_id}\n{ending}"
    text = [
        f"Wrote model {done.model.id:08x} to {path}: {_summary(done.model)}",
        *(describe_held_out(each, done.unscored) for each in done.results),
        remark,
        *(describe_finding(*each) for each in findings(done)),
        ending,
    ]
    facts = _as_json(done, path, page, remark) | {"kept": False, "replaced": replaced_id}
    report(args, facts, "\n\n".join(filter(None, text)))
    for warning in done.warnings:
        log.warning("warning: %s", warning)
    _warn_of_unused_flags(args, done)


def _write_page(done: "TrainingRun", page: Path) -> None:
    from ambler.learning.evaluation.report import write_training
    from ambler.learning.findings import findings
    from ambler.reports.page import Section

    write_training(
        done.model,
        "Training",
        page,
        done.results,
        done.warnings,
        unscored=done.unscored,
        findings=[Section(*each) for each in findings(done)],
    )


def _summary(model: "Model") -> str:
    summary = (
        f"{model.model_bytes:,} B, {len(model.forest.trees)} trees, "
        f"{len(model.network.hidden)} hidden units, {model.input_count} inputs.\n"
        f"Classes: {', '.join(model.classes)}"
    )
    if model.gestures.names:
        summary += f"\nGestures: {', '.join(model.gestures.names)}"
    return summary


def _no_labels(args: argparse.Namespace) -> str:
    return "These recordings have no labels" if args.sources else "The workspace has no labels"


def _remark(args: argparse.Namespace, done: "TrainingRun") -> str:
    """Explains why there is no score. It is empty if there is one."""
    from ambler.learning.run import NOTHING_HELD_OUT

    if done.base and not done.data.has_labels:
        which = f"the {'base' if args.base else 'shipped'} model"
        if done.fitted:
            which += f", refitted to {done.limit_bytes:,} B"
        if done.model.running != done.base.running:
            which += ", with your rule for running"
        return f"{_no_labels(args)}, so this is {which}. {_TEACH}"
    return "" if done.has_a_score else NOTHING_HELD_OUT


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


def _as_json(done: "TrainingRun", path: Path, page: Path, remark: str) -> dict[str, Any]:
    from ambler.learning.findings import findings_as_json

    model, results = done.model, done.results
    first = results[0] if results else None
    return {
        "model": str(path),
        "id": f"{model.id:08x}",
        "model_bytes": model.model_bytes,
        "classes": model.classes,
        "gestures": model.gestures.names,
        "trees": len(model.forest.trees),
        "splits": model.forest.splits,
        "hidden_units": len(model.network.hidden),
        "inputs": model.input_count,
        "depends_on_way_up": model.depends_on_way_up,
        **_scores(first),
        "base_accuracy": first.accuracy_before if first else None,
        "accuracy_on_base_classes": first.accuracy_after if first else None,
        "held_out": [{"title": r.title, "method": r.method, **_scores(r)} for r in results],
        **findings_as_json(done),
        "remark": remark,
        "warnings": done.warnings,
        "report": str(page),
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
