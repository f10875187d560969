"""Loads the recordings of a training run, and sorts them into public ones and the user's own."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

from ambler import sources
from ambler.learning.streams import dataset_of, with_wearers_unified
from ambler.learning.training.context import read_in_context
from ambler.readers import ReadOptions, datasets
from ambler.readers.search import is_container
from ambler.signals.recording import Recording
from ambler.storage import lookup
from ambler.storage.influx.address import is_url
from ambler.storage.ingest.importing import import_files
from ambler.storage.store import Entry, Store

LARGE_FILE_BYTES = 4_000_000  # A smaller file is read whole.


@dataclass(frozen=True)
class TrainingData:
    """The recordings of a training run.

    own: a long recording holds only its labels and their context, with gaps between them.
    entries: for each of `own`, its entry in the store if it is one of the workspace's labelled
        recordings, and None if it was named as a source.
    """

    public: list[Recording]
    own: list[Recording]
    entries: list[Entry | None]

    @property
    def has_labels(self) -> bool:
        return any(each.labels for each in (*self.public, *self.own))


def is_public(recording: Recording) -> bool:
    """Whether its wearer belongs to one of the public data sets."""
    return dataset_of(recording.wearer) in datasets.DATASETS


def gather(
    named: Sequence[str | Path],
    options: ReadOptions | None,
    workspace: str | Path | None,
    *,
    with_labels: bool,
) -> TrainingData:
    """Loads the named sources, and with `with_labels` the workspace's labelled recordings too."""
    data = TrainingData([], [], [])
    for source in named:
        for recording in _load(source, options or ReadOptions(), workspace):
            if is_public(recording):
                data.public.append(recording)
            else:
                data.own.append(recording)
                data.entries.append(None)
    if with_labels:
        with Store(workspace, create=False) as store:
            for entry in store.recordings.all():
                if entry.samples and (labels := store.labels.spans(entry.id)):
                    data.own.append(read_in_context(store, entry, labels))
                    data.entries.append(entry)
    # Public wearers come first, so that their names keep the spelling of their data set.
    unified = with_wearers_unified([*data.public, *data.own])
    return replace(data, own=unified[len(data.public) :])


def _load(
    source: str | Path, options: ReadOptions, workspace: str | Path | None
) -> list[Recording]:
    """What `sources.load` gives, but with only the needed parts of a user's long recordings."""
    if source == datasets.DEFAULT or sources.names_a_data_set(source, workspace) or is_url(source):
        return sources.load(source, options, workspace)
    if lookup.is_held(source, workspace):
        return lookup.read_all(source, options, workspace, read_in_context)
    path = Path(source)
    if path.is_file() and path.stat().st_size > LARGE_FILE_BYTES and not is_container(path):
        return _load_large_file(path, options)
    return sources.load(source, options, workspace)


def _load_large_file(path: Path, options: ReadOptions) -> list[Recording]:
    """Reads a file through a temporary store, since its labels are known only at its end."""
    with TemporaryDirectory() as folder:
        entries = import_files([path], folder, options).recordings
        with Store(folder) as store:
            return [
                read_in_context(store, entry, store.labels.spans(entry.id))
                for entry in entries
                if entry.samples
            ]
