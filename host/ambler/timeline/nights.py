"""Puts unworn time and sleep into a timeline."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ambler.core.events import Kind
from ambler.model import Model
from ambler.signals.activities import LYING, NOT_WORN, ON_FOOT, lineage, read_tree
from ambler.signals.recording import Floats
from ambler.timeline.bed import Pages, find_stays
from ambler.timeline.epochs import Epochs
from ambler.timeline.recording import Predictions, Sleep, Timeline
from ambler.timeline.sleep import SleepWeights, pages_asleep, shipped_weights
from ambler.timeline.stillness import runs
from ambler.timeline.wear import unworn as unworn

_RULE_CONFIDENCE_255 = 230  # The rules give no probability, so they all say 0.9.
_SHORTEST_WALK_S = 8  # Turning over in bed can pass for a shorter one.
_FEWEST_STEPS, _FEWEST_STEPS_WITHIN_S = 10, 15  # A sleeper's arm makes a few false steps.
_LONGEST_STAY_UP_S = 5 * 60  # Between walks this close, the wearer is taken to have stayed up.


def with_wear_and_sleep(
    timeline: Timeline, epochs: Epochs, model: Model, weights: SleepWeights | None = None
) -> Timeline:
    """The timeline with its sleep, with unworn windows `not worn`, and with rest in bed `lying`.

    The events stay as the device found them. `weights` replaces the shipped ones.
    """
    predictions = timeline.predictions
    if not len(epochs):
        return timeline
    tree = read_tree() | model.tree
    not_worn = unworn(epochs, predictions.end_s)
    # A user's model may have learnt to say `not worn` itself.
    worn = ~not_worn & ~_named(predictions, NOT_WORN, tree)

    pages = Pages.of(epochs, predictions.end_s, worn)
    up = up_and_about(timeline, tree)
    stays_pages = find_stays(pages, up)
    stays = [pages.rows_of(each) for each in stays_pages]
    in_bed = np.zeros(len(epochs), bool)
    for rows in stays:
        in_bed[rows] = True
    in_bed &= worn & ~up
    asleep = np.zeros(len(epochs), bool)
    asleep[pages.rows[pages_asleep(pages, stays_pages, weights or shipped_weights())]] = True

    predictions = _renamed(predictions, not_worn, NOT_WORN)
    predictions = _renamed(predictions, in_bed & ~_named(predictions, LYING, tree), LYING)
    sleep = _sleep(predictions, stays, asleep & in_bed)
    return replace(timeline, predictions=predictions, spans=predictions.spans(), sleep=sleep)


def _named(predictions: Predictions, activity: str, tree: dict[str, str]) -> NDArray[np.bool_]:
    """The rows that are named the activity, or one under it."""
    is_under = [activity in lineage(name, tree) for name in predictions.names.tolist()]
    return np.array(is_under, bool)[predictions.answer]


def up_and_about(timeline: Timeline, tree: dict[str, str]) -> NDArray[np.bool_]:
    """The rows of walks, and of short stays between two walks, as in a bathroom."""
    end_s = timeline.predictions.end_s
    on_foot = runs(_named(timeline.predictions, ON_FOOT, tree))
    up = np.zeros(len(end_s), bool)
    for first, end in on_foot[on_foot[:, 1] - on_foot[:, 0] >= _SHORTEST_WALK_S].tolist():
        up[first:end] = True
    step_rows = np.searchsorted(end_s, timeline.events.of_kind(Kind.STEP).time_s)
    firsts, lasts = step_rows[: -_FEWEST_STEPS + 1], step_rows[_FEWEST_STEPS - 1 :]
    in_a_walk = lasts - firsts <= _FEWEST_STEPS_WITHIN_S
    stepping = np.zeros(len(up) + 2, int)
    np.add.at(stepping, firsts[in_a_walk], 1)
    np.add.at(stepping, lasts[in_a_walk] + 1, -1)
    up |= np.cumsum(stepping)[: len(up)] > 0
    for first, end in runs(~up).tolist():
        if first > 0 and end < len(up) and end_s[end] - end_s[first] <= _LONGEST_STAY_UP_S:
            up[first:end] = True
    return up


def _renamed(predictions: Predictions, rows: NDArray[np.bool_], name: str) -> Predictions:
    """The predictions with those rows given the name, which the model need not have."""
    if not rows.any():
        return predictions
    names = predictions.names.tolist()
    if name not in names:
        names.append(name)
    answer = predictions.answer.astype(np.min_scalar_type(len(names)))
    answer[rows] = names.index(name)
    confidence_255 = predictions.confidence_255.copy()
    confidence_255[rows] = _RULE_CONFIDENCE_255
    return Predictions(predictions.end_s, answer, confidence_255, np.array(names))


def _sleep(predictions: Predictions, stays: list[slice], asleep: NDArray[np.bool_]) -> Sleep:
    """Turns rows into times, with the edges that the activities' spans have and with no gap."""
    names = np.array(["awake", "asleep"])
    spans = replace(predictions, answer=asleep.astype(np.uint8), names=names).spans()
    asleep_s = spans.edges_s[spans.activity == "asleep"]
    periods_s: list[Floats] = []
    for rows in stays:
        # The middle of a window lies inside the span that the window belongs to.
        middles_s = predictions.end_s[[rows.start, rows.stop - 1]] - 1
        first = np.searchsorted(asleep_s[:, 1], middles_s[0])
        end = np.searchsorted(asleep_s[:, 0], middles_s[1])
        if first < end:
            periods_s.append(np.array([asleep_s[first, 0], asleep_s[end - 1, 1]]))
    return Sleep(np.reshape(periods_s, (-1, 2)), asleep_s)
