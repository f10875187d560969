"""Labelled windows to learn from."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ambler.learning.positions import site_of
from ambler.learning.streams import LabelledWindows, Stream, WearerRecordings, extract_windows, join
from ambler.learning.training.augmentation import opened, vary
from ambler.learning.training.excerpts import excerpts
from ambler.learning.training.handling import handling
from ambler.learning.training.recipe import Recipe
from ambler.learning.training.threads import in_threads
from ambler.progress import Progress, no_progress
from ambler.signals.activities import ON_FOOT, STAIRS, WALKING, lineage

COPIES = 6
PERSONAL_COPIES = 12
# A model in use sometimes takes pedalling for steps, so it has to meet the result in training.
MISJUDGED_SHARE = 0.2
_SAMPLES_FOR_EACH_HANDLING = 8000


@dataclass(frozen=True, eq=False)
class TrainingStream:
    """One stream's windows. `personal` marks the user's own recordings among public ones."""

    wearer: str
    position: str
    windows: LabelledWindows
    personal: bool = False


def training_streams(
    groups: Sequence[WearerRecordings],
    recipe: Recipe,
    progress: Progress = no_progress,
    *,
    personal: bool = False,
) -> list[TrainingStream]:
    """Varied copies of each group. None depends on another wearer, so folds can share them."""
    jobs = [partial(_varied_copies, group, recipe, personal) for group in groups]
    return [each for batch in in_threads(jobs, progress, "computing features") for each in batch]


def _varied_copies(group: WearerRecordings, recipe: Recipe, personal: bool) -> list[TrainingStream]:
    rng = np.random.default_rng([recipe.seed, zlib.crc32(group.position.encode()), _digest(group)])
    streams = [opened(join(excerpts(group.streams, rng)), rng)]
    for _ in range((PERSONAL_COPIES if personal else COPIES) - 1):
        streams += _handled(vary(excerpts(group.streams, rng), site_of(group.position), rng), rng)

    def extracted(stream: Stream) -> LabelledWindows:
        off_foot = [
            bout
            for bout, name in enumerate(stream.activities)
            if name != STAIRS
            and ON_FOOT not in lineage(name, recipe.tree)
            and rng.random() > MISJUDGED_SHARE
        ]
        walks = WALKING in stream.activities
        return extract_windows(stream, recipe.inputs, off_foot=off_foot if walks else ())

    return [
        TrainingStream(group.wearer, group.position, extracted(each), personal) for each in streams
    ]


def _digest(group: WearerRecordings) -> int:
    """Seeds come from the samples, so that renaming or moving a file changes no model."""
    return zlib.crc32(group.streams[0].accel_q12.tobytes())


def _handled(stream: Stream, rng: np.random.Generator) -> list[Stream]:
    """Handling after the stream, where it cannot upset the real windows, and from power-on."""
    up = stream.accel_q12.mean(axis=0) if len(stream) else np.zeros(3)
    count = 2 + len(stream) // _SAMPLES_FOR_EACH_HANDLING
    after = join([stream, *(handling(rng, up) for _ in range(count))])
    return [after, *(handling(rng, up) for _ in range(count // 2))]
