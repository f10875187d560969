"""Puts one session's frames on one clock, whether they come live or from a file."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ambler.core.events import SAMPLES_FOR_EACH_AGE, Kind
from ambler.errors import InputError
from ambler.frames.kinds import PERIOD_US, SAMPLE_BYTES, Activity, Frame, Mark, Samples, Tally

_COUNTER_RANGE = 2**32

Block = tuple[NDArray[np.int64], NDArray[Any]]
"""Increasing times in µs, and a row of values for each."""
T = TypeVar("T")


class Counted(NamedTuple):
    """A session's `number`th event of its kind. Number 0 says only that the kind is counted.

    timed: it happened at `time_us`. Otherwise its frame was lost, and it had happened by then.
    """

    kind: int
    number: int
    time_us: int
    timed: bool


@dataclass
class Batch:
    """Frames that do not contradict each other.

    activities: for each window its end in µs, the model's id, the activity and the confidence.
    """

    frames: dict[int, bytes] = field(default_factory=dict)
    activities: list[tuple[int, int, int, int]] = field(default_factory=list)
    marks_us: list[int] = field(default_factory=list)
    counted: list[Counted] = field(default_factory=list)

    def samples(self) -> Block:
        numbers = [
            number
            for first, data in self.frames.items()
            for number in range(first, first + len(data) // SAMPLE_BYTES)
        ]
        counts = np.frombuffer(b"".join(self.frames.values()), "<i2").reshape(-1, SAMPLE_BYTES // 2)
        return distinct(np.array(numbers, np.int64) * PERIOD_US, counts)

    def unbroken(self) -> tuple[int, bytes] | None:
        """The first sample's number and the bytes of all, if they came in order with no gap."""
        first = end = next(iter(self.frames), 0)
        for sample, data in self.frames.items():
            if sample != end:
                return None
            end += len(data) // SAMPLE_BYTES
        return (first, b"".join(self.frames.values())) if self.frames else None


class Batcher:
    def __init__(self, near_us: int | None) -> None:
        """`near_us` is a recent time on the session's clock, if known: its counter may wrap."""
        self._near = None if near_us is None else near_us // PERIOD_US
        self._batches = [Batch()]
        self._begun = False
        self._totals: dict[int, int] = {}

    def take(self, frame: Frame) -> int:
        """Returns the frame's sample number, counted on past any wrap."""
        near, half = frame.sample if self._near is None else self._near, _COUNTER_RANGE // 2
        sample = self._near = near + (frame.sample - near + half) % _COUNTER_RANGE - half
        batch = self._batches[-1]
        if isinstance(frame, Samples):
            if batch.frames.setdefault(sample, frame.data) != frame.data:
                self._batches.append(Batch({sample: frame.data}))
        elif isinstance(frame, Activity):
            end_us = (sample + 1) * PERIOD_US
            batch.activities.append((end_us, frame.model_id, frame.activity, frame.confidence))
        elif isinstance(frame, Mark):
            batch.marks_us.append(sample * PERIOD_US)
        elif isinstance(frame, Tally):
            batch.counted += self._news(frame, sample)
        self._begun = self._begun or isinstance(frame, Samples | Activity)
        return sample

    def _news(self, tally: Tally, sample: int) -> Iterator[Counted]:
        for kind, total in enumerate(tally.totals):
            ages = [age for each, age in tally.events if each == kind]
            for number, age in enumerate(ages, total - len(ages) + 1):
                yield Counted(kind, number, (sample - SAMPLES_FOR_EACH_AGE * age) * PERIOD_US, True)
            built = tally.counts_steps if kind == Kind.STEP else tally.finds_falls
            if built and not ages and total != self._totals.get(kind):
                yield Counted(kind, total, sample * PERIOD_US, False)
            self._totals[kind] = total

    def drain(self) -> list[Batch]:
        """What was taken since the last call. Marks and tallies alone make no recording."""
        if not self._begun:
            return []
        batches, self._batches = self._batches, [Batch()]
        return [each for each in batches if each.frames or each != Batch()]


def session_name(device: int, session: int, namesakes: int) -> str:
    """`namesakes` are the earlier recordings of this device with the same session number."""
    return f"{device:08x}-{session}" + f"-{namesakes + 1}" * (namesakes > 0)


def no_samples(name: str) -> InputError:
    return InputError(
        f"{name}: it has activities but no samples, as the device was in private mode or "
        "tracker mode. `host summary` and `host events` take it as it is."
    )


def distinct(times_us: NDArray[np.int64], values: NDArray[Any]) -> Block:
    times_us, rows = np.unique(times_us, return_index=True)
    return times_us, values[rows]


def matching_recording(
    candidates: Sequence[T],
    held: Callable[[T, int, int], Block],
    blocks: Callable[[], Iterable[Block]],
    preferred: T | None,
) -> T | None:
    """The candidate that `blocks` continue; `held` gives its samples from one time up to another.

    A session's number can come round again, so one that holds other values for the same moments
    is another recording. Of the rest, the preferred wins, then one that overlaps, then the last.
    """
    ranked = []
    for place, candidate in enumerate(candidates):
        verdicts = {
            _agree(held(candidate, int(block[0][0]), int(block[0][-1]) + 1), block)
            for block in blocks()
            if len(block[0])
        }
        if False not in verdicts:
            ranked.append((candidate == preferred, True in verdicts, place))
    return candidates[max(ranked)[2]] if ranked else None


def _agree(one: Block, other: Block) -> bool | None:
    """None if they have no moment in common."""
    _, ours, theirs = np.intersect1d(one[0], other[0], assume_unique=True, return_indices=True)
    return np.array_equal(one[1][ours], other[1][theirs]) if len(ours) else None
