"""Deleted recordings wait in a store of their own, from which they can be restored."""

import uuid
from contextlib import AbstractContextManager, ExitStack
from dataclasses import replace

from ambler.storage.store import Entry, Store

FOLDER = "bin"
_TABLES_OF_A_RECORDING = (
    "chunks",
    "anchors",
    "activities",
    "marks",
    "events",
    "gestures",
    "labels",
)


class Bin(AbstractContextManager["Bin"]):
    """The deleted recordings of one store.

    A recording keeps its id in the bin. Its key gets a random prefix, since two recordings with the
    same key may be deleted.

    held: the store that holds them.
    """

    def __init__(self, store: Store, *, create: bool = False) -> None:
        self._store = store
        self.held = Store(store.database.path.with_name(FOLDER), create=create)

    def __exit__(self, *_: object) -> None:
        self.held.close()

    def all(self) -> list[Entry]:
        return [replace(each, key=_own_key(each)) for each in self.held.recordings.all()]

    def put(self, *recordings: int, keep_copies: bool = False) -> None:
        """Moves recordings from the store to the bin. `keep_copies` leaves them in InfluxDB.

        The bin commits first, so a crash can leave a recording in both places, but never in
        neither.
        """
        with self._store.database.writing():
            with self.held.database.writing():
                for entry in [self._store.recordings.get(each) for each in recordings]:
                    _copy(self._store, self.held, entry, f"{uuid.uuid4().hex}/{entry.key}")
            self._store.recordings.delete(*recordings, keep_copies=keep_copies)
        self._store.database.release_space()

    def restore(self, recording: int) -> Entry:
        """Moves a recording back. If it was imported or logged again meanwhile, both are kept."""
        # The store is locked before the bin, as everywhere, so that two programs cannot deadlock.
        with ExitStack() as store_transaction:
            store_transaction.enter_context(self._store.database.writing())
            with self.held.database.writing():
                entry = self.held.recordings.get(recording)
                key = self._store.recordings.free_key(_own_key(entry))
                restored = _copy(self.held, self._store, entry, key)
                store_transaction.close()  # It commits first, so a crash cannot lose the recording.
                self.held.recordings.delete(recording)
        self.held.database.release_space()
        return self._store.recordings.get(restored)

    def empty(self) -> list[Entry]:
        """Deletes everything in the bin for good, and returns the recordings that it held."""
        entries = self.all()
        self.held.recordings.delete(*(each.id for each in entries))
        # An export keeps a copy here of any edited label file that it overwrites.
        for copy in self.held.database.path.parent.glob("????????-*"):
            copy.unlink()
        return entries


def _own_key(entry: Entry) -> str:
    """A recording's key without the prefix that the bin gave it."""
    return entry.key.partition("/")[2]


def _copy(source: Store, target: Store, entry: Entry, key: str) -> int:
    """Copies a recording into another store under `key`, and returns its id there.

    The rows of its other tables get new ids, so feeds send them again.
    """
    with source.database.reading() as read, target.database.writing() as write:
        found = read.execute("SELECT * FROM recordings WHERE id = ?", (entry.id,))
        row = dict(zip((name for name, *_ in found.description), found.fetchone(), strict=True))
        taken = write.execute("SELECT 1 FROM recordings WHERE id = ?", (entry.id,)).fetchone()
        row |= {"id": None if taken else entry.id, "key": key, "revision": entry.revision + 1}
        insert = f"INSERT INTO recordings ({', '.join(row)}) VALUES ({', '.join('?' * len(row))})"
        copy = write.execute(insert, tuple(row.values())).lastrowid
        for table in _TABLES_OF_A_RECORDING:
            names = [name for _, name, *_ in read.execute(f"PRAGMA table_info({table})")]
            names = [name for name in names if name not in ("id", "recording")]
            columns = ", ".join(names)
            write.executemany(
                f"INSERT INTO {table} (recording, {columns}) VALUES (?{', ?' * len(names)})",
                read.execute(
                    f"SELECT ?, {columns} FROM {table} WHERE recording = ?", (copy, entry.id)
                ),
            )
    assert copy
    return copy
