"""The device's tracker, run on the host: samples in, findings out, bit for bit."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ambler.core.events import FOUND, EventFinder
from ambler.core.recogniser import CONTEXT, RecognisedWindows, Recogniser
from ambler_codegen import DeviceModel, Network


class Findings(NamedTuple):
    """What the tracker found in some samples. `events` holds rows of `events.FOUND`.

    Both number their samples from 0 over all that the tracker has taken, across gaps.
    """

    windows: RecognisedWindows
    events: NDArray[np.void]


class Tracker:
    """Takes samples at 50 Hz and 4096 counts a g, in batches of any size.

    model: None finds falls alone, and gives no windows.
    counts_steps: false for a firmware that is built without the step counter.
    fall_network: replaces the one that is compiled into the core.
    finds_events: false skips steps and falls, which is faster.
    """

    def __init__(
        self,
        model: DeviceModel | None,
        *,
        counts_steps: bool = True,
        fall_network: Network | None = None,
        finds_events: bool = True,
    ) -> None:
        self._recogniser = None if model is None else Recogniser(model)
        self._finder = EventFinder(fall_network)
        self._counts_steps, self._finds_events = counts_steps, finds_events

    def gap(self) -> None:
        """Tells the tracker that samples were lost. No window will span the gap."""
        if self._recogniser:
            self._recogniser.gap()
        self._finder.gap()

    def push(self, accel_q12: NDArray[np.int16]) -> Findings:
        windows = self._recogniser.push(accel_q12) if self._recogniser else _no_windows()
        if not self._finds_events:
            return Findings(windows, np.empty(0, FOUND))
        events = self._finder.push(accel_q12, windows if self._counts_steps else None)
        return Findings(windows, events)


def _no_windows() -> RecognisedWindows:
    column, table = np.empty(0, np.uint8), np.empty((0, 0))
    extracted = np.empty(0, np.int64), table.astype(np.uint8), np.empty(0, CONTEXT)
    return RecognisedWindows(*extracted, column, column, column, table, table)
