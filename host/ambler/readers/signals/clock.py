"""Repairs what real clocks do, so that time rises from each sample to the next."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, pairwise

import numpy as np
from numpy.typing import NDArray

from ambler.errors import InputError
from ambler.readers.problems import RowProblems
from ambler.readers.signals.samples import TimedRows, join
from ambler.readers.signals.timebase import RATE_HINT, Timebase, usual_step
from ambler.readers.tables.dates import DAY_S, local_offset_s
from ambler.signals.recording import Floats
from ambler.signals.sampling import GAP_S

RESTART_GAP_S = 1.0  # How long a restart took is unknown; it only has to count as a gap.

_FEW_ROWS = 5
_LOOKAHEAD_ROWS = 512
_LONGEST_DELAY_S = 5.0
_STRAY_LEAP_S = 600.0
_WRAP_TOLERANCE_S = 2.0
_LONGEST_STANDSTILL_ROWS = 200_000
_BURST_STEP_S = 0.0035
_SMOOTHING_ROWS = 12
# Where millis() and micros() wrap in 16- and 32-bit variables, even if they are printed as seconds.
_COUNTER_WRAPS_S = (2**16 / 1e3, 2**31 / 1e6, 2**32 / 1e6, 2**31 / 1e3, 2**32 / 1e3)
_DIAL_WRAPS_S = (3600.0, DAY_S / 2, DAY_S)  # Clocks that show no hour, 12 hours or 24 hours.
_SUNDAY = 3  # Days since 1970, modulo 7. The first of January 1970 was a Thursday.


@dataclass(frozen=True)
class StampPattern:
    """How a table's time stamps advance from row to row.

    shared: rows routinely share a stamp, or come in bursts less than `burst_s` apart.
    backwards: the newest row comes first.
    """

    period_s: float
    shared: bool
    burst_s: float
    backwards: bool


def find_stamp_pattern(survey: TimedRows) -> StampPattern:
    """Works out the sample period, and how stamps advance, from a table's first rows."""
    distinct = survey.time[~_repeats(survey)]
    steps = np.diff(distinct)
    backwards = bool((steps < 0).sum() > (steps > 0).sum())
    steps = np.abs(steps)
    if not steps.any():
        return StampPattern(np.nan, True, 0.0, False)
    if (steps == 0).mean() > 0.2:
        period_s = usual_step(survey.time)
        return StampPattern(period_s, True, min(period_s / 4, _BURST_STEP_S), backwards)
    period_s, step_s = usual_step(distinct), float(np.median(steps))
    if step_s < min(0.3 * period_s, _BURST_STEP_S):
        return StampPattern(period_s, True, min(period_s / 2, _BURST_STEP_S), backwards)
    return StampPattern(float(steps[steps <= 4 * step_s].mean()), False, 0.0, backwards)


def repair(
    batches: Iterable[TimedRows], timebase: Timebase, pattern: StampPattern, problems: RowProblems
) -> Iterator[TimedRows]:
    """Puts rows in time order and gives each a time of its own, counting changes in `problems`."""
    if pattern.backwards:
        batches = [batch[::-1] for batch in batches][::-1]
    if timebase.calendar == "local":
        batches = _without_spring_change(batches, timebase.zone, pattern, problems)
    ordered = _Sorter(timebase, pattern, problems).run(batches)
    for samples in _spread(ordered, pattern, problems):
        yield samples.at(_smooth(samples.time)) if timebase.arrival or pattern.shared else samples


def _without_spring_change(
    batches: Iterable[TimedRows], zone: str | None, pattern: StampPattern, problems: RowProblems
) -> Iterator[TimedRows]:
    """Takes out the hour that local stamps skip when summer time begins.

    It acts only where the stamps do leap, since many loggers' clocks never change. The step back in
    autumn is handled as a wrap, by `_Sorter`.
    """
    latest_s, shift_s = np.nan, 0.0
    for samples in filter(len, batches):
        steps, time = np.diff(samples.time, prepend=latest_s), samples.time - shift_s
        for row in np.flatnonzero(steps >= 1800)[:_FEW_ROWS]:
            after_s, step_s = float(samples.time[row]), float(steps[row])
            change_s = local_offset_s(after_s, zone) - local_offset_s(after_s - step_s, zone)
            if not change_s and _is_spring_hour(after_s, step_s, max(3 * pattern.period_s, 1)):
                change_s = 3600  # The file was recorded in a zone that changes on another day.
            if 0 < change_s <= step_s:
                problems.add("the clock goes on to summer time at {}", samples.lines[row : row + 1])
                time[row:] -= change_s
                shift_s += change_s
        latest_s = samples.time[-1]
        yield samples.at(time)


