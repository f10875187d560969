"""Keeps a connection to the broker in a thread of its own, and empties the outbox into it."""

import logging
import secrets
import ssl
import threading
import time
from typing import Any

from ambler.extras import require
from ambler.listening.mqtt.broker import PASSWORD_VARIABLE, Broker
from ambler.listening.mqtt.outbox import Message, Outbox

log = logging.getLogger(__name__)

ONLINE, OFFLINE = "online", "offline"
_AT_LEAST_ONCE = 1  # This is MQTT's quality of service 1.
_KEEPALIVE_S = 15  # The broker publishes the last will after 1.5 times this much silence.
_FIRST_RETRY_S, _LONGEST_RETRY_S = 0.5, 5.0
_TICK_S = 0.02
_MOST_UNACKNOWLEDGED = 20
_FLUSH_S = 2.0  # On closing, what is still queued gets this long to be sent.
_LOGIN_REFUSALS = ("Bad user name or password", "Not authorized")
_UNREACHABLE = "unreachable"


class Connection:
    """Publishes an outbox until it is closed, and reconnects for as long as it takes.

    status_topic: retains whether this connection is alive. Its last will sets it to offline.
        The topics below it retain whether each device is.
    error: what stopped the thread, if anything has.
    """

    def __init__(self, broker: Broker, outbox: Outbox, status_topic: str) -> None:
        self._paho = require("paho.mqtt.client", extra="mqtt", distribution="paho-mqtt")
        self._broker, self._outbox, self._status_topic = broker, outbox, status_topic
        self.error: Exception | None = None
        self._client_id = f"ambler{secrets.token_hex(8)}"  # Every broker must take 23 characters.
        self._connected = False
        self._refusal = ""
        self._reported_troubles: set[str] = set()
        self._reported_drops = 0
        self._unacknowledged: dict[int, Message] = {}
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        outbox.set_state(status_topic, ONLINE)
        self._thread.start()

    def close(self) -> None:
        """Sends what it can in a moment, marks the status offline, and says what was dropped."""
        self._closing.set()
        # A thread that is still trying to connect has nothing to finish, and is left behind.
        self._thread.join(2 * _FLUSH_S if self._connected else _FIRST_RETRY_S)
        if dropped := self._outbox.dropped + self._outbox.queued_events:
            log.warning("%s: in all, %d events were dropped.", self._broker, dropped)

    def _run(self) -> None:
        retry_s = _FIRST_RETRY_S
        try:
            while True:
                self._connect_and_serve()
                if self._connected:
                    self._connected, retry_s = False, _FIRST_RETRY_S
                if self._closing.wait(retry_s):
                    return
                retry_s = min(2 * retry_s, _LONGEST_RETRY_S)
        except Exception as error:
            self.error = error

    def _connect_and_serve(self) -> None:
        """Makes one connection, and returns when it has failed or been closed."""
        client, self._refusal = self._new_client(), ""
        try:
            client.connect(self._broker.host, self._broker.port, _KEEPALIVE_S)
            if not self._serve(client):
                self._report_ending()
        except ssl.SSLCertVerificationError as error:
            self._report(
                "certificate",
                f"its certificate is not trusted ({error.verify_message}). Check the host's name, "
                "or give its authority's certificate in --mqtt-ca",
            )
        except OSError as error:
            self._report(_UNREACHABLE, f"it cannot be reached ({error.strerror or error})")
        finally:
            self._outbox.put_back(list(self._unacknowledged.values()))
            self._unacknowledged.clear()

    def _new_client(self) -> Any:
        """A client for one connection. A used one would resend messages outside the outbox."""
        client = self._paho.Client(
            self._paho.CallbackAPIVersion.VERSION2, self._client_id, reconnect_on_failure=False
        )
        if self._broker.user:
            client.username_pw_set(self._broker.user, self._broker.password or None)
        if self._broker.tls:
            client.tls_set_context(self._broker.tls)
        client.will_set(self._status_topic, OFFLINE, _AT_LEAST_ONCE, retain=True)
        client.on_connect = self._on_connect
        client.on_publish = self._on_publish
        client.on_message = self._on_message
        return client

    def _serve(self, client: Any) -> bool:
        """Sends messages as they come. Returns True once closed, or False if the link fails."""
        while not self._closing.is_set():
            self._send(client)
            if client.loop(_TICK_S) != self._paho.MQTT_ERR_SUCCESS:
                return False
        self._flush(client)
        self._outbox.set_state(self._status_topic, OFFLINE)
        # If the broker has not taken the offline status, the last will is left to say it.
        if self._flush(client):
            client.disconnect()
        return True

    def _send(self, client: Any) -> None:
        while self._connected and len(self._unacknowledged) < _MOST_UNACKNOWLEDGED:
            message = self._outbox.take()
            if message is None:
                return
            sent = client.publish(message.topic, message.payload, _AT_LEAST_ONCE, message.retain)
            self._unacknowledged[sent.mid] = message

    def _flush(self, client: Any) -> bool:
        """Tries for a moment to send everything. Returns whether the broker has it all."""
        deadline = time.monotonic() + _FLUSH_S / 2
        while time.monotonic() < deadline:
            self._send(client)
            if self._connected and not self._unacknowledged:
                return True
            if client.loop(_TICK_S) != self._paho.MQTT_ERR_SUCCESS:
                break
        return False

    def _on_connect(self, client: Any, _data: Any, _flags: Any, reason: Any, _extra: Any) -> None:
        if reason.is_failure:
            self._refusal = str(reason)
            return
        self._connected = True
        self._reported_troubles.clear()
        log.info("Publishing to %s.", self._broker)
        if dropped := self._outbox.dropped - self._reported_drops:
            log.warning("%s: %d events were dropped while it was away.", self._broker, dropped)
            self._reported_drops += dropped
        self._outbox.resend_states()  # A broker that has restarted may have forgotten them.
        client.subscribe(f"{self._status_topic}/#")

    def _on_publish(self, _client: Any, _data: Any, number: int, _reason: Any, _extra: Any) -> None:
        self._unacknowledged.pop(number, None)

    def _on_message(self, _client: Any, _data: Any, message: Any) -> None:
        """Corrects what another run of the same listener has left at the broker."""
        if message.topic != self._status_topic:
            if message.retain:  # A run that was killed has left its devices online.
                self._outbox.set_state(message.topic, OFFLINE, only_if_unset=True)
        elif message.payload == OFFLINE.encode() and not (message.retain or self._closing.is_set()):
            self._outbox.resend_states()

    def _report_ending(self) -> None:
        """Says why a connection that had been opened has ended."""
        if self._refusal in _LOGIN_REFUSALS:
            advice = f"Check the user in the URL, and the password in {PASSWORD_VARIABLE}"
            self._report("login", f"it refused the login. {advice}")
        elif self._refusal:
            self._report(self._refusal, f"it refused the connection ({self._refusal})")
        elif self._connected:
            self._report(_UNREACHABLE, "the connection was lost")
        else:
            advice = "Check the port, and whether it wants mqtt:// or mqtts://"
            self._report(_UNREACHABLE, f"it does not answer as an MQTT broker. {advice}")

    def _report(self, trouble: str, words: str) -> None:
        """Warns of each kind of trouble once, until there has been a connection again."""
        if trouble not in self._reported_troubles:
            self._reported_troubles.add(trouble)
            log.warning("%s: %s. Trying again, while events wait.", self._broker, words)
