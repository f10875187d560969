"""Scores two models on the same held-out windows."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ambler.analysis.prediction import Prediction, predict
from ambler.dashboard.retraining.holdout import Paper
from ambler.model import Model
from ambler.signals.sampling import RATE_HZ

EXAMPLES_A_CELL = 5
_MOST_SAMPLES_SHOWN = 400
_SLACK_S = 0.5 / RATE_HZ


class Marked(NamedTuple):
    paper: Paper
    truth: str
    window: Prediction


@dataclass(frozen=True)
class Mistake:
    """A misjudged window. `columns` are its times and its x, y and z in g."""

    truth: str
    answer: str
    confidence: float
    source: str
    recording: int | None
    start_s: float
    end_s: float
    columns: list[list[float]]


@dataclass(frozen=True)
class Rival:
    """The previous model's scores. They are `fair` if the data was new to it as well."""

    accuracy: float
    recall: list[float]
    fair: bool
    caveat: str


@dataclass(frozen=True)
class Exam:
    """confusion: a row for each of `activities`, a column for each of `answers`.

    A parent class or `unknown` counts as wrong.
    """

    title: str
    method: str
    activities: list[str]
    answers: list[str]
    confusion: list[list[int]]
    accuracy: float
    recall: list[float]
    mistakes: list[Mistake]
    previous: Rival


def mark(papers: Sequence[Paper], model: Model) -> list[Marked]:
    """The device's answer for each window that lies wholly inside a held-out label."""
    marked = []
    for paper in papers:
        spans = paper.recording.labels
        for window in predict(paper.recording, model):
            begun = bisect_right(spans, window.start_s + _SLACK_S, key=lambda span: span.start_s)
            if begun and window.end_s <= spans[begun - 1].end_s + _SLACK_S:
                marked.append(Marked(paper, spans[begun - 1].activity, window))
    return marked


def compare(
    now: Sequence[Marked],
    before: Sequence[Marked],
    *,
    title: str,
    method: str,
    fair: bool,
    caveat: str,
) -> Exam:
    cells = Counter((each.truth, each.window.activity) for each in now)
    activities = sorted({truth for truth, _ in cells})
    answers = activities + sorted({answer for _, answer in cells} - set(activities))
    return Exam(
        title,
        method,
        activities,
        answers,
        [[cells[truth, answer] for answer in answers] for truth in activities],
        *_scores(now, activities),
        _examples(now),
        Rival(*_scores(before, activities), fair, caveat),
    )


def _scores(marked: Sequence[Marked], activities: Sequence[str]) -> tuple[float, list[float]]:
    truth = np.array([each.truth for each in marked])
    right = np.array([each.window.activity == each.truth for each in marked])
    return float(right.mean()), [float(right[truth == name].mean()) for name in activities]


def _examples(marked: Sequence[Marked]) -> list[Mistake]:
    """Spread evenly through each cell's windows, since neighbours look alike."""
    cells: dict[tuple[str, str], list[Marked]] = defaultdict(list)
    for each in marked:
        if each.window.activity != each.truth:
            cells[each.truth, each.window.activity].append(each)
    return [
        _mistake(*cell[row])
        for cell in cells.values()
        for row in np.linspace(0, len(cell) - 1, min(len(cell), EXAMPLES_A_CELL)).astype(int)
    ]


def _mistake(paper: Paper, truth: str, window: Prediction) -> Mistake:
    recording = paper.recording
    first, end = np.searchsorted(recording.time, [window.start_s - _SLACK_S, window.end_s])
    rows = slice(first, end + 1, 1 + (end - first) // _MOST_SAMPLES_SHOWN)
    columns = np.vstack([recording.time[rows], recording.accel[rows].T]).round(3)
    return Mistake(
        truth,
        window.activity,
        window.confidence,
        recording.name,
        paper.stored,
        window.start_s,
        window.end_s,
        columns.tolist(),
    )
