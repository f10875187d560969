"""Which recordings the store holds, and what is known about each."""

import logging
import re
import time
from dataclasses import dataclass, field
from functools import cache
from itertools import count

from ambler.errors import InputError
from ambler.frames.sessions import session_name
from ambler.signals.names import MAX_TEXT_CHARACTERS, checked_text, printable
from ambler.storage.store.chunks import DEVICE_PERIOD_US, SECOND_US, ChunkLayout
from ambler.storage.store.clock import Anchor
from ambler.storage.store.database import Database

log = logging.getLogger(__name__)

_SELECT = """SELECT id, key, name, wearer, position, device, session, sensors, period_us, samples,
    first_us, last_us, added_utc, revision FROM recordings"""
_ANCHORS = "SELECT time_us, utc_us, pace FROM anchors WHERE recording = ?"
_layout = cache(ChunkLayout)


@dataclass(frozen=True)
class Entry:
    """One recording: a device's session, or what was imported from a file.

    key: names the same recording in every store, and in InfluxDB.
    sensors: those it has, of accel, gyro, mag and quaternion.
    start_utc: Unix time of the first sample, if known.
    revision: goes up whenever the labels, the description or the first sample change.
    first_us, last_us: the first and last sample on the clock that the tables use. A private
        session has no samples and spans its activities instead.
    """

    id: int
    key: str
    name: str
    wearer: str
    position: str
    device: int | None
    session: int | None
    sensors: tuple[str, ...]
    rate_hz: float
    samples: int
    duration_s: float
    start_utc: float | None
    added_utc: float
    revision: int
    first_us: int = field(repr=False)
    last_us: int = field(repr=False)

    @property
    def layout(self) -> ChunkLayout:
        return _layout(self.device is not None, self.sensors)

    def to_us(self, time_s: float) -> int:
        return self.first_us + round(time_s * SECOND_US)

    def to_s(self, time_us: int) -> float:
        return (time_us - self.first_us) / SECOND_US

    def range_us(self, start_s: float | None, end_s: float | None) -> tuple[int, int]:
        """From and up to, both kept near the recording. None is its start or its end."""
        start_s, end_s = (
            min(max(default if time_s is None else time_s, 0.0), self.duration_s + 1)
            for time_s, default in ((start_s, 0.0), (end_s, self.duration_s + 1))
        )
        return self.to_us(start_s), self.to_us(end_s)


