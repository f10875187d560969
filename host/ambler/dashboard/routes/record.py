"""Routes for the Record button, which labels the next seconds of a device's samples."""

import threading
from typing import Any

from flask import Blueprint, abort, request

from ambler.dashboard.messages import field, optional
from ambler.dashboard.state import state, store
from ambler.dashboard.watching import devices
from ambler.errors import InputError
from ambler.signals.names import activity_name
from ambler.storage.classes import Classes

routes = Blueprint("record", __name__)

_starting = threading.Lock()


@routes.get("/record")
def progress() -> dict[str, Any]:
    return {"progress": state().recorder.progress()}


@routes.post("/record")
def start() -> dict[str, Any]:
    """Starts the countdown to a labelled recording.

    If the activity is new and looks like a misspelt class, nothing starts and the response has
    `did_you_mean`. A request with `insist` skips that check. One that names the `wearer` is
    refused if the device has another. One with `prompts` asks for a gesture that many times, and
    allows `length_s` for each.
    """
    name = field(request.json, "device", str)
    device = next((each for each in devices.heard(store()) if each.name == name), None)
    if not device:
        raise InputError("That device is not sending. Connect one, and choose it in the list.")
    sender = devices.sender(store(), device)
    if sender.obstacle:
        raise InputError(sender.obstacle)
    if optional(request.json, "wearer", str) not in (None, sender.wearer):
        abort(
            409, "That device has a new wearer. Check whose data this would label, and try again."
        )
    activity = activity_name(field(request.json, "activity", str))
    insists = optional(request.json, "insist", bool)
    if not insists and (meant := Classes(store()).suggestions([activity]).get(activity)):
        return progress() | {"did_you_mean": meant}
    length_s = field(request.json, "length_s", float)
    countdown_s = optional(request.json, "countdown_s", float) or 0.0
    prompts = optional(request.json, "prompts", int)
    recorder = state().recorder
    with _starting:
        if (before := recorder.progress()) and before.phase != "done":
            abort(409, "Something is being recorded already. Stop that first.")
        recorder.start(store(), device, activity, length_s, countdown_s, prompts)
    recorder.run_in_background()
    return progress()


@routes.delete("/record")
def stop() -> dict[str, Any]:
    state().recorder.stop()
    return progress()
