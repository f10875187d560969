"""Which recordings the store holds, and what is known about each."""

import logging
import re
import sqlite3
import time
from dataclasses import dataclass, field
from functools import cache

from ambler.errors import InputError
from ambler.frames.sessions import session_name
from ambler.signals.names import MAX_TEXT_CHARACTERS, checked_text, printable
from ambler.storage.store.chunks import DEVICE_PERIOD_US, SECOND_US, ChunkLayout
from ambler.storage.store.clock import Anchor
from ambler.storage.store.database import Database

log = logging.getLogger(__name__)

_SELECT = """SELECT id, key, name, wearer, position, device, session, sensors, period_us, samples,
    first_us, last_us, added_utc, revision, series, from_us, until_us, counts_from_start
    FROM recordings"""
_ANCHORS = "SELECT time_us, utc_us, pace FROM anchors WHERE recording = ?"
_LARGEST_ID = 2**63 - 1  # SQLite refuses a larger integer.
EARLIEST_US, LATEST_US = -(2**63), 2**63 - 1
_layout = cache(ChunkLayout)


@dataclass(frozen=True)
class Entry:
    """The description of one stored recording: a device's or phone's session, or an import.

    key: names the same recording in every store, and in InfluxDB.
    device, session: the device's id and its session's number; None unless it came from a device.
    sensors: which of accel, gyro, mag and quaternion it has.
    start_utc: Unix time of the first sample, if known.
    revision: goes up whenever the labels, the description or the first sample change.
    first_us, last_us: the first and last sample on the recording's own clock, which the tables use.
        A private session has no samples and spans its activities instead.
    series: a session has a part for each wearer or position, and this is the key of the first.
    from_us, until_us: the stretch of the session that belongs to this part.
    counts_from_start: the steps and falls that the device counted before `first_us` are its too.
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
    series: str = field(repr=False)
    from_us: int = field(repr=False)
    until_us: int = field(repr=False)
    counts_from_start: bool = field(repr=False)

    @property
    def layout(self) -> ChunkLayout:
        return _layout(self.device is not None, self.sensors)

    def to_us(self, time_s: float) -> int:
        """Converts seconds from the first sample to a time on the recording's clock."""
        return self.first_us + round(time_s * SECOND_US)

    def to_s(self, time_us: int) -> float:
        """Converts a time on the recording's clock to seconds from the first sample."""
        return (time_us - self.first_us) / SECOND_US

    def range_us(self, start_s: float | None, end_s: float | None) -> tuple[int, int]:
        """A range in seconds as one on the recording's clock. None stands for its start or end.

        Both ends are limited to the recording and the second after it.
        """
        limit_s = self.duration_s + 1
        start_s = 0.0 if start_s is None else min(max(start_s, 0.0), limit_s)
        end_s = limit_s if end_s is None else min(max(end_s, 0.0), limit_s)
        return self.to_us(start_s), self.to_us(end_s)


