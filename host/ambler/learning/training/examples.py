"""Turns each wearer's recordings into varied copies, and those into labelled windows."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ambler.learning.cleaning import is_new_class
from ambler.learning.positions import site_of
from ambler.learning.streams import (
    LabelledWindows,
    Stream,
    WearerRecordings,
    dataset_of,
    extract_windows,
    join,
)
from ambler.learning.training.augmentation import opened, tilted, vary
from ambler.learning.training.excerpts import cut_at_labels, excerpts
from ambler.learning.training.handling import handling
from ambler.learning.training.recipe import Recipe
from ambler.learning.training.threads import in_threads
from ambler.model.features import DIRECTIONAL
from ambler.progress import Progress, no_progress
from ambler.readers.datasets import DATASETS
from ambler.signals.activities import ON_FOOT, STAIRS, WALKING, lineage

FOLDS = 3
# When there are few wearers, each gets more copies, so that chance in a few cannot shape the model.
LEAST_COPIES, MOST_COPIES, AMPLE_STREAMS = 6, 12, 144
# A model in use sometimes takes movement such as pedalling for steps, and learns a wrong upright
# from it. Training lets that happen in this share of the bouts that are not on foot.
MISJUDGED_SHARE = 0.2
_SAMPLES_FOR_EACH_HANDLING = 8000


@dataclass(frozen=True, eq=False)
class TrainingStream:
    """One stream's windows. `personal` marks the user's own recordings among public ones.

    directions: the windows' direction-aware features, if the recordings are not public ones.
    """

    wearer: str
    position: str
    windows: LabelledWindows
    personal: bool = False
    directions: NDArray[np.uint8] | None = None

    @property
    def new_classes(self) -> list[str]:
        """The stream's labels that are the user's own classes, and not built in."""
        names = [] if self.directions is None else np.unique(self.windows.activity).tolist()
        return [name for name in names if is_new_class(name)]


def stream_folds(streams: Sequence[TrainingStream]) -> NDArray[np.intp]:
    """Each window's fold, which is that of its wearer.

    For the user's own data, or with too few wearers, each third of a bout is a fold instead.
    """
    wearers = list(dict.fromkeys(each.wearer for each in streams if not each.personal))
    folds = []
    for each in streams:
        if each.personal or len(wearers) < FOLDS:
            folds.append((each.windows.progress * FOLDS).astype(np.intp))
        else:
            folds.append(np.full(len(each.windows.progress), wearers.index(each.wearer) % FOLDS))
    return np.concatenate(folds)


def training_streams(
    groups: Sequence[WearerRecordings],
    recipe: Recipe,
    progress: Progress = no_progress,
    *,
    personal: bool = False,
) -> list[TrainingStream]:
    """Makes varied copies of each group. No copy mixes wearers, so folds can share the copies."""
    copies = int(np.clip(AMPLE_STREAMS // max(len(groups), 1), LEAST_COPIES, MOST_COPIES))
    jobs = [partial(_varied_copies, group, copies, recipe, personal) for group in groups]
    return [each for batch in in_threads(jobs, progress, "computing features") for each in batch]


def _varied_copies(
    group: WearerRecordings, copies: int, recipe: Recipe, personal: bool
) -> list[TrainingStream]:
    rng = np.random.default_rng([recipe.seed, zlib.crc32(group.position.encode()), _digest(group)])
    is_own = personal or dataset_of(group.wearer) not in DATASETS
    # A user's one recording often holds every activity, in an order that should teach nothing.
    cut = cut_at_labels(group.streams) if is_own else group.streams
    has_new = any(is_new_class(name) for each in group.streams for name in each.activities)
    whole = cut if has_new else group.streams
    streams = [opened(join(excerpts(whole, rng)), rng)]
    for copy in range(1, copies):
        recordings = cut if copy % 3 else whole
        stream = vary(excerpts(recordings, rng), site_of(group.position), rng)
        if is_own:
            stream = tilted(stream, rng)
        streams += [stream] if recipe.base else _handled(stream, rng)
    directional = tuple(DIRECTIONAL.values()) if is_own and recipe.inputs else ()

    def extracted(stream: Stream) -> TrainingStream:
        off_foot = [
            bout
            for bout, name in enumerate(stream.activities)
            if name != STAIRS
            and ON_FOOT not in lineage(name, recipe.tree)
            and rng.random() > MISJUDGED_SHARE
        ]
        base_classes = recipe.base.classes if recipe.base else ()
        knows_walking = WALKING in stream.activities or WALKING in base_classes
        windows = extract_windows(stream, recipe.inputs, off_foot=off_foot if knows_walking else ())
        directions = extract_windows(stream, directional).features if directional else None
        return TrainingStream(group.wearer, group.position, windows, personal, directions)

    return [extracted(each) for each in streams]


def _digest(group: WearerRecordings) -> int:
    """A seed made from the samples, so that renaming or moving a file changes no model."""
    return zlib.crc32(group.streams[0].accel_q12.tobytes())


def _handled(stream: Stream, rng: np.random.Generator) -> list[Stream]:
    """Returns the stream followed by synthetic handling, and streams of handling from power-on.

    The handling comes last, so that it cannot disturb the windows of real movement.
    """
    up = stream.accel_q12.mean(axis=0) if len(stream) else np.zeros(3)
    count = 2 + len(stream) // _SAMPLES_FOR_EACH_HANDLING
    after = join([stream, *(handling(rng, up) for _ in range(count))])
    return [after, *(handling(rng, up) for _ in range(count // 2))]
