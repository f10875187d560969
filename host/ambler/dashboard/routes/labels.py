"""Labels, the model's help with them, and the classes that they name."""

from typing import Any, cast

from flask import Blueprint, request

from ambler.dashboard.browsing import classes, proposals
from ambler.dashboard.messages import field, interval, number, optional
from ambler.dashboard.state import entry, model, store, timeline
from ambler.errors import InputError
from ambler.learning.repeats import split_repeats
from ambler.model import Model
from ambler.signals.activities import RUNNING
from ambler.signals.names import activity_name, gesture_name
from ambler.storage.classes import Classes
from ambler.storage.store import Label
from ambler.storage.store.labels import Origin
from ambler.storage.undoing import latest_change, undo

routes = Blueprint("labels", __name__)


def _label(document: Any) -> Label:
    return Label(
        field(document, "start_s", float),
        field(document, "end_s", float),
        field(document, "activity", str),
        cast(Origin, optional(document, "origin", str) or "user"),
        optional(document, "confidence", float),
    )


def _definite(in_use: Model) -> tuple[str, ...]:
    """The activities that a model can name, including `running` if a rule finds that."""
    return (*in_use.classes, RUNNING) if in_use.running else in_use.classes


@routes.get("/recordings/<int:recording>/labels")
def read(recording: int) -> dict[str, Any]:
    """A recording's labels. They are left out if the page already has this revision."""
    if (revision := entry(recording).revision) == number("known", -1):
        return {"revision": revision}
    labels, revision = store().labels.get(recording)
    return {"labels": labels, "revision": revision}


@routes.put("/recordings/<int:recording>/labels")
def replace(recording: int) -> dict[str, Any]:
    labels = [_label(each) for each in field(request.json, "labels", list)]
    revision = field(request.json, "revision", int)
    meant = Classes(store()).suggestions(activity_name(each.activity) for each in labels)
    revision = store().labels.replace(entry(recording).id, labels, revision)
    return {"revision": revision, "did_you_mean": meant}


@routes.get("/recordings/<int:recording>/proposals")
def propose(recording: int) -> dict[str, Any]:
    found, in_use = entry(recording), model()
    start_s, end_s = interval("start", "end", found.duration_s)
    before, _ = store().labels.get(recording)
    labels, proposed = proposals.propose(
        before, timeline(found).spans, _definite(in_use), start_s, min(end_s, found.duration_s)
    )
    return {"labels": labels, "proposed": proposed}


@routes.get("/recordings/<int:recording>/repeats")
def repeats(recording: int) -> dict[str, Any]:
    """The labels as they would be with those of gestures in a range split. Nothing is stored."""
    found = entry(recording)
    before, _ = store().labels.get(recording)
    labels, new = split_repeats(store(), found, before, *interval("start", "end", found.duration_s))
    return {"labels": labels, "repeats": len(new)}


@routes.get("/recordings/<int:recording>/doubts")
def doubts(recording: int) -> dict[str, Any]:
    in_use = model()
    predicted = timeline(entry(recording)).predictions
    labels, _ = store().labels.get(recording)
    return {
        "doubts": [
            each._asdict() for each in proposals.doubts(labels, predicted, _definite(in_use))
        ]
    }


@routes.get("/classes")
def all_classes() -> dict[str, Any]:
    """The classes, and the latest change if that renamed or merged some and can be undone."""
    change = latest_change(store())
    undoable = change._asdict() if change and change.what.startswith("host classes") else None
    return classes.overview(Classes(store())) | {"undoable": undoable}


@routes.delete("/changes/<int:number>")
def undo_change(number: int) -> dict[str, Any]:
    """Undoes a merge, a renaming or what an import changed, as `host label --undo` does."""
    _, recordings = undo(store(), number=number)
    return {"recordings": recordings}


@routes.get("/classes/spelling")
def spelling() -> dict[str, Any]:
    """How a name would be stored, and the class for which it may be a slip."""
    name = activity_name(request.args.get("name", ""))
    return {"name": name, "did_you_mean": Classes(store()).suggestions([name]).get(name)}


@routes.post("/classes")
def add_class() -> dict[str, Any]:
    own = Classes(store())
    name = classes.short_name(own, field(request.json, "activity", str))
    if gesture_name(name):
        raise InputError(f"{name} is a gesture, so it has no parent. Its first label adds it.")
    meant = own.suggestions([name]).get(name)
    return {"name": own.add(name, field(request.json, "parent", str)), "did_you_mean": meant}


@routes.post("/classes/rename")
def rename_class() -> dict[str, Any]:
    own = Classes(store())
    new = classes.short_name(own, field(request.json, "to", str))
    return vars(own.rename(field(request.json, "from", str), new))


@routes.post("/classes/merge")
def merge_classes() -> dict[str, Any]:
    own, olds = Classes(store()), field(request.json, "from", list)
    if not olds or not all(isinstance(old, str) for old in olds):
        raise InputError("The request needs 'from', a list of names.")
    return vars(own.merge(olds, classes.short_name(own, field(request.json, "to", str))))
