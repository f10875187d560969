"""A new model's scores on held-out data, beside those of an earlier model."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ambler.core.window import WINDOW_SAMPLES
from ambler.learning.evaluation.holdout import HeldOutRecording
from ambler.learning.evaluation.scored import ScoredWindows
from ambler.signals.sampling import RATE_HZ

EXAMPLES_A_CELL = 5
_MOST_SAMPLES_SHOWN = 400


@dataclass(frozen=True)
class EarlierScore:
    """How an earlier model did on the same held-out data.

    rows: the rows of the new model's windows on which the two can fairly be compared, if any.
    right: whether the earlier model was right, for each of those rows.
    reason: why the comparison is or is not fair, as a sentence for the user.
    """

    rows: Sequence[int]
    right: Sequence[bool]
    reason: str


@dataclass(frozen=True)
class HeldOutResult:
    """A validation model's predictions for one set of held-out recordings.

    method: how the data was held out, in sentences for the user.
    windows: has one stream for each of `tests`, in the same order.
    before: the score of the base, if there is one.
    previous: the score of the model that the new one replaces, if any.
    """

    title: str
    method: str
    tests: Sequence[HeldOutRecording]
    windows: ScoredWindows
    before: EarlierScore | None = None
    previous: EarlierScore | None = None

    @property
    def accuracy_before(self) -> float | None:
        """The base's accuracy on the classes that it has, or None if there is no fair one."""
        return _share(self.before.right) if self.before else None

    @property
    def accuracy_after(self) -> float | None:
        """The validation model's accuracy on the same windows as `accuracy_before`."""
        rows = list(self.before.rows) if self.before else []
        return _share((self.windows.predicted[rows] == self.windows.truth[rows]).tolist())

    def test_of(self, row: int) -> HeldOutRecording:
        """The recording that a row of `windows` is from."""
        return self.tests[self.windows.stream[row]]

    def times_of(self, row: int) -> tuple[float, float]:
        """The start and end of a row of `windows`, in seconds on its recording's clock."""
        end_s = self.test_of(row).time[self.windows.last_sample[row]] + 1 / RATE_HZ
        start_s = end_s - WINDOW_SAMPLES / RATE_HZ
        # Without rounding, a window that begins where a label ends could seem to overlap it.
        return float(np.round(start_s, 9)), float(np.round(end_s, 9))


# The fields of the next three classes are the keys of a stored format, `models/ID/report.json`.


@dataclass(frozen=True)
class Mistake:
    """A misclassified window, with its signal.

    answer: what the model predicted.
    source: the name of its recording.
    recording: that recording's id in the store, if it has one.
    columns: the times of its samples, then their x, y and z in g.
    """

    truth: str
    answer: str
    confidence: float
    source: str
    recording: int | None
    start_s: float
    end_s: float
    columns: list[list[float]]


@dataclass(frozen=True)
class Baseline:
    """The earlier model's figures. It has none unless `fair`, and `caveat` gives the reason.

    recall: None for an activity that has no window on which to compare the two.
    accuracy_now, recall_now: the new model's figures on the same windows.
    """

    accuracy: float | None
    recall: list[float | None]
    fair: bool
    caveat: str
    accuracy_now: float | None
    recall_now: list[float | None]


@dataclass(frozen=True)
class Comparison:
    """A held-out result as plain data, which the dashboard stores and shows.

    activities: the labels that were scored. `recall` has an entry for each.
    answers: those labels, then anything else that was predicted.
    confusion: a row for each of `activities` and a column for each of `answers`.
    mistakes: a few examples for each wrong cell of `confusion`.
    """

    title: str
    method: str
    activities: list[str]
    answers: list[str]
    confusion: list[list[int]]
    accuracy: float
    recall: list[float]
    mistakes: list[Mistake]
    previous: Baseline


def compare(result: HeldOutResult) -> Comparison:
    """Derives the dashboard's figures from the result of a run that had an earlier model."""
    assert result.previous
    windows = result.windows
    activities = windows.activities
    answers = activities + sorted(set(windows.predicted.tolist()) - set(activities))
    confusion = windows.confusion_matrix(activities, answers)
    return Comparison(
        title=result.title,
        method=result.method,
        activities=activities,
        answers=answers,
        confusion=[list(row.values()) for row in confusion.values()],
        accuracy=windows.accuracy,
        recall=[score.recall for score in windows.class_scores(activities).values()],
        mistakes=_example_mistakes(result),
        previous=_baseline(result.previous, windows),
    )


def _baseline(earlier: EarlierScore, windows: ScoredWindows) -> Baseline:
    rows = list(earlier.rows)
    truth = windows.truth[rows]
    right_before, right_now = np.array(earlier.right), windows.predicted[rows] == truth

    def recall(right: NDArray[np.bool_]) -> list[float | None]:
        return [_share(right[truth == name].tolist()) for name in windows.activities if rows]

    return Baseline(
        accuracy=_share(earlier.right),
        recall=recall(right_before),
        fair=bool(rows),
        caveat=earlier.reason,
        accuracy_now=_share(right_now.tolist()),
        recall_now=recall(right_now),
    )


def _share(right: Sequence[bool]) -> float | None:
    return sum(right) / len(right) if right else None


def _example_mistakes(result: HeldOutResult) -> list[Mistake]:
    """A few windows of each kind of mistake, evenly spaced because neighbours look alike."""
    windows = result.windows
    cells: dict[tuple[str, str], list[int]] = defaultdict(list)
    for row in np.flatnonzero(windows.predicted != windows.truth).tolist():
        cells[windows.truth[row], windows.predicted[row]].append(row)
    return [
        _mistake(result, rows[index])
        for rows in cells.values()
        for index in np.linspace(0, len(rows) - 1, min(len(rows), EXAMPLES_A_CELL)).astype(int)
    ]


def _mistake(result: HeldOutResult, row: int) -> Mistake:
    test, windows = result.test_of(row), result.windows
    recording = test.recording
    start_s, end_s = result.times_of(row)
    first, end = np.searchsorted(recording.time, [start_s - 0.5 / RATE_HZ, end_s])
    shown = slice(first, end + 1, 1 + (end - first) // _MOST_SAMPLES_SHOWN)
    return Mistake(
        truth=str(windows.truth[row]),
        answer=str(windows.predicted[row]),
        confidence=float(windows.confidence[row]),
        source=recording.name,
        recording=test.entry.id if test.entry else None,
        start_s=start_s,
        end_s=end_s,
        columns=np.vstack([recording.time[shown], recording.accel[shown].T]).round(3).tolist(),
    )
