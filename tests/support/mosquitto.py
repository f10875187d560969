"""The real Mosquitto on loopback, and a subscriber that keeps all that it is sent."""

import getpass
import json
import os
import shutil
import socket
import subprocess
import sys
import threading
from pathlib import Path

from support.feeds import PATIENCE_S, eventually
from support.needs import missing, tool
from support.servers import Server

# `scripts/setup dev` unpacks Debian's package here. An installed one will also do.
_UNPACKED = Path(sys.prefix, "mosquitto/usr")
_PLACES = [_UNPACKED / "sbin", _UNPACKED / "bin", "/usr/sbin", *os.get_exec_path()]


def _program(name):
    found = shutil.which(name, path=os.pathsep.join(map(str, _PLACES)))
    return found or missing(f"{name} is not installed")


class Mosquitto(Server):
    """login: the only user and password that it admits. tls: it has a self-signed `certificate`."""

    def __init__(self, folder, login=None, tls=False):
        super().__init__(folder)
        self.login, self.certificate = login, folder / "broker.pem" if tls else None
        self.url = f"{'mqtts' if tls else 'mqtt'}://127.0.0.1:{self.port}"
        self._settings = [
            f"listener {self.port} 127.0.0.1",
            f"user {getpass.getuser()}",
            f"allow_anonymous {'false' if login else 'true'}",
        ]
        if login:
            passwords = folder / "passwords"
            subprocess.run(
                [_program("mosquitto_passwd"), "-c", "-b", passwords, *login], check=True
            )
            self._settings.append(f"password_file {passwords}")
        if tls:
            key = folder / "broker.key"
            request = "req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -subj /CN=test"
            names = ["-addext", "subjectAltName=IP:127.0.0.1"]
            files = ["-keyout", key, "-out", self.certificate]
            command = [tool("openssl"), *request.split(), *names, *files]
            subprocess.run(command, check=True, capture_output=True)
            self._settings += [f"certfile {self.certificate}", f"keyfile {key}"]

    def command(self):
        config = self.folder / "mosquitto.conf"
        config.write_text("\n".join(self._settings) + "\n")
        return [_program("mosquitto"), "-c", config]

    def answers(self):
        assert self.process.poll() is None, (self.folder / "server.log").read_text()
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def retained(self):
        """What the broker gives a newcomer, by topic."""
        with Subscriber(self) as newcomer:
            # The broker keeps order, so all that it retains comes before this echo.
            newcomer.client.publish("end", "end")
            newcomer.payloads("end")
        return {each.topic: each.payload.decode() for each in newcomer.messages if each.retain}


class Subscriber:
    def __init__(self, broker):
        try:
            from paho.mqtt import client as paho
        except ImportError:
            missing("paho-mqtt is not installed")
        self.messages, self._port = [], broker.port
        self.client = paho.Client(paho.CallbackAPIVersion.VERSION2)
        self.client.on_message = lambda _client, _data, message: self.messages.append(message)
        if broker.login:
            self.client.username_pw_set(*broker.login)
        if broker.certificate:
            self.client.tls_set(str(broker.certificate))

    def __enter__(self):
        subscribed = threading.Event()
        self.client.on_connect = lambda client, *_: client.subscribe("#")
        self.client.on_subscribe = lambda *_: subscribed.set()
        self.client.connect("127.0.0.1", self._port)
        self.client.loop_start()
        assert subscribed.wait(PATIENCE_S)
        return self

    def __exit__(self, *_):
        self.client.disconnect()
        self.client.loop_stop()

    def payloads(self, topic):
        """Waits for a message on the topic, and returns all of its payloads so far."""
        return eventually(lambda: [m.payload.decode() for m in self.messages if m.topic == topic])

    def last_json(self, topic):
        return json.loads(self.payloads(topic)[-1])
