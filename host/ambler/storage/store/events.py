"""What a device said besides its samples: predictions, steps, falls, gestures and marks."""

import json
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ambler.core.window import WINDOW_S
from ambler.frames.sessions import Counted
from ambler.storage.store.catalogue import EARLIEST_US, Catalogue, Entry
from ambler.storage.store.chunks import DEVICE_PERIOD_US, SECOND_US
from ambler.storage.store.database import Database
from ambler.timeline.recording import FULL_CONFIDENCE

WINDOW_US = round(WINDOW_S * SECOND_US)


class DeviceActivity(NamedTuple):
    """The device's prediction for one window. Confidence is from 0 to 1."""

    start_s: float
    end_s: float
    activity: str
    confidence: float


class StoredPrediction(NamedTuple):
    """A prediction as it is stored: on the tables' clock, with confidence out of 255."""

    end_us: int
    activity: str
    confidence: int
    model: int


class StoredGesture(NamedTuple):
    """A gesture as it is stored: when it ended on the tables' clock, and its confidence out of 255.

    model, number: the id of the model that found it, and its index among that model's gestures.
    """

    time_us: int
    name: str
    confidence: int
    model: int
    number: int


GESTURE_COLUMNS = ", ".join(StoredGesture._fields)


class Events:
    """The store's tables of predictions, counted events, gestures and marks."""

    def __init__(self, database: Database, catalogue: Catalogue) -> None:
        self._database, self._catalogue = database, catalogue

    def activities(self, recording: int) -> list[DeviceActivity]:
        with self._database.reading():
            entry = self._catalogue.get(recording)
            predictions = self.predictions(recording, *entry.range_us(None, None))
        return [
            DeviceActivity(entry.to_s(us - WINDOW_US), entry.to_s(us), name, sure / FULL_CONFIDENCE)
            for us, name, sure, _ in predictions
        ]

    def marks(self, recording: int) -> list[float]:
        with self._database.reading():
            entry = self._catalogue.get(recording)
            return [entry.to_s(time_us) for time_us in self.marks_us(recording)]

    def predictions(self, recording: int, from_us: int, to_us: int) -> list[StoredPrediction]:
        rows = self._database.query(
            "SELECT end_us, activity, confidence, model FROM activities "
            "WHERE recording = ? AND end_us BETWEEN ? AND ? ORDER BY end_us",
            recording,
            from_us,
            to_us,
        )
        return list(map(StoredPrediction._make, rows))

    def last_prediction_us(self, recording: int) -> int:
        """When a device's last window ended, or 0 if it sent none."""
        query = "SELECT max(end_us) FROM activities WHERE recording = ?"
        [(end_us,)] = self._database.query(query, recording)
        return end_us or 0

    def marks_us(self, recording: int) -> list[int]:
        rows = self._database.query(
            "SELECT time_us FROM marks WHERE recording = ? ORDER BY time_us", recording
        )
        return [time_us for (time_us,) in rows]

    def counted(self, recording: int) -> list[Counted]:
        rows = self._database.query(
            "SELECT kind, number, time_us, timed FROM events WHERE recording = ? "
            "ORDER BY kind, number",
            recording,
        )
        return list(map(Counted._make, rows))

    def gestures(self, recording: int) -> list[StoredGesture]:
        query = f"SELECT {GESTURE_COLUMNS} FROM gestures WHERE recording = ? ORDER BY time_us"
        return list(map(StoredGesture._make, self._database.query(query, recording)))

    def last_gesture(self, recording: int) -> StoredGesture | None:
        rows = self._database.query(
            f"SELECT {GESTURE_COLUMNS} FROM gestures WHERE recording = ? "
            "ORDER BY time_us DESC LIMIT 1",
            recording,
        )
        return StoredGesture._make(rows[0]) if rows else None

    def total_before(self, recording: int, kind: int, time_us: int) -> int:
        """The number of the last event of a kind that happened before a time, or 0."""
        rows = self._database.query(
            "SELECT number FROM events WHERE recording = ? AND kind = ? AND time_us < ? "
            "ORDER BY number DESC LIMIT 1",
            recording,
            kind,
            time_us,
        )
        return rows[0][0] if rows else 0

    def total(self, recording: int, kind: int) -> int:
        [(total,)] = self._database.query(
            "SELECT max(number) FROM events WHERE recording = ? AND kind = ?", recording, kind
        )
        return total or 0

    def counted_before(self, entry: Entry) -> dict[int, int]:
        """For each kind, how many events the device counted before this recording began."""
        if entry.counts_from_start:
            return {}
        began_us = entry.first_us if entry.from_us == EARLIEST_US else entry.from_us
        # Without an event from before it began, the first total that was heard is the best guess.
        rows = self._database.query(
            "SELECT kind, "
            "coalesce(max(CASE WHEN time_us < ? THEN number END), min(number - timed)) "
            "FROM events WHERE recording = ? GROUP BY kind",
            began_us,
            entry.id,
        )
        return dict(rows)

    def extent(self, recording: int) -> tuple[int, ...]:
        """Numbers that change whenever a prediction or an event is added or made more exact."""
        [row] = self._database.query(
            "SELECT (SELECT count(*) FROM activities WHERE recording = ?1), "
            "(SELECT coalesce(max(id), 0) FROM events WHERE recording = ?1)",
            recording,
        )
        return tuple(row)

    def cached_timeline(self, recording: int) -> tuple[str, bytes] | None:
        """A recording's cached timeline, after the state of the recording that it was made from."""
        rows = self._database.query(
            "SELECT state, data FROM diaries WHERE recording = ?", recording
        )
        return next(((state, data) for state, data in rows), None)

    def cache_timeline(self, recording: int, state: str, data: bytes) -> None:
        """Replaces a recording's cached timeline, unless the recording has been deleted."""
        query = "REPLACE INTO diaries SELECT id, ?, ? FROM recordings WHERE id = ?"
        self._database.query(query, state, data, recording)

    def add_counted(self, recording: int, events: Iterable[Counted]) -> None:
        """Stores a device's numbered events.

        An event that is not timed has only a latest possible time. An exact time replaces that,
        and so does an earlier one.
        """
        with self._database.writing() as sql:
            sql.executemany(
                "REPLACE INTO events (recording, kind, number, time_us, timed) "
                "SELECT ?1, ?2, ?3, ?4, ?5 WHERE NOT EXISTS (SELECT 1 FROM events "
                "WHERE (recording, kind, number) = (?1, ?2, ?3) "
                "AND (timed OR NOT ?5 AND time_us <= ?4))",
                [(recording, *event) for event in events],
            )

    def add_gestures(self, recording: int, gestures: Sequence[StoredGesture]) -> None:
        """Stores the gestures that no part of the recording's session has yet.

        A gesture is reported after its end. If the wearer changes in between, the live frame and
        the card's copy of it are given to different parts.
        """
        if not gestures:
            return
        with self._database.writing() as sql:
            parts = self._catalogue.parts(self._catalogue.get(recording).series)
            ids = json.dumps([recording, *(part.id for part in parts)])
            sql.executemany(
                f"INSERT INTO gestures (recording, {GESTURE_COLUMNS}) "
                "SELECT ?1, ?2, ?3, ?4, ?5, ?6 WHERE NOT EXISTS (SELECT 1 FROM gestures "
                "WHERE recording IN (SELECT value FROM json_each(?7)) AND time_us = ?2)",
                [(recording, *gesture, ids) for gesture in gestures],
            )

    def add_predictions(self, recording: int, predictions: Sequence[StoredPrediction]) -> None:
        if not predictions:
            return
        ends_us = [prediction.end_us for prediction in predictions]
        with self._database.writing() as sql:
            sql.executemany(
                "INSERT OR IGNORE INTO activities (recording, end_us, activity, confidence, model) "
                "VALUES (?, ?, ?, ?, ?)",
                [(recording, *prediction) for prediction in predictions],
            )
            sql.execute(
                "UPDATE recordings SET first_us = min(coalesce(first_us, ?1), ?1), "
                "last_us = max(coalesce(last_us, ?2), ?2) WHERE id = ?3 AND samples = 0",
                (min(ends_us) - WINDOW_US, max(ends_us) - DEVICE_PERIOD_US, recording),
            )

    def add_marks(self, recording: int, times_us: Iterable[int]) -> None:
        with self._database.writing() as sql:
            sql.executemany(
                "INSERT OR IGNORE INTO marks (recording, time_us) VALUES (?, ?)",
                [(recording, time_us) for time_us in times_us],
            )
