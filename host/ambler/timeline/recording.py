"""One recording's timeline: a prediction a second, the spans of each activity, and its events."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ambler.core.events import Kind
from ambler.core.gestures import GESTURE
from ambler.core.window import WINDOW_S
from ambler.model import Model
from ambler.signals.recording import Floats, Recording
from ambler.timeline.tracking import TimedFindings, track_recording

FULL_CONFIDENCE = 255


@dataclass(frozen=True, eq=False)
class ActivitySpans:
    """The unbroken runs of one activity, a row each, in order.

    edges_s: the start and the end of each. confidence: the mean over its windows, from 0 to 1.
    """

    edges_s: Floats
    activity: NDArray[np.str_]
    confidence: Floats


@dataclass(frozen=True, eq=False)
class Predictions:
    """What was said of each window, a row each, in order.

    answer: an index into `names`. confidence_255: from 0 to 255, as the device sends it.
    """

    end_s: Floats
    answer: NDArray[np.integer]
    confidence_255: NDArray[np.uint8]
    names: NDArray[np.str_]

    @classmethod
    def from_names(
        cls, end_s: Sequence[float], activities: Sequence[str], confidence_255: Sequence[int]
    ) -> Self:
        names, answer = np.unique(np.array(activities, str), return_inverse=True)
        return cls(np.array(end_s, float), answer, np.array(confidence_255, np.uint8), names)

    @property
    def start_s(self) -> Floats:
        return np.maximum(self.end_s - WINDOW_S, 0.0)

    @property
    def activity(self) -> NDArray[np.str_]:
        return self.names[self.answer]

    @property
    def confidence(self) -> Floats:
        return self.confidence_255 / FULL_CONFIDENCE

    def spans(self) -> ActivitySpans:
        """Joins windows of one activity. Where two windows overlap, each gets half the overlap."""
        if not len(self.end_s):
            return ActivitySpans(np.empty((0, 2)), np.empty(0, str), np.empty(0))
        starts_s, ends_s = self.start_s, self.end_s.copy()
        overlapping = starts_s[1:] < ends_s[:-1]
        halfway_s = ((starts_s[1:] + ends_s[:-1]) / 2)[overlapping]
        starts_s[1:][overlapping] = halfway_s
        ends_s[:-1][overlapping] = halfway_s

        continues = overlapping & (self.answer[1:] == self.answer[:-1])
        firsts = np.flatnonzero(np.r_[True, ~continues])
        lasts = np.flatnonzero(np.r_[~continues, True])
        return ActivitySpans(
            np.column_stack([starts_s[firsts], ends_s[lasts]]),
            self.names[self.answer[firsts]],
            np.add.reduceat(self.confidence, firsts) / (lasts + 1 - firsts),
        )


@dataclass(frozen=True, eq=False)
class EventTable:
    """Steps, falls and the ends of fall alarms, a row each, in order.

    kind: a `Kind`. timed: false for an event that is known only from a device's later total.
    """

    time_s: Floats
    kind: NDArray[np.integer]
    timed: NDArray[np.bool_]

    @classmethod
    def merged(cls, tables: Sequence["EventTable"]) -> Self:
        """The rows of any number of tables, in order of time."""
        time_s = np.concatenate([np.empty(0), *(each.time_s for each in tables)])
        kind = np.concatenate([np.empty(0, np.uint8), *(each.kind for each in tables)])
        timed = np.concatenate([np.empty(0, bool), *(each.timed for each in tables)])
        order = np.argsort(time_s, kind="stable")
        return cls(time_s[order], kind[order].astype(np.uint8), timed[order])

    def __len__(self) -> int:
        return len(self.time_s)

    def __getitem__(self, rows: slice | NDArray[np.bool_]) -> "EventTable":
        return EventTable(self.time_s[rows], self.kind[rows], self.timed[rows])

    def of_kind(self, kind: Kind) -> "EventTable":
        return self[self.kind == kind]


@dataclass(frozen=True, eq=False)
class GestureTable:
    """Gestures, a row each, in order. time_s: when each ended. name: without `gesture:`."""

    time_s: Floats
    name: NDArray[np.str_]
    confidence_255: NDArray[np.uint8]

    def __len__(self) -> int:
        return len(self.time_s)


NO_GESTURES = GestureTable(np.empty(0), np.empty(0, str), np.empty(0, np.uint8))


@dataclass(frozen=True, eq=False)
class Sleep:
    """The sleep in a recording. Each array has a row of start and end for each span, in order.

    periods_s: from falling asleep to waking for good. A day may have several, or none.
    asleep_s: the parts of those periods that were spent asleep.
    """

    periods_s: Floats
    asleep_s: Floats

    def retimed(self, convert: Callable[[Floats], Floats]) -> "Sleep":
        return Sleep(convert(self.periods_s), convert(self.asleep_s))


NO_SLEEP = Sleep(np.empty((0, 2)), np.empty((0, 2)))


@dataclass(frozen=True, eq=False)
class Timeline:
    """What happened in one recording.

    Times are seconds from the first sample, or Unix times if it is `dated`.
    extent_s: the start and the end of the recording.
    counts_steps: false if the recording has neither samples nor a count from its device.
    looked_ahead: whether the windows were named with the whole recording in view. Only then are
        sleep and the time that the device was not worn found.
    """

    extent_s: Floats
    predictions: Predictions
    spans: ActivitySpans
    events: EventTable
    counts_steps: bool = True
    name: str = ""
    wearer: str = ""
    dated: bool = False
    looked_ahead: bool = False
    sleep: Sleep = NO_SLEEP
    gestures: GestureTable = NO_GESTURES

    def retimed(self, convert: Callable[[Floats], Floats]) -> "Timeline":
        """The timeline on another clock, to which `convert` maps an array of times."""
        return replace(
            self,
            extent_s=convert(self.extent_s),
            predictions=replace(self.predictions, end_s=convert(self.predictions.end_s)),
            spans=replace(self.spans, edges_s=convert(self.spans.edges_s)),
            events=replace(self.events, time_s=convert(self.events.time_s)),
            sleep=self.sleep.retimed(convert),
            gestures=replace(self.gestures, time_s=convert(self.gestures.time_s)),
        )

    def dated_by(self, to_utc: Callable[[Floats], Floats]) -> "Timeline":
        return replace(self.retimed(to_utc), dated=True)


def timeline_of_samples(chunks: Iterable[Recording], model: Model) -> Timeline:
    """Runs the tracker over the consecutive chunks of one recording."""
    return timeline_of_findings(track_recording(chunks, model), model)


def timeline_of_findings(findings: Iterable[TimedFindings], model: Model) -> Timeline:
    """Joins what the tracker found in the consecutive blocks of one recording."""
    ends_s: list[Floats] = [np.empty(0)]
    answers, confidences = [np.empty(0, np.uint8)], [np.empty(0, np.uint8)]
    events, edges_s = [], []
    gestures = [np.empty(0, GESTURE)]
    gestures_s: list[Floats] = [np.empty(0)]
    # Features and probabilities are let go block by block, since a week of them is large.
    for found in findings:
        ends_s.append(found.window_ends_s)
        answers.append(found.windows.activity.copy())
        confidences.append(found.windows.confidence.copy())
        timed = np.ones(len(found.events), bool)
        events.append(EventTable(found.events_s, found.events["kind"].astype(np.uint8), timed))
        gestures.append(found.gestures)
        gestures_s.append(found.gestures_s)
        edges_s += [found.start_s, found.end_s]
    predictions = Predictions(
        np.concatenate(ends_s),
        np.concatenate(answers),
        np.concatenate(confidences),
        np.array(model.answers),
    )
    extent_s = np.array([edges_s[0], edges_s[-1]]) if edges_s else np.zeros(2)
    rows = np.concatenate(gestures)
    gesture_table = GestureTable(
        np.concatenate(gestures_s),
        np.array(model.gestures.names, str)[rows["gesture"]],
        rows["confidence"].astype(np.uint8),
    )
    spans = predictions.spans()
    return Timeline(extent_s, predictions, spans, EventTable.merged(events), gestures=gesture_table)
