"""How long a sensor's "20 ms" really last, by the board's own clock."""

from dataclasses import dataclass

from ambler.frames.kinds import RATE_HZ, Frame, Reply, Status

MAX_DRIFT = 0.05  # The MPU-9250's oscillator is specified to 1 %, and 10 % over temperature.

# A status names the next sample to be sent, and up to this many may be waiting in the sensor.
_DOUBT_SAMPLES = 6
_LEAST_S = 20


@dataclass
class Stopwatch:
    """Counts a session's samples against its statuses, which come once a second."""

    samples: int = 0
    seconds: int = 0
    runs: int = 0
    _sequence: int | None = None
    _sample: int | None = None

    def take(self, frame: Frame, sample: int) -> None:
        if isinstance(frame, Reply):
            return
        if self._sequence != frame.sequence:
            self._sample = None  # A status may have been lost.
        self._sequence = (frame.sequence + 1) & 0xFFFF
        if isinstance(frame, Status) and frame.punctual:
            if self._sample is None:
                self.runs += 1
            else:
                self.samples += sample - self._sample
                self.seconds += 1
            self._sample = sample

    @property
    def pace(self) -> float:
        """Seconds for each of the sensor's. Exactly 1 unless the evidence says otherwise."""
        expected = self.seconds * RATE_HZ
        surplus = abs(self.samples - expected)
        clear = self.seconds >= _LEAST_S and surplus > _DOUBT_SAMPLES * self.runs**0.5
        return expected / self.samples if clear and surplus < 2 * MAX_DRIFT * expected else 1.0
