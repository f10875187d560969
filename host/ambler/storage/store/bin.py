"""Deleted recordings wait in a store of their own, from which they can be restored."""

import uuid
from contextlib import AbstractContextManager
from dataclasses import replace
from itertools import count

from ambler.storage.store import Entry, Store

FOLDER = "bin"
_OWNED = ("chunks", "anchors", "activities", "marks", "events", "labels")


class Bin(AbstractContextManager["Bin"]):
    """A recording keeps its id there. Its key gets a prefix, since it may be deleted twice."""

    def __init__(self, store: Store, *, create: bool = False) -> None:
        self._store = store
        self.held = Store(store.database.path.with_name(FOLDER), create=create)

    def __exit__(self, *_: object) -> None:
        self.held.close()

    def all(self) -> list[Entry]:
        return [replace(each, key=_own_key(each)) for each in self.held.recordings.all()]

    def put(self, *recordings: int, keep_copies: bool = False) -> None:
        """The bin commits first, so a crash can leave a recording in both places, never in none."""
        with self._store.database.writing():
            with self.held.database.writing():
                for entry in [self._store.recordings.get(each) for each in recordings]:
                    _copy(self._store, self.held, entry, f"{uuid.uuid4().hex}/{entry.key}")
            self._store.recordings.delete(*recordings, keep_copies=keep_copies)
        self._store.database.release_space()

    def restore(self, recording: int) -> Entry:
        """If it has been imported or logged again meanwhile, there are then two."""
        with self.held.database.writing():
            entry = self.held.recordings.get(recording)
            with self._store.database.writing():
                keys = (_own_key(entry) + f"-{number}" * (number > 1) for number in count(1))
                key = next(key for key in keys if not self._store.recordings.with_key(key))
                restored = _copy(self.held, self._store, entry, key)
            self.held.recordings.delete(recording)
        self.held.database.release_space()
        return self._store.recordings.get(restored)

    def empty(self) -> list[Entry]:
        entries = self.all()
        self.held.recordings.delete(*(each.id for each in entries))
        for copy in self.held.database.path.parent.glob("????????-*"):  # Label files, from exports.
            copy.unlink()
        return entries


def _own_key(entry: Entry) -> str:
    return entry.key.partition("/")[2]


def _copy(source: Store, target: Store, entry: Entry, key: str) -> int:
    """Rows get new ids, so feeds send them again."""
    with source.database.reading() as read, target.database.writing() as write:
        found = read.execute("SELECT * FROM recordings WHERE id = ?", (entry.id,))
        row = dict(zip((each[0] for each in found.description), found.fetchone(), strict=True))
        taken = write.execute("SELECT 1 FROM recordings WHERE id = ?", (entry.id,)).fetchone()
        row |= {"id": None if taken else entry.id, "key": key, "revision": entry.revision + 1}
        insert = f"INSERT INTO recordings ({', '.join(row)}) VALUES ({', '.join('?' * len(row))})"
        copy = write.execute(insert, tuple(row.values())).lastrowid
        for table in _OWNED:
            names = [each[1] for each in read.execute(f"PRAGMA table_info({table})")]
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
