"""Keeps every model that a workspace has used, with the report of the run that made it."""

import json
import re
import shutil
import time
import zlib
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, Literal

from ambler import locations
from ambler.errors import InputError
from ambler.files import replacing
from ambler.learning.evaluation.comparison import compare
from ambler.learning.evaluation.dividing import Division
from ambler.learning.evaluation.earlier import EarlierModel, TrainedOn, is_shipped
from ambler.learning.findings import findings, findings_as_json
from ambler.learning.run import NOTHING_HELD_OUT, TrainingRequest, TrainingRun, run_training
from ambler.locations import kept_model_folder
from ambler.model import SHIPPED, Model, find_model, workspace_model
from ambler.progress import Progress
from ambler.signals.recording import Span

FORMAT_VERSION = 1

Report = dict[str, Any]


@dataclass(frozen=True)
class Retrained:
    """A newly trained model that is not yet in use.

    validation: the model that was scored, or None if nothing could be held out.
    previous: the model that was in use when training began.
    report: the content of `report.json`, with the scores and what `validation` was trained on.
    kept: True if the run learned nothing, so that `model` is the previous one and stays in use.
    """

    model: Model
    validation: Model | None
    previous: Model
    report: Report
    kept: bool = False


def train_successor(
    request: TrainingRequest, progress: Progress, where: Literal["dashboard", "command line"]
) -> tuple[TrainingRun, Retrained]:
    """Trains a model and compares it with the one in use. `adopt` then puts it to use."""
    workspace = locations.workspace(request.workspace)
    previous = in_use(workspace)
    run = run_training(request, progress, _earlier_model(workspace, previous))
    if run.base and not run.data.has_labels and _must_stay(previous, run.base, request):
        return run, Retrained(previous, None, previous, {}, kept=True)
    report = {
        "trained_utc": time.time(),
        "where": where,
        "limit_bytes": run.limit_bytes,
        "replaced": previous.id,
        "previous": {"id": f"{previous.id:08x}", "model_bytes": previous.model_bytes},
        "exams": [asdict(compare(result)) for result in run.results],
        "untested": "" if run.has_a_score else NOTHING_HELD_OUT,
        "warnings": run.warnings,
        "findings": [each._asdict() for each in findings(run)],
        **findings_as_json(run),
        **_describe_trained_on(run.trained_on),
    }
    return run, Retrained(run.model, run.validation, previous, report)


def _must_stay(model: Model, base: Model, request: TrainingRequest) -> bool:
    """Whether a run without labels must leave the model in use alone.

    It may replace only the shipped model, or the base itself in order to change its settings.
    """
    if is_shipped(model):
        return False
    resized = model.notes.get("base") == f"{base.id:08x}" and not model.notes.get("wearers")
    is_the_base = resized or replace(model, running=None) == replace(base, running=None)
    return not (is_the_base and request.changes_settings)


def adopt(workspace: Path, retrained: Retrained) -> None:
    """Keeps the new model and its report, and puts it to use.

    The workspace's model is replaced last, so a failure on the way leaves it as it was.
    """
    if retrained.kept:
        return
    model, report = retrained.model, retrained.report
    folder = kept_model_folder(workspace, model.id)
    first_report = _readable_report(workspace, model)
    if model.id == retrained.previous.id and first_report:
        # Training gave the same model again. Its first report compares it with another model.
        report = first_report | {"limit_bytes": report["limit_bytes"]}
    elif retrained.validation:
        retrained.validation.save(folder / "check.json")
    if not is_shipped(model):
        _write_json(folder / "report.json", report)
    _switch(workspace, model, _order(workspace))
    model.save(workspace_model(workspace))


def save_over(workspace: Path, model: Model, path: Path) -> Model | None:
    """Saves a model to a file. Returns the model that it replaced, which the history now keeps."""
    replaced = _keep_file(workspace, path)
    model.save(path)
    return replaced


def choose(workspace: Path, model: Model) -> None:
    """Puts a model from the history to use. Going back then leads to the one that it replaced."""
    _switch(workspace, model, _order(workspace))
    _install(workspace, model)


def can_go_back(workspace: Path) -> bool:
    return len(_order(workspace)) > 1


def go_back(workspace: Path) -> Model:
    """Restores the model that was in use before the present one, and returns it."""
    order = _order(workspace)[:-1]
    if not order:
        raise InputError("No model was in use before this one.")
    previous = kept_model(workspace, order[-1])
    _switch(workspace, previous, order)
    _install(workspace, previous)
    return previous


def kept_model(workspace: Path, model_id: int) -> Model:
    """The model with this id: the one in use, the shipped one, or one from the history."""
    for model in (in_use(workspace), Model.load(SHIPPED)):
        if model.id == model_id:
            return model
    path = kept_model_folder(workspace, model_id) / "model.json"
    if not path.exists():
        raise InputError(f"Model {model_id:08x} is not in this workspace. Choose another.")
    return Model.load(path)


def named_model(workspace: Path, name: str) -> Model:
    """The model that a user names by its id, or as "shipped"."""
    if name == "shipped":
        return Model.load(SHIPPED)
    if not re.fullmatch("[0-9a-fA-F]{8}", name):
        raise InputError("A model's id is 8 hexadecimal digits.")
    return kept_model(workspace, int(name, 16))


