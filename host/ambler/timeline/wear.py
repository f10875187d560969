"""Finds the time that a device was not worn: a long stillness that no body shows.

Each still spell earns its length. Whatever a body does and a table does not is charged against
that: stirring, tilting, and the sway of breathing. What still earns `SHORTEST_S` was not worn.
No data set has true unworn time, so these constants are chosen, not fitted.
"""

import numpy as np
from numpy.typing import NDArray

from ambler.signals.recording import Floats
from ambler.timeline.epochs import Epochs
from ambler.timeline.stillness import STIR_G, best_stretches, magnitude, movement_g, runs

SHORTEST_S = 50 * 60

_MINUTE_S = 60
_SHORTEST_SPELL_S = 60
_POSE_S = 30  # The tilt at each end of a spell is a mean over this long.

_BUMP_COST_S = 3 * 60
_LONGEST_BUMP_S = 10  # More stirring than this keeps its name, since it may be a short walk.
_LONGEST_BREAK_S = 120  # Spells that lie further apart are judged apart.
_FREE_TILT_G = 0.015  # A sensor's offset drifts this far as it cools.
_TILT_COST_S_PER_G = 60_000  # This is 17 minutes for a degree.

# Noise alone moves the means of seconds by a third of the spread within them, even at 10 Hz.
_SWAY_OF_SPREAD = 0.5
_LEAST_SWAY_G = 0.002
_LEAST_NOISE_G = 0.001  # A sensor with less has a dead band, and its flicker is no sway.
_SWAY_COST = 5  # A second of sway cancels this many of stillness.
_LONGEST_LIVING_S = 5 * 3600  # Nobody goes longer without a stir, so such sway is a machine's.


def unworn(epochs: Epochs, end_s: Floats) -> NDArray[np.bool_]:
    """For each row, whether the device was not worn.

    end_s: when each row ended. Time in a gap earns nothing, but a gap does not end a spell,
        since some loggers stop sampling while they lie still.
    """
    mask = np.zeros(len(end_s), bool)
    if len(epochs) < SHORTEST_S:
        return mask
    stirs = movement_g(epochs) > STIR_G
    spells = runs(~stirs)
    firsts, ends = spells[spells[:, 1] - spells[:, 0] >= _SHORTEST_SPELL_S].T
    if not len(firsts):
        return mask
    pose_rows = np.arange(_POSE_S)
    first_pose_g = epochs.gravity_g[firsts[:, None] + pose_rows].mean(axis=1)
    last_pose_g = epochs.gravity_g[ends[:, None] - 1 - pose_rows].mean(axis=1)

    length_s = ends - firsts
    swayed_s = np.r_[0, np.cumsum(_sways(epochs, stirs))]
    sway_s = np.where(length_s < _LONGEST_LIVING_S, swayed_s[ends] - swayed_s[firsts], 0)
    earned_s = length_s - _SWAY_COST * sway_s - _tilt_cost_s(first_pose_g, last_pose_g)

    bump_cost_s = _BUMP_COST_S + _tilt_cost_s(last_pose_g[:-1], first_pose_g[1:])
    bump_cost_s[firsts[1:] - ends[:-1] > _LONGEST_BREAK_S] = np.inf

    # Spells take the even places, and the movements between them the odd ones.
    gains_s = np.empty(2 * len(firsts) - 1)
    gains_s[::2], gains_s[1::2] = earned_s, -bump_cost_s
    for first, end in best_stretches(gains_s, SHORTEST_S):
        mask[firsts[first // 2] : ends[end // 2]] = True
        for place in range(first // 2, end // 2):
            between = slice(ends[place], firsts[place + 1])
            if np.count_nonzero(stirs[between]) > _LONGEST_BUMP_S:
                mask[between] = False
    return mask


def _tilt_cost_s(before_g: NDArray[np.floating], after_g: NDArray[np.floating]) -> Floats:
    tilt_g = magnitude(after_g - before_g).astype(float)
    return _TILT_COST_S_PER_G * np.maximum(tilt_g - _FREE_TILT_G, 0)


def _sways(epochs: Epochs, stirs: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """For each row, whether its minute has no stir, yet wavers more than noise explains."""
    minutes = len(epochs) // _MINUTE_S
    rows = slice(minutes * _MINUTE_S)
    gravity_g = np.ascontiguousarray(epochs.gravity_g[rows].T).reshape(3, minutes, _MINUTE_S)
    sway_g = np.sqrt(gravity_g.var(axis=2).sum(axis=0))
    spread_g = magnitude(epochs.spread_g[rows]).reshape(minutes, _MINUTE_S)
    # np.median would import numpy.ma, which takes longer than all of this does for a day.
    noise_g = np.sort(spread_g, axis=1)[:, _MINUTE_S // 2]
    sways = sway_g > np.maximum(_SWAY_OF_SPREAD * noise_g, _LEAST_SWAY_G)
    sways &= noise_g > _LEAST_NOISE_G
    sways &= ~stirs[rows].reshape(minutes, _MINUTE_S).any(axis=1)
    return np.pad(np.repeat(sways, _MINUTE_S), (0, len(epochs) - rows.stop))
