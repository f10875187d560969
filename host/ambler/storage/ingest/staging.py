"""Reads files into a scratch store, so that the real one is touched only once all is well."""

import hashlib
import logging
import uuid
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np

from ambler.readers import ReadOptions, given_spans, labels_beside, open_captures, open_recordings
from ambler.signals.names import MAX_TEXT_CHARACTERS
from ambler.signals.rate import RateMeter
from ambler.signals.recording import Recording, Span
from ambler.signals.spans import clip, shift, subtract, trim_overlaps
from ambler.storage.ingest.exports import ExportedTable, NotAsExportedError
from ambler.storage.ingest.naming import KnownModels
from ambler.storage.ingest.session import add_events, clock_us, parts_for
from ambler.storage.store import Entry, Label, Store
from ambler.storage.store.chunks import DEVICE_PERIOD_US, SECOND_US, Times, Values
from ambler.storage.store.clock import Anchor

log = logging.getLogger(__name__)

_MAX_STEM_CHARACTERS = MAX_TEXT_CHARACTERS - 10  # This leaves room for "/NUMBER" in a name.


@dataclass
class StagingNotes:
    """What one import has learned of its files, besides what the scratch store holds.

    from_names: the label that a file's or folder's name gave, by the recording's name.
    disputed: what copies of a recording disagree on, as its id and "labels", "wearer" or
        "position". That stays blank, whatever a further copy says.
    """

    from_names: dict[str, str] = field(default_factory=dict)
    disputed: set[tuple[int, str]] = field(default_factory=set)


def stage_frames(
    scratch: Store,
    path: Path,
    options: ReadOptions,
    models: KnownModels,
    store: Store,
    notes: StagingNotes,
) -> tuple[dict[int, float], int]:
    """Reads a capture or card log into `scratch`. A session keeps the clock it has in `store`.

    Returns each recording's clock ratio (real seconds for each second of its sensor's clock), and
    the number of damaged frames.
    """
    clock_ratios = {}
    with open_captures(path, options, partial(clock_us, [scratch, store])) as (found, damaged):
        for capture in found:
            [entry] = parts_for(scratch, capture.device, capture.session, capture.blocks)
            for block in capture.blocks():
                scratch.signals.add(entry, *block)
            for batch in capture.events():
                add_events(scratch, entry.id, batch, models)
            entry = scratch.recordings.describe(
                entry.id, wearer=options.wearer, position=options.position
            )
            ratio = capture.clock_ratio
            clock_ratios[entry.id] = ratio
            # A label file is in real seconds, while the store keeps the sensor's clock.
            in_real_time = replace(entry, duration_s=entry.duration_s * ratio)
            spans = [
                Span(span.start_s / ratio, span.end_s / ratio, span.activity)
                for span in given_spans(in_real_time, capture.options, capture.file_name)
            ]
            if options.activity_from and capture.options.activity:
                notes.from_names[entry.name] = capture.options.activity
            _label(scratch, entry.id, spans, 0.0, str(path), notes)
    return clock_ratios, damaged


def stage_table(scratch: Store, path: Path, options: ReadOptions, notes: StagingNotes) -> None:
    """Reads any other file, archive or folder into `scratch`.

    A new recording starts wherever the wearer changes.
    """
    plain = replace(options, wearer=None, position=None) == ReadOptions()
    if plain and not labels_beside(path, options).labels:
        with suppress(NotAsExportedError), scratch.database.writing():
            return _stage_export(scratch, ExportedTable(path), path.stem, notes)
    with open_recordings(path, options, accel_only=False) as found:
        for each in found:
            entries = _stage_chunks(scratch, each.chunks(), notes)
            if each.named_activity:
                for entry in entries:
                    if scratch.labels.spans(entry.id):
                        notes.from_names[entry.name] = each.named_activity


def _stage_export(scratch: Store, table: ExportedTable, name: str, notes: StagingNotes) -> None:
    """Stages a table that Ambler exported, with its anchors and labels."""
    staged = None
    for times_us, values in table.blocks():
        if staged is None:
            staged = _StagedRecording(scratch, name, table.sensors, 1)
        staged.add(times_us, values)
    assert staged
    scratch.recordings.describe(staged.entry.id, wearer=table.wearer, position=table.position)
    entry = staged.finish(notes, numbered=False)
    for anchor in table.anchors:
        scratch.recordings.add_anchor(entry.id, anchor)
    first_s = entry.first_us / SECOND_US
    _label(scratch, entry.id, table.spans(first_s + entry.duration_s), first_s, name, notes)


def _stage_chunks(scratch: Store, chunks: Iterable[Recording], notes: StagingNotes) -> list[Entry]:
    """Stages a recording for each run of chunks that have one wearer, and returns them."""
    recordings: list[_StagedRecording] = []
    spans: list[Span] = []
    wearer = ""
    for chunk in chunks:
        spans += chunk.labels
        if len(chunk):
            if not recordings or wearer != chunk.wearer:
                recordings.append(
                    _StagedRecording.beginning_with(scratch, chunk, len(recordings) + 1)
                )
                wearer = chunk.wearer
            signals = [getattr(chunk, name) for name in recordings[-1].entry.sensors]
            times_us = np.rint(chunk.time * SECOND_US).astype(np.int64)
            recordings[-1].add(times_us, np.hstack(signals, dtype=np.float64))
    entries = []
    for staged in recordings:
        entry = staged.finish(notes, numbered=len(recordings) > 1)
        _label(scratch, entry.id, spans, entry.first_us / SECOND_US, staged.entry.name, notes)
        entries.append(entry)
    return entries


