"""Scores for each data set and position, which a long set cannot drown out as it does accuracy."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ambler.learning import metrics
from ambler.learning.cleaning import CLIP_SETS
from ambler.learning.streams import dataset_of
from ambler.signals.activities import ON_FOOT, STAIRS, STATIONARY, lineage, load_tree

if TYPE_CHECKING:
    from ambler.learning.evaluation.scoring import Scored

GROUPS = (STATIONARY, ON_FOOT, "fast", "biking")
_TREE = {**load_tree(), STAIRS: ON_FOOT}


@dataclass(frozen=True)
class SourceScore:
    """Figures are from 0 to 1.

    mean_recall: the mean of `recall`, each activity's share of windows that are named rightly.
    group_recall: the same over stationary, on foot, fast and biking.
    busy_hands_travel: the share of windows of busy hands that are named as anything active.
    counted: false for a public set whose labels are inferred, or that has one activity, unless
        there is nothing else.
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


def source_scores(streams: Sequence["Scored"]) -> list[SourceScore]:
    sources: dict[tuple[str, str], list[Scored]] = {}
    for each in streams:
        if len(each.truth):
            sources.setdefault((dataset_of(each.wearer), each.position), []).append(each)
    rows = [_source_score(*source, scored) for source, scored in sources.items()]
    return (
        rows if any(row.counted for row in rows) else [replace(row, counted=True) for row in rows]
    )


def mean_of(rows: Iterable[SourceScore], figure: str) -> float | None:
    values = [value for row in rows if row.counted and (value := getattr(row, figure)) is not None]
    return float(np.mean(values)) if values else None


def _source_score(dataset: str, position: str, streams: Sequence["Scored"]) -> SourceScore:
    truth = np.concatenate([each.truth for each in streams])
    predicted = np.concatenate([each.predicted for each in streams])
    recall = metrics.accuracy_by(truth, predicted, truth)
    groups = _groups(truth)
    travel = ["active" in lineage(name, _TREE) for each in streams for name in each.busy_hands]
    return SourceScore(
        dataset,
        position,
        mean_recall=float(np.mean(list(recall.values()))),
        group_recall=float(
            np.mean(list(metrics.accuracy_by(groups, _groups(predicted), groups).values()))
        ),
        accuracy=metrics.accuracy(truth, predicted),
        windows=len(truth),
        recall=recall,
        busy_hands_travel=float(np.mean(travel)) if travel else None,
        counted=dataset not in (*CLIP_SETS, "oxford_steps"),
    )


def _groups(activities: metrics.Names) -> metrics.Names:
    """An activity under none of the four is a group of its own."""
    names, which = np.unique(activities, return_inverse=True)
    lines = (lineage(name, _TREE) for name in names.tolist())
    return np.array([next((name for name in line if name in GROUPS), line[0]) for line in lines])[
        which
    ]
