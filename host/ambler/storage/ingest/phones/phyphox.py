"""Polls the remote interface of the phyphox app.

The interface is in docs/remote-interface of phyphox/phyphox-docs. Units and signs are Android's on
both platforms.
"""

import json
import logging
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from threading import Event
from typing import Any

import numpy as np
import urllib3
from numpy.typing import NDArray

from ambler.errors import InputError
from ambler.serving import host_and_port
from ambler.storage.ingest.phones.readings import (
    LARGEST_VALUE,
    LATEST_UTC_S,
    Deliver,
    Readings,
    Sensor,
    Series,
)
from ambler.storage.store.chunks import SECOND_US

log = logging.getLogger(__name__)

APP = "phyphox"
LARGEST_ANSWER_BYTES = 32_000_000

_SENSORS: dict[str, Sensor] = {
    "accelerometer": "total",
    "linear_acceleration": "linear",
    "gravity": "gravity",
    "gyroscope": "gyro",
}
_POLL_S = 0.2
_RETRY_S = 1.0
_TIMEOUT = urllib3.Timeout(connect=3, read=10)

Starts = list[tuple[float, float]]
"""For each press of play, the experiment's time and the Unix time."""


class _MalformedError(InputError):
    """The phone's answer is not what phyphox would send."""

    pass


class _TooLargeError(_MalformedError):
    """The phone's answer is over LARGEST_ANSWER_BYTES."""

    pass


