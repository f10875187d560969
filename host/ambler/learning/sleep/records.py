"""Labelled recordings as the rules for wear and sleep see them, a row for each second."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ambler.learning.evaluation.wearers import holdout_wearers
from ambler.model import Model
from ambler.readers import datasets
from ambler.signals.recording import Recording, Span
from ambler.timeline.epochs import Epochs
from ambler.timeline.look_ahead import decoded_timeline
from ambler.timeline.look_ahead.evidence import gather_evidence
from ambler.timeline.recording import Timeline
from ambler.timeline.tracking import track_recording

NIGHT_SET = "ichi14"
# The set also labels movement, which may be either of these. It is neither fitted nor scored.
ASLEEP, AWAKE = "other:sleep", "other:awake_in_psg"


@dataclass(frozen=True, eq=False)
class Record:
    """One recording's decoded timeline, with its epochs and its labels.

    is_test: true for every fourth wearer of a set, whom nothing is fitted to.
    """

    wearer: str
    position: str
    timeline: Timeline
    epochs: Epochs
    labels: tuple[Span, ...]
    is_test: bool

    @classmethod
    def of(cls, recording: Recording, model: Model, *, is_test: bool = False) -> Self:
        evidence = gather_evidence(track_recording([recording], model), model)
        timeline, epochs = decoded_timeline(evidence, model), evidence.epochs
        return cls(
            recording.wearer, recording.position, timeline, epochs, recording.labels, is_test
        )

    def labelled(self, *activities: str) -> NDArray[np.bool_]:
        """The rows that have one of these labels."""
        edges_s = [(s.start_s, s.end_s) for s in self.labels if s.activity in activities]
        return self.within(np.reshape(edges_s, (-1, 2)))

    def within(self, edges_s: NDArray[np.floating]) -> NDArray[np.bool_]:
        """The rows whose window has its middle in one of these spans."""
        inside = np.zeros(len(self.epochs), bool)
        for first, end in np.searchsorted(self.timeline.predictions.end_s - 1, edges_s).tolist():
            inside[first:end] = True
        return inside


def load_records(dataset: str, model: Model) -> list[Record]:
    """A data set's labelled recordings, at every position."""
    position = "all" if datasets.DATASETS[dataset].default_positions else ""
    recordings = datasets.load(dataset, position)
    tested = holdout_wearers(recordings)
    labelled = [each for each in recordings if each.labels]
    return [Record.of(each, model, is_test=each.wearer in tested) for each in labelled]
