"""Reads activities, events, gestures and marks in the order in which they were stored."""

import json
from collections.abc import Collection
from typing import NamedTuple

from ambler.core.events import Kind
from ambler.storage.store.database import Database

# For each table, what it gives for the fields of a Finding, from `kind` on.
_COLUMNS = {
    "activities": "'activity', end_us, activity, confidence",
    "events": "kind, time_us, NULL, NULL, number, timed",
    "gestures": "'gesture', time_us, name, confidence",
    "marks": "'mark', time_us",
}


class Finding(NamedTuple):
    """One stored activity, event, gesture or mark.

    kind: "activity", "gesture", "mark", or the name of a `Kind` in lower case.
    confidence: out of 255.
    number, timed: as in `Counted`. Only the events of a `Kind` have a number.
    """

    recording: int
    kind: str
    time_us: int
    name: str | None = None
    confidence: int | None = None
    number: int | None = None
    timed: bool = True


class FindingCursor:
    """A reader's place in the store. A new one lies before every row.

    Its methods are to be called inside a transaction. They rely on ids that only ever rise.
    """

    def __init__(self) -> None:
        self._last_ids = dict.fromkeys(_COLUMNS, 0)

    def unread(self, database: Database, recordings: Collection[int]) -> list[Finding]:
        """The findings of these recordings that were stored after this place."""
        findings = []
        for table, columns in _COLUMNS.items():
            # The + stops SQLite from using the index by recording, which would visit old rows too.
            rows = database.query(
                f"SELECT recording, {columns} FROM {table} "
                "WHERE id > ? AND +recording IN (SELECT value FROM json_each(?)) ORDER BY id",
                self._last_ids[table],
                json.dumps(list(recordings)),
            )
            for recording, kind, *rest in rows:
                findings.append(Finding(recording, _kind_name(kind), *rest))
        return findings

    def totals(self, database: Database, recording: int) -> dict[str, int]:
        """The highest number of each kind of event that a recording had at this place."""
        rows = database.query(
            "SELECT kind, max(number) FROM events WHERE recording = ? AND id <= ? GROUP BY kind",
            recording,
            self._last_ids["events"],
        )
        return {_kind_name(kind): total for kind, total in rows}

    def move_to_end(self, database: Database) -> None:
        for table, last_id in self._last_ids.items():
            [(newest_id,)] = database.query(f"SELECT max(id) FROM {table}")
            self._last_ids[table] = max(last_id, newest_id or 0)


def _kind_name(kind: int | str) -> str:
    return kind if isinstance(kind, str) else Kind(kind).name.lower()
