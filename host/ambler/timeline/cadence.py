"""Cadence: steps a minute while stepping."""

import numpy as np
from numpy.typing import ArrayLike

from ambler.signals.recording import Floats

LONGEST_STEP_S = 2.0  # A longer wait for the next step is a pause, and no part of the cadence.
_RECENT_S = 5.0
_FEWEST_RECENT_STEPS = 4


def cadence(intervals_s: Floats) -> float | None:
    """Steps a minute, from the times between consecutive steps. None if nobody was stepping."""
    stepping_s = intervals_s[intervals_s < LONGEST_STEP_S]
    return 60 / float(stepping_s.mean()) if stepping_s.any() else None


def current_cadence(steps_s: ArrayLike, now_s: float) -> int:
    """Steps a minute over the last few seconds, from the times of past steps. 0 at rest."""
    times_s = np.asarray(steps_s, float)
    recent_s = times_s[times_s > now_s - _RECENT_S]
    if len(recent_s) < _FEWEST_RECENT_STEPS:
        return 0
    return round(cadence(np.diff(recent_s)) or 0)
