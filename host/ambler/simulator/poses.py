"""The movements that `host calibrate` asks for, so that a virtual device can be calibrated."""

import numpy as np

from ambler.device.calibration import SIDES, side_at_rest
from ambler.frames import ACCEL_COUNTS_PER_G, GYRO_COUNTS_PER_RAD_S, RATE_HZ
from ambler.simulator.motion import Motion, motion_rows

_EARTH_UT = (0, 20, -44)
_RESTS = ((0, -90, 0), (0, 90, 0), (90, 0, 0), (-90, 0, 0), (0, 0, 0), (180, 0, 0))
_REST_S, _TURNING_S = 2.5, 25
_TURNS_DEG_S = (109, 42, 18)  # The rates have no simple ratio, so every direction comes round.


def calibration_motion() -> Motion:
    """Synthetic motion that rests on each of the six sides, then turns every way."""
    from scipy.spatial.transform import Rotation  # Slow to import, and seldom needed.

    resting = np.repeat(_RESTS, round(_REST_S * RATE_HZ), axis=0)
    turning = np.outer(np.arange(_TURNING_S * RATE_HZ) / RATE_HZ, _TURNS_DEG_S)
    attitudes = Rotation.from_euler("xyz", np.vstack([resting, turning]), degrees=True)
    turns = (attitudes[:-1].inv() * attitudes[1:]).as_rotvec(degrees=True) * RATE_HZ
    turns[: len(resting)] = 0
    seen = attitudes[1:].inv()
    return motion_rows(seen.apply([0, 0, 1]), turns, seen.apply(_EARTH_UT))


def rests_on_six_sides(motion: Motion) -> bool:
    """True if the motion holds a still second on each side, as a calibration needs."""
    counts = motion[:, :6] * np.repeat([ACCEL_COUNTS_PER_G, np.radians(GYRO_COUNTS_PER_RAD_S)], 3)
    counts = counts[np.isfinite(counts[:, 0])]
    seconds = counts[: len(counts) // RATE_HZ * RATE_HZ].reshape(-1, RATE_HZ, 6)
    return set(map(side_at_rest, seconds)) >= set(SIDES)
