"""Runs a model on a stream, and sums up how right it was."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ambler.errors import InputError
from ambler.learning import metrics
from ambler.learning.evaluation.by_source import SourceScore, mean_of, source_scores
from ambler.learning.positions import ARM, site_of
from ambler.learning.streams import ADD_LABELS, Stream, dataset_of, recognise_windows
from ambler.model import Model
from ambler.signals.activities import (
    BUSY_HANDS,
    JOGGING,
    PAIRS,
    RUNNING,
    STAIRS,
    members,
)
from ambler.signals.sampling import RATE_HZ

_CONFIDENCE_BINS = 10


@dataclass(frozen=True, eq=False)
class Scored:
    """One stream's scored windows, a row each.

    predicted: what the device says. unsmoothed: the best class before smoothing.
    busy_hands: what it says in the windows with that label, which are not scored.
    delays_s: for each change of activity, until the first right prediction; infinite if none came.
    """

    wearer: str
    truth: NDArray[np.str_]
    predicted: NDArray[np.str_]
    unsmoothed: NDArray[np.str_]
    confidence: NDArray[np.float64]
    delays_s: tuple[float, ...]
    last_sample: NDArray[np.int64]
    busy_hands: tuple[str, ...] = ()
    position: str = ""


@dataclass(frozen=True)
class Evaluation:
    """Figures are from 0 to 1. A parent class or `unknown` counts as wrong.

    accuracy: of the device's predictions. window_accuracy: of the best class, before smoothing.
    confusion: for each true activity, how often each class was predicted.
    median_delay_s: None if there was no change of activity, or most were never followed.
    reliability: the mean confidence, share right and number of windows in each tenth of confidence.
    calibration_error: the mean distance between those two.
    search: smaller models' size and accuracy on training wearers, in every fold.
    by_source: a row for each data set and position. All other figures cover the rows `counted`.
    mean_recall, group_recall, busy_hands_travel: means over those rows; the last over arms alone.
    base_accuracy, base_mean_recall: in a personal split, before each wearer's own data is added.
    """

    split: str
    rotated: bool
    accuracy: float
    window_accuracy: float
    macro_f1: float
    model_bytes: int
    windows: int
    classes: dict[str, metrics.ClassScore]
    confusion: dict[str, dict[str, int]]
    wearers: dict[str, float]
    worst_wearer: str
    worst_wearer_accuracy: float
    median_delay_s: float | None
    changes: int
    changes_missed: int
    reliability: list[tuple[float, float, int]]
    calibration_error: float
    search: list[dict[str, Any]]
    by_source: list[SourceScore] = field(default_factory=list)
    mean_recall: float | None = None
    group_recall: float | None = None
    busy_hands_travel: float | None = None
    base_accuracy: float | None = None
    base_mean_recall: float | None = None


def score(
    model: Model,
    wearer: str,
    stream: Stream,
    only: NDArray[np.bool_] | None = None,
    *,
    taught_only: bool = False,
) -> Scored:
    """Scores the windows that lie inside one labelled activity, or `only` those of them.

    taught_only: leaves out the activities that the model has no class for.
    """
    windows, recognised = recognise_windows(stream, model)
    names = np.array([_merged(name, model) for name in model.answers])
    scored_as = {label: _scored_as(label, model, taught_only) for label in ("", *stream.activities)}
    truth = np.array([scored_as[label] for label in windows.activity.tolist()], np.str_)
    said = names[recognised.activity]
    best = names[recognised.probabilities.argmax(axis=1)]
    rows = truth != "" if only is None else (truth != "") & only
    bouts = [(scored_as[label], rows) for label, rows in stream.bouts()]
    return Scored(
        wearer,
        truth[rows],
        _either_way(truth, said)[rows],
        _either_way(truth, best)[rows],
        recognised.confidence[rows] / 255,
        _delays_s(bouts, windows.last_sample, said),
        windows.last_sample[rows],
        tuple(said[windows.activity == BUSY_HANDS].tolist()),
    )


def _merged(name: str, model: Model) -> str:
    """The line between jogging and running is a convention, so neither side of it is wrong."""
    return JOGGING if name == RUNNING and model.running else name


def _scored_as(label: str, model: Model, taught_only: bool) -> str:
    """Empty for a label that is not scored: one that allows several classes, but for `stairs`."""
    name = _merged(label, model)
    if name in model.classes:
        return name
    if members(name, model.classes, model.tree):
        return name if name == STAIRS else ""
    return "" if taught_only else name


def _either_way(truth: metrics.Names | str, predicted: metrics.Names) -> metrics.Names:
    return np.where((truth == STAIRS) & np.isin(predicted, PAIRS[STAIRS]), STAIRS, predicted)


def _delays_s(
    bouts: Sequence[tuple[str, slice]], last_sample: NDArray[np.int64], predicted: NDArray[np.str_]
) -> tuple[float, ...]:
    delays = []
    for (before, _), (activity, rows) in pairwise(bouts):
        during = slice(*np.searchsorted(last_sample, [rows.start, rows.stop]))
        if activity and activity != before and during.stop > during.start:
            right = last_sample[during][_either_way(activity, predicted[during]) == activity]
            delays.append(float(right[0] + 1 - rows.start) / RATE_HZ if len(right) else np.inf)
    return tuple(delays)


def summarise(
    streams: Sequence[Scored], models: Sequence[Model], split: str, rotated: bool
) -> Evaluation:
    if not any(len(each.truth) for each in streams):
        raise InputError(
            "There is nothing to score: no window lies inside a labelled activity. " + ADD_LABELS
        )
    by_source = source_scores(streams)
    counted = {(row.dataset, row.position) for row in by_source if row.counted}
    streams = [each for each in streams if (dataset_of(each.wearer), each.position) in counted]
    truth, predicted, unsmoothed, confidence = (
        np.concatenate([getattr(each, name) for each in streams])
        for name in ("truth", "predicted", "unsmoothed", "confidence")
    )
    wearer = np.repeat([each.wearer for each in streams], [len(each.truth) for each in streams])
    wearers = metrics.accuracy_by(truth, predicted, wearer)
    worst = min(wearers, key=lambda name: wearers[name])

    labelled, given = set(truth.tolist()), set(predicted.tolist())
    order = dict.fromkeys(
        [*(name for model in models for name in model.answers[1:]), *sorted(labelled | given)]
    )
    activities = [name for name in order if name in labelled]
    columns = activities + [name for name in order if name in given - labelled]
    classes = metrics.class_scores(truth, predicted, activities)
    delays = np.array([delay for each in streams for delay in each.delays_s])
    delay = float(np.median(delays)) if len(delays) else np.inf
    reliability = _reliability(confidence, predicted == truth)
    return Evaluation(
        split=split,
        rotated=rotated,
        accuracy=metrics.accuracy(truth, predicted),
        window_accuracy=metrics.accuracy(truth, unsmoothed),
        macro_f1=metrics.macro_f1(classes),
        model_bytes=max(model.model_bytes for model in models),
        windows=len(truth),
        classes=classes,
        confusion=metrics.confusion(truth, predicted, activities, columns),
        wearers=wearers,
        worst_wearer=worst,
        worst_wearer_accuracy=wearers[worst],
        median_delay_s=delay if np.isfinite(delay) else None,
        changes=len(delays),
        changes_missed=int(np.isinf(delays).sum()),
        reliability=reliability,
        calibration_error=sum(abs(said - was) * n for said, was, n in reliability) / len(truth),
        search=[row for model in models for row in model.notes.get("search", ())],
        by_source=by_source,
        mean_recall=mean_of(by_source, "mean_recall"),
        group_recall=mean_of(by_source, "group_recall"),
        busy_hands_travel=mean_of(
            [row for row in by_source if site_of(row.position) == ARM], "busy_hands_travel"
        ),
    )


def _reliability(
    confidence: NDArray[np.float64], right: NDArray[np.bool_]
) -> list[tuple[float, float, int]]:
    tenth = np.minimum(confidence * _CONFIDENCE_BINS, _CONFIDENCE_BINS - 1).astype(np.intp)
    return [
        (float(confidence[rows].mean()), float(right[rows].mean()), int(rows.sum()))
        for rows in (tenth == each for each in np.unique(tenth))
    ]
