"""What a device and a replay both tell whoever is watching."""

from dataclasses import dataclass
from typing import NamedTuple

from ambler.signals.recording import Floats

TAIL_S = 12.0


@dataclass(frozen=True)
class Sender:
    """A device or a replay. `note` says in words what it is and how it is.

    obstacle: why its samples cannot be labelled now, if they cannot.
    stopped: it is silent because its logger was stopped.
    """

    key: str
    name: str
    note: str
    rate_hz: float
    samples: int
    lost: int
    online: bool = True
    replay: bool = False
    phone: bool = False
    accepted: bool = True
    obstacle: str = ""
    wearer: str = ""
    position: str = ""
    stopped: bool = False


class CurrentPrediction(NamedTuple):
    activity: str
    confidence: float


class CurrentTally(NamedTuple):
    """The steps and falls since the sender started. None for what it does not count."""

    steps: int | None
    steps_a_minute: int
    falls: int | None
    alarm: bool


class LastGesture(NamedTuple):
    """The sender's latest gesture. It ended at `time_s` on the stream's clock, `ago_s` ago."""

    name: str
    confidence: float
    time_s: float
    ago_s: float


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A sender's newest samples, a row each, and its present prediction.

    stream: names the clock that `time` is on; a new one begins whenever a device restarts.
    """

    stream: str
    prediction: CurrentPrediction | None
    time: Floats
    accel: Floats
    gyro: Floats | None = None
    quaternion: Floats | None = None
    tally: CurrentTally | None = None
    gesture: LastGesture | None = None


class Position(NamedTuple):
    """How far a watcher has got, so that nothing is sent twice."""

    stream: str
    after_s: float

    def wants_after_s(self, stream: str, now_s: float) -> float:
        # Times reach the watcher rounded to 0.1 ms.
        seen_s = self.after_s + 1e-4 if stream == self.stream else -1.0
        return max(seen_s, now_s - TAIL_S)
