"""Serial captures and card logs: a recording for each session of each device."""

import logging
import os
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import numpy as np

from ambler import frames
from ambler.core.window import WINDOW_SAMPLES
from ambler.errors import InputError
from ambler.frames.pace import Stopwatch
from ambler.frames.sessions import (
    Batch,
    Batcher,
    Block,
    Counted,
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
_IN_MEMORY_BYTES = 16 * 2**20  # Two hours or so. A card can hold weeks, which wait on disk.
_NOTHING: Block = np.empty(0, np.int64), np.empty((0, len(frames.COUNTS_PER_UNIT)), "<i2")


class Capture:
    """One recording in a file of frames. Times in µs are on its sensor's clock.

    pace: seconds for each of the sensor's. Times in seconds have been corrected by it.
    """

    start_utc = None

    def __init__(self, device: int, session: int, namesakes: int, spool: IO[bytes]) -> None:
        self.device, self.session = device, session
        self.name = session_name(device, session, namesakes)
        self.samples = 0
        self.pace = 1.0
        self.options = ReadOptions()
        self._spool = spool
        self._pieces: list[tuple[int, int, int]] = []  # First time, last time, place in the spool.
        self._events: list[int] = []
        self._has_mag = False

    @property
    def rate_hz(self) -> float:
        return frames.RATE_HZ / self.pace

    @property
    def duration_s(self) -> float:
        firsts_us, lasts_us, _ = zip(*self._pieces, strict=True)
        return (max(lasts_us) - min(firsts_us) + frames.PERIOD_US) / 1e6 * self.pace

    def add(self, batch: Batch, times_us: np.ndarray, counts: np.ndarray) -> None:
        self._events.append(
            self._save(*map(np.array, (batch.activities, batch.marks_us, batch.counted)))
        )
        if len(times_us):
            first_us, last_us = int(times_us[0]), int(times_us[-1])
            self.samples += int((~np.isin(times_us, self.rows(first_us, last_us + 1)[0])).sum())
            self._has_mag = self._has_mag or bool(counts[:, 6:9].any())
            self._pieces.append((first_us, last_us, self._save(times_us, counts)))

    def events(self) -> Iterator[Batch]:
        for place in self._events:
            activities, marks_us = self._load(place)
            counted = list(map(Counted._make, np.load(self._spool).tolist()))
            yield Batch({}, list(map(tuple, activities.tolist())), marks_us.tolist(), counted)

    def rows(self, from_us: int, to_us: int) -> Block:
        """At least the samples from one time up to another."""
        places = [at for first, last, at in self._pieces if first < to_us and last >= from_us]
        return self._merged(_NOTHING, *places)

    def blocks(self) -> Iterator[Block]:
        """All the samples in order, in pieces of bounded size."""
        pieces, rest = sorted(self._pieces), _NOTHING
        for number, (_, _, place) in enumerate(pieces, 1):
            times_us, counts = self._merged(rest, place)
            end = (times_us < (pieces[number][0] if number < len(pieces) else np.inf)).sum()
            rest = times_us[end:], counts[end:]
            if end:
                yield times_us[:end], counts[:end]

    def chunks(self) -> Iterator[Recording]:
        if not self.samples:
            raise no_samples(self.name)
        first_us, labels = min(self._pieces)[0], tuple(given_spans(self, self.options))
        for times_us, counts in self.blocks():
            values = counts / frames.COUNTS_PER_UNIT
            yield Recording(
                (times_us - first_us) / 1e6 * self.pace,
                accel=values[:, 0:3],
                gyro=values[:, 3:6],
                mag=values[:, 6:9] if self._has_mag else None,
                labels=labels,
                wearer=self.options.wearer or "",
                position=self.options.position or "",
                name=self.name,
                longest_step_s=frames.LONGEST_STEP_US / 1e6,
            )
            labels = ()

    def _merged(self, block: Block, *places: int) -> Block:
        return distinct(*map(np.concatenate, zip(block, *map(self._load, places), strict=True)))

    def _save(self, *arrays: np.ndarray) -> int:
        place = self._spool.seek(0, os.SEEK_END)
        for array in arrays:
            np.save(self._spool, array)
        return place

    def _load(self, place: int) -> Block:
        self._spool.seek(place)
        return np.load(self._spool), np.load(self._spool)


@contextmanager
def open_captures(
    path: Path,
    options: ReadOptions,
    clock_us: Callable[[int, int], int | None] = lambda _device, _session: None,
) -> Iterator[tuple[list[Capture], int]]:
    """Every recording in a file of frames, and the count of its damaged frames.

    clock_us: a time that a device's session is known to have reached, from which it carries on.
    """
    decoder = frames.Decoder()
    stopwatches: dict[tuple[int, int], Stopwatch] = defaultdict(Stopwatch)
    with tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES) as spool:
        with progress_if_slow() as progress:
            stream = frames.read_frames(path, decoder, progress)
            found = _sort(_batches(stream, clock_us, stopwatches), spool)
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
            capture.options = options
            capture.pace = stopwatches[capture.device, capture.session].pace
        yield found, decoder.damaged


def without_scraps(found: list[Capture]) -> list[Capture]:
    """Opening a port resets the Uno, which leaves scraps of sessions in a capture."""
    return [each for each in found if each.samples >= WINDOW_SAMPLES] or found


def _batches(
    stream: Iterator[frames.Frame],
    clock_us: Callable[[int, int], int | None],
    stopwatches: dict[tuple[int, int], Stopwatch],
) -> Iterator[tuple[tuple[int, int], Batch]]:
    batchers: dict[tuple[int, int], Batcher] = {}
    heard: dict[tuple[int, int], Batcher] = {}
    for count, frame in enumerate(stream, 1):
        key = frame.device, frame.session
        if key not in batchers:
            batchers[key] = Batcher(clock_us(*key))
        stopwatches[key].take(frame, heard.setdefault(key, batchers[key]).take(frame))
        if count % _FRAMES_A_BATCH == 0:
            yield from ((key, batch) for key, each in heard.items() for batch in each.drain())
            heard.clear()
    yield from ((key, batch) for key, each in heard.items() for batch in each.drain())


def _sort(batches: Iterator[tuple[tuple[int, int], Batch]], spool: IO[bytes]) -> list[Capture]:
    found: list[Capture] = []
    namesakes: dict[tuple[int, int], list[Capture]] = defaultdict(list)
    latest: dict[tuple[int, int], Capture] = {}
    for key, batch in batches:
        block = batch.samples()
        capture = matching_recording(namesakes[key], Capture.rows, [block].copy, latest.get(key))
        if capture is None:
            capture = Capture(*key, len(namesakes[key]), spool)
            namesakes[key].append(capture)
            found.append(capture)
        capture.add(batch, *block)
        latest[key] = capture
    return found
