"""Scores an earlier model on a run's held-out data, wherever that is fair."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ambler.learning.evaluation.comparison import EarlierScore, HeldOutResult
from ambler.learning.evaluation.dividing import Division
from ambler.learning.evaluation.holdout import HeldOutRecording, score_held_out
from ambler.learning.streams import dataset_of
from ambler.learning.training.data import TrainingData, is_public
from ambler.model import SHIPPED, Model
from ambler.signals.activities import PAIRS, STAIRS
from ambler.signals.recording import Span
from ambler.signals.spans import clip, shift, subtract
from ambler.storage.store import Entry
from ambler.storage.store.chunks import SECOND_US

_NOT_COMPARED = "so the two are not compared."
_SAME_WEARERS = {"hapt": "ucihar", "ucihar": "hapt"}


@dataclass(frozen=True)
class TrainedOn:
    """A record of what a validation model was trained on, by which a later run can judge it.

    divisions: how the labels of each stored recording were divided, by its key.
    wearers: the wearers from public data sets.
    first_us: the first sample of each of those recordings at the time, on its own clock.
    """

    divisions: Mapping[str, Division] = field(default_factory=dict)
    wearers: Sequence[str] = ()
    first_us: Mapping[str, int] = field(default_factory=dict)

    def division_of(self, entry: Entry | None) -> Division:
        """A recording's division in today's times, since a card may have added earlier samples."""
        if entry is None or entry.key not in self.divisions:
            return Division()
        trained, held = self.divisions[entry.key]
        by_s = (self.first_us.get(entry.key, entry.first_us) - entry.first_us) / SECOND_US
        return Division(shift(trained, by_s), shift(held, by_s))


@dataclass(frozen=True)
class EarlierModel:
    """A model to compare the new one with.

    trained_on: None if there is no record of that.
    final_id: the id of the model in use, for which `model` may be the validation model.
    """

    model: Model
    trained_on: TrainedOn | None = None
    final_id: int | None = None


def is_shipped(model: Model) -> bool:
    return model.id == Model.load(SHIPPED).id


def has_seen(model: Model, wearer: str) -> bool:
    """Whether the model was trained on the data set that this wearer belongs to."""
    dataset, seen = dataset_of(wearer), model.notes.get("datasets", ())
    return dataset in seen or _SAME_WEARERS.get(dataset) in seen


def score_earlier(
    earlier: EarlierModel, result: HeldOutResult, renamed: Mapping[str, str]
) -> EarlierScore:
    """Scores the earlier model on those of the result's windows that it was not trained on.

    A class that it lacks is left out, since to beat it there would be no gain.

    renamed: today's name for each of its classes that has been renamed or merged.
    """
    unseen, reason = _unseen_rows(earlier, result)
    if not unseen:
        return EarlierScore([], [], reason)
    before = score_held_out(result.tests, earlier.model)
    predicted = np.array([renamed.get(name, name) for name in before.predicted.tolist()], np.str_)
    right = dict(zip(before.places, (predicted == before.truth).tolist(), strict=True))
    places = result.windows.places
    known = {renamed.get(name, name) for name in earlier.model.classes}
    if known.issuperset(PAIRS[STAIRS]):
        known.add(STAIRS)
    new = [name for name in result.windows.activities if name not in known]
    rows = [row for row in unseen if places[row] in right and result.windows.truth[row] in known]
    if not rows:
        return EarlierScore([], [], f"It has no class for these labels, {_NOT_COMPARED}")
    notes = [f" Its {old!r} counts as {name!r}." for old, name in renamed.items()]
    if new:
        notes.append(f" It has no class for {', '.join(new)}, so those windows are left out.")
    return EarlierScore(rows, [right[places[row]] for row in rows], reason + "".join(notes))


def renamed_classes(earlier: EarlierModel, data: TrainingData, model: Model) -> dict[str, str]:
    """Today's name for each class of the earlier model that has since been renamed or merged.

    No label has such a class any more, and most of its time is now under one other name. If both
    models know both names, a wrong label was corrected instead, and any gain from that is real.
    """
    if earlier.trained_on is None:
        return {}
    in_use = {span.activity for recording in data.own for span in recording.labels}
    gone = set(earlier.model.answers) - in_use
    seconds: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for entry, recording in zip(data.entries, data.own, strict=True):
        for old in earlier.trained_on.division_of(entry).labels:
            if old.activity in gone:
                for new in clip(recording.labels, old.start_s, old.end_s):
                    seconds[old.activity][new.activity] += new.end_s - new.start_s
    renamed = {}
    for name, successors in seconds.items():
        successor = max(successors, key=successors.__getitem__)
        corrected = name in model.answers and successor in earlier.model.answers
        if not corrected:
            renamed[name] = successor
    return renamed


def _unseen_rows(earlier: EarlierModel, result: HeldOutResult) -> tuple[list[int], str]:
    """The rows of the windows that are known to be new to the earlier model, and the reason."""
    rows = range(len(result.windows))
    if earlier.trained_on:
        divisions = [earlier.trained_on.division_of(test.entry) for test in result.tests]
        is_new = [_is_new(earlier.model, earlier.trained_on, test) for test in result.tests]
        unseen = []
        for row, (stream, _) in enumerate(result.windows.places):
            window = [Span(*result.times_of(row), "")]
            if is_new[stream] and subtract(window, divisions[stream].trained) == window:
                unseen.append(row)
        if not unseen:
            return [], f"It may have been trained on all these windows, {_NOT_COMPARED}"
        if len(unseen) == len(rows):
            which = "the same windows, which"
        else:
            which = f"the {len(unseen):,} of these {len(rows):,} windows that"
        return unseen, (
            f"Its validation model was scored. Both are scored on {which} neither was trained on."
        )
    if not is_shipped(earlier.model):
        return [], f"It may have been trained on these windows, {_NOT_COMPARED}"
    if any(has_seen(earlier.model, test.recording.wearer) for test in result.tests):
        return [], f"The shipped model was trained on these wearers, {_NOT_COMPARED}"
    return list(rows), "That is the shipped model, which was trained on public data sets alone."


def _is_new(model: Model, trained_on: TrainedOn, test: HeldOutRecording) -> bool:
    """Whether a recording is new to a model, apart from any labels that `trained_on` lists."""
    if is_public(test.recording):
        # A model with a base was built on the shipped one, which has seen the public data sets.
        return "base" not in model.notes and test.recording.wearer not in trained_on.wearers
    # A file that is not in the store may be a copy of a recording that is.
    return test.entry is not None
