"""A training run: from a workspace's accepted labels to a new model and its report."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from ambler.dashboard.retraining import history
from ambler.errors import InputError
from ambler.learning.evaluation.comparison import ScoredWindow, compare
from ambler.learning.streams import dataset_of
from ambler.learning.training.recipe import Recipe
from ambler.learning.validation import NOTHING_HELD_OUT, train_and_validate
from ambler.model import SHIPPED, Model, find_model
from ambler.progress import Progress, no_progress, part
from ambler.readers.datasets import DATASETS, load_default
from ambler.signals import activities
from ambler.signals.recording import Recording
from ambler.storage.store import Entry, Store
from ambler_codegen.model import DEFAULT_MODEL_BYTES

LEAST_LABEL_S = 3.0

_NOT_COMPARED = "so the two are not compared."
_UNSEEN = "Both are scored on the same windows, which neither was trained on."


@dataclass(frozen=True)
class Plan:
    """`public` puts the default data sets beneath the user's own labels, and `shipped` the shipped
    model."""

    public: bool
    model_bytes: int = DEFAULT_MODEL_BYTES
    shipped: bool = False


def labelled_seconds(store: Store) -> dict[str, int]:
    """How much there is to learn from, for each activity."""
    seconds: Counter[str] = Counter()
    for entry in store.recordings.all():
        for span in store.labels.spans(entry.id) if entry.samples else ():
            seconds[span.activity] += round(span.end_s - span.start_s)
    return dict(seconds.most_common())


def check_plan(store: Store, plan: Plan) -> None:
    """Refuses at once what training would refuse later."""
    Recipe(model_bytes=plan.model_bytes)
    enough = [name for name, seconds in labelled_seconds(store).items() if seconds >= LEAST_LABEL_S]
    if plan.shipped and plan.public:
        raise InputError("Train on top of the shipped model or of the public sets, not both.")
    if plan.shipped and not enough:
        raise InputError(
            f"There is nothing to add to the shipped model yet. Label {LEAST_LABEL_S:g} s or more."
        )
    if not (plan.public or plan.shipped) and len(enough) < 2:
        raise InputError(
            f"Training on your labels alone takes two activities of {LEAST_LABEL_S:g} s or more, "
            f"and there {'is only ' + enough[0] if enough else 'are none'}. "
            "Label more, or accept some proposals."
        )


def retrain(workspace: Path, plan: Plan, progress: Progress = no_progress) -> history.Outcome:
    """Changes nothing in the workspace; `history.adopt` does that."""
    progress(0, "Reading recordings")
    previous = find_model(None, workspace)
    with Store(workspace) as store:
        check_plan(store, plan)
        own = {
            entry: replace(store.signals.read(entry.id), gyro=None, mag=None)
            for entry in store.recordings.all()
            if entry.samples and store.labels.spans(entry.id)
        }
    run = train_and_validate(
        load_default() if plan.public else [],
        list(own.values()),
        part(progress, 0.05, 1),
        stored=[entry.id for entry in own],
        base=SHIPPED if plan.shipped else None,
        model_bytes=plan.model_bytes,
        activities=activities.load_tree(workspace / activities.FILE_NAME),
    )
    baseline = _Previous(workspace, previous, {entry.id: entry.key for entry in own})
    comparisons = [
        compare(result, result.of_model(baseline.scored), *baseline.fairness(result.windows))
        for result in run.results
    ]
    report = {
        "replaced": previous.id,
        "previous": {"id": f"{previous.id:08x}", "model_bytes": previous.model_bytes},
        "exams": [asdict(each) for each in comparisons],
        "untested": "" if comparisons else NOTHING_HELD_OUT,
        "warnings": run.warnings,
        "taught_labels": _label_times(dict(zip(own, run.trained_own, strict=True))),
        "taught_wearers": sorted({each.wearer for each in run.trained_public}),
    }
    return history.Outcome(run.model, run.validation, previous, report)


def _label_times(trained: Mapping[Entry, Recording]) -> dict[str, list[tuple[float, float]]]:
    return {
        entry.key: [(span.start_s, span.end_s) for span in recording.labels]
        for entry, recording in trained.items()
    }


class _Previous:
    """The model being replaced. Its validation model is scored in its place, if it has one."""

    def __init__(self, workspace: Path, model: Model, keys: Mapping[int, str]) -> None:
        report = history.find_report(workspace, model)
        self._report = report if report and report["exams"] else None
        self._keys = keys
        self._shipped = history.is_shipped(model)
        self.scored = history.validation_model(workspace, model) if self._report else model

    def fairness(self, windows: Sequence[ScoredWindow]) -> tuple[bool, str]:
        """Whether these windows are known to be new to it, and the reason in words."""
        if self._report:
            if seen := sum(map(self._was_trained_on, windows)):
                return False, f"It was trained on {seen:,} of these windows, {_NOT_COMPARED}"
            return True, f"Its validation model was scored. {_UNSEEN}"
        if not self._shipped:
            return False, f"It may have been trained on these windows, {_NOT_COMPARED}"
        if any(dataset_of(each.held_out.recording.wearer) in DATASETS for each in windows):
            return False, f"The shipped model was trained on these wearers, {_NOT_COMPARED}"
        return True, "That is the shipped model, which was trained on public data sets alone."

    def _was_trained_on(self, window: ScoredWindow) -> bool:
        assert self._report
        test = window.held_out
        if test.stored is None:
            return test.recording.wearer in self._report["taught_wearers"]
        labels = self._report["taught_labels"].get(self._keys[test.stored], ())
        return any(start_s < window.end_s and window.start_s < end_s for start_s, end_s in labels)
