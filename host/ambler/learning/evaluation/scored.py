"""The table of scored windows, from which every figure about a device's model is derived."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ambler.learning import metrics
from ambler.signals.activities import PAIRS, STAIRS


class Situation(Enum):
    """A kind of time in a whole recording, for which a rate is reported. They may overlap."""

    VEHICLE = auto()
    DESK = auto()
    BUSY_HANDS = auto()
    BED = auto()
    DAYTIME = auto()
    WALKING = auto()
    TRAVEL = auto()
    RIDE = auto()
    COLD_RIDE = auto()
    NOT_BIKING = auto()


class SituationCounts(NamedTuple):
    """The length of some time, the steps and fall alarms in it, and the windows given each name."""

    seconds: float
    steps: int
    alarms: int
    predictions: Counter[str]


@dataclass(frozen=True)
class ScoredStream:
    """What is known of a scored stream as a whole.

    delays_s: for each change of activity, the time until the first right prediction. It is
        infinite if none came.
    busy_hands: the predictions for the windows labelled `busy hands`, which are not scored.
    whole: true for one recording that was scored as it was made, from a cold start.
    tallies: what was found in each situation, if the evaluation gives the rates of daily life.
    falls_caught: for each fall that is labelled in a whole recording, whether it raised an alarm.
    """

    wearer: str
    position: str = ""
    delays_s: tuple[float, ...] = ()
    busy_hands: tuple[str, ...] = ()
    whole: bool = False
    tallies: Mapping[Situation, SituationCounts] = field(default_factory=dict)
    falls_caught: tuple[bool, ...] = ()


class Confusion(NamedTuple):
    """One activity taken for another. `share` is the part of the true activity's windows."""

    truth: str
    predicted: str
    windows: int
    share: float


@dataclass(frozen=True, eq=False)
class ScoredWindows:
    """A model's predictions beside the labels, with a row for each scored window.

    truth: the window's label.
    predicted: what the device would report.
    unsmoothed: the most probable class before smoothing.
    confidence: the confidence in `predicted`, from 0 to 1.
    last_sample: the index, within its stream, of the window's last sample.
    stream: the index into `streams` of the stream that the window is from.
    streams: every stream that was scored, including any that gave no window.
    """

    truth: metrics.Names
    predicted: metrics.Names
    unsmoothed: metrics.Names
    confidence: NDArray[np.float64]
    last_sample: NDArray[np.int64]
    stream: NDArray[np.intp]
    streams: tuple[ScoredStream, ...]

    def __len__(self) -> int:
        return len(self.truth)

    @classmethod
    def join(cls, tables: Sequence["ScoredWindows"]) -> "ScoredWindows":
        """The rows and the streams of one or more tables, in order."""
        streams: list[ScoredStream] = []
        numbers = []
        for table in tables:
            numbers.append(table.stream + len(streams))
            streams += table.streams
        return cls(
            truth=np.concatenate([table.truth for table in tables]),
            predicted=np.concatenate([table.predicted for table in tables]),
            unsmoothed=np.concatenate([table.unsmoothed for table in tables]),
            confidence=np.concatenate([table.confidence for table in tables]),
            last_sample=np.concatenate([table.last_sample for table in tables]),
            stream=np.concatenate(numbers),
            streams=tuple(streams),
        )

    def of_streams(self, numbers: Sequence[int]) -> "ScoredWindows":
        """The part of the table that is from some streams. `numbers` must be in rising order."""
        rows = np.isin(self.stream, numbers)
        return ScoredWindows(
            truth=self.truth[rows],
            predicted=self.predicted[rows],
            unsmoothed=self.unsmoothed[rows],
            confidence=self.confidence[rows],
            last_sample=self.last_sample[rows],
            stream=np.searchsorted(numbers, self.stream[rows]),
            streams=tuple(self.streams[number] for number in numbers),
        )

    @property
    def wearer(self) -> metrics.Names:
        """The wearer of each window."""
        return np.array([each.wearer for each in self.streams])[self.stream]

    @property
    def places(self) -> list[tuple[int, int]]:
        """Each window's stream and last sample, which identify it in another model's table."""
        return list(zip(self.stream.tolist(), self.last_sample.tolist(), strict=True))

    @property
    def activities(self) -> list[str]:
        """The labels that occur, in alphabetical order."""
        return sorted(set(self.truth.tolist()))

    @property
    def accuracy(self) -> float:
        return metrics.accuracy(self.truth, self.predicted)

    def class_scores(self, classes: Sequence[str] | None = None) -> dict[str, metrics.ClassScore]:
        """Precision, recall and F1 for each of `classes`, or else for each label that occurs.

        In a stream whose stairs are labelled only as `stairs`, a false `upstairs` or `downstairs`
        is a false `stairs`. Otherwise nothing could lower the precision of that class.
        """
        with_directions = self.stream[np.isin(self.truth, PAIRS[STAIRS])]
        undirected = np.setdiff1d(self.stream[self.truth == STAIRS], with_directions)
        merged = np.isin(self.stream, undirected) & np.isin(self.predicted, PAIRS[STAIRS])
        predicted = np.where(merged, STAIRS, self.predicted)
        return metrics.class_scores(self.truth, predicted, classes or self.activities)

    def confusion_matrix(
        self, rows: Sequence[str], columns: Sequence[str]
    ) -> dict[str, dict[str, int]]:
        """For each label in `rows`, how often each of `columns` was predicted."""
        return metrics.confusion(self.truth, self.predicted, rows, columns)

    def confusions(self) -> list[Confusion]:
        """Each kind of mistake that was made, with the largest share first."""
        totals = Counter(self.truth.tolist())
        wrong = self.predicted != self.truth
        pairs = zip(self.truth[wrong].tolist(), self.predicted[wrong].tolist(), strict=True)
        found = [
            Confusion(truth, predicted, windows, windows / totals[truth])
            for (truth, predicted), windows in Counter(pairs).items()
        ]
        return sorted(found, key=lambda each: -each.share)
