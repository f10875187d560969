"""A wearer's recordings as the device would sample them: one labelled stream of samples."""

import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from ambler.core.recogniser import (
    FEATURE_VERSION,
    Extracted,
    Extractor,
    Footing,
    RecognisedWindows,
)
from ambler.core.tracker import Tracker
from ambler.core.window import WINDOW_SAMPLES
from ambler.learning.cleaning import CLIP_SETS, Bouts, clean_label, clip_bouts, is_misscaled
from ambler.signals.activities import WALKING
from ambler.signals.names import wearer_key
from ambler.signals.recording import Floats, Recording
from ambler.signals.sampling import RATE_HZ, Block, device_blocks, run_edges, saturate, span_rows
from ambler.timeline.tracking import all_windows, track_blocks
from ambler_codegen import DeviceModel, Input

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

    def __getitem__(self, rows: slice | NDArray[np.intp]) -> "Stream":
        return Stream(self.accel_q12[rows], self.bout[rows], self.after_gap[rows], self.activities)

    def bouts(self) -> Bouts:
        """Each bout's activity and samples, in order."""
        return [
            (self.activities[self.bout[first]], slice(first, end))
            for first, end in run_edges(self.bout)
            if self.bout[first] != UNLABELLED
        ]

    def blocks(self) -> list[Block]:
        """The stretches between gaps, on a clock that stands still in a gap."""
        edges = [0, *np.flatnonzero(self.after_gap).tolist(), len(self)]
        return [
            Block(first / RATE_HZ, self.accel_q12[first:end], after_gap=True)
            for first, end in pairwise(edges)
        ]

    def relabelled(self, bouts: Bouts) -> "Stream":
        """A copy that has these bouts in place of its own."""
        bout = np.full(len(self), UNLABELLED, np.int32)
        for number, (_, rows) in enumerate(bouts):
            bout[rows] = number
        return replace(self, bout=bout, activities=tuple(activity for activity, _ in bouts))

    def unlabelled(self, rows: slice = slice(None)) -> "Stream":
        """A copy in which these samples have no label."""
        bout = self.bout.copy()
        bout[rows] = UNLABELLED
        return replace(self, bout=bout)


@dataclass(frozen=True, eq=False)
class WearerRecordings:
    """What one wearer recorded at one position: a stream for each recording, in order."""

    wearer: str
    position: str
    streams: tuple[Stream, ...]


@dataclass(frozen=True, eq=False)
class LabelledWindows:
    """A stream's windows, a row each.

    activity: the label of a window that lies inside one bout, else empty.
    progress: how far through that bout it ends, from 0 to 1.
    """

    last_sample: NDArray[np.int64]
    features: NDArray[np.uint8]
    context: NDArray[np.void]
    activity: NDArray[np.str_]
    progress: NDArray[np.float64]


def dataset_of(wearer: str) -> str:
    """The data set of a wearer who is named like `motionsense/3`. Empty for anyone else."""
    return wearer.partition("/")[0] if "/" in wearer else ""


def with_wearers_unified(recordings: Iterable[Recording]) -> list[Recording]:
    """Spells each wearer as their first recording does, so that `me` and `Me` are one person."""
    spellings = {"": ""}
    unified = []
    for each in recordings:
        wearer = spellings.setdefault(wearer_key(each.wearer), each.wearer)
        unified.append(each if wearer == each.wearer else replace(each, wearer=wearer))
    return unified


def of_one_wearer(recordings: Iterable[Recording]) -> list[Recording]:
    """Gives one wearer to all of a user's recordings that name none.

    The walking in one recording can then teach the upright for the others.
    """
    return [replace(each, wearer=each.wearer or "you") for each in recordings]


def group_by_wearer(recordings: Iterable[Recording]) -> list[WearerRecordings]:
    """Groups recordings by wearer and position. One that names no wearer stands alone.

    Unlabelled recordings stay in their group, since the device learns from those too. The
    labels of public sets are cleaned.
    """
    groups: dict[tuple[str, str], list[Stream]] = {}
    for number, recording in enumerate(with_wearers_unified(recordings), 1):
        wearer = recording.wearer or f"{recording.name or 'recording'} #{number}"
        if len(recording) > 1 and (stream := _cleaned(recording)) is not None:
            groups.setdefault((wearer, recording.position), []).append(stream)
    return [
        WearerRecordings(*key, tuple(streams))
        for key, streams in groups.items()
        if any(stream.activities for stream in streams)
    ]


def longest_unbroken_s(recordings: Iterable[Recording]) -> dict[str, float]:
    """For each labelled activity, its longest stretch of samples without a gap, in seconds."""
    longest: dict[str, float] = {}
    for recording in recordings:
        for span in recording.labels:
            longest.setdefault(span.activity, 0.0)
        if recording.labels and len(recording) > 1:
            stream = to_stream(recording)[1]
            for activity, rows in stream.bouts():
                samples = max(len(block.accel_q12) for block in stream[rows].blocks())
                longest[activity] = max(longest[activity], samples / RATE_HZ)
    return longest


