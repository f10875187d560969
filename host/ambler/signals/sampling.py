"""Turns a recording at any rate into what the device would have sampled: 50 Hz counts."""

import logging
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ambler.core import _interpolation
from ambler.core.window import RATE_HZ
from ambler.errors import InputError
from ambler.signals.rate import GAP_S as GAP_S
from ambler.signals.recording import Floats, Recording, Span

log = logging.getLogger(__name__)

COUNTS_PER_G = 4096

# Output is made in pages fixed to the clock, so that the input's chunks leave no trace in it.
_PAGE_SAMPLES = 3000
_CUTOFF_HZ = 23.0  # The filter is flat to 20 Hz, and 60 dB down from 26 Hz.
_KAISER_BETA = 5.7
_FILTER_REACH_SAMPLES = 16
_CONTEXT_S = _FILTER_REACH_SAMPLES / RATE_HZ + 2 * GAP_S
_ON_TIME_STEPS = 0.03  # A sample this near its slot is taken as it is.
_MAX_OVERSAMPLING = 128
_USUAL_G = (0.3, 6.0)  # Nobody keeps the median of their acceleration outside this.


@dataclass(frozen=True, eq=False)
class Block:
    """Consecutive samples at 50 Hz, the first at `start_s` on the recording's clock.

    accel_q12: 4096 counts a g, clipped to the sensor's 8 g.
    gyro, mag: rad/s and microtesla, if recorded.
    after_gap: samples are missing between the previous block and this one.
    """

    start_s: float
    accel_q12: NDArray[np.int16]
    gyro: Floats | None = None
    mag: Floats | None = None
    after_gap: bool = False

    @property
    def time(self) -> Floats:
        """The time of each sample, in seconds on the recording's clock."""
        return self.start_s + np.arange(len(self.accel_q12)) / RATE_HZ


def device_blocks(chunks: Iterable[Recording], *, accel_only: bool = False) -> Iterator[Block]:
    """Resamples the consecutive chunks of one recording. Nothing is interpolated across a gap."""
    resampler: _Resampler | None = None
    last_s = -math.inf
    for chunk in chunks:
        if not len(chunk):
            continue
        time = np.asarray(chunk.time, dtype=np.float64)
        steps = np.diff(time, prepend=last_s)
        if not (steps.min() > 0 and math.isfinite(time[-1]) and np.isfinite(chunk.accel).all()):
            raise InputError(
                f"{chunk.name or 'recording'}: time must rise from sample to sample and "
                "acceleration must be finite. Drop the samples that are not."
            )
        if resampler is None:
            warn_of_units(chunk)
        last_s = time[-1]
        sensors = [chunk.accel, None, None] if accel_only else [chunk.accel, chunk.gyro, chunk.mag]
        gap_s = min(chunk.longest_step_s or GAP_S, GAP_S)
        edges = [0, *(np.flatnonzero(steps[1:] > gap_s) + 1), len(time)]
        for first, end in pairwise(edges):
            if resampler is None:
                resampler = _Resampler(time[first], after_gap=False)
            elif steps[first] > gap_s:
                yield from resampler.finish()
                resampler = _Resampler(time[first], after_gap=True)
            rows = slice(first, end)
            yield from resampler.extend(time[rows], [_rows(each, rows) for each in sensors])
    if resampler is not None:
        yield from resampler.finish()


def stretches(blocks: Iterable[Block], most_blocks: float = math.inf) -> Iterator[Block]:
    """Joins consecutive blocks into one for each stretch between gaps.

    most_blocks: ends a joined block early, so that a long stretch need not be held whole.
    """
    run: list[Block] = []
    for block in blocks:
        if run and (block.after_gap or len(run) >= most_blocks):
            yield _joined(run)
            run = []
        run.append(block)
    if run:
        yield _joined(run)


