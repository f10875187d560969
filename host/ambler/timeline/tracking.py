"""Runs the device's tracker over samples, and gives each of its findings a time."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from ambler.core.events import happened_at
from ambler.core.recogniser import RecognisedWindows
from ambler.core.tracker import Tracker
from ambler.signals.recording import Floats, Recording
from ambler.signals.sampling import RATE_HZ, Block, device_blocks, stretches
from ambler.signals.streaming import map_ahead
from ambler_codegen import DeviceModel

# An hour of samples: few enough calls to the core to be quick, in little memory.
_BLOCKS_AT_ONCE = 60
_BATCHES_AHEAD = 2


@dataclass(frozen=True, eq=False)
class TimedFindings:
    """What the tracker found in one block of samples. Times are on the block's clock.

    windows: the answer, confidence and class probabilities of each window that ended in the block.
    events: rows of `core.events.FOUND`. `events_s` says when each happened, which may be before
        the block, since an event is reported only once it is confirmed.
    gestures: rows of `core.gestures.GESTURE`. `gestures_s` says when each ended.
    """

    block: Block
    windows: RecognisedWindows
    window_ends_s: Floats
    events: NDArray[np.void]
    events_s: Floats
    gestures: NDArray[np.void]
    gestures_s: Floats

    @property
    def start_s(self) -> float:
        return self.block.start_s

    @property
    def end_s(self) -> float:
        return self.block.start_s + len(self.block.accel_q12) / RATE_HZ


class ClockedTracker:
    """A tracker that takes consecutive blocks of samples, and keeps to their clock."""

    def __init__(self, tracker: Tracker) -> None:
        self._tracker = tracker
        self._samples_taken = 0
        self._unbroken_since_s = 0.0

    def take(self, block: Block) -> TimedFindings:
        first_sample = self._samples_taken
        if block.after_gap or not first_sample:
            self._tracker.gap()
            self._unbroken_since_s = block.start_s
        windows, events, gestures = self._tracker.push(block.accel_q12)
        self._samples_taken += len(block.accel_q12)
        events_s = block.start_s + (happened_at(events) - first_sample) / RATE_HZ
        return TimedFindings(
            block=block,
            windows=windows,
            window_ends_s=block.start_s + (windows.last_sample - first_sample + 1) / RATE_HZ,
            events=events,
            events_s=np.maximum(events_s, self._unbroken_since_s),
            gestures=gestures,
            gestures_s=block.start_s + (happened_at(gestures) - first_sample) / RATE_HZ,
        )


def track_blocks(blocks: Iterable[Block], tracker: Tracker) -> Iterator[TimedFindings]:
    """The findings of each block in turn."""
    return map(ClockedTracker(tracker).take, blocks)


def track_recording(
    chunks: Iterable[Recording], model: DeviceModel, *, finds_events: bool = True
) -> Iterator[TimedFindings]:
    """The findings in the consecutive chunks of one recording, from a cold start.

    Memory does not grow with the recording. The core works while the next chunks are being read.
    """
    tracker = ClockedTracker(Tracker(model, finds_events=finds_events))
    batches = stretches(device_blocks(chunks, accel_only=True), _BLOCKS_AT_ONCE)
    return map_ahead(tracker.take, batches, threads=1, ahead=_BATCHES_AHEAD)


def all_windows(findings: Sequence[TimedFindings]) -> RecognisedWindows:
    """The windows of one or more blocks as one table."""
    columns = {
        column.name: np.concatenate([getattr(each.windows, column.name) for each in findings])
        for column in fields(RecognisedWindows)
    }
    return RecognisedWindows(**columns)
