"""Watches acceleration for faults that leave it readable but less trustworthy."""

import numpy as np

from ambler.signals.recording import Floats
from ambler.signals.sampling import GAP_S

DEVICE_RANGE_G = 8.0
LOW_RATE_HZ = 19.0  # Phones asked for 20 Hz deliver a little less.

_LOWEST_RANGE_G = 1.45
_MIN_CLIPPED_RUNS = 3
_STUCK_S = 5.0
_MOVING_G = 0.3


class Inspector:
    def __init__(self, period_s: float) -> None:
        self._period_s = period_s
        self._rails: dict[tuple[int, int], tuple[float, int, int]] = {}
        self._beyond_range = 0
        self._stuck_from_s: dict[int, float] = {}
        self._low, self._high = np.full(3, np.inf), np.full(3, -np.inf)
        self._gap_count, self._gap_total_s, self._first_gap_s = 0, 0.0, 0.0
        self._stretch_start_s = self._last_s = self._longest_s = 0.0

    @property
    def longest_stretch_s(self) -> float:
        return max(self._longest_s, self._last_s - self._stretch_start_s) + self._period_s

    def watch(self, time: Floats, accel: Floats) -> None:
        """`accel` is in g, a row for each axis."""
        self._watch_gaps(time)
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
        found = []
        if 1 / self._period_s < LOW_RATE_HZ:
            found.append(
                f"a rate of {1 / self._period_s:.3g} Hz is too low to show steps well, so expect "
                "mistakes. Record at 50 Hz if you can"
            )
        if self._gap_count:
            found.append(
                f"{self._gap_count:,} gap{'s' * (self._gap_count > 1)} of {self._gap_total_s:,.1f} "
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
        found += [
            f"the {'xyz'[axis]} axis is stuck at one value from {start_s:.0f} s. Check the sensor"
            for axis, start_s in sorted(self._stuck_from_s.items())
        ]
        return found

    def _watch_gaps(self, time: Floats) -> None:
        steps = np.diff(time, prepend=self._last_s)
        gaps = np.flatnonzero(steps > GAP_S)
        if len(gaps):
            ends = time[gaps] - steps[gaps]
            starts = np.concatenate([[self._stretch_start_s], time[gaps[:-1]]])
            self._longest_s = max(self._longest_s, float((ends - starts).max()))
            self._first_gap_s = self._first_gap_s if self._gap_count else float(ends[0])
            self._gap_count += len(gaps)
            self._gap_total_s += float(steps[gaps].sum())
            self._stretch_start_s = float(time[gaps[-1]])
        self._last_s = float(time[-1])

    def _watch_rail(self, values: Floats, rail: tuple[int, int], peak: float) -> None:
        """A saturated sensor returns to exactly its limit again and again, and lingers there."""
        limit, count, runs = self._rails.get(rail, (_LOWEST_RANGE_G, 0, 0))
        if peak > limit:
            limit, count, runs = peak, 0, 0
        if peak == limit:
            rows = np.flatnonzero(values == rail[1] * limit)
            self._rails[rail] = limit, count + len(rows), runs + 1 + int((np.diff(rows) > 1).sum())
