"""Guards against frames from the network: replays of signed ones, and floods of unsigned ones."""

from dataclasses import dataclass
from typing import NamedTuple

from ambler.frames import RATE_HZ, Frame
from ambler.frames.kinds import SAMPLE_RANGE, SEQUENCE_RANGE, SESSION_RANGE, wrapped_difference
from ambler.storage.ingest.token_bucket import TokenBucket

# A signed frame may arrive this far behind the newest without counting as a replay.
_REORDERED_FRAMES = 256
_REORDERED_SAMPLES = 30 * RATE_HZ
_SEEN_MASK = (1 << _REORDERED_FRAMES) - 1

# Unsigned frames may start this many sessions of a device at once, and then one a minute.
SESSIONS_AT_ONCE = 10
SESSION_EVERY_S = 60.0

# Unsigned frames may make a session's clock jump by this much in all. Short jumps are free.
JUMPS_S = 600.0
_JUMPS_REGAINED_S_A_SECOND = 0.05
_FREE_JUMP_S = 2.0
_FASTEST_CLOCK = 1.1  # A device's clock gains at most 10 %.


@dataclass(slots=True)
class ReplayWindow:
    """The counters of a device's newest signed frame, and which frames before it have come.

    seen: bit n is set if the frame n before the newest has come. After the logger restarts every
        bit is set, since any of those frames may have been stored.
    """

    session: int
    sequence: int
    sample: int
    seen: int = -1

    def is_fresh(self, frame: Frame) -> bool:
        """True unless the frame is a replay. Records it as seen.

        The sequence number wraps within hours, so the sample number is checked too.
        """
        if frame.session != self.session:
            if wrapped_difference(frame.session, self.session, SESSION_RANGE) < 0:
                return False
            self.session, self.sequence, self.sample = frame.session, frame.sequence, frame.sample
            self.seen = 1
            return True
        samples_ahead = wrapped_difference(frame.sample, self.sample, SAMPLE_RANGE)
        frames_ahead = wrapped_difference(frame.sequence, self.sequence, SEQUENCE_RANGE)
        if samples_ahead < -_REORDERED_SAMPLES:
            return False
        if frames_ahead > 0 or samples_ahead > _REORDERED_SAMPLES:
            if 0 < frames_ahead < _REORDERED_FRAMES:
                self.seen = ((self.seen << frames_ahead) & _SEEN_MASK) | 1
            else:
                self.seen = 1
            self.sequence = frame.sequence
            if samples_ahead > 0:
                self.sample = frame.sample
            return True
        frames_behind = -frames_ahead
        if frames_behind >= _REORDERED_FRAMES or self.seen & (1 << frames_behind):
            return False
        self.seen |= 1 << frames_behind
        return True


class SessionExtent(NamedTuple):
    """The numbers of a session's first and last known samples, and the Unix time of the last."""

    first: int
    last: int
    last_utc: float


class ClockLimit:
    """Limits how far unsigned frames may lengthen a session: by the time passed, and a little.

    stored: the part of the session that the store already holds, if any.
    """

    def __init__(self, stored: SessionExtent | None, now: float) -> None:
        self._extent: tuple[int, int, float] | None = stored
        self._jumps = TokenBucket(JUMPS_S, _JUMPS_REGAINED_S_A_SECOND, now)

    def admits(self, sample: int, now: float, trusted: bool) -> bool:
        """Whether a frame with this sample number may be stored. If so, the session grows to it."""
        first, last, last_utc = self._extent or (sample, sample, now)
        sample = last + wrapped_difference(sample, last, SAMPLE_RANGE)
        if sample > last:
            jump_s = (sample - last) / RATE_HZ - _FASTEST_CLOCK * max(now - last_utc, 0)
            last_utc = now
        else:
            jump_s = (first - sample) / RATE_HZ
        if not trusted and jump_s > _FREE_JUMP_S and not self._jumps.take(jump_s, now):
            return False
        self._extent = min(first, sample), max(last, sample), last_utc
        return True
