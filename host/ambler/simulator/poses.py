"""A synthetic pair of hands that does what `host calibrate` asks."""

import numpy as np

from ambler.frames import RATE_HZ
from ambler.simulator.motion import Motion, motion_rows

_EARTH_UT = (0, 20, -44)
_RESTS = ((0, -90, 0), (0, 90, 0), (90, 0, 0), (-90, 0, 0), (0, 0, 0), (180, 0, 0))
_REST_S, _TURNING_S = 2.5, 25
_TURNS_DEG_S = (109, 42, 18)  # No simple ratios, so that every direction comes round.


def calibration_motion() -> Motion:
    """Rests on each of the six sides, then turns every way."""
    from scipy.spatial.transform import Rotation  # Slow to import, and seldom needed.

    resting = np.repeat(_RESTS, round(_REST_S * RATE_HZ), axis=0)
    turning = np.outer(np.arange(_TURNING_S * RATE_HZ) / RATE_HZ, _TURNS_DEG_S)
    attitudes = Rotation.from_euler("xyz", np.vstack([resting, turning]), degrees=True)
    turns = (attitudes[:-1].inv() * attitudes[1:]).as_rotvec(degrees=True) * RATE_HZ
    turns[: len(resting)] = 0
    seen = attitudes[1:].inv()
    return motion_rows(seen.apply([0, 0, 1]), turns, seen.apply(_EARTH_UT))