class _StagedRecording:
    """A recording that is being written to the scratch store.

    Its key is a hash of its samples, so that a copy under another name is the same recording.
    `number` is its place, from 1, among the recordings of its file.
    """

    def __init__(self, scratch: Store, name: str, sensors: tuple[str, ...], number: int) -> None:
        self._scratch, self._number = scratch, number
        self._hashes = hashlib.sha256(), hashlib.sha256()
        self._meter = RateMeter()
        self.entry = scratch.recordings.add(uuid.uuid4().hex, name, sensors, DEVICE_PERIOD_US)

    @classmethod
    def beginning_with(cls, scratch: Store, first: Recording, number: int) -> "_StagedRecording":
        sensors = tuple(
            name for name in ("accel", "gyro", "mag") if getattr(first, name) is not None
        )
        staged = cls(scratch, first.name or "recording", sensors, number)
        scratch.recordings.describe(staged.entry.id, wearer=first.wearer, position=first.position)
        if first.start_utc is not None and number == 1:
            start = Anchor(0, round(first.start_utc * SECOND_US))
            scratch.recordings.add_anchor(staged.entry.id, start)
        return staged

    def add(self, times_us: Times, values: Values) -> None:
        self._scratch.signals.add(self.entry, times_us, values)
        self._meter.add(times_us / SECOND_US)
        for digest, array in zip(self._hashes, (times_us, values), strict=True):
            digest.update(array.tobytes())

    def finish(self, notes: StagingNotes, numbered: bool) -> Entry:
        """Gives the recording its key and rate, or drops it for an identical one staged already.

        numbered: add its number to its name, because its file holds several recordings.
        """
        catalogue, recording = self._scratch.recordings, self.entry.id
        digest = hashlib.sha256(b"".join(each.digest() for each in self._hashes)).hexdigest()
        key = f"file-{digest[:16]}"
        if twin := catalogue.with_key(key):
            log.info("%s: the same samples as %s.", self.entry.name, twin.name)
            _merge_descriptions(self._scratch, twin, catalogue.get(recording), notes)
            catalogue.delete(recording)
            return twin
        rate_hz = self._meter.rate_hz
        period_us = round(SECOND_US / rate_hz, 3) if rate_hz else DEVICE_PERIOD_US
        self._scratch.database.query(
            "UPDATE recordings SET key = ?, period_us = ? WHERE id = ?", key, period_us, recording
        )
        name = f"{self.entry.name[-_MAX_STEM_CHARACTERS:]}/{self._number}" if numbered else None
        return catalogue.describe(recording, name=name)


def _merge_descriptions(scratch: Store, kept: Entry, copy: Entry, notes: StagingNotes) -> None:
    """Gives a recording the wearer and position of its copy, or none if the two disagree."""
    for what in ("wearer", "position"):
        ours, theirs = getattr(kept, what), getattr(copy, what)
        if ours and theirs and ours != theirs:
            _dispute(kept, copy.name, what, f"{ours!r} and {theirs!r}", notes)
        text = "" if (kept.id, what) in notes.disputed else ours or theirs
        scratch.recordings.describe(kept.id, **{what: text})


def _dispute(kept: Entry, copy_name: str, what: str, sides: str, notes: StagingNotes) -> None:
    """Notes that two copies disagree on `what`, and warns with the two `sides`."""
    notes.disputed.add((kept.id, what))
    log.warning(
        "%s and %s hold the same samples, but disagree on the %s: %s. They are stored as one "
        "recording, with no %s.",
        kept.name,
        copy_name,
        what,
        sides,
        what,
    )


def _label(
    scratch: Store,
    recording: int,
    spans: Iterable[Span],
    offset_s: float,
    name: str,
    notes: StagingNotes,
) -> None:
    """Adds the parts of the spans that lie within a recording to its labels.

    If they contradict the labels of a copy that was staged earlier, the recording gets none.

    offset_s: the time of the recording's first sample on the spans' clock.
    name: the name of the copy that the spans came with.
    """
    entry = scratch.recordings.get(recording)
    labels = []
    for span in clip(shift(trim_overlaps(spans), -offset_s), 0.0, entry.duration_s):
        start_s, end_s = round(span.start_s, 6), round(span.end_s, 6)
        if start_s < end_s and start_s <= entry.to_s(entry.last_us):
            labels.append(Label(start_s, end_s, span.activity))
    earlier, revision = scratch.labels.get(recording)
    # A label column moves each edge to the next sample, so two copies may differ by that much.
    if sides := _contradiction(earlier, labels, 2.001 / entry.rate_hz):
        _dispute(entry, name, "labels", sides, notes)
        notes.from_names.pop(entry.name, None)
        scratch.labels.replace(recording, [], revision)
    elif labels and (recording, "labels") not in notes.disputed:
        scratch.labels.replace(recording, earlier + subtract(labels, earlier), revision)


def _contradiction(ones: list[Label], others: list[Label], slack_s: float) -> str:
    """Two activities that share more than `slack_s` of time, in words. Empty if none do."""
    for activity in dict.fromkeys(label.activity for label in ones):
        own = [label for label in ones if label.activity == activity]
        for other in others:
            if other.activity != activity:
                free_s = sum(each.end_s - each.start_s for each in subtract([other], own))
                if other.end_s - other.start_s - free_s > slack_s:
                    return f"{activity!r} and {other.activity!r}"
    return ""
