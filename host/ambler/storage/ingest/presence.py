"""What a logger knows of one device, across its restarts."""

import logging
import time
from collections import deque

from ambler.core.events import Kind
from ambler.frames import CardState, Samples, SensorState, Status, Tally
from ambler.storage.ingest.guards import SESSION_EVERY_S, SESSIONS_AT_ONCE, Allowance
from ambler.storage.ingest.intake import Arrival
from ambler.storage.ingest.session import Session
from ambler.storage.store import LiveDevice
from ambler.storage.store.events import FULL_CONFIDENCE

log = logging.getLogger(__name__)

_RATE_FRAMES = 30
_SILENT_S = 1.0
_CARD_TROUBLE = {
    CardState.FULL: "its card is full and no longer logs. Import it, then prepare it again",
    CardState.UNUSABLE: "its card is unusable. Run `host doctor`",
    CardState.UNPREPARED: "its card is not prepared, so it does not log. See `host card`",
}


class Presence:
    def __init__(self, device: int) -> None:
        self.device = device
        self.sessions: dict[int, Session] = {}
        self.seen_utc = 0.0
        self.new_sessions = Allowance(SESSIONS_AT_ONCE, 1 / SESSION_EVERY_S, time.time())
        self._route = ""
        self._current: Session | None = None
        self._status: Status | None = None
        self._recent: deque[tuple[float, int]] = deque(maxlen=_RATE_FRAMES)

    def take(self, arrival: Arrival, session: Session) -> None:
        frame, self._route, self.seen_utc, _ = arrival
        if session.number not in self.sessions:
            news = "restarted" if self.sessions else f"connected by {self._route}"
            log.info("Device %08x %s: session %d.", self.device, news, session.number)
            self._current = self.sessions[session.number] = session
        before, tally = session.coverage.samples, session.latest_tally
        session.take(frame, arrival.utc)
        if isinstance(frame, Samples):
            self._recent.append((arrival.utc, session.coverage.samples - before))
        elif isinstance(frame, Status):
            self._report_changes(frame)
            self._status, self._current = frame, session
        elif isinstance(frame, Tally) and frame is session.latest_tally:
            self._report_alarm(frame, tally)

    def live(self, now: float) -> LiveDevice:
        assert self._current
        prediction, status = self._current.latest_prediction, self._status
        tally = self._current.latest_tally
        return LiveDevice(
            self.device,
            self._route,
            self.seen_utc,
            recording=self._current.recording,
            rate_hz=self._rate_hz(now),
            samples=sum(each.coverage.samples for each in self.sessions.values()),
            lost=sum(each.coverage.lost for each in self.sessions.values()),
            activity=prediction.activity if prediction else "",
            confidence=prediction.confidence / FULL_CONFIDENCE if prediction else 0.0,
            sensor=_sensor(status) if status else "",
            card=_words(status.card.name) if status else "",
            wifi=_words(status.wifi.name) if status else "",
            private=bool(status and status.private),
            origin_utc=self._current.origin.utc,
            tracker=bool(status and status.tracker),
            steps=tally.totals[Kind.STEP] if tally and tally.counts_steps else None,
            steps_a_minute=tally.steps_a_minute if tally else 0,
            falls=tally.totals[Kind.FALL] if tally and tally.finds_falls else None,
            alarm=bool(tally and tally.alarm),
        )

    def _report_alarm(self, tally: Tally, old: Tally | None) -> None:
        if tally.alarm and not (old and old.alarm):
            log.warning("Device %08x: its wearer may have fallen.", self.device)
        elif old and old.alarm and not tally.alarm:
            log.info("Device %08x: the wearer has got up, or pressed the button.", self.device)

    def _rate_hz(self, now: float) -> float:
        if len(self._recent) < 2 or now - self._recent[-1][0] > _SILENT_S:
            return 0.0
        (first_utc, _), *later = self._recent
        return sum(count for _, count in later) / max(later[-1][0] - first_utc, 0.05)

    def _report_changes(self, status: Status) -> None:
        old, device = self._status, f"Device {self.device:08x}"
        if old and (old.sensor, old.magnetometer, old.card) == (
            status.sensor,
            status.magnetometer,
            status.card,
        ):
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


def _sensor(status: Status) -> str:
    if status.sensor != SensorState.RUNNING:
        return _words(status.sensor.name)
    axes = 3 if status.tracker or status.from_sketch else 9 if status.magnetometer else 6
    return f"{status.sensor_name}, {axes} axes"


def _words(state: str) -> str:
    return state.lower().replace("_", " ")
