"""The device's tracker, run on the host: samples in, findings out, bit for bit."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ambler.core.events import EventFinder
from ambler.core.recogniser import RecognisedWindows, Recogniser
from ambler_codegen import DeviceModel, Network


class Findings(NamedTuple):
    """What the tracker found in some samples. `events` holds rows of `events.FOUND`.

    Both number their samples from 0 over all that the tracker has taken, across gaps.
    """

    windows: RecognisedWindows
    events: NDArray[np.void]


class Tracker:
    """Takes samples at 50 Hz and 4096 counts a g, in batches of any size.

    counts_steps: false for a firmware that is built without the step counter.
    fall_network: replaces the one that is compiled into the core.
    """

    def __init__(
        self, model: DeviceModel, *, counts_steps: bool = True, fall_network: Network | None = None
    ) -> None:
        self._recogniser, self._finder = Recogniser(model), EventFinder(fall_network)
        self._counts_steps = counts_steps

    def gap(self) -> None:
        """Tells the tracker that samples were lost. No window will span the gap."""
        self._recogniser.gap()
        self._finder.gap()

    def push(self, accel_q12: NDArray[np.int16]) -> Findings:
        windows = self._recogniser.push(accel_q12)
        events = self._finder.push(accel_q12, windows if self._counts_steps else None)
        return Findings(windows, events)
