"""Reads a sensor that has a clock of its own at the accelerometer's times."""

from collections.abc import Iterator

import numpy as np

from ambler.readers.signals.samples import TimedRows, join
from ambler.signals.recording import Floats
from ambler.signals.sampling import GAP_S


class Follower:
    """Reads a sensor's batches just far enough to give its values at the times asked for."""

    def __init__(self, batches: Iterator[TimedRows], period_s: float) -> None:
        self._batches = batches
        self._period_s = period_s
        self._held: TimedRows | None = None

    def at(self, time: Floats) -> Floats:
        """The sensor's values at these times, with a row for each axis and NaN where it was silent.

        Each call must ask for later times than the one before.
        """
        while self._held is None or not len(self._held) or self._held.time[-1] < time[-1]:
            batch = next(self._batches, None)
            if batch is None:
                break
            self._held = _from(join(self._held, batch), time[0])
        if self._held is None:
            return np.full((3, len(time)), np.nan)
        values = interpolate(time, self._held.time, self._held.values, self._period_s)
        self._held = _from(self._held, time[-1])
        return values


def interpolate(time: Floats, known: Floats, values: Floats, period_s: float) -> Floats:
    """Interpolates `values`, sampled at the times `known`, linearly at the times `time`.

    A gap is left as NaN, except that the reading at each edge holds for 1.5 periods.
    """
    if not len(known):
        return np.full((3, len(time)), np.nan)
    after = np.minimum(np.searchsorted(known, time), len(known) - 1)
    before = np.where(known[after] > time, np.maximum(after - 1, 0), after)
    nearest = np.where(time - known[before] <= known[after] - time, before, after)
    bridged = (before < after) & (known[after] - known[before] <= max(GAP_S, 2.5 * period_s))
    held = np.where(np.abs(known[nearest] - time) <= 1.5 * period_s, values[:, nearest], np.nan)
    return np.where(bridged, [np.interp(time, known, axis) for axis in values], held)


def _from(samples: TimedRows, start_s: float) -> TimedRows:
    """The rows from the last one before `start_s` onwards."""
    return samples[max(int(np.searchsorted(samples.time, start_s)) - 1, 0) :]