class Catalogue:
    def __init__(self, database: Database) -> None:
        self._database = database

    def all(self) -> list[Entry]:
        """In the order in which they were added."""
        return self._where("1")

    def get(self, recording: int) -> Entry:
        if not (0 < recording < 2**63 and (found := self._where("id = ?", recording))):
            raise InputError(f"There is no stored recording {recording}. See `host recordings`.")
        return found[0]

    def matching(self, reference: str) -> list[Entry]:
        """The recording with this id, else those with this name or key."""
        by_id, by_name = self._readings(reference)
        return by_id or by_name

    def warn_if_ambiguous(self, reference: str) -> None:
        if doubt := self._doubt(reference):
            log.warning("warning: %s Taking the id.", doubt)

    def _readings(self, reference: str) -> tuple[list[Entry], list[Entry]]:
        """As an id and as a name. "id:2" and "name:2" can each be only one of those."""
        reference = printable(reference)
        named = "name = ?1 COLLATE NOCASE OR key = ?1"
        if reference.startswith("name:") and (found := self._where(named, reference[5:])):
            return [], found
        number = re.fullmatch(r"(id:)?([0-9]{1,18})", reference)
        by_id = self._where("id = ?", int(number[2])) if number else []
        return by_id, [] if by_id and number and number[1] else self._where(named, reference)

    def _doubt(self, reference: str) -> str:
        by_id, by_name = self._readings(reference)
        if not (by_id and (others := [each for each in by_name if each.id != by_id[0].id])):
            return ""
        return (
            f"{reference} is the id of {by_id[0].name!r} and the name of recording {others[0].id}. "
            f"Write id:{by_id[0].id} or name:{others[0].name}."
        )

    def find(self, reference: str, *, to_change: bool = False) -> Entry:
        """to_change: refuses a reference that could mean either of two, where others warn."""
        if to_change and (doubt := self._doubt(reference)):
            raise InputError(doubt)
        self.warn_if_ambiguous(reference)
        found = self.matching(reference)
        if not found:
            raise InputError(
                f"{reference}: no such recording in {self._database.path}. See `host recordings`."
            )
        if len(found) > 1:
            ids = ", ".join(f"id:{each.id}" for each in found)
            raise InputError(f"{reference}: several recordings have that name. Give an id: {ids}.")
        return found[0]

    def with_key(self, key: str) -> Entry | None:
        return next(iter(self._where("key = ?", key)), None)

    def of_session(self, device: int, session: int) -> list[Entry]:
        """More than one only if the device's session counter has been reset or has wrapped."""
        return self._where("device = ? AND session = ?", device, session)

    def add(
        self,
        key: str,
        name: str,
        sensors: tuple[str, ...],
        period_us: float,
        *,
        wearer: str = "",
        position: str = "",
        device: int | None = None,
        session: int | None = None,
    ) -> Entry:
        name = printable(name)[-MAX_TEXT_CHARACTERS:]
        texts = key, name, checked_text("wearer", wearer), checked_text("position", position)
        with self._database.writing() as sql:
            added = sql.execute(
                "INSERT INTO recordings (key, name, wearer, position, device, session, sensors, "
                "period_us, added_utc) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
                (*texts, device, session, " ".join(sensors), period_us, time.time()),
            )
            return self._where("id = ?", added.lastrowid)[0]

    def add_session(self, device: int, session: int) -> Entry:
        with self._database.writing():
            keys = (session_name(device, session, namesakes) for namesakes in count())
            key = next(key for key in keys if not self.with_key(key))
            sensors = "accel", "gyro", "quaternion"
            return self.add(key, key, sensors, DEVICE_PERIOD_US, device=device, session=session)

    def describe(
        self,
        recording: int,
        *,
        name: str | None = None,
        wearer: str | None = None,
        position: str | None = None,
    ) -> Entry:
        """Changes what is given and leaves the rest."""
        given = {"name": name, "wearer": wearer, "position": position}
        texts = {key: checked_text(key, text) for key, text in given.items() if text is not None}
        if texts.get("name") == "":
            raise InputError("A recording's name cannot be empty.")
        with self._database.writing() as sql:
            for column, text in texts.items():
                sql.execute(
                    f"UPDATE recordings SET {column} = ?1, revision = revision + 1 "
                    f"WHERE id = ?2 AND {column} != ?1",
                    (text, recording),
                )
            return self.get(recording)

    def delete(self, *recordings: int, keep_copies: bool = False) -> None:
        """Unless `keep_copies`, whatever the store feeds deletes them too when it is next fed."""
        with self._database.writing() as sql:
            for entry in [self.get(recording) for recording in recordings]:
                sql.execute("DELETE FROM recordings WHERE id = ?", (entry.id,))
                if keep_copies:
                    sql.execute("DELETE FROM sent_recordings WHERE recording = ?", (entry.id,))
        self._database.release_space()

    def anchors(self, recording: int) -> list[Anchor]:
        """Empty if the recording's time of day is unknown."""
        rows = self._database.query(f"{_ANCHORS} ORDER BY time_us", recording)
        return [Anchor(*row) for row in rows]

    def assumed_utc_us(self, entry: Entry) -> int:
        """Of its clock's zero, had it ended when it was added. The guess is kept."""
        self._database.query(
            "UPDATE recordings SET assumed_utc_us = ? WHERE id = ? AND assumed_utc_us IS NULL",
            *(int(entry.added_utc) * SECOND_US - entry.last_us, entry.id),
        )
        rows = self._database.query("SELECT assumed_utc_us FROM recordings WHERE id = ?", entry.id)
        return rows[0][0] if rows else 0

    def anchor_at(self, recording: int, time_us: int) -> Anchor | None:
        """The one that gives the UTC of `time_us`."""
        rows = self._database.query(
            f"{_ANCHORS} AND time_us <= ? ORDER BY time_us DESC LIMIT 1", recording, time_us
        ) or self._database.query(f"{_ANCHORS} ORDER BY time_us LIMIT 1", recording)
        return Anchor(*rows[0]) if rows else None

    def add_anchor(self, recording: int, anchor: Anchor) -> None:
        with self._database.writing() as sql:
            sql.execute(  # Feeds that have used a guess must hear of the date.
                "UPDATE recordings SET revision = revision + 1, assumed_utc_us = NULL "
                "WHERE id = ? AND assumed_utc_us IS NOT NULL",
                (recording,),
            )
            sql.execute("INSERT OR IGNORE INTO anchors VALUES (?, ?, ?, ?)", (recording, *anchor))

    def _where(self, condition: str, *values: object) -> list[Entry]:
        with self._database.reading() as sql:
            rows = sql.execute(f"{_SELECT} WHERE {condition} ORDER BY id", values).fetchall()
            return [self._entry(row) for row in rows]

    def _entry(self, row: tuple) -> Entry:
        sensors, period_us, samples, first_us, last_us, added_utc, revision = row[7:]
        duration_us = 0 if first_us is None else last_us - first_us + period_us
        anchor = self.anchor_at(row[0], first_us or 0)
        return Entry(  # type: ignore[misc]
            *row[:7],
            sensors=tuple(sensors.split()),
            rate_hz=SECOND_US / period_us,
            samples=samples,
            duration_s=round(duration_us) / SECOND_US,
            start_utc=anchor.utc_at(first_us or 0) / SECOND_US if anchor else None,
            added_utc=added_utc,
            revision=revision,
            first_us=first_us or 0,
            last_us=last_us or 0,
        )
