"""Scores a training run's gestures on repeats and on time that the scoring model never saw."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import gammaincinv

from ambler.errors import InputError
from ambler.learning.evaluation.gesture_folds import FOLDS, Folds, deal
from ambler.learning.gestures import GestureScore, LeftOut, add_gestures, score_gestures
from ambler.model import Model
from ambler.progress import Progress
from ambler.signals.names import GESTURE_PREFIX, gesture_name
from ambler.signals.recording import Recording

ADVISED_REPEATS = 10
LEAST_S_FOR_A_RATE = 120
SPLIT_ADVICE = "If a label covers several repeats, split it with `host label RECORDING --split`."
_SECONDS_AN_HOUR = 3600


@dataclass(frozen=True)
class HeldOutGestures:
    """What the models of all the folds made of the data that each was not trained on.

    method: tells the user how the data was held out.
    repeats: the score on the labels of gestures. Its false triggers are in the pauses beside them.
    other_time: the score on all the time that is away from those labels.
    activity_s: how much of that time has the label of an activity.
    """

    method: str
    repeats: GestureScore
    other_time: GestureScore
    activity_s: float

    @property
    def false_triggers_an_hour(self) -> float | None:
        """None if there was too little time away from gestures to give a rate."""
        if self.other_time.other_s < LEAST_S_FOR_A_RATE:
            return None
        return self.other_time.false_triggers_an_hour

    @property
    def most_false_triggers_an_hour(self) -> float | None:
        """The rate's upper limit at 95 % confidence, if false triggers are a Poisson process."""
        if self.false_triggers_an_hour is None:
            return None
        most = float(gammaincinv(self.other_time.false_triggers.total() + 1, 0.95))
        return most * _SECONDS_AN_HOUR / self.other_time.other_s

    def as_json(self) -> dict[str, Any]:
        on_repeats = self.repeats.as_json()
        return {
            "method": self.method,
            "repeats": self.repeats.labels,
            "caught_share": on_repeats["caught_share"],
            "gestures": on_repeats["gestures"],
            "false_triggers": self.other_time.false_triggers.total(),
            "false_triggers_an_hour": self.false_triggers_an_hour,
            "most_false_triggers_an_hour": self.most_false_triggers_an_hour,
            "other_s": round(self.other_time.other_s, 1),
            "activity_s": round(self.activity_s, 1),
            "false_triggers_in_pauses": self.repeats.false_triggers.total(),
            "pauses_s": round(self.repeats.other_s, 1),
        }


def cross_validate(
    model: Model, recordings: Sequence[Recording], seed: int, progress: Progress
) -> HeldOutGestures | None:
    """Learns the gestures again without each fold, and scores that fold. None if none was scored.

    model: the model that the gestures are added to.
    """
    folds = deal(recordings)
    repeats, other_time, activity_s = GestureScore(), GestureScore(), 0.0
    for fold in range(FOLDS):
        progress(fold / FOLDS, "Scoring gestures on held-out repeats")
        trained = _with_samples([each.trained(fold) for each in folds.recordings])
        try:
            learned = add_gestures(model, trained, seed=seed)
        except InputError:  # This fold holds every label that can be learned from.
            continue
        held = [each.held_repeats(fold, learned.examples) for each in folds.recordings]
        score_gestures(learned.model, _with_samples(held), into=repeats)
        held = _with_samples([each.held_other_time(fold) for each in folds.recordings])
        score_gestures(learned.model, held, into=other_time)
        activity_s += sum(map(_labelled_s, held))
    if not repeats.labels:
        return None
    return HeldOutGestures(_method(folds), repeats, other_time, min(activity_s, other_time.other_s))


def unscored_gestures(
    recordings: Sequence[Recording],
    examples: Mapping[str, int],
    left_out: Sequence[LeftOut],
    held_out: HeldOutGestures | None,
) -> dict[str, str]:
    """For the label of each gesture that no fold truly tested, why not and what to record.

    examples: for each gesture that the final model learned, how many labels taught it.
    """
    labelled = Counter(gesture_name(label.activity) for each in recordings for label in each.labels)
    record = f"Record {ADVISED_REPEATS} repeats of it, each under a label of its own."
    reasons = {}
    for name in sorted(set(labelled) - {""}):
        if held_out and name in held_out.repeats.gestures:
            continue
        if name not in examples:
            causes = [each.reason for each in left_out if gesture_name(each.label.activity) == name]
            reason = f"It was not learned: its first label is left out because {causes[0]}."
        elif labelled[name] == 1:
            reason = "It has one label, and it takes two to both learn a gesture and test it."
        else:
            reason = (
                f"Only {examples[name]} of its {labelled[name]} labels can be learned from, so "
                "none could be spared for a test."
            )
        reasons[GESTURE_PREFIX + name] = f"{reason} {record} {SPLIT_ADVICE}"
    return reasons


def _with_samples(recordings: Sequence[Recording]) -> list[Recording]:
    return [each for each in recordings if len(each) > 1]


def _labelled_s(recording: Recording) -> float:
    """The time for which a recording has both samples and a label."""
    if not (recording.labels and recording.rate_hz):
        return 0.0
    edges_s = [(label.start_s, label.end_s) for label in recording.labels]
    return int(np.diff(np.searchsorted(recording.time, edges_s)).sum()) / recording.rate_hz


def _method(folds: Folds) -> str:
    if folds.wearers:
        sentences = [f"The {folds.wearers} wearers were left out in turn, in {FOLDS} groups."]
        if any(each.repeats and not each.recording.wearer for each in folds.recordings):
            sentences.append("Recordings that name no wearer were trained on, and may be theirs.")
    elif folds.divided:
        names = ", ".join(map(gesture_name, folds.divided))
        sentences = [
            f"The repeats were left out in turn, about a third at a time. Those of {names} were "
            "learned and tested in the same recording, so expect less on another day, and less "
            "again on other people."
        ]
    else:
        sentences = [
            "Whole recordings of each gesture were left out in turn. Their wearers were not, so "
            "expect less on other people."
        ]
    sentences.append(
        "Each repeat was scored by a model trained without it, and the model in use was then "
        "trained the same way on everything."
    )
    return " ".join(sentences)
