"""Runs a model on a stream, and sums up how right it was."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ambler.core.recogniser import Classifier
from ambler.errors import InputError
from ambler.learning import metrics
from ambler.learning.streams import ADD_LABELS, Stream, extract_windows
from ambler.model import Model
from ambler.signals.sampling import RATE_HZ

_CONFIDENCE_BINS = 10


@dataclass(frozen=True, eq=False)
class Scored:
    """One stream's scored windows, a row each.

    predicted: what the device says. unsmoothed: the forest's best class before smoothing.
    delays_s: for each change of activity, until the first right prediction; infinite if none came.
    """

    wearer: str
    truth: NDArray[np.str_]
    predicted: NDArray[np.str_]
    unsmoothed: NDArray[np.str_]
    confidence: NDArray[np.float64]
    delays_s: tuple[float, ...]
    last_sample: NDArray[np.int64]


@dataclass(frozen=True)
class Evaluation:
    """Figures are from 0 to 1. A parent class or `unknown` counts as wrong.

    accuracy: of the device's predictions. window_accuracy: of the forest's, before smoothing.
    confusion: for each true activity, how often each class was predicted.
    median_delay_s: None if there was no change of activity, or most were never followed.
    reliability: the mean confidence, share right and number of windows in each tenth of confidence.
    calibration_error: the mean distance between those two.
    search: candidates' size and accuracy on training wearers, in every fold.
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


def score(
    model: Model, wearer: str, stream: Stream, only: NDArray[np.bool_] | None = None
) -> Scored:
    """Scores the windows that lie inside one labelled activity, or `only` those of them."""
    windows = extract_windows(stream, model.inputs)
    predictions = Classifier(model).push(windows.features, windows.context)
    names = np.array(model.answers)
    predicted = names[predictions.activity]
    rows = windows.activity != "" if only is None else (windows.activity != "") & only
    return Scored(
        wearer,
        windows.activity[rows],
        predicted[rows],
        names[predictions.probabilities[rows].argmax(axis=1)],
        predictions.confidence[rows] / 255,
        _delays_s(stream, windows.last_sample, predicted),
        windows.last_sample[rows],
    )


def _delays_s(
    stream: Stream, last_sample: NDArray[np.int64], predicted: NDArray[np.str_]
) -> tuple[float, ...]:
    delays = []
    for (before, _), (activity, rows) in pairwise(stream.bouts()):
        during = slice(*np.searchsorted(last_sample, [rows.start, rows.stop]))
        if activity != before and during.stop > during.start:
            right = last_sample[during][predicted[during] == activity]
            delays.append(float(right[0] + 1 - rows.start) / RATE_HZ if len(right) else np.inf)
    return tuple(delays)


def summarise(
    streams: Sequence[Scored], models: Sequence[Model], split: str, rotated: bool
) -> Evaluation:
    if not any(len(each.truth) for each in streams):
        raise InputError(
            "There is nothing to score: no window lies inside a labelled activity. " + ADD_LABELS
        )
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
    )


def _reliability(
    confidence: NDArray[np.float64], right: NDArray[np.bool_]
) -> list[tuple[float, float, int]]:
    tenth = np.minimum(confidence * _CONFIDENCE_BINS, _CONFIDENCE_BINS - 1).astype(np.intp)
    return [
        (float(confidence[rows].mean()), float(right[rows].mean()), int(rows.sum()))
        for rows in (tenth == each for each in np.unique(tenth))
    ]
