"""Stored recordings, captures and card logs, for wherever a file or a SOURCE is taken."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from ambler.core.recogniser import WINDOW_SAMPLES
from ambler.errors import InputError
from ambler.readers import ReadOptions
from ambler.signals.recording import Recording
from ambler.storage.ingest.label_files import given_spans
from ambler.storage.ingest.staging import frames_file, scratch_store, stage_frames
from ambler.storage.store import Entry, Store


def is_held(source: str | Path, workspace: str | Path | None) -> bool:
    """A file or folder wins over a stored recording of the same name."""
    if Path(source).exists():
        return frames_file(Path(source)) is not None
    with Store(workspace, create=False) as store:
        return bool(store.recordings.matching(str(source)))


def read_all(
    source: str | Path, options: ReadOptions, workspace: str | Path | None
) -> list[Recording]:
    with _opened(source, options, workspace) as (store, entries):
        return [_restated(store.signals.read(entry.id), entry, options) for entry in entries]


def read(source: str | Path, options: ReadOptions, workspace: str | Path | None) -> Recording:
    with _opened(source, options, workspace) as (store, entries):
        entry = _only(source, entries)
        return _restated(store.signals.read(entry.id), entry, options)


def stream(
    source: str | Path, options: ReadOptions, workspace: str | Path | None
) -> Iterator[Recording]:
    with _opened(source, options, workspace) as (store, entries):
        yield from store.signals.stream(_only(source, entries).id)


def labelled(workspace: str | Path | None) -> list[Recording]:
    """The workspace's recordings that can be trained on, with the accelerometer alone."""
    with Store(workspace, create=False) as store:
        return [
            replace(store.signals.read(entry.id), gyro=None, mag=None)
            for entry in store.recordings.all()
            if entry.samples and store.labels.spans(entry.id)
        ]


@contextmanager
def _opened(
    source: str | Path, options: ReadOptions, workspace: str | Path | None
) -> Iterator[tuple[Store, list[Entry]]]:
    if path := frames_file(Path(source)):
        with scratch_store() as scratch:
            entries, _ = stage_frames(scratch, path, options, {})
            # Opening a port resets the Uno, which leaves scraps of sessions in a capture.
            yield scratch, [each for each in entries if each.samples >= WINDOW_SAMPLES] or entries
    else:
        with Store(workspace, create=False) as store:
            yield store, store.recordings.matching(str(source))


def _only(source: str | Path, entries: list[Entry]) -> Entry:
    if len(entries) == 1:
        return entries[0]
    way_out = (
        "`host import` it, then give the id of one"
        if Path(source).exists()
        else f"Give an id: {', '.join(str(each.id) for each in entries)}"
    )
    raise InputError(f"{source}: that is {len(entries)} recordings. {way_out}.")


def _restated(recording: Recording, entry: Entry, options: ReadOptions) -> Recording:
    """What the user says now counts for this reading only."""
    return replace(
        recording,
        labels=tuple(given_spans(entry, options)) or recording.labels,
        wearer=options.wearer or recording.wearer,
        position=options.position or recording.position,
    )
