"""Scores sleep against polysomnography, and counts the worn time that the rules get wrong."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ambler.learning.sleep.fitting import fit
from ambler.learning.sleep.records import ASLEEP, AWAKE, NIGHT_SET, Record, load_records
from ambler.model import Model
from ambler.signals.activities import NOT_WORN
from ambler.timeline.epochs import Epochs
from ambler.timeline.nights import LYING, with_wear_and_sleep
from ambler.timeline.recording import EventTable, Predictions, Timeline
from ambler.timeline.sleep import SleepWeights, shipped_weights
from ambler.timeline.stillness import magnitude, runs

Scores = dict[str, float]

RULES = ("ambler", "plain")
SITTING_SETS = ("harth", "har70", "lendt", "selfback", "wisdm", "blake_watch")
SETS = (NIGHT_SET, *SITTING_SETS)
SITTING_HOURS = 4
_SEATED = ("sitting", "other:typing", "other:writing", "other:vehicle_car")

_PLAIN_TURN_DEGREES, _PLAIN_CALM_S = 5, 5 * 60
_PLAIN_SPREAD_G, _PLAIN_STILL_MINUTES = 0.013, 60


def sleep(model: Model) -> dict[str, Any]:
    days = [record for dataset in SITTING_SETS for record in load_records(dataset, model)]
    return {**night_scores(load_records(NIGHT_SET, model), model), "sitting": sitting(days, model)}


def night_scores(nights: Sequence[Record], model: Model) -> dict[str, Any]:
    """Each wearer's scores and their means, by Ambler's rules and by the plain ones.

    A test wearer is scored with the shipped weights, and any other with weights fitted to the rest.
    """
    wearers: dict[str, dict[str, Any]] = {}
    for wearer, is_test in {night.wearer: night.is_test for night in nights}.items():
        own = [night for night in nights if night.wearer == wearer]
        others = [night for night in nights if night.wearer != wearer and not night.is_test]
        weights = shipped_weights() if is_test else fit(others)
        wearers[wearer] = {
            "is_test": is_test,
            "ambler": _mean([ambler_scores(night, model, weights) for night in own]),
            "plain": _mean([plain_scores(night) for night in own]),
        }
    means = {}
    for group, is_test in (("left_out", False), ("test", True)):
        if rows := [row for row in wearers.values() if row["is_test"] == is_test]:
            means[group] = {rule: _mean([row[rule] for row in rows]) for rule in RULES}
    return {"wearers": wearers, "means": means}


def ambler_scores(night: Record, model: Model, weights: SleepWeights) -> Scores:
    """The scores of the longest sleep period, which is the one that a day's totals give."""
    timeline = with_wear_and_sleep(night.timeline, night.epochs, model, weights)
    periods_s = timeline.sleep.periods_s
    main_period_s = periods_s[np.argsort(periods_s[:, 0] - periods_s[:, 1])[:1]]
    asleep = night.within(timeline.sleep.asleep_s) & night.within(main_period_s)
    named = timeline.predictions.activity
    lying_percent = _percent(named[night.labelled(ASLEEP)] == LYING)
    return {**_scores(night, asleep, named == NOT_WORN), "lying_percent": lying_percent}


def plain_scores(night: Record) -> Scores:
    return _scores(night, plain_sleep(night.epochs), plain_unworn(night.epochs))


def _scores(night: Record, asleep: NDArray[np.bool_], unworn: NDArray[np.bool_]) -> Scores:
    """Minutes off are counted in the scored time, and again over the whole recording."""
    slept, woke = night.labelled(ASLEEP), night.labelled(AWAKE)
    slept_s = int(slept.sum())
    return {
        "sleep_found_percent": _percent(asleep[slept]),
        "waking_found_percent": _percent(~asleep[woke]),
        "minutes_off": abs(int(asleep[slept | woke].sum()) - slept_s) / 60,
        "minutes_off_whole": abs(int(asleep.sum()) - slept_s) / 60,
        "unworn_percent": _percent(unworn[slept]),
    }


def plain_sleep(epochs: Epochs) -> NDArray[np.bool_]:
    """Asleep wherever no second turns over 5 degrees from the one before, for 5 minutes."""
    direction = epochs.gravity_g / np.maximum(magnitude(epochs.gravity_g), 1e-6)[:, None]
    cosine = (direction[1:] * direction[:-1]).sum(axis=1)
    asleep = np.zeros(len(epochs), bool)
    for first, end in runs(cosine >= np.cos(np.radians(_PLAIN_TURN_DEGREES))).tolist():
        asleep[first : end + 1] = end - first >= _PLAIN_CALM_S
    return asleep


def plain_unworn(epochs: Epochs) -> NDArray[np.bool_]:
    """Not worn in every hour in which two axes have a standard deviation under 13 mg."""
    unworn = np.zeros(len(epochs), bool)
    hour_s = _PLAIN_STILL_MINUTES * 60
    if len(epochs) >= hour_s:
        means_g = sliding_window_view(epochs.gravity_g, hour_s, axis=0)[::60]
        variances = sliding_window_view(epochs.spread_g**2, hour_s, axis=0)[::60]
        spread_g = np.sqrt(means_g.var(axis=2) + variances.mean(axis=2))
        for minute in np.flatnonzero((spread_g < _PLAIN_SPREAD_G).sum(axis=1) >= 2):
            unworn[60 * minute : 60 * minute + hour_s] = True
    return unworn


def sitting(records: Sequence[Record], model: Model) -> dict[str, dict[str, int]]:
    """At each position, how many wearers' long sittings have any sleep or any unworn time."""
    by_wearer = defaultdict(list)
    for record in records:
        if record.labelled(*_SEATED).any():
            by_wearer[record.position, record.wearer].append(record)
    counts: dict[str, dict[str, int]] = {}
    for (position, _), own in by_wearer.items():
        timeline = with_wear_and_sleep(*long_sitting(own), model)
        row = counts.setdefault(position, {"wearers": 0, "asleep": 0, "unworn": 0})
        row["wearers"] += 1
        row["asleep"] += int(len(timeline.sleep.periods_s) > 0)
        row["unworn"] += int(NOT_WORN in timeline.spans.activity)
    return counts


def long_sitting(records: Sequence[Record]) -> tuple[Timeline, Epochs]:
    """The seated seconds of these records, joined and repeated to fill `SITTING_HOURS`."""
    seated = np.flatnonzero(np.concatenate([each.labelled(*_SEATED) for each in records]))
    rows = np.resize(seated, SITTING_HOURS * 3600)
    parts = [each.timeline.predictions for each in records]
    predictions = Predictions(
        np.arange(len(rows)) + 2.0,
        np.concatenate([part.answer for part in parts])[rows],
        np.concatenate([part.confidence_255 for part in parts])[rows],
        parts[0].names,
    )
    extent_s = np.array([0, predictions.end_s[-1]])
    timeline = Timeline(extent_s, predictions, predictions.spans(), EventTable.merged([]))
    return timeline, Epochs.joined([each.epochs for each in records])[rows]


def _percent(mask: NDArray[np.bool_]) -> float:
    return 100 * float(mask.mean())


def _mean(rows: Sequence[Scores]) -> Scores:
    return {key: float(np.mean([row[key] for row in rows])) for key in rows[0]}
