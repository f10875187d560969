"""Reads files into a scratch store, so that the real one is touched only once all is well."""

import hashlib
import logging
import tempfile
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ambler.errors import InputError
from ambler.frames import Decoder, holds_frames, read_frames
from ambler.frames.files import CARD_LOG_NAME
from ambler.readers import ReadOptions
from ambler.readers.search import open_recordings
from ambler.signals.recording import Recording, Span
from ambler.storage.ingest.label_files import given_spans, labels_beside
from ambler.storage.ingest.session import AnswerNames, Session, open_session
from ambler.storage.store import Entry, Label, Store
from ambler.storage.store.chunks import DEVICE_PERIOD_US, SECOND_US
from ambler.storage.store.clock import Anchor

log = logging.getLogger(__name__)

_FRAMES_A_WRITE = 20_000


@contextmanager
def scratch_store() -> Iterator[Store]:
    with tempfile.TemporaryDirectory(prefix="ambler-") as folder, Store(folder) as store:
        store.database.query("PRAGMA synchronous = OFF")
        store.database.query("PRAGMA journal_mode = MEMORY")
        yield store


def frames_file(path: Path) -> Path | None:
    """The capture or card log that `path` is, or the log on the card that it is."""
    on_card = (path / name for name in (CARD_LOG_NAME, CARD_LOG_NAME.lower()))
    return next(filter(holds_frames, on_card if path.is_dir() else [path]), None)


def stage_frames(
    scratch: Store, path: Path, options: ReadOptions, names: AnswerNames, *others: Store
) -> tuple[list[Entry], int]:
    """A recording for each session in a capture or card log, and its count of damaged frames.

    Each session keeps the clock that it has in the `others`.
    """
    decoder = Decoder()
    sessions: dict[tuple[int, int], Session] = {}
    heard: dict[Session, None] = {}
    recordings: set[int | None] = set()

    def write() -> None:
        with scratch.database.writing():
            for session in heard:
                recordings.update(recording for recording, *_ in session.write(scratch))
                recordings.add(session.recording)
        heard.clear()

    for count, frame in enumerate(read_frames(path, decoder), 1):
        key = frame.device, frame.session
        if key not in sessions:
            sessions[key] = open_session(frame, names, scratch, *others)
        sessions[key].take(frame)
        heard[sessions[key]] = None
        if count % _FRAMES_A_WRITE == 0:
            write()
    write()
    entries = [each for each in scratch.recordings.all() if each.id in recordings]
    if not entries:
        raise InputError(
            f"{path}: it holds no samples or activities. "
            "`host doctor` tells whether the device's sensor and card work."
        )
    if decoder.damaged:
        log.warning("%s: %d damaged frame(s) were left out.", path, decoder.damaged)
    options = labels_beside(path, options)
    if options.labels and len(entries) > 1:
        raise InputError(
            f"{path}: holds {len(entries)} recordings, and {options.labels} does not say which it "
            "labels. Import it without labels, then use `host label`."
        )
    for entry in entries:
        scratch.recordings.describe(entry.id, wearer=options.wearer, position=options.position)
        _label(scratch, entry.id, given_spans(entry, options), 0.0)
    return [scratch.recordings.get(entry.id) for entry in entries], decoder.damaged


def stage_table(scratch: Store, path: Path, options: ReadOptions) -> None:
    """Whatever `ambler.readers` reads, with a recording for each turn of each wearer."""
    with open_recordings(path, options, accel_only=False) as found:
        for each in found:
            _stage_chunks(scratch, each.chunks())


def _stage_chunks(scratch: Store, chunks: Iterable[Recording]) -> None:
    turns: list[_Turn] = []
    spans: list[Span] = []
    for chunk in chunks:
        spans += chunk.labels
        if len(chunk):
            if not turns or turns[-1].wearer != chunk.wearer:
                turns.append(_Turn(scratch, chunk, len(turns) + 1))
            turns[-1].add(chunk)
    for turn in turns:
        entry = turn.finish(numbered=len(turns) > 1)
        _label(scratch, entry.id, spans, entry.first_us / SECOND_US)


class _Turn:
    """Its key is a hash of its samples, so a copy under another name is the same recording."""

    def __init__(self, scratch: Store, first: Recording, number: int) -> None:
        self.wearer = first.wearer
        self._scratch, self._number = scratch, number
        self._hashes = hashlib.sha256(), hashlib.sha256()
        recording = scratch.recordings.add(
            uuid.uuid4().hex,
            first.name or "recording",
            tuple(name for name in ("accel", "gyro", "mag") if getattr(first, name) is not None),
            round(SECOND_US / first.rate_hz, 3) if len(first) > 1 else DEVICE_PERIOD_US,
            wearer=first.wearer,
            position=first.position,
        )
        self._entry = scratch.recordings.get(recording)
        if first.start_utc is not None and number == 1:
            scratch.recordings.add_anchor(recording, Anchor(0, round(first.start_utc * SECOND_US)))

    def add(self, chunk: Recording) -> None:
        times_us = np.rint(chunk.time * SECOND_US).astype(np.int64)
        values = np.hstack([getattr(chunk, name) for name in self._entry.sensors], dtype=np.float64)
        self._scratch.signals.add(self._entry, times_us, values)
        for digest, array in zip(self._hashes, (times_us, values), strict=True):
            digest.update(array.tobytes())

    def finish(self, numbered: bool) -> Entry:
        catalogue, recording = self._scratch.recordings, self._entry.id
        digest = hashlib.sha256(b"".join(each.digest() for each in self._hashes)).hexdigest()
        key = f"file-{digest[:16]}"
        if twin := catalogue.with_key(key):
            log.info("%s: the same samples as %s.", self._entry.name, twin.name)
            catalogue.delete(recording)
            return twin
        self._scratch.database.query("UPDATE recordings SET key = ? WHERE id = ?", key, recording)
        name = f"{self._entry.name[-190:]}/{self._number}" if numbered else None
        return catalogue.describe(recording, name=name)


def _label(scratch: Store, recording: int, spans: Iterable[Span], offset_s: float) -> None:
    """`offset_s` is the recording's first sample on the spans' clock."""
    entry = scratch.recordings.get(recording)
    labels, reached_s = [], 0.0
    for span in sorted(spans, key=lambda span: span.start_s):
        start_s = round(max(span.start_s - offset_s, reached_s), 6)
        end_s = round(min(span.end_s - offset_s, entry.duration_s), 6)
        if start_s < end_s and start_s <= entry.to_s(entry.last_us):
            labels.append(Label(start_s, end_s, span.activity))
            reached_s = end_s
    if labels:
        scratch.labels.replace(recording, labels, entry.revision)
