"""Routes for the Record button, which labels the next seconds of a device's samples."""

import threading
from typing import Any

from flask import Blueprint, abort, request

from ambler.dashboard.messages import field, optional
from ambler.dashboard.state import state, store
from ambler.dashboard.watching import devices
from ambler.dashboard.watching.recorder import Recorder
from ambler.errors import InputError
from ambler.signals.names import activity_name
from ambler.storage.classes import Classes

routes = Blueprint("record", __name__)

_starting = threading.Lock()


@routes.get("/record")
def progress() -> dict[str, Any]:
    recorder = state().recorder
    return {"progress": recorder.progress() if recorder else None}


@routes.post("/record")
def start() -> dict[str, Any]:
    """Starts the countdown to a labelled recording.

    If the activity is new and looks like a misspelt class, nothing starts and the response has
    `did_you_mean`. A request with `insist` skips that check.
    """
    name = field(request.json, "device", str)
    device = next((each for each in devices.heard(store()) if each.name == name), None)
    if not device:
        raise InputError("That device is not sending. Connect one, and choose it in the list.")
    if obstacle := devices.obstacle(device):
        raise InputError(obstacle)
    activity = activity_name(field(request.json, "activity", str))
    insists = optional(request.json, "insist", bool)
    if not insists and (meant := Classes(store()).suggestions([activity]).get(activity)):
        return progress() | {"did_you_mean": meant}
    recorder = Recorder(
        device.device,
        activity,
        field(request.json, "length_s", float),
        optional(request.json, "countdown_s", float) or 0.0,
    )
    with _starting:
        if (before := state().recorder) and before.progress().phase != "done":
            abort(409, "Something is being recorded already. Stop that first.")
        state().recorder = recorder
        recorder.start(state().workspace)
    return progress()


@routes.delete("/record")
def stop() -> dict[str, Any]:
    if recorder := state().recorder:
        recorder.stop()
    return progress()
