"""Reads serial captures and card logs, as one recording for each session of each device."""

import logging
import os
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import zip_longest
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from ambler import frames
from ambler.core.window import WINDOW_SAMPLES
from ambler.errors import InputError
from ambler.frames.clock_ratio import Stopwatch
from ambler.frames.kinds import SAMPLE_VALUES
from ambler.frames.sessions import (
    Batcher,
    Block,
    Counted,
    FrameBatch,
    ReportedGesture,
    distinct,
    matching_recording,
    no_samples,
    session_name,
)
from ambler.progress import progress_if_slow
from ambler.readers.labels.given import given_spans, labels_beside
from ambler.readers.options import ReadOptions
from ambler.signals.recording import Recording

log = logging.getLogger(__name__)

_FRAMES_A_BATCH = 20_000
_IN_MEMORY_BYTES = 16 * 2**20  # About two hours. A card can hold weeks, so more spills to disk.
_NO_SAMPLES: Block = np.empty(0, np.int64), np.empty((0, SAMPLE_VALUES), "<i2")
_ACCEL, _GYRO, _MAG = slice(0, 3), slice(3, 6), slice(6, 9)

SessionKey = tuple[int, int]
"""A device's id and the number of one of its sessions."""


class _Piece(NamedTuple):
    """A block of samples in the spool: its first and last time, and where it is saved."""

    first_us: int
    last_us: int
    offset: int


class Capture:
    """One recording in a file of frames. Its data waits in a spool file until it is read.

    Times in µs are on the sensor's clock. Times in seconds have been corrected by `clock_ratio`,
    the true seconds that pass in each of the sensor's.
    """

    start_utc = None

    def __init__(self, device: int, session: int, namesakes: int, spool: IO[bytes]) -> None:
        self.device, self.session = device, session
        self.name = session_name(device, session, namesakes)
        self.clock_ratio = 1.0
        self.options = ReadOptions()
        self.file_name = ""
        self._spool = spool
        self._pieces: list[_Piece] = []
        self._event_offsets: list[int] = []
        self._has_mag = False

    @property
    def rate_hz(self) -> float:
        return frames.RATE_HZ / self.clock_ratio

    @property
    def duration_s(self) -> float:
        first_us = min(piece.first_us for piece in self._pieces)
        last_us = max(piece.last_us for piece in self._pieces)
        return (last_us - first_us + frames.PERIOD_US) / 1e6 * self.clock_ratio

    def has_samples(self, at_least: int) -> bool:
        """Whether it has that many distinct samples. It reads no further than it must."""
        found = 0
        for times_us, _ in self.blocks():
            found += len(times_us)
            if found >= at_least:
                return True
        return False

    def add(self, batch: FrameBatch, times_us: np.ndarray, counts: np.ndarray) -> None:
        """Saves a batch's events, and its samples as `FrameBatch.samples` gave them."""
        events = batch.activities, batch.marks_us, batch.counted, batch.gestures
        self._event_offsets.append(self._save(*map(np.array, events)))
        if len(times_us):
            self._has_mag = self._has_mag or bool(counts[:, _MAG].any())
            offset = self._save(times_us, counts)
            self._pieces.append(_Piece(int(times_us[0]), int(times_us[-1]), offset))

    def events(self) -> Iterator[FrameBatch]:
        """Yields the activities, marks, steps, falls and gestures, in batches without samples."""
        for offset in self._event_offsets:
            activities, marks_us, counted, gestures = self._load(offset, arrays=4)
            yield FrameBatch(
                activities=[tuple(row) for row in activities.tolist()],
                marks_us=marks_us.tolist(),
                counted=[Counted._make(row) for row in counted.tolist()],
                gestures=[ReportedGesture._make(row) for row in gestures.tolist()],
            )

    def rows(self, from_us: int, to_us: int) -> Block:
        """The samples from one time up to another, and perhaps some on either side."""
        pieces = [p for p in self._pieces if p.first_us < to_us and p.last_us >= from_us]
        return self._merged(_NO_SAMPLES, pieces)

    def blocks(self) -> Iterator[Block]:
        """Yields all the samples in order and without repeats, in blocks of bounded size."""
        pieces = sorted(self._pieces)
        held_back = _NO_SAMPLES
        for piece, following in zip_longest(pieces, pieces[1:]):
            times_us, counts = self._merged(held_back, [piece])
            # Samples that the following piece overlaps wait to be merged with it.
            end = np.searchsorted(times_us, following.first_us) if following else len(times_us)
            held_back = times_us[end:], counts[end:]
            if end:
                yield times_us[:end], counts[:end]

    def chunks(self) -> Iterator[Recording]:
        """Yields the recording in pieces, in units and seconds. The first has all the labels."""
        if not self._pieces:
            raise no_samples(self.name)
        first_us = min(piece.first_us for piece in self._pieces)
        labels = tuple(given_spans(self, self.options, self.file_name))
        for times_us, counts in self.blocks():
            values = counts / frames.COUNTS_PER_UNIT
            yield Recording(
                (times_us - first_us) / 1e6 * self.clock_ratio,
                accel=values[:, _ACCEL],
                gyro=values[:, _GYRO],
                mag=values[:, _MAG] if self._has_mag else None,
                labels=labels,
                wearer=self.options.wearer or "",
                position=self.options.position or "",
                name=self.name,
                longest_step_s=frames.LONGEST_STEP_US / 1e6,
            )
            labels = ()

    def _merged(self, block: Block, pieces: list[_Piece]) -> Block:
        """The samples of a block and of some saved pieces, in order and without repeats."""
        saved = [self._load(piece.offset, arrays=2) for piece in pieces]
        times_us, counts = zip(block, *saved, strict=True)
        return distinct(np.concatenate(times_us), np.concatenate(counts))

    def _save(self, *arrays: np.ndarray) -> int:
        """Appends arrays to the spool, and returns the offset of the first."""
        offset = self._spool.seek(0, os.SEEK_END)
        for array in arrays:
            np.save(self._spool, array)
        return offset

    def _load(self, offset: int, arrays: int) -> list[np.ndarray]:
        self._spool.seek(offset)
        return [np.load(self._spool) for _ in range(arrays)]


