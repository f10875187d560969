"""What a logger knows of one device, across its restarts."""

import logging
import time
from collections import deque
from dataclasses import replace

from ambler.core.events import Kind
from ambler.frames import CardState, Samples, SensorState, Status, Tally
from ambler.frames.seals import key_expiry_warning
from ambler.storage.ingest.guards import SESSION_EVERY_S, SESSIONS_AT_ONCE
from ambler.storage.ingest.intake import Arrival
from ambler.storage.ingest.session import DeviceSession
from ambler.storage.ingest.token_bucket import TokenBucket
from ambler.storage.store import LiveDevice

log = logging.getLogger(__name__)

_RATE_FRAMES = 30  # The sampling rate is measured over this many of the latest frames.
_SHORTEST_RATE_S = 0.05  # Frames that arrive together would otherwise give a huge rate.
_SILENT_S = 1.0  # After this long without samples, the rate is zero.
_CARD_TROUBLE = {
    CardState.FULL: "its card is full and no longer logs. Import it, then prepare it again",
    CardState.UNUSABLE: "its card is unusable. Run `host doctor`",
    CardState.UNPREPARED: "its card is not prepared, so it does not log. See `host card`",
}


class Presence:
    """One device's sessions and latest state. It logs the changes that the user should know of.

    new_sessions: limits how many sessions unsigned frames may start.
    """

    def __init__(self, device: int) -> None:
        self.device = device
        self.sessions: dict[int, DeviceSession] = {}
        self.seen_utc = 0.0
        self.new_sessions = TokenBucket(SESSIONS_AT_ONCE, 1 / SESSION_EVERY_S, time.time())
        self._route = ""
        self._current: DeviceSession | None = None
        self._status: Status | None = None
        # Each item is a frame's time of arrival, and how many new samples it brought.
        self._recent: deque[tuple[float, int]] = deque(maxlen=_RATE_FRAMES)

    def take(self, arrival: Arrival, session: DeviceSession) -> None:
        """Passes a frame to its session, and notes what it says about the device."""
        frame, self._route, self.seen_utc = arrival.frame, arrival.route, arrival.utc
        if session.number not in self.sessions:
            news = "restarted" if self.sessions else f"connected by {self._route}"
            log.info("Device %08x %s: session %d.", self.device, news, session.number)
            self._current = self.sessions[session.number] = session
        samples_before, tally_before = session.coverage.samples, session.latest_tally
        session.take(frame, arrival.utc)
        if isinstance(frame, Samples):
            self._recent.append((arrival.utc, session.coverage.samples - samples_before))
        elif isinstance(frame, Status):
            self._report_changes(frame)
            self._status, self._current = frame, session
        elif isinstance(frame, Tally) and frame is session.latest_tally:
            self._report_alarm(frame, tally_before)

    def live(self, now: float) -> LiveDevice:
        """A live report on the current session, with the samples and losses of all the sessions."""
        assert self._current
        status, tally = self._status, self._current.latest_tally
        counts = [session.writer.counts() for session in self.sessions.values()]
        return replace(
            self._current.writer.live(self._route, self.seen_utc),
            rate_hz=self._rate_hz(now),
            samples=sum(each.samples for each in counts),
            lost=sum(each.lost for each in counts),
            sensor=_sensor(status) if status else "",
            card=_words(status.card.name) if status else "",
            wifi=_words(status.wifi.name) if status else "",
            private=bool(status and status.private),
            tracker=bool(status and status.tracker),
            steps=self._current.total(Kind.STEP) if tally and tally.counts_steps else None,
            steps_a_minute=tally.steps_a_minute if tally else 0,
            falls=self._current.total(Kind.FALL) if tally and tally.finds_falls else None,
            alarm=bool(tally and tally.alarm),
        )

    def _report_alarm(self, tally: Tally, old: Tally | None) -> None:
        if tally.alarm and not (old and old.alarm):
            log.warning("Device %08x: its wearer may have fallen.", self.device)
        elif old and old.alarm and not tally.alarm:
            log.info("Device %08x: the wearer has got up, or pressed the button.", self.device)

    def _rate_hz(self, now: float) -> float:
        if len(self._recent) < 2:
            return 0.0
        times_utc, counts = zip(*self._recent, strict=True)
        if now - times_utc[-1] > _SILENT_S:
            return 0.0
        return float(sum(counts[1:]) / max(times_utc[-1] - times_utc[0], _SHORTEST_RATE_S))

    def _report_changes(self, status: Status) -> None:
        """Logs what is new in a status: the sensor, trouble with the card, and the mode."""
        old, device = self._status, f"Device {self.device:08x}"
        # A device that restarts over and over is warned of at each thousandth start.
        is_news = old is None or old.session // 1000 != status.session // 1000
        if is_news and (warning := key_expiry_warning(status)):
            log.warning("%s: %s", device, warning)
        if old and _hardware(old) == _hardware(status):
            return
        if old is None or _sensor(old) != _sensor(status):
            if status.sensor == SensorState.RUNNING:
                log.info("%s: sampling with %s.", device, _sensor(status))
            else:
                log.warning("%s: sensor %s. Check its wires.", device, _sensor(status))
        if status.card in _CARD_TROUBLE and (old is None or old.card != status.card):
            log.warning("%s: %s.", device, _CARD_TROUBLE[status.card])
        if (status.private or status.tracker) and old is None:
            mode = "private" if status.private else "tracker"
            log.info("%s is in %s mode: it sends activities but no samples.", device, mode)


def _hardware(status: Status) -> tuple[SensorState, bool, CardState]:
    return status.sensor, status.magnetometer, status.card


def _sensor(status: Status) -> str:
    """The sensor in words: its name and axes, or what is wrong with it."""
    if status.sensor != SensorState.RUNNING:
        return _words(status.sensor.name)
    if status.tracker or status.from_sketch:
        axes = 3
    elif status.magnetometer:
        axes = 9
    else:
        axes = 6
    return f"{status.sensor_name}, {axes} axes"


def _words(state: str) -> str:
    return state.lower().replace("_", " ")
