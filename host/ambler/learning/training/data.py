"""Sorts what a user names for training into public and personal recordings."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ambler import sources
from ambler.readers import ReadOptions, datasets
from ambler.signals.recording import Recording
from ambler.storage.ingest import lookup

# HAPT's terms forbid commercial use, so it stays out.
DEFAULT_SOURCES = ("motionsense", "dsads:chest")
# MotionSense has no biking, and this is the nearest thing to a pocket that has. The other
# activities there blur what the forest learns of pockets and chests.
_POCKET_STAND_IN = ("dsads:right-leg", "biking")


class TrainingData(NamedTuple):
    public: list[Recording]
    personal: list[Recording]


def default_recordings() -> list[Recording]:
    """What the shipped model is trained on."""
    source, activity = _POCKET_STAND_IN
    return [
        *(recording for name in DEFAULT_SOURCES for recording in sources.load(name)),
        *(each for each in sources.load(source) if each.labels[0].activity == activity),
    ]


def gather(
    named: Sequence[str | Path] = (),
    options: ReadOptions | None = None,
    workspace: str | Path | None = None,
) -> TrainingData:
    """With nothing named: the workspace's labelled recordings on top of the default sets."""
    if not named:
        return TrainingData(default_recordings(), lookup.labelled(workspace))
    data = TrainingData([], [])
    for source in named:
        for recording in sources.load(source, options, workspace):
            is_public = recording.wearer.partition("/")[0] in datasets.DATASETS
            (data.public if is_public else data.personal).append(recording)
    return data if data.public else TrainingData(data.personal, [])