def _cleaned(recording: Recording) -> Stream | None:
    """A recording as a stream with cleaned labels. None if nothing of it can be used."""
    dataset = dataset_of(recording.wearer)
    if dataset in CLIP_SETS and is_misscaled(recording.accel):
        return None
    # No sensor reads exactly zero on every axis: such rows are padding, as in some of DSADS.
    read = recording.accel.any(axis=1)
    if not read.all() and read.sum() > 1:
        time, accel = recording.time[read], recording.accel[read]
        recording = replace(recording, time=time, accel=accel, gyro=None, mag=None)
    stream = to_stream(recording)[1]
    if dataset in CLIP_SETS and len(stream.activities) == 1:
        bouts = clip_bouts(dataset, recording.position, stream.activities[0], stream.accel_q12)
        return stream.relabelled(bouts) if bouts else None
    cleaned = (
        (clean_label(dataset, recording.position, label), rows) for label, rows in stream.bouts()
    )
    return stream.relabelled([(label, rows) for label, rows in cleaned if label])


def join(streams: Sequence[Stream]) -> Stream:
    """Joins streams with no gap between them, so nothing tells the device where they meet."""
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


def with_opening(stream: Stream, opening: slice | None = None) -> Stream:
    """Puts 10 s of the wearer's walking in front, unlabelled, as after putting the device on.

    Those 10 s also lose their label in their own place, so that they are not scored.
    """
    if opening := opening or opening_of(stream):
        return join([stream[opening].unlabelled(), stream.unlabelled(opening)])
    return stream


def opening_of(stream: Stream) -> slice | None:
    """The first 10 s of walking. None for a wearer who never walks that long."""
    for activity, rows in stream.bouts():
        if activity == WALKING and rows.stop - rows.start >= OPENING_SAMPLES:
            return slice(rows.start, rows.start + OPENING_SAMPLES)
    return None


def transformed(stream: Stream, matrix: NDArray[np.floating]) -> Stream:
    """The stream as a sensor with other axes would have read it."""
    turn = matrix.T.astype(np.float32)
    return replace(stream, accel_q12=saturate(stream.accel_q12.astype(np.float32) @ turn))


def turned_at_random(stream: Stream, wearer: str, seed: int) -> Stream:
    """The stream turned, and mirrored half the time, always alike for one wearer and seed."""
    rng = np.random.default_rng([seed, zlib.crc32(wearer.encode())])
    axes = Rotation.from_quat(rng.normal(size=4)).as_matrix() * rng.choice([-1, 1])
    return transformed(stream, axes)


def extract_windows(
    stream: Stream,
    inputs: Sequence[Input],
    feature_version: int = FEATURE_VERSION,
    footings: Sequence[Footing] = (),
    *,
    by_middle: bool = False,
) -> LabelledWindows:
    """Runs the stream through the core's feature extraction.

    footings: what a model would say of each bout, which decides what its steps teach the device.
        Without them, and outside the bouts, all steps are taken for walking.
    by_middle: also labels a window that spans a change of activity, by its middle sample.
    """
    extractor = Extractor(inputs, feature_version)
    of_bout = np.full(len(stream.activities) + 1, Footing.WALKING, np.int8)
    of_bout[: len(footings)] = footings
    footing = of_bout[stream.bout]
    firsts = np.flatnonzero(stream.after_gap | (np.diff(footing, prepend=-1) != 0))
    parts = []
    for first, samples in zip(firsts, np.split(stream.accel_q12, firsts[1:]), strict=True):
        if stream.after_gap[first]:
            extractor.gap()
        parts.append(extractor.push(samples, Footing(footing[first])))
    windows = _labelled(stream, parts)
    if by_middle:
        middle = stream.bout[windows.last_sample - WINDOW_SAMPLES // 2]
        return replace(windows, activity=np.array([*stream.activities, ""])[middle])
    return windows


def recognise_windows(
    stream: Stream, model: DeviceModel
) -> tuple[LabelledWindows, RecognisedWindows]:
    """Runs the stream through the tracker. Returns each window's label, and its prediction."""
    windows = all_windows(list(track_blocks(stream.blocks(), Tracker(model, finds_events=False))))
    return _labelled(stream, [windows]), windows


def _labelled(stream: Stream, parts: Sequence[Extracted]) -> LabelledWindows:
    """The windows of all the parts, each with the label that covers the whole of it."""
    last = np.concatenate([part.last_sample for part in parts])
    runs = np.array(run_edges(stream.bout), np.intp).reshape(-1, 2)
    first, end = runs[np.searchsorted(runs[:, 1], last, side="right")].T
    inside = last - first >= WINDOW_SAMPLES - 1
    return LabelledWindows(
        last,
        np.concatenate([part.features for part in parts]),
        np.concatenate([part.context for part in parts]),
        np.array([*stream.activities, ""])[np.where(inside, stream.bout[last], UNLABELLED)],
        (last - first) / (end - first),
    )


def to_stream(recording: Recording) -> tuple[Floats, Stream]:
    """A recording as a stream, after the time of each of its samples on the recording's clock."""
    blocks = list(device_blocks([recording], accel_only=True))
    time = np.concatenate([block.time for block in blocks])
    after_gap = np.zeros(len(time), np.bool_)
    firsts = np.cumsum([0, *(len(block.accel_q12) for block in blocks[:-1])])
    after_gap[firsts] = [block.after_gap for block in blocks]
    bout = np.full(len(time), UNLABELLED, np.int32)
    activities: list[str] = []
    last_end = -1
    for span in sorted(recording.labels, key=lambda span: span.start_s):
        rows = span_rows(time, span)
        if rows.start != last_end or span.activity != activities[-1]:
            activities.append(span.activity)
        bout[rows], last_end = len(activities) - 1, rows.stop
    accel_q12 = np.concatenate([block.accel_q12 for block in blocks])
    return time, Stream(accel_q12, bout, after_gap, tuple(activities))
