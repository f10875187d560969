"""Routes that describe, measure and export the model in use, and that train a new one."""

import io
import shutil
import tempfile
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from flask import Blueprint, request, send_file
from werkzeug import Response

from ambler.dashboard.messages import field
from ambler.dashboard.retraining import history
from ambler.dashboard.retraining.run import Plan, check_plan, labelled_seconds
from ambler.dashboard.state import model, state, store
from ambler.device.exporting import export
from ambler.device.library import write_library
from ambler.learning.run import is_shipped
from ambler.learning.training.recipe import MAX_MODEL_BYTES, MIN_MODEL_BYTES
from ambler.readers import datasets
from ambler_codegen.model import DEFAULT_MODEL_BYTES

routes = Blueprint("model", __name__)
_SHOWN_REPORT_KEYS = ("exams", "previous", "untested", "warnings")


@routes.get("/model")
def overview() -> dict[str, Any]:
    in_use = model()
    report = history.find_report(state().workspace, in_use)
    shown = {key: report.get(key, []) for key in _SHOWN_REPORT_KEYS} if report else None
    return {
        "model": {
            "id": f"{in_use.id:08x}",
            "shipped": is_shipped(in_use),
            "classes": in_use.classes,
            "model_bytes": in_use.model_bytes,
            "trees": len(in_use.forest.trees),
            "can_go_back": bool(report and report["replaced"] != in_use.id),
        },
        "report": shown,
        "material": {
            "labelled": list(labelled_seconds(store()).items()),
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


@routes.post("/model/previous")
def go_back() -> dict[str, Any]:
    return {"id": f"{history.go_back(state().workspace).id:08x}"}


@routes.get("/model/model.h")
def header() -> Response:
    with tempfile.TemporaryDirectory() as scratch:
        return _attachment(export(model(), scratch).header)


@routes.get("/model/ambler-firmware.zip")
def project() -> Response:
    with tempfile.TemporaryDirectory() as scratch:
        folder = export(model(), Path(scratch, "ambler-firmware")).project
        return _attachment(Path(shutil.make_archive(str(folder), "zip", scratch, folder.name)))


@routes.get("/model/Ambler.zip")
def arduino_library() -> Response:
    with tempfile.TemporaryDirectory() as scratch:
        return _attachment(write_library(model(), Path(scratch, "Ambler.zip")))


def _attachment(path: Path) -> Response:
    """Sends the file from memory, because its folder is deleted before the response goes out."""
    return send_file(io.BytesIO(path.read_bytes()), as_attachment=True, download_name=path.name)


@routes.get("/training")
def training() -> dict[str, Any]:
    return asdict(state().training.status)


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
