"""The device's tracker, run on the host: samples in, findings out, bit for bit."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ambler.core import _tracker
from ambler.core.events import FOUND
from ambler.core.gestures import GESTURE, most_gestures
from ambler.core.recogniser import RecognisedWindows, WindowArrays, checked_samples, most_windows
from ambler_codegen import DeviceModel, Gestures, Network
from ambler_codegen.layout import ModelStruct, model_struct


class Findings(NamedTuple):
    """What the tracker found in some samples.

    events: rows of `events.FOUND`. gestures: rows of `gestures.GESTURE`.
    All three number their samples from 0 over all that the tracker has taken, across gaps.
    """

    windows: RecognisedWindows
    events: NDArray[np.void]
    gestures: NDArray[np.void]


class Tracker:
    """Takes samples at 50 Hz and 4096 counts a g, in batches of any size.

    model: None finds falls alone, and gives no windows.
    counts_steps: false for a firmware that is built without the step counter.
    fall_network: replaces the one that is compiled into the core.
    finds_events: false skips steps, falls and the model's gestures, which is faster.
    gestures: the ones to find, in place of the model's.
    """

    def __init__(
        self,
        model: DeviceModel | None,
        *,
        counts_steps: bool = True,
        fall_network: Network | None = None,
        finds_events: bool = True,
        gestures: Gestures | None = None,
    ) -> None:
        self._model = ModelStruct() if model is None else model_struct(model)
        network = fall_network or Network()
        self._fall_network = network.packed(), len(network.hidden), network.shift, network.votes
        self._counts_steps = counts_steps and model is not None
        self._finds_events = finds_events
        if gestures is None:
            gestures = model.gestures if model and finds_events else Gestures()
        self._patterns = gestures.packed(), len(gestures.patterns)
        self._state = bytearray(_tracker.STATE_BYTES)
        self._pushed = 0

    def gap(self) -> None:
        """Tells the tracker that samples were lost. No window will span the gap."""
        _tracker.gap(self._state)

    def push(self, accel_q12: NDArray[np.int16]) -> Findings:
        """Takes rows of x, y and z, and returns the findings that they complete."""
        accel_q12 = checked_samples(accel_q12)
        rows = most_windows(len(accel_q12))
        arrays = WindowArrays.empty(rows, self._model.input_count, self._model.classes)
        # New events come at under one a sample, and those that were waiting may come on top.
        most_events = len(accel_q12) + _tracker.MOST_EVENTS if self._finds_events else 0
        events = np.empty(most_events, FOUND)
        gestures = np.empty(most_gestures(len(accel_q12)), GESTURE)
        window_count, event_count, gesture_count = _tracker.push(
            self._state,
            self._model,
            accel_q12,
            arrays,
            events,
            self._fall_network,
            self._finds_events,
            self._counts_steps,
            gestures,
            *self._patterns,
        )
        extracted = arrays.extracted(window_count, self._pushed)
        decisions = arrays.decisions(window_count, self._model)
        events = events[:event_count].copy()
        events["reported"] += self._pushed
        gestures = gestures[:gesture_count].copy()
        gestures["reported"] += self._pushed
        self._pushed += len(accel_q12)
        return Findings(RecognisedWindows(**vars(extracted), **vars(decisions)), events, gestures)
