"""Steers a device's clock to UTC from the times at which its frames arrive.

A stored sample's UTC never changes, so it is the same point in InfluxDB however often it is sent.
Errors are therefore worked off as NTP does it, by changing the pace of the time still to come.
"""

from collections import deque
from itertools import combinations
from statistics import median
from typing import NamedTuple

from ambler.frames.pace import MAX_DRIFT
from ambler.storage.store.chunks import SECOND_US
from ambler.storage.store.clock import Anchor

_WINDOW_US = 5 * SECOND_US
_WINDOWS_KEPT = 12
_SETTLING_US = 15 * SECOND_US
_STEP_US = SECOND_US
_PACE_TOLERANCE = 2e-4


class Sighting(NamedTuple):
    """The device's clock had reached `time_us` by `utc_us`."""

    time_us: int
    utc_us: int


class ClockFollower:
    """Frames can be late but never early, so only the promptest in each 5 s is believed."""

    def __init__(self) -> None:
        self._drift = 1.0
        self._promptest: Sighting | None = None
        self._window_start_us = 0
        self._history: deque[Sighting] = deque(maxlen=_WINDOWS_KEPT)

    def observe(self, sighting: Sighting) -> None:
        best = self._promptest
        if best is None or sighting.utc_us < self._expected(best, sighting.time_us):
            self._promptest = sighting

    def anchors(self, current: Anchor | None, stored_us: int, first_us: int) -> list[Anchor]:
        """What to add before storing more, from `first_us`, after what ends at `stored_us`."""
        best = self._promptest
        if best is None:
            return []
        if current is None:
            self._window_start_us = first_us
            return [Anchor(first_us, self._expected(best, first_us))]
        if first_us - stored_us > _WINDOW_US:
            return self._across_silence(current, stored_us, first_us, best)
        if stored_us - self._window_start_us < _WINDOW_US:
            return []
        self._window_start_us, self._promptest = stored_us, None
        self._history.append(best)
        return self._steered(current, stored_us)

    def _expected(self, sighting: Sighting, time_us: int) -> int:
        return sighting.utc_us + round((time_us - sighting.time_us) * self._drift)

    def _steered(self, current: Anchor, now_us: int) -> list[Anchor]:
        paces = [
            (later.utc_us - earlier.utc_us) / (later.time_us - earlier.time_us)
            for earlier, later in combinations(self._history, 2)
            if later.time_us - earlier.time_us >= _WINDOW_US / 2
        ]
        # A pair that no oscillator explains has a step of the computer's clock between them.
        if possible := [pace for pace in paces if abs(pace - 1) <= MAX_DRIFT]:
            self._drift = median(possible)
        recent = list(self._history)[-2:]
        utc_us = current.utc_at(now_us)
        behind_us = min(self._expected(each, now_us) for each in recent) - utc_us
        if behind_us > _STEP_US and len(recent) == 2:
            return [Anchor(now_us + 1, utc_us + behind_us, self._drift)]
        pace = possible_pace(self._drift + behind_us / _SETTLING_US)
        return [Anchor(now_us, utc_us, pace)] if abs(pace - current.pace) > _PACE_TOLERANCE else []

    def _across_silence(
        self, current: Anchor, stored_us: int, first_us: int, best: Sighting
    ) -> list[Anchor]:
        """The card may fill the silence later, so the correction is spread evenly over it."""
        self._window_start_us = first_us
        left_us, back_us = current.utc_at(stored_us), self._expected(best, first_us)
        across = Anchor(
            stored_us, left_us, possible_pace((back_us - left_us) / (first_us - stored_us))
        )
        return [across, Anchor(first_us, max(back_us, across.utc_at(first_us)), self._drift)]


class ClockOrigin:
    """The Unix time at which a sender's clock read 0, by the promptest of its recent arrivals.

    Unlike a recording's anchors it may jump, so it tells which sample is being taken right now.

    slip: seconds a second by which an earlier arrival's word loses weight.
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


def possible_pace(pace: float) -> float:
    return min(max(pace, 1 - MAX_DRIFT), 1 + MAX_DRIFT)