class PhyphoxRoute:
    """Polls one phone for what it measures from now on. It never clears the phone's own copy.

    A phone that is missing at the start is an error; one that goes missing later is waited for.

    counts: `posts`, which here are answers with readings, and `malformed_posts`.
    trouble: why nothing is coming, or empty while all is well.
    """

    def __init__(self, address: str) -> None:
        host, port = _split(address)
        self._host = host
        self._place = host_and_port(host, port)
        self.name = f"{APP} at {self._place}"
        self.counts: Counter[str] = Counter()
        self.trouble = ""
        self._http = urllib3.HTTPConnectionPool(host, port, timeout=_TIMEOUT, retries=False)
        self._buffers: dict[Sensor, list[str]] = {}
        self._reached_s: dict[Sensor, float] = {}  # This holds each sensor's latest time taken.
        self._first_start: Starts = []  # It changes when the experiment is cleared.
        self._session: object = None
        self._started_here = False
        try:
            with self._reporting_malformed():
                self._begin()
        except InputError:
            self.close()
            raise

    def listen(self, deliver: Deliver, stop: Event) -> None:
        """Passes new readings to `deliver` until `stop` is set."""
        while not stop.wait(_RETRY_S if self.trouble else _POLL_S):
            self._try_to_poll(deliver)
        if not self.trouble:
            self._try_to_poll(deliver)

    def close(self) -> None:
        """Disconnects, and stops the experiment if this route started it."""
        if self._started_here:
            self._started_here = False
            with suppress(InputError):
                self._ask("/control", cmd="stop")
        self._http.close()

    def _begin(self) -> None:
        self._buffers = self._find_buffers()
        status = self._skip_to_now()
        self._session = status["session"]
        if not status["measuring"]:
            self._started_here = self._ask("/control", cmd="start")["result"] is True

    def _try_to_poll(self, deliver: Deliver) -> None:
        try:
            with self._reporting_malformed():
                trouble = self._poll(deliver)
        except InputError as error:
            if isinstance(error, _MalformedError):
                self.counts["malformed_posts"] += 1
            trouble = str(error)
        if trouble and trouble != self.trouble:
            log.warning("%s", trouble)
        self.trouble = trouble

    def _poll(self, deliver: Deliver) -> str:
        """Fetches and delivers new readings. Returns the trouble to report, or an empty text."""
        try:
            answer = self._ask("/get", **self._query())
        except _TooLargeError:
            self._skip_to_now()
            raise
        # The starts are fetched after the readings, so that they can date every one of them.
        starts = self._starts()
        cleared = self._first_start and self._first_start != starts[:1]
        self._first_start = starts[:1]
        if cleared:  # The experiment's clock began again, so the next poll asks for everything.
            self._reached_s = {}
        elif answer["status"]["session"] != self._session:
            self._buffers = self._find_buffers()
            self._session = answer["status"]["session"]
        elif starts and (series := self._take(answer["buffer"], starts)):
            self.counts["posts"] += 1
            _, began_utc = starts[0]
            deliver(Readings(APP, self.name, self._host, repr(began_utc), series))
        return "" if answer["status"]["measuring"] else f"{self.name} is paused. Press play in it."

    def _query(self) -> dict[str, str]:
        """The parameters that ask for each buffer's values after the latest time taken."""
        query = {}
        for sensor, (clock, *axes) in self._buffers.items():
            after_s = self._reached_s.get(sensor)
            query[clock] = "full" if after_s is None else repr(after_s)
            query |= dict.fromkeys(axes, "full" if after_s is None else f"{after_s!r}|{clock}")
        return query

    def _take(self, buffers: Any, starts: Starts) -> dict[Sensor, Series]:
        """Each sensor's usable readings in an answer, dated. Notes how far each has got."""
        series, reached_s, whole = {}, {}, True
        for sensor, names in self._buffers.items():
            columns = [buffers[name]["buffer"] for name in names]
            # A row that is still being written comes again with the next poll.
            rows = np.array(list(zip(*columns, strict=False)), np.float64).reshape(-1, 4)
            utc_s = _unix_times(rows[:, 0], starts)
            good = (utc_s > 0) & (utc_s < LATEST_UTC_S)
            good &= (np.abs(rows[:, 1:]) < LARGEST_VALUE).all(axis=1)
            whole &= bool(good.all())
            if good.any():
                times_us = np.rint(utc_s[good] * SECOND_US).astype(np.int64)
                series[sensor] = Series.from_si(sensor, times_us, rows[good, 1:])
                reached_s[sensor] = float(rows[good, 0][-1])
        self._reached_s |= reached_s
        if not whole:
            self.counts["malformed_posts"] += 1
        return series

    def _skip_to_now(self) -> Any:
        """Passes over all that has been measured so far, and returns the experiment's status."""
        self._first_start, self._reached_s = self._starts()[:1], {}
        clocks = {sensor: names[0] for sensor, names in self._buffers.items()}
        answer = self._ask("/get", **dict.fromkeys(clocks.values(), ""))
        for sensor, clock in clocks.items():
            for last_s in answer["buffer"][clock]["buffer"]:
                if last_s is not None:
                    self._reached_s[sensor] = float(last_s)
        return answer["status"]

    def _find_buffers(self) -> dict[Sensor, list[str]]:
        """The names of each motion sensor's buffers for t, x, y and z."""
        found = {}
        for source in self._ask("/config")["inputs"]:
            outputs = {key: str(each[key]) for each in source.get("outputs", ()) for key in each}
            if source["source"] in _SENSORS and set(outputs) >= set("txyz"):
                found[_SENSORS[source["source"]]] = [outputs[part] for part in "txyz"]
        if "total" not in found and not {"linear", "gravity"} <= set(found):
            raise InputError(
                f"{self.name}: this experiment does not record acceleration with gravity. "
                "Open “Acceleration with g”, and allow remote access there."
            )
        return found

    def _starts(self) -> Starts:
        return [
            (float(each["experimentTime"]), float(each["systemTime"]))
            for each in self._ask("/time")
            if each["event"] == "START"
        ]

    def _ask(self, path: str, **query: str) -> Any:
        """Makes a request of the phone, and returns its answer as parsed JSON."""
        try:
            response = self._http.request("GET", path, fields=query, preload_content=False)
            body = response.read(LARGEST_ANSWER_BYTES + 1)
        except urllib3.exceptions.HTTPError:
            raise InputError(
                f"{self.name} does not answer. Allow remote access in the app's menu, keep the "
                "app open, and check that the phone is on this computer's network."
            ) from None
        if len(body) > LARGEST_ANSWER_BYTES:
            response.close()
            response.release_conn()
            raise _TooLargeError(
                f"{self.name}: an answer was over {LARGEST_ANSWER_BYTES:,} bytes and is left out. "
                "Export that part from the app."
            )
        return json.loads(body)

    @contextmanager
    def _reporting_malformed(self) -> Iterator[None]:
        """Turns the errors that an answer of the wrong shape causes into one clear message."""
        try:
            yield
        except InputError:
            raise
        except (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError):
            raise _MalformedError(
                f"{self._place} does not answer as phyphox 1.1.8 or later does. Check the address "
                "that the app shows."
            ) from None


def _unix_times(times_s: NDArray[np.float64], starts: Starts) -> NDArray[np.float64]:
    """Converts times on the experiment's clock, which stands still in a pause, to Unix times."""
    own_s, unix_s = np.array(starts).T
    latest = np.maximum(np.searchsorted(own_s, times_s, side="right") - 1, 0)
    return unix_s[latest] + (times_s - own_s[latest])


def _split(address: str) -> tuple[str, int]:
    """The host and port in the address that the app shows."""
    text = address.strip()
    with suppress(ValueError):
        url = urllib3.util.parse_url(text if "://" in text else f"http://{text}")
        if url.scheme == "http" and url.host and not url.auth and url.request_uri == "/":
            return url.host.strip("[]"), url.port or 80
    raise InputError(
        f"--phyphox {address}: expected the address that the app shows, like 192.168.1.23:8080."
    )
