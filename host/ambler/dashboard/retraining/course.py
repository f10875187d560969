"""From a workspace's accepted labels to a new model and its report."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path

from ambler.dashboard.retraining import history
from ambler.dashboard.retraining.exam import Exam, Marked, compare, mark
from ambler.dashboard.retraining.holdout import (
    SHORTEST_DIVIDED_S,
    Paper,
    divide_labels,
    divide_wearers,
)
from ambler.errors import InputError
from ambler.learning.training import train
from ambler.learning.training.material import default_recordings
from ambler.learning.training.recipe import DEFAULT_MODEL_BYTES, Recipe
from ambler.model import Model, find_model
from ambler.progress import Progress, no_progress, part
from ambler.signals import activities
from ambler.signals.recording import Recording
from ambler.storage.store import Entry, Store

LEAST_LABEL_S = 3.0

_FINAL = "The model in use was then trained the same way on everything."
_OWN_METHOD = (
    f"The last third of each label of {SHORTEST_DIVIDED_S:g} s or more was cut out, and a check "
    f"model trained on the rest gave these answers. {_FINAL} The wearer and the day are the same "
    "as in training, so expect less on others."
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
    public = default_recordings() if plan.public else []
    tree = activities.load_tree(workspace / activities.FILE_NAME)
    learn = partial(_learn, tree, plan.model_bytes, progress)

    divided = {entry: divide_labels(recording) for entry, recording in own.items()}
    taught = {entry: halves[0] for entry, halves in divided.items()}
    own_papers = [Paper(held, entry.id) for entry, (_, held) in divided.items() if held.labels]
    taught_public, strangers = divide_wearers(public)
    check, exams = None, []
    if own_papers or strangers:
        check = learn("Check model", 0.05, 0.48, taught_public, list(taught.values()))
        progress(0.48, "Scoring on held-out data")
        rival = _Previous(workspace, previous, {entry.id: entry.key for entry in own})
        exams = _exams(check, rival, own_papers, strangers)
    model = learn("Final model", 0.52, 1, public, list(own.values()))
    report = {
        "replaced": previous.id,
        "previous": {"id": f"{previous.id:08x}", "model_bytes": previous.model_bytes},
        "exams": [asdict(exam) for exam in exams],
        "untested": "" if exams else _UNTESTED,
        "taught_labels": _label_times(taught),
        "taught_wearers": sorted({each.wearer for each in taught_public}),
    }
    return history.Outcome(model, check, previous, report)


def _learn(
    tree: Mapping[str, str],
    model_bytes: int,
    progress: Progress,
    name: str,
    start: float,
    end: float,
    public: Sequence[Recording],
    own: Sequence[Recording],
) -> Model:
    within = part(progress, start, end)
    return train(
        public or own,
        personal=own if public else (),
        model_bytes=model_bytes,
        activities=tree,
        progress=lambda share, step: within(share, f"{name}: {step}"),
    )


def _label_times(taught: Mapping[Entry, Recording]) -> dict[str, list[tuple[float, float]]]:
    return {
        entry.key: [(span.start_s, span.end_s) for span in recording.labels]
        for entry, recording in taught.items()
    }


class _Previous:
    """The model being replaced. Its own check model sits the exam for it, if it has one."""

    def __init__(self, workspace: Path, model: Model, keys: Mapping[int, str]) -> None:
        report = history.find_report(workspace, model)
        self._report = report if report and report["exams"] else None
        self._keys = keys
        self._shipped = history.is_shipped(model)
        self.sitter = history.check_model(workspace, model) if self._report else model

    def fairness(self, marked: Sequence[Marked]) -> tuple[bool, str]:
        """Whether these windows are known to be new to it, and the reason in words."""
        if self._report:
            seen = sum(map(self._was_taught, marked))
            flattered = f"It was trained on {seen:,} of these windows, which flatters it."
            return not seen, f"Its check model answers for it. {flattered if seen else _UNSEEN}"
        if not self._shipped:
            return False, "It may have been trained on these windows, which would flatter it."
        if marked[0].paper.stored is None:
            return False, "The shipped model was trained on these wearers, which flatters it."
        return True, "That is the shipped model, which was trained on public data sets alone."

    def _was_taught(self, marked: Marked) -> bool:
        assert self._report
        paper, _, window = marked
        if paper.stored is None:
            return paper.recording.wearer in self._report["taught_wearers"]
        labels = self._report["taught_labels"].get(self._keys[paper.stored], ())
        return any(start_s < window.end_s and window.start_s < end_s for start_s, end_s in labels)


def _exams(
    check: Model, previous: _Previous, own: Sequence[Paper], strangers: Sequence[Paper]
) -> list[Exam]:
    wearers = len({paper.recording.wearer for paper in strangers})
    strangers_method = (
        f"Every fifth wearer of the public sets, {wearers} in all, was left out, and a check model "
        f"trained on the rest gave these answers. {_FINAL}"
    )
    exams = []
    for papers, title, method in (
        (own, "On your labels, held out", _OWN_METHOD),
        (strangers, "On strangers", strangers_method),
    ):
        if now := mark(papers, check):
            before = mark(papers, previous.sitter)
            fair, caveat = previous.fairness(before)
            exams.append(compare(now, before, title=title, method=method, fair=fair, caveat=caveat))
    return exams
