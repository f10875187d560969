"""Keeps each retrained model with its hold-out scores, and the model that it replaced."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ambler.errors import InputError
from ambler.files import replacing
from ambler.learning.run import EarlierModel, TrainedOn, is_shipped
from ambler.model import Model, find_model, workspace_model

FORMAT_VERSION = 1

Report = dict[str, Any]


@dataclass(frozen=True)
class Retrained:
    """A newly trained model that is not yet in use.

    validation: the model that was scored, or None if nothing could be held out.
    previous: the model that was in use when training began.
    report: the content of `report.json`, with the scores and what `validation` was trained on.
    """

    model: Model
    validation: Model | None
    previous: Model
    report: Report


def adopt(workspace: Path, retrained: Retrained) -> None:
    """Stores the new model's report and the previous model, and puts the new model to use.

    The workspace's model is replaced last, so a failure on the way leaves it as it was.
    """
    folder = _folder(workspace, retrained.model.id)
    report = retrained.report
    if retrained.previous.id == retrained.model.id:
        # Training gave the same model again, so going back must still lead to the one before it.
        if first_report := find_report(workspace, retrained.model):
            report = {**report, "replaced": first_report["replaced"]}
    else:
        retrained.previous.save(_folder(workspace, retrained.previous.id) / "model.json")
    if retrained.validation:
        retrained.validation.save(folder / "check.json")
    with replacing(folder / "report.json") as scratch:
        scratch.write_text(json.dumps({"version": FORMAT_VERSION, **report}), encoding="utf-8")
    retrained.model.save(workspace_model(workspace))


def find_report(workspace: Path, model: Model) -> Report | None:
    """The model's stored report, or None if it was not trained in this workspace's dashboard."""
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


def earlier_model(workspace: Path, model: Model) -> EarlierModel:
    """What a new model is compared with when it replaces `model`.

    A final model was trained on all the labels, so its validation model stands in if there is one.
    """
    report = find_report(workspace, model)
    if not (report and report["exams"]):
        return EarlierModel(model)
    validation = Model.load(_folder(workspace, model.id) / "check.json")
    return EarlierModel(validation, TrainedOn(report["taught_labels"], report["taught_wearers"]))


def go_back(workspace: Path) -> Model:
    """Restores the model that the present one replaced, and returns it."""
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
