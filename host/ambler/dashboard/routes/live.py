"""Routes for the Live view's devices and replays, and for the status of background work."""

from typing import Any

import numpy as np
from flask import Blueprint, request

from ambler.analysis.orientation.track import yaw_pitch_roll
from ambler.dashboard.messages import listed, number, optional
from ambler.dashboard.state import model, state, store
from ambler.dashboard.watching import devices
from ambler.dashboard.watching.replay import Replay
from ambler.dashboard.watching.snapshot import Position, Snapshot
from ambler.dashboard.wording import for_the_page

routes = Blueprint("live", __name__)


def _describe(key: str, snapshot: Snapshot) -> dict[str, Any]:
    quaternion = snapshot.quaternion
    return {
        "device": key,
        "stream": snapshot.stream,
        "answer": snapshot.prediction._asdict() if snapshot.prediction else None,
        "tally": snapshot.tally._asdict() if snapshot.tally else None,
        "gesture": snapshot.gesture._asdict() if snapshot.gesture else None,
        "time": listed(snapshot.time),
        "accel": listed(snapshot.accel, 3),
        "gyro": listed(snapshot.gyro, 3),
        "quaternion": listed(quaternion),
        "angles": None if quaternion is None else listed(np.degrees(yaw_pitch_roll(quaternion)), 1),
    }


@routes.get("/live")
def live() -> dict[str, Any]:
    """Lists every sender, with the newest samples of the one asked for, or else of the first."""
    position = Position(request.args.get("stream", ""), number("after", -1))
    heard = {device.name: device for device in devices.heard(store())}
    senders = [devices.sender(store(), device) for device in heard.values()]
    if replay := state().replay:
        senders.append(replay.sender())
    if not senders:
        return {"devices": [], "glimpse": None}
    keys = [sender.key for sender in senders]
    asked = request.args.get("device", "")
    key = asked if asked in keys else keys[0]
    if replay and key == replay.key:
        snapshot = replay.snapshot(position)
    else:
        snapshot = devices.snapshot(store(), heard[key], position)
    return {"devices": senders, "glimpse": _describe(key, snapshot)}


@routes.put("/replay")
def start_replay() -> dict[str, Any]:
    state().replay = Replay.of(store(), optional(request.json, "recording", int), model())
    return {"key": Replay.key}


@routes.delete("/replay")
def stop_replay() -> dict[str, Any]:
    state().replay = None
    return {}


@routes.get("/status")
def status() -> dict[str, Any]:
    feeder = state().feeder
    errors = (str(each.error) for each in state().loggers.all().values() if each.error)
    influx = None
    if feeder:
        skipped, _ = feeder.refused_so_far()
        influx = {"error": str(feeder.error or ""), "waiting": feeder.backlog, "skipped": skipped}
    return {"influx": influx, "logger_error": for_the_page(next(errors, ""))}
