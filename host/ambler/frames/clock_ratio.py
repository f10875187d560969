"""Measures how long a sensor's nominal 20 ms really last, by the board's own clock.

A clock ratio is the true seconds that pass in one second of a sensor's clock. It is above 1 for a
sensor that runs slow.
"""

from dataclasses import dataclass

from ambler.frames.kinds import RATE_HZ, SEQUENCE_RANGE, Frame, Reply, Status

MAX_DRIFT = 0.05  # The MPU-9250's oscillator is specified to 1 %, and 10 % over temperature.

# A status names the next sample to be sent, and up to this many may be waiting in the sensor.
_UNCERTAIN_SAMPLES = 6
_SHORTEST_MEASUREMENT_S = 20


def plausible_ratio(clock_ratio: float) -> float:
    """The clock ratio, limited to what a sensor's oscillator can explain."""
    return min(max(clock_ratio, 1 - MAX_DRIFT), 1 + MAX_DRIFT)


@dataclass
class Stopwatch:
    """Counts a session's samples against its statuses, which come once a second.

    samples, seconds: totals over all the runs.
    runs: the series of statuses within which no frame was lost.
    """

    samples: int = 0
    seconds: int = 0
    runs: int = 0
    _next_sequence: int | None = None
    _last_status_sample: int | None = None

    def take(self, frame: Frame, sample: int) -> None:
        """Takes the session's next frame. `sample` is its sample number, unwrapped."""
        if isinstance(frame, Reply):
            return
        if self._next_sequence != frame.sequence:
            self._last_status_sample = None  # The lost frame may have been a status.
        self._next_sequence = (frame.sequence + 1) % SEQUENCE_RANGE
        if isinstance(frame, Status) and frame.punctual:
            if self._last_status_sample is None:
                self.runs += 1
            else:
                self.samples += sample - self._last_status_sample
                self.seconds += 1
            self._last_status_sample = sample

    @property
    def clock_ratio(self) -> float:
        """The measured ratio, or exactly 1 if the measurement is short, noisy or implausible."""
        expected = self.seconds * RATE_HZ
        difference = abs(self.samples - expected)
        uncertainty = _UNCERTAIN_SAMPLES * self.runs**0.5
        if self.seconds < _SHORTEST_MEASUREMENT_S or difference <= uncertainty:
            return 1.0
        if difference >= 2 * MAX_DRIFT * expected:
            return 1.0
        return expected / self.samples
