"""A wearer's recordings as the device would live them: one labelled stream of samples."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ambler.core.recogniser import WINDOW_SAMPLES, Extractor
from ambler.signals.activities import WALKING
from ambler.signals.recording import Recording
from ambler.signals.sampling import RATE_HZ, device_blocks
from ambler_codegen import Input

OPENING_SAMPLES = 10 * RATE_HZ
UNLABELLED = -1
ADD_LABELS = "Add a `label` column, or a file of start,end,label rows (--labels)."


@dataclass(frozen=True, eq=False)
class Stream:
    """Samples at 50 Hz. A bout is one labelled stretch of one activity.

    bout: for each sample, its index into `activities`, or UNLABELLED.
    after_gap: for each sample, whether samples are missing before it.
    """

    accel_q12: NDArray[np.int16]
    bout: NDArray[np.int32]
    after_gap: NDArray[np.bool_]
    activities: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.bout)

    def __getitem__(self, rows: slice) -> "Stream":
        return Stream(self.accel_q12[rows], self.bout[rows], self.after_gap[rows], self.activities)

    def bouts(self) -> list[tuple[str, slice]]:
        """Each bout's activity and samples, in order."""
        edges = np.flatnonzero(np.diff(self.bout, prepend=-2, append=-2))
        return [
            (self.activities[self.bout[first]], slice(first, end))
            for first, end in pairwise(edges)
            if self.bout[first] != UNLABELLED
        ]

    def unlabelled(self, rows: slice = slice(None)) -> "Stream":
        bout = self.bout.copy()
        bout[rows] = UNLABELLED
        return replace(self, bout=bout)


@dataclass(frozen=True, eq=False)
class Outing:
    """What one wearer recorded at one position: a stream for each recording, in order."""

    wearer: str
    position: str
    takes: tuple[Stream, ...]


@dataclass(frozen=True, eq=False)
class Played:
    """A stream's windows, a row each.

    activity: the label of a window that lies inside one bout, else empty.
    progress: how far through that bout it ends, from 0 to 1.
    """

    last_sample: NDArray[np.int64]
    features: NDArray[np.uint8]
    context: NDArray[np.void]
    activity: NDArray[np.str_]
    progress: NDArray[np.float64]


def labelled_outings(recordings: Iterable[Recording]) -> list[Outing]:
    """Groups recordings by wearer and position. One that names no wearer stands alone.

    Unlabelled recordings stay in their outing, since the device learns from those too.
    """
    takes: dict[tuple[str, str], list[Stream]] = {}
    for number, recording in enumerate(recordings, 1):
        wearer = recording.wearer or f"{recording.name or 'recording'} #{number}"
        if len(recording) > 1:
            takes.setdefault((wearer, recording.position), []).append(_sample(recording))
    return [
        Outing(*key, tuple(streams))
        for key, streams in takes.items()
        if any(stream.activities for stream in streams)
    ]


def join(streams: Sequence[Stream]) -> Stream:
    """One after another, with no gap between, so nothing tells the device where they meet."""
    offsets = np.cumsum([0, *(len(stream.activities) for stream in streams)], dtype=np.int32)
    bouts = [
        np.where(stream.bout == UNLABELLED, stream.bout, stream.bout + offset)
        for stream, offset in zip(streams, offsets, strict=False)
    ]
    return Stream(
        np.concatenate([stream.accel_q12 for stream in streams]),
        np.concatenate(bouts),
        np.concatenate([stream.after_gap for stream in streams]),
        tuple(activity for stream in streams for activity in stream.activities),
    )


def with_opening(stream: Stream, rng: np.random.Generator | None = None) -> Stream:
    """Puts 10 s of the wearer's walking in front, unlabelled, as after putting the device on.

    They are the first 10 s of walking, which lose their label where they recur too; or with `rng`,
    any 10 s. A wearer who never walks that long gets no opening.
    """
    walks = [
        rows
        for activity, rows in stream.bouts()
        if activity == WALKING and rows.stop - rows.start >= OPENING_SAMPLES
    ]
    if not walks:
        return stream
    if rng is None:
        opening = slice(walks[0].start, walks[0].start + OPENING_SAMPLES)
        return join([stream[opening].unlabelled(), stream.unlabelled(opening)])
    walk = walks[rng.integers(len(walks))]
    first = int(rng.integers(walk.start, walk.stop - OPENING_SAMPLES + 1))
    return join([stream[first : first + OPENING_SAMPLES].unlabelled(), stream])


def transformed(stream: Stream, matrix: NDArray[np.floating]) -> Stream:
    """The stream as a sensor with other axes would have read it."""
    turn = matrix.T.astype(np.float32)
    return replace(stream, accel_q12=to_counts(stream.accel_q12.astype(np.float32) @ turn))


def to_counts(accel_q12: NDArray[np.floating]) -> NDArray[np.int16]:
    return np.clip(np.rint(accel_q12), -32768, 32767).astype(np.int16)


def play(stream: Stream, inputs: Sequence[Input]) -> Played:
    """Runs the stream through the core's feature extraction."""
    extractor = Extractor(inputs)
    parts = []
    for stretch in np.split(stream.accel_q12, np.flatnonzero(stream.after_gap)):
        extractor.gap()
        parts.append(extractor.push(stretch))
    last = np.concatenate([part.last_sample for part in parts])
    edges = np.flatnonzero(np.diff(stream.bout, prepend=-2, append=-2))
    run = np.searchsorted(edges, last, side="right") - 1
    inside = last - edges[run] >= WINDOW_SAMPLES - 1
    return Played(
        last,
        np.concatenate([part.features for part in parts]),
        np.concatenate([part.context for part in parts]),
        np.array([*stream.activities, ""])[np.where(inside, stream.bout[last], UNLABELLED)],
        (last - edges[run]) / (edges[run + 1] - edges[run]),
    )


def _sample(recording: Recording) -> Stream:
    blocks = list(device_blocks([recording], accel_only=True))
    time = np.concatenate(
        [each.start_s + np.arange(len(each.accel_q12)) / RATE_HZ for each in blocks]
    )
    after_gap = np.zeros(len(time), np.bool_)
    firsts = np.cumsum([0, *(len(block.accel_q12) for block in blocks[:-1])])
    after_gap[firsts] = [block.after_gap for block in blocks]
    bout = np.full(len(time), UNLABELLED, np.int32)
    activities: list[str] = []
    last_end = -1
    for span in sorted(recording.labels, key=lambda span: span.start_s):
        first, end = np.searchsorted(time, np.array([span.start_s, span.end_s]) - 0.5 / RATE_HZ)
        if first != last_end or span.activity != activities[-1]:
            activities.append(span.activity)
        bout[first:end], last_end = len(activities) - 1, int(end)
    accel_q12 = np.concatenate([block.accel_q12 for block in blocks])
    return Stream(accel_q12, bout, after_gap, tuple(activities))
