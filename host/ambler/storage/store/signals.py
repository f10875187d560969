"""Writes samples to the store's chunks, and reads them back."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ambler.frames.sessions import no_samples
from ambler.signals.recording import Recording, Span
from ambler.storage.store import overview
from ambler.storage.store.catalogue import Catalogue, Entry
from ambler.storage.store.chunks import (
    AXES,
    CHUNK_US,
    REPLACE_CHUNK,
    SECOND_US,
    Times,
    Values,
    in_order,
    starts_of_groups,
)
from ambler.storage.store.database import Database
from ambler.storage.store.labels import Labels

_BLOCK_CHUNKS = 60  # A block is ten minutes long.
_IN_RANGE = "FROM chunks WHERE recording = ? AND number BETWEEN ? AND ? ORDER BY number"


class Signals:
    """The samples of the stored recordings."""

    def __init__(self, database: Database, catalogue: Catalogue, labels: Labels) -> None:
        self._database, self._catalogue, self._labels = database, catalogue, labels

    def read(
        self, recording: int, start_s: float | None = None, end_s: float | None = None
    ) -> Recording:
        """A recording's samples, or those in a range, with all its labels but proposals."""
        with self._database.reading():
            entry = self._with_samples(recording)
            whole = _as_recording(entry, *self.rows(entry, *entry.range_us(start_s, end_s)))
            return replace(whole, labels=self._labels.spans(recording))

    def stream(self, recording: int, start_s: float = 0.0) -> Iterator[Recording]:
        """Yields a recording ten minutes at a time. The labels come with the first piece."""
        entry = self._with_samples(recording)
        labels = self._labels.spans(recording)
        for block in self.blocks(entry, start_s):
            yield replace(_as_recording(entry, *block), labels=labels)
            labels = ()

    def stream_backwards(self, entry: Entry, start_s: float, end_s: float) -> Iterator[Recording]:
        """Yields a range without its labels, ten minutes at a time, from its end to its start."""
        from_us, to_us = entry.range_us(start_s, end_s)
        while from_us < to_us:
            [(number,)] = self._database.query(
                "SELECT max(number) FROM chunks WHERE recording = ? AND number <= ?",
                entry.id,
                (to_us - 1) // CHUNK_US,
            )
            if number is None:
                return
            block_from_us = max((number + 1 - _BLOCK_CHUNKS) * CHUNK_US, from_us)
            yield _as_recording(entry, *self.rows(entry, block_from_us, to_us))
            to_us = block_from_us

    def read_acceleration(self, entry: Entry, spans: Sequence[Span]) -> Recording:
        """The acceleration within some spans, without labels. What lies between them is a gap.

        There must be at least one span. They must be in order of time, and must not overlap.
        """
        parts = []
        for span in spans:
            rows = self.rows(entry, *entry.range_us(span.start_s, span.end_s))
            whole = _as_recording(entry, *rows)
            parts.append(replace(whole, accel=whole.accel.copy(), gyro=None, mag=None))
        time = np.concatenate([part.time for part in parts])
        return replace(parts[0], time=time, accel=np.concatenate([part.accel for part in parts]))

    def overview(
        self,
        recording: int,
        start_s: float | None = None,
        end_s: float | None = None,
        points: int = 1000,
    ) -> overview.Overview:
        """A range in at most `points` rows: its samples if they are that few, otherwise buckets."""
        with self._database.reading() as sql:
            entry = self._catalogue.get(recording)
            from_us, to_us = entry.range_us(start_s, end_s)
            bucket_us = max(math.ceil((to_us - from_us) / max(points - 1, 1)), 1)
            if bucket_us < SECOND_US:
                times_us, values = self.rows(entry, from_us, to_us)
                if len(times_us) <= points:
                    return overview.of_samples(entry, times_us, values)
                return overview.in_buckets(entry, times_us, values, values, bucket_us)
            chunks = recording, from_us // CHUNK_US, to_us // CHUNK_US
            summaries = sql.execute(f"SELECT number, extremes {_IN_RANGE}", chunks).fetchall()
        times_us, low, high = overview.each_second(entry, summaries)
        wanted = slice(*np.searchsorted(times_us, [from_us - SECOND_US + 1, to_us]))
        bucket_us = math.ceil(bucket_us / SECOND_US) * SECOND_US
        return overview.in_buckets(entry, times_us[wanted], low[wanted], high[wanted], bucket_us)

    def gaps(self, recording: int) -> NDArray[np.float64]:
        """A row for each gap, in seconds: when the next sample was due, and when one came."""
        with self._database.reading() as sql:
            entry = self._catalogue.get(recording)
            rows = sql.execute(
                "SELECT runs FROM chunks WHERE recording = ? ORDER BY number", (recording,)
            ).fetchall()
        runs = np.frombuffer(b"".join(runs for (runs,) in rows), "<i8")
        between = runs[1:-1].reshape(-1, 2)  # Each row is one run's end and the next one's start.
        between = between[between[:, 1] - between[:, 0] > entry.layout.longest_step_us]
        return (between - entry.first_us) / SECOND_US + [1 / entry.rate_hz, 0]

    def losses(self, recording: int, after_us: int | None = None) -> tuple[int, int]:
        """How many gaps a recording has, and how many samples would have filled them.

        after_us: counts only the gaps that begin after this time on its clock.
        """
        entry = self._catalogue.get(recording)
        gaps = self.gaps(recording)
        if after_us is not None:
            gaps = gaps[gaps[:, 0] > entry.to_s(after_us)]
        return len(gaps), int(np.rint(np.diff(gaps) * entry.rate_hz).sum())

    def rows(self, entry: Entry, from_us: int, to_us: int) -> tuple[Times, Values]:
        """The samples from one time up to another, in order and in their stored units."""
        chunks = self._database.query(
            f"SELECT number, samples, compressed, data {_IN_RANGE}",
            entry.id,
            from_us // CHUNK_US,
            (to_us - 1) // CHUNK_US,
        )
        layout = entry.layout
        rows = b"".join(layout.plain_rows(*stored) for _, *stored in chunks)
        offsets_us, values = layout.unpack(0, rows)
        starts_us = np.array([number * CHUNK_US for number, *_ in chunks], np.int64)
        counts = np.array([samples for _, samples, *_ in chunks], np.intp)
        times_us, values = in_order(offsets_us + np.repeat(starts_us, counts), values)
        wanted = slice(*np.searchsorted(times_us, [from_us, to_us]))
        return times_us[wanted], values[wanted]

    def blocks(self, entry: Entry, start_s: float = 0.0) -> Iterator[tuple[Times, Values]]:
        """Yields the samples from `start_s` to `entry.last_us`, ten minutes at a time."""
        from_us = entry.first_us + round(start_s * SECOND_US)
        while from_us <= entry.last_us:
            [(number,)] = self._database.query(
                "SELECT min(number) FROM chunks WHERE recording = ? AND number >= ?",
                entry.id,
                from_us // CHUNK_US,
            )
            if number is None:
                return
            to_us = min((number + _BLOCK_CHUNKS) * CHUNK_US, entry.last_us + 1)
            yield self.rows(entry, from_us, to_us)
            from_us = to_us

    def add(self, entry: Entry, times_us: Times, values: Values, *, compress: bool = False) -> int:
        """Stores samples, given in order, at the times not yet held. Returns how many were new.

        compress: saves space, but is too slow for chunks that are still growing. A device's
            samples are never compressed, because a logger may append to them at any time.
        """
        if not len(times_us):
            return 0
        edges = [*starts_of_groups(times_us // CHUNK_US), len(times_us)]
        compress = compress and entry.device is None
        sensors = entry.sensors
        if entry.device is not None and values[:, entry.layout.columns["mag"]].any():
            sensors = tuple(AXES)
        with self._database.writing() as sql:
            added = sum(
                self._add_to_chunk(entry, times_us[start:end], values[start:end], compress)
                for start, end in pairwise(edges)
            )
            # Labels are shown in seconds from the first sample, so moving it is a new revision.
            sql.execute(
                """UPDATE recordings SET
                    revision = revision + coalesce(first_us > ?1 OR samples = 0 AND first_us, 0),
                    first_us = CASE samples WHEN 0 THEN ?1 ELSE min(first_us, ?1) END,
                    last_us = max(coalesce(last_us, ?2), ?2),
                    sensors = CASE WHEN length(?3) > length(sensors) THEN ?3 ELSE sensors END,
                    samples = samples + ?4
                WHERE id = ?5""",
                (int(times_us[0]), int(times_us[-1]), " ".join(sensors), added, entry.id),
            )
        return added

    def _add_to_chunk(self, entry: Entry, times_us: Times, values: Values, compress: bool) -> int:
        """Adds the new ones among samples that lie in one chunk, and returns how many they were.

        A chunk grows only at its end and gets a new id each time, so that feeds can follow it.
        """
        layout, number = entry.layout, int(times_us[0] // CHUNK_US)
        found = self._database.query(
            f"SELECT samples, compressed, data {_IN_RANGE}", entry.id, number, number
        )
        data = layout.plain_rows(*found[0]) if found else b""
        held_us, _ = layout.unpack(number, data)
        if len(held_us) and held_us.max() >= times_us[0]:
            new = ~np.isin(times_us, held_us)
            times_us, values = times_us[new], values[new]
        if len(times_us):
            data += layout.pack(times_us, values)
            runs, extremes = layout.summarise(*layout.unpack(number, data))
            samples = len(held_us) + len(times_us)
            if compress:
                data = layout.compress(data)
            self._database.query(
                REPLACE_CHUNK, entry.id, number, samples, runs, extremes, data, compress
            )
        return len(times_us)

    def _with_samples(self, recording: int) -> Entry:
        entry = self._catalogue.get(recording)
        if not entry.samples:
            raise no_samples(entry.name)
        return entry


def _as_recording(entry: Entry, times_us: Times, values: Values) -> Recording:
    signals = entry.layout.in_units(values)
    return Recording(
        (times_us - entry.first_us) / SECOND_US,
        signals["accel"],
        signals.get("gyro"),
        signals.get("mag"),
        wearer=entry.wearer,
        position=entry.position,
        name=entry.name,
        start_utc=entry.start_utc,
        longest_step_s=entry.layout.longest_step_us / SECOND_US,
    )
