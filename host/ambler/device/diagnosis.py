"""What is wrong with a connected device, and how to put it right."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ambler.chips import CHIPS, chip_answering
from ambler.device import settings
from ambler.device.connection import Connection
from ambler.frames import ACCEL_COUNTS_PER_G, CardState, Samples, SensorState, Status, WifiState
from ambler.frames.seals import key_expiry_warning

Level = Literal["ok", "note", "problem"]

_WATCHED_STATUSES = 3
_WATCHED_STATUSES_WHILE_CONNECTING = 25
_WATCH_LIMIT_S = 60
_PLAUSIBLE_G = (0.7, 2.0)

_SENSOR_FAULTS = {
    SensorState.ABSENT: (
        "nothing answers at 0x68 to 0x6b. Check its power and ground, SDA to A4 and SCL to A5."
    ),
    SensorState.SDA_LOW: "SDA (A4) is stuck low: a short, or a sensor without power.",
    SensorState.SCL_LOW: "SCL (A5) is stuck low: a short, or a sensor without power.",
}
_CARD: dict[CardState, tuple[Level, str]] = {
    CardState.NOT_BUILT: ("note", "left out of this firmware"),
    CardState.ABSENT: (
        "note",
        "none answers. If one is in, check CS to D10, MOSI to D11, MISO to D12 and SCK to D13.",
    ),
    CardState.UNUSABLE: ("problem", "cannot be used. It must be SDHC, FAT32 and free of errors."),
    CardState.UNPREPARED: ("problem", "has no log. Put it in a computer and run `host card`."),
    CardState.LOGGING: ("ok", "logging"),
    CardState.FULL: ("problem", "full. Run `host import` on it, then `host card --erase`."),
}
_WIFI: dict[WifiState, tuple[Level, str]] = {
    WifiState.NOT_BUILT: ("note", "left out of this firmware"),
    WifiState.OFF: ("note", "off. `host configure --wifi NAME --send-to HOST:PORT` sets it up."),
    WifiState.ABSENT: (
        "problem",
        "the module does not answer. Check its 3.3 V supply, its TX to D2, RX to D4 and EN to D7, "
        "and that it has the AT firmware at 115,200 baud.",
    ),
    WifiState.CONNECTING: (
        "problem",
        "the module answers but cannot connect. Check the name and password of the 2.4 GHz "
        "network, and the destination, {destination}.",
    ),
    WifiState.SENDING: ("ok", "sending to {destination}"),
}


@dataclass(frozen=True)
class Finding:
    """One line of `host doctor`: what was checked, how serious the result is, and what to do."""

    subject: str
    level: Level
    text: str


def examine(connection: Connection, model_id: int | None = None) -> Iterator[Finding]:
    """Watches a device for a few seconds, and reports on each part.

    model_id: the model that it should be running, if that is known.
    """
    statuses, accel_g = _watch(connection)
    status = once_wifi_settles(connection, statuses[-1])
    about = f"{status.device:08x}, running model {status.model_id:08x}"
    if model_id in (None, status.model_id):
        yield Finding("device", "ok", about)
    else:
        renewal = "A new `host export --arduino`" if status.from_sketch else "`host flash`"
        yield Finding("device", "note", f"{about}. {renewal} would put on {model_id:08x}.")
    if status.session != statuses[0].session:
        yield Finding("power", "problem", "the device restarted by itself. Check its supply.")
    yield describe_sensor(status)
    if status.sensor == SensorState.RUNNING:
        if status.slow_bus:
            text = "fell back to 100 kHz, which is enough. Its wires may be long or lack pull-ups."
            yield Finding("I2C", "note", text)
        if status.gaps:
            text = f"sampling broke off {status.gaps} time(s). Look for a loose or long I2C wire."
            yield Finding("sampling", "problem", text)
        if accel_g is not None and not _PLAUSIBLE_G[0] < accel_g < _PLAUSIBLE_G[1]:
            text = f"reads {accel_g:.2f} g where gravity gives 1. The sensor is probably faulty."
            yield Finding("accelerometer", "problem", text)
    if status.from_sketch:
        return
    if status.calibrated:
        yield Finding("calibration", "ok", "applied")
    else:
        yield Finding("calibration", "note", "none. `host calibrate` improves orientation.")
    yield Finding("card", *_CARD[status.card])
    stored = connection.read_settings(settings.DESTINATION.address, settings.DESTINATION.size)
    yield describe_wifi(status, settings.destination_in(stored))
    if warning := key_expiry_warning(status):
        yield Finding("key", "note", warning)
    if status.private:
        yield Finding("private mode", "note", "on: no samples are sent or logged")
    if status.tracker:
        yield Finding("tracker mode", "note", "on: only activities, steps and falls are logged")


def describe_wifi(status: Status, destination: str | None) -> Finding:
    if status.wifi == WifiState.OFF and destination:
        text = (
            f"off, though it has a destination, {destination}. A device forgets its network and "
            "key at its 65,536th start. `host configure --wifi NAME` gives it new ones."
        )
        return Finding("Wi-Fi", "note", text)
    level, text = _WIFI[status.wifi]
    return Finding("Wi-Fi", level, text.format(destination=destination))


def once_wifi_settles(connection: Connection, status: Status) -> Status:
    """Returns the first status in which Wi-Fi is no longer connecting, or the last one watched.

    Opening the port restarts the device, which then takes some seconds to join a network.
    """
    for _ in range(_WATCHED_STATUSES_WHILE_CONNECTING):
        if status.wifi != WifiState.CONNECTING:
            break
        status = connection.status()
    return status


def describe_sensor(status: Status) -> Finding:
    if status.from_sketch:
        return Finding("sensor", "ok", status.sensor_name)
    found = f"{status.sensor_name} at {status.sensor_address:#04x}"
    if status.sensor in _SENSOR_FAULTS:
        return Finding("sensor", "problem", _SENSOR_FAULTS[status.sensor])
    if status.sensor == SensorState.UNSUPPORTED:
        return Finding("sensor", "problem", _why_unsupported(status))
    if status.tracker:
        return Finding("sensor", "ok", f"{found}, the accelerometer alone")
    if status.magnetometer:
        return Finding("sensor", "ok", f"{found}, nine axes")
    return Finding(
        "sensor",
        "note",
        f"{found}, six axes: no working magnetometer. Activities are unaffected; "
        "the heading will drift.",
    )


def _why_unsupported(status: Status) -> str:
    chip = chip_answering(status.sensor_id, status.sensor_address)
    where = f"at {status.sensor_address:#04x}"
    if chip is None:
        known = ", ".join(each.name for each in CHIPS)
        return f"unknown chip (WHO_AM_I {status.sensor_id:#04x}) {where}. Drivers: {known}."
    command = f"`host flash --sensor-chip {chip.name}`"
    if "clone" in status.sensor_name:
        return (
            f"{status.sensor_name} {where} gives no samples. If {command} does not help, it does "
            "not behave like an MPU: use another module."
        )
    return f"{status.sensor_name} {where}, but the firmware is for another chip. Run {command}."


def _watch(connection: Connection) -> tuple[list[Status], float | None]:
    """Collects a few statuses, and the median acceleration in g, which is None with no samples."""
    statuses = [connection.status()]
    lengths: list[float] = []
    for frame in connection.frames(_WATCH_LIMIT_S):
        if isinstance(frame, Samples):
            lengths.extend(np.linalg.norm(frame.counts[:, :3] / ACCEL_COUNTS_PER_G, axis=1))
        elif isinstance(frame, Status):
            statuses.append(frame)
            if len(statuses) >= _WATCHED_STATUSES:
                break
    return statuses, float(np.median(lengths)) if lengths else None
