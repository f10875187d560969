"""Scores for each data set and position. In these, a long data set cannot drown out a short one."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ambler.learning import metrics
from ambler.learning.cleaning import CLIP_SETS
from ambler.learning.evaluation.scored import ScoredStream, ScoredWindows
from ambler.learning.streams import dataset_of
from ambler.signals.activities import ON_FOOT, STAIRS, STATIONARY, lineage, load_tree

GROUPS = (STATIONARY, ON_FOOT, "fast", "biking")
_TREE = {**load_tree(), STAIRS: ON_FOOT}
# The labels of the clip sets are inferred, and oxford_steps has only one activity.
_UNCOUNTED_SETS = (*CLIP_SETS, "oxford_steps")


@dataclass(frozen=True)
class SourceScore:
    """The scores on one position of one data set. Figures are from 0 to 1.

    recall: for each activity, the share of its windows that were named rightly.
    mean_recall: the mean of `recall`.
    group_recall: the mean recall when only the group must be right. The groups are stationary,
        on foot, fast and biking.
    busy_hands_travel: the share of the windows labelled `busy hands` that were named as anything
        active, or None if there are none.
    counted: whether the overall figures include this row. They leave out a public set whose
        labels are inferred or that has one activity, unless there is nothing else.
    """

    dataset: str
    position: str
    mean_recall: float
    group_recall: float
    accuracy: float
    windows: int
    recall: dict[str, float]
    busy_hands_travel: float | None
    counted: bool


def source_of(stream: ScoredStream) -> tuple[str, str]:
    """The stream's data set and position."""
    return dataset_of(stream.wearer), stream.position


def source_scores(windows: ScoredWindows) -> list[SourceScore]:
    """A row for each data set and position that has scored windows."""
    streams_by_source: dict[tuple[str, str], list[int]] = {}
    for number in np.unique(windows.stream).tolist():
        streams_by_source.setdefault(source_of(windows.streams[number]), []).append(number)
    rows = [
        _source_score(dataset, position, windows.of_streams(numbers))
        for (dataset, position), numbers in streams_by_source.items()
    ]
    if any(row.counted for row in rows):
        return rows
    return [replace(row, counted=True) for row in rows]


def mean_of(rows: Iterable[SourceScore], figure: str) -> float | None:
    """The mean of the named field over the counted rows that have it, or None if none has."""
    values = [getattr(row, figure) for row in rows if row.counted]
    known = [value for value in values if value is not None]
    return float(np.mean(known)) if known else None


def _source_score(dataset: str, position: str, windows: ScoredWindows) -> SourceScore:
    recall = metrics.accuracy_by(windows.truth, windows.predicted, windows.truth)
    true_groups = _groups(windows.truth)
    group_recall = metrics.accuracy_by(true_groups, _groups(windows.predicted), true_groups)
    busy_hands = [name for stream in windows.streams for name in stream.busy_hands]
    is_travel = ["active" in lineage(name, _TREE) for name in busy_hands]
    return SourceScore(
        dataset,
        position,
        mean_recall=float(np.mean(list(recall.values()))),
        group_recall=float(np.mean(list(group_recall.values()))),
        accuracy=windows.accuracy,
        windows=len(windows),
        recall=recall,
        busy_hands_travel=float(np.mean(is_travel)) if is_travel else None,
        counted=dataset not in _UNCOUNTED_SETS,
    )


def _groups(activities: metrics.Names) -> metrics.Names:
    names, which = np.unique(activities, return_inverse=True)
    return np.array([_group_of(name) for name in names.tolist()])[which]


def _group_of(activity: str) -> str:
    """The one of `GROUPS` that the activity is under. Any other is a group of its own."""
    return next((name for name in lineage(activity, _TREE) if name in GROUPS), activity)
