"""The device's step counter and fall detector, run on the host: the same C, bit for bit."""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from ambler.core import _events
from ambler.core.recogniser import RecognisedWindows
from ambler_codegen import Network

SAMPLES_FOR_EACH_AGE = 2
BLOCK_SAMPLES = _events.BLOCK_SAMPLES
FOUND = np.dtype([("reported", "i8"), ("kind", "i4"), ("age", "i4")])


class Kind(IntEnum):
    """The last two end a fall's alarm: the wearer got up, or pressed the button."""

    STEP = 0
    FALL = 1
    GOT_UP = 2
    DISMISSED = 3


class EventFinder:
    """Takes the samples that a recogniser takes. `fall_network` replaces the core's own."""

    def __init__(self, fall_network: Network | None = None) -> None:
        network = fall_network or Network()
        self._network = network.packed(), len(network.hidden), network.shift, network.votes
        self._state = bytearray(_events.STATE_BYTES)
        self._pushed = 0
        self._stepping = np.zeros(1, np.uint8)

    def gap(self) -> None:
        _events.gap(self._state)

    def push(
        self, accel_q12: NDArray[np.int16], windows: RecognisedWindows | None
    ) -> NDArray[np.void]:
        """Rows of FOUND. `reported` counts from 0 over all samples pushed, across gaps.

        windows: what the recogniser made of these samples. Falls need none.
        """
        stepping, edges = self._stepping, [0, len(accel_q12)]
        if windows is not None:
            stepping = np.concatenate([stepping, windows.stepping])
            edges[1:1] = (windows.last_sample - self._pushed + 1).tolist()
        self._stepping = stepping[-1:]
        # A peak takes two points and gives at most two steps.
        found = np.empty(len(accel_q12) + _events.MOST_EVENTS, FOUND)
        samples = _checked(accel_q12), np.repeat(stepping, np.diff(edges))
        found = found[: _events.push(self._network, self._state, *samples, found)].copy()
        found["reported"] += self._pushed
        self._pushed += len(accel_q12)
        return found


def happened_at(found: NDArray[np.void]) -> NDArray[np.int64]:
    """The sample of each row of FOUND."""
    return found["reported"] - SAMPLES_FOR_EACH_AGE * found["age"]


def impacts(accel_q12: NDArray[np.int16]) -> tuple[NDArray[np.intp], NDArray[np.uint8]]:
    """The sample of each impact in a stretch with no gap, and the fall network's inputs for it."""
    inputs = np.zeros((len(accel_q12) // BLOCK_SAMPLES, _events.FALL_INPUTS), np.uint8)
    _events.impacts(_checked(accel_q12), inputs)
    blocks = np.flatnonzero(inputs.any(axis=1))
    return (blocks + 1) * BLOCK_SAMPLES - SAMPLES_FOR_EACH_AGE * _events.FALL_AGE, inputs[blocks]


def _checked(accel_q12: NDArray[np.int16]) -> NDArray[np.int16]:
    if accel_q12.dtype != np.int16 or accel_q12.shape[1:] != (3,):
        raise ValueError(f"expected int16 rows of 3, got {accel_q12.dtype} {accel_q12.shape}")
    return np.ascontiguousarray(accel_q12)
