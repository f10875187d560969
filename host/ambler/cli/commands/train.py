"""Fit a model that fits the board, and score it on held-out data.

With no SOURCE: adds the workspace's labels to the shipped model, offline.
"""

import argparse
import logging
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ambler.cli.options import add_json, add_sources, report
from ambler.cli.reading import add_reading, reading_options
from ambler.cli.recipe import add_recipe, recipe
from ambler.errors import InputError
from ambler_codegen.model import DEFAULT_RUNNING

if TYPE_CHECKING:
    from ambler.learning.evaluation.comparison import HeldOutResult
    from ambler.learning.training.data import TrainingData
    from ambler.model import Model

_NO_LABELS = (
    "The workspace has no labels, so this is the shipped model{}. To teach it, label a recording "
    "with `host label` or `host dashboard`."
)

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
        help="the standard deviation of acceleration that it takes as well (default: %(default)s)",
    )
    add_json(parser)
    add_reading(parser)


def run(args: argparse.Namespace) -> int:
    from ambler import files, locations
    from ambler.learning.evaluation.report import write_training
    from ambler.learning.evaluation.text import describe_held_out
    from ambler.learning.validation import NOTHING_HELD_OUT, train_and_validate
    from ambler.model import workspace_model
    from ambler.progress import progress_bar

    path = args.out or workspace_model(args.workspace)
    if path.is_dir():
        raise InputError(f"{path}: is a folder. --out takes a file, such as {path / 'model.json'}.")
    if args.out:
        files.refuse_foreign(args.out, files.MODEL)
    running = args.running_cadence, args.running_amplitude
    base, (public, own) = _base_and_data(args)
    settings = {**recipe(args), "running": running, "base": base}
    results, warnings, remark = [], [], ""
    if base and not (public or own) and base.model_bytes <= args.model_bytes:
        model = base.with_running(*running) if base.running else base
    else:
        with progress_bar() as progress:
            done = train_and_validate(public, own, progress, **settings)
        model, results, warnings = done.model, done.results, done.warnings
    if base and not (public or own):
        remark = _NO_LABELS.format("" if model.id == base.id else ", refitted to your settings")
        remark = remark.replace("the shipped", "the base") if args.base else remark
    elif not results:
        remark = NOTHING_HELD_OUT
    model.save(path)
    page = locations.workspace(args.workspace) / "reports" / "training.html"
    write_training(model, "Training", page, results, warnings)

    # Only the shipped model is known not to have been trained on the user's recordings.
    before = results[0].of_model(base) if results and base and not (args.base or public) else None
    text = [
        f"Wrote model {model.id:08x} to {path}: {model.model_bytes:,} B, "
        f"{len(model.forest.trees)} trees, {len(model.network.hidden)} hidden units, "
        f"{model.input_count} inputs.\nClasses: {', '.join(model.classes)}",
        *(describe_held_out(each, before) for each in results),
        f"{remark}\nReport: {page}".lstrip(),
    ]
    facts = {
        "model": str(path),
        **_facts(model),
        **_scores(results[0] if results else None),
        "base_accuracy": before and before.accuracy,
        "held_out": [{"title": r.title, "method": r.method, **_scores(r)} for r in results],
        "remark": remark,
        "warnings": warnings,
        "report": str(page),
    }
    report(args, facts, "\n\n".join(text))
    for warning in warnings:
        log.warning("warning: %s", warning)
    return 0


def _base_and_data(args: argparse.Namespace) -> tuple["Model | None", "TrainingData"]:
    from ambler.learning.training.data import gather
    from ambler.model import SHIPPED, find_model
    from ambler.readers.datasets import DEFAULT
    from ambler.storage.lookup import labelled

    named, base = args.sources, args.base
    if not (named or base or args.alone):
        if args.features == "default":
            base = SHIPPED
        else:
            log.info("The shipped model has other features, so this trains on `default` instead.")
            named = [DEFAULT]
    model = find_model(base) if base else None
    data = gather(named, reading_options(args), args.workspace)
    if args.with_labels or not args.sources:
        data.personal.extend(labelled(args.workspace))
    return model, data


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
        "accuracy": result.accuracy,
        "windows": len(result.windows),
        "recall": {name: score.recall for name, score in result.classes().items()},
        "confusions": [each._asdict() for each in result.confusions()],
    }
