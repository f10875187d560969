"""Scores whole recordings as `predict` runs them, and tallies the situations of daily life."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ambler.core.events import Kind
from ambler.core.tracker import Tracker
from ambler.core.window import WINDOW_SAMPLES
from ambler.learning.evaluation.by_source import is_travel
from ambler.learning.evaluation.daily_life import (
    BIKING,
    is_at_desk,
    is_fall,
    is_in_bed,
    is_in_vehicle,
    summed,
)
from ambler.learning.evaluation.protocols import HeldOutStream
from ambler.learning.evaluation.scored import (
    ScoredStream,
    ScoredWindows,
    Situation,
    SituationCounts,
)
from ambler.learning.evaluation.scoring import delays_s, score, scored_as
from ambler.learning.streams import Stream
from ambler.model import Model
from ambler.signals.activities import BUSY_HANDS, JOGGING, PAIRS, RUNNING, STAIRS, WALKING
from ambler.signals.sampling import RATE_HZ
from ambler.timeline.recording import FULL_CONFIDENCE, Predictions
from ambler.timeline.tracking import all_windows, track_blocks

_UNSCORED_PREFIXES = ("other:", "fall:", "gesture:")
_MERGED = {RUNNING: JOGGING, **dict.fromkeys(PAIRS[STAIRS], STAIRS)}
# An alarm this near to a labelled fall has caught it, since a label may end before the impact.
_FALL_SLACK_SAMPLES = 2 * RATE_HZ


@dataclass(frozen=True, eq=False)
class _TrackedStream:
    """What the tracker found in a stream.

    steps, falls: the sample at which each happened. The other fields have a row for each window.
    """

    predicted: NDArray[np.str_]
    unsmoothed: NDArray[np.str_]
    confidence: NDArray[np.floating]
    last_sample: NDArray[np.int64]
    steps: NDArray[np.intp]
    falls: NDArray[np.intp]

    @property
    def middle_sample(self) -> NDArray[np.int64]:
        return self.last_sample + 1 - WINDOW_SAMPLES // 2

    def tally(self, marked: NDArray[np.bool_]) -> SituationCounts:
        """Counts what was found during the marked samples."""
        return SituationCounts(
            seconds=np.count_nonzero(marked) / RATE_HZ,
            steps=int(np.count_nonzero(marked[self.steps])),
            alarms=int(np.count_nonzero(marked[self.falls])),
            predictions=Counter(self.predicted[marked[self.middle_sample]].tolist()),
        )


def _track(model: Model, stream: Stream) -> _TrackedStream:
    findings = list(track_blocks(stream.blocks(), Tracker(model)))
    windows = all_windows(findings)
    kinds = np.concatenate([each.events["kind"] for each in findings])
    events_s = np.concatenate([each.events_s for each in findings])
    event_samples = np.rint(events_s * RATE_HZ).astype(np.intp)
    names = np.array([_MERGED.get(name, name) for name in model.answers])
    return _TrackedStream(
        predicted=names[windows.activity],
        unsmoothed=names[windows.probabilities.argmax(axis=1)],
        confidence=windows.confidence / FULL_CONFIDENCE,
        last_sample=windows.last_sample,
        steps=event_samples[kinds == Kind.STEP],
        falls=event_samples[kinds == Kind.FALL],
    )


def score_with_rates(model: Model, test: HeldOutStream, taught_only: bool) -> ScoredWindows:
    """Scores a whole recording, or a wearer's scripted recordings in the usual way."""
    if test.whole:
        return _score_whole(model, test)
    table = score(model, test.wearer, test.stream, position=test.position, taught_only=taught_only)
    tallies = _activity_tallies(test.stream, _track(model, test.stream))
    return replace(table, streams=(replace(table.streams[0], tallies=tallies),))


def _score_whole(model: Model, test: HeldOutStream) -> ScoredWindows:
    """Scores each window against the label at its middle, and tallies each `Situation`."""
    stream = test.stream
    tracked = _track(model, stream)
    names = {label: _scored_as(label, model) for label in stream.activities}
    bouts = [(names[label], samples) for label, samples in stream.bouts()]
    scored_stream = ScoredStream(
        test.wearer,
        test.position,
        delays_s=delays_s(bouts, tracked.last_sample, tracked.predicted),
        whole=True,
        tallies=_activity_tallies(stream, tracked) | _daily_tallies(model, test, tracked, names),
        falls_caught=_falls_caught(stream, tracked),
    )
    return _beside_labels(model, stream, tracked, scored_stream)


