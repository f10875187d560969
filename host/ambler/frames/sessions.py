"""Puts one session's frames on one clock, whether they come live or from a file."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ambler.core.events import SAMPLES_FOR_EACH_AGE, Kind
from ambler.errors import InputError
from ambler.frames.kinds import (
    PERIOD_US,
    SAMPLE_BYTES,
    SAMPLE_RANGE,
    SAMPLE_VALUES,
    Activity,
    Frame,
    Gesture,
    Mark,
    Samples,
    Tally,
    wrapped_difference,
)

Block = tuple[NDArray[np.int64], NDArray[Any]]
"""Increasing times in µs, and a row of values for each."""
T = TypeVar("T")


class Counted(NamedTuple):
    """A session's `number`th event of one kind. Number 0 says only that the kind is counted.

    timed: True if it happened at `time_us`. False if its frame was lost, so that all that is known
        is that it had happened by then.
    """

    kind: int
    number: int
    time_us: int
    timed: bool


class ReportedGesture(NamedTuple):
    """A gesture that ended at `time_us`, as its number among the gestures of a model."""

    time_us: int
    model: int
    number: int
    confidence: int


@dataclass
class FrameBatch:
    """The contents of some frames of one session that do not contradict each other.

    frames: the data of each Samples frame, by the number of its first sample.
    activities: for each window its end in µs, the model's id, the activity and the confidence.
    marks_us: the times at which the button was pressed.
    counted: the steps, falls and other events.
    """

    frames: dict[int, bytes] = field(default_factory=dict)
    activities: list[tuple[int, int, int, int]] = field(default_factory=list)
    marks_us: list[int] = field(default_factory=list)
    counted: list[Counted] = field(default_factory=list)
    gestures: list[ReportedGesture] = field(default_factory=list)

    def samples(self) -> Block:
        """The samples in order of time, without repeats, as the sensor's counts."""
        numbers = [
            number
            for first, data in self.frames.items()
            for number in range(first, first + len(data) // SAMPLE_BYTES)
        ]
        counts = np.frombuffer(b"".join(self.frames.values()), "<i2").reshape(-1, SAMPLE_VALUES)
        return distinct(np.array(numbers, np.int64) * PERIOD_US, counts)

    def unbroken(self) -> tuple[int, bytes] | None:
        """The first sample's number and all the data, if they came in order with no gap."""
        if not self.frames:
            return None
        first = end = next(iter(self.frames))
        for sample, data in self.frames.items():
            if sample != end:
                return None
            end += len(data) // SAMPLE_BYTES
        return first, b"".join(self.frames.values())


class Batcher:
    """Gathers one session's frames into batches, and unwraps their sample numbers.

    near_us: a recent time on the session's clock, if one is known. It tells how often the sample
        counter has already wrapped.
    """

    def __init__(self, near_us: int | None) -> None:
        self._near = None if near_us is None else near_us // PERIOD_US
        self._batches = [FrameBatch()]
        self._begun = False
        self._totals: dict[int, int] = {}

    def take(self, frame: Frame) -> int:
        """Adds a frame to the current batch, and returns its sample number, unwrapped."""
        near = frame.sample if self._near is None else self._near
        sample = near + wrapped_difference(frame.sample, near, SAMPLE_RANGE)
        self._near = sample
        batch = self._batches[-1]
        if isinstance(frame, Samples):
            held = batch.frames.setdefault(sample, frame.data)
            if held != frame.data:  # Another session has the same number.
                self._batches.append(FrameBatch({sample: frame.data}))
        elif isinstance(frame, Activity):
            end_us = (sample + 1) * PERIOD_US
            batch.activities.append((end_us, frame.model_id, frame.activity, frame.confidence))
        elif isinstance(frame, Mark):
            batch.marks_us.append(sample * PERIOD_US)
        elif isinstance(frame, Tally):
            batch.counted += self._new_events(frame, sample)
        elif isinstance(frame, Gesture):
            end_us = (sample - SAMPLES_FOR_EACH_AGE * frame.age) * PERIOD_US
            batch.gestures.append(
                ReportedGesture(end_us, frame.model_id, frame.gesture, frame.confidence)
            )
        self._begun = self._begun or isinstance(frame, Samples | Activity)
        return sample

    def _new_events(self, tally: Tally, sample: int) -> Iterator[Counted]:
        """The events that a tally lists, and a bound for any total that changed without one."""
        for kind, total in enumerate(tally.totals):
            ages = [age for each, age in tally.events if each == kind]
            for number, age in enumerate(ages, total - len(ages) + 1):
                time_us = (sample - SAMPLES_FOR_EACH_AGE * age) * PERIOD_US
                yield Counted(kind, number, time_us, timed=True)
            is_counted = tally.counts_steps if kind == Kind.STEP else tally.finds_falls
            if is_counted and not ages and total != self._totals.get(kind):
                yield Counted(kind, total, sample * PERIOD_US, timed=False)
            self._totals[kind] = total

    def drain(self) -> list[FrameBatch]:
        """Hands over the batches gathered since the last call.

        Other frames alone make no recording, so they wait for a first sample or activity.
        """
        if not self._begun:
            return []
        batches, self._batches = self._batches, [FrameBatch()]
        return [each for each in batches if each.frames or each != FrameBatch()]


def session_name(device: int, session: int, namesakes: int) -> str:
    """The name of a session's recording, such as 3fa2c01b-7.

    namesakes: how many earlier recordings of this device have the same session number.
    """
    name = f"{device:08x}-{session}"
    return f"{name}-{namesakes + 1}" if namesakes else name


def no_samples(name: str) -> InputError:
    """The error for reading samples from a recording that has only activities."""
    return InputError(
        f"{name}: it has activities but no samples, as the device was in private mode or "
        "tracker mode. `host summary` and `host events` take it as it is."
    )


def distinct(times_us: NDArray[np.int64], values: NDArray[Any]) -> Block:
    """Sorts samples by time, and keeps only the first at each time."""
    times_us, rows = np.unique(times_us, return_index=True)
    return times_us, values[rows]


def matching_recording(
    candidates: Sequence[T],
    held: Callable[[T, int, int], Block],
    blocks: Callable[[], Iterable[Block]],
    preferred: T | None,
) -> T | None:
    """The recording, among `candidates`, to which new samples belong, or None.

    A session's number can come round again, so a candidate that holds other values for the same
    times is ruled out. Of the rest `preferred` wins, then one that overlaps, then the last.

    held: gives a candidate's samples from one time up to another.
    blocks: gives the new samples, afresh at each call.
    """
    ranks = {}
    for index, candidate in enumerate(candidates):
        verdicts = set()
        for times_us, values in blocks():
            if len(times_us):
                theirs = held(candidate, int(times_us[0]), int(times_us[-1]) + 1)
                verdicts.add(_agree(theirs, (times_us, values)))
        contradicts, overlaps = False in verdicts, True in verdicts
        if not contradicts:
            ranks[index] = (candidate == preferred, overlaps, index)
    if not ranks:
        return None
    return candidates[max(ranks, key=lambda index: ranks[index])]


def _agree(one: Block, other: Block) -> bool | None:
    """Whether two blocks have equal values at the times that they share; None if there are none."""
    (our_times_us, our_values), (their_times_us, their_values) = one, other
    _, ours, theirs = np.intersect1d(
        our_times_us, their_times_us, assume_unique=True, return_indices=True
    )
    if not len(ours):
        return None
    return np.array_equal(our_values[ours], their_values[theirs])