def _is_spring_hour(after_s: float, step_s: float, slack_s: float) -> bool:
    """Whether a step skips exactly one whole hour, early on a Sunday."""
    days, within_s = divmod(after_s, DAY_S)
    on_the_hour = within_s < 5 * 3600 and within_s % 3600 <= slack_s
    return days % 7 == _SUNDAY and on_the_hour and 0 <= step_s - 3600 <= slack_s


class _Sorter:
    """Repairs each step back in time, which is a wrap, a late or stray row, or a restart."""

    def __init__(self, timebase: Timebase, pattern: StampPattern, problems: RowProblems) -> None:
        self._pattern = pattern
        self._problems = problems
        self._daily = timebase.calendar == "day"
        self._wraps_s = [*_DIAL_WRAPS_S]
        for _, unit_s in timebase.terms[:1]:
            self._wraps_s += [*_COUNTER_WRAPS_S, *(2**bits * unit_s for bits in (24, 32))]
        self._shift_s = 0.0
        self._opening = True

    def run(self, batches: Iterable[TimedRows]) -> Iterator[TimedRows]:
        held = None
        for batch in batches:
            held = join(held, batch.at(batch.time + self._shift_s))
            if len(held) > 3 * _LOOKAHEAD_ROWS:  # A few rows alone could not be smoothed.
                held = self._settle(held, len(held) - _LOOKAHEAD_ROWS)
                yield held[: -2 * _LOOKAHEAD_ROWS]
                held = held[-2 * _LOOKAHEAD_ROWS :]
        if held is not None:
            yield self._settle(held, len(held))

    def _settle(self, samples: TimedRows, end: int) -> TimedRows:
        """Repairs the rows before `end` in place, and returns the rows that are kept.

        A row that is to be dropped first takes a neighbour's stamp, so that times stay in order.
        """
        time = samples.time
        kept = np.ones(len(time), dtype=bool)
        row = 1
        while row < end and (backward := time[row:end] < time[row - 1 : end - 1]).any():
            row += int(backward.argmax())
            self._step_back(samples, row, kept)
            row += 1
        if self._opening:
            # Stray stamps on the first rows cause no step back, so look for a leap after them.
            leaps = np.flatnonzero(np.diff(time[: _FEW_ROWS + 1]) > _STRAY_LEAP_S)
            if len(leaps):
                self._drop(samples, slice(leaps[-1] + 1), time[0], kept)
            self._opening = False
        return samples.where(kept)

    def _step_back(self, samples: TimedRows, row: int, kept: NDArray[np.bool_]) -> None:
        """Decides why the time falls at `row`, and repairs it."""
        time, period_s = samples.time, self._pattern.period_s
        latest_s = time[row - 1]
        back_s = latest_s - time[row]
        if wrap_s := self._wrap_s(back_s):
            self._shift(time, row, wrap_s)
            return
        behind = time[row : row + _LOOKAHEAD_ROWS] < latest_s
        late = len(behind) if behind.all() else int(behind.argmin())
        home = int(np.searchsorted(time[:row], time[row], side="right"))
        run = time[row : row + late]
        fills_hole = (
            home > 0
            and run.max() < time[home]
            and time[home] - time[home - 1] > (late + 0.5) * period_s
        )
        resent = (
            home > 0
            and time[home - 1] == time[row]
            and (samples.values[:3, home - 1] == samples.values[:3, row]).all()
        )
        fits = back_s <= _FEW_ROWS * period_s or (
            (fills_hole or resent) and back_s < _LONGEST_DELAY_S
        )
        if fits:
            rows = slice(max(home - 1, 0), row + late)
            order = np.argsort(time[rows], kind="stable")
            if not resent:
                self._problems.add("put {} back in time order", samples.lines[row : row + late])
            for each in (time, samples.values, samples.lines, kept):
                each[..., rows] = each[..., rows][..., order]
        elif row - home <= _FEW_ROWS and late > row - home:
            self._drop(samples, slice(home, row), time[row], kept)
        elif late <= _FEW_ROWS:
            self._drop(samples, slice(row, row + late), latest_s, kept)
        elif not self._pattern.shared and run[0] == run[1] == run[2]:
            frozen = int(np.append(run != run[0], True).argmax())
            self._drop(samples, slice(row, row + frozen), latest_s, kept)
        else:
            event = "the clock jumps back at {}; what follows is read on after a gap"
            self._problems.add(event, samples.lines[row : row + 1])
            self._shift(time, row, back_s + max(RESTART_GAP_S, 3 * period_s))

    def _wrap_s(self, back_s: float) -> float:
        """The period of the counter or dial whose wrap explains a step back, or 0 if none does."""
        for wrap_s in self._wraps_s:
            if -1e-6 <= wrap_s - back_s <= _WRAP_TOLERANCE_S < back_s:
                return wrap_s
        return DAY_S if self._daily and back_s > DAY_S / 2 else 0.0

    def _shift(self, time: Floats, row: int, seconds: float) -> None:
        time[row:] += seconds
        self._shift_s += seconds

    def _drop(
        self, samples: TimedRows, rows: slice, stamp_s: float, kept: NDArray[np.bool_]
    ) -> None:
        self._problems.add("skipped {} with a stray time", samples.lines[rows][kept[rows]])
        samples.time[rows] = stamp_s
        kept[rows] = False


