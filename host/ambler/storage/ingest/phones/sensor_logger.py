"""Reads one post of the Sensor Logger app's HTTP push.

The format is in PUSHING.md, UNITS.md and CROSSPLATFORM.md of tszheichoi/awesome-sensor-logger.
"""

import json
from statistics import median_low
from typing import Any, NamedTuple

import numpy as np

from ambler.errors import InputError
from ambler.storage.ingest.phones.readings import (
    LARGEST_VALUE,
    LATEST_UTC_S,
    Readings,
    Sensor,
    Series,
    is_number,
)

APP = "Sensor Logger"

_SENSORS: dict[str, Sensor] = {
    "totalacceleration": "total",
    "accelerometer": "linear",
    "gravity": "gravity",
    "gyroscope": "gyro",
}
# Readings this far from a post's median time are dropped, or one could add years to a recording.
_LONGEST_POST_US = 3600 * 10**6
_LARGEST_EXACT_INTEGER = 2**53


class Post(NamedTuple):
    """What one post held.

    readings: None if it had no motion, like the post from the app's test button.
    skipped: how many of its entries were unusable.
    """

    readings: Readings | None
    skipped: int


class _Row(NamedTuple):
    sensor: Sensor
    time_us: int
    values: list[float]


def read_post(body: bytes, route: str, sign: str = "") -> Post:
    """Parses the body of a post, and raises InputError if it is not one of Sensor Logger's.

    sign: "standard" or "ios" sets the sign of acceleration. Otherwise it is inferred from the post.
    """
    try:
        message = json.loads(body)
    except (ValueError, RecursionError):
        raise InputError("The post is not JSON. Use Sensor Logger's HTTP Push.") from None
    payload = message.get("payload") if isinstance(message, dict) else None
    if not isinstance(payload, list):
        raise InputError("The post has no payload. Use Sensor Logger's HTTP Push.")
    entries = [each for each in payload if not _is_of_another_sensor(each)]
    rows = [row for row in map(_row, entries) if row]
    if not rows:
        return Post(None, len(entries))
    phone, session, number = map(message.get, ("deviceId", "sessionId", "messageId"))
    if not (isinstance(phone, str) and isinstance(session, str)):
        raise InputError("The post has no deviceId and sessionId. Update Sensor Logger.")
    middle_us = median_low(row.time_us for row in rows)
    rows = [row for row in rows if abs(row.time_us - middle_us) < _LONGEST_POST_US]
    series = {sensor: _series(sensor, rows) for sensor in {row.sensor for row in rows}}
    # A post does not name its platform, but only Android sends total acceleration or an accuracy.
    android = "total" in series or any(isinstance(e, dict) and "accuracy" in e for e in payload)
    readings = Readings(
        app=APP,
        route=route,
        phone=phone,
        session=session,
        series=series,
        number=int(number) if is_number(number, _LARGEST_EXACT_INTEGER) else None,
        ios_sign=(sign == "ios") if sign else not android,
    )
    return Post(readings, len(entries) - len(rows))


def _is_of_another_sensor(entry: Any) -> bool:
    name = entry.get("name") if isinstance(entry, dict) else None
    return isinstance(name, str) and name not in _SENSORS


def _row(entry: Any) -> _Row | None:
    """One entry of the payload as a reading, or None if it is unusable."""
    try:
        sensor, time_ns = _SENSORS[entry["name"]], entry["time"]
        values = [entry["values"][axis] for axis in "xyz"]
    except (KeyError, TypeError):
        return None
    dated = is_number(time_ns, LATEST_UTC_S * 1e9) and time_ns > 0
    if dated and all(is_number(value, LARGEST_VALUE) for value in values):
        return _Row(sensor, int(time_ns) // 1000, values)
    return None


def _series(sensor: Sensor, rows: list[_Row]) -> Series:
    _, times_us, values = zip(*(row for row in rows if row.sensor == sensor), strict=True)
    return Series.from_si(sensor, np.array(times_us, np.int64), np.array(values, np.float64))