def score_predictions(model: Model, test: HeldOutStream, said: Predictions) -> ScoredWindows:
    """Scores what any method said of a whole recording's windows, just as the device is scored.

    model: decides which labels are scored.
    """
    predicted = np.array([_MERGED.get(name, name) for name in said.names.tolist()])[said.answer]
    last_sample = np.rint(said.end_s * RATE_HZ).astype(np.int64) - 1
    no_events = np.empty(0, np.intp)
    tracked = _TrackedStream(
        predicted, predicted, said.confidence, last_sample, no_events, no_events
    )
    scored_stream = ScoredStream(test.wearer, test.position, whole=True)
    return _beside_labels(model, test.stream, tracked, scored_stream)


def _beside_labels(
    model: Model, stream: Stream, tracked: _TrackedStream, scored_stream: ScoredStream
) -> ScoredWindows:
    """The windows whose middle has a label that is scored."""
    # The name at the end is the one that UNLABELLED, which is -1, selects.
    bout_names = np.array([*(_scored_as(label, model) for label in stream.activities), ""])
    truth = bout_names[stream.bout[tracked.middle_sample]]
    rows = truth != ""
    return ScoredWindows(
        truth=truth[rows],
        predicted=tracked.predicted[rows],
        unsmoothed=tracked.unsmoothed[rows],
        confidence=tracked.confidence[rows],
        last_sample=tracked.last_sample[rows],
        stream=np.zeros(np.count_nonzero(rows), np.intp),
        streams=(scored_stream,),
    )


def _scored_as(label: str, model: Model) -> str:
    """The name that a label is scored under in a whole recording, or "" if it is not scored."""
    if label.startswith(_UNSCORED_PREFIXES):
        return ""
    return scored_as(_MERGED.get(label, label), model, taught_only=False)


def _labelled(stream: Stream, wanted: Callable[[str], bool]) -> NDArray[np.bool_]:
    """Marks the samples for whose label `wanted` is true."""
    return np.array([*map(wanted, stream.activities), False])[stream.bout]


def _activity_tallies(stream: Stream, tracked: _TrackedStream) -> dict[Situation, SituationCounts]:
    """What was found in the situations that joined recordings can show too."""
    return {
        Situation.WALKING: tracked.tally(_labelled(stream, lambda label: label == WALKING)),
        Situation.TRAVEL: tracked.tally(_labelled(stream, is_travel)),
        Situation.BUSY_HANDS: tracked.tally(_labelled(stream, lambda label: label == BUSY_HANDS)),
    }


def _daily_tallies(
    model: Model, test: HeldOutStream, tracked: _TrackedStream, names: dict[str, str]
) -> dict[Situation, SituationCounts]:
    """What was found in the other situations. `names` has the name that each label is scored as."""
    stream = test.stream
    riding = np.zeros(len(stream), np.bool_)
    cold_rides = []
    for rows in test.rides:
        riding[rows] = True
        ride = stream[rows]
        cold_rides.append(_track(model, ride).tally(np.ones(len(ride), np.bool_)))
    not_biking = _labelled(stream, lambda label: names[label] not in ("", BIKING)) & ~riding
    in_bed = _labelled(stream, is_in_bed)
    # The unlabelled time around a night or a staged fall is no ordinary daytime.
    if in_bed.any() or any(map(is_fall, stream.activities)):
        daytime = _labelled(stream, lambda label: names[label] != "")
    else:
        daytime = np.ones(len(stream), np.bool_)
    return {
        Situation.VEHICLE: tracked.tally(_labelled(stream, is_in_vehicle)),
        Situation.DESK: tracked.tally(_labelled(stream, is_at_desk)),
        Situation.BED: tracked.tally(in_bed),
        Situation.DAYTIME: tracked.tally(daytime & ~_near_falls(stream)),
        Situation.RIDE: tracked.tally(riding),
        Situation.COLD_RIDE: summed(cold_rides),
        Situation.NOT_BIKING: tracked.tally(not_biking),
    }


def _fall_rows(stream: Stream) -> list[slice]:
    """For each labelled fall, the samples in which an alarm is a true one."""
    return [
        slice(max(rows.start - _FALL_SLACK_SAMPLES, 0), rows.stop + _FALL_SLACK_SAMPLES)
        for label, rows in stream.bouts()
        if is_fall(label)
    ]


def _near_falls(stream: Stream) -> NDArray[np.bool_]:
    near = np.zeros(len(stream), np.bool_)
    for rows in _fall_rows(stream):
        near[rows] = True
    return near


def _falls_caught(stream: Stream, tracked: _TrackedStream) -> tuple[bool, ...]:
    alarms = tracked.falls.tolist()
    return tuple(any(rows.start <= at < rows.stop for at in alarms) for rows in _fall_rows(stream))