def _joined(blocks: list[Block]) -> Block:
    """One block from several with no gap between. A sensor that any of them lacks is left out."""

    def whole(parts: list[Floats | None]) -> Floats | None:
        present = [part for part in parts if part is not None]
        return np.concatenate(present) if len(present) == len(parts) else None

    return Block(
        blocks[0].start_s,
        np.concatenate([block.accel_q12 for block in blocks]),
        whole([block.gyro for block in blocks]),
        whole([block.mag for block in blocks]),
        blocks[0].after_gap,
    )


def warn_of_units(recording: Recording) -> None:
    """Warns if acceleration does not look like g, or time does not look like seconds.

    Readers settle a file's units, but nothing has checked a Recording that was built from arrays.
    """
    if len(recording) < RATE_HZ:
        return
    name, rows = recording.name or "recording", slice(None, None, len(recording) // RATE_HZ)
    level_g = np.median(np.linalg.norm(recording.accel[rows], axis=1))
    if not _USUAL_G[0] < level_g < _USUAL_G[1]:
        if level_g < 1:
            advice = "Add gravity if it has been removed."
        elif level_g < 25:
            advice = "If it is in m/s², divide it by 9.81."
        else:
            advice = "If it is in milli-g or counts, divide it by the reading for one g."
        log.warning(
            "warning: %s: acceleration is about %.3g g, where rest reads 1 g, so the results "
            "will be wrong. %s",
            name,
            level_g,
            advice,
        )
    if (step_s := np.median(np.diff(recording.time[:RATE_HZ]))) > GAP_S:
        log.warning(
            "warning: %s: samples are %.3g s apart, and over %g s is a gap. Give time in seconds, "
            "not in milliseconds or row numbers.",
            name,
            step_s,
            GAP_S,
        )


def to_counts(accel_g: Floats) -> NDArray[np.int16]:
    """Acceleration as the sensor reports it."""
    return saturate(accel_g * COUNTS_PER_G)


def saturate(counts: Floats) -> NDArray[np.int16]:
    """The nearest whole counts within the sensor's range."""
    whole = np.rint(counts)
    return whole.clip(-32768.0, 32767.0, out=whole).astype(np.int16, order="C")


def span_rows(time: Floats, span: Span) -> slice:
    """The samples at 50 Hz that a span covers, each edge going to the nearest."""
    edges_s = np.array([span.start_s, span.end_s]) - 0.5 / RATE_HZ
    return slice(*np.searchsorted(time, edges_s).tolist())


def run_edges(codes: NDArray[Any]) -> list[tuple[int, int]]:
    """The first row and the end of each run of equal codes."""
    changes = np.flatnonzero(codes[1:] != codes[:-1]) + 1
    return list(pairwise([0, *changes.tolist(), len(codes)])) if len(codes) else []


class _Resampler:
    """Resamples one stretch between gaps, and holds the samples that later pages still need."""

    def __init__(self, start_s: float, after_gap: bool) -> None:
        self._start_s = float(start_s)
        self._after_gap = after_gap
        self._made = 0
        self._time: Floats = np.empty(0)
        self._sensors: list[Floats | None] = []

    def extend(self, time: Floats, sensors: list[Floats | None]) -> Iterator[Block]:
        if len(self._time):
            sensors = [
                None if held is None or new is None else np.concatenate([held, new])
                for held, new in zip(self._sensors, sensors, strict=True)
            ]
        self._sensors = sensors
        self._time = np.concatenate([self._time, time - self._start_s])
        while self._time[-1] > (self._made + _PAGE_SAMPLES) / RATE_HZ + _CONTEXT_S:
            yield self._page(_PAGE_SAMPLES)

    def finish(self) -> Iterator[Block]:
        # The last sample lasts one period, so 40 s at 25 Hz give as many samples as 40 s at 50.
        period_s = np.median(np.diff(self._time[-9:])) if len(self._time) > 1 else 0.0
        total = max(
            int(self._time[-1] * RATE_HZ + _ON_TIME_STEPS) + 1,
            round((self._time[-1] + period_s) * RATE_HZ),
        )
        while self._made < total:
            yield self._page(min(_PAGE_SAMPLES, total - self._made))

    def _page(self, count: int) -> Block:
        first = self._made
        self._made += count
        start_s, end_s = first / RATE_HZ, self._made / RATE_HZ
        low, spent, high = self._time.searchsorted(
            [start_s - _CONTEXT_S, end_s - _CONTEXT_S, end_s + _CONTEXT_S]
        )
        near = slice(low, high)
        accel, gyro, mag = _resample(
            self._time[near], [_rows(each, near) for each in self._sensors], first, count
        )
        assert accel is not None
        self._time = self._time[spent:]
        self._sensors = [_rows(each, slice(spent, None)) for each in self._sensors]
        after_gap = self._after_gap and first == 0
        return Block(self._start_s + start_s, to_counts(accel), gyro, mag, after_gap)


def _rows(values: Floats | None, rows: slice) -> Floats | None:
    return None if values is None else values[rows]


def _resample(
    time: Floats, sensors: list[Floats | None], first: int, count: int
) -> list[Floats | None]:
    """Interpolates onto a multiple of 50 Hz that keeps every sample, then filters and thins."""
    rate_hz = (len(time) - 1) / (time[-1] - time[0]) if len(time) > 1 else RATE_HZ
    factor = min(max(1, math.ceil(rate_hz / RATE_HZ - 0.05)), _MAX_OVERSAMPLING)
    reach = _FILTER_REACH_SAMPLES if factor > 1 else 0
    slots = np.arange((first - reach) * factor, (first + count + reach) * factor, dtype=np.float64)
    step_s = 1 / (RATE_HZ * factor)
    grid = slots * step_s
    if grid[0] < time[0] or grid[-1] > time[-1]:
        grid = np.clip(grid, time[0], time[-1])
    tolerance_s = _ON_TIME_STEPS * step_s
    offset = int(time.searchsorted(grid[0] - tolerance_s))
    rows = slice(offset, offset + len(grid))
    on_time = len(time[rows]) == len(grid) and np.abs(time[rows] - grid).max() <= tolerance_s

    def convert(values: Floats) -> Floats:
        even = values[rows] if on_time else _interpolate(time, values, grid, tolerance_s)
        return _decimate(even, factor) if factor > 1 else even

    return [None if values is None else convert(values) for values in sensors]


def _interpolate(time: Floats, values: Floats, grid: Floats, tolerance_s: float) -> Floats:
    """Cubic Hermite interpolation. Straight lines would shave the peaks off slow samples."""
    if len(time) == 1:
        return np.repeat(values, len(grid), axis=0)
    time, values, grid = (np.ascontiguousarray(each, np.float64) for each in (time, values, grid))
    even = np.empty((len(grid), values.shape[1]))
    _interpolation.interpolate(time, values, grid, tolerance_s, even)
    return even


def _decimate(values: Floats, factor: int) -> Floats:
    phases = list(enumerate(_low_pass_phases(factor)))
    return np.column_stack(
        [
            sum(np.correlate(axis[phase::factor], taps, "valid") for phase, taps in phases)
            for axis in values.T
        ]
    )


@cache
def _low_pass_phases(factor: int) -> Floats:
    """The taps of a Kaiser-windowed sinc filter, a row for each phase.

    SciPy could design it, but takes longer to import than a short recording takes to resample.
    """
    reach = _FILTER_REACH_SAMPLES * factor
    offsets_s = np.arange(-reach, reach + 1) / (RATE_HZ * factor)
    taps = np.sinc(2 * _CUTOFF_HZ * offsets_s) * np.kaiser(len(offsets_s), _KAISER_BETA)
    return np.pad(taps / taps.sum(), (0, factor - 1)).reshape(-1, factor).T.copy()
