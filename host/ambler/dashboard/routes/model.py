"""Routes that describe, measure and export the model in use, and that train a new one."""

import io
import shutil
import tempfile
import threading
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from flask import Blueprint, abort, request, send_file
from werkzeug import Response

from ambler.dashboard.messages import field, optional
from ambler.dashboard.retraining.run import (
    Plan,
    check_plan,
    labelled_repeats,
    labelled_seconds,
    plan_of,
)
from ambler.dashboard.state import model, state, store
from ambler.dashboard.wording import for_the_page
from ambler.device.exporting import export
from ambler.device.library import write_library
from ambler.learning import history
from ambler.learning.evaluation.earlier import is_shipped
from ambler.learning.training.recipe import MAX_MODEL_BYTES, MIN_MODEL_BYTES
from ambler.model import Model
from ambler.readers import datasets
from ambler.signals.names import GESTURE_PREFIX
from ambler_codegen.constants import activity_constants, gesture_constants
from ambler_codegen.model import DEFAULT_MODEL_BYTES

routes = Blueprint("model", __name__)
_SHOWN_REPORT_KEYS = ("exams", "previous", "untested", "unscored", "findings", "warnings")

_switching = threading.Lock()


@routes.get("/model")
def overview() -> dict[str, Any]:
    stamp, in_use = history.model_stamp(state().workspace), model()
    report = history.find_report(state().workspace, in_use)
    shown = {key: report.get(key, []) for key in _SHOWN_REPORT_KEYS} if report else None
    if shown:
        shown["warnings"] = [for_the_page(warning) for warning in shown["warnings"]]
        for finding in shown["findings"]:
            finding["rows"] = [[name, *map(for_the_page, rest)] for name, *rest in finding["rows"]]
    gestures = [GESTURE_PREFIX + name for name in in_use.gestures.names]
    return {
        "model": {
            "id": f"{in_use.id:08x}",
            "shipped": is_shipped(in_use),
            "classes": in_use.classes,
            "gestures": gestures,
            "gesture_constants": list(
                zip(gestures, gesture_constants(in_use.gestures.names), strict=True)
            ),
            "constants": list(zip(in_use.answers, activity_constants(in_use.answers), strict=True)),
            "model_bytes": in_use.model_bytes,
            "trees": len(in_use.forest.trees),
            "can_go_back": history.can_go_back(state().workspace),
            "plan": plan_of(in_use, report),
            "stamp": stamp,
        },
        "report": shown,
        "material": {
            "labelled": list(labelled_seconds(store()).items()),
            "repeats": list(labelled_repeats(store()).items()),
            "public_sets": datasets.DEFAULT_SETS,
            "public_at_hand": all(map(datasets.at_hand, datasets.DEFAULT_SETS)),
            "model_bytes": {
                "min": MIN_MODEL_BYTES,
                "max": MAX_MODEL_BYTES,
                "value": DEFAULT_MODEL_BYTES,
            },
        },
    }


@routes.get("/model/fit")
def fit() -> dict[str, Any]:
    return asdict(state().footprint(model()))


@routes.get("/model/history")
def all_models() -> dict[str, Any]:
    return {"models": [_describe(*each) for each in history.kept_models(state().workspace)]}


def _describe(kept: Model, report: history.Report) -> dict[str, Any]:
    exams = report.get("exams")
    return {
        "id": f"{kept.id:08x}",
        "shipped": is_shipped(kept),
        "classes": kept.classes,
        "model_bytes": kept.model_bytes,
        "plan": plan_of(kept, report),
        "trained_utc": report.get("trained_utc"),
        "where": report.get("where"),
        "accuracy": exams[0]["accuracy"] if exams else None,
    }


@routes.put("/model")
def choose() -> dict[str, Any]:
    chosen = _kept_model(field(request.json, "id", str))
    with _switching:
        history.choose(state().workspace, chosen)
    return {"id": f"{chosen.id:08x}"}


@routes.post("/model/previous")
def go_back() -> dict[str, Any]:
    """Goes back one model. A request may say which it means to leave, as `from`."""
    leaving = optional(request.get_json(silent=True) or {}, "from", str)
    with _switching:
        if leaving and leaving != f"{model().id:08x}":
            abort(409, f"Model {leaving} is no longer in use, so nothing was changed.")
        previous = history.go_back(state().workspace)
    return {"id": f"{previous.id:08x}"}


def _kept_model(model_id: str) -> Model:
    return history.named_model(state().workspace, model_id)


def _model_to_export() -> Model:
    """The model that the query names as `id`, or else the one in use."""
    return _kept_model(request.args["id"]) if "id" in request.args else model()


@routes.get("/model/model.h")
def header() -> Response:
    with tempfile.TemporaryDirectory() as scratch:
        return _attachment(export(_model_to_export(), scratch).header)


@routes.get("/model/ambler-firmware.zip")
def project() -> Response:
    with tempfile.TemporaryDirectory() as scratch:
        folder = export(_model_to_export(), Path(scratch, "ambler-firmware")).project
        return _attachment(Path(shutil.make_archive(str(folder), "zip", scratch, folder.name)))


@routes.get("/model/Ambler.zip")
def arduino_library() -> Response:
    with tempfile.TemporaryDirectory() as scratch:
        return _attachment(write_library(_model_to_export(), Path(scratch, "Ambler.zip")))


def _attachment(path: Path) -> Response:
    """Sends the file from memory, because its folder is deleted before the response goes out."""
    return send_file(io.BytesIO(path.read_bytes()), as_attachment=True, download_name=path.name)


@routes.get("/training")
def training() -> dict[str, Any]:
    status, stamp = state().training.current_status(), history.model_stamp(state().workspace)
    return asdict(status) | {"error": for_the_page(status.error), "stamp": stamp}


@routes.post("/training")
def start_training() -> dict[str, Any]:
    plan = Plan(field(request.json, "public", bool), field(request.json, "model_bytes", int))
    if "shipped" in request.json:
        plan = replace(plan, shipped=field(request.json, "shipped", bool))
    check_plan(store(), plan)
    state().training.start(plan)
    return training()


@routes.delete("/training")
def cancel_training() -> dict[str, Any]:
    state().training.cancel()
    return training()
