"""Loads the recordings of a training run, and sorts them into public ones and the user's own."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ambler import sources
from ambler.learning.streams import dataset_of
from ambler.readers import ReadOptions, datasets
from ambler.signals.recording import Recording
from ambler.storage.store import Entry, Store


@dataclass(frozen=True)
class TrainingData:
    """The recordings of a training run.

    entries: for each of `own`, its entry in the store if it is one of the workspace's labelled
        recordings, and None if it was named as a source.
    """

    public: list[Recording]
    own: list[Recording]
    entries: list[Entry | None]

    @property
    def is_empty(self) -> bool:
        return not (self.public or self.own)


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
        for recording in sources.load(source, options, workspace):
            if is_public(recording):
                data.public.append(recording)
            else:
                data.own.append(recording)
                data.entries.append(None)
    if with_labels:
        with Store(workspace, create=False) as store:
            for entry in store.recordings.all():
                if entry.samples and store.labels.spans(entry.id):
                    # Training uses the accelerometer alone, so the rest would only take memory.
                    data.own.append(replace(store.signals.read(entry.id), gyro=None, mag=None))
                    data.entries.append(entry)
    return data
