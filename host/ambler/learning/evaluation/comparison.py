"""Scores a new model and the previous one on the same held-out windows."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ambler.core.window import WINDOW_SAMPLES
from ambler.learning import metrics
from ambler.learning.evaluation.holdout import HeldOut
from ambler.learning.evaluation.scoring import score
from ambler.model import Model
from ambler.signals.sampling import RATE_HZ

EXAMPLES_A_CELL = 5
_MOST_SAMPLES_SHOWN = 400


class ScoredWindow(NamedTuple):
    held_out: HeldOut
    truth: str
    predicted: str
    confidence: float
    start_s: float
    end_s: float


class Confusion(NamedTuple):
    """`share` is of the true activity's windows."""

    truth: str
    predicted: str
    windows: int
    share: float


@dataclass(frozen=True)
class HeldOutResult:
    title: str
    method: str
    tests: Sequence[HeldOut]
    windows: Sequence[ScoredWindow]

    @property
    def accuracy(self) -> float:
        return metrics.accuracy(*_names(self.windows))

    def classes(self) -> dict[str, metrics.ClassScore]:
        return metrics.class_scores(*_names(self.windows), sorted({w.truth for w in self.windows}))

    def confusions(self) -> list[Confusion]:
        """The worst first."""
        totals = Counter(each.truth for each in self.windows)
        cells = Counter((w.truth, w.predicted) for w in self.windows if w.predicted != w.truth)
        found = (Confusion(*cell, count, count / totals[cell[0]]) for cell, count in cells.items())
        return sorted(found, key=lambda each: -each.share)

    def of_model(self, model: Model) -> "HeldOutResult":
        """Another model's, on the same windows."""
        return replace(self, windows=score_windows(self.tests, model))


@dataclass(frozen=True)
class Mistake:
    """A misclassified window. `columns` are its times and its x, y and z in g."""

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
    """The previous model's scores. It has none unless `fair`: the data was new to it as well."""

    accuracy: float | None
    recall: list[float]
    fair: bool
    caveat: str


@dataclass(frozen=True)
class Comparison:
    """confusion: a row for each of `activities`, a column for each of `answers`."""

    title: str
    method: str
    activities: list[str]
    answers: list[str]
    confusion: list[list[int]]
    accuracy: float
    recall: list[float]
    mistakes: list[Mistake]
    previous: Baseline


def score_windows(tests: Sequence[HeldOut], model: Model) -> list[ScoredWindow]:
    """The device's prediction for each window that lies wholly inside a held-out label."""
    windows = []
    for test in tests:
        scored = score(model, test.recording.wearer, test.stream)
        end_s = test.time[scored.last_sample] + 1 / RATE_HZ
        # Rounded, so that a window which begins where a label ends does not seem to overlap it.
        edges_s = np.round([end_s - WINDOW_SAMPLES / RATE_HZ, end_s], 9)
        columns = (scored.truth, scored.predicted, scored.confidence, *edges_s)
        windows += [
            ScoredWindow(test, *row) for row in zip(*(c.tolist() for c in columns), strict=True)
        ]
    return windows


def compare(result: HeldOutResult, before: HeldOutResult, fair: bool, caveat: str) -> Comparison:
    now = result.windows
    activities = sorted({each.truth for each in now})
    accuracy, recall = _scores(before.windows, activities) if fair else (None, [])
    answers = activities + sorted({each.predicted for each in now} - set(activities))
    confusion = metrics.confusion(*_names(now), activities, answers)
    return Comparison(
        result.title,
        result.method,
        activities,
        answers,
        [list(row.values()) for row in confusion.values()],
        *_scores(now, activities),
        _examples(now),
        Baseline(accuracy, recall, fair, caveat),
    )


def _names(windows: Sequence[ScoredWindow]) -> tuple[metrics.Names, metrics.Names]:
    return np.array([w.truth for w in windows]), np.array([w.predicted for w in windows])


def _scores(windows: Sequence[ScoredWindow], classes: Sequence[str]) -> tuple[float, list[float]]:
    names = _names(windows)
    scores = metrics.class_scores(*names, classes)
    return metrics.accuracy(*names), [each.recall for each in scores.values()]


def _examples(windows: Sequence[ScoredWindow]) -> list[Mistake]:
    """Spread evenly through each cell's windows, since neighbours look alike."""
    cells: dict[tuple[str, str], list[ScoredWindow]] = defaultdict(list)
    for each in windows:
        if each.predicted != each.truth:
            cells[each.truth, each.predicted].append(each)
    return [
        _mistake(cell[row])
        for cell in cells.values()
        for row in np.linspace(0, len(cell) - 1, min(len(cell), EXAMPLES_A_CELL)).astype(int)
    ]


def _mistake(window: ScoredWindow) -> Mistake:
    test, truth, predicted, confidence, start_s, end_s = window
    recording = test.recording
    first, end = np.searchsorted(recording.time, [start_s - 0.5 / RATE_HZ, end_s])
    rows = slice(first, end + 1, 1 + (end - first) // _MOST_SAMPLES_SHOWN)
    columns = np.vstack([recording.time[rows], recording.accel[rows].T]).round(3).tolist()
    return Mistake(
        truth, predicted, confidence, recording.name, test.stored, start_s, end_s, columns
    )
