"""Sorts what a user names for training into public and personal recordings."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ambler import sources
from ambler.learning.streams import dataset_of
from ambler.readers import ReadOptions, datasets
from ambler.signals.recording import Recording


class TrainingData(NamedTuple):
    public: list[Recording]
    personal: list[Recording]


def gather(
    named: Sequence[str | Path],
    options: ReadOptions | None = None,
    workspace: str | Path | None = None,
) -> TrainingData:
    data = TrainingData([], [])
    for source in named:
        for recording in sources.load(source, options, workspace):
            is_public = dataset_of(recording.wearer) in datasets.DATASETS
            (data.public if is_public else data.personal).append(recording)
    return data
