"""Turns what a listener hears into MQTT states and events."""

import hashlib
import json
import socket
import time
from collections.abc import Sequence
from contextlib import AbstractContextManager, closing
from datetime import date

from ambler.listening.events import FALL_KINDS, LiveEvent
from ambler.listening.listener import Listener
from ambler.listening.mqtt import discovery
from ambler.listening.mqtt.broker import Broker
from ambler.listening.mqtt.connection import OFFLINE, ONLINE, Connection
from ambler.listening.mqtt.outbox import Message, Outbox
from ambler.listening.steps_today import steps_on
from ambler.storage.store import LiveDevice

_COUNT_STEPS_EVERY_S = 2.0


class Publisher(AbstractContextManager["Publisher"]):
    """Publishes a listener's devices and events. It never waits for the broker."""

    def __init__(self, broker: Broker, listener: Listener) -> None:
        self._listener = listener
        self._status_topic = f"{discovery.ROOT}/listeners/{_listener_id(listener)}"
        self._outbox = Outbox()
        self._announced: set[str] = set()
        self._steps_counted_at = 0.0
        # For each device, the day, the recording and the device's own total at the last count.
        self._steps_counted_for: dict[str, tuple[date, int | None, int]] = {}
        self._connection = Connection(broker, self._outbox, self._status_topic)

    def __exit__(self, *_: object) -> None:
        with closing(self._connection):
            for device in self._announced:
                self._set_available(device, False)
            self._publish_steps()

    def publish(self, events: Sequence[LiveEvent]) -> None:
        """Publishes the events of one look, and whatever has changed about the devices."""
        if self._connection.error:
            raise self._connection.error
        reports = self._listener.reports
        online = {device for device, report in reports.items() if report.online}
        # A device's last events may be read only after its logger has stopped.
        heard = online | {event.device for event in events if event.device in reports}
        for device in heard - self._announced:
            self._announce(reports[device])
        for device in self._announced:
            self._set_available(device, device in online)
        for event in events:
            self._publish_event(event)
        if time.monotonic() - self._steps_counted_at >= _COUNT_STEPS_EVERY_S:
            self._publish_steps()

    def _announce(self, report: LiveDevice) -> None:
        self._announced.add(report.name)
        messages = discovery.announcements(report, self._listener.kinds, self._status_topic)
        for topic, payload in messages.items():
            self._outbox.set_state(topic, payload)

    def _set_available(self, device: str, available: bool) -> None:
        topic = discovery.availability_topic(self._status_topic, device)
        self._outbox.set_state(topic, ONLINE if available else OFFLINE)

    def _publish_event(self, event: LiveEvent) -> None:
        is_fall = event.kind in FALL_KINDS
        topic = discovery.device_topic(event.device, "fall" if is_fall else event.kind)
        if event.kind == "activity":
            self._outbox.set_state(topic, json.dumps(event._asdict()))
        else:
            payload = json.dumps({"event_type": event.kind, **event._asdict()})
            self._outbox.add_event(Message(topic, payload, urgent=is_fall))

    def _publish_steps(self) -> None:
        if "step" not in self._listener.kinds:
            return
        self._steps_counted_at, today = time.monotonic(), date.today()
        for report in self._listener.reports.values():
            if report.name not in self._announced or report.steps is None:
                continue
            counted_for = today, report.recording, report.steps
            if counted_for != self._steps_counted_for.get(report.name):
                self._steps_counted_for[report.name] = counted_for
                steps = steps_on(today, self._listener.store, report)
                topic = discovery.device_topic(report.name, discovery.STEPS_TODAY)
                self._outbox.set_state(topic, str(steps))


def _listener_id(listener: Listener) -> str:
    """An id that the same command has again at its next run, and that reveals no path."""
    identity = socket.gethostname(), listener.workspace, listener.kinds, listener.devices
    return hashlib.sha256(ascii(identity).encode()).hexdigest()[:8]
