"""Scores a model's gestures on labelled recordings, by running the device's tracker over them."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ambler.core.tracker import Tracker
from ambler.learning.gestures.finding import ending_in_rest, gesture_labels, unbroken_stretches
from ambler.signals.names import gesture_name
from ambler.signals.recording import Recording, Span
from ambler.signals.sampling import RATE_HZ
from ambler.signals.spans import clip, join
from ambler.timeline.tracking import ClockedTracker
from ambler_codegen import DeviceModel

# A gesture that ends up to this long after a label's end still belongs to that label.
LATEST_S = 1.0
_SECONDS_AN_HOUR = 3600


@dataclass
class GestureCounts:
    """What became of one gesture's labels. Each label counts under exactly one of the four.

    caught: it fired once, under its name. confused: it fired once, under another name.
    missed: nothing fired. twice: more than one gesture fired.
    confused_with: how often each other name was given.
    """

    caught: int = 0
    confused: int = 0
    missed: int = 0
    twice: int = 0
    confused_with: Counter[str] = field(default_factory=Counter)

    @property
    def labels(self) -> int:
        return self.caught + self.confused + self.missed + self.twice


@dataclass
class GestureScore:
    """A model's gestures, scored.

    gestures: the counts for each gesture that has a label, by its name without `gesture:`.
    false_triggers: how often each gesture fired outside every gesture's label.
    other_s: the recorded time outside those labels.
    delays_s: for each caught gesture, the time from its label's end to the tracker's report.
    """

    gestures: dict[str, GestureCounts] = field(default_factory=dict)
    false_triggers: Counter[str] = field(default_factory=Counter)
    other_s: float = 0.0
    delays_s: list[float] = field(default_factory=list)

    @property
    def labels(self) -> int:
        return sum(each.labels for each in self.gestures.values())

    @property
    def caught_share(self) -> float | None:
        """The share of all labels that were caught, or None if there were none."""
        return len(self.delays_s) / self.labels if self.labels else None

    @property
    def false_triggers_an_hour(self) -> float | None:
        """None if there was under a second of time outside the labels."""
        if self.other_s < 1:
            return None
        return self.false_triggers.total() * _SECONDS_AN_HOUR / self.other_s

    def as_json(self) -> dict[str, Any]:
        return {
            "caught_share": self.caught_share,
            "gestures": {
                name: vars(counts) | {"confused_with": dict(counts.confused_with)}
                for name, counts in sorted(self.gestures.items())
            },
            "false_triggers": self.false_triggers.total(),
            "false_triggers_an_hour": self.false_triggers_an_hour,
            "other_s": round(self.other_s, 1),
        }


class _Fired(NamedTuple):
    name: str
    ended_s: float
    reported_s: float


def score_gestures(
    model: DeviceModel, recordings: Iterable[Recording], into: GestureScore | None = None
) -> GestureScore:
    """Plays each recording from a cold start, and compares what fired with its labels.

    into: a score to add to, as when each fold of a test has a model of its own.
    """
    score = into or GestureScore()
    for recording in recordings:
        labels = gesture_labels(recording)
        fired_in: list[list[_Fired]] = [[] for _ in labels]
        for fired in _play(model, recording, labels, score):
            index = _label_of(fired, labels)
            if index is None:
                score.false_triggers[fired.name] += 1
            else:
                fired_in[index].append(fired)
        for label, firings in zip(labels, fired_in, strict=True):
            _count(label, firings, score)
    return score


def _play(
    model: DeviceModel, recording: Recording, labels: list[Span], score: GestureScore
) -> list[_Fired]:
    """Returns what fired, and adds the time outside the labels to the score."""
    labelled = join(replace(label, activity="") for label in labels)
    fired = []
    for block in unbroken_stretches(recording):
        length_s = len(block.accel_q12) / RATE_HZ
        inside = clip(labelled, block.start_s, block.start_s + length_s)
        score.other_s += length_s - sum(each.end_s - each.start_s for each in inside)
        tracker = ClockedTracker(Tracker(None, finds_events=False, gestures=model.gestures))
        found = tracker.take(replace(block, accel_q12=ending_in_rest(block.accel_q12)))
        for row, ended_s in zip(found.gestures, found.gestures_s.tolist(), strict=True):
            reported_s = block.start_s + int(row["reported"]) / RATE_HZ
            fired.append(_Fired(model.gestures.names[row["gesture"]], ended_s, reported_s))
    return fired


def _label_of(fired: _Fired, labels: list[Span]) -> int | None:
    """The label that a gesture belongs to. Of two, it is the one whose end is nearer to its own."""
    gaps_s = [
        abs(fired.ended_s - label.end_s)
        if label.start_s < fired.ended_s <= label.end_s + LATEST_S
        else np.inf
        for label in labels
    ]
    return int(np.argmin(gaps_s)) if np.isfinite(gaps_s).any() else None


def _count(label: Span, firings: list[_Fired], score: GestureScore) -> None:
    name = gesture_name(label.activity)
    counts = score.gestures.setdefault(name, GestureCounts())
    if not firings:
        counts.missed += 1
    elif len(firings) > 1:
        counts.twice += 1
    elif firings[0].name != name:
        counts.confused += 1
        counts.confused_with[firings[0].name] += 1
    else:
        counts.caught += 1
        score.delays_s.append(firings[0].reported_s - label.end_s)
