"""Tracks what has still to be sent to one InfluxDB. The store keeps it, so feeds can resume."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from ambler.frames.sessions import Counted
from ambler.storage.store import Entry, Store
from ambler.storage.store.chunks import Times, Values
from ambler.storage.store.clock import Anchor
from ambler.storage.store.events import GESTURE_COLUMNS, StoredGesture, StoredPrediction

UNSENT = -1  # This revision marks a recording whose description is not known to have arrived.

# Besides chunks, these tables are sent. Each is a queue in order of id, and `destinations` holds
# the last id that was sent from it.
_COLUMNS = {
    "activities": "end_us, activity, confidence, model",
    "marks": "time_us",
    "events": "kind, number, time_us, timed",
    "gestures": GESTURE_COLUMNS,
}
_UNSENT_CHUNKS = """FROM chunks c LEFT JOIN sent_chunks s
    ON (s.recording, s.number, s.destination) = (c.recording, c.number, ?1)
    WHERE c.id > (SELECT chunks FROM destinations WHERE id = ?1)"""
_UNSENT_ROWS = "FROM {0} WHERE id > (SELECT {0} FROM destinations WHERE id = ?1)"


class Sent(NamedTuple):
    """What the destination has of a recording's description.

    revision: the recording's revision when it was sent.
    assumed_utc_us: the UTC there of the zero of its clock, or None if it lies at its own date.
    tagged: its labels there carry this workspace's tag.
    """

    revision: int = UNSENT
    assumed_utc_us: int | None = None
    tagged: bool = True


@dataclass
class Parcel:
    """The unsent rows of one recording, and the anchors that date them."""

    entry: Entry
    anchors: list[Anchor]
    samples: list[tuple[Times, Values]] = field(default_factory=list)
    predictions: list[StoredPrediction] = field(default_factory=list)
    marks_us: list[int] = field(default_factory=list)
    counted: list[Counted] = field(default_factory=list)
    gestures: list[StoredGesture] = field(default_factory=list)


@dataclass
class OutboxBatch:
    """The rows to send in one write, and the progress to record once they have arrived.

    parcels: the rows, by the id of their recording.
    reached: the last id taken from each table.
    chunks: for each chunk taken, its recording, its number and how many samples it holds.
    """

    parcels: dict[int, Parcel] = field(default_factory=dict)
    reached: dict[str, int] = field(default_factory=dict)
    chunks: list[tuple[int, int, int]] = field(default_factory=list)


class Outbox:
    """The queue of rows and changes for the destination at `url`.

    samples: if False, samples are left waiting and are not counted in the backlog.
    workspace: the identity with which this store's labels are tagged.
    """

    def __init__(self, store: Store, url: str, samples: bool = True) -> None:
        self._store, self._database, self._samples = store, store.database, samples
        [(self.workspace,)] = self._database.query("SELECT workspace FROM identity")
        self._database.query("INSERT OR IGNORE INTO destinations (url) VALUES (?)", url)
        [(self._id,)] = self._database.query("SELECT id FROM destinations WHERE url = ?", url)

    @contextmanager
    def turn(self) -> Iterator[bool]:
        """Tries to lock the destination for the block. Gives False if another feeder has it.

        The lock is SQLite's, because that is portable and is released when its owner dies.
        """
        path = self._database.path.with_name(f"feed-{self._id}.lock")
        with closing(sqlite3.connect(path, timeout=0, isolation_level=None)) as lock:
            try:
                lock.execute("BEGIN EXCLUSIVE")
                ours = True
            except sqlite3.OperationalError:
                ours = False
            yield ours

    def rewind(self) -> None:
        """Marks everything as unsent."""
        with self._database.writing() as sql:
            for statement in (
                "UPDATE destinations SET chunks = 0, activities = 0, marks = 0, events = 0, "
                "gestures = 0, skipped = 0 WHERE id = ?",
                f"UPDATE sent_recordings SET revision = {UNSENT} WHERE destination = ?",
                "DELETE FROM sent_chunks WHERE destination = ?",
            ):
                sql.execute(statement, (self._id,))

    def backlog(self) -> int:
        """How many samples and other rows are unsent, plus the recordings changed or deleted."""
        counts = [f"SELECT count(*) {_UNSENT_ROWS.format(table)}" for table in _COLUMNS]
        if self._samples:
            counts.append(f"SELECT total(c.samples - coalesce(s.samples, 0)) {_UNSENT_CHUNKS}")
        points = sum(int(self._database.query(count, self._id)[0][0]) for count in counts)
        return points + len(self.changed()) + len(self.deleted())

    def refused(self) -> tuple[int, int]:
        """How many points and how many deletions the destination has refused in all."""
        [counts] = self._database.query(
            "SELECT skipped, undeleted FROM destinations WHERE id = ?", self._id
        )
        return tuple(counts)

    def note_refused(self, skipped: int = 0, undeleted: int = 0) -> None:
        self._database.query(
            "UPDATE destinations SET skipped = skipped + ?, undeleted = undeleted + ? WHERE id = ?",
            skipped,
            undeleted,
            self._id,
        )

    def not_before_utc(self) -> float:
        """The Unix time until which the destination has asked to be left alone."""
        query = "SELECT not_before_utc FROM destinations WHERE id = ?"
        return float(self._database.query(query, self._id)[0][0])

    def hold_until(self, utc: float) -> None:
        self._database.query(
            "UPDATE destinations SET not_before_utc = ? WHERE id = ?", utc, self._id
        )

    def deleted(self) -> list[tuple[int, str]]:
        """The id and key of each recording that the destination may have and the store has not."""
        return self._database.query(
            "SELECT recording, key FROM sent_recordings "
            "WHERE destination = ? AND recording NOT IN (SELECT id FROM recordings)",
            self._id,
        )

    def confirm_deleted(self, recording: int) -> None:
        self._database.query(
            "DELETE FROM sent_recordings WHERE destination = ? AND recording = ?",
            self._id,
            recording,
        )

    def changed(self) -> list[int]:
        """The ids of the recordings whose labels or description differ from what was sent."""
        rows = self._database.query(
            "SELECT r.id FROM recordings r LEFT JOIN sent_recordings s "
            "ON s.recording = r.id AND s.destination = ? WHERE s.revision IS NOT r.revision",
            self._id,
        )
        return [recording for (recording,) in rows]

    def sent(self, recording: int) -> Sent | None:
        """What the destination has of a recording, or None if nothing has been sent."""
        rows = self._database.query(
            "SELECT revision, assumed_utc_us, tagged FROM sent_recordings "
            "WHERE destination = ? AND recording = ?",
            self._id,
            recording,
        )
        return Sent(*rows[0]) if rows else None

    def note_sent(self, entry: Entry, sent: Sent) -> None:
        """Records what the destination has of a recording.

        Note the revision UNSENT before a write that may be cut short, and the real one after it.
        """
        self._database.query(
            "REPLACE INTO sent_recordings VALUES (?, ?, ?, ?, ?, ?)",
            self._id,
            entry.id,
            entry.key,
            sent.revision,
            sent.assumed_utc_us,
            sent.tagged,
        )

    def anchors(self, entry: Entry, assumed_utc_us: int | None) -> list[Anchor]:
        """The anchors that date a recording at the destination: its own, or an assumed one."""
        if assumed_utc_us is None and (own := self._store.recordings.anchors(entry.id)):
            return own
        return [Anchor(0, assumed_utc_us or 0)]

    def send_again(self, recording: int) -> None:
        """Queues a recording's rows again, by moving their ids past all others in each table."""
        with self._database.writing() as sql:
            sql.execute(
                "DELETE FROM sent_chunks WHERE destination = ? AND recording = ?",
                (self._id, recording),
            )
            for table in ("chunks", *_COLUMNS):
                [(shift,)] = sql.execute(
                    "SELECT (SELECT seq FROM sqlite_sequence WHERE name = ?) + 1 - min(id) "
                    f"FROM {table} WHERE recording = ?",
                    (table, recording),
                )
                if shift:
                    sql.execute(
                        f"UPDATE {table} SET id = id + ? WHERE recording = ?", (shift, recording)
                    )
                    sql.execute(
                        f"UPDATE sqlite_sequence SET seq = (SELECT max(id) FROM {table}) "
                        "WHERE name = ?",
                        (table,),
                    )

    def next_batch(self, points: int) -> OutboxBatch:
        """The next rows to send: about `points` samples, and up to as many from each other table.

        Each table's queue stops at a recording that `note_sent` has not yet been told of.
        """
        batch = OutboxBatch()
        with self._database.reading() as sql:
            noted = "SELECT recording, assumed_utc_us FROM sent_recordings WHERE destination = ?"
            known = dict(sql.execute(noted, (self._id,)))

            def rows(table: str, query: str) -> Iterator[tuple[Parcel, list]]:
                """Yields each row with its parcel, up to the first of an unknown recording."""
                with closing(sql.execute(query, (self._id,))) as cursor:
                    for row_id, recording, *row in cursor:
                        if recording not in known:
                            return
                        if recording not in batch.parcels:
                            entry = self._store.recordings.get(recording)
                            anchors = self.anchors(entry, known[recording])
                            batch.parcels[recording] = Parcel(entry, anchors)
                        batch.reached[table] = row_id
                        yield batch.parcels[recording], row

            for table, columns in _COLUMNS.items():
                query = f"SELECT id, recording, {columns} {_UNSENT_ROWS.format(table)}"
                for parcel, row in rows(table, f"{query} ORDER BY id LIMIT {points}"):
                    if table == "marks":
                        parcel.marks_us += row
                    elif table == "events":
                        parcel.counted.append(Counted(*row))
                    elif table == "gestures":
                        parcel.gestures.append(StoredGesture(*row))
                    else:
                        parcel.predictions.append(StoredPrediction(*row))
            if not self._samples:
                return batch
            query = """SELECT c.id, c.recording, c.number, coalesce(s.samples, 0),
                c.samples, c.compressed, c.data"""
            for parcel, (number, sent, *stored) in rows(
                "chunks", f"{query} {_UNSENT_CHUNKS} ORDER BY c.id"
            ):
                layout = parcel.entry.layout
                times_us, values = layout.unpack(number, layout.plain_rows(*stored))
                parcel.samples.append((times_us[sent:], values[sent:]))
                batch.chunks.append((parcel.entry.id, number, len(times_us)))
                points -= len(times_us) - sent
                if points <= 0:
                    break
        return batch

    def confirm(self, batch: OutboxBatch) -> None:
        """Records that a batch has arrived, so that it is not sent again."""
        with self._database.writing() as sql:
            for table, row_id in batch.reached.items():
                sql.execute(f"UPDATE destinations SET {table} = ? WHERE id = ?", (row_id, self._id))
            sql.executemany(
                "REPLACE INTO sent_chunks SELECT ?1, id, ?3, ?4 FROM recordings WHERE id = ?2",
                [(self._id, *chunk) for chunk in batch.chunks],
            )
