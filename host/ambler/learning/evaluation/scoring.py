"""Scores a model's predictions on a stream, and sums the scored windows up as an `Evaluation`."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ambler.errors import InputError
from ambler.learning import metrics
from ambler.learning.evaluation.by_source import SourceScore, mean_of, source_of, source_scores
from ambler.learning.evaluation.daily_life import DailyLifeRates, pooled_rates, rates_by_source
from ambler.learning.evaluation.scored import ScoredStream, ScoredWindows
from ambler.learning.positions import ARM, site_of
from ambler.learning.streams import ADD_LABELS, Stream, dataset_of, recognise_windows
from ambler.model import Model
from ambler.readers.datasets import DATASETS
from ambler.signals.activities import (
    BUILT_IN,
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
    mean_precision, mean_recall, mean_f1, group_precision, group_recall, group_f1: the means of
        those figures over the counted rows.
    busy_hands_travel: the mean of that figure over the counted rows that are from an arm.
    base_accuracy, base_mean_precision, base_mean_recall, base_mean_f1: in a personal split, the
        figures before each wearer's own data was added.
    whole: whether unscripted recordings were scored whole. Only then are the next three fields
        filled. If no activity is labelled, as in a night, `windows` is 0 and so are the accuracies.
    stairs: the scores of both stairs as one class, pooled over the counted rows.
    daily_life: the true and false rates of travel, steps and falls, pooled over all the recordings.
    daily_life_by_source: the same rates for each data set and position.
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
    mean_precision: float | None = None
    mean_f1: float | None = None
    group_precision: float | None = None
    group_f1: float | None = None
    base_mean_precision: float | None = None
    base_mean_f1: float | None = None
    whole: bool = False
    stairs: metrics.ClassScore | None = None
    daily_life: DailyLifeRates | None = None
    daily_life_by_source: list[DailyLifeRates] = field(default_factory=list)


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
    true_names = {
        label: "" if _only_teaches(label, wearer, model) else scored_as(label, model, taught_only)
        for label in ("", *stream.activities)
    }
    truth = np.array([true_names[label] for label in windows.activity.tolist()], np.str_)
    said = names[recognised.activity]
    best = names[recognised.probabilities.argmax(axis=1)]
    rows = truth != "" if only is None else (truth != "") & only
    bouts = [(true_names[label], samples) for label, samples in stream.bouts()]
    whole = ScoredStream(
        wearer,
        position,
        delays_s=delays_s(bouts, windows.last_sample, said),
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


def _only_teaches(label: str, wearer: str, model: Model) -> bool:
    """Whether a public set's cleaned label is one that training uses, but that is no activity."""
    return dataset_of(wearer) in DATASETS and label not in (*BUILT_IN, *model.classes)


def _merged(name: str, model: Model) -> str:
    """Counts `running` as `jogging` if only a rule tells them apart, since that is a convention."""
    return JOGGING if name == RUNNING and model.running else name


def scored_as(label: str, model: Model, taught_only: bool) -> str:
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


def delays_s(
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


def summarise_whole(
    tables: Sequence[ScoredWindows], models: Sequence[Model], split: str, rotated: bool
) -> Evaluation:
    """Derives all the figures of an evaluation from recordings that were scored whole."""
    streams = [stream for table in tables for stream in table.streams]
    rates = pooled_rates(streams)
    if not any(len(table) for table in tables) and rates.has_other_time:
        result = _without_windows(models, split, rotated)
    else:
        result = summarise(tables, models, split, rotated)
    scored_whole = any(row.whole and row.counted for row in result.by_source)
    return replace(
        result,
        whole=True,
        stairs=result.classes.get(STAIRS) if scored_whole else None,
        daily_life=rates,
        daily_life_by_source=rates_by_source(streams),
    )


def _without_windows(models: Sequence[Model], split: str, rotated: bool) -> Evaluation:
    """The evaluation of recordings in which no activity is labelled."""
    return Evaluation(
        split=split,
        rotated=rotated,
        accuracy=0.0,
        window_accuracy=0.0,
        macro_f1=0.0,
        model_bytes=max(model.model_bytes for model in models),
        windows=0,
        classes={},
        confusion={},
        wearers={},
        worst_wearer="",
        worst_wearer_accuracy=0.0,
        median_delay_s=None,
        changes=0,
        changes_missed=0,
        reliability=[],
        calibration_error=0.0,
        search=[],
    )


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
        mean_precision=mean_of(by_source, "mean_precision"),
        mean_recall=mean_of(by_source, "mean_recall"),
        mean_f1=mean_of(by_source, "mean_f1"),
        group_precision=mean_of(by_source, "group_precision"),
        group_recall=mean_of(by_source, "group_recall"),
        group_f1=mean_of(by_source, "group_f1"),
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