class Catalogue:
    """Finds, adds, describes and deletes recordings, and keeps the anchors that date them."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def all(self) -> list[Entry]:
        """Every recording, in the order in which they were added."""
        return self._where("1")

    def get(self, recording: int) -> Entry:
        """The recording with this id. Raises InputError if there is none."""
        found = self._where("id = ?", recording) if 0 < recording <= _LARGEST_ID else []
        if not found:
            raise InputError(f"There is no stored recording {recording}. See `host recordings`.")
        return found[0]

    def matching(self, reference: str) -> list[Entry]:
        """The recording with this id, else those with this name or key."""
        by_id, by_name = self._by_id_and_name(reference)
        return by_id or by_name

    def warn_if_ambiguous(self, reference: str) -> None:
        """Warns if a reference is the id of one recording and the name of another."""
        if ambiguity := self._ambiguity(reference):
            log.warning("warning: %s Taking the id.", ambiguity)

    def _by_id_and_name(self, reference: str) -> tuple[list[Entry], list[Entry]]:
        """The recordings that a reference matches as an id, and those it matches as a name or key.

        The prefixes in "id:2" and "name:2" choose one meaning.
        """
        reference = printable(reference)
        named = "name = ?1 COLLATE NOCASE OR key = ?1"
        if reference.startswith("name:"):
            by_name = self._where(named, reference.removeprefix("name:"))
            if by_name:
                return [], by_name
        number = re.fullmatch(r"(?:id:)?([0-9]{1,18})", reference)
        by_id = self._where("id = ?", int(number[1])) if number else []
        if by_id and reference.startswith("id:"):
            return by_id, []
        return by_id, self._where(named, reference)

    def _ambiguity(self, reference: str) -> str:
        """A message if a reference is one recording's id and another's name; otherwise empty."""
        by_id, by_name = self._by_id_and_name(reference)
        if not by_id:
            return ""
        others = [each for each in by_name if each.id != by_id[0].id]
        if not others:
            return ""
        return (
            f"{reference} is the id of {by_id[0].name!r} and the name of recording {others[0].id}. "
            f"Write id:{by_id[0].id} or name:{others[0].name}."
        )

    def find(self, reference: str, *, to_change: bool = False) -> Entry:
        """The one recording that an id, a name or a key refers to, or an InputError.

        to_change: an ambiguous reference is an error. Otherwise it draws a warning and the id wins.
        """
        if to_change and (ambiguity := self._ambiguity(reference)):
            raise InputError(ambiguity)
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
        """The recordings of a device's session, oldest first.

        There is more than one if its wearer changed, or if the device's session counter has been
        reset or has wrapped.
        """
        return self._where("device = ? AND session = ?", device, session)

    def of_sender(self, device: int) -> list[Entry]:
        """The recordings of a device, or of the phone that has this id."""
        return self._where("device = ? OR key GLOB ?", device, f"phone-{device:08x}-*")

    def parts(self, series: str) -> list[Entry]:
        """The parts of a session in order of time, given the key of its first."""
        found = self._where("series = ?1 OR key = ?1 AND series IS NULL", series)
        return sorted(found, key=lambda entry: entry.from_us)

    def free_key(self, wanted: str) -> str:
        """The wanted key, with -2, -3 and so on added if it is taken."""
        key, number = wanted, 1
        while self.with_key(key):
            number += 1
            key = f"{wanted}-{number}"
        return key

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
        """Creates an empty recording."""
        name = printable(name)[-MAX_TEXT_CHARACTERS:]
        wearer, position = checked_text("wearer", wearer), checked_text("position", position)
        sensor_names = " ".join(sensors)
        with self._database.writing() as sql:
            added = sql.execute(
                "INSERT INTO recordings (key, name, wearer, position, device, session, sensors, "
                "period_us, added_utc) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
                (
                    key,
                    name,
                    wearer,
                    position,
                    device,
                    session,
                    sensor_names,
                    period_us,
                    time.time(),
                ),
            )
            return self._where("id = ?", added.lastrowid)[0]

    def add_session(self, device: int, session: int) -> Entry:
        """Creates an empty recording for a device's session, under a key that is still free."""
        with self._database.writing():
            key = self.free_key(session_name(device, session, namesakes=0))
            sensors = "accel", "gyro", "quaternion"
            return self.add(key, key, sensors, DEVICE_PERIOD_US, device=device, session=session)

    def add_part(self, like: Entry, from_us: int, until_us: int) -> Entry:
        """Creates an empty recording for a stretch of the session that `like` is a part of."""
        with self._database.writing() as sql:
            key, period_us = self.free_key(like.series), SECOND_US / like.rate_hz
            added = self.add(
                key, key, like.sensors, period_us, device=like.device, session=like.session
            )
            sql.execute(
                "UPDATE recordings SET series = ?, from_us = ?, until_us = nullif(?, ?), "
                "counts_from_start = 0 WHERE id = ?",
                (like.series, from_us, until_us, LATEST_US, added.id),
            )
            return self.get(added.id)

    def end_part(self, recording: int, until_us: int) -> None:
        """Ends the stretch of its session that belongs to a recording."""
        self._database.query(
            "UPDATE recordings SET series = coalesce(series, key), until_us = ? WHERE id = ?",
            until_us,
            recording,
        )

    def disown_earlier_counts(self, recording: int) -> None:
        """Notes that what a device counted before this recording began is not its wearer's."""
        self._database.query("UPDATE recordings SET counts_from_start = 0 WHERE id = ?", recording)

    def describe(
        self,
        recording: int,
        *,
        name: str | None = None,
        wearer: str | None = None,
        position: str | None = None,
    ) -> Entry:
        """Sets a recording's name, wearer or position. Whatever is None stays as it is."""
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
        """Deletes recordings for good.

        Unless `keep_copies` is set, each InfluxDB that has them deletes them when it is next fed.
        """
        with self._database.writing() as sql:
            for entry in [self.get(recording) for recording in recordings]:
                sql.execute("DELETE FROM recordings WHERE id = ?", (entry.id,))
                if keep_copies:
                    sql.execute("DELETE FROM sent_recordings WHERE recording = ?", (entry.id,))
        self._database.release_space()

    def anchors(self, recording: int) -> list[Anchor]:
        """A recording's anchors in order of time. There are none if its date is unknown."""
        rows = self._database.query(f"{_ANCHORS} ORDER BY time_us", recording)
        return [Anchor(*row) for row in rows]

    def assumed_utc_us(self, entry: Entry) -> int:
        """The UTC of time zero for an undated recording, taken to have ended when it was added.

        The first guess is stored, so it does not move as the recording grows.
        """
        self._database.query(
            "UPDATE recordings SET assumed_utc_us = ? WHERE id = ? AND assumed_utc_us IS NULL",
            int(entry.added_utc) * SECOND_US - entry.last_us,
            entry.id,
        )
        rows = self._database.query("SELECT assumed_utc_us FROM recordings WHERE id = ?", entry.id)
        return rows[0][0] if rows else 0

    def anchor_at(self, recording: int, time_us: int) -> Anchor | None:
        """The anchor that gives the UTC of `time_us`, or None if the recording is undated."""
        rows = self._database.query(
            f"{_ANCHORS} AND time_us <= ? ORDER BY time_us DESC LIMIT 1", recording, time_us
        )
        if not rows:
            rows = self._database.query(f"{_ANCHORS} ORDER BY time_us LIMIT 1", recording)
        return Anchor(*rows[0]) if rows else None

    def add_anchor(self, recording: int, anchor: Anchor) -> None:
        """Adds an anchor to a recording, unless it already has one at that time."""
        with self._database.writing() as sql:
            # A new revision tells feeds that sent a guessed date to send the real one.
            sql.execute(
                "UPDATE recordings SET revision = revision + 1, assumed_utc_us = NULL "
                "WHERE id = ? AND assumed_utc_us IS NOT NULL",
                (recording,),
            )
            sql.execute("INSERT OR IGNORE INTO anchors VALUES (?, ?, ?, ?)", (recording, *anchor))

    def _where(self, condition: str, *values: object) -> list[Entry]:
        with self._database.reading() as sql:
            cursor = sql.cursor()
            cursor.row_factory = sqlite3.Row  # type: ignore[assignment]
            rows = cursor.execute(f"{_SELECT} WHERE {condition} ORDER BY id", values).fetchall()
            return [self._entry(row) for row in rows]

    def _entry(self, row: sqlite3.Row) -> Entry:
        first_us, last_us = row["first_us"] or 0, row["last_us"] or 0
        duration_us = 0 if row["first_us"] is None else last_us - first_us + row["period_us"]
        anchor = self.anchor_at(row["id"], first_us)
        return Entry(
            id=row["id"],
            key=row["key"],
            name=row["name"],
            wearer=row["wearer"],
            position=row["position"],
            device=row["device"],
            session=row["session"],
            sensors=tuple(row["sensors"].split()),
            rate_hz=SECOND_US / row["period_us"],
            samples=row["samples"],
            duration_s=round(duration_us) / SECOND_US,
            start_utc=anchor.utc_at(first_us) / SECOND_US if anchor else None,
            added_utc=row["added_utc"],
            revision=row["revision"],
            first_us=first_us,
            last_us=last_us,
            series=row["series"] or row["key"],
            from_us=EARLIEST_US if row["from_us"] is None else row["from_us"],
            until_us=LATEST_US if row["until_us"] is None else row["until_us"],
            counts_from_start=bool(row["counts_from_start"]),
        )
