"""Keeps each retrained model with its hold-out scores, and the model that it replaced."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ambler.errors import InputError
from ambler.files import replacing
from ambler.model import SHIPPED, Model, find_model, workspace_model

FORMAT_VERSION = 1

Report = dict[str, Any]


@dataclass(frozen=True)
class Outcome:
    """`report` holds the scores of `validation`, which is None if nothing could be held out."""

    model: Model
    validation: Model | None
    previous: Model
    report: Report


def adopt(workspace: Path, outcome: Outcome) -> None:
    """The workspace's model is replaced last, so a failure on the way leaves it as it was."""
    folder = _folder(workspace, outcome.model.id)
    report = outcome.report
    if outcome.previous.id == outcome.model.id:
        # Training again gave the same model; the way back still leads to the one before that.
        report = {
            **report,
            "replaced": (find_report(workspace, outcome.model) or report)["replaced"],
        }
    else:
        outcome.previous.save(_folder(workspace, outcome.previous.id) / "model.json")
    if outcome.validation:
        outcome.validation.save(folder / "check.json")
    with replacing(folder / "report.json") as scratch:
        scratch.write_text(json.dumps({"version": FORMAT_VERSION, **report}), encoding="utf-8")
    outcome.model.save(workspace_model(workspace))


def find_report(workspace: Path, model: Model) -> Report | None:
    path = _folder(workspace, model.id) / "report.json"
    if not path.exists():
        return None
    try:
        report = json.loads(path.read_bytes())
        version = report["version"]
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path}: it is damaged. Delete it, and train again.") from None
    if version != FORMAT_VERSION:
        raise InputError(
            f"{path}: its format is version {version}, and this release reads {FORMAT_VERSION}. "
            "Upgrade Ambler, or delete it."
        )
    return dict(report)


def validation_model(workspace: Path, model: Model) -> Model:
    return Model.load(_folder(workspace, model.id) / "check.json")


def is_shipped(model: Model) -> bool:
    return model.id == Model.load(SHIPPED).id


def go_back(workspace: Path) -> Model:
    """Puts the model that the present one replaced to use again."""
    present = find_model(None, workspace)
    report = find_report(workspace, present)
    if report is None:
        raise InputError("The model in use was not trained here, so no earlier one was kept.")
    previous = Model.load(_folder(workspace, report["replaced"]) / "model.json")
    present.save(_folder(workspace, present.id) / "model.json")
    if is_shipped(previous):
        workspace_model(workspace).unlink(missing_ok=True)
    else:
        previous.save(workspace_model(workspace))
    return previous


def _folder(workspace: Path, model_id: int) -> Path:
    return workspace / "models" / f"{model_id:08x}"
