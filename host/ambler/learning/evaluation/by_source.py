"""Scores for each data set and position. In these, a long data set cannot drown out a short one."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ambler.core.window import HOP_SAMPLES
from ambler.learning import metrics
from ambler.learning.cleaning import CLIP_SETS
from ambler.learning.evaluation.scored import ScoredStream, ScoredWindows
from ambler.learning.streams import dataset_of
from ambler.signals.activities import ON_FOOT, STAIRS, STATIONARY, lineage, load_tree
from ambler.signals.sampling import RATE_HZ

GROUPS = (STATIONARY, ON_FOOT, "fast", "biking")
_TREE = {**load_tree(), STAIRS: ON_FOOT}
# The labels of the clip sets are inferred, and oxford_steps has only one activity.
_UNCOUNTED_SETS = (*CLIP_SETS, "oxford_steps")
# A loosely labelled set labels only walks and nights, or gives a whole trip or file one label.
_LOOSELY_LABELLED_SETS = ("ichi14", "weallwalk", "pebble", "us_tmd", "blake_watch")
_WINDOWS_A_MINUTE = 60 * RATE_HZ // HOP_SAMPLES


@dataclass(frozen=True)
class SourceScore:
    """The scores on one position of one data set. Figures are from 0 to 1.

    precision, recall, f1: those scores for each activity. `activity_windows` has its windows.
    mean_precision, mean_recall, mean_f1: their means. For whole recordings these cover the
        activities with a minute or more, and are None if there is none.
    group_precision, group_recall, group_f1: the same means when only the group must be right. The
        groups are stationary, on foot, fast and biking.
    busy_hands_travel: the share of the windows labelled `busy hands` that were named as anything
        active, or None if there are none.
    whole: whether its recordings were scored whole.
    counted: whether the overall figures include this row. They leave out a public set whose
        labels are inferred or loose or that has one activity, and scripted recordings beside
        whole ones, unless there is nothing else.
    """

    dataset: str
    position: str
    mean_recall: float | None
    group_recall: float | None
    accuracy: float
    windows: int
    recall: dict[str, float]
    busy_hands_travel: float | None
    counted: bool
    precision: dict[str, float]
    f1: dict[str, float]
    activity_windows: dict[str, int]
    mean_precision: float | None
    mean_f1: float | None
    group_precision: float | None
    group_f1: float | None
    whole: bool


def is_travel(activity: str) -> bool:
    """Whether the activity is `active` or is under it."""
    return "active" in lineage(activity, _TREE)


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
    if any(row.counted and row.whole for row in rows):
        return [replace(row, counted=row.counted and row.whole) for row in rows]
    if any(row.counted for row in rows):
        return rows
    return [replace(row, counted=True) for row in rows]


def mean_of(rows: Iterable[SourceScore], figure: str) -> float | None:
    """The mean of the named field over the counted rows that have it, or None if none has."""
    values = [getattr(row, figure) for row in rows if row.counted]
    known = [value for value in values if value is not None]
    return float(np.mean(known)) if known else None


def _source_score(dataset: str, position: str, windows: ScoredWindows) -> SourceScore:
    whole = all(stream.whole for stream in windows.streams)
    least_windows = _WINDOWS_A_MINUTE if whole else 1
    loosely_labelled = whole and dataset in _LOOSELY_LABELLED_SETS
    classes = windows.class_scores(list(dict.fromkeys(windows.truth.tolist())))
    true_groups = _groups(windows.truth)
    group_names = list(dict.fromkeys(true_groups.tolist()))
    groups = metrics.class_scores(true_groups, _groups(windows.predicted), group_names)
    mean = metrics.mean_score(classes, least_windows)
    group_mean = metrics.mean_score(groups, least_windows)
    busy_hands = [is_travel(name) for stream in windows.streams for name in stream.busy_hands]
    return SourceScore(
        dataset,
        position,
        mean_precision=mean.precision if mean else None,
        mean_recall=mean.recall if mean else None,
        mean_f1=mean.f1 if mean else None,
        group_precision=group_mean.precision if group_mean else None,
        group_recall=group_mean.recall if group_mean else None,
        group_f1=group_mean.f1 if group_mean else None,
        accuracy=windows.accuracy,
        windows=len(windows),
        precision={name: each.precision for name, each in classes.items()},
        recall={name: each.recall for name, each in classes.items()},
        f1={name: each.f1 for name, each in classes.items()},
        activity_windows={name: each.windows for name, each in classes.items()},
        busy_hands_travel=float(np.mean(busy_hands)) if busy_hands else None,
        counted=dataset not in _UNCOUNTED_SETS and not loosely_labelled,
        whole=whole,
    )


def _groups(activities: metrics.Names) -> metrics.Names:
    names, which = np.unique(activities, return_inverse=True)
    return np.array([_group_of(name) for name in names.tolist()])[which]


def _group_of(activity: str) -> str:
    """The one of `GROUPS` that the activity is under. Any other is a group of its own."""
    return next((name for name in lineage(activity, _TREE) if name in GROUPS), activity)
