"""Holds messages until the broker has them, in bounded memory."""

import threading
import time
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field

MOST_QUEUED_EVENTS = 1000
STALE_S = 60.0  # A gesture must not switch a light long after it was made.


@dataclass(frozen=True)
class Message:
    """An MQTT message. A state is retained by the broker, and an event is not.

    urgent: it is about a fall, so it is sent first, dropped last and never stale.
    """

    topic: str
    payload: str
    retain: bool = False
    urgent: bool = False
    made_at: float = field(default_factory=time.monotonic)


class Outbox:
    """The latest state of each topic, and a queue of events. Threads may share it.

    dropped: how many events were given up, because the queue was full or they had gone stale.
    """

    def __init__(self) -> None:
        self.dropped = 0
        self._lock = threading.Lock()
        self._states: dict[str, str] = {}
        self._unsent_states: dict[str, str] = {}
        self._urgent: deque[Message] = deque()
        self._ordinary: deque[Message] = deque()

    @property
    def queued_events(self) -> int:
        return len(self._urgent) + len(self._ordinary)

    def set_state(self, topic: str, payload: str, *, only_if_unset: bool = False) -> None:
        """Sets what a topic is to retain. It is sent only if it has changed."""
        with self._lock:
            if self._states.get(topic) == payload or (only_if_unset and topic in self._states):
                return
            self._states[topic] = self._unsent_states[topic] = payload

    def resend_states(self) -> None:
        with self._lock:
            self._unsent_states = self._states.copy()

    def add_event(self, message: Message) -> None:
        with self._lock:
            self._queue_of(message).append(message)
            self._drop_excess()

    def take(self) -> Message | None:
        """The next message to send. States go first, since they announce the events' topics."""
        with self._lock:
            if self._unsent_states:
                topic = next(iter(self._unsent_states))
                return Message(topic, self._unsent_states.pop(topic), retain=True)
            if self._urgent:
                return self._urgent.popleft()
            while self._ordinary:
                message = self._ordinary.popleft()
                if time.monotonic() - message.made_at <= STALE_S:
                    return message
                self.dropped += 1
            return None

    def put_back(self, messages: Sequence[Message]) -> None:
        """Returns events that were taken but not acknowledged to the front of the queue."""
        with self._lock:
            for message in reversed(messages):
                if not message.retain:
                    self._queue_of(message).appendleft(message)
            self._drop_excess()

    def _queue_of(self, message: Message) -> deque[Message]:
        return self._urgent if message.urgent else self._ordinary

    def _drop_excess(self) -> None:
        while self.queued_events > MOST_QUEUED_EVENTS:
            (self._ordinary or self._urgent).popleft()
            self.dropped += 1
