"""Stand-ins for the two phone apps, written from their documentation. The motion is synthetic.

As a program, it plays Sensor Logger: `python tests/support/phones.py URL LABEL`. It sends 40 s
of that activity, or of shaking if LABEL is empty.
"""

import json
import sys
import threading
import time
import uuid
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import urllib3

G = 9.80665
START_UTC = 1_790_000_000


def gravity_g(time_s):
    """The phone rocks slowly, screen upwards."""
    tilt = 0.2 * np.sin(time_s)
    return np.column_stack([np.sin(tilt), 0 * tilt, np.cos(tilt)])


def accel_g(time_s, activity="bouncing"):
    hertz, axes = {"bouncing": (2, [0.1, 0.05, 0.4]), "shaking": (5, [1.2, 0.3, 0.1])}[activity]
    return gravity_g(time_s) + np.outer(np.sin(2 * np.pi * hertz * time_s), axes)


def gyro_rad_s(time_s):
    return np.outer(np.cos(time_s), [0, -0.2, 0])


class SensorLogger:
    """Makes the messages that Sensor Logger posts.

    platform: "ios" reads -1 g upwards; "android" adds an accuracy, and total acceleration.
    """

    def __init__(self, platform="ios", rate_hz=100, start_utc=START_UTC, activity="bouncing"):
        self.platform, self.rate_hz, self.activity = platform, rate_hz, activity
        self.start_ns = round(start_utc * 1e6) * 1000
        self.session = str(uuid.uuid4())

    def accel_g(self, time_s):
        return accel_g(time_s, self.activity)

    def entries(self, from_s, to_s):
        time_s = np.arange(round(from_s * self.rate_hz), round(to_s * self.rate_hz)) / self.rate_hz
        total, gravity = G * self.accel_g(time_s), G * gravity_g(time_s)
        sign = -1 if self.platform == "ios" else 1
        sensors = {
            "accelerometer": (time_s, sign * (total - gravity)),
            "gravity": (time_s, sign * gravity),
            "gyroscope": (time_s, gyro_rad_s(time_s)),
        }
        extra = {}
        if self.platform == "android":
            extra = {"accuracy": 3}
            later_s = time_s + 0.3 / self.rate_hz
            sensors["totalacceleration"] = time_s, total
            sensors["accelerometer"] = later_s, total - gravity
            sensors["gyroscope"] = later_s, gyro_rad_s(later_s)
        return [
            {
                "name": name,
                "time": self.start_ns + round(at_s * 1e9),
                "values": dict(zip("xyz", row, strict=True)),
                **extra,
            }
            for name, (times_s, rows) in sensors.items()
            for at_s, row in zip(times_s.tolist(), rows.tolist(), strict=True)
        ]

    def message(self, number, payload):
        return {"messageId": number, "sessionId": self.session, "deviceId": "a", "payload": payload}

    def messages(self, seconds, every_s=0.5):
        return [
            self.message(number, self.entries(number * every_s, (number + 1) * every_s))
            for number in range(round(seconds / every_s))
        ]


def post(url, message):
    body = message if isinstance(message, bytes) else json.dumps(message).encode()
    headers = {"Content-Type": "application/json"}
    return urllib3.request("POST", url, body=body, headers=headers, retries=False, timeout=90)


def post_all(url, messages):
    assert [post(url, each).status for each in messages] == [200] * len(messages)


class LivePhone(threading.Thread):
    """Posts in real time for the length of a `with` block, by a clock that is an hour slow."""

    def __init__(self, url):
        super().__init__()
        self.url, self.stopping = url, threading.Event()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stopping.set()
        self.join()

    def run(self):
        began, sent_s, number = time.time(), 0.0, 0
        app = SensorLogger(rate_hz=50, start_utc=began - 3600)
        while not self.stopping.wait(0.2):
            now_s = time.time() - began
            post(self.url, app.message(number, app.entries(sent_s, now_s)))
            sent_s, number = now_s, number + 1


class Phyphox(ThreadingHTTPServer):
    """A stand-in for phyphox, whose clock moves only by `measure`. `broken` is every answer."""

    def __init__(self, sources=("accelerometer",), rate_hz=200):
        super().__init__(("127.0.0.1", 0), _PhyphoxHandler)
        self.address = f"127.0.0.1:{self.server_address[1]}"
        self.lock = threading.RLock()
        self.rate_hz, self.now_utc = rate_hz, START_UTC
        self.commands, self.broken = [], None
        self.open_experiment(*sources)

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.02,)).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def open_experiment(self, *sources):
        with self.lock:
            self.session = uuid.uuid4().hex[:6]
            self.inputs = {
                source: {part: f"{source} {part} {self.session}" for part in "xyzt"}
                for source in sources
            }
            self.control("clear")

    def control(self, command):
        with self.lock:
            self.measuring = command == "start"
            if command == "clear":
                self.buffers = {name: [] for each in self.inputs.values() for name in each.values()}
                self.events, self.own_s = [], 0.0
                return
            event = "START" if self.measuring else "PAUSE"
            times = {"experimentTime": self.own_s, "systemTime": self.now_utc}
            self.events.append({"event": event, **times})

    def measure(self, seconds):
        with self.lock:
            time_s = self.own_s + np.arange(round(seconds * self.rate_hz)) / self.rate_hz
            for source, names in self.inputs.items():
                rows = gyro_rad_s(time_s) if source == "gyroscope" else G * accel_g(time_s)
                for part, column in zip("xyzt", [*rows.T, time_s], strict=True):
                    self.buffers[names[part]] += [float(f"{value:.7e}") for value in column]
            self.own_s += seconds
            self.now_utc += seconds

    def answer(self, path, query):
        if path == "/config":
            inputs = [
                {"source": source, "outputs": [{part: name} for part, name in names.items()]}
                for source, names in self.inputs.items()
            ]
            return {"title": "Stand-in", "inputs": [{"source": "bluetooth"}, *inputs]}
        if path == "/control":
            self.commands.append(query["cmd"])
            self.control(query["cmd"])
            return {"result": True}
        if path == "/time":
            return self.events
        wanted = {name: self.part(name, how) for name, how in query.items() if name in self.buffers}
        return {"buffer": wanted, "status": {"session": self.session, "measuring": self.measuring}}

    def part(self, name, how):
        values = self.buffers[name]
        if how in ("", "full"):
            mode, values = ("full", values) if how else ("single", values[-1:] or [None])
            return {"size": 0, "updateMode": mode, "buffer": values}
        threshold, _, reference = how.partition("|")
        pairs = zip(values, self.buffers[reference or name], strict=False)
        newer = [value for value, at in pairs if at > float(threshold)]
        return {"size": 0, "updateMode": "partial", "buffer": newer}


class _PhyphoxHandler(BaseHTTPRequestHandler):
    def do_GET(self):
        assert "|" not in self.path, "phyphox needs it percent-encoded"
        url = urlsplit(self.path)
        with self.server.lock:
            query = dict(parse_qsl(url.query, keep_blank_values=True))
            body = self.server.broken
            if body is None:
                body = json.dumps(self.server.answer(url.path, query)).encode()
        if body:  # An empty one stands for a phone that is out of reach.
            self.send_response(200)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

    def log_message(self, *_):
        pass


if __name__ == "__main__":
    url, activity, seconds = sys.argv[1], sys.argv[2] or "shaking", 40
    app = SensorLogger(start_utc=time.time() - seconds, activity=activity)
    post_all(url, app.messages(seconds, every_s=1))
