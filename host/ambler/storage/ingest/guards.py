"""What the logger believes of the network: no signed frame twice, and only so much unsigned."""

from dataclasses import dataclass

from ambler.frames import RATE_HZ, Frame

_REORDERED_FRAMES = 256
_REORDERED_SAMPLES = 30 * RATE_HZ

SESSIONS_AT_ONCE, SESSION_EVERY_S = 10, 60.0
JUMPS_S = 600.0
_JUMPS_REGAINED = 0.05  # Seconds a second.
_FREE_JUMP_S = 2.0
_FASTEST_CLOCK = 1.1


def _ahead(value: int, of: int, bits: int) -> int:
    """By how much, on a counter that wraps; negative if behind."""
    half = 1 << bits - 1
    return (value - of + half) % (2 * half) - half


@dataclass(slots=True)
class Newest:
    """The newest signed frame of a device, and a bit for each before it that has come.

    After a restart of the logger every bit is set, since any of those frames may have been stored.
    """

    session: int
    sequence: int
    sample: int
    seen: int = -1

    def is_fresh(self, frame: Frame) -> bool:
        """And if so, notes it. The sequence number wraps within hours, so the clock vouches too."""
        if frame.session != self.session:
            if _ahead(frame.session, self.session, 16) < 0:
                return False
            self.session, self.sequence, self.sample = frame.session, frame.sequence, frame.sample
            self.seen = 1
            return True
        later = _ahead(frame.sample, self.sample, 32)
        frames = _ahead(frame.sequence, self.sequence, 16)
        if later < -_REORDERED_SAMPLES:
            return False
        if frames > 0 or later > _REORDERED_SAMPLES:
            kept = self.seen << frames if 0 < frames < _REORDERED_FRAMES else 0
            self.seen = kept & (1 << _REORDERED_FRAMES) - 1 | 1
            self.sequence, self.sample = frame.sequence, frame.sample if later > 0 else self.sample
            return True
        if -frames >= _REORDERED_FRAMES or self.seen >> -frames & 1:
            return False
        self.seen |= 1 << -frames
        return True


class Allowance:
    """A token bucket."""

    def __init__(self, most: float, regained_a_second: float, now: float) -> None:
        self._most, self._rate, self._left, self._at = most, regained_a_second, most, now

    def take(self, amount: float, now: float) -> bool:
        self._left = min(self._left + max(now - self._at, 0) * self._rate, self._most)
        self._at = now
        if enough := amount <= self._left:
            self._left -= amount
        return enough


class ClockLimit:
    """How far unsigned frames may stretch a session: as time passes, and a little more."""

    def __init__(self, known: tuple[int, int, float] | None, now: float) -> None:
        """known: the first and last sample that are stored, and the Unix time of the last."""
        self._known = known
        self._jumps = Allowance(JUMPS_S, _JUMPS_REGAINED, now)

    def admits(self, sample: int, now: float, trusted: bool) -> bool:
        first, last, heard_utc = self._known or (sample, sample, now)
        sample = last + _ahead(sample, last, 32)
        if sample > last:
            jump_s = (sample - last) / RATE_HZ - _FASTEST_CLOCK * max(now - heard_utc, 0)
            heard_utc = now
        else:
            jump_s = (first - sample) / RATE_HZ
        if not (trusted or jump_s <= _FREE_JUMP_S or self._jumps.take(jump_s, now)):
            return False
        self._known = min(first, sample), max(last, sample), heard_utc
        return True
