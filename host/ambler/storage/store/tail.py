"""The end of a live recording, kept in memory, so that adding to it reads nothing back."""

import sqlite3

import numpy as np

from ambler.storage.store.catalogue import Entry
from ambler.storage.store.chunks import CHUNK_US, DEVICE_PERIOD_US, REPLACE_CHUNK, SECOND_US

_CHUNK_SAMPLES = CHUNK_US // DEVICE_PERIOD_US
_SECOND_SAMPLES = SECOND_US // DEVICE_PERIOD_US
_OFFSETS_US = np.arange(0, CHUNK_US, DEVICE_PERIOD_US, dtype="<u4")


class Tail:
    """Appends a device's consecutive samples to a recording, with its last chunk in memory.

    It writes the same rows as `Signals.add` would.
    """

    def __init__(self, sql: sqlite3.Connection, entry: Entry) -> None:
        self.recording, self.last_us = entry.id, entry.last_us
        self._samples, self._layout = entry.samples, entry.layout
        self._has_mag = "mag" in entry.sensors
        found = sql.execute(
            "SELECT runs, extremes, data FROM chunks WHERE recording = ? AND number = ?",
            (entry.id, entry.last_us // CHUNK_US),
        )
        self._data: bytes
        runs, extremes, self._data = found.fetchone() or (b"", b"", b"")
        self._runs = np.frombuffer(runs, "<i8").copy()
        self._extremes = np.frombuffer(extremes, "<i2").reshape(-1, 2, self._layout.width).copy()

    def extend(self, sql: sqlite3.Connection, first: int, data: bytes) -> bool:
        """Appends the samples in `data`, of which the first has the number `first`.

        Returns False, with nothing done, if they do not directly follow the recording's end, if
        they bring its first magnetometer values, or if another writer has changed it.
        """
        counts = np.frombuffer(data, "<i2").reshape(-1, self._layout.width)
        if not self._data or first * DEVICE_PERIOD_US != self.last_us + DEVICE_PERIOD_US:
            return False
        if not self._has_mag and counts[:, self._layout.columns["mag"]].any():
            return False
        last_us = self.last_us + len(counts) * DEVICE_PERIOD_US
        # This matches no row if another writer has changed or ended the recording meanwhile.
        claimed = sql.execute(
            "UPDATE recordings SET last_us = ?, samples = samples + ? "
            "WHERE id = ? AND last_us = ? AND samples = ? AND until_us IS NULL",
            (last_us, len(counts), self.recording, self.last_us, self._samples),
        )
        if not claimed.rowcount:
            return False
        self.last_us, self._samples = last_us, self._samples + len(counts)
        while len(counts):
            count = _CHUNK_SAMPLES - first % _CHUNK_SAMPLES
            self._add_to_chunk(sql, first, counts[:count])
            first, counts = first + count, counts[count:]
        return True

    def _add_to_chunk(self, sql: sqlite3.Connection, first: int, counts: np.ndarray) -> None:
        """Appends samples that lie in one chunk, and updates its runs and extremes."""
        number, place = divmod(first, _CHUNK_SAMPLES)
        if not place:
            self._data, self._runs = b"", np.array([first * DEVICE_PERIOD_US, 0], "<i8")
            self._extremes = self._layout.empty_extremes()
        rows = np.empty(len(counts), self._layout.row)
        rows["offset_us"], rows["values"] = _OFFSETS_US[place : place + len(counts)], counts
        self._data += rows.tobytes()
        self._runs[-1] = (first + len(counts) - 1) * DEVICE_PERIOD_US
        while len(counts):
            second, into = divmod(place, _SECOND_SAMPLES)
            values, counts = counts[: _SECOND_SAMPLES - into], counts[_SECOND_SAMPLES - into :]
            place += len(values)
            extremes = self._extremes[second]
            if into:  # The second already has samples, whose extremes must count too.
                values = np.concatenate((values, extremes))
            np.minimum.reduce(values, out=extremes[0])
            np.maximum.reduce(values, out=extremes[1])
        samples = len(self._data) // rows.itemsize
        runs, extremes_data = self._runs.tobytes(), self._extremes.tobytes()
        sql.execute(
            REPLACE_CHUNK, (self.recording, number, samples, runs, extremes_data, self._data, False)
        )
