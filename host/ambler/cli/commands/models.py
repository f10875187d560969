"""List the models that the workspace has used, or bring one back."""

import argparse
import time
from typing import TYPE_CHECKING

from ambler import locations
from ambler.cli.options import add_actions, report
from ambler.reports.text import aligned

if TYPE_CHECKING:
    from ambler.model import Model


def configure(parser: argparse.ArgumentParser) -> None:
    add = add_actions(parser)
    add("list", _list, "list every model that can be brought back, the newest first")
    use = add("use", _use, "put one of those models to use")
    use.add_argument("id", metavar="ID", help="the model's id, or `shipped`")
    add("back", _back, "go back to the model that was in use before this one")


def run(args: argparse.Namespace) -> None:
    args.act(args)


def _list(args: argparse.Namespace) -> None:
    from ambler.learning import history
    from ambler.learning.evaluation.earlier import is_shipped

    workspace = locations.workspace(args.workspace)
    in_use = history.in_use(workspace)
    models, rows = [], [["id", "in use", "trained", "size", "classes"]]
    for model, run_report in history.kept_models(workspace):
        trained_utc = run_report.get("trained_utc")
        models.append(
            {
                "id": f"{model.id:08x}",
                "in_use": model.id == in_use.id,
                "shipped": is_shipped(model),
                "trained_utc": trained_utc,
                "model_bytes": model.model_bytes,
                "classes": model.classes,
            }
        )
        when = "shipped" if is_shipped(model) else "-"
        if trained_utc:
            when = time.strftime("%Y-%m-%d %H:%M", time.localtime(trained_utc))
        used = "yes" if model.id == in_use.id else ""
        size = f"{model.model_bytes:,} B"
        rows.append([f"{model.id:08x}", used, when, size, ", ".join(model.classes)])
    report(args, {"models": models}, aligned(rows))


def _use(args: argparse.Namespace) -> None:
    from ambler.learning import history

    workspace = locations.workspace(args.workspace)
    model = history.named_model(workspace, args.id)
    history.choose(workspace, model)
    _report_in_use(args, model)


def _back(args: argparse.Namespace) -> None:
    from ambler.learning import history

    _report_in_use(args, history.go_back(locations.workspace(args.workspace)))


def _report_in_use(args: argparse.Namespace, model: "Model") -> None:
    text = f"Model {model.id:08x} is in use. Classes: {', '.join(model.classes)}"
    report(args, {"id": f"{model.id:08x}"}, text)
