"""Watches acceleration for faults that leave it readable but less trustworthy."""

import numpy as np

from ambler.signals.rate import RateMeter
from ambler.signals.recording import Floats
from ambler.signals.sampling import GAP_S, run_edges

DEVICE_RANGE_G = 8.0
LOW_RATE_HZ = 19.0  # Phones asked for 20 Hz deliver a little less.

_LOWEST_RANGE_G = 1.45  # No sensor clips below this, as the smallest common range is 1.5 g.
_MIN_CLIPPED_RUNS = 3
_STUCK_S = 5.0
_MOVING_G = 0.3
_SLOWER = 1.7  # A step of more than this many periods counts as a drop in the rate.
_LEAST_FAULT_S = 3.0


class Inspector:
    """Watches a recording's chunks for gaps, clipping, stuck axes and a rate that is too low."""

    def __init__(self, period_s: float, repeats_at_rest: bool) -> None:
        self._period_s = period_s
        self._meter = RateMeter()
        self._freezes = None if repeats_at_rest else _Freezes()
        self._slow_from_s, self._slow_s, self._slow_steps = 0.0, 0.0, 0
        self._alternates: bool | None = None
        self._rails: dict[tuple[int, int], tuple[float, int, int]] = {}
        self._beyond_range = 0
        self._stuck_from_s: dict[int, float] = {}
        self._low, self._high = np.full(3, np.inf), np.full(3, -np.inf)
        self._gap_count, self._gap_total_s, self._first_gap_s = 0, 0.0, 0.0
        self._stretch_start_s = self._last_s = self._longest_s = 0.0

    @property
    def rate_hz(self) -> float:
        """The rate of all the samples so far."""
        return self._meter.rate_hz or 1 / self._period_s

    @property
    def longest_stretch_s(self) -> float:
        """The duration of the longest stretch without a gap so far."""
        return max(self._longest_s, self._last_s - self._stretch_start_s) + self._period_s

    def watch(self, time: Floats, accel: Floats) -> None:
        """Takes in the next chunk. `accel` is in g, with a row for each axis."""
        self._meter.add(time)
        steps = np.diff(time, prepend=self._last_s)
        if steps.max() > min(_SLOWER * self._period_s, GAP_S):
            self._watch_gaps(time, steps)
            self._watch_rate(time, steps)
        self._last_s = float(time[-1])
        if self._freezes:
            self._freezes.watch(time, accel)
        if self._alternates is None:
            self._alternates = _alternates(accel[:, :2000])
        low, high = accel.min(axis=1), accel.max(axis=1)
        self._low, self._high = np.minimum(self._low, low), np.maximum(self._high, high)
        if max(high.max(), -low.min()) > DEVICE_RANGE_G:
            self._beyond_range += int((np.abs(accel) > DEVICE_RANGE_G).any(axis=0).sum())
        for axis in range(3):
            self._watch_rail(accel[axis], (axis, -1), -low[axis])
            self._watch_rail(accel[axis], (axis, 1), high[axis])
        rows = min(max(round(_STUCK_S / self._period_s), 2), len(time))
        if rows * self._period_s > 1.9:
            spread = np.ptp(accel[:, : len(time) // rows * rows].reshape(3, -1, rows), axis=2)
            for axis, part in np.argwhere((spread == 0) & (spread.max(axis=0) > _MOVING_G)):
                self._stuck_from_s.setdefault(int(axis), float(time[part * rows]))

    def warnings(self) -> list[str]:
        """A message for each fault that has been seen."""
        found = []
        if self.rate_hz < LOW_RATE_HZ:
            found.append(
                f"a rate of {self.rate_hz:.4g} Hz is too low to show steps well, so expect "
                "mistakes. Record at 50 Hz if you can"
            )
        if self._slow_s >= _LEAST_FAULT_S:
            rate_hz = self._slow_steps / self._slow_s
            message = (
                f"the rate drops to {rate_hz:.3g} Hz from {self._slow_from_s:.0f} s, for "
                f"{self._slow_s:,.0f} s in all"
            )
            if rate_hz < LOW_RATE_HZ:
                message += ", which is too low to show steps well, so expect mistakes"
            found.append(message)
        if self._alternates:
            found.append(
                "rows alternate between two motions, as if two sensors were mixed. Add a column "
                "called device that says which each row is from"
            )
        if self._gap_count:
            noun = "gap" if self._gap_count == 1 else "gaps"
            found.append(
                f"{self._gap_count:,} {noun} of {self._gap_total_s:,.1f} "
                f"s in all, the first at {self._first_gap_s:.1f} s; no window spans a gap"
            )
        clipped = [
            (limit, count)
            for limit, count, runs in self._rails.values()
            if count > runs >= _MIN_CLIPPED_RUNS
        ]
        if clipped:
            found.append(
                f"acceleration is clipped at {max(clipped)[0]:.3g} g in "
                f"{sum(count for _, count in clipped):,} readings. Set the sensor to 8 g"
            )
        if self._beyond_range:
            found.append(
                f"{self._beyond_range:,} samples lie beyond the device's {DEVICE_RANGE_G:g} g, "
                "where recognition clips them"
            )
        if (self._low == self._high).all():
            found.append("all three axes are stuck at one value. Check the sensor")
        elif self._freezes:
            found += self._freezes.warnings()
        found += [
            f"the {'xyz'[axis]} axis is stuck at one value from {start_s:.0f} s. Check the sensor"
            for axis, start_s in sorted(self._stuck_from_s.items())
        ]
        return found

    def _watch_rate(self, time: Floats, steps: Floats) -> None:
        slow = steps > _SLOWER * self._period_s
        for first, end in run_edges(np.convolve(slow, np.ones(5), "same")[: len(slow)] >= 3):
            if end - first >= 10 and slow[first:end].mean() > 0.6:
                if not self._slow_s:
                    self._slow_from_s = time[first] - steps[first]
                self._slow_s += float(np.median(steps[first:end])) * (end - first)
                self._slow_steps += end - first

    def _watch_gaps(self, time: Floats, steps: Floats) -> None:
        gaps = np.flatnonzero(steps > GAP_S)
        if len(gaps):
            ends = time[gaps] - steps[gaps]
            starts = np.concatenate([[self._stretch_start_s], time[gaps[:-1]]])
            self._longest_s = max(self._longest_s, float((ends - starts).max()))
            if not self._gap_count:
                self._first_gap_s = float(ends[0])
            self._gap_count += len(gaps)
            self._gap_total_s += float(steps[gaps].sum())
            self._stretch_start_s = float(time[gaps[-1]])

    def _watch_rail(self, values: Floats, rail: tuple[int, int], peak: float) -> None:
        """Counts the readings at the highest value seen on one `rail`, which is an axis and a sign.

        A saturated sensor returns to exactly its limit again and again, and lingers there.
        """
        limit, count, runs = self._rails.get(rail, (_LOWEST_RANGE_G, 0, 0))
        if peak > limit:
            limit, count, runs = peak, 0, 0
        if peak == limit:
            rows = np.flatnonzero(values == rail[1] * limit)
            self._rails[rail] = limit, count + len(rows), runs + 1 + int((np.diff(rows) > 1).sum())


class _Freezes:
    """Finds stretches in which all three axes repeat one reading."""

    def __init__(self) -> None:
        self._reading, self._since_s = np.full(3, np.nan), 0.0
        self._stretches: dict[float, tuple[float, bool]] = {}
        self._rows = self._brief_repeats = 0

    def watch(self, time: Floats, accel: Floats) -> None:
        same = np.concatenate(
            [[(accel[:, 0] == self._reading).all()], (accel[:, 1:] == accel[:, :-1]).all(axis=0)]
        )
        self._rows += len(time)
        if same.any():
            firsts = np.flatnonzero(~same)
            starts_s = np.concatenate([[self._since_s], time[firsts]])
            ends = np.append(firsts, len(time)) - 1
            lengths, ends_s = np.diff(ends, prepend=-1), time[ends]
            long = (ends_s - starts_s >= _LEAST_FAULT_S) & (lengths > 10)
            self._rows -= int(lengths[long].sum())
            self._brief_repeats += int(np.maximum(lengths[~long] - 1, 0).sum())
            for start_s, end in zip(starts_s[long].tolist(), ends[long], strict=True):
                is_rest = abs(np.linalg.norm(accel[:, end]) - 1) < 0.15
                self._stretches[start_s] = float(time[end]), bool(is_rest)
            self._since_s = float(starts_s[-1])
        else:
            self._since_s = float(time[-1])
        self._reading = accel[:, -1].copy()

    def warnings(self) -> list[str]:
        """A message about the frozen stretches, if there are any.

        A coarse sensor at rest repeats itself too. It is told by its many brief repeats elsewhere,
        and its stretches at 1 g are not reported.
        """
        is_coarse = self._brief_repeats > 0.1 * self._rows
        frozen = [
            (start_s, end_s)
            for start_s, (end_s, is_rest) in self._stretches.items()
            if not (is_rest and is_coarse)
        ]
        if not frozen:
            return []
        more = f", and {len(frozen) - 1:,} more times" if len(frozen) > 1 else ""
        return [
            f"the readings are frozen from {frozen[0][0]:.0f} to {frozen[0][1]:.0f} s{more}, "
            "which passes for rest. Check the sensor"
        ]


def _alternates(accel: Floats) -> bool:
    """Whether each row is far closer to the row after next than to the next row."""
    if accel.shape[1] < 100:
        return False
    to_next, past_next = (np.abs(accel[:, lag:] - accel[:, :-lag]).sum(axis=0) for lag in (1, 2))
    return bool(np.median(to_next) > max(3 * np.median(past_next), _MOVING_G))