def kept_models(workspace: Path) -> list[tuple[Model, Report]]:
    """Every model that can be chosen, with its report if it has one. The newest comes first."""
    models = [in_use(workspace)]
    for path in sorted((workspace / "models").glob("*/model.json")):
        with suppress(InputError):  # A damaged model cannot be chosen.
            models.append(Model.load(path))
    distinct = {model.id: model for model in [*models, Model.load(SHIPPED)]}
    kept = [(model, _readable_report(workspace, model) or {}) for model in distinct.values()]
    return sorted(kept, key=lambda pair: (is_shipped(pair[0]), -pair[1].get("trained_utc", 0)))


def model_stamp(workspace: Path) -> str:
    """A text that changes whenever the workspace's model does, and is cheap to find."""
    try:
        return str(workspace_model(workspace).stat().st_mtime_ns)
    except FileNotFoundError:
        return ""


def find_report(workspace: Path, model: Model) -> Report | None:
    """The model's stored report, or None if it was not trained in this workspace."""
    return _read_json(kept_model_folder(workspace, model.id) / "report.json")


def _readable_report(workspace: Path, model: Model) -> Report | None:
    with suppress(InputError):
        return find_report(workspace, model)
    return None


def in_use(workspace: Path) -> Model:
    """The workspace's model, or the shipped one if that is damaged, so that it can be replaced."""
    with suppress(InputError):
        return find_model(None, workspace)
    return Model.load(SHIPPED)


def _earlier_model(workspace: Path, model: Model) -> EarlierModel:
    """What a new model is compared with when it replaces `model`.

    A final model was trained on all the labels, so its validation model stands in if there is one.
    """
    report = _readable_report(workspace, model)
    if report and report["exams"] and "taught_labels" in report:
        with suppress(InputError):
            validation = Model.load(kept_model_folder(workspace, model.id) / "check.json")
            return EarlierModel(validation, _read_trained_on(report), model.id)
    return EarlierModel(model, None, model.id)


def _describe_trained_on(trained_on: TrainedOn | None) -> Report:
    if trained_on is None:
        return {}

    def rows(spans: Iterable[Span]) -> list[tuple[float, float, str]]:
        return [(span.start_s, span.end_s, span.activity) for span in spans]

    divisions = trained_on.divisions.items()
    return {
        "taught_labels": {key: [row[:2] for row in rows(each.trained)] for key, each in divisions},
        "taught_wearers": trained_on.wearers,
        "divisions": {key: [rows(each.trained), rows(each.held)] for key, each in divisions},
        "first_us": trained_on.first_us,
    }


def _read_trained_on(report: Report) -> TrainedOn:
    # A report from an earlier release has only the times of what was taught.
    divisions = {
        key: Division([Span(start_s, end_s, "") for start_s, end_s in taught])
        for key, taught in report["taught_labels"].items()
    }
    for key, (trained, held) in report.get("divisions", {}).items():
        divisions[key] = Division([Span(*row) for row in trained], [Span(*row) for row in held])
    return TrainedOn(divisions, report["taught_wearers"], report.get("first_us", {}))


def _order(workspace: Path) -> list[int]:
    """The ids that going back leads through, each once, ending with that of the model in use."""
    present = in_use(workspace).id
    with suppress(InputError):
        if stored := _read_json(workspace / "models" / "order.json"):
            return [each for each in stored["ids"] if each != present] + [present]
    # An earlier release kept only the model that each one replaced.
    order = [present]
    with suppress(InputError):
        while report := _read_json(kept_model_folder(workspace, order[0]) / "report.json"):
            if report["replaced"] in order:
                break
            order.insert(0, report["replaced"])
    return order


def _switch(workspace: Path, model: Model, order: Sequence[int]) -> None:
    """Keeps both the model in use and its successor, and puts the successor last in `order`."""
    if not _keep_file(workspace, workspace_model(workspace)):
        # The shipped model was in use, and an upgrade may replace it.
        shipped = Model.load(SHIPPED)
        shipped.save(kept_model_folder(workspace, shipped.id) / "model.json")
    model.save(kept_model_folder(workspace, model.id) / "model.json")
    ids = [each for each in order if each != model.id] + [model.id]
    _write_json(workspace / "models" / "order.json", {"ids": ids})


def _keep_file(workspace: Path, path: Path) -> Model | None:
    """Copies a model's file into the history before it is replaced, and returns its model.

    A file that this release cannot read is kept too, since a later one may have written it.
    """
    if not path.is_file() or not path.stat().st_size:
        return None
    try:
        model = Model.load(path)
        copy = kept_model_folder(workspace, model.id) / "model.json"
    except InputError:
        model = None
        copy = workspace / "models" / f"unreadable-{zlib.crc32(path.read_bytes()):08x}.json"
    with replacing(copy) as scratch:
        shutil.copyfile(path, scratch)
    return model


def _install(workspace: Path, model: Model) -> None:
    """Makes it the workspace's model. The shipped one is not copied, so that upgrades reach it."""
    if is_shipped(model):
        workspace_model(workspace).unlink(missing_ok=True)
    else:
        model.save(workspace_model(workspace))


def _read_json(path: Path) -> dict[str, Any] | None:
    if not path.exists():
        return None
    try:
        document = json.loads(path.read_bytes())
        version = document["version"]
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path}: it is damaged. Delete it, and train again.") from None
    if version != FORMAT_VERSION:
        raise InputError(
            f"{path}: its format is version {version}, and this release reads {FORMAT_VERSION}. "
            "Upgrade Ambler, or delete it."
        )
    return dict(document)


def _write_json(path: Path, document: dict[str, Any]) -> None:
    with replacing(path) as scratch:
        scratch.write_text(json.dumps({"version": FORMAT_VERSION, **document}), encoding="utf-8")
