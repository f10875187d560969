"""Scores a model's predictions on a stream, and sums the scored windows up as an `Evaluation`."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ambler.errors import InputError
from ambler.learning import metrics
from ambler.learning.evaluation.by_source import SourceScore, mean_of, source_of, source_scores
from ambler.learning.evaluation.scored import ScoredStream, ScoredWindows
from ambler.learning.positions import ARM, site_of
from ambler.learning.streams import ADD_LABELS, Stream, recognise_windows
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


@dataclass(frozen=True)
class Evaluation:
    """A model's scores. Figures are from 0 to 1, and a parent class or `unknown` counts as wrong.

    accuracy: the share of the device's predictions that were right.
    window_accuracy: the same share for the most probable class, before smoothing.
    confusion: for each true activity, how often each class was predicted.
    wearers: the accuracy for each wearer.
    median_delay_s: the time from a change of activity to the first right prediction. It is None if
        there was no change, or if most were missed.
    reliability: for each tenth of the range of confidence, the mean confidence, the share right and
        the number of windows.
    calibration_error: the mean distance between that confidence and that share.
    search: the size of smaller models and their accuracy on the training wearers, for every fold.
    by_source: a row for each data set and position. All other figures cover the rows `counted`.
    mean_recall, group_recall: the means of those figures over the counted rows.
    busy_hands_travel: the mean of that figure over the counted rows that are from an arm.
    base_accuracy, base_mean_recall: in a personal split, the figures before each wearer's own data
        was added.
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
    position: str = "",
    taught_only: bool = False,
) -> ScoredWindows:
    """Scores the windows that lie inside one labelled activity.

    only: narrows the scoring to the windows that it marks.
    taught_only: leaves out the activities that the model has no class for.
    """
    windows, recognised = recognise_windows(stream, model)
    names = np.array([_merged(name, model) for name in model.answers])
    scored_as = {label: _scored_as(label, model, taught_only) for label in ("", *stream.activities)}
    truth = np.array([scored_as[label] for label in windows.activity.tolist()], np.str_)
    said = names[recognised.activity]
    best = names[recognised.probabilities.argmax(axis=1)]
    rows = truth != "" if only is None else (truth != "") & only
    bouts = [(scored_as[label], samples) for label, samples in stream.bouts()]
    whole = ScoredStream(
        wearer,
        position,
        delays_s=_delays_s(bouts, windows.last_sample, said),
        busy_hands=tuple(said[windows.activity == BUSY_HANDS].tolist()),
    )
    return ScoredWindows(
        truth=truth[rows],
        predicted=_with_stairs_merged(truth, said)[rows],
        unsmoothed=_with_stairs_merged(truth, best)[rows],
        confidence=recognised.confidence[rows] / 255,
        last_sample=windows.last_sample[rows],
        stream=np.zeros(np.count_nonzero(rows), np.intp),
        streams=(whole,),
    )


def _merged(name: str, model: Model) -> str:
    """Counts `running` as `jogging` if only a rule tells them apart, since that is a convention."""
    return JOGGING if name == RUNNING and model.running else name


def _scored_as(label: str, model: Model, taught_only: bool) -> str:
    """The name that a label is scored under, or "" if it is not scored.

    A label that allows several classes is not scored, except for `stairs`.
    """
    name = _merged(label, model)
    if name in model.classes:
        return name
    if members(name, model.classes, model.tree):
        return name if name == STAIRS else ""
    return "" if taught_only else name


def _with_stairs_merged(truth: metrics.Names | str, predicted: metrics.Names) -> metrics.Names:
    """Where the label is `stairs`, counts a prediction of either direction as `stairs`."""
    return np.where((truth == STAIRS) & np.isin(predicted, PAIRS[STAIRS]), STAIRS, predicted)


def _delays_s(
    bouts: Sequence[tuple[str, slice]], last_sample: NDArray[np.int64], predicted: NDArray[np.str_]
) -> tuple[float, ...]:
    """For each change of activity, the time to the first right prediction, or else infinity."""
    delays = []
    for (before, _), (activity, rows) in pairwise(bouts):
        during = slice(*np.searchsorted(last_sample, [rows.start, rows.stop]))
        if activity and activity != before and during.stop > during.start:
            right = last_sample[during][
                _with_stairs_merged(activity, predicted[during]) == activity
            ]
            delays.append(float(right[0] + 1 - rows.start) / RATE_HZ if len(right) else np.inf)
    return tuple(delays)


def summarise(
    tables: Sequence[ScoredWindows], models: Sequence[Model], split: str, rotated: bool
) -> Evaluation:
    """Derives all the figures of an evaluation from the windows that `models` were scored on."""
    if not any(len(table) for table in tables):
        raise InputError(
            "There is nothing to score: no window lies inside a labelled activity. " + ADD_LABELS
        )
    windows = ScoredWindows.join(tables)
    by_source = source_scores(windows)
    counted = {(row.dataset, row.position) for row in by_source if row.counted}
    windows = windows.of_streams(
        [number for number, each in enumerate(windows.streams) if source_of(each) in counted]
    )
    truth, predicted = windows.truth, windows.predicted
    wearers = metrics.accuracy_by(truth, predicted, windows.wearer)
    worst = min(wearers, key=lambda name: wearers[name])

    labelled, given = set(truth.tolist()), set(predicted.tolist())
    # Classes are listed in the models' own order, and any others follow alphabetically.
    order = dict.fromkeys(
        [*(name for model in models for name in model.answers[1:]), *sorted(labelled | given)]
    )
    activities = [name for name in order if name in labelled]
    columns = activities + [name for name in order if name in given - labelled]
    classes = windows.class_scores(activities)
    delays = np.array([delay for each in windows.streams for delay in each.delays_s])
    delay = float(np.median(delays)) if len(delays) else np.inf
    reliability = _reliability(windows.confidence, predicted == truth)
    return Evaluation(
        split=split,
        rotated=rotated,
        accuracy=windows.accuracy,
        window_accuracy=metrics.accuracy(truth, windows.unsmoothed),
        macro_f1=metrics.macro_f1(classes),
        model_bytes=max(model.model_bytes for model in models),
        windows=len(truth),
        classes=classes,
        confusion=windows.confusion_matrix(activities, columns),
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
