"""Turns the dashboard's form into a training run, and a model back into the form."""

from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

from ambler.core.window import WINDOW_S
from ambler.errors import InputError
from ambler.learning import history
from ambler.learning.evaluation.earlier import is_shipped
from ambler.learning.run import TrainingRequest
from ambler.learning.training.recipe import check_model_bytes, size_limit
from ambler.model import SHIPPED, Model
from ambler.progress import Progress, no_progress
from ambler.readers import datasets
from ambler.signals.names import gesture_name
from ambler.storage.store import Store
from ambler_codegen.model import DEFAULT_MODEL_BYTES

LEAST_LABEL_S = 3.0


@dataclass(frozen=True)
class Plan:
    """What the user chose in the form. With neither option, the labels are trained on alone.

    public: train afresh on the default data sets as well as on the user's labels.
    shipped: add the user's labels to the shipped model.
    """

    public: bool
    model_bytes: int = DEFAULT_MODEL_BYTES
    shipped: bool = False


def plan_of(model: Model, report: history.Report | None) -> Plan:
    """The choices in the form that train another model of the same kind."""
    model_bytes = (report or {}).get("limit_bytes") or size_limit(None, model)
    has_shipped_activities = is_shipped(replace(model, gestures=Model.load(SHIPPED).gestures))
    if has_shipped_activities or "base" in model.notes:
        return Plan(False, model_bytes, shipped=True)
    public = any(name in datasets.DATASETS for name in model.notes.get("datasets", ()))
    return Plan(public, model_bytes)


def labelled_seconds(store: Store, shortest_s: float = 0) -> dict[str, int]:
    """The seconds of labelled samples for each activity, with the commonest first.

    shortest_s: labels that are shorter than this are left out.
    """
    seconds: Counter[str] = Counter()
    for entry in store.recordings.all():
        if entry.samples:
            for span in store.labels.spans(entry.id):
                if span.end_s - span.start_s >= shortest_s and not gesture_name(span.activity):
                    seconds[span.activity] += round(span.end_s - span.start_s)
    return dict(seconds.most_common())


def labelled_repeats(store: Store) -> dict[str, int]:
    """The number of labels of each gesture, with the commonest first."""
    repeats = Counter(
        span.activity
        for entry in store.recordings.all()
        if entry.samples
        for span in store.labels.spans(entry.id)
        if gesture_name(span.activity)
    )
    return dict(repeats.most_common())


def check_plan(store: Store, plan: Plan) -> None:
    """Refuses a plan that cannot give a new model, so that the user need not wait to hear it."""
    check_model_bytes(plan.model_bytes)
    usable = labelled_seconds(store, WINDOW_S)
    enough = [name for name, seconds in usable.items() if seconds >= LEAST_LABEL_S]
    too_short = ""
    if names := [name for name in labelled_seconds(store) if name not in usable]:
        too_short = (
            f" Every label of {', '.join(names)} is under {WINDOW_S:g} s, which is too short to "
            "learn an activity from. If it is a gesture, rename it to gesture:NAME in Label."
        )
    if plan.shipped and plan.public:
        raise InputError("Train on top of the shipped model or of the public sets, not both.")
    if labelled_repeats(store) and (plan.shipped or not usable):
        return
    if plan.shipped and not enough:
        raise InputError(
            f"There is nothing to add to the shipped model yet. Label {LEAST_LABEL_S:g} s or more."
            + too_short
        )
    if not (plan.public or plan.shipped) and len(enough) < 2:
        found = f"is only {enough[0]}" if enough else "are none"
        raise InputError(
            f"Training on your labels alone takes two activities of {LEAST_LABEL_S:g} s or more, "
            f"and there {found}. Label more, or accept some proposals.{too_short}"
        )


def retrain(workspace: Path, plan: Plan, progress: Progress = no_progress) -> history.Retrained:
    """Trains a model and compares it with the one in use. `history.adopt` then puts it to use."""
    with Store(workspace) as store:
        check_plan(store, plan)
    request = TrainingRequest(
        workspace=workspace,
        sources=[datasets.DEFAULT] if plan.public else [],
        with_labels=True,
        alone=not (plan.public or plan.shipped),
        model_bytes=plan.model_bytes,
    )
    _, retrained = history.train_successor(request, progress, "dashboard")
    return retrained
