"""Turns the dashboard's form into a training run, and the run into a report for the history."""

from collections import Counter
from dataclasses import asdict, dataclass
from pathlib import Path

from ambler.dashboard.retraining import history
from ambler.errors import InputError
from ambler.learning.evaluation.comparison import compare
from ambler.learning.run import NOTHING_HELD_OUT, TrainingRequest, run_training
from ambler.learning.training.recipe import check_model_bytes
from ambler.model import find_model
from ambler.progress import Progress, no_progress
from ambler.readers import datasets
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


def labelled_seconds(store: Store) -> dict[str, int]:
    """The seconds of labelled samples for each activity, with the commonest first."""
    seconds: Counter[str] = Counter()
    for entry in store.recordings.all():
        if entry.samples:
            for span in store.labels.spans(entry.id):
                seconds[span.activity] += round(span.end_s - span.start_s)
    return dict(seconds.most_common())


def check_plan(store: Store, plan: Plan) -> None:
    """Refuses a plan that cannot give a new model, so that the user need not wait to hear it."""
    check_model_bytes(plan.model_bytes)
    enough = [name for name, seconds in labelled_seconds(store).items() if seconds >= LEAST_LABEL_S]
    if plan.shipped and plan.public:
        raise InputError("Train on top of the shipped model or of the public sets, not both.")
    if plan.shipped and not enough:
        raise InputError(
            f"There is nothing to add to the shipped model yet. Label {LEAST_LABEL_S:g} s or more."
        )
    if not (plan.public or plan.shipped) and len(enough) < 2:
        found = f"is only {enough[0]}" if enough else "are none"
        raise InputError(
            f"Training on your labels alone takes two activities of {LEAST_LABEL_S:g} s or more, "
            f"and there {found}. Label more, or accept some proposals."
        )


def retrain(workspace: Path, plan: Plan, progress: Progress = no_progress) -> history.Retrained:
    """Trains a model and compares it with the one in use. `history.adopt` then puts it to use."""
    with Store(workspace) as store:
        check_plan(store, plan)
    previous = find_model(None, workspace)
    request = TrainingRequest(
        workspace=workspace,
        sources=[datasets.DEFAULT] if plan.public else [],
        with_labels=True,
        alone=not (plan.public or plan.shipped),
        model_bytes=plan.model_bytes,
    )
    run = run_training(request, progress, history.earlier_model(workspace, previous))
    report = {
        "replaced": previous.id,
        "previous": {"id": f"{previous.id:08x}", "model_bytes": previous.model_bytes},
        "exams": [asdict(compare(result)) for result in run.results],
        "untested": "" if run.results else NOTHING_HELD_OUT,
        "warnings": run.warnings,
        "taught_labels": run.trained_on.labels,
        "taught_wearers": run.trained_on.wearers,
    }
    return history.Retrained(run.model, run.validation, previous, report)
