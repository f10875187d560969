"""Combines a phone's sensors into samples. Each has its own times, and posts may be reordered."""

import numpy as np
from numpy.typing import NDArray

from ambler.signals.sampling import GAP_S
from ambler.storage.ingest.phones.readings import Readings, Sensor, Series
from ambler.storage.store.chunks import DEVICE_PERIOD_US, SECOND_US

PATIENCE_S = 3.0  # A reading waits this long for the other sensors' readings on both sides of it.
KEPT_S = 60.0  # A reading is dropped after this long, even if no gravity has come for it.
_SETTLING_US = SECOND_US  # A phone's sensors do not all start at once.
_NEIGHBOURS_PERIODS = 2.5  # Readings that are further apart than this have a gap between them.

_ROW = np.dtype([("time_us", "i8"), ("values", "f8", (3,)), ("arrived_utc", "f8")])
Rows = NDArray[np.void]


class Joiner:
    """Makes a sample of each acceleration reading, with the other sensors interpolated to it.

    sensors, period_us: what the samples hold and how far apart they are, once there are any.
    repeated: how many acceleration readings came again while they were waiting.
    unpaired: how many acceleration readings were dropped because no gravity came for them.
    """

    def __init__(self) -> None:
        self.sensors: tuple[str, ...] = ()
        self.period_us = DEVICE_PERIOD_US
        self.repeated = self.unpaired = 0
        self._held: dict[Sensor, Rows] = {}
        self._lead: Sensor | None = None  # The samples take their times from this sensor.
        self._ios_sign = True

    def take(self, readings: Readings) -> None:
        if not self._lead:
            self._ios_sign &= readings.ios_sign
        for sensor, series in readings.series.items():
            rows = np.empty(len(series.times_us), _ROW)
            rows["time_us"], rows["values"] = series
            rows["arrived_utc"] = readings.arrived_utc
            rows = np.concatenate([self._rows(sensor), rows])
            _, distinct = np.unique(rows["time_us"], return_index=True)
            self._held[sensor] = rows[distinct]
            if sensor == (self._lead or self._best_lead()):
                self.repeated += len(rows) - len(self._held[sensor])

    @property
    def holding(self) -> bool:
        """Whether any readings are held in memory."""
        return bool(self._held)

    def complaint(self, now: float) -> str:
        """Advice on what to switch on if the sensors so far cannot make samples, or else empty."""
        arrivals = [rows["arrived_utc"].min() for rows in self._held.values()]
        if self._lead or now - min(arrivals, default=now) < PATIENCE_S:
            return ""
        missing = "Gravity" if "linear" in self._held else "Accelerometer and Gravity"
        return f"Nothing can be recorded yet. Switch on {missing} in the app, and start again."

    def drain(self, now: float) -> Series | None:
        """Hands over the samples that are ready. An infinite `now` stops all waiting."""
        self._lead = self._lead or self._choose_sensors(now)
        samples = self._join(self._lead, now) if self._lead in self._held else None
        for sensor, rows in list(self._held.items()):
            kept = now - rows["arrived_utc"] < KEPT_S
            if sensor == "linear" and self._lead != "total":
                self.unpaired += int((~kept).sum())
            self._held[sensor] = rows[kept]
            if not kept.any():
                del self._held[sensor]
        return samples

    def _rows(self, sensor: Sensor) -> Rows:
        return self._held.get(sensor, np.empty(0, _ROW))

    def _best_lead(self) -> Sensor:
        return "total" if "total" in self._held else "linear"

    def _choose_sensors(self, now: float) -> Sensor | None:
        """Sets `sensors` and `period_us`. Returns the lead sensor, or None if it is too soon."""
        lead = self._best_lead()
        rows = self._rows(lead)
        if not len(rows) or (lead == "linear" and "gravity" not in self._held):
            return None
        if np.ptp(rows["time_us"]) < _SETTLING_US and now - rows["arrived_utc"].min() < PATIENCE_S:
            return None
        self.sensors = ("accel", "gyro") if "gyro" in self._held else ("accel",)
        self.period_us = _period_us(rows)
        return lead

    def _join(self, lead: Sensor, now: float) -> Series | None:
        """Makes samples of the lead's readings that need wait no longer for the other sensors."""
        rows, gravity, gyro = self._held[lead], self._rows("gravity"), self._rows("gyro")
        overdue = now - rows["arrived_utc"] >= PATIENCE_S
        ready = np.ones(len(rows), np.bool_)
        if lead == "linear":
            surrounded, near = _coverage_by(gravity, rows)
            ready &= surrounded | (overdue & near)
        if "gyro" in self.sensors:
            surrounded, _ = _coverage_by(gyro, rows)
            ready &= surrounded | overdue
        self._held[lead], rows = rows[~ready], rows[ready]
        if not len(rows):
            return None
        accel = rows["values"] + (_interpolated(gravity, rows) if lead == "linear" else 0)
        columns = {"accel": -accel if self._ios_sign else accel, "gyro": _interpolated(gyro, rows)}
        return Series(rows["time_us"], np.hstack([columns[name] for name in self.sensors]))


def _period_us(rows: Rows) -> int:
    return round(np.median(np.diff(rows["time_us"]))) if len(rows) > 1 else DEVICE_PERIOD_US


def _coverage_by(other: Rows, rows: Rows) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Two masks: rows on or between consecutive readings of `other`, and rows near any one."""
    edges = np.r_[-np.inf, other["time_us"], np.inf]
    after = np.searchsorted(edges, rows["time_us"])
    since, until = rows["time_us"] - edges[after - 1], edges[after] - rows["time_us"]
    surrounded = (until == 0) | (since + until <= _NEIGHBOURS_PERIODS * _period_us(other))
    return surrounded, np.minimum(since, until) <= GAP_S * SECOND_US


def _interpolated(other: Rows, rows: Rows) -> NDArray[np.float64]:
    """The values of `other` at the times of `rows`, or zeros if it has no readings."""
    if not len(other):
        return np.zeros((len(rows), 3))
    return np.column_stack(
        [np.interp(rows["time_us"], other["time_us"], axis) for axis in other["values"].T]
    )
