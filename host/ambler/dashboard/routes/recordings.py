"""Listing, viewing, describing, summing up, deleting and restoring recordings."""

from typing import Any

from flask import Blueprint, abort, request

from ambler.dashboard.browsing.prediction_lane import prediction_lane
from ambler.dashboard.browsing.signals import COLUMNS, SENSORS, signal_view
from ambler.dashboard.browsing.summary import recording_summary
from ambler.dashboard.messages import interval, listed, optional
from ambler.dashboard.state import entry, model, store, timeline
from ambler.storage.store import Entry
from ambler.storage.store.bin import Bin

routes = Blueprint("recordings", __name__)

_SHOWN = ("id", "name", "wearer", "position", "rate_hz", "samples", "duration_s", "start_utc")


def _describe(found: Entry) -> dict[str, Any]:
    sensors = [name for name in SENSORS if name in found.sensors and found.samples]
    return {**{name: getattr(found, name) for name in _SHOWN}, "sensors": sensors}


@routes.get("/recordings")
def newest_first() -> dict[str, Any]:
    return {"recordings": [_describe(each) for each in reversed(store().recordings.all())]}


@routes.get("/recordings/<int:recording>")
def one(recording: int) -> dict[str, Any]:
    described = _describe(entry(recording))
    gaps, lost = store().signals.losses(recording)
    return {**described, "gaps": gaps, "lost": lost}


@routes.patch("/recordings/<int:recording>")
def edit(recording: int) -> dict[str, Any]:
    """Sets a recording's name, wearer or position. Whichever is absent stays as it is."""
    texts = {name: optional(request.json, name, str) for name in ("name", "wearer", "position")}
    return _describe(store().recordings.describe(entry(recording).id, **texts))


@routes.delete("/recordings/<int:recording>")
def delete(recording: int) -> dict[str, Any]:
    found = entry(recording)
    with Bin(store(), create=True) as bin:
        bin.put(found.id)
    return {}


@routes.get("/bin")
def deleted() -> dict[str, Any]:
    with Bin(store()) as bin:
        return {"recordings": [_describe(each) for each in reversed(bin.all())]}


@routes.post("/bin/<int:recording>")
def restore(recording: int) -> dict[str, Any]:
    with Bin(store()) as bin:
        if recording not in {each.id for each in bin.all()}:
            abort(404, "That recording is no longer in the bin.")
        return _describe(bin.restore(recording))


@routes.delete("/bin")
def empty_bin() -> dict[str, Any]:
    with Bin(store()) as bin:
        return {"removed": [each.id for each in bin.empty()]}


@routes.get("/recordings/<int:recording>/signal")
def signal(recording: int) -> dict[str, Any]:
    found = entry(recording)
    sensor = request.args.get("sensor", "accel")
    view = signal_view(store(), found, sensor, *interval("start", "end", found.duration_s))
    return {
        "columns": [listed(view.rows[:, 0], 6), *listed(view.rows[:, 1:].T)],
        "exact": view.exact,
        "gaps": [{"start_s": start, "end_s": end} for start, end in listed(view.gaps)],
        "marks": listed(view.marks),
    }


@routes.get("/recordings/<int:recording>/predictions")
def predictions(recording: int) -> dict[str, Any]:
    found = entry(recording)
    start_s, end_s = interval("start", "end", found.duration_s)
    runs = prediction_lane(timeline(found).spans, start_s, end_s, COLUMNS)
    spans = [
        {"start_s": round(run.start_s, 3), "end_s": round(run.end_s, 3), "activity": run.activity}
        for run in runs
    ]
    return {"spans": spans}


@routes.get("/recordings/<int:recording>/summary")
def totals(recording: int) -> dict[str, Any]:
    found = entry(recording)
    period = interval("from_utc", "to_utc") if "from_utc" in request.args else None
    return recording_summary(store(), model(), found, period)