@contextmanager
def open_captures(
    path: Path,
    options: ReadOptions,
    clock_us: Callable[[int, int], int | None] = lambda _device, _session: None,
) -> Iterator[tuple[list[Capture], int]]:
    """Gives every recording in a file of frames, and the count of its damaged frames.

    clock_us: gives a time that a device's session is known to have reached, if any. The sample
        counter is unwrapped from there.
    """
    decoder = frames.Decoder()
    stopwatches: dict[SessionKey, Stopwatch] = defaultdict(Stopwatch)
    with tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES) as spool:
        with progress_if_slow() as progress:
            stream = frames.read_frames(path, decoder, progress)
            found = _sort_into_captures(_batches(stream, clock_us, stopwatches), spool)
        if not found:
            raise InputError(
                f"{path}: it holds no samples or activities. "
                "`host doctor` tells whether the device's sensor and card work."
            )
        if decoder.damaged:
            log.warning("%s: %d damaged frame(s) were left out.", path, decoder.damaged)
        options = labels_beside(path, options)
        if options.labels and len(found) > 1:
            raise InputError(
                f"{path}: holds {len(found)} recordings, and {options.labels} does not say which "
                "it labels. Import it without labels, then use `host label`."
            )
        for capture in found:
            capture.options, capture.file_name = options, path.name
            capture.clock_ratio = stopwatches[capture.device, capture.session].clock_ratio
        yield found, decoder.damaged


def without_scraps(found: list[Capture]) -> list[Capture]:
    """Drops the captures that are shorter than a window, unless all are.

    Opening a port resets the Uno, which leaves such scraps of sessions in a capture.
    """
    return [each for each in found if each.has_samples(at_least=WINDOW_SAMPLES)] or found


def _batches(
    stream: Iterator[frames.Frame],
    clock_us: Callable[[int, int], int | None],
    stopwatches: dict[SessionKey, Stopwatch],
) -> Iterator[tuple[SessionKey, FrameBatch]]:
    """Yields the frames in batches by session, and times each session with its stopwatch."""
    batchers: dict[SessionKey, Batcher] = {}
    undrained: dict[SessionKey, Batcher] = {}

    def drain() -> Iterator[tuple[SessionKey, FrameBatch]]:
        for key, batcher in undrained.items():
            for batch in batcher.drain():
                yield key, batch
        undrained.clear()

    for count, frame in enumerate(stream, 1):
        key = frame.device, frame.session
        if key not in batchers:
            batchers[key] = Batcher(clock_us(*key))
        undrained[key] = batchers[key]
        sample = batchers[key].take(frame)
        stopwatches[key].take(frame, sample)
        if count % _FRAMES_A_BATCH == 0:
            yield from drain()
    yield from drain()


def _sort_into_captures(
    batches: Iterator[tuple[SessionKey, FrameBatch]], spool: IO[bytes]
) -> list[Capture]:
    """Adds each batch to the capture that it continues, or else to a new one."""
    found: list[Capture] = []
    namesakes: dict[SessionKey, list[Capture]] = defaultdict(list)
    latest: dict[SessionKey, Capture] = {}
    for key, batch in batches:
        block = batch.samples()
        capture = _matching_capture(namesakes[key], block, latest.get(key))
        if capture is None:
            capture = Capture(*key, len(namesakes[key]), spool)
            namesakes[key].append(capture)
            found.append(capture)
        capture.add(batch, *block)
        latest[key] = capture
    return found


def _matching_capture(
    candidates: list[Capture], block: Block, preferred: Capture | None
) -> Capture | None:
    return matching_recording(candidates, Capture.rows, lambda: [block], preferred)
