"""Synthetic sitting down and getting up, to go between recordings of different postures.

Data sets that record each activity apart leave these moments out, yet on a chest or a belt they
are the best sign of whether a resting wearer sits or stands. They carry no label.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ambler.learning.streams import UNLABELLED, Stream, join
from ambler.learning.training.handling import wander
from ambler.signals.sampling import COUNTS_PER_G, RATE_HZ, to_counts

# Only this share of changes gets a transition, so that the model also copes when it misses one.
BRIDGED_SHARE = 0.6
_GRAVITY_M_S2 = 9.81
# The height of the trunk in each activity, measured from its height when standing.
_HEIGHTS_M = {
    **dict.fromkeys(
        ("standing", "walking", "upstairs", "downstairs", "stairs", "jogging", "running"), 0.0
    ),
    "sitting": -0.38,
    "lying": -0.65,
}


def join_with_transitions(streams: Sequence[Stream], rng: np.random.Generator) -> Stream:
    """Joins the streams, often with a synthetic movement where the posture changes."""
    pieces = [streams[0]]
    for before, after in pairwise(streams):
        start_m, end_m = _height_m(before, -1), _height_m(after, 0)
        rise_m = 0 if start_m is None or end_m is None else end_m - start_m
        if rise_m and rng.random() < BRIDGED_SHARE:
            pieces.append(_transition(before, after, rise_m, rng))
        pieces.append(after)
    return join(pieces)


def _height_m(recording: Stream, index: int) -> float | None:
    """The trunk's height during the bout at `index`, or None if that is not known."""
    bouts = recording.bouts()
    return _HEIGHTS_M.get(bouts[index][0]) if bouts else None


def _transition(before: Stream, after: Stream, rise_m: float, rng: np.random.Generator) -> Stream:
    seconds = rng.uniform(1.2, 2.8)
    phase = np.linspace(0, 2 * np.pi, round(seconds * RATE_HZ))[:, None]
    done = (phase - np.sin(phase)) / (2 * np.pi)
    start, end = before.accel_q12[-RATE_HZ:].mean(axis=0), after.accel_q12[:RATE_HZ].mean(axis=0)
    up = start + (end - start) * done
    up += wander(rng, len(up), 0.25) * np.sin(phase / 2) * 0.15 * COUNTS_PER_G
    up /= np.maximum(np.linalg.norm(up, axis=1, keepdims=True), 1)
    lift_g = rise_m * rng.uniform(0.7, 1.3) * 2 * np.pi * np.sin(phase) / seconds**2 / _GRAVITY_M_S2
    accel = to_counts(up * (1 + lift_g))
    return Stream(accel, np.full(len(up), UNLABELLED, np.int32), np.zeros(len(up), np.bool_), ())
