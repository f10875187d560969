"""The gestures that the tracker finds, and the parts of the detector that training runs alone."""

import numpy as np
from numpy.typing import NDArray

from ambler.core import _tracker
from ambler.core.recogniser import checked_samples
from ambler_codegen.gestures import MOVEMENT_BYTES

# A movement has ended once this many samples of rest have followed it.
REST_SAMPLES = _tracker.REST_SAMPLES

# A gesture: the sample at which it was `reported`, the `age` of its end by then, its index into
# the model's names, and a confidence of 255. `events.happened_at` gives the sample of its end.
GESTURE = np.dtype([("reported", "i8"), ("age", "i4"), ("gesture", "i2"), ("confidence", "i2")])

# A movement: its first sample, the sample after its last, and the core's `AmblerMovement`.
# `with_earlier` marks a row that joins a movement to those before it, across short pauses.
MOVEMENT = np.dtype(
    [("first", "i8"), ("end", "i8"), ("described", "i1", MOVEMENT_BYTES), ("with_earlier", "?")],
    align=True,
)
# The parts of a description.
SHAPE, POSTURE, LOG_SIZE, LOG_DURATION, LOG_UNREST = slice(48), slice(48, 51), 51, 52, 53
SHAPE_RMS, POSTURE_LENGTH, LOG_STEPS_AN_OCTAVE = 32, 64, 16


def most_gestures(samples: int) -> int:
    """The most gestures that a batch of this many samples can complete."""
    return samples // REST_SAMPLES + 1


def movements(accel_q12: NDArray[np.int16]) -> NDArray[np.void]:
    """Rows of MOVEMENT for all that the detector would judge in a stretch with no gap."""
    rows = np.zeros(2 * most_gestures(len(accel_q12)), MOVEMENT)
    return rows[: _tracker.movements(checked_samples(accel_q12), rows)].copy()


def distances(described: NDArray[np.int8], wanted: NDArray[np.int8]) -> NDArray[np.uint16]:
    """The detector's distance from each description, a row each, to each wanted one."""
    for each in (described, wanted):
        if each.dtype != np.int8 or each.shape[1:] != (MOVEMENT_BYTES,):
            raise ValueError(f"expected int8 rows of {MOVEMENT_BYTES}, got {each.shape}")
    table = np.empty((len(described), len(wanted)), np.uint16)
    _tracker.distances(np.ascontiguousarray(described), np.ascontiguousarray(wanted), table)
    return table
