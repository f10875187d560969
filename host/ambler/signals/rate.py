"""Measures the sample rate of a recording, whole or chunk by chunk, with the same result."""

import numpy as np

from ambler.signals.arrays import Floats

GAP_S = 0.25  # A longer silence is a gap; a shorter one is jitter, even at 10 Hz.

_EXACT_SHARE = 0.98


class RateMeter:
    """Takes the rate from the whole span of the samples, less its gaps.

    No single step can give it, because stamps are rounded: at 80 Hz, stamps in milliseconds are
    12 or 13 apart.

    longest_step_s: a longer step is a gap. None allows for the jitter of phones' clocks.
    """

    def __init__(self, longest_step_s: float | None = None) -> None:
        self._gap_us = (longest_step_s or GAP_S) * 1e6
        self._last_us: Floats = np.empty(0)
        self._steps_us: Floats = np.empty(0)  # Each length of step that was seen, in rising order.
        self._counts: Floats = np.empty(0)

    def add(self, time_s: Floats) -> None:
        """Takes in the times of the next samples."""
        time_us = np.concatenate([self._last_us, np.rint(time_s * 1e6)])
        self._last_us = time_us[-1:]
        steps_us, counts = np.unique(np.diff(time_us), return_counts=True)
        self._steps_us, places = np.unique(np.append(self._steps_us, steps_us), return_inverse=True)
        self._counts = np.bincount(places, np.append(self._counts, counts)).astype(float)

    @property
    def rate_hz(self) -> float:
        """The samples a second so far, or 0 if there have been fewer than two."""
        steps_us, counts = self._steps_us, self._counts
        if not len(counts):
            return 0.0
        median_us = steps_us[np.searchsorted(np.cumsum(counts), counts.sum() / 2)]
        counted = steps_us <= max(self._gap_us, 2 * median_us)
        usual = np.abs(steps_us - median_us) <= 1
        skips_rows = (steps_us[~usual] > 1.5 * median_us).all()
        if skips_rows and counts[usual].sum() > _EXACT_SHARE * counts[counted].sum():
            counted = usual  # The clock is exact, and a few missing rows do not lower its rate.
        span_us = float(steps_us[counted] @ counts[counted])
        return float(1e6 * counts[counted].sum() / span_us) if span_us else 0.0