def _spread(
    batches: Iterable[TimedRows], pattern: StampPattern, problems: RowProblems
) -> Iterator[TimedRows]:
    """Spaces out rows that share a stamp, up to the next stamp."""
    held = None
    opening = True
    for batch in chain(batches, [None]):
        if held is None and batch is None:
            return
        samples = join(held, batch)
        if not len(samples):
            continue
        apart = np.diff(samples.time, prepend=-np.inf) > max(pattern.burst_s, 1e-6)
        if not (pattern.shared or apart.all()):
            repeats = _repeats(samples)
            problems.add("skipped {} that only repeated an earlier one", samples.lines[repeats])
            samples, apart = samples[~repeats], apart[~repeats]
        firsts = np.flatnonzero(apart)
        end = len(samples) if batch is None else int(firsts[-1])
        held = samples[end:]
        if len(held) > _LONGEST_STANDSTILL_ROWS:
            raise InputError(
                f"{problems.place}: the clock stands still from line {held.lines[0]}. {RATE_HINT}"
            )
        if not end:
            continue
        if len(firsts) < len(samples):
            if not pattern.shared:
                problems.add(
                    "spaced out {} with a repeated time", samples.lines[:end][~apart[:end]]
                )
            samples = samples.at(_spaced(samples.time, firsts, pattern.period_s, opening))
        opening = False
        yield samples[:end]


def _spaced(time: Floats, firsts: NDArray[np.intp], period_s: float, opening: bool) -> Floats:
    """Spreads each group of rows that share a stamp. `firsts` holds each group's first row."""
    counts = np.diff(firsts, append=len(time))
    starts = time[firsts]
    room_s = np.diff(starts, append=np.inf)
    too_wide = room_s > 1.5 * counts * period_s + min(2 * period_s, GAP_S)
    steps_s = np.where(too_wide, period_s, room_s / counts)
    if opening and len(firsts) > 2 and counts[1] > counts[0] and room_s[0] < 1.5 * room_s[1]:
        # A coarse clock was already part of the way through its first tick.
        steps_s[0] = min(period_s, steps_s[0])
        starts[0] = starts[1] - counts[0] * steps_s[0]
    within = np.arange(len(time)) - np.repeat(firsts, counts)
    return np.repeat(starts, counts) + within * np.repeat(steps_s, counts)


def _smooth(time: Floats) -> Floats:
    """Averages stamps with their neighbours, as a sensor keeps better time than its receiver."""
    smooth = time.copy()
    taps = np.ones(2 * _SMOOTHING_ROWS + 1) / (2 * _SMOOTHING_ROWS + 1)
    for first, end in pairwise([0, *(np.flatnonzero(np.diff(time) > GAP_S) + 1), len(time)]):
        if end - first > _SMOOTHING_ROWS:
            padded = np.pad(
                time[first:end] - time[first], _SMOOTHING_ROWS, "reflect", reflect_type="odd"
            )
            smooth[first:end] = time[first] + np.convolve(padded, taps, "valid")
    return smooth


def _repeats(samples: TimedRows) -> NDArray[np.bool_]:
    """Marks each row that has the same time and the same reading as the row above it."""
    same = (np.diff(samples.time) == 0) & (np.diff(samples.values[:3]) == 0).all(axis=0)
    return np.concatenate([[False], same])[: len(samples)]
