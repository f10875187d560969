"""Divides a training run's data into what the validation model learns from and its exams."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ambler.learning.evaluation.comparison import HeldOutResult
from ambler.learning.evaluation.dividing import GAP_S, Division
from ambler.learning.evaluation.earlier import TrainedOn, has_seen, is_shipped
from ambler.learning.evaluation.holdout import (
    HeldOutRecording,
    divide_own,
    divide_wearers,
    score_held_out,
)
from ambler.learning.training.data import TrainingData
from ambler.model import Model
from ambler.signals.recording import Recording

OWN_TITLE = "On your labels, held out"
_SCORED = (
    "A validation model trained on the rest made these predictions, and the model in use was then "
    "trained the same way on everything."
)
_SAME_WEARER = "The wearer is the same as in training, so expect less on others."
_BASE_HAS_SEEN = (
    "The base was trained on the data set that they are from, so this score flatters. "
    "It does not tell how the model does on other people."
)
_BASE_MAY_HAVE_SEEN = "If the base was trained on these recordings or wearers, this score flatters."


class Exam(NamedTuple):
    """Recordings that are scored together. `method` tells the user how they were held out."""

    title: str
    method: str
    tests: Sequence[HeldOutRecording]


@dataclass(frozen=True)
class Validation:
    """A run's data, divided.

    public, own: what the validation model is trained on.
    held_wearers: the recordings of the user's own wearers who were held out whole, if any were.
    trained_on: a record of the division. It is None if the run used files or a base that a later
        run could not recognise.
    """

    public: Sequence[Recording]
    own: Sequence[Recording]
    exams: Sequence[Exam]
    held_wearers: Sequence[Recording]
    trained_on: TrainedOn | None

    def results(self, model: Model) -> list[HeldOutResult]:
        """The model's scores in each exam that holds a window that can be scored."""
        scored = [HeldOutResult(*exam, score_held_out(exam.tests, model)) for exam in self.exams]
        return [result for result in scored if len(result.windows)]


def hold_out(data: TrainingData, base: Model | None, earlier: TrainedOn) -> Validation:
    """Holds out part of the user's recordings, and some wearers of the public data sets.

    earlier: how the previous run divided its data.
    """
    divisions = [earlier.division_of(entry) for entry in data.entries]
    own, own_tests, by_wearer = divide_own(data.own, data.entries, divisions)
    # A user may have imported recordings of a data set that the run also loads.
    public, public_tests = divide_wearers(data.public, never={each.wearer for each in data.own})
    tested = {test.recording.wearer for test in own_tests}
    public = [each for each in public if each.wearer not in tested]

    seen = [test for test in public_tests if base and has_seen(base, test.recording.wearer)]
    unseen = [test for test in public_tests if test not in seen]
    exams = [
        Exam(OWN_TITLE, _own_method(own_tests, own, by_wearer, base), own_tests),
        Exam("On unseen wearers", f"{_left_out(unseen)} {_SCORED}", unseen),
        Exam("On wearers that the base was trained on", _seen_method(seen), seen),
    ]
    trained_on = None
    if all(data.entries) and (base is None or is_shipped(base)):
        trained_on = _record_of(data, own, own_tests, public)
    held_wearers = [test.recording for test in own_tests if by_wearer]
    return Validation(public, own, [each for each in exams if each.tests], held_wearers, trained_on)


def _left_out(tests: Sequence[HeldOutRecording]) -> str:
    wearers = len({test.recording.wearer for test in tests})
    return f"Every fifth wearer, {wearers} in all, was left out."


def _seen_method(tests: Sequence[HeldOutRecording]) -> str:
    return f"{_left_out(tests)} {_BASE_HAS_SEEN} {_SCORED}"


def _own_method(
    tests: Sequence[HeldOutRecording],
    trained: Sequence[Recording],
    by_wearer: bool,
    base: Model | None,
) -> str:
    if by_wearer:
        sentences = [_left_out(tests), _SCORED]
        if any(each.labels and not each.wearer for each in trained):
            sentences.append("Recordings that name no wearer were trained on, and may be theirs.")
    else:
        sentences = [*_how_labels_were_held(tests), _SCORED, _SAME_WEARER]
    if base and any(has_seen(base, test.recording.wearer) for test in tests):
        sentences.append(_BASE_HAS_SEEN)
    elif base and not is_shipped(base):
        sentences.append(_BASE_MAY_HAVE_SEEN)
    return " ".join(sentences)


def _how_labels_were_held(tests: Sequence[HeldOutRecording]) -> list[str]:
    held = [(span.activity, test) for test in tests for span in test.recording.labels]
    cut = {name for name, test in held if name in test.also_trained}
    sentences = []
    if whole := {name for name, _ in held} - cut:
        sentences.append(f"Whole recordings of {', '.join(sorted(whole))} were left out.")
    if cut:
        sentences.append(
            f"About a third of {', '.join(sorted(cut))} was cut out, with a gap of up to "
            f"{GAP_S:g} s beside it. A second recording would be a harder test."
        )
    return sentences


def _record_of(
    data: TrainingData,
    trained_own: Sequence[Recording],
    own_tests: Sequence[HeldOutRecording],
    trained_public: Sequence[Recording],
) -> TrainedOn:
    held = {test.entry.key: test.recording.labels for test in own_tests if test.entry}
    divisions, first_us = {}, {}
    for entry, trained in zip(data.entries, trained_own, strict=True):
        if entry:
            divisions[entry.key] = Division(trained.labels, held.get(entry.key, ()))
            first_us[entry.key] = entry.first_us
    return TrainedOn(divisions, sorted({each.wearer for each in trained_public}), first_us)
