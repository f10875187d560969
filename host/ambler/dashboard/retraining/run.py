"""A training run: from a workspace's accepted labels to a new model and its report."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from ambler.dashboard.retraining import history
from ambler.errors import InputError
from ambler.learning.evaluation.comparison import Comparison, ScoredWindow, compare, score_windows
from ambler.learning.evaluation.holdout import (
    SHORTEST_DIVIDED_S,
    HeldOut,
    divide_labels,
    divide_wearers,
)
from ambler.learning.streams import to_stream
from ambler.learning.training import train
from ambler.learning.training.recipe import Recipe
from ambler.model import Model, find_model
from ambler.progress import Progress, no_progress, part
from ambler.readers.datasets import load_default
from ambler.signals import activities
from ambler.signals.recording import Recording
from ambler.storage.store import Entry, Store
from ambler_codegen.model import DEFAULT_MODEL_BYTES

LEAST_LABEL_S = 3.0

_FINAL = "The model in use was then trained the same way on everything."
_OWN_METHOD = (
    f"The last third of each label of {SHORTEST_DIVIDED_S:g} s or more was cut out, and a "
    f"validation model trained on the rest made these predictions. {_FINAL} The wearer and the "
    "day are the same as in training, so expect less on others."
)
_UNTESTED = (
    f"Nothing could be held out: that takes a label of {SHORTEST_DIVIDED_S:g} s or more. "
    "Label longer stretches and train again."
)
_UNSEEN = "Both are scored on the same windows, which neither was trained on."


@dataclass(frozen=True)
class Plan:
    """`public` puts the default data sets beneath the user's own labels."""

    public: bool
    model_bytes: int = DEFAULT_MODEL_BYTES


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
    if not plan.public and len(enough) < 2:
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
    public = load_default() if plan.public else []
    tree = activities.load_tree(workspace / activities.FILE_NAME)

    def learn(name: str, within: Progress, public: list[Recording], own: list[Recording]) -> Model:
        return train(
            public or own,
            personal=own if public else (),
            model_bytes=plan.model_bytes,
            activities=tree,
            progress=lambda share, step: within(share, f"{name}: {step}"),
        )

    divided = {entry: divide_labels(recording) for entry, recording in own.items()}
    trained = {entry: halves[0] for entry, halves in divided.items()}
    own_tests = [
        HeldOut(held, *to_stream(held), entry.id)
        for entry, (_, held) in divided.items()
        if held.labels
    ]
    trained_public, unseen = divide_wearers(public)
    validation, comparisons = None, []
    if own_tests or unseen:
        validation = learn(
            "Validation model", part(progress, 0.05, 0.48), trained_public, list(trained.values())
        )
        progress(0.48, "Scoring on held-out data")
        baseline = _Previous(workspace, previous, {entry.id: entry.key for entry in own})
        comparisons = _comparisons(validation, baseline, own_tests, unseen)
    model = learn("Final model", part(progress, 0.52, 1), public, list(own.values()))
    report = {
        "replaced": previous.id,
        "previous": {"id": f"{previous.id:08x}", "model_bytes": previous.model_bytes},
        "exams": [asdict(each) for each in comparisons],
        "untested": "" if comparisons else _UNTESTED,
        "taught_labels": _label_times(trained),
        "taught_wearers": sorted({each.wearer for each in trained_public}),
    }
    return history.Outcome(model, validation, previous, report)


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
            seen = sum(map(self._was_trained_on, windows))
            flattered = f"It was trained on {seen:,} of these windows, which flatters it."
            return not seen, f"Its validation model was scored. {flattered if seen else _UNSEEN}"
        if not self._shipped:
            return False, "It may have been trained on these windows, which would flatter it."
        if windows[0].held_out.stored is None:
            return False, "The shipped model was trained on these wearers, which flatters it."
        return True, "That is the shipped model, which was trained on public data sets alone."

    def _was_trained_on(self, window: ScoredWindow) -> bool:
        assert self._report
        test = window.held_out
        if test.stored is None:
            return test.recording.wearer in self._report["taught_wearers"]
        labels = self._report["taught_labels"].get(self._keys[test.stored], ())
        return any(start_s < window.end_s and window.start_s < end_s for start_s, end_s in labels)


def _comparisons(
    validation: Model, previous: _Previous, own: Sequence[HeldOut], unseen: Sequence[HeldOut]
) -> list[Comparison]:
    wearers = len({test.recording.wearer for test in unseen})
    unseen_method = (
        f"Every fifth wearer of the public sets, {wearers} in all, was left out, and a validation "
        f"model trained on the rest made these predictions. {_FINAL}"
    )
    comparisons = []
    for tests, title, method in (
        (own, "On your labels, held out", _OWN_METHOD),
        (unseen, "On unseen wearers", unseen_method),
    ):
        if now := score_windows(tests, validation):
            before = score_windows(tests, previous.scored)
            fair, caveat = previous.fairness(before)
            comparisons.append(
                compare(now, before, title=title, method=method, fair=fair, caveat=caveat)
            )
    return comparisons
