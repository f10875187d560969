"""Steers a device's clock to UTC from the times at which its frames arrive.

A stored sample's UTC never changes, so it is the same point in InfluxDB however often it is sent.
Errors are therefore worked off as NTP does it, by changing the clock ratio of the time to come.
"""

from collections import deque
from itertools import combinations
from statistics import median
from typing import NamedTuple

from ambler.frames.clock_ratio import MAX_DRIFT, plausible_ratio
from ambler.storage.store.chunks import SECOND_US
from ambler.storage.store.clock import Anchor

_INTERVAL_US = 5 * SECOND_US  # The clock is corrected once in each interval.
_INTERVALS_KEPT = 12
_SETTLING_US = 15 * SECOND_US  # An error is worked off over about this long.
_LARGEST_SLEWED_US = SECOND_US  # A clock that is further behind jumps forward instead.
_RATIO_TOLERANCE = 2e-4  # A smaller change of the clock ratio is not worth an anchor.


class Sighting(NamedTuple):
    """An observation that the device's clock had reached `time_us` by `utc_us`."""

    time_us: int
    utc_us: int


class ClockFollower:
    """Chooses the anchors that tie a live session's clock to UTC.

    Frames can be late but never early, so only the promptest in each interval is believed.
    """

    def __init__(self) -> None:
        self._clock_ratio = 1.0
        self._promptest: Sighting | None = None
        self._interval_start_us = 0
        self._history: deque[Sighting] = deque(maxlen=_INTERVALS_KEPT)

    def observe(self, sighting: Sighting) -> None:
        best = self._promptest
        if best is None or sighting.utc_us < self._expected_utc_us(best, sighting.time_us):
            self._promptest = sighting

    def anchors(self, current: Anchor | None, stored_us: int, first_us: int) -> list[Anchor]:
        """The anchors to add to the recording before more samples are stored.

        current: the anchor in force at the recording's end, if it has one.
        stored_us: the time of the last sample that is stored.
        first_us: the time of the first new sample.
        """
        best = self._promptest
        if best is None:
            return []
        if current is None:
            self._interval_start_us = first_us
            return [Anchor(first_us, self._expected_utc_us(best, first_us))]
        if first_us - stored_us > _INTERVAL_US:
            return self._across_silence(current, stored_us, first_us, best)
        if stored_us - self._interval_start_us < _INTERVAL_US:
            return []
        self._interval_start_us, self._promptest = stored_us, None
        self._history.append(best)
        return self._steered(current, stored_us)

    def _expected_utc_us(self, sighting: Sighting, time_us: int) -> int:
        """The UTC of `time_us`, extrapolated from a sighting at the measured clock ratio."""
        return sighting.utc_us + round((time_us - sighting.time_us) * self._clock_ratio)

    def _steered(self, current: Anchor, now_us: int) -> list[Anchor]:
        """Measures the clock ratio again, and returns an anchor if the clock needs correcting."""
        ratios = [
            (later.utc_us - earlier.utc_us) / (later.time_us - earlier.time_us)
            for earlier, later in combinations(self._history, 2)
            if later.time_us - earlier.time_us >= _INTERVAL_US / 2
        ]
        # A ratio that no oscillator explains means that the computer's clock was set in between.
        plausible = [ratio for ratio in ratios if abs(ratio - 1) <= MAX_DRIFT]
        if plausible:
            self._clock_ratio = median(plausible)
        recent = list(self._history)[-2:]
        utc_us = current.utc_at(now_us)
        behind_us = min(self._expected_utc_us(each, now_us) for each in recent) - utc_us
        if behind_us > _LARGEST_SLEWED_US and len(recent) == 2:
            return [Anchor(now_us + 1, utc_us + behind_us, self._clock_ratio)]
        ratio = plausible_ratio(self._clock_ratio + behind_us / _SETTLING_US)
        if abs(ratio - current.clock_ratio) <= _RATIO_TOLERANCE:
            return []
        return [Anchor(now_us, utc_us, ratio)]

    def _across_silence(
        self, current: Anchor, stored_us: int, first_us: int, best: Sighting
    ) -> list[Anchor]:
        """Anchors for both ends of a long gap.

        The card may fill the gap later, so the correction is spread evenly over it.
        """
        self._interval_start_us = first_us
        start_utc_us = current.utc_at(stored_us)
        end_utc_us = self._expected_utc_us(best, first_us)
        ratio = plausible_ratio((end_utc_us - start_utc_us) / (first_us - stored_us))
        across = Anchor(stored_us, start_utc_us, ratio)
        end_utc_us = max(end_utc_us, across.utc_at(first_us))  # UTC must never run backwards.
        return [across, Anchor(first_us, end_utc_us, self._clock_ratio)]


class ClockOrigin:
    """The Unix time at which a sender's clock read 0, by the promptest of its recent arrivals.

    Unlike a recording's anchors it may jump, so it tells which sample is being taken right now.

    slip: the most seconds by which the estimate may move later in each second. It lets the estimate
        follow a slow clock.
    """

    def __init__(self, slip: float) -> None:
        self.utc: float | None = None
        self._slip = slip
        self._observed_utc = 0.0

    def observe(self, time_us: int, arrival_utc: float) -> None:
        origin = arrival_utc - time_us / SECOND_US
        if self.utc is not None:
            origin = min(origin, self.utc + self._slip * (arrival_utc - self._observed_utc))
        self.utc, self._observed_utc = origin, arrival_utc
