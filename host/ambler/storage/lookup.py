"""Reads stored recordings by id or name, for commands that take a file or a SOURCE."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from ambler.errors import InputError
from ambler.readers import ReadOptions, given_spans, refuse_shared_labels, spans_by_name
from ambler.signals.recording import Recording, Span
from ambler.storage.store import Entry, Store

Reader = Callable[[Store, Entry, Sequence[Span]], Recording]


def is_held(source: str | Path, workspace: str | Path | None) -> bool:
    """True if `source` names a stored recording, and no file or folder has that name."""
    if Path(source).exists():
        return False
    with Store(workspace, create=False) as store:
        return bool(store.recordings.matching(str(source)))


def read_whole(store: Store, entry: Entry, labels: Sequence[Span]) -> Recording:
    """All the samples of a stored recording, with these labels."""
    return replace(store.signals.read(entry.id), labels=tuple(labels))


def read_all(
    source: str | Path,
    options: ReadOptions,
    workspace: str | Path | None,
    reader: Reader = read_whole,
) -> list[Recording]:
    """Every stored recording that `source` names. Another `reader` may read less of each."""
    with Store(workspace, create=False) as store:
        store.recordings.warn_if_ambiguous(str(source))
        entries = store.recordings.matching(str(source))
        if len(entries) > 1:
            refuse_shared_labels(options, f"{source}: that is {len(entries)} recordings")
        return [_read(store, entry, options, reader) for entry in entries]


def read(source: str | Path, options: ReadOptions, workspace: str | Path | None) -> Recording:
    """The stored recording that `source` names. It is an error if it names several."""
    with Store(workspace, create=False) as store:
        return _read(store, _only(store, source), options, read_whole)


def stream(source: str | Path, workspace: str | Path | None) -> Iterator[Recording]:
    """The one stored recording that `source` names, in chunks."""
    with Store(workspace, create=False) as store:
        yield from store.signals.stream(_only(store, source).id)


def _only(store: Store, source: str | Path) -> Entry:
    store.recordings.warn_if_ambiguous(str(source))
    entries = store.recordings.matching(str(source))
    if len(entries) != 1:
        ids = ", ".join(str(each.id) for each in entries)
        raise InputError(f"{source}: that is {len(entries)} recordings. Give an id: {ids}.")
    return entries[0]


def _read(store: Store, entry: Entry, options: ReadOptions, reader: Reader) -> Recording:
    """Reads a recording with the options' labels, wearer and position, which are not stored."""
    labels = given_spans(entry, options) or store.labels.spans(entry.id)
    recording = reader(store, entry, labels or spans_by_name(entry, entry.name, options))
    return replace(
        recording,
        wearer=options.wearer or recording.wearer,
        position=options.position or recording.position,
    )
