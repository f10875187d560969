"""The steps and falls that the tracker finds, and the impacts that train its fall detector."""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from ambler.core import _tracker
from ambler.core.recogniser import checked_samples

SAMPLES_FOR_EACH_AGE = 2
BLOCK_SAMPLES = _tracker.BLOCK_SAMPLES
# An event: the sample at which it was `reported`, its `Kind`, and its `age` by then.
FOUND = np.dtype([("reported", "i8"), ("kind", "i4"), ("age", "i4")])


class Kind(IntEnum):
    """The kinds of event. The last two end a fall's alarm: the wearer got up, or dismissed it."""

    STEP = 0
    FALL = 1
    GOT_UP = 2
    DISMISSED = 3


def happened_at(found: NDArray[np.void]) -> NDArray[np.int64]:
    """The sample at which each event happened, for rows of FOUND or `gestures.GESTURE`."""
    return found["reported"] - SAMPLES_FOR_EACH_AGE * found["age"]


def impacts(accel_q12: NDArray[np.int16]) -> tuple[NDArray[np.intp], NDArray[np.uint8]]:
    """The sample of each impact in a stretch with no gap, and the fall network's inputs for it."""
    inputs = np.zeros((len(accel_q12) // BLOCK_SAMPLES, _tracker.FALL_INPUTS), np.uint8)
    _tracker.impacts(checked_samples(accel_q12), inputs)
    blocks = np.flatnonzero(inputs.any(axis=1))
    return (blocks + 1) * BLOCK_SAMPLES - SAMPLES_FOR_EACH_AGE * _tracker.FALL_AGE, inputs[blocks]
