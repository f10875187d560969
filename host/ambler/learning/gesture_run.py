"""The part of a training run that learns gestures and scores them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ambler.errors import InputError
from ambler.learning.evaluation.held_out_gestures import (
    HeldOutGestures,
    cross_validate,
    unscored_gestures,
)
from ambler.learning.gestures import LeftOut, add_gestures, for_activities, has_gestures
from ambler.learning.gestures.finding import find_examples
from ambler.learning.training.data import TrainingData
from ambler.model import Model
from ambler.progress import Progress, part
from ambler.signals.recording import Recording


@dataclass(frozen=True)
class GestureRun:
    """What became of a run's labels of gestures.

    model: the run's model, with the gestures that were learned.
    examples: for each of those, how many labels taught it.
    held_out: the score, or None if no repeat could be held out.
    unscored: for the label of each gesture that was not tested, the reason and what to record.
    """

    model: Model
    examples: Mapping[str, int]
    left_out: Sequence[LeftOut]
    held_out: HeldOutGestures | None
    unscored: Mapping[str, str]


def gesture_recordings(data: TrainingData) -> list[Recording]:
    """The recordings that gestures are learned from and scored on. Empty if none has a gesture.

    The user's other recordings show what must not trigger one. Public sets of activities are left
    out, because their hours of other sensors and positions would drown that.
    """
    recordings = [*(each for each in data.public if has_gestures([each])), *data.own]
    return recordings if has_gestures(recordings) else []


def activity_data(data: TrainingData) -> TrainingData:
    """The data that the activities are trained on, which has no label of a gesture."""
    own, entries = [], []
    for recording, entry in zip(data.own, data.entries, strict=True):
        for kept in for_activities([recording]):
            own.append(kept)
            entries.append(entry)
    return TrainingData(for_activities(data.public), own, entries)


def run_gestures(
    model: Model, recordings: Sequence[Recording], seed: int, progress: Progress, *, required: bool
) -> GestureRun:
    """Adds the recordings' gestures to a model, and scores them on held-out repeats.

    required: raise InputError if no gesture can be learned, since the run has nothing else to give.
    """
    progress(0, "Learning gestures")
    try:
        learned = add_gestures(model, recordings, seed=seed)
    except InputError:
        found = find_examples(recordings)
        if required or found.by_gesture:
            raise
        unscored = unscored_gestures(recordings, {}, found.left_out, None)
        return GestureRun(model, {}, found.left_out, None, unscored)
    held_out = cross_validate(model, recordings, seed, part(progress, 0.25, 1))
    unscored = unscored_gestures(recordings, learned.examples, learned.left_out, held_out)
    return GestureRun(learned.model, learned.examples, learned.left_out, held_out, unscored)
